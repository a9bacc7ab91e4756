//! From a log to the findings and a new profile, with warnings of what they rest on.

use super::{profile, words};
use crate::config::Config;
use crate::host::{self, Playback, Source};
use crate::jobs::whole_log::WholeLog;
use crate::log::{Role, Survey};
use crate::report::{Run, progress};
use crate::robot::MountingSource;
use crate::robot_calibration::{Findings, Forward, Quantity, Readings, SensorFit, Sighting};
use anyhow::{Result, bail};
use serde::Serialize;
use std::ops::RangeInclusive;

/// The readings as the robot gave them. The body is made small, lest a wrong mounting put true returns inside it.
const UNCORRECTED: [&str; 11] = [
    "scan.delay=0",
    "scan.sweep_time=0",
    "scan.mask=[]",
    "odometry.distance_scale=1",
    "odometry.turn_scale=1",
    "odometry.veer=0",
    "imu.gyro_bias=0",
    "imu.gyro_scale=1",
    "camera.delay=0",
    "body.length=0.02",
    "body.width=0.02",
];
/// With a smaller share of the scans matched, the user is told.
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

/// The markers that a calibrated camera saw during `readings`.
fn sightings(survey: &Survey, config: &Config, readings: &Readings, run: &mut Run) -> Result<Vec<Sighting>> {
    let selection = match host::select_topics(survey, config, true) {
        Ok(selection) => selection,
        Err(cause) => {
            run.warn(format!("The camera is left out: {cause}."));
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
    let bar = progress::Share::new("Finding markers");
    let mut sightings = Vec::new();
    playback.play(
        |share| bar.set(share),
        |source| {
            while source.advance()? {
                let Some(markers) = &source.observation().markers else { continue };
                for seen in &markers.seen {
                    let place = camera_from_body * nalgebra::Point3::from(seen.position);
                    sightings.push(Sighting { t: markers.t, id: seen.id, place });
                }
            }
            Ok(())
        },
    )?;
    run.note(&playback.finish().1);
    Ok(sightings)
}

impl Learnt {
    pub fn from_log(survey: &Survey, old: &Config, times: RangeInclusive<f64>, run: &mut Run) -> Result<Self> {
        let uncorrected = old.with(&UNCORRECTED)?;
        let log = WholeLog::read(survey, &uncorrected, times)?;
        run.note(&log.account.notes);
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
        let sightings = sightings(survey, &uncorrected, &readings, run)?;
        let findings = Findings::new(sensors, &readings, &sightings, old, log.has_odometry_from_wheels);
        let stated_mounting = log.account.lidar_mounting;
        let stated = profile::with_mounting(old, &stated_mounting)?;
        let config = profile::learnt(&stated, &findings, &readings, run);
        let learnt = Self { readings, findings, stated, config, has_sightings: !sightings.is_empty() };
        learnt.warnings().into_iter().for_each(|warning| run.warn(warning));
        Ok(learnt)
    }

    pub fn save(&self, run: &Run) -> Result<()> {
        let head =
            "# Written by calibrate-robot. Pass it to --robot. `robot-cli config robot.toml` explains each setting.\n";
        run.write("robot.toml", format!("{head}{}", self.config.profile().to_short_toml()))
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
        /// A marker's size must be off by this share, beyond its doubt, to be named.
        const WRONG_SIZE: f64 = 0.05;
        let Self { findings, readings, .. } = self;
        let sensors = &findings.sensors;
        let matched = sensors.motion.matched_share();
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
                words::MOUNTING.iter().filter_map(|one| words::disagreement(*one, findings, &self.stated));
            warnings.extend(differences.map(|difference| format!("The log's tf disagrees: {difference}.")));
        }
        warnings
    }
}
