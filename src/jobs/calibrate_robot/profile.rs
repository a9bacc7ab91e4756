//! The findings as settings.

use super::words;
use crate::config::Config;
use crate::log::LidarMounting;
use crate::report::Run;
use crate::robot::wrap_angle;
use crate::robot_calibration::{Findings, Quantity, Readings};
use anyhow::Result;
use std::f64::consts::TAU;

/// Stands for a scan that is taken all at once, since a sweep time of 0 goes by the log.
const INSTANT_SWEEP: f64 = 0.002;

fn number(setting: &str, value: f64) -> String {
    format!("{setting}={value:.5}")
}

pub fn with_mounting(config: &Config, mounting: &LidarMounting) -> Result<Config> {
    config.with(&[
        number("lidar.x", mounting.x),
        number("lidar.y", mounting.y),
        number("lidar.yaw", mounting.yaw),
        format!("lidar.upside_down={}", mounting.upside_down),
    ])
}

fn of_scans(findings: &Findings, readings: &Readings) -> Vec<String> {
    let sensors = &findings.sensors;
    let mut assignments = Vec::new();
    if words::MOUNTING.iter().any(|quantity| findings.value(*quantity).is_some()) {
        assignments.push("lidar.use_tf=false".to_owned());
    }
    if sensors.sweep.is_measured {
        let own_sweep = if sensors.mounting.upside_down { -sensors.sweep.time } else { sensors.sweep.time };
        assignments.push(number("scan.sweep_time", if own_sweep == 0.0 { INSTANT_SWEEP } else { own_sweep }));
    }
    if let Some(mask) = &sensors.mask {
        let ends = mask.iter().flat_map(|sector| [sector.from, sector.to]).map(|end| format!("{:.4}", wrap_angle(end)));
        assignments.push(format!("scan.mask=[{}]", ends.collect::<Vec<_>>().join(",")));
    }
    assignments.extend(readings.scan_period().map(|period| format!("lidar.rate={:.2}", 1.0 / period)));
    if let Some(scan) = readings.scans.first() {
        let covered = scan.angle_increment * scan.ranges.len() as f64;
        let field_of_view = if covered > TAU - scan.angle_increment / 2.0 { TAU } else { covered };
        assignments.push(format!("lidar.beams={}", scan.ranges.len()));
        assignments.push(format!("lidar.field_of_view={field_of_view}"));
        assignments.push(number("lidar.range_max", scan.range_max));
        assignments.push(number("lidar.range_min", scan.range_min));
    }
    assignments
}

fn of_motors(findings: &Findings) -> Vec<String> {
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
        ("drive.veer", drive.veer),
    ];
    settings.map(|(setting, value)| number(setting, value)).to_vec()
}

fn of_noise(findings: &Findings) -> Vec<String> {
    let noise = findings.noise;
    let settings = [
        ("sim.lidar_noise", noise.lidar_noise),
        ("sim.lidar_noise_share", noise.lidar_noise_share),
        ("sim.lidar_dropouts", noise.lidar_dropouts),
        ("sim.gyro_noise", noise.gyro_noise),
    ];
    settings.iter().filter_map(|(setting, value)| Some(number(setting, (*value)?))).collect()
}

/// `stated` with all that was found. A value that no profile can hold is left out, with a warning.
pub fn learnt(stated: &Config, findings: &Findings, readings: &Readings, run: &mut Run) -> Config {
    let named = findings.found.iter().map(|(quantity, found)| match quantity {
        Quantity::LidarUpsideDown => format!("{}={}", words::setting(*quantity), found.value != 0.0),
        _ => number(words::setting(*quantity), found.value),
    });
    let assignments = [named.collect(), of_scans(findings, readings), of_motors(findings), of_noise(findings)].concat();
    stated.with(&assignments).unwrap_or_else(|_| {
        assignments.iter().fold(stated.clone(), |config, assignment| {
            let refused = |cause: &anyhow::Error| run.warn(format!("robot.toml keeps an old value: {cause}."));
            config.with(&[assignment]).inspect_err(refused).unwrap_or(config)
        })
    })
}
