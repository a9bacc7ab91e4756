//! A drive from finding the robot to its last stop.

use super::caution;
use super::event::{Ending, EventSender};
use super::output::CommandOutput;
use super::sensor_inputs::SensorInputs;
use super::source::{LiveSource, ShutdownReport};
use super::task::Task;
use super::topics::{CommandFormat, Topics};
use crate::config::{Config, Profile};
use crate::control::{Choice, Driver, Mission, describe};
use crate::log::feed::{LiveFeed, PacketTap};
use crate::log::network::{Discovered, listen};
use crate::log::{LidarMounting, Role, Selection, fenrir_topics};
use crate::output::interrupt;
use crate::ros::link::Link;
use crate::runner;
use anyhow::{Result, anyhow, bail};
use std::panic::{AssertUnwindSafe, catch_unwind};

pub struct Options<'a> {
    pub controller: &'a Choice,
    /// Whether the user has chosen the profile.
    pub is_robot_named: bool,
    pub is_dry_run: bool,
    /// Whether to wait for another goal when one is done.
    pub stays: bool,
    /// In seconds from the controller's first tick.
    pub time_limit: Option<f64>,
}

pub struct Session {
    link: Link,
    pub discovered: Discovered,
    pub selection: Selection,
    pub topics: Topics,
    /// The settings by which the sensors are read.
    pub config: Config,
    /// The robot as the guard takes it.
    pub guarded: Config,
    source: LiveSource,
    events: EventSender,
}

/// A simulated Fenrir also has the usual topics. One who asks for that robot gets its own.
fn prefer_fenrir_topics(discovered: &Discovered, config: &mut Config) {
    if !discovered.survey.is_simulated() || !config.log.scan_topic.is_empty() || !config.live.cmd_topic.is_empty() {
        return;
    }
    let log = &mut config.log;
    let settings = [&mut log.scan_topic, &mut log.imu_topic, &mut log.odometry_topic];
    for (setting, topic) in
        settings.into_iter().zip([fenrir_topics::LIDAR, fenrir_topics::IMU, fenrir_topics::ENCODERS])
    {
        if setting.is_empty() && discovered.subscribed.iter().any(|endpoint| endpoint.topic == topic) {
            topic.clone_into(setting);
        }
    }
}

/// Listens for the sensors, and chooses among them. The camera is left alone where markers are published.
fn find_sensors(link: &Link, options: &Options, config: &Config) -> Result<(Discovered, Selection)> {
    let built_in = match options.controller {
        Choice::BuiltIn(name) => Some(describe(name)?),
        Choice::Program(_) | Choice::Nodes(_) => None,
    };
    let mut roles = vec![Role::Scan, Role::Imu, Role::Odometry, Role::Markers];
    // Nodes find their own markers.
    let uses_markers = built_in.map_or(matches!(options.controller, Choice::Program(_)), |entry| entry.uses_markers);
    roles.extend((uses_markers && config.camera.fitted).then_some(Role::Camera));
    let discovered = listen(link, &roles, config)?;
    let mut config = config.clone();
    if options.is_robot_named {
        prefer_fenrir_topics(&discovered, &mut config);
    }
    if Selection::new(&discovered.survey, &config, &[Role::Scan, Role::Markers])?.topic(Role::Markers).is_some() {
        roles.retain(|role| *role != Role::Camera);
    }
    let selection = Selection::new(&discovered.survey, &config, &roles)?;
    if let Some(entry) = built_in.filter(|entry| ["dock", "water"].contains(&entry.name))
        && selection.topic(Role::Camera).or(selection.topic(Role::Markers)).is_none()
    {
        bail!(
            "{}: the {} controller needs a camera, and no picture came; start its driver, and check camera.fitted",
            link.address,
            entry.name
        );
    }
    Ok((discovered, selection))
}

/// Whether the robot has shown that it is the one of the default profile: a simulation of that, or a Fenrir.
fn is_recognised(discovered: &Discovered, topics: &Topics, config: &Config) -> bool {
    let simulated =
        discovered.survey.recorded_profile().and_then(|json| Config::new(Profile::from_recorded(json).ok()?).ok());
    let fits = |robot: Config| robot.body.length <= config.body.length && robot.body.width <= config.body.width;
    simulated.is_some_and(fits) || (topics.commands == fenrir_topics::MOTORS && config.profile().name() == "fenrir")
}

impl Session {
    /// Finds the robot, and sends it nothing yet. `complete` makes the mission of the one that the robot offers, if any.
    pub fn open(
        link: &Link,
        options: &Options,
        config: &Config,
        events: &EventSender,
        complete: impl FnOnce(Option<Mission>) -> Result<Mission>,
    ) -> Result<Self> {
        let (discovered, selection) = find_sensors(link, options, config)?;
        let scan_topic = selection.topic(Role::Scan).unwrap_or_default();
        let topics = Topics::find(link, scan_topic, &config.live, options.is_dry_run)?;
        let mission = complete(discovered.survey.recorded_mission().and_then(|text| serde_json::from_str(text).ok()))?;
        let mut guarded = config.clone();
        if !options.is_robot_named && !is_recognised(&discovered, &topics, config) {
            let warning;
            (guarded, warning) = caution::for_unnamed_robot(config, options.controller)?;
            warning.into_iter().for_each(|warning| events.warn(warning));
        }
        let sensors = SensorInputs::new(link, &discovered, &selection, config, &guarded, events)?;
        let mut task = Task::new(mission, options.controller, options.stays)?;
        task.is_open_loop = options.is_dry_run;
        let mut source = LiveSource::new(link, &topics, sensors, task, &guarded, events)?;
        source.time_limit = options.time_limit;
        if options.controller.name().eq_ignore_ascii_case("dock") && source.lacks_dock_contact() {
            events.warn(
                "No topic tells of contact with the dock, so docking cannot succeed; see --docked-topic.".to_owned(),
            );
        }
        Ok(Self {
            link: link.clone(),
            discovered,
            selection,
            topics,
            config: config.clone(),
            guarded,
            source,
            events: events.clone(),
        })
    }

    pub fn output(&self) -> &CommandOutput {
        &self.source.output
    }

    pub fn lidar_mounting(&self) -> LidarMounting {
        self.source.sensors.decoder.lidar_mounting()
    }

    /// The robot's packets from now on, for the user's nodes.
    pub fn feed(&mut self) -> LiveFeed {
        let tap = self.source.tap.insert(PacketTap::default()).clone();
        LiveFeed::new(&self.link, &self.discovered, &self.selection, self.lidar_mounting(), tap)
    }

    /// Whether the base is a bare one, whose directions must be found by moving it.
    pub fn needs_probe(&self) -> bool {
        self.topics.format == CommandFormat::MotorBytes
            && self.config.guard.checks_mounting
            && !self.source.is_dry_run()
    }

    /// Moves the robot a few centimetres, and corrects the settings by what that shows.
    pub fn probe(&mut self) -> Result<()> {
        let findings = self.source.probe()?;
        let has_encoders = self.selection.topic(Role::Odometry).is_some();
        if !self.events.has_ended() && (findings.lidar_turn.is_none() || (has_encoders && findings.reversed.is_none()))
        {
            self.events.warn(
                "The first short drive did not show which way the lidar faces and the encoders count, so the profile \
                 is trusted; start with 10 cm free all round, and a wall ahead or behind."
                    .to_owned(),
            );
        }
        let corrections = findings.corrections(&self.config);
        if !corrections.is_empty() {
            self.config = self.config.with(&corrections)?;
            self.events.warn(format!(
                "By its first short drive, this robot needs --set {}. That is used for this run; put it in your profile.",
                corrections.join(" --set ")
            ));
        }
        self.source.sensors.restart(&self.link, &self.discovered, &self.selection, &self.config, &self.guarded);
        Ok(())
    }

    /// Drives until the run ends. However it does, the wheels are stopped before anything else is done.
    pub fn drive(self, driver: &mut dyn Driver) -> ShutdownReport {
        let Self { mut source, events, .. } = self;
        let driven = catch_unwind(AssertUnwindSafe(|| runner::run(&mut source, driver, |_, _| Ok(()))));
        if let Err(error) = driven.unwrap_or_else(|_| Err(anyhow!("the controller panicked; please report it"))) {
            // A signal also ends the wait for a program's answer.
            events.end(if interrupt::is_requested() {
                Ending::Interrupted
            } else {
                Ending::Failed(format!("{error:#}"))
            });
        }
        source.finish()
    }
}
