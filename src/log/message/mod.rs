//! The ROS messages that we read and write, reduced to the fields that we use.

mod decode;
pub mod encode;
mod wire;

pub use decode::decode;

use super::Picture;
use crate::robot::{ArmReading, Pose, SeenMarker};
use nalgebra::Isometry3;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Encoding {
    Ros1,
    Cdr,
    Other,
}

/// The topics on which a simulation records its task and its settings.
pub const MISSION_TOPIC: &str = "/robot_cli/mission";
pub const PROFILE_TOPIC: &str = "/robot_cli/profile";

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Kind {
    Scan,
    Imu,
    Odometry,
    Twist,
    TwistStamped,
    Transforms,
    Image,
    CompressedImage,
    CameraInfo,
    Encoders,
    MotorSpeeds,
    Markers,
    Docked,
    Arm,
    Mission,
    Profile,
    Other,
}

impl Kind {
    /// Generic types mean something only under a known topic name.
    pub fn of(type_name: &str, topic: &str) -> Self {
        match type_name {
            "sensor_msgs/msg/LaserScan" => Self::Scan,
            "sensor_msgs/msg/Imu" => Self::Imu,
            "nav_msgs/msg/Odometry" => Self::Odometry,
            "geometry_msgs/msg/Twist" => Self::Twist,
            "geometry_msgs/msg/TwistStamped" => Self::TwistStamped,
            "tf2_msgs/msg/TFMessage" | "tf/msg/tfMessage" => Self::Transforms,
            "sensor_msgs/msg/Image" => Self::Image,
            "sensor_msgs/msg/CompressedImage" => Self::CompressedImage,
            "sensor_msgs/msg/CameraInfo" => Self::CameraInfo,
            "std_msgs/msg/UInt32MultiArray" if topic.ends_with("encoders") => Self::Encoders,
            "std_msgs/msg/UInt8MultiArray" if topic.ends_with("set_motor_speeds") => Self::MotorSpeeds,
            "std_msgs/msg/Bool" if topic.ends_with("docked") => Self::Docked,
            "std_msgs/msg/String" if topic == MISSION_TOPIC => Self::Mission,
            "std_msgs/msg/String" if topic == PROFILE_TOPIC => Self::Profile,
            "robot_cli_msgs/msg/Markers" => Self::Markers,
            "robot_cli_msgs/msg/Arm" => Self::Arm,
            _ => Self::Other,
        }
    }
}

/// A message's header; empty for a type that has none.
#[derive(Debug, Clone, Copy, Default)]
pub struct Header<'a> {
    /// 0 when the sender did not set it.
    pub stamp_ns: i64,
    pub frame: &'a [u8],
}

/// A scan as its driver sent it.
#[derive(Debug, Clone, Default)]
pub struct RawScan {
    pub angle_min: f32,
    pub angle_increment: f32,
    /// Where the driver says that the beams end, if it says so.
    pub angle_max: Option<f32>,
    pub range_min: f32,
    pub range_max: f32,
    pub ranges: Vec<f32>,
}

#[derive(Debug, Clone)]
pub struct Transform {
    pub parent: String,
    pub child: String,
    pub parent_from_child: Isometry3<f64>,
}

/// A camera's calibration as its driver published it.
#[derive(Debug, Clone, PartialEq, serde::Serialize)]
pub struct CameraInfo {
    pub width: u32,
    pub height: u32,
    pub distortion_model: String,
    pub distortion: Vec<f64>,
    /// The 3x3 camera matrix, row by row. All zero when the camera was not calibrated.
    pub matrix: [f64; 9],
    /// The same for its rectified pictures.
    pub rectified_matrix: [f64; 9],
    /// The sensor's pixels in one of the picture's, across and down.
    pub binning: [u32; 2],
    /// The part of the sensor that is read out: left, top, width and height. All zero for the whole.
    pub region: [u32; 4],
}

#[derive(Debug, Clone)]
pub enum Message {
    Scan(RawScan),
    Imu {
        gyro: [f64; 3],
        accel: [f64; 3],
    },
    Odometry {
        pose: Pose,
        v: f64,
        w: f64,
    },
    Twist {
        v: f64,
        w: f64,
    },
    Transforms(Vec<Transform>),
    Picture(Box<Picture>),
    CameraInfo(Box<CameraInfo>),
    /// Left, then right.
    Encoders([u32; 2]),
    MotorSpeeds([u8; 2]),
    Markers(Vec<SeenMarker>),
    Docked(bool),
    Arm(ArmReading),
    Text(String),
}

/// A frame's name without the leading slash that old tf gave it.
pub fn frame_name(frame: &[u8]) -> String {
    String::from_utf8_lossy(frame).trim_start_matches('/').to_owned()
}

/// The heading of a quaternion given as x, y, z, w.
pub fn yaw_of([x, y, z, w]: [f64; 4]) -> f64 {
    (2.0 * (w * z + x * y)).atan2(w * w + x * x - y * y - z * z)
}
