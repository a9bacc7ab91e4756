//! A simulated robot's messages, made of its observations as its profile lays them out.

use super::{Arrivals, FedMessage, Feed, Offer, Wanted};
use crate::config::Config;
use crate::log::fenrir_topics::{self, FenrirTopics};
use crate::log::record::{EPOCH_NS, PICTURE_TOPIC};
use crate::log::robot_topics::RobotTopics;
use crate::log::sensor_topics::{Sent, TF, TF_STATIC};
use crate::log::storage::Stream;
use crate::robot::Observation;
use crate::robot::hardware::CameraMount;
use crate::robot::units::nanoseconds;
use crate::ros::message::{CameraInfo, Encoding, Header, MISSION_TOPIC, Message, Picture, encode};
use anyhow::{Context, Result};
use image::GrayImage;
use std::sync::Arc;

const SCAN: &str = "sensor_msgs/msg/LaserScan";
const IMU: &str = "sensor_msgs/msg/Imu";
const TRANSFORMS: &str = "tf2_msgs/msg/TFMessage";
const COMPRESSED_IMAGE: &str = "sensor_msgs/msg/CompressedImage";

/// A camera's topics, named as `image_transport` names them.
struct CameraTopics {
    raw: String,
    compressed: String,
    info: String,
    frame: String,
    mount: CameraMount,
}

impl CameraTopics {
    fn new(raw: &str, frame: &str, mount: CameraMount) -> Self {
        let namespace = raw.rsplit_once('/').map_or("", |(namespace, _)| namespace);
        let info = format!("{namespace}/camera_info");
        Self { raw: raw.to_owned(), compressed: format!("{raw}/compressed"), info, frame: frame.to_owned(), mount }
    }

    /// Only the pictures that are `wanted` are made, as they are large.
    fn messages(&self, stamp_ns: i64, picture: Option<&GrayImage>, wanted: &Wanted) -> Vec<Sent<'_>> {
        let header = Header { stamp_ns, frame: self.frame.as_bytes() };
        let info = CameraInfo::pinhole(self.mount.width_px, self.mount.height_px, self.mount.focal_length_px());
        let mut sent = vec![Sent { topic: &self.info, header, message: Message::CameraInfo(Box::new(info)) }];
        let raw = picture.filter(|_| wanted.contains(&self.raw)).map(Picture::bgr8);
        let compressed = picture.filter(|_| wanted.contains(&self.compressed)).and_then(Picture::jpeg);
        for (topic, picture) in [(&self.raw, raw), (&self.compressed, compressed)] {
            sent.extend(picture.map(|picture| Sent { topic, header, message: Message::Picture(Box::new(picture)) }));
        }
        sent
    }
}

/// The pictures of a recorded simulation, which its observations lack when it is replayed.
struct RecordedPictures {
    stream: Stream,
    /// With the time at which it was recorded.
    upcoming: Option<(i64, GrayImage)>,
}

impl RecordedPictures {
    fn at(&mut self, time_ns: i64) -> Result<Option<Arc<GrayImage>>> {
        while self.upcoming.as_ref().is_none_or(|(recorded_ns, _)| *recorded_ns < time_ns) {
            let Some(raw) = self.stream.next()? else { return Ok(None) };
            if raw.channel.topic == PICTURE_TOPIC
                && let Some(Message::Picture(picture)) = raw.decode().map(|decoded| decoded.message)
            {
                self.upcoming = Some((raw.receive_ns, picture.decode()?.into_luma8()));
            }
        }
        Ok(self.upcoming.take_if(|(recorded_ns, _)| *recorded_ns == time_ns).map(|(_, picture)| picture.into()))
    }
}

pub struct SimulatedFeed {
    offer: Offer,
    robot: RobotTopics,
    fenrir: FenrirTopics,
    /// `None` for a robot with no camera.
    camera: Option<CameraTopics>,
    recorded_pictures: Option<RecordedPictures>,
    start_ns: i64,
}

impl SimulatedFeed {
    pub fn new(config: &Config) -> Self {
        let robot = RobotTopics::new(EPOCH_NS, config);
        let layout = robot.layout();
        let camera = CameraTopics::new(&layout.camera_topic, &layout.camera_frame, config.camera);
        let mut topics = vec![
            (&*layout.scan_topic, SCAN),
            (&layout.imu_topic, IMU),
            (&layout.odometry_topic, "nav_msgs/msg/Odometry"),
            (TF, TRANSFORMS),
            (TF_STATIC, TRANSFORMS),
            ("/docked", "std_msgs/msg/Bool"),
            (MISSION_TOPIC, "std_msgs/msg/String"),
        ];
        if config.camera.fitted {
            topics.extend([
                (&*camera.raw, "sensor_msgs/msg/Image"),
                (&camera.compressed, COMPRESSED_IMAGE),
                (&camera.info, "sensor_msgs/msg/CameraInfo"),
                ("/markers", "robot_cli_msgs/msg/Markers"),
            ]);
        }
        if config.profile().base() == "fenrir" {
            topics.extend([
                (fenrir_topics::LIDAR, SCAN),
                (fenrir_topics::IMU, IMU),
                (fenrir_topics::ENCODERS, "std_msgs/msg/UInt32MultiArray"),
            ]);
            topics.extend(config.camera.fitted.then_some((fenrir_topics::CAMERA, COMPRESSED_IMAGE)));
        }
        let mut offer =
            Offer { topics: Vec::new(), scan_frame: layout.scan_frame.clone(), lidar_mounting: robot.mounting };
        topics.into_iter().for_each(|(topic, type_name)| _ = offer.add(topic, type_name, Encoding::Cdr, None));
        Self {
            offer,
            robot,
            fenrir: FenrirTopics::new(config),
            camera: config.camera.fitted.then_some(camera),
            recorded_pictures: None,
            start_ns: EPOCH_NS,
        }
    }

    pub(super) fn of_recording(stream: Stream, config: &Config, from_ns: i64) -> Self {
        let recorded_pictures = Some(RecordedPictures { stream, upcoming: None });
        Self { recorded_pictures, start_ns: EPOCH_NS + from_ns, ..Self::new(config) }
    }
}

impl Feed for SimulatedFeed {
    fn offer(&self) -> &Offer {
        &self.offer
    }

    fn start_ns(&self) -> i64 {
        self.start_ns
    }

    fn advance(&mut self, observation: &Observation, wanted: &Wanted) -> Result<Arrivals> {
        let time_ns = EPOCH_NS + nanoseconds(observation.t);
        let needs_pictures = self.needs_pictures(wanted);
        let picture = match self.recorded_pictures.as_mut().filter(|_| needs_pictures) {
            Some(recorded) => recorded.at(time_ns)?,
            None => observation.picture.clone(),
        };
        let usual = self.robot.usual(observation);
        let fenrir_picture = picture.as_deref().filter(|_| wanted.contains(fenrir_topics::CAMERA));
        let mut fenrir = self.fenrir.messages(&usual, observation, fenrir_picture);
        let mut sent = Vec::new();
        if observation.t == 0.0 && !observation.docked {
            sent.push(Sent { topic: "/docked", header: Header::default(), message: Message::Docked(false) });
        }
        if let Some((camera, markers)) = self.camera.as_ref().zip(observation.markers.as_ref()) {
            sent.extend(camera.messages(EPOCH_NS + nanoseconds(markers.t), picture.as_deref(), wanted));
        }
        sent.extend(self.robot.lay_out(usual, observation));
        // A profile that was learnt from a Fenrir has that robot's topics as its own.
        fenrir.retain(|message| sent.iter().all(|own| own.topic != message.topic));
        let mut messages = Vec::new();
        for Sent { topic, header, message } in sent.into_iter().chain(fenrir) {
            let is_due = |offered: &super::OfferedTopic| offered.topic == topic && offered.is_for(wanted);
            let Some(topic) = self.offer.topics.iter().position(is_due) else { continue };
            let mut bytes = Vec::new();
            encode(header, &message, &mut bytes).context("this kind of message is never simulated")?;
            messages.push(FedMessage { topic, receive_ns: time_ns, bytes });
        }
        Ok(Arrivals { time_ns, messages })
    }

    fn needs_pictures(&self, wanted: &Wanted) -> bool {
        self.camera.as_ref().is_some_and(|camera| {
            [&*camera.raw, &camera.compressed, fenrir_topics::CAMERA].iter().any(|topic| wanted.contains(*topic))
        })
    }
}
