//! How logs are read. `data/settings/log.toml` gives the meanings and units.

use crate::robot::Pose;
use serde::Deserialize;

/// `[log]`
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct LogSettings {
    pub scan_topic: String,
    pub imu_topic: String,
    pub odometry_topic: String,
    pub command_topic: String,
    pub camera_topic: String,
    pub body_frame: String,
    pub left_wheel_joint: String,
    pub right_wheel_joint: String,
    pub range_unit: RangeUnit,
    pub clock: ClockChoice,
    pub longest_latency: f64,
    pub longest_gap: f64,
}

/// `[messages]`
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct MessageSettings {
    pub scan_topic: String,
    pub scan_frame: String,
    pub angle_min: f64,
    pub angle_max: f64,
    pub angle_increment: f64,
    pub no_return: NoReturn,
    pub imu_topic: String,
    pub imu_frame: String,
    pub imu_orientation: bool,
    pub odometry_topic: String,
    pub base_frame: String,
    pub camera_topic: String,
    pub camera_frame: String,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum NoReturn {
    Inf,
    Zero,
    Nan,
    RangeMax,
}

/// `topic` with its leading slash.
pub fn absolute_topic(topic: &str) -> String {
    format!("/{}", topic.trim_start_matches('/'))
}

impl MessageSettings {
    /// Whether scans have the driver's angles in the lidar's axes, and not the simulator's in body axes.
    pub fn has_angles(&self) -> bool {
        self.angle_min != self.angle_max
    }

    /// The angle from each of a scan's `beams` to the next.
    pub fn increment(&self, beams: usize) -> f64 {
        let even = (self.angle_max - self.angle_min) / (beams.max(2) - 1) as f64;
        // A stated one is for another count of beams when lidar.beams has been changed since.
        let fits = (self.angle_increment / even - 1.0).abs() * (beams as f64) < 2.0;
        if fits { self.angle_increment } else { even }
    }

    pub fn with_absolute_topics(&self) -> Self {
        let mut settings = self.clone();
        let Self { scan_topic, imu_topic, odometry_topic, camera_topic, .. } = &mut settings;
        for topic in [scan_topic, imu_topic, odometry_topic, camera_topic] {
            *topic = absolute_topic(topic);
        }
        settings
    }
}

/// `[beam_table]`
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct BeamTableSettings {
    pub angle_unit: BeamAngleUnit,
    pub direction: BeamDirection,
    pub range_unit: BeamRangeUnit,
}

/// `[imu]`
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ImuSettings {
    pub up_axis: UpAxis,
    pub gyro_unit: GyroUnit,
    pub gyro_reversed: bool,
    pub gyro_bias: f64,
    pub gyro_scale: f64,
}

/// `[odometry]`
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct OdometrySettings {
    pub distance_scale: f64,
    pub turn_scale: f64,
    #[serde(rename = "veer")]
    pub yaw_drift: f64,
}

impl OdometrySettings {
    pub const EXACT: Self = Self { distance_scale: 1.0, turn_scale: 1.0, yaw_drift: 0.0 };

    /// The true step, for a short `reported` one.
    pub fn correct(&self, reported: &Pose) -> Pose {
        let turn = self.turn_scale * reported.yaw + self.yaw_drift * reported.x;
        let chord = Pose::new(0.0, 0.0, (turn - reported.yaw) / 2.0).apply(reported.position()) * self.distance_scale;
        Pose::new(chord.x, chord.y, turn)
    }
}

/// `[scan]`
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ScanSettings {
    pub delay: f64,
    pub sweep_time: f64,
    pub mask: Vec<f64>,
}

/// `[witness]`
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ConsistencySettings {
    pub samples: usize,
    pub yaw: f64,
    #[serde(rename = "place")]
    pub position: f64,
    pub scale: f64,
}

/// `[calibrate_robot]`
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct RobotFitSettings {
    pub longest: f64,
    #[serde(rename = "place")]
    pub position: f64,
    pub angle: f64,
    pub time: f64,
    pub scale: f64,
    pub gyro_bias: f64,
    pub speed: f64,
}

/// `[map]`
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct MapSettings {
    pub resolution: f64,
    pub learning_time: f64,
}

/// `[wheels]`
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct WheelSettings {
    pub ticks_per_turn: f64,
    pub radius: f64,
    pub left_reversed: bool,
    pub right_reversed: bool,
    pub stop_byte: u8,
    pub speed_per_step: f64,
}

/// The unit of a log's ranges.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum RangeUnit {
    #[serde(rename = "m")]
    Metres,
    #[serde(rename = "cm")]
    Centimetres,
    #[serde(rename = "mm")]
    Millimetres,
}

impl RangeUnit {
    /// The metres in one unit; `None` for metres themselves.
    pub fn metres(self) -> Option<f32> {
        match self {
            Self::Metres => None,
            Self::Centimetres => Some(0.01),
            Self::Millimetres => Some(0.001),
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum BeamAngleUnit {
    Auto,
    #[serde(rename = "deg")]
    Degrees,
    #[serde(rename = "rad")]
    Radians,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum BeamDirection {
    Auto,
    Clockwise,
    Anticlockwise,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum BeamRangeUnit {
    Auto,
    #[serde(rename = "m")]
    Metres,
    #[serde(rename = "cm")]
    Centimetres,
    #[serde(rename = "mm")]
    Millimetres,
}

/// Which of a message's two times the timeline follows.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum ClockChoice {
    Auto,
    Receive,
    Header,
}

/// The IMU's axis that points up.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum UpAxis {
    Auto,
    X,
    #[serde(rename = "-x")]
    MinusX,
    Y,
    #[serde(rename = "-y")]
    MinusY,
    Z,
    #[serde(rename = "-z")]
    MinusZ,
}

/// The unit of a log's turn rates.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum GyroUnit {
    #[serde(rename = "rad/s")]
    RadiansPerSecond,
    #[serde(rename = "deg/s")]
    DegreesPerSecond,
}
