//! A few keyframes as one rigid piece, and the test of whether two such pieces show the same place.

use super::correlative::{self, SearchWindow};
use super::keyframe::{Keyframe, merged_points};
use super::pose_graph::soften;
use crate::estimate::deskew::Hit;
use crate::estimate::scan_match::{PoseDeviation, ScanMatcher, SurfacePoint, Surfaces, Tuning};
use crate::robot::{Point, Pose};
use nalgebra::Matrix3;
use std::ops::Range;

/// A submap also holds this many keyframes of each of its neighbours.
const OVERHANG: usize = 4;
const MIN_POINTS: usize = 30;
/// A surface was seen through when beams reached this many metres beyond it.
const SEEN_THROUGH: f64 = 0.35;
const TUNING: Tuning =
    Tuning { point_noise: 0.02, kernel_scale: 1.0, min_iterations: 6, max_iterations: 15, precision: 5e-4 };
const COARSE: PoseDeviation = PoseDeviation { position: 0.12, heading: 0.02 };
/// A submap bends a little, so a match of two is less sure than one of two scans.
const BENDING: f64 = 0.15;

/// What a match must show.
struct Thresholds {
    overlap: f64,
    /// Its rival's score over its own.
    ambiguity: f64,
    /// The points that were seen through, over those that agree.
    conflict: f64,
}

const PLAUSIBLE: Thresholds = Thresholds { overlap: 0.3, ambiguity: 0.92, conflict: 0.25 };
const CONVINCING: Thresholds = Thresholds { overlap: 0.55, ambiguity: 0.78, conflict: 0.06 };

pub struct Submap<'a> {
    /// The keyframe whose axes it has.
    pub anchor: usize,
    /// The mean of its points.
    pub centre: Point,
    points: Vec<SurfacePoint>,
    members: Vec<(&'a Keyframe, Pose)>,
}

#[derive(Debug, Clone, Copy)]
pub struct SubmapMatch {
    pub step: Pose,
    pub information: Matrix3<f64>,
    /// Whether it can be believed with no second match.
    pub is_convincing: bool,
}

impl<'a> Submap<'a> {
    pub fn new(keyframes: &'a [Keyframe], own: Range<usize>) -> Self {
        let anchor = (own.start + own.end) / 2;
        let held = &keyframes[own.start.saturating_sub(OVERHANG)..keyframes.len().min(own.end + OVERHANG)];
        let members: Vec<_> =
            held.iter().map(|keyframe| (keyframe, keyframes[anchor].pose.relative(&keyframe.pose))).collect();
        let mut points = merged_points(members.iter().copied());
        points.retain(|point| point.position.norm() < correlative::FARTHEST);
        let centre = points.iter().map(|point| point.position).sum::<Point>() / points.len().max(1) as f64;
        Self { anchor, centre, points, members }
    }

    fn sample(&self, maximum: usize) -> impl Iterator<Item = &SurfacePoint> {
        self.points.iter().step_by(self.points.len().div_ceil(maximum).max(1))
    }

    /// The fraction of `other`'s points, placed at `step`, that most of the scans here saw through.
    fn seen_through(&self, other: &Self, step: &Pose) -> f64 {
        let views: Vec<_> = self
            .members
            .iter()
            .step_by(3)
            .map(|(keyframe, pose)| (&keyframe.range_profile, pose.relative(step)))
            .collect();
        let is_seen_through = |point: &&SurfacePoint| {
            let beyonds =
                views.iter().filter_map(|(range_profile, pose)| range_profile.beyond(pose.apply(point.position)));
            let votes = beyonds
                .filter(|beyond| *beyond > -SEEN_THROUGH)
                .map(|beyond| if beyond > SEEN_THROUGH { 1 } else { -1 });
            votes.sum::<i32>() > 0
        };
        let maximum = correlative::MAX_POINTS;
        other.sample(maximum).filter(is_seen_through).count() as f64 / other.sample(maximum).count().max(1) as f64
    }

    /// Where `other` lies in this submap's axes, if it shows the same place somewhere within the `window` of `guess`.
    pub fn find(&self, other: &Self, guess: &Pose, window: SearchWindow) -> Option<SubmapMatch> {
        const MAX_HITS: usize = 500;
        if self.points.len().min(other.points.len()) < MIN_POINTS {
            return None;
        }
        let walls: Vec<Point> = self.points.iter().map(|point| point.position).collect();
        let sample: Vec<Point> = other.sample(correlative::MAX_POINTS).map(|point| point.position).collect();
        let peak = correlative::search(&sample, &walls, guess, window)?;
        let ambiguity = peak.second_best / peak.score;
        if peak.score < PLAUSIBLE.overlap || ambiguity > PLAUSIBLE.ambiguity {
            return None;
        }
        // Each point was seen from near by, wherever it lies from the anchor.
        let hits: Vec<Hit> = other.sample(MAX_HITS).map(|point| Hit { range: 2.0, ..point.as_hit() }).collect();
        let surfaces = Surfaces::new(self.points.iter().copied());
        let alignment = ScanMatcher::align(&hits, &surfaces, &peak.pose, &COARSE.covariance(), &TUNING);
        let step = alignment.pose;
        let conflict =
            self.seen_through(other, &step).max(other.seen_through(self, &step.inverse())) / alignment.overlap;
        let clears = |thresholds: &Thresholds| {
            alignment.overlap >= thresholds.overlap
                && ambiguity <= thresholds.ambiguity
                && conflict <= thresholds.conflict
        };
        let found = SubmapMatch {
            step,
            information: soften(&alignment.information) * BENDING,
            is_convincing: clears(&CONVINCING),
        };
        (clears(&PLAUSIBLE) && alignment.corridor.is_none()).then_some(found)
    }
}
