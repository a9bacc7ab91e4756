//! Each quantity's name, setting and unit, and how to drive to find it.

use super::findings::{Findings, Quantity};
use crate::config::Config;
use crate::robot::wrap_angle;

pub const MOUNTING: [Quantity; 4] = [Quantity::LidarX, Quantity::LidarY, Quantity::LidarYaw, Quantity::LidarUpsideDown];

/// How a quantity is shown.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Unit {
    Millimetres,
    Degrees,
    Milliseconds,
    Factor,
    DegreesPerMetre,
    DegreesPerSecond,
    MillimetresPerSecond,
    YesOrNo,
}

/// As in the summary.
pub fn name(quantity: Quantity) -> String {
    serde_json::json!(quantity).as_str().unwrap_or_default().to_owned()
}

pub fn setting(quantity: Quantity) -> &'static str {
    match quantity {
        Quantity::LidarX => "lidar.x",
        Quantity::LidarY => "lidar.y",
        Quantity::LidarYaw => "lidar.yaw",
        Quantity::LidarUpsideDown => "lidar.upside_down",
        Quantity::LidarDelay => "scan.delay",
        Quantity::OdometryDistanceScale => "odometry.distance_scale",
        Quantity::OdometryTurnScale => "odometry.turn_scale",
        Quantity::OdometryYawDrift => "odometry.veer",
        Quantity::GyroScale => "imu.gyro_scale",
        Quantity::GyroBias => "imu.gyro_bias",
        Quantity::CommandDelay => "drive.command_delay",
        Quantity::MotorLag => "drive.motor_lag",
        Quantity::StallSpeed => "drive.stall_speed",
        Quantity::SpeedGain => "drive.speed_gain",
        Quantity::TurnGain => "drive.turn_gain",
        Quantity::CameraX => "camera.x",
        Quantity::CameraY => "camera.y",
        Quantity::CameraYaw => "camera.yaw",
        Quantity::CameraTiltDown => "camera.tilt_down",
        Quantity::CameraDelay => "camera.delay",
    }
}

pub fn stated(quantity: Quantity, config: &Config) -> f64 {
    match quantity {
        Quantity::LidarX => config.lidar.x,
        Quantity::LidarY => config.lidar.y,
        Quantity::LidarYaw => config.lidar.yaw,
        Quantity::LidarUpsideDown => config.lidar.upside_down.into(),
        Quantity::LidarDelay => config.scan.delay,
        Quantity::OdometryDistanceScale => config.odometry.distance_scale,
        Quantity::OdometryTurnScale => config.odometry.turn_scale,
        Quantity::OdometryYawDrift => config.odometry.yaw_drift,
        Quantity::GyroScale => config.imu.gyro_scale,
        Quantity::GyroBias => config.imu.gyro_bias,
        Quantity::CommandDelay => config.drive.command_delay,
        Quantity::MotorLag => config.drive.motor_lag,
        Quantity::StallSpeed => config.drive.stall_speed,
        Quantity::SpeedGain => config.drive.speed_gain,
        Quantity::TurnGain => config.drive.turn_gain,
        Quantity::CameraX => config.camera.x,
        Quantity::CameraY => config.camera.y,
        Quantity::CameraYaw => config.camera.yaw,
        Quantity::CameraTiltDown => config.camera.tilt_down,
        Quantity::CameraDelay => config.camera.delay,
    }
}

fn unit(quantity: Quantity) -> Unit {
    use Quantity::*;
    match quantity {
        LidarX | LidarY | CameraX | CameraY => Unit::Millimetres,
        LidarYaw | CameraYaw | CameraTiltDown => Unit::Degrees,
        LidarUpsideDown => Unit::YesOrNo,
        LidarDelay | CommandDelay | MotorLag | CameraDelay => Unit::Milliseconds,
        OdometryDistanceScale | OdometryTurnScale | GyroScale | SpeedGain | TurnGain => Unit::Factor,
        OdometryYawDrift => Unit::DegreesPerMetre,
        GyroBias => Unit::DegreesPerSecond,
        StallSpeed => Unit::MillimetresPerSecond,
    }
}

pub fn shown(quantity: Quantity, value: f64) -> String {
    match unit(quantity) {
        Unit::Millimetres => format!("{:.1} mm", 1e3 * value),
        Unit::Degrees => format!("{:.2}°", value.to_degrees()),
        Unit::Milliseconds => format!("{:.0} ms", 1e3 * value),
        Unit::Factor => format!("{value:.4}"),
        Unit::DegreesPerMetre => format!("{:.2}°/m", value.to_degrees()),
        Unit::DegreesPerSecond => format!("{:.3}°/s", value.to_degrees()),
        Unit::MillimetresPerSecond => format!("{:.0} mm/s", 1e3 * value),
        Unit::YesOrNo => if value == 0.0 { "no" } else { "yes" }.to_owned(),
    }
}

/// The found value less the stated one, where that is beyond doubt and enough to matter.
pub fn difference(quantity: Quantity, findings: &Findings, config: &Config) -> Option<f64> {
    let found = findings.found.get(&quantity)?;
    let difference = found.value - stated(quantity, config);
    let difference = if unit(quantity) == Unit::Degrees { wrap_angle(difference) } else { difference };
    let negligible = match unit(quantity) {
        Unit::DegreesPerSecond => 0.001,
        _ => 0.005,
    };
    (difference.abs() > 3.0 * found.deviation + negligible).then_some(difference)
}

pub fn disagreement(quantity: Quantity, findings: &Findings, config: &Config) -> Option<String> {
    let difference = difference(quantity, findings, config)?;
    let [found, stated] = [findings.value(quantity)?, stated(quantity, config)].map(|value| shown(quantity, value));
    let by = if unit(quantity) == Unit::YesOrNo {
        String::new()
    } else {
        format!(", {} apart", shown(quantity, difference.abs()))
    };
    Some(format!("{} is {found}, not {stated}{by}", setting(quantity)))
}

/// What a log has that a quantity could be found from.
#[derive(Debug, Clone, Copy)]
pub struct Sources {
    pub odometry: bool,
    pub gyro: bool,
    pub commands: bool,
    pub markers: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Cure {
    /// The log lacks a sensor.
    Record(&'static str),
    /// It has the sensor, but not the motion.
    Drive(&'static str),
}

pub fn cure(quantity: Quantity, has: Sources) -> Cure {
    use Quantity::*;
    match quantity {
        LidarY if !has.odometry && !has.commands => Cure::Record("record the odometry or the commands too"),
        LidarUpsideDown if !has.odometry && !has.commands && !has.gyro => {
            Cure::Record("record the odometry or the commands too")
        }
        LidarDelay if !has.odometry && !has.gyro => Cure::Record("record the odometry too"),
        OdometryDistanceScale | OdometryTurnScale | OdometryYawDrift if !has.odometry => {
            Cure::Record("record the odometry too")
        }
        GyroScale | GyroBias if !has.gyro => Cure::Record("record the IMU too"),
        CommandDelay | MotorLag | StallSpeed | SpeedGain | TurnGain if !has.commands => {
            Cure::Record("record the commands too")
        }
        CameraX | CameraY | CameraYaw | CameraTiltDown | CameraDelay if !has.markers => {
            Cure::Record("record a calibrated camera (CameraInfo, or --camera) with a still marker in view")
        }
        LidarYaw | OdometryDistanceScale | OdometryYawDrift | SpeedGain => {
            Cure::Drive("drive a few metres straight, towards a wall")
        }
        LidarX | LidarY | LidarUpsideDown | OdometryTurnScale | GyroScale | TurnGain => {
            Cure::Drive("both drive straight and turn on the spot, each way, within sight of corners")
        }
        LidarDelay | CommandDelay | MotorLag => {
            Cure::Drive("start and stop sharply a dozen times, both driving and turning")
        }
        GyroBias => Cure::Drive("stand still for ten seconds"),
        StallSpeed => Cure::Drive("command ever slower speeds, for two seconds each, until the robot stands"),
        CameraX | CameraY | CameraYaw | CameraTiltDown | CameraDelay => {
            Cure::Drive("drive up to a still marker and turn to and fro with it in view")
        }
    }
}
