//! From a log to the findings and a new profile, with warnings of what they rest on.

use super::camera::Sighting;
use super::findings::{Findings, Quantity};
use super::readings::Readings;
use super::sensor_fit::{Forward, SensorFit};
use super::whole_log::WholeLog;
use super::{profile, quantities};
use crate::config::{Config, Override};
use crate::log::{Role, Survey};
use crate::output::Notes;
use crate::robot::MountingSource;
use crate::runner::{self, Playback, Source};
use anyhow::{Result, bail};
use serde::Serialize;
use std::ops::RangeInclusive;

/// With a smaller fraction of the scans matched, the user is told.
pub const WELL_MATCHED: f64 = 0.7;

pub struct Learnt {
    pub readings: Readings,
    pub findings: Findings,
    /// The old profile, with tf's mounting if that was in force.
    pub stated: Config,
    pub config: Config,
    pub has_sightings: bool,
}

/// The profile's wheel radius and track, changed so that odometry which uses them comes out right.
#[derive(Debug, Clone, Copy, Serialize)]
pub struct WheelSizes {
    pub radius: f64,
    pub track: f64,
}

/// The settings that leave the readings as the robot gave them.
fn uncorrected(config: &Config) -> Result<Config> {
    /// The body is made this small, lest a wrong mounting put true returns inside it.
    const BODY_SIZE: f64 = 0.02;
    config.with_values(&[
        Override::new("scan.delay", 0.0),
        Override::new("scan.sweep_time", 0.0),
        Override::new("scan.mask", Vec::<f64>::new()),
        Override::new("odometry.distance_scale", 1.0),
        Override::new("odometry.turn_scale", 1.0),
        Override::new("odometry.veer", 0.0),
        Override::new("imu.gyro_bias", 0.0),
        Override::new("imu.gyro_scale", 1.0),
        Override::new("camera.delay", 0.0),
        Override::new("body.length", BODY_SIZE),
        Override::new("body.width", BODY_SIZE),
    ])
}

/// The markers that a calibrated camera saw during `readings`.
fn sightings(
    survey: &Survey,
    config: &Config,
    readings: &Readings,
    notes: &mut Notes,
    progress: impl Fn(f64) + Send,
) -> Result<Vec<Sighting>> {
    let selection = match runner::select_topics(survey, config, true) {
        Ok(selection) => selection,
        Err(cause) => {
            notes.warnings.push(format!("The camera is left out: {cause}."));
            return Ok(Vec::new());
        }
    };
    let is_calibrated = |topic| !config.replay.camera_file.is_empty() || survey.camera_info(topic).is_some();
    if selection.topic(Role::Markers).is_none() && !selection.topic(Role::Camera).is_some_and(is_calibrated) {
        return Ok(Vec::new());
    }
    let [from, to] = [readings.scans.first(), readings.scans.last()].map(|scan| scan.map(|scan| scan.t.max(0.0)));
    let mut playback = Playback::new(survey, &selection, config, from, to)?;
    let camera_from_body = config.camera.body_from_camera(0.0).inverse();
    let mut sightings = Vec::new();
    playback.play(progress, |source| {
        while source.advance()? {
            let Some(markers) = &source.observation().markers else { continue };
            for seen in &markers.seen {
                let position = camera_from_body * nalgebra::Point3::from(seen.position);
                sightings.push(Sighting { t: markers.t, id: seen.id, position });
            }
        }
        Ok(())
    })?;
    notes.append(playback.camera_notes());
    Ok(sightings)
}

/// How the robot lays out its messages. A simulation records on the usual topics, whatever its profile says.
fn layout(survey: &Survey, config: &Config) -> Result<Vec<Override<'static>>> {
    if survey.is_simulated() {
        return Ok(Vec::new());
    }
    Ok(runner::select_topics(survey, config, false)?.layout())
}

impl Learnt {
    /// `notes` gets what the user should hear of, also on an error. `progress` is told how much is done, from 0 to 1.
    pub fn from_log(
        survey: &Survey,
        old: &Config,
        times: RangeInclusive<f64>,
        notes: &mut Notes,
        progress: impl Fn(f64) + Sync,
    ) -> Result<Self> {
        let uncorrected = uncorrected(old)?;
        let log = WholeLog::read(survey, &uncorrected, times, |fraction| progress(0.3 * fraction))?;
        notes.append(log.account.notes);
        let readings = log.readings.excerpt(old.calibrate_robot.longest);
        let sensors = SensorFit::learn(&readings);
        let name = &survey.log.name;
        if sensors.motion.spans.is_empty() {
            bail!(
                "{name}: its {} scans cannot be matched to one another; record a minute of driving and turning \
                 within sight of walls and corners, with several scans a second",
                readings.scans.len()
            );
        }
        if !sensors.has_moved() {
            bail!(
                "{name}: the scans show that the robot never moves; record a minute or two in which it \
                 drives straight, turns both ways, stops and starts"
            );
        }
        let sightings = sightings(survey, &uncorrected, &readings, notes, |fraction| progress(0.5 + 0.4 * fraction))?;
        let findings = Findings::new(sensors, &readings, &sightings, old, log.has_odometry_from_wheels);
        let stated = profile::with_mounting(old, &readings.stated_mounting)?;
        let config = profile::learnt(&stated, &findings, &readings, layout(survey, old)?, &mut notes.warnings);
        let learnt = Self { readings, findings, stated, config, has_sightings: !sightings.is_empty() };
        notes.warnings.extend(learnt.warnings());
        Ok(learnt)
    }

    pub fn wheel_sizes(&self) -> Option<WheelSizes> {
        let distance_scale = self.findings.value(Quantity::OdometryDistanceScale)?;
        let turn_scale = self.findings.value(Quantity::OdometryTurnScale)?;
        Some(WheelSizes {
            radius: self.stated.wheels.radius * distance_scale,
            track: self.stated.drive.track * distance_scale / turn_scale.abs(),
        })
    }

    fn warnings(&self) -> Vec<String> {
        /// A marker's size must be off by this fraction, beyond its uncertainty, to be named.
        const WRONG_SIZE: f64 = 0.05;
        let Self { findings, readings, .. } = self;
        let sensors = &findings.sensors;
        let matched = sensors.motion.matched_fraction();
        let has_yaw = findings.value(Quantity::LidarYaw).is_some();
        let doubts = [
            (
                !readings.odometry.is_empty() && sensors.wheels.is_none(),
                "The odometry does not move as the scans do, so it is left out; check its topic.",
            ),
            (
                !readings.imu.is_empty() && sensors.gyro.is_none(),
                "The gyro does not turn as the scans do, so it is left out; check imu.up_axis and the sensor.",
            ),
            (
                sensors.handedness_by_gyro && sensors.mounting.upside_down != readings.stated_mounting.upside_down,
                "Only the gyro says which way up the lidar is. If the gyro is the one that is reversed, set imu.gyro_reversed.",
            ),
            (
                has_yaw && sensors.upside_down.is_none(),
                "The lidar is taken to be the way up that is stated. The other way up, lidar_yaw would change its sign.",
            ),
            (
                sensors.forward == Forward::Assumed && has_yaw,
                "With no odometry and no commands, the robot is taken to have driven mostly forwards.",
            ),
            (
                findings.motors.is_some() && findings.believed_motors().is_none(),
                "The robot does not move as its recorded commands say; check log.command_topic, and that nothing held or carried it.",
            ),
            (
                findings.has_one_clock() && findings.value(Quantity::CommandDelay).is_some(),
                "With no odometry and no gyro, the command's delay includes however late the scans' stamps are.",
            ),
        ];
        let mut warnings: Vec<String> =
            doubts.iter().filter(|(holds, _)| *holds).map(|(_, text)| (*text).to_owned()).collect();
        if matched < WELL_MATCHED {
            warnings.push(format!(
                "Only {:.0}% of the scans could be matched to the next; drive more slowly, and nearer to walls.",
                100.0 * matched
            ));
        }
        if let Some(scale) =
            findings.marker_scale.filter(|scale| (scale.value - 1.0).abs() > WRONG_SIZE + 3.0 * scale.deviation)
        {
            let size = scale.value * self.stated.replay.marker_size;
            warnings.push(format!(
                "By the robot's motion the markers are {size:.3} m wide; --set replay.marker_size={size:.3} says so."
            ));
        }
        if readings.stated_mounting.source == MountingSource::Tf {
            let differences =
                quantities::MOUNTING.iter().filter_map(|one| quantities::disagreement(*one, findings, &self.stated));
            warnings.extend(differences.map(|difference| format!("The log's tf disagrees: {difference}.")));
        }
        warnings
    }
}
