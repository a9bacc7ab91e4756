//! From bytes to messages. The layouts are built in, since older logs store no definitions.
//!
//! Each type is a row of [`TYPES`] and a function that reads its fields in the order of its `.msg` file.

use super::camera_info::{Binning, CameraInfo, RegionOfInterest};
use super::picture::{Picture, RawPicture};
use super::types::{
    Decoded, Header, Joint, LeftRight, Message, RawImu, RawOdometry, RawScan, Transform, frame_name, rotation_of,
};
use super::wire::Wire;
use crate::robot::{ArmReading, SeenMarker, Twist};
use nalgebra::{Isometry3, Quaternion};

/// The topics on which a simulation records its task and its settings.
pub const MISSION_TOPIC: &str = "/robot_cli/mission";
pub const PROFILE_TOPIC: &str = "/robot_cli/profile";
/// The topic on which `drive` records each observation that its controller got, as a line of the pipe.
pub const OBSERVATION_TOPIC: &str = "/robot_cli/observation";

/// What a channel's messages are to us, which decides the role that it can play.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Scan,
    MultiEchoScan,
    Imu,
    Odometry,
    Joints,
    Twist,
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
    Observation,
    Other,
}

type Decode = for<'a> fn(&mut Wire<'a>) -> Option<Decoded<'a>>;

#[derive(Debug)]
pub struct MessageType {
    name: &'static str,
    /// A generic type means something only on a topic whose name ends in this.
    topic_ending: &'static str,
    pub kind: Kind,
    pub decode: Decode,
}

static TYPES: &[MessageType] = &[
    MessageType::new("sensor_msgs/msg/LaserScan", Kind::Scan, laser_scan),
    MessageType::new("sensor_msgs/msg/MultiEchoLaserScan", Kind::MultiEchoScan, multi_echo_scan),
    MessageType::new("sensor_msgs/msg/JointState", Kind::Joints, joint_state),
    MessageType::new("sensor_msgs/msg/Imu", Kind::Imu, imu),
    MessageType::new("nav_msgs/msg/Odometry", Kind::Odometry, odometry),
    MessageType::new("geometry_msgs/msg/Twist", Kind::Twist, twist),
    MessageType::new("geometry_msgs/msg/TwistStamped", Kind::Twist, twist_stamped),
    MessageType::new("tf2_msgs/msg/TFMessage", Kind::Transforms, transforms),
    MessageType::new("tf/msg/tfMessage", Kind::Transforms, transforms),
    MessageType::new("sensor_msgs/msg/Image", Kind::Image, image),
    MessageType::new("sensor_msgs/msg/CompressedImage", Kind::CompressedImage, compressed_image),
    MessageType::new("sensor_msgs/msg/CameraInfo", Kind::CameraInfo, camera_info),
    MessageType::new("std_msgs/msg/UInt32MultiArray", Kind::Encoders, encoders).on("encoders"),
    MessageType::new("std_msgs/msg/UInt8MultiArray", Kind::MotorSpeeds, motor_speeds).on("set_motor_speeds"),
    MessageType::new("std_msgs/msg/Bool", Kind::Docked, docked).on("docked"),
    MessageType::new("std_msgs/msg/String", Kind::Mission, text).on(MISSION_TOPIC),
    MessageType::new("std_msgs/msg/String", Kind::Profile, text).on(PROFILE_TOPIC),
    MessageType::new("std_msgs/msg/String", Kind::Observation, text).on(OBSERVATION_TOPIC),
    MessageType::new("robot_cli_msgs/msg/Markers", Kind::Markers, markers),
    MessageType::new("robot_cli_msgs/msg/Arm", Kind::Arm, arm),
];

impl Kind {
    pub fn of(type_name: &str, topic: &str) -> Self {
        MessageType::find(type_name, topic).map_or(Self::Other, |known| known.kind)
    }
}

impl MessageType {
    const fn new(name: &'static str, kind: Kind, decode: Decode) -> Self {
        Self { name, topic_ending: "", kind, decode }
    }

    const fn on(self, topic_ending: &'static str) -> Self {
        Self { topic_ending, ..self }
    }

    pub fn find(type_name: &str, topic: &str) -> Option<&'static Self> {
        TYPES.iter().find(|known| known.name == type_name && topic.ends_with(known.topic_ending))
    }
}

fn laser_scan<'a>(wire: &mut Wire<'a>) -> Option<Decoded<'a>> {
    scan(wire, |wire, _| wire.f32_sequence())
}

/// Each beam gives its nearest echo, as the `first` topic of `laser_proc` does.
fn multi_echo_scan<'a>(wire: &mut Wire<'a>) -> Option<Decoded<'a>> {
    scan(wire, |wire, range_min| {
        wire.sequence(|wire| {
            let echoes = wire.f32_sequence()?;
            let nearest = echoes.iter().copied().filter(|echo| *echo > 0.0 && *echo >= range_min).reduce(f32::min);
            Some(nearest.or(echoes.first().copied()).unwrap_or(f32::INFINITY))
        })
    })
}

/// `read_ranges` is told the scan's `range_min`.
fn scan<'a>(wire: &mut Wire<'a>, read_ranges: fn(&mut Wire<'a>, f32) -> Option<Vec<f32>>) -> Option<Decoded<'a>> {
    const MAX_ANGLE: f32 = 1e3;
    const MIN_INCREMENT: f32 = 1e-6;
    let header = header(wire)?;
    let angle_min = wire.f32()?;
    let angle_max = wire.f32()?;
    let mut angle_increment = wire.f32()?;
    let time_increment = wire.f32()?;
    let scan_time = wire.f32()?;
    let range_min = wire.f32()?;
    let range_max = wire.f32()?;
    let ranges = read_ranges(wire, range_min)?;
    if !angle_increment.is_normal() {
        angle_increment = (angle_max - angle_min) / (ranges.len().max(2) - 1) as f32;
    }
    let has_valid_angles = angle_min.abs() < MAX_ANGLE && (MIN_INCREMENT..MAX_ANGLE).contains(&angle_increment.abs());
    if !ranges.is_empty() && !has_valid_angles {
        return None;
    }
    let scan = RawScan {
        angle_min,
        angle_increment,
        angle_max: Some(angle_max),
        time_increment,
        scan_time,
        range_min,
        range_max,
        ranges,
    };
    Some(Decoded { header, message: Message::Scan(scan) })
}

fn imu<'a>(wire: &mut Wire<'a>) -> Option<Decoded<'a>> {
    let header = header(wire)?;
    let [x, y, z, w] = wire.f64s()?;
    let disowns_orientation = wire.f64()? == -1.0;
    let _rest_of_orientation_covariance = wire.f64_bytes(8)?;
    let orientation = (!disowns_orientation && [x, y, z] != [0.0; 3]).then_some(Quaternion::new(w, x, y, z));
    let gyro = plausible(wire.f64s()?);
    let disowns_gyro = wire.f64()? == -1.0;
    let _rest_of_gyro_covariance = wire.f64_bytes(8)?;
    let gyro = gyro.or(disowns_gyro.then_some([0.0; 3]))?;
    // An IMU with no accelerometer may send NaN here.
    let accel = plausible(wire.f64s()?).unwrap_or_default();
    Some(Decoded { header, message: Message::Imu(RawImu { gyro, accel, disowns_gyro, orientation }) })
}

fn odometry<'a>(wire: &mut Wire<'a>) -> Option<Decoded<'a>> {
    let stamp_ns = header(wire)?.stamp_ns;
    let header = Header { stamp_ns, frame: wire.string()? };
    let position = plausible::<3>(wire.f64s()?)?.into();
    let orientation = quaternion(wire)?;
    let _pose_covariance = wire.f64_bytes(36)?;
    let twist = Some(planar_twist(wire.f64s()?).unwrap_or_default());
    Some(Decoded { header, message: Message::Odometry(RawOdometry { position, orientation, twist }) })
}

fn joint_state<'a>(wire: &mut Wire<'a>) -> Option<Decoded<'a>> {
    let header = header(wire)?;
    let names = wire.sequence(Wire::text)?;
    let positions = wire.sequence(Wire::f64)?;
    let velocities = wire.sequence(Wire::f64)?;
    // Either list may be empty, or hold NaN for a joint that lacks that sensor.
    let known = |values: &[f64], index: usize| values.get(index).copied().filter(|value| plausible([*value]).is_some());
    let joint = |(index, name)| Joint { name, position: known(&positions, index), velocity: known(&velocities, index) };
    Some(Decoded { header, message: Message::Joints(names.into_iter().enumerate().map(joint).collect()) })
}

fn twist<'a>(wire: &mut Wire<'a>) -> Option<Decoded<'a>> {
    unstamped(Message::Twist(planar_twist(wire.f64s()?)?))
}

fn twist_stamped<'a>(wire: &mut Wire<'a>) -> Option<Decoded<'a>> {
    let header = header(wire)?;
    Some(Decoded { header, message: Message::Twist(planar_twist(wire.f64s()?)?) })
}

fn transforms<'a>(wire: &mut Wire<'a>) -> Option<Decoded<'a>> {
    unstamped(Message::Transforms(wire.sequence(transform)?))
}

fn transform(wire: &mut Wire) -> Option<Transform> {
    let Header { stamp_ns, frame } = header(wire)?;
    let parent = frame_name(frame);
    let child = frame_name(wire.string()?);
    let translation: [f64; 3] = plausible(wire.f64s()?)?;
    let rotation = rotation_of(quaternion(wire)?);
    Some(Transform { stamp_ns, parent, child, parent_from_child: Isometry3::from_parts(translation.into(), rotation) })
}

fn image<'a>(wire: &mut Wire<'a>) -> Option<Decoded<'a>> {
    let header = header(wire)?;
    let height = wire.u32()?;
    let width = wire.u32()?;
    let encoding = wire.text()?;
    let big_endian = wire.u8()? != 0;
    let step = wire.u32()? as usize;
    let bytes = wire.bytes()?.to_vec();
    let picture = Picture::Raw(RawPicture { width, height, encoding, big_endian, step, bytes });
    Some(Decoded { header, message: Message::Picture(Box::new(picture)) })
}

fn compressed_image<'a>(wire: &mut Wire<'a>) -> Option<Decoded<'a>> {
    let header = header(wire)?;
    let format = wire.text()?;
    let picture = Picture::Compressed { format, bytes: wire.bytes()?.to_vec() };
    Some(Decoded { header, message: Message::Picture(Box::new(picture)) })
}

fn camera_info<'a>(wire: &mut Wire<'a>) -> Option<Decoded<'a>> {
    let header = header(wire)?;
    let height = wire.u32()?;
    let width = wire.u32()?;
    let distortion_model = wire.text()?;
    let distortion = wire.sequence(Wire::f64)?;
    let matrix = wire.f64s()?;
    let _rectification = wire.f64_bytes(9)?;
    let projection = wire.f64s::<12>()?;
    // The left 3x3 of the 3x4 projection.
    let rectified_matrix = std::array::from_fn(|index| projection[index / 3 * 4 + index % 3]);
    let binning = Binning { x: wire.u32()?, y: wire.u32()? };
    let region = RegionOfInterest { left: wire.u32()?, top: wire.u32()?, height: wire.u32()?, width: wire.u32()? };
    let info = CameraInfo { width, height, distortion_model, distortion, matrix, rectified_matrix, binning, region };
    Some(Decoded { header, message: Message::CameraInfo(Box::new(info)) })
}

fn encoders<'a>(wire: &mut Wire<'a>) -> Option<Decoded<'a>> {
    unstamped(Message::Encoders(left_and_right(wire, Wire::u32)?))
}

fn motor_speeds<'a>(wire: &mut Wire<'a>) -> Option<Decoded<'a>> {
    unstamped(Message::MotorSpeeds(left_and_right(wire, Wire::u8)?))
}

fn docked<'a>(wire: &mut Wire<'a>) -> Option<Decoded<'a>> {
    unstamped(Message::Docked(wire.u8()? != 0))
}

fn text<'a>(wire: &mut Wire<'a>) -> Option<Decoded<'a>> {
    unstamped(Message::Text(wire.text()?))
}

fn markers<'a>(wire: &mut Wire<'a>) -> Option<Decoded<'a>> {
    let header = header(wire)?;
    let seen = wire.sequence(|wire| {
        Some(SeenMarker { id: wire.u32()?, position: plausible(wire.f64s()?)?, normal: plausible(wire.f64s()?)? })
    })?;
    Some(Decoded { header, message: Message::Markers(seen) })
}

fn arm<'a>(wire: &mut Wire<'a>) -> Option<Decoded<'a>> {
    let [extension, tank_l, pan] = plausible(wire.f64s()?)?;
    let sonar = Some(wire.f64()?).filter(|sonar| sonar.is_finite());
    unstamped(Message::Arm(ArmReading { extension, tank_l, pan, sonar }))
}

fn unstamped<'a>(message: Message) -> Option<Decoded<'a>> {
    Some(Decoded { header: Header::default(), message })
}

#[inline]
pub(super) fn header<'a>(wire: &mut Wire<'a>) -> Option<Header<'a>> {
    if wire.is_ros1() {
        let _sequence_number = wire.u32()?;
    }
    Some(Header { stamp_ns: wire.time_ns()?, frame: wire.string()? })
}

#[inline]
pub(super) fn quaternion(wire: &mut Wire) -> Option<Quaternion<f64>> {
    let [x, y, z, w] = plausible(wire.f64s()?)?;
    Some(Quaternion::new(w, x, y, z))
}

#[inline]
pub(super) fn planar_twist(linear_and_angular: [f64; 6]) -> Option<Twist> {
    let [linear_x, .., angular_z] = plausible(linear_and_angular)?;
    Some(Twist::new(linear_x, angular_z))
}

/// Damaged bytes mostly read as huge numbers, which would poison every sum after them.
#[inline]
pub(super) fn plausible<const COUNT: usize>(values: [f64; COUNT]) -> Option<[f64; COUNT]> {
    const LARGEST: f64 = 1e9;
    values.iter().all(|value| value.abs() < LARGEST).then_some(values)
}

/// The first two numbers of a `MultiArray`.
pub(super) fn left_and_right<'a, T: Copy>(
    wire: &mut Wire<'a>,
    number: fn(&mut Wire<'a>) -> Option<T>,
) -> Option<LeftRight<T>> {
    let _dimensions = wire.sequence(|wire| {
        let _label = wire.string()?;
        let _size = wire.u32()?;
        let _stride = wire.u32()?;
        Some(())
    })?;
    let offset = wire.u32()? as usize;
    let [left, right] = *wire.sequence(number)?.get(offset..)?.first_chunk()?;
    Some(LeftRight { left, right })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ros::message::Encoding;

    /// Decodes fields in ROS 1's serialisation, which has no padding.
    fn decoded(type_name: &str, topic: &str, fields: &[&[u8]]) -> Option<Message> {
        let bytes = fields.concat();
        let decode = MessageType::find(type_name, topic)?.decode;
        Some(decode(&mut Wire::new(&bytes, Encoding::Ros1)?)?.message)
    }

    /// A sequence number, a stamp and the length of an empty frame name.
    const EMPTY_HEADER: &[u8] = &[0; 16];

    fn doubles(values: &[f64]) -> Vec<u8> {
        values.iter().flat_map(|value| value.to_le_bytes()).collect()
    }

    #[test]
    fn a_stamped_twist_gives_its_planar_part() {
        let fields = [EMPTY_HEADER, &doubles(&[0.3, 9.0, 9.0, 9.0, 9.0, -0.5])];
        let message = decoded("geometry_msgs/msg/TwistStamped", "/cmd_vel", &fields);
        assert!(matches!(message, Some(Message::Twist(Twist { linear: 0.3, angular: -0.5, .. }))));
        assert!(decoded("geometry_msgs/msg/TwistStamped", "/cmd_vel", &fields[..1]).is_none());
    }

    #[test]
    fn a_beam_of_several_echoes_gives_the_nearest_real_one() {
        let floats = |values: &[f32]| values.iter().flat_map(|value| value.to_le_bytes()).collect::<Vec<u8>>();
        let echoes = |values: &[f32]| [(values.len() as u32).to_le_bytes().to_vec(), floats(values)].concat();
        let geometry = floats(&[0.0, 0.2, 0.1, 0.0, 0.0, 0.1, 30.0]);
        let beams = [echoes(&[3.0, 2.0]), echoes(&[f32::NAN, 0.01, 4.0]), echoes(&[])].concat();
        let fields = [EMPTY_HEADER, &geometry, &3u32.to_le_bytes(), &beams];
        let Some(Message::Scan(scan)) = decoded("sensor_msgs/msg/MultiEchoLaserScan", "/echoes", &fields) else {
            panic!()
        };
        assert_eq!(scan.ranges, [2.0, 4.0, f32::INFINITY]);
    }

    #[test]
    fn a_generic_type_is_read_only_on_its_topic() {
        assert!(matches!(decoded("std_msgs/msg/Bool", "/base/docked", &[&[1]]), Some(Message::Docked(true))));
        assert!(decoded("std_msgs/msg/Bool", "/bumper", &[&[1]]).is_none());
    }
}
