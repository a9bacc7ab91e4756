//! `drive`: a controller on a live robot.

mod latency;
mod outcome;
mod recorder;

use super::mission::MissionRequest;
use super::{Address, Choice, Context, Finished, record};
use crate::config::Config;
use crate::control::{Driver, Mission, describe};
use crate::host;
use crate::interrupt::{self, Deferral};
use crate::link::Link;
use crate::live::{Ending, EventSender, LiveSource, SensorInputs, ShutdownReport, StatusPublisher, Task, Topics};
use crate::log::live::{Feed, Heard, LiveRecording, listen};
use crate::log::{Role, Selection};
use crate::report::Run;
use anyhow::{Result, anyhow, bail};
use outcome::Outcome;
use recorder::RunRecorder;
use std::panic::{AssertUnwindSafe, catch_unwind};

pub struct Request {
    pub source: Address,
    pub controller: Choice,
    pub mission: MissionRequest,
    pub is_dry_run: bool,
    /// Whether to wait for another goal when one is done.
    pub stays: bool,
    pub to: Option<f64>,
}

/// Listens for the sensors, and chooses among them. The camera is left alone where markers are published.
fn find_sensors(link: &Link, controller: &Choice, config: &Config) -> Result<(Heard, Selection)> {
    let uses_markers = match controller {
        Choice::BuiltIn(name) => describe(name)?.uses_markers,
        Choice::Program(_) => true,
    };
    let mut roles = vec![Role::Scan, Role::Imu, Role::Odometry, Role::Markers];
    roles.extend((uses_markers && config.camera.fitted).then_some(Role::Camera));
    let heard = listen(link, &roles, config)?;
    if Selection::new(&heard.survey, config, &[Role::Scan, Role::Markers])?.topic(Role::Markers).is_some() {
        roles.retain(|role| *role != Role::Camera);
    }
    let selection = Selection::new(&heard.survey, config, &roles)?;
    let needs_markers =
        matches!(controller, Choice::BuiltIn(name) if ["dock", "water"].contains(&describe(name)?.name));
    if needs_markers && selection.topic(Role::Camera).or(selection.topic(Role::Markers)).is_none() {
        bail!(
            "{}: the {} controller needs a camera, and no picture came; start its driver, and check camera.fitted",
            link.address,
            controller.name()
        );
    }
    Ok((heard, selection))
}

/// However the loop ends, the wheels are stopped before anything else is done.
fn drive(mut source: LiveSource, driver: &mut dyn Driver, events: &EventSender) -> ShutdownReport {
    let driven = catch_unwind(AssertUnwindSafe(|| host::run(&mut source, driver, |_, _| Ok(()))));
    if let Err(error) = driven.unwrap_or_else(|_| Err(anyhow!("the controller panicked; please report it"))) {
        events.end(Ending::Failed(format!("{error:#}")));
    }
    source.finish()
}

pub fn run(request: &Request, context: &Context) -> Result<Finished> {
    let _deferral = Deferral::new();
    let config = &context.config;
    let mut run = Run::start(context, "drive", &[request.source.to_string().into()])?;
    // A program starts up while the sensors are sought.
    let mut driver = request.controller.start(config)?;
    let link = Link::open(&request.source)?;
    let (heard, selection) = find_sensors(&link, &request.controller, config)?;
    let topics = Topics::find(&link, selection.topic(Role::Scan).unwrap_or_default(), config, request.is_dry_run)?;
    let given = heard.survey.recorded_mission().and_then(|text| serde_json::from_str(text).ok());
    let mission = Mission::from_json(&request.mission.complete_but_for_goal(given, &request.controller, context)?)?;
    let board = (!request.is_dry_run).then(|| StatusPublisher::new(&link, &topics, mission.map.as_deref(), config));

    let (events, receiver) = EventSender::new();
    let sensors = SensorInputs::new(&link, &heard, &selection, config, &events)?;
    let mounting = sensors.feed.lidar_mounting();
    let mut task = Task::new(mission, &request.controller, request.stays)?;
    task.is_open_loop = request.is_dry_run;
    let path = run.lasting_path(record::FILE)?;
    let mut recording = LiveRecording::create(&path, &link)?;
    let began_ns = heard.packets.first().map_or(0, |packet| packet.receive_ns);
    recording.write_profile(began_ns, config, heard.survey.is_simulated())?;
    let mut recorder = RunRecorder::new(&run, config, &selection, recording, mounting, request.is_dry_run)?;
    recorder.board = board.transpose()?;
    let mut source = LiveSource::new(&link, &topics, sensors, task, config, request.is_dry_run, &events)?;
    source.time_limit = request.to;
    if request.controller.name().eq_ignore_ascii_case("dock") && source.lacks_dock_contact() {
        events
            .warn("No topic tells of contact with the dock, so docking cannot succeed; see --docked-topic.".to_owned());
    }
    let wheels = if request.is_dry_run { "nothing, as this is a dry run" } else { &topics.commands };
    interrupt::tell(&format!("Driving {wheels}; the lidar is at {mounting}. Ctrl-C stops."));

    let shutdown = recorder.keep_records_during(receiver, &events, || drive(source, &mut *driver, &events));
    drop(driver);
    for topic in Feed::latecomers(&link, &heard) {
        run.warn(format!("{topic} came up after the start, and was not used; start the robot's drivers first."));
    }
    if let count @ 1.. = events.dropped() + link.inbox.overflowed() {
        run.lose(format!("{count} messages and ticks are missing from the records, as the disk did not keep up."));
    }
    let records = recorder.finish(&mut run)?;
    let ending = events.ending.get().cloned().unwrap_or(Ending::Interrupted);
    let is_simulated = heard.survey.is_simulated();
    Outcome { request, config, selection: &selection, topics: &topics, ending, shutdown, records, is_simulated }
        .conclude(run, &path)
}
