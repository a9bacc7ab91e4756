//! Messages, reduced to the fields that we use.

use super::camera_info::CameraInfo;
use super::picture::Picture;
use crate::robot::{ArmReading, Pose, SeenMarker, Twist};
use nalgebra::{Isometry3, Quaternion, UnitQuaternion, Vector3};

/// The frame of rows that an export has already put into body axes and SI units.
pub const BODY_AXES: &str = "robot_cli/body_axes";

/// A message's header; empty for a type that has none.
#[derive(Debug, Clone, Copy, Default)]
pub struct Header<'a> {
    /// 0 when the sender did not set it.
    pub stamp_ns: i64,
    /// The frame of the sensor. For odometry it is the child frame, whose pose the message gives.
    pub frame: &'a [u8],
}

pub struct Decoded<'a> {
    pub header: Header<'a>,
    pub message: Message,
}

#[derive(Debug, Clone)]
pub enum Message {
    Scan(RawScan),
    Imu(RawImu),
    Odometry(RawOdometry),
    Joints(Vec<Joint>),
    Twist(Twist),
    Transforms(Vec<Transform>),
    Picture(Box<Picture>),
    CameraInfo(Box<CameraInfo>),
    Encoders(LeftRight<u32>),
    MotorSpeeds(LeftRight<u8>),
    Markers(Vec<SeenMarker>),
    Docked(bool),
    Arm(ArmReading),
    Text(String),
}

/// A scan as its driver sent it.
#[derive(Debug, Clone, Default)]
pub struct RawScan {
    pub angle_min: f32,
    pub angle_increment: f32,
    /// Where the driver says that the beams end, if it says so.
    pub angle_max: Option<f32>,
    /// Seconds from beam to beam, and from scan to scan; 0 when not known.
    pub time_increment: f32,
    pub scan_time: f32,
    pub range_min: f32,
    pub range_max: f32,
    pub ranges: Vec<f32>,
}

#[derive(Debug, Clone, Copy)]
pub struct RawImu {
    pub gyro: [f64; 3],
    pub accel: [f64; 3],
    /// The covariance of the turn rates begins with -1, by which ROS says that there are none.
    pub disowns_gyro: bool,
    /// `None` when the IMU says that it has none, or leaves it unset.
    pub orientation: Option<Quaternion<f64>>,
}

impl RawImu {
    pub fn new(gyro: [f64; 3], accel: [f64; 3]) -> Self {
        Self { gyro, accel, disowns_gyro: false, orientation: None }
    }
}

/// The child frame in the odometry's.
#[derive(Debug, Clone, Copy)]
pub struct RawOdometry {
    pub position: Vector3<f64>,
    pub orientation: Quaternion<f64>,
    /// `None` for tf, which has no speeds.
    pub twist: Option<Twist>,
}

impl RawOdometry {
    pub fn planar(pose: Pose, twist: Twist) -> Self {
        let (sin, cos) = (pose.yaw / 2.0).sin_cos();
        let orientation = Quaternion::new(cos, 0.0, 0.0, sin);
        Self { position: Vector3::new(pose.x, pose.y, 0.0), orientation, twist: Some(twist) }
    }

    pub fn of_transform(transform: &Transform) -> Self {
        let pose = transform.parent_from_child;
        Self { position: pose.translation.vector, orientation: *pose.rotation, twist: None }
    }

    pub fn odom_from_child(&self) -> Isometry3<f64> {
        Isometry3::from_parts(self.position.into(), rotation_of(self.orientation))
    }
}

/// One joint of a JointState, in radians and rad/s.
#[derive(Debug, Clone)]
pub struct Joint {
    pub name: String,
    pub position: Option<f64>,
    pub velocity: Option<f64>,
}

/// The first and the latest time by one clock.
#[derive(Debug, Clone, Copy, Default)]
pub struct TimeSpan {
    pub first_ns: i64,
    pub last_ns: i64,
}

impl TimeSpan {
    pub fn at(time_ns: i64) -> Self {
        Self { first_ns: time_ns, last_ns: time_ns }
    }

    pub fn length_ns(&self) -> i64 {
        self.last_ns - self.first_ns
    }
}

#[derive(Debug, Clone)]
pub struct Transform {
    /// Each transform of a message has its own.
    pub stamp_ns: i64,
    pub parent: String,
    pub child: String,
    pub parent_from_child: Isometry3<f64>,
}

/// A value for each driven wheel.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct LeftRight<T> {
    pub left: T,
    pub right: T,
}

/// A frame's name without the leading slash that old tf gave it.
pub fn frame_name(frame: &[u8]) -> String {
    String::from_utf8_lossy(frame).trim_start_matches('/').to_owned()
}

/// A quaternion of zeros was never set, and is no rotation.
pub fn rotation_of(orientation: Quaternion<f64>) -> UnitQuaternion<f64> {
    UnitQuaternion::try_new(orientation, 1e-6).unwrap_or_default()
}

/// The heading of an orientation, which need not be of unit length.
pub fn yaw_of(orientation: Quaternion<f64>) -> f64 {
    let [x, y, z, w] = orientation.coords.into();
    (2.0 * (w * z + x * y)).atan2(w * w + x * x - y * y - z * z)
}
