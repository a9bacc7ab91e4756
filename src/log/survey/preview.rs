//! What the first messages of one channel show.

use super::joints::{Side, WheelJoints};
use super::names::has_word;
use super::scan_faults::ScanFaults;
use super::scan_layout::ScanLayout;
use crate::robot::units::seconds;
use crate::ros::message::{CameraInfo, Channel, Decoded, Joint, Kind, Message, Picture, RawImu, TimeSpan, frame_name};
use crate::ros::tf::TfTree;
use std::collections::BTreeMap;
use std::sync::Arc;

/// Messages that are further out of order than this are not put right by the timeline's buffer.
pub const REORDER_NS: i64 = 1_000_000_000;
const MESSAGES_PREVIEWED: usize = 500;
const PICTURES_PREVIEWED: usize = 10;
const MAX_JOINTS: usize = 1000;

/// What an IMU's messages have had in them so far.
#[derive(Debug, Clone, Copy, Default)]
pub struct ImuContent {
    /// Some turn rate was not 0.
    pub has_rates: bool,
    pub has_accelerations: bool,
    pub has_orientation: bool,
    /// Its covariance says that there is no gyro. Some drivers say so and send real rates.
    pub disowns_gyro: bool,
}

#[derive(Debug, Clone, Copy)]
struct JointMotion {
    first_position: Option<f64>,
    has_moved: bool,
}

#[derive(Debug, Clone)]
pub struct ChannelPreview {
    pub channel: Channel,
    /// The frame of the sensor. For odometry it is the child frame, whose pose the messages give.
    pub frame: String,
    /// A second frame, if its scans do not all have the first.
    pub other_frame: Option<String>,
    pub received: TimeSpan,
    pub stamped: TimeSpan,
    pub scans: ScanFaults,
    pub(super) scan_layout: ScanLayout,
    pub imu: ImuContent,
    joints: BTreeMap<String, JointMotion>,
    pub picture: Option<Arc<Picture>>,
    pub camera_info: Option<CameraInfo>,
    pub text: Option<String>,
    pub(super) decoded: usize,
}

impl ChannelPreview {
    pub(super) fn new(channel: &Channel, receive_ns: i64) -> Self {
        Self {
            channel: channel.clone(),
            frame: String::new(),
            other_frame: None,
            received: TimeSpan::at(receive_ns),
            stamped: TimeSpan::default(),
            scans: ScanFaults::default(),
            scan_layout: ScanLayout::default(),
            imu: ImuContent::default(),
            joints: BTreeMap::new(),
            picture: None,
            camera_info: None,
            text: None,
            decoded: 0,
        }
    }

    pub fn topic(&self) -> &str {
        &self.channel.topic
    }

    pub fn is_stamped(&self) -> bool {
        self.stamped.first_ns != 0
    }

    /// How long after its stamp the first message was received.
    pub fn first_latency_ns(&self) -> i64 {
        self.received.first_ns - self.stamped.first_ns
    }

    /// The mean time from one message to the next, by the sensor's own clock if that runs.
    pub fn period(&self) -> Option<f64> {
        let span_ns = [self.stamped, self.received].iter().map(TimeSpan::length_ns).find(|span_ns| *span_ns > 0)?;
        Some(seconds(span_ns) / (self.decoded.clamp(2, MESSAGES_PREVIEWED) - 1) as f64)
    }

    /// Whether its pictures hold distances (REP 118). `16UC1` may as well be an infrared picture, which its name tells.
    pub fn is_depth(&self) -> bool {
        let Some(picture) = &self.picture else { return false };
        let is_named_depth = has_word(self.topic(), "depth disparity");
        let is_mono16 = matches!(&**picture, Picture::Raw(raw) if raw.encoding == "mono16");
        let is_infrared = has_word(self.topic(), "ir infra infrared thermal");
        (picture.is_depth() || (is_mono16 && is_named_depth)) && !is_infrared
    }

    pub(super) fn joint_names(&self) -> impl Iterator<Item = &str> {
        self.joints.keys().map(String::as_str)
    }

    pub(super) fn has_both_wheels(&self, wheels: &WheelJoints) -> bool {
        let has = |side| self.joint_names().any(|joint| wheels.side_of(joint) == Some(side));
        has(Side::Left) && has(Side::Right)
    }

    /// `joint_state_publisher` sends zeros for wheels that have no encoders.
    pub(super) fn has_turned_a_wheel(&self) -> bool {
        let by_name = WheelJoints::default();
        self.joints.iter().any(|(joint, motion)| motion.has_moved && by_name.side_of(joint).is_some())
    }

    /// Past the usual count, it goes on only while it has not shown that it measures anything.
    pub(super) fn wants_more(&self) -> bool {
        match self.channel.kind {
            Kind::Transforms => true,
            Kind::Image | Kind::CompressedImage => self.decoded < PICTURES_PREVIEWED,
            _ if self.decoded < MESSAGES_PREVIEWED => true,
            Kind::Imu => !self.imu.has_rates,
            Kind::Joints => !self.has_turned_a_wheel(),
            _ => false,
        }
    }

    pub(super) fn add(&mut self, receive_ns: i64, Decoded { header, message }: Decoded, tree: &mut TfTree) {
        if self.decoded == 0 {
            self.frame = frame_name(header.frame);
            self.stamped.first_ns = header.stamp_ns;
        }
        self.decoded += 1;
        if self.decoded <= MESSAGES_PREVIEWED {
            self.received.last_ns = receive_ns;
            self.stamped.last_ns = header.stamp_ns;
        }
        match message {
            Message::Scan(scan) => {
                self.scans.add(&scan);
                self.scan_layout.add(&scan);
                let frame = frame_name(header.frame);
                if frame != self.frame {
                    self.other_frame.get_or_insert(frame);
                }
            }
            Message::Imu(imu) => self.add_imu(&imu),
            Message::Joints(joints) => joints.into_iter().for_each(|joint| self.add_joint(joint)),
            Message::Transforms(links) => links.into_iter().for_each(|link| tree.add(self.topic(), receive_ns, link)),
            Message::Picture(picture) if self.picture.is_none() => self.picture = Some(picture.into()),
            Message::CameraInfo(info) => self.camera_info = Some(*info),
            Message::Text(text) => self.text = Some(text),
            _ => {}
        }
    }

    fn add_imu(&mut self, imu: &RawImu) {
        self.imu.has_rates |= imu.gyro != [0.0; 3];
        self.imu.has_accelerations |= imu.accel != [0.0; 3];
        self.imu.has_orientation |= imu.orientation.is_some();
        self.imu.disowns_gyro = imu.disowns_gyro;
    }

    fn add_joint(&mut self, joint: Joint) {
        if self.joints.len() < MAX_JOINTS {
            let unmoved = JointMotion { first_position: joint.position, has_moved: false };
            let motion = self.joints.entry(joint.name).or_insert(unmoved);
            motion.has_moved |= joint.position != motion.first_position || joint.velocity.unwrap_or(0.0) != 0.0;
        }
    }
}
