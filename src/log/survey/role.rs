//! The parts that a topic can play in a replay.

use crate::config::LogSettings;
use crate::ros::message::Kind;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Scan,
    Imu,
    /// Chosen with an IMU topic that has no accelerations of its own, and merged into its samples.
    Accelerometer,
    Odometry,
    Command,
    Camera,
    Markers,
    Docked,
    Arm,
}

impl Role {
    pub const ALL: [Self; 9] = [
        Self::Scan,
        Self::Imu,
        Self::Accelerometer,
        Self::Odometry,
        Self::Command,
        Self::Camera,
        Self::Markers,
        Self::Docked,
        Self::Arm,
    ];

    /// The kinds of message that can play it, the better first.
    pub(super) fn kinds(self) -> &'static [Kind] {
        match self {
            Self::Scan => &[Kind::Scan, Kind::MultiEchoScan],
            Self::Imu => &[Kind::Imu],
            Self::Accelerometer => &[],
            Self::Odometry => &[Kind::Odometry, Kind::Encoders, Kind::Transforms, Kind::Joints],
            Self::Command => &[Kind::Twist, Kind::MotorSpeeds],
            Self::Camera => &[Kind::Image, Kind::CompressedImage],
            Self::Markers => &[Kind::Markers],
            Self::Docked => &[Kind::Docked],
            Self::Arm => &[Kind::Arm],
        }
    }

    pub(in crate::log) fn of(kind: Kind) -> Option<Self> {
        Self::ALL.into_iter().find(|role| role.kinds().contains(&kind))
    }

    /// The names that its topic usually has or ends in, the likelier first.
    pub(super) fn usual_names(self) -> &'static [&'static str] {
        match self {
            Self::Scan => &["scan", "lidar", "base_scan", "FLASER", "ROBOTLASER1"],
            Self::Imu => &["imu", "imu/data", "imu/data_raw"],
            Self::Odometry => &["odom", "odometry/filtered"],
            Self::Command => &["cmd_vel"],
            Self::Camera => &[
                "color/image_raw",
                "color/image_raw/compressed",
                "rgb/image_raw",
                "rgb/image_raw/compressed",
                "image_raw",
                "image_raw/compressed",
                "image",
                "compressed",
            ],
            _ => &[],
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Scan => "scan",
            Self::Imu => "imu",
            Self::Accelerometer => "accelerometer",
            Self::Odometry => "odometry",
            Self::Command => "command",
            Self::Camera => "camera",
            Self::Markers => "markers",
            Self::Docked => "docked",
            Self::Arm => "arm",
        }
    }

    pub(super) fn wanted_topic(self, settings: &LogSettings) -> &str {
        match self {
            Self::Scan => &settings.scan_topic,
            Self::Imu => &settings.imu_topic,
            Self::Odometry => &settings.odometry_topic,
            Self::Command => &settings.command_topic,
            Self::Camera => &settings.camera_topic,
            _ => "",
        }
    }

    pub(super) fn how_to_choose(self) -> String {
        if self == Self::Scan { "--scan-topic".to_owned() } else { format!("--set log.{}_topic=TOPIC", self.name()) }
    }
}
