//! From messages to bytes, for recordings, for the readers of text logs and for publishing.

use super::camera_info::CameraInfo;
use super::picture::Picture;
use super::types::{Header, LeftRight, Message, Transform};
use super::wire::Encoding;
use crate::robot::Twist;
use nalgebra::Quaternion;

const LITTLE_ENDIAN_CDR: [u8; 4] = [0, 1, 0, 0];
/// The covariance by which an IMU says that it does not measure something.
const NOT_MEASURED: [f64; 9] = [-1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0];

/// Writes fields in little-endian CDR, or in ROS 1's serialisation.
pub(super) struct FieldWriter<'a> {
    bytes: &'a mut Vec<u8>,
    /// Alignment counts from here.
    start: usize,
    is_ros1: bool,
}

impl<'a> FieldWriter<'a> {
    pub fn new(bytes: &'a mut Vec<u8>, encoding: Encoding) -> Self {
        let is_ros1 = encoding == Encoding::Ros1;
        if !is_ros1 {
            bytes.extend_from_slice(&LITTLE_ENDIAN_CDR);
        }
        Self { start: bytes.len(), bytes, is_ros1 }
    }

    pub fn number(&mut self, number: &[u8]) {
        if !self.is_ros1 {
            let aligned = (self.bytes.len() - self.start).next_multiple_of(number.len());
            self.bytes.resize(self.start + aligned, 0);
        }
        self.bytes.extend_from_slice(number);
    }

    pub fn count(&mut self, count: usize) {
        self.number(&(count as u32).to_le_bytes());
    }

    pub fn f32s(&mut self, values: &[f32]) {
        values.iter().for_each(|value| self.number(&value.to_le_bytes()));
    }

    pub fn f64s(&mut self, values: &[f64]) {
        values.iter().for_each(|value| self.number(&value.to_le_bytes()));
    }

    pub fn string(&mut self, text: &[u8]) {
        let terminator: &[u8] = if self.is_ros1 { b"" } else { b"\0" };
        self.count(text.len() + terminator.len());
        self.bytes.extend_from_slice(text);
        self.bytes.extend_from_slice(terminator);
    }

    fn unset_covariance(&mut self, size: usize) {
        (0..size * size).for_each(|_| self.f64s(&[0.0]));
    }

    pub fn twist(&mut self, twist: Twist) {
        self.f64s(&[twist.linear, 0.0, 0.0]);
        self.f64s(&[0.0, 0.0, twist.angular]);
    }

    pub fn transforms(&mut self, transforms: &[Transform]) {
        self.count(transforms.len());
        for transform in transforms {
            self.header(Header { stamp_ns: transform.stamp_ns, frame: transform.parent.as_bytes() });
            self.string(transform.child.as_bytes());
            self.f64s(transform.parent_from_child.translation.vector.as_slice());
            self.f64s(transform.parent_from_child.rotation.coords.as_slice());
        }
    }

    /// A `MultiArray` of two numbers, with no layout.
    pub fn left_and_right<const SIZE: usize>(&mut self, numbers: LeftRight<[u8; SIZE]>) {
        let [dimensions, offset, length] = [0, 0, 2];
        [dimensions, offset, length].into_iter().for_each(|count| self.count(count));
        self.number(&numbers.left);
        self.number(&numbers.right);
    }

    /// Gives the name of its type.
    fn picture(&mut self, picture: &Picture) -> &'static str {
        let (bytes, type_name) = match picture {
            Picture::Raw(raw) => {
                [raw.height, raw.width].iter().for_each(|size| self.number(&size.to_le_bytes()));
                self.string(raw.encoding.as_bytes());
                self.number(&[u8::from(raw.big_endian)]);
                self.count(raw.step);
                (&raw.bytes, "sensor_msgs/msg/Image")
            }
            Picture::Compressed { format, bytes } => {
                self.string(format.as_bytes());
                (bytes, "sensor_msgs/msg/CompressedImage")
            }
        };
        self.count(bytes.len());
        self.bytes.extend_from_slice(bytes);
        type_name
    }

    fn camera_info(&mut self, info: &CameraInfo) {
        [info.height, info.width].iter().for_each(|size| self.number(&size.to_le_bytes()));
        self.string(info.distortion_model.as_bytes());
        self.count(info.distortion.len());
        self.f64s(&info.distortion);
        self.f64s(&info.matrix);
        let no_rotation = [1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0];
        self.f64s(&no_rotation);
        info.rectified_matrix.chunks(3).for_each(|row| self.f64s(&[row, &[0.0]].concat()));
        let CameraInfo { binning, region, .. } = info;
        for number in [binning.x, binning.y, region.left, region.top, region.height, region.width] {
            self.number(&number.to_le_bytes());
        }
        let do_rectify = 0;
        self.number(&[do_rectify]);
    }

    pub fn time(&mut self, time_ns: i64) {
        self.number(&(time_ns.div_euclid(1_000_000_000) as i32).to_le_bytes());
        self.count(time_ns.rem_euclid(1_000_000_000) as usize);
    }

    pub fn header(&mut self, header: Header) {
        if self.is_ros1 {
            let sequence_number = 0;
            self.count(sequence_number);
        }
        self.time(header.stamp_ns);
        self.string(header.frame);
    }
}

/// Appends `message` to `bytes` as CDR and gives its type's name. `None` for the kinds that we never write.
pub fn encode(header: Header, message: &Message, bytes: &mut Vec<u8>) -> Option<&'static str> {
    encode_as(Encoding::Cdr, header, message, bytes)
}

pub fn encode_as(encoding: Encoding, header: Header, message: &Message, bytes: &mut Vec<u8>) -> Option<&'static str> {
    let mut fields = FieldWriter::new(bytes, encoding);
    Some(match message {
        Message::Scan(scan) => {
            fields.header(header);
            let last_angle = scan.angle_min + scan.angle_increment * scan.ranges.len().saturating_sub(1) as f32;
            fields.f32s(&[scan.angle_min, scan.angle_max.unwrap_or(last_angle), scan.angle_increment]);
            fields.f32s(&[scan.time_increment, scan.scan_time]);
            fields.f32s(&[scan.range_min, scan.range_max]);
            fields.count(scan.ranges.len());
            fields.f32s(&scan.ranges);
            let intensities = 0;
            fields.count(intensities);
            "sensor_msgs/msg/LaserScan"
        }
        Message::Imu(imu) => {
            fields.header(header);
            fields.f64s(imu.orientation.unwrap_or_else(Quaternion::identity).coords.as_slice());
            fields.f64s(if imu.orientation.is_none() { &NOT_MEASURED } else { &[0.0; 9] });
            fields.f64s(&imu.gyro);
            fields.f64s(if imu.disowns_gyro { &NOT_MEASURED } else { &[0.0; 9] });
            fields.f64s(&imu.accel);
            fields.unset_covariance(3);
            "sensor_msgs/msg/Imu"
        }
        Message::Odometry(odometry) => {
            fields.header(Header { frame: b"odom", ..header });
            fields.string(header.frame);
            fields.f64s(odometry.position.as_slice());
            fields.f64s(odometry.orientation.coords.as_slice());
            fields.unset_covariance(6);
            fields.twist(odometry.twist.unwrap_or_default());
            fields.unset_covariance(6);
            "nav_msgs/msg/Odometry"
        }
        Message::Twist(twist) => {
            fields.twist(*twist);
            "geometry_msgs/msg/Twist"
        }
        Message::Transforms(transforms) => {
            fields.transforms(transforms);
            "tf2_msgs/msg/TFMessage"
        }
        Message::Markers(seen) => {
            fields.header(header);
            fields.count(seen.len());
            for marker in seen {
                fields.number(&marker.id.to_le_bytes());
                fields.f64s(&marker.position);
                fields.f64s(&marker.normal);
            }
            "robot_cli_msgs/msg/Markers"
        }
        Message::Docked(docked) => {
            fields.number(&[u8::from(*docked)]);
            "std_msgs/msg/Bool"
        }
        Message::Arm(arm) => {
            fields.f64s(&[arm.extension, arm.tank_l, arm.pan, arm.sonar.unwrap_or(f64::NAN)]);
            "robot_cli_msgs/msg/Arm"
        }
        Message::Text(text) => {
            fields.string(text.as_bytes());
            "std_msgs/msg/String"
        }
        Message::Encoders(counts) => {
            fields.left_and_right(LeftRight { left: counts.left.to_le_bytes(), right: counts.right.to_le_bytes() });
            "std_msgs/msg/UInt32MultiArray"
        }
        Message::Picture(picture) => {
            fields.header(header);
            fields.picture(picture)
        }
        Message::CameraInfo(info) => {
            fields.header(header);
            fields.camera_info(info);
            "sensor_msgs/msg/CameraInfo"
        }
        Message::Joints(_) | Message::MotorSpeeds(_) => return None,
    })
}
