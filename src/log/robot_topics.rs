//! An observation as one robot's own drivers send it: on its topics, in its frames, and with its lidar's angles.

use super::sensor_topics::{BODY_FRAME, ODOMETRY_FRAME, SensorTopics, Sent, TF, TF_STATIC};
use crate::config::{Config, MessageSettings, NoReturn};
use crate::robot::hardware::{CameraMount, Lidar};
use crate::robot::units::nanoseconds;
use crate::robot::{LidarMounting, Observation};
use crate::ros::message::{Header, Message, RawOdometry, RawScan, Transform};
use nalgebra::Isometry3;
use std::f64::consts::TAU;

pub struct RobotTopics {
    usual: SensorTopics,
    epoch_ns: i64,
    layout: MessageSettings,
    lidar: Lidar,
    camera: CameraMount,
    /// That of the scans' frame.
    pub mounting: LidarMounting,
    has_sent_mountings: bool,
}

impl RobotTopics {
    /// `epoch_ns` is the stamp of time 0.
    pub fn new(epoch_ns: i64, config: &Config) -> Self {
        let mut mounting = LidarMounting::of_settings(&config.lidar);
        // A reader that heeds tf needs no turn, as tf tells it of none.
        if !config.messages.has_angles() && config.lidar.use_tf {
            mounting = LidarMounting { yaw: 0.0, upside_down: false, ..mounting };
        }
        Self {
            usual: SensorTopics::new(epoch_ns),
            epoch_ns,
            layout: config.messages.with_absolute_topics(),
            lidar: config.lidar,
            camera: config.camera,
            mounting,
            has_sent_mountings: false,
        }
    }

    pub fn layout(&self) -> &MessageSettings {
        &self.layout
    }

    /// The messages on the usual topics, of which [`RobotTopics::lay_out`] makes the robot's.
    pub fn usual(&mut self, observation: &Observation) -> Vec<Sent<'static>> {
        self.usual.messages(observation)
    }

    /// The scan is the last.
    pub fn lay_out(&mut self, usual: Vec<Sent<'static>>, observation: &Observation) -> Vec<Sent<'_>> {
        let stamp_ns = self.epoch_ns + nanoseconds(observation.t);
        let tf = |topic, links| Sent { topic, header: Header::default(), message: Message::Transforms(links) };
        let mut sent = Vec::new();
        if !std::mem::replace(&mut self.has_sent_mountings, true) {
            sent.push(tf(TF_STATIC, self.mountings(stamp_ns)));
        }
        if let Some(arm) = observation.arm.filter(|_| self.can_pan()) {
            let body_from_camera = self.camera.body_from_camera(arm.pan);
            sent.push(tf(TF, vec![link(stamp_ns, BODY_FRAME, &self.layout.camera_frame, body_from_camera)]));
        }
        let layout = &self.layout;
        for Sent { topic, header, mut message } in usual.into_iter().filter(|sent| sent.topic != TF_STATIC) {
            let (topic, frame) = match &mut message {
                Message::Scan(scan) => {
                    *scan = self.as_the_driver_sends(scan);
                    (&*layout.scan_topic, layout.scan_frame.as_bytes())
                }
                Message::Imu(imu) => {
                    let odometry = observation.odom.filter(|_| layout.imu_orientation);
                    imu.orientation = odometry.map(|odom| RawOdometry::planar(odom.pose(), odom.twist()).orientation);
                    (&*layout.imu_topic, layout.imu_frame.as_bytes())
                }
                Message::Odometry(_) => (&*layout.odometry_topic, layout.base_frame.as_bytes()),
                Message::Transforms(links) => {
                    links.iter_mut().for_each(|link| link.child.clone_from(&layout.base_frame));
                    (topic, header.frame)
                }
                _ => (topic, header.frame),
            };
            sent.push(Sent { topic, header: Header { frame, ..header }, message });
        }
        sent
    }

    fn can_pan(&self) -> bool {
        self.camera.fitted && self.camera.pan_limit > 0.0
    }

    fn mountings(&self, stamp_ns: i64) -> Vec<Transform> {
        let layout = &self.layout;
        let mut wanted = vec![
            link(stamp_ns, &layout.base_frame, BODY_FRAME, Isometry3::identity()),
            link(stamp_ns, BODY_FRAME, &layout.scan_frame, self.mounting.body_from_lidar()),
            link(stamp_ns, BODY_FRAME, &layout.imu_frame, Isometry3::identity()),
        ];
        if self.camera.fitted && !self.can_pan() {
            wanted.push(link(stamp_ns, BODY_FRAME, &layout.camera_frame, self.camera.body_from_camera(0.0)));
        }
        // Sensors may share a frame, and a frame has one parent.
        let mut placed = vec![ODOMETRY_FRAME.to_owned(), layout.base_frame.clone()];
        wanted.retain(|link| {
            let is_new = !placed.contains(&link.child);
            placed.push(link.child.clone());
            is_new
        });
        wanted
    }

    /// `scan` is in body axes.
    fn as_the_driver_sends(&self, scan: &RawScan) -> RawScan {
        let mut sent = if self.layout.has_angles() { self.with_own_angles(scan) } else { self.turned(scan) };
        sent.scan_time = (1.0 / self.lidar.rate) as f32;
        let [no_return, too_near] = match self.layout.no_return {
            NoReturn::Inf => return sent,
            NoReturn::Zero => [0.0; 2],
            NoReturn::Nan => [f32::NAN; 2],
            NoReturn::RangeMax => [scan.range_max, 0.0],
        };
        for range in sent.ranges.iter_mut().filter(|range| range.is_infinite()) {
            *range = if *range > 0.0 { no_return } else { too_near };
        }
        sent
    }

    /// The simulator's own beams, in the axes of the scans' frame.
    fn turned(&self, scan: &RawScan) -> RawScan {
        let mut scan = RawScan { angle_min: scan.angle_min - self.mounting.yaw as f32, ..scan.clone() };
        if self.mounting.upside_down {
            let last_angle = scan.angle_min + scan.angle_increment * scan.ranges.len().saturating_sub(1) as f32;
            scan.angle_min = -last_angle;
            scan.time_increment = -scan.time_increment;
            scan.ranges.reverse();
        }
        scan
    }

    /// Each of the driver's beams takes the range of the simulated beam that is nearest in direction.
    fn with_own_angles(&self, scan: &RawScan) -> RawScan {
        let beams = scan.ranges.len();
        let MessageSettings { angle_min, angle_max, .. } = self.layout;
        let increment = self.layout.increment(beams);
        let sense = if self.mounting.upside_down { -1.0 } else { 1.0 };
        let step = f64::from(scan.angle_increment);
        let sees_all_round = step * (beams as f64 + 0.5) > TAU;
        let range_of = |beam: usize| {
            let direction = self.mounting.yaw + sense * (angle_min + increment * beam as f64);
            let nearest = ((direction - f64::from(scan.angle_min) + step / 2.0).rem_euclid(TAU) / step) as usize;
            let nearest = if sees_all_round { nearest % beams } else { nearest };
            scan.ranges.get(nearest).copied().unwrap_or(f32::INFINITY)
        };
        RawScan {
            angle_min: angle_min as f32,
            angle_increment: increment as f32,
            angle_max: Some(angle_max as f32),
            ranges: (0..beams).map(range_of).collect(),
            ..*scan
        }
    }
}

fn link(stamp_ns: i64, parent: &str, child: &str, parent_from_child: Isometry3<f64>) -> Transform {
    Transform { stamp_ns, parent: parent.to_owned(), child: child.to_owned(), parent_from_child }
}
