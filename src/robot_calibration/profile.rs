//! The findings as settings.

use super::findings::{Findings, Quantity};
use super::quantities;
use super::readings::Readings;
use crate::config::{Config, Override};
use crate::robot::{LidarMounting, wrap_angle};
use anyhow::Result;
use std::f64::consts::TAU;

/// Stands for a scan that is taken all at once, since a sweep time of 0 goes by the log.
const INSTANT_SWEEP: f64 = 0.002;

/// So that the profile shows no more digits than mean something.
fn rounded(value: f64, decimals: i32) -> f64 {
    let scale = 10f64.powi(decimals);
    (value * scale).round() / scale
}

fn number(setting: &str, value: f64) -> Override<'_> {
    Override::new(setting, rounded(value, 5))
}

pub fn with_mounting(config: &Config, mounting: &LidarMounting) -> Result<Config> {
    config.with_values(&[
        number("lidar.x", mounting.x),
        number("lidar.y", mounting.y),
        number("lidar.yaw", mounting.yaw),
        Override::new("lidar.upside_down", mounting.upside_down),
    ])
}

fn of_scans(findings: &Findings, readings: &Readings) -> Vec<Override<'static>> {
    let sensors = &findings.sensors;
    let mut assignments = Vec::new();
    if quantities::MOUNTING.iter().any(|quantity| findings.value(*quantity).is_some()) {
        assignments.push(Override::new("lidar.use_tf", false));
    }
    if sensors.sweep.is_measured {
        let own_sweep = if sensors.mounting.upside_down { -sensors.sweep.time } else { sensors.sweep.time };
        assignments.push(number("scan.sweep_time", if own_sweep == 0.0 { INSTANT_SWEEP } else { own_sweep }));
    }
    if let Some(mask) = &sensors.mask {
        let ends = mask.iter().flat_map(|sector| [sector.from, sector.to]).map(|end| rounded(wrap_angle(end), 4));
        assignments.push(Override::new("scan.mask", ends.collect::<Vec<_>>()));
    }
    assignments.extend(readings.scan_period().map(|period| Override::new("lidar.rate", rounded(1.0 / period, 2))));
    if let Some(scan) = readings.scans.first() {
        let covered = scan.angle_increment * scan.ranges.len() as f64;
        let field_of_view = if covered > TAU - scan.angle_increment / 2.0 { TAU } else { covered };
        assignments.push(Override::new("lidar.beams", scan.ranges.len() as i64));
        assignments.push(Override::new("lidar.field_of_view", field_of_view));
        assignments.push(number("lidar.range_max", scan.range_max));
        assignments.push(number("lidar.range_min", scan.range_min));
    }
    assignments
}

fn of_motors(findings: &Findings) -> Vec<Override<'static>> {
    let Some(motors) = findings.believed_motors() else { return Vec::new() };
    let drive = findings.drive_of(motors);
    let settings = [
        ("drive.top_speed", drive.top_speed),
        ("drive.top_turn_rate", drive.top_turn_rate),
        ("drive.acceleration", drive.acceleration),
        ("drive.braking", drive.braking),
        ("drive.turn_acceleration", drive.turn_acceleration),
        ("drive.track", drive.track),
        ("drive.wheel_speed_step", drive.wheel_speed_step),
        ("drive.stall_speed", drive.stall_speed),
        ("drive.friction_loss", drive.friction_loss),
        ("drive.veer", drive.yaw_drift),
    ];
    settings.map(|(setting, value)| number(setting, value)).to_vec()
}

fn of_noise(findings: &Findings) -> Vec<Override<'static>> {
    let noise = findings.noise;
    let settings = [
        ("sim.lidar_noise", noise.lidar_noise),
        ("sim.lidar_noise_share", noise.lidar_noise_fraction),
        ("sim.lidar_dropouts", noise.lidar_dropouts),
        ("sim.gyro_noise", noise.gyro_noise),
    ];
    settings.iter().filter_map(|(setting, value)| Some(number(setting, (*value)?))).collect()
}

/// `stated` with all that was found, and the `layout` of the messages. A value that no profile can hold is left out, with a warning.
pub fn learnt(
    stated: &Config,
    findings: &Findings,
    readings: &Readings,
    layout: Vec<Override>,
    warnings: &mut Vec<String>,
) -> Config {
    let named = findings.found.iter().map(|(quantity, found)| match quantity {
        Quantity::LidarUpsideDown => Override::new(quantities::setting(*quantity), found.value != 0.0),
        _ => number(quantities::setting(*quantity), found.value),
    });
    let assignments =
        [named.collect(), of_scans(findings, readings), of_motors(findings), of_noise(findings), layout].concat();
    stated.with_values(&assignments).unwrap_or_else(|_| {
        assignments.iter().fold(stated.clone(), |config, assignment| {
            let refused = |cause: &anyhow::Error| warnings.push(format!("robot.toml keeps an old value: {cause}."));
            config.with_values(std::slice::from_ref(assignment)).inspect_err(refused).unwrap_or(config)
        })
    })
}
