//! The scans that the map's shape is worked out from.

use crate::estimate::deskew::Hit;
use crate::estimate::scan_match::{RangeProfile, SurfacePoint, Surfaces};
use crate::robot::Pose;
use nalgebra::Matrix3;

/// How well the scans constrain a keyframe's pose.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Observability {
    Full,
    /// In all but one direction.
    Corridor,
    Lost,
}

pub struct Keyframe {
    pub scan: usize,
    /// By the front end, which drifts.
    pub pose: Pose,
    /// Of the step from the keyframe before, in that one's axes.
    pub covariance: Matrix3<f64>,
    pub observability: Observability,
    pub points: Vec<SurfacePoint>,
    pub range_profile: RangeProfile,
}

impl Keyframe {
    pub fn hits(&self) -> Vec<Hit> {
        self.points.iter().map(SurfacePoint::as_hit).collect()
    }
}

/// What some keyframes saw, each from the pose that it is given with.
pub fn merged_points<'a>(placed: impl IntoIterator<Item = (&'a Keyframe, Pose)>) -> Vec<SurfacePoint> {
    let mut points = Vec::new();
    for (keyframe, pose) in placed {
        points.extend(SurfacePoint::moved(keyframe.points.iter().copied(), &pose));
    }
    Surfaces::new(points).merged()
}
