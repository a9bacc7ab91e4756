//! Settling the planar ambiguity from earlier frames.
//!
//! The errors that favour a mirror stay the same from frame to frame, so doubtful frames never add up to a sure one.
//! Only a sure pose is carried forward. It is carried as the direction from which the marker is seen, which a turn of
//! the camera leaves alone.

use super::pose::MarkerPose;
use crate::config::MarkerSettings;
use nalgebra::{Isometry3, Vector3};
use std::collections::HashMap;

/// How many deviations of the earlier pose and the present one are allowed for.
const DEVIATIONS: f64 = 3.0;

struct Sighting {
    t: f64,
    /// Towards the camera, in marker axes.
    direction: Vector3<f64>,
    deviation: f64,
}

pub struct MirrorTracker {
    viewing_rate: f64,
    last_t: f64,
    /// By id; `None` is the layout.
    sure: HashMap<Option<u32>, Sighting>,
}

fn direction_of(camera_from_marker: &Isometry3<f64>) -> Vector3<f64> {
    camera_from_marker.inverse().translation.vector
}

impl MirrorTracker {
    pub fn new(settings: &MarkerSettings) -> Self {
        Self { viewing_rate: settings.viewing_rate, last_t: f64::NEG_INFINITY, sure: HashMap::new() }
    }

    /// Takes the poses of the next frame, each with its id. A time that does not grow starts another stream.
    pub fn settle(&mut self, t: f64, poses: Vec<(Option<u32>, &mut MarkerPose)>) {
        if t <= std::mem::replace(&mut self.last_t, t) {
            self.sure.clear();
        }
        let ids: Vec<Option<u32>> = poses.iter().map(|(id, _)| *id).collect();
        for (id, pose) in poses {
            if ids.iter().filter(|other| **other == id).count() > 1 {
                self.sure.remove(&id);
            } else {
                self.settle_one(t, id, pose);
            }
        }
    }

    fn settle_one(&mut self, t: f64, id: Option<u32>, pose: &mut MarkerPose) {
        let Some(deviation) = pose.uncertainty.map(|error| error.yaw()) else { return };
        if let (Some(mirror), Some(earlier)) = (pose.mirror, self.sure.get(&id)) {
            let gate = self.viewing_rate * (t - earlier.t) + DEVIATIONS * deviation.hypot(earlier.deviation);
            let is_in_gate = |solution: &Isometry3<f64>| direction_of(solution).angle(&earlier.direction) <= gate;
            let is_mirror_in_gate = is_in_gate(&mirror);
            if is_in_gate(&pose.camera_from_marker) != is_mirror_in_gate {
                let camera_from_marker = if is_mirror_in_gate { mirror } else { pose.camera_from_marker };
                *pose = MarkerPose { camera_from_marker, mirror: None, is_settled_by_earlier: true, ..*pose };
            }
        }
        if pose.mirror.is_none() {
            self.sure.insert(id, Sighting { t, direction: direction_of(&pose.camera_from_marker), deviation });
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::pose::{Uncertainty, upright_pose};
    use super::*;
    use crate::config::Config;

    /// The yaw and whether it is still ambiguous, after each of some frames: a time, a yaw, and whether it has a mirror.
    fn tracked(frames: &[(f64, f64, bool)]) -> Vec<(f64, bool)> {
        let mut tracker = MirrorTracker::new(&Config::of("leela").markers);
        let track = |&(t, yaw, has_mirror): &(f64, f64, bool)| {
            let mut pose = MarkerPose {
                camera_from_marker: upright_pose(1.0, 0.0, yaw),
                mirror: has_mirror.then(|| upright_pose(1.0, 0.0, -yaw)),
                is_settled_by_earlier: false,
                uncertainty: Some(Uncertainty { yaw_from_shape: 0.02, ..Uncertainty::default() }),
            };
            tracker.settle(t, vec![(Some(1), &mut pose)]);
            ((pose.yaw() * 100.0).round() / 100.0, pose.mirror.is_some())
        };
        frames.iter().map(track).collect()
    }

    #[test]
    fn a_sure_pose_is_carried_through_flips_but_not_through_a_long_gap() {
        let frames = [(0.0, 0.4, false), (0.1, -0.41, true), (0.2, 0.42, true), (5.0, -0.4, true)];
        assert_eq!(tracked(&frames), [(0.4, false), (0.41, false), (0.42, false), (-0.4, true)]);
    }

    #[test]
    fn doubtful_frames_another_stream_and_a_pass_through_head_on_settle_nothing() {
        assert!(tracked(&[(0.0, 0.4, true), (0.1, 0.4, true)])[1].1);
        assert!(tracked(&[(3.0, 0.4, false), (0.0, 0.4, true)])[1].1);
        assert!(tracked(&[(0.0, 0.02, false), (0.1, 0.04, true), (0.5, 0.2, true)])[2].1);
    }
}
