//! An observation as Fenrir's own drivers send it (github.com/Robotics-BUT/fenrir-project).

use super::sensor_topics::Sent;
use crate::config::Config;
use crate::robot::kinematics::Differential;
use crate::robot::{Observation, Pose, Twist};
use crate::ros::message::{Header, LeftRight, Message, Picture, RawScan};
use image::GrayImage;
use std::f64::consts::{PI, TAU};

pub const NAMESPACE: &str = "/bpc_prp_robot";
pub const LIDAR: &str = "/bpc_prp_robot/lidar";
pub const IMU: &str = "/bpc_prp_robot/imu";
pub const ENCODERS: &str = "/bpc_prp_robot/encoders";
pub const MOTORS: &str = "/bpc_prp_robot/set_motor_speeds";
pub const CAMERA: &str = "/bpc_prp_robot/camera/compressed";

pub struct FenrirTopics {
    track: f64,
    ticks_per_metre: f64,
    lidar_yaw: f64,
    last_pose: Option<Pose>,
    /// How far each wheel has rolled.
    rolled: LeftRight<f64>,
}

impl FenrirTopics {
    pub fn new(config: &Config) -> Self {
        Self {
            track: config.drive.track,
            ticks_per_metre: config.wheels.ticks_per_turn / (TAU * config.wheels.radius),
            lidar_yaw: config.lidar.yaw,
            last_pose: None,
            rolled: LeftRight { left: 0.0, right: 0.0 },
        }
    }

    /// The firmware's right encoder counts down when the robot drives forward.
    fn encoders(&mut self, pose: Pose) -> LeftRight<u32> {
        let step = self.last_pose.replace(pose).unwrap_or(pose).relative(&pose);
        let [left, right] = Differential::wheel_speeds(Twist::new(step.x, step.yaw), self.track);
        self.rolled = LeftRight { left: self.rolled.left + left, right: self.rolled.right + right };
        let count = |metres: f64| (metres * self.ticks_per_metre).round() as i64 as u32;
        LeftRight { left: count(self.rolled.left), right: count(-self.rolled.right) }
    }

    /// With no tf to say otherwise, the angles are the lidar's own, from -π.
    fn in_lidar_axes(&self, scan: &RawScan) -> RawScan {
        let mut turned = RawScan { angle_min: scan.angle_min - self.lidar_yaw as f32, ..scan.clone() };
        let increment = f64::from(scan.angle_increment);
        if increment * (scan.ranges.len() as f64 + 0.5) > TAU {
            let beams = ((f64::from(turned.angle_min) + PI).rem_euclid(TAU) / increment).round() as usize;
            turned.ranges.rotate_right(beams % scan.ranges.len());
            turned.angle_min = -PI as f32;
        }
        turned
    }

    /// `usual` are the observation's messages on the usual topics. The scan is the last.
    pub fn messages(
        &mut self,
        usual: &[Sent],
        observation: &Observation,
        picture: Option<&GrayImage>,
    ) -> Vec<Sent<'static>> {
        let unstamped = |topic, message| Sent { topic, header: Header::default(), message };
        let mut sent = Vec::new();
        if let Some(odometry) = observation.odom {
            sent.push(unstamped(ENCODERS, Message::Encoders(self.encoders(odometry.pose()))));
        }
        if let Some(picture) = picture.and_then(Picture::jpeg) {
            sent.push(unstamped(CAMERA, Message::Picture(Box::new(picture))));
        }
        sent.extend(usual.iter().filter_map(|Sent { header, message, .. }| {
            let (topic, frame, message) = match message {
                Message::Imu(_) => (IMU, NAMESPACE, message.clone()),
                Message::Scan(scan) => (LIDAR, "lidar", Message::Scan(self.in_lidar_axes(scan))),
                _ => return None,
            };
            Some(Sent { topic, header: Header { frame: frame.as_bytes(), stamp_ns: header.stamp_ns }, message })
        }));
        sent
    }
}
