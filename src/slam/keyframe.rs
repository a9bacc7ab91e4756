//! The scans that the map's shape is worked out from.

use crate::estimate::deskew::Hit;
use crate::estimate::scan_match::{Depths, SurfacePoint, Surfaces};
use crate::robot::Pose;
use nalgebra::Matrix3;

/// How well the scans held a keyframe's pose.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Hold {
    Firm,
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
    pub hold: Hold,
    pub points: Vec<SurfacePoint>,
    pub depths: Depths,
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
