//! Each contradiction as a warning, with the setting that corrects it.

use super::report::{ConsistencyReport, Contradiction};
use crate::config::Config;
use crate::log::GYRO_IN_DEGREES;
use crate::robot::{LidarMounting, MountingSource};
use std::ops::Range;

/// Scales about π/180.
const DEGREE_SCALES: Range<f64> = 0.008..0.04;

/// The flags that give the lidar another mounting. In place of tf's, they must give all of it.
fn lidar_flags(stated: &LidarMounting, report: &ConsistencyReport) -> String {
    let mut right = *stated;
    for contradiction in &report.contradictions {
        match *contradiction {
            Contradiction::UpsideDown { upside_down, .. } => right.upside_down = upside_down,
            Contradiction::LidarYaw(yaw) => right.yaw = yaw,
            Contradiction::LidarPosition(position) => [right.x, right.y] = position.into(),
            _ => {}
        }
    }
    let replaces_tf = stated.source == MountingSource::Tf;
    let is_needed = |right: f64, stated: f64| right != stated || (replaces_tf && right != 0.0);
    let flags = [
        replaces_tf.then(|| "use_tf=false".to_owned()),
        is_needed(right.x, stated.x).then(|| format!("x={:.3}", right.x)),
        is_needed(right.y, stated.y).then(|| format!("y={:.3}", right.y)),
        is_needed(right.yaw, stated.yaw).then(|| format!("yaw={}deg", right.yaw.to_degrees().round() as i32)),
        is_needed(right.upside_down.into(), stated.upside_down.into())
            .then(|| format!("upside_down={}", right.upside_down)),
    ];
    flags.iter().flatten().map(|flag| format!("--set lidar.{flag}")).collect::<Vec<_>>().join(" ")
}

impl Contradiction {
    fn is_gyro_in_degrees(&self) -> bool {
        matches!(self, Self::GyroScale(Some(scale)) if DEGREE_SCALES.contains(&scale.abs()))
    }
}

impl ConsistencyReport {
    pub fn is_gyro_in_degrees(&self) -> bool {
        self.contradictions.iter().any(Contradiction::is_gyro_in_degrees)
    }

    /// A warning for each contradiction.
    pub fn warnings(&self, stated: &LidarMounting, config: &Config) -> Vec<String> {
        let flags = lidar_flags(stated, self);
        let scale_warning = |sensor: &str, motion: &str, scale: Option<f64>, setting: &str, set: f64| match scale {
            None => format!(
                "The scans show the robot {motion}, but {sensor} reports none of it (a factor of 0); check that sensor and its topic."
            ),
            Some(scale) => format!(
                "By the scans, {sensor} reports {:.2} times the robot's true {motion}; --set {setting}={:.3} cures it.",
                1.0 / scale,
                scale * set
            ),
        };
        let odometry = config.odometry;
        let warning = |contradiction: &Contradiction| match *contradiction {
            Contradiction::UpsideDown { upside_down, by_gyro_alone } => format!(
                "The scans turn the other way from the robot, so the lidar is {}; {flags} cures it{}.",
                if upside_down { "upside down" } else { "not upside down" },
                if by_gyro_alone { ", unless it is the gyro that is reversed (imu.gyro_reversed)" } else { "" }
            ),
            Contradiction::LidarYaw(yaw) => format!(
                "The scans move as if the lidar were turned {:.0}°, not {:.0}°; {flags} cures it.",
                yaw.to_degrees(),
                stated.yaw.to_degrees()
            ),
            Contradiction::LidarPosition(position) => format!(
                "The scans move as if the lidar were at x {:.2} m, y {:.2} m, not at x {:.2} m, y {:.2} m; {flags} cures it.",
                position.x, position.y, stated.x, stated.y
            ),
            Contradiction::DistanceScale(scale) => {
                scale_warning("the odometry", "driving", scale, "odometry.distance_scale", odometry.distance_scale)
            }
            Contradiction::TurnScale(scale) => {
                scale_warning("the odometry", "turning", scale, "odometry.turn_scale", odometry.turn_scale)
            }
            Contradiction::GyroScale(_) if contradiction.is_gyro_in_degrees() => GYRO_IN_DEGREES.to_owned(),
            Contradiction::GyroScale(scale) => {
                scale_warning("the gyro", "turning", scale, "imu.gyro_scale", config.imu.gyro_scale)
            }
        };
        self.contradictions.iter().map(warning).collect()
    }
}
