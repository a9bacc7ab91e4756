//! From the pose of an odometry's child frame to that of the body, with speeds where the source has none.

use super::mounting::LidarMounting;
use crate::log::survey::{Role, Selection};
use crate::robot::units::seconds;
use crate::robot::{Odometry, Pose, Twist, wrap_angle};
use crate::ros::message::{RawOdometry, yaw_of};
use crate::ros::tf::is_base;
use nalgebra::{Isometry3, Vector3};
use std::f64::consts::FRAC_1_SQRT_2;

/// Two readings that are fewer seconds apart arrived together, and say nothing of speed.
pub const MIN_STEP: f64 = 1e-3;
/// A child frame that is off the body's by fewer metres and radians is the body's.
const NEGLIGIBLE: f64 = 1e-9;

#[derive(Clone, Copy)]
struct StampedPose {
    stamp_ns: i64,
    pose: Pose,
}

#[derive(Default)]
pub struct OdometryNormaliser {
    /// `None` when the child frame is the body's, or straight above it.
    child_from_body: Option<Isometry3<f64>>,
    /// Levels an odometry frame whose z does not point up, as when it began at a camera's optical frame.
    level_from_odom: Option<Isometry3<f64>>,
    earlier: Option<StampedPose>,
    twist: Twist,
    /// Some drivers and tables leave the speeds at zero for good.
    has_stated_speeds: bool,
}

impl OdometryNormaliser {
    pub fn new(selection: &Selection, lidar: &LidarMounting) -> Self {
        let Some(odometry) = selection.preview(Role::Odometry) else { return Self::default() };
        let child = &odometry.frame;
        let is_lidar = selection.preview(Role::Scan).is_some_and(|scans| scans.frame == *child);
        let by_mounting = (is_lidar && !child.is_empty() && !is_base(child)).then(|| lidar.body_from_lidar());
        let body_from_child = selection.frames.body_from(child, odometry.topic()).or(by_mounting);
        let differs = |pose: &Isometry3<f64>| pose.translation.vector.xy().norm() + pose.rotation.angle() > NEGLIGIBLE;
        Self { child_from_body: body_from_child.filter(differs).map(|pose| pose.inverse()), ..Self::default() }
    }

    #[inline]
    pub fn normalise(&mut self, t: f64, stamp_ns: i64, raw: &RawOdometry) -> Odometry {
        // Drivers disagree on the axes of a turned child's twist, but not on its pose.
        let (pose, stated) = match self.child_from_body {
            None => (Pose::new(raw.position.x, raw.position.y, yaw_of(raw.orientation)), raw.twist),
            Some(child_from_body) => (self.body_pose(raw, child_from_body), None),
        };
        self.has_stated_speeds |= stated.is_some_and(|twist| twist != Twist::ZERO);
        let stated = stated.filter(|_| self.has_stated_speeds);
        let twist = stated.unwrap_or_else(|| self.differentiate(StampedPose { stamp_ns, pose }));
        Odometry::new(t, pose, twist.linear, twist.angular)
    }

    fn body_pose(&mut self, raw: &RawOdometry, child_from_body: Isometry3<f64>) -> Pose {
        let odom_from_body = raw.odom_from_child() * child_from_body;
        let level_from_odom = self.level_from_odom.get_or_insert_with(|| {
            let is_upright = (odom_from_body * Vector3::z()).z > FRAC_1_SQRT_2;
            if is_upright { Isometry3::identity() } else { odom_from_body.inverse() }
        });
        let pose = *level_from_odom * odom_from_body;
        Pose::new(pose.translation.x, pose.translation.y, yaw_of(*pose.rotation))
    }

    /// The speeds since the last pose, by the source's own stamps, which have no jitter of the network in them.
    fn differentiate(&mut self, now: StampedPose) -> Twist {
        let earlier = *self.earlier.get_or_insert(now);
        let elapsed = seconds(now.stamp_ns - earlier.stamp_ns);
        if elapsed > MIN_STEP {
            let step = earlier.pose.relative(&now.pose);
            self.twist = Twist::new(step.x / elapsed, wrap_angle(step.yaw) / elapsed);
        }
        if elapsed.abs() > MIN_STEP {
            self.earlier = Some(now);
        }
        self.twist
    }
}
