//! Where the lidar sits on the body: from the log's tf, or else from the profile.

use crate::config::Config;
use crate::input::excerpt;
use crate::log::survey::ChannelPreview;
use crate::output::Notes;
pub use crate::robot::LidarMounting;
use crate::robot::MountingSource;
use crate::robot::hardware::Lidar;
use crate::ros::message::BODY_AXES;
use crate::ros::tf::RobotFrames;
use nalgebra::{Isometry3, UnitQuaternion, Vector3};
use std::f64::consts::PI;

impl LidarMounting {
    pub(in crate::log) fn of_settings(lidar: &Lidar) -> Self {
        let Lidar { x, y, yaw, upside_down, .. } = *lidar;
        Self { source: MountingSource::Profile, x, y, yaw, upside_down }
    }

    fn of_tf(body_from_lidar: &Isometry3<f64>) -> Self {
        let ahead = body_from_lidar * Vector3::x();
        let up = body_from_lidar * Vector3::z();
        let position = body_from_lidar.translation;
        let yaw = ahead.y.atan2(ahead.x);
        Self { source: MountingSource::Tf, x: position.x, y: position.y, yaw, upside_down: up.z < 0.0 }
    }

    pub(in crate::log) fn body_from_lidar(&self) -> Isometry3<f64> {
        let roll = if self.upside_down { PI } else { 0.0 };
        Isometry3::from_parts([self.x, self.y, 0.0].into(), UnitQuaternion::from_euler_angles(roll, 0.0, self.yaw))
    }

    fn is_identity(&self) -> bool {
        self.x == 0.0 && self.y == 0.0 && self.yaw == 0.0 && !self.upside_down
    }

    /// The mounting of the lidar that sent `scans`.
    pub(super) fn find(scans: &ChannelPreview, frames: &RobotFrames, config: &Config, notes: &mut Notes) -> Self {
        let set = Self::of_settings(&config.lidar);
        if scans.frame == BODY_AXES {
            return Self { yaw: 0.0, upside_down: false, ..set };
        }
        let frame = excerpt(&scans.frame);
        if let Some(other) = &scans.other_frame {
            notes.warn(format!(
                "{} has scans of the frames `{frame}` and `{}`, and all are mounted as the first; \
                 record each lidar on its own topic.",
                scans.topic(),
                excerpt(other)
            ));
        }
        if !config.lidar.use_tf {
            return set;
        }
        let Some(lidar) = frames.reach(&scans.frame, scans.topic()) else {
            if let Some(cause) = frames.gap.as_ref().filter(|_| set.is_identity()) {
                notes.warn(format!(
                    "The log's tf does not join the lidar's frame `{frame}` to the body, \
                     so angle 0 is taken to be forward: {cause}."
                ));
            }
            return set;
        };
        if lidar.is_loose {
            notes.warn(format!(
                "By the log's tf the lidar's frame `{frame}` moves on the body; its first position is used."
            ));
        }
        let mounting = Self::of_tf(&lidar.start_from_frame);
        if !set.is_identity() && (Self { source: set.source, ..mounting }) != set {
            notes.warn(
                "The log's tf overrules the profile's lidar mounting; --set lidar.use_tf=false keeps the profile's.",
            );
        }
        mounting
    }
}
