//! An observation as the messages that a robot's drivers would have sent for it.

use crate::robot::units::nanoseconds;
use crate::robot::{Observation, Scan};
use crate::ros::message::{Header, MISSION_TOPIC, Message, PROFILE_TOPIC, RawImu, RawOdometry, RawScan, Transform};
use nalgebra::Isometry3;
use std::f64::consts::TAU;

pub const TF: &str = "/tf";
pub const TF_STATIC: &str = "/tf_static";
pub const BODY_FRAME: &str = "base_link";
pub const ODOMETRY_FRAME: &str = "odom";

pub fn is_latched(topic: &str) -> bool {
    [MISSION_TOPIC, PROFILE_TOPIC, TF_STATIC, "/docked"].contains(&topic)
}

pub struct Sent<'a> {
    pub topic: &'a str,
    pub header: Header<'a>,
    pub message: Message,
}

pub struct SensorTopics {
    /// The stamp of time 0.
    epoch_ns: i64,
    docked: bool,
    odometry_t: Option<f64>,
    has_sent_mounting: bool,
}

fn raw_scan(scan: &Scan, time_increment: f64) -> RawScan {
    // ROS says "too near" with minus infinity; a 0 would be read back as no return.
    let ranges = scan.ranges.iter().map(|range| if *range == 0.0 { f32::NEG_INFINITY } else { *range }).collect();
    RawScan {
        angle_min: scan.angle_min as f32,
        angle_increment: scan.angle_increment as f32,
        angle_max: None,
        time_increment: time_increment as f32,
        scan_time: (time_increment.abs() * TAU / scan.angle_increment) as f32,
        range_min: scan.range_min as f32,
        range_max: scan.range_max as f32,
        ranges,
    }
}

impl SensorTopics {
    pub fn new(epoch_ns: i64) -> Self {
        Self { epoch_ns, docked: false, odometry_t: None, has_sent_mounting: false }
    }

    fn on(&self, topic: &'static str, taken: f64, frame: &'static str, message: Message) -> Sent<'static> {
        Sent {
            topic,
            header: Header { stamp_ns: self.epoch_ns + nanoseconds(taken), frame: frame.as_bytes() },
            message,
        }
    }

    fn link(
        &self,
        topic: &'static str,
        t: f64,
        [parent, child]: [&str; 2],
        parent_from_child: Isometry3<f64>,
    ) -> Sent<'static> {
        let stamp_ns = self.epoch_ns + nanoseconds(t);
        let transform = Transform { stamp_ns, parent: parent.to_owned(), child: child.to_owned(), parent_from_child };
        self.on(topic, t, "", Message::Transforms(vec![transform]))
    }

    /// The scan is the last, since a live controller answers to it at once.
    pub fn messages(&mut self, observation: &Observation) -> Vec<Sent<'static>> {
        let now = observation.t;
        let mut sent = Vec::new();
        if let Some(mission) = &observation.mission {
            sent.push(self.on(MISSION_TOPIC, now, "", Message::Text(mission.to_string())));
        }
        for sample in &observation.imu {
            sent.push(self.on("/imu", sample.t, BODY_FRAME, Message::Imu(RawImu::new(sample.gyro, sample.accel))));
        }
        if let Some(odometry) = &observation.odom {
            let raw = RawOdometry::planar(odometry.pose(), odometry.twist());
            sent.push(self.on("/odom", odometry.t, BODY_FRAME, Message::Odometry(raw)));
            // An observation repeats the newest odometry, and tf2 complains of a repeated stamp.
            if self.odometry_t.replace(odometry.t) != Some(odometry.t) {
                sent.push(self.link(TF, odometry.t, [ODOMETRY_FRAME, BODY_FRAME], raw.odom_from_child()));
            }
        }
        if let Some(markers) = &observation.markers {
            sent.push(self.on("/markers", markers.t, BODY_FRAME, Message::Markers(markers.seen.clone())));
        }
        if std::mem::replace(&mut self.docked, observation.docked) != observation.docked {
            sent.push(self.on("/docked", now, "", Message::Docked(observation.docked)));
        }
        sent.extend(observation.arm.map(|arm| self.on("/arm", now, "", Message::Arm(arm))));
        if let Some(scan) = &observation.scan {
            if !std::mem::replace(&mut self.has_sent_mounting, true) {
                let [x, y] = scan.origin;
                sent.push(self.link(TF_STATIC, now, [BODY_FRAME, "laser"], Isometry3::translation(x, y, 0.0)));
            }
            let raw = raw_scan(scan, observation.scan_time_increment.unwrap_or(0.0));
            sent.push(self.on("/scan", scan.t, "laser", Message::Scan(raw)));
        }
        sent
    }
}
