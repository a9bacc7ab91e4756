//! How far the model of the drive can be believed, by two-fold cross-validation.

use super::findings::Findings;
use super::motor_samples::MODEL_STEP;
use super::motors::Motors;
use super::readings::Readings;
use crate::math::stats;
use crate::robot::trajectory::Trajectory;
use crate::robot::{DriveResponse, Pose, Twist};

/// In seconds: how far ahead it predicts, how often, and in what steps.
const HORIZON: f64 = 2.0;
const STRIDE: f64 = 0.5;
const STEPS: u32 = 40;
/// The folds take turns in blocks of this many seconds.
const BLOCK: f64 = 6.0;

/// The mean error in metres, 2 s ahead, of a model that was fitted to the other half of the drive. `path` is the body's
/// true one. Only times at which the robot was told to move count, and `None` says that there were none.
pub fn prediction_error(findings: &Findings, readings: &Readings, path: &Trajectory) -> Option<f64> {
    let commands = &readings.commands;
    let start = commands.first()?.t;
    let end = readings.scans.last()?.t;
    let fold_of = |t: f64| ((t - start) / BLOCK) as u32 % 2;
    let is_driven = |from: f64| {
        let in_force = commands.partition_point(|command| command.t <= from).saturating_sub(1);
        commands[in_force..]
            .iter()
            .take_while(|command| command.t < from + HORIZON)
            .any(|command| command.value != Twist::ZERO)
    };
    let motion = findings.sensors.body_motion(readings);
    let errors_in = |fold: u32| {
        let motors = Motors::fit(&motion, commands, findings.known, |t| fold_of(t) != fold);
        let drive = motors.map_or(findings.known.drive, |motors| findings.drive_of(&motors));
        let response = DriveResponse::to(drive, commands, end, MODEL_STEP);
        let starts = (0..).map(|stride| start + f64::from(stride) * STRIDE).take_while(|from| from + HORIZON < end);
        let held_out = starts.filter(|from| fold_of(*from) == fold && fold_of(from + HORIZON) == fold);
        let error = |from: f64| {
            let step_time = HORIZON / f64::from(STEPS);
            let times = (0..STEPS).map(|step| from + f64::from(step) * step_time);
            let predicted =
                times.fold(Pose::default(), |pose, t| pose.after(response.delayed_twist(t, t + step_time), step_time));
            (predicted.position() - path.step(from, from + HORIZON).position()).norm()
        };
        held_out.filter(|from| is_driven(*from) && path.covers(*from, from + HORIZON)).map(error).collect::<Vec<f64>>()
    };
    stats::mean(&[errors_in(0), errors_in(1)].concat())
}
