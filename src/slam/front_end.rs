//! Lidar odometry: each scan is matched to the surfaces of the last keyframes.

use super::correlative::{self, SearchWindow};
use super::keyframe::{Keyframe, Observability, merged_points};
use super::pose_graph::{soften, turned};
use super::scan_sequence::ScanSequence;
use crate::estimate::deskew::Hit;
use crate::estimate::scan_match::{
    Alignment, PoseDeviation, RangeProfile, ScanConstraint, ScanMatcher, SurfacePoint, Surfaces, Tuning,
};
use crate::robot::{Point, Pose, Twist};
use rayon::prelude::*;
use std::f64::consts::PI;

/// A keyframe is made after this many metres or radians, or after this many seconds of a changed view.
const KEYFRAME_DISTANCE: f64 = 0.25;
const KEYFRAME_TURN: f64 = 0.25;
const KEYFRAME_TIME: f64 = 0.5;
const LOCAL_KEYFRAMES: usize = 30;
/// With less overlap other guesses are tried, and the view counts as changed.
const CLEAR_OVERLAP: f64 = 0.55;
/// With less, the scan is searched for.
const POOR_OVERLAP: f64 = 0.35;
/// Another guess must give this much more overlap.
const BETTER: f64 = 1.2;
/// A match counts when this many returns, and this fraction of them, lie on known surfaces.
const MIN_ON_WALLS: f64 = 6.0;
const MIN_OVERLAP: f64 = 0.15;
const OTHER_TURNS: [f64; 4] = [-0.15, 0.15, -0.35, 0.35];
/// No small robot is faster, and none is looked for more metres away.
const FASTEST: Twist = Twist::new(1.0, 3.0);
const FARTHEST_SEARCH: f64 = 2.5;
const BATCH: usize = 256;
const TUNING: Tuning =
    Tuning { point_noise: 0.012, kernel_scale: 1.0, min_iterations: 5, max_iterations: 14, precision: 3e-4 };
const WIDE: PoseDeviation = PoseDeviation { position: 0.2, heading: 0.08 };

pub struct Track {
    /// One for each scan.
    pub poses: Vec<Pose>,
    pub keyframes: Vec<Keyframe>,
}

struct FrontEnd<'a> {
    sequence: &'a ScanSequence,
    track: Track,
    local_map: Surfaces,
    /// The positions of its points.
    local_walls: Vec<Point>,
    /// Of the last scan.
    observability: Observability,
}

impl FrontEnd<'_> {
    /// How far off the guide may be in one step. Stamps that jitter make that more than wheels do.
    fn uncertainty(&self, step: &Pose) -> PoseDeviation {
        let minimum = if self.sequence.has_odometry { 0.02 } else { 0.05 };
        PoseDeviation { position: minimum + 0.2 * step.position().norm(), heading: 0.02 + 0.2 * step.yaw.abs() }
    }

    /// The step to anywhere that the robot may have gone since the scan before, if one position stands out.
    fn search(&self, index: usize, hits: &[Hit]) -> Option<Pose> {
        const MAX_AMBIGUITY: f64 = 0.85;
        let elapsed = self.sequence.scans[index].t - self.sequence.scans[index - 1].t;
        let window = SearchWindow {
            position: (WIDE.position + FASTEST.linear * elapsed).min(FARTHEST_SEARCH),
            heading: (WIDE.heading + FASTEST.angular * elapsed).min(PI),
        };
        let last = self.track.poses[index - 1];
        let stride = hits.len().div_ceil(correlative::MAX_POINTS / 2).max(1);
        let points: Vec<Point> = hits.iter().step_by(stride).map(|hit| hit.position).collect();
        let near = self.local_walls.iter().filter(|wall| (*wall - last.position()).norm() < correlative::FARTHEST);
        let guess = last.compose(&self.sequence.guessed_step(index - 1, index));
        let peak = correlative::search(&points, &near.copied().collect::<Vec<_>>(), &guess, window)?;
        (peak.second_best < MAX_AMBIGUITY * peak.score).then(|| last.relative(&peak.pose))
    }

    fn align(&self, index: usize, hits: &[Hit]) -> Alignment {
        let last = self.track.poses[index - 1];
        let step = self.sequence.guessed_step(index - 1, index);
        let align = |step: &Pose, uncertainty: PoseDeviation| {
            ScanMatcher::align(hits, &self.local_map, &last.compose(step), &uncertainty.covariance(), &TUNING)
        };
        let guided = align(&step, self.uncertainty(&step));
        if guided.overlap >= CLEAR_OVERLAP {
            return guided;
        }
        let blind = ScanConstraint::blind(&self.sequence.scans[index - 1], &self.sequence.scans[index]).step;
        let is_poor = guided.overlap < POOR_OVERLAP;
        let turns = OTHER_TURNS.iter().filter(|_| is_poor);
        let searched = if is_poor { self.search(index, hits) } else { None };
        let steps = turns.map(|turn| Pose { yaw: step.yaw + turn, ..step }).chain([blind]).chain(searched);
        let others = steps.map(|step| align(&step, WIDE));
        let best = others.max_by(|a, b| a.overlap.total_cmp(&b.overlap));
        best.filter(|best| best.overlap > (BETTER * guided.overlap).max(2.0 * MIN_OVERLAP)).unwrap_or(guided)
    }

    fn add(&mut self, index: usize, hits: &[Hit]) {
        let Some(last) = self.track.keyframes.last() else {
            self.track.poses.push(Pose::default());
            return self.add_keyframe(index, hits, &Alignment::default());
        };
        let mut alignment = self.align(index, hits);
        let is_lost = alignment.overlap < MIN_OVERLAP || alignment.overlap * (hits.len() as f64) < MIN_ON_WALLS;
        if is_lost {
            let pose = self.track.poses[index - 1].compose(&self.sequence.guessed_step(index - 1, index));
            alignment = Alignment { pose, ..Alignment::default() };
        }
        self.observability = match alignment.corridor {
            _ if is_lost => Observability::Lost,
            Some(_) => Observability::Corridor,
            None => Observability::Full,
        };
        self.track.poses.push(alignment.pose);
        let step = last.pose.relative(&alignment.pose);
        let has_moved = step.position().norm() > KEYFRAME_DISTANCE || step.yaw.abs() > KEYFRAME_TURN;
        let waited = self.sequence.scans[index].t - self.sequence.scans[last.scan].t;
        let has_changed = alignment.overlap < CLEAR_OVERLAP && waited > KEYFRAME_TIME;
        if (has_moved || has_changed) && hits.len() as f64 >= MIN_ON_WALLS {
            self.add_keyframe(index, hits, &alignment);
        }
    }

    fn add_keyframe(&mut self, index: usize, hits: &[Hit], alignment: &Alignment) {
        let keyframes = &mut self.track.keyframes;
        let before = keyframes.last().map(|last| last.pose).unwrap_or_default();
        let step = before.relative(&alignment.pose);
        let fraction = if self.sequence.has_odometry { 0.05 } else { 0.5 };
        let by_guide = PoseDeviation {
            position: 0.01 + fraction * step.position().norm(),
            heading: 0.02 + fraction * step.yaw.abs(),
        };
        let information = soften(&turned(&alignment.information, -before.yaw))
            + by_guide.covariance().try_inverse().unwrap_or_default();
        keyframes.push(Keyframe {
            scan: index,
            pose: alignment.pose,
            covariance: information.try_inverse().unwrap_or(by_guide.covariance()),
            observability: self.observability,
            points: hits.iter().filter_map(SurfacePoint::of).collect(),
            range_profile: RangeProfile::of(&self.sequence.scans[index]),
        });
        let recent = keyframes.iter().rev().take(LOCAL_KEYFRAMES);
        let points = merged_points(recent.map(|keyframe| (keyframe, keyframe.pose)));
        self.local_walls = points.iter().map(|point| point.position).collect();
        self.local_map = Surfaces::new(points);
    }
}

pub fn track(sequence: &ScanSequence, progress: impl Fn(f64)) -> Track {
    let count = sequence.scans.len();
    let track = Track { poses: Vec::with_capacity(count), keyframes: Vec::new() };
    let mut front_end = FrontEnd {
        sequence,
        track,
        local_map: Surfaces::new([]),
        local_walls: Vec::new(),
        observability: Observability::Full,
    };
    let prepare = |first: usize| -> Vec<Vec<Hit>> {
        (first..count.min(first + BATCH)).into_par_iter().map(|index| sequence.hits(index)).collect()
    };
    let mut batch = prepare(0);
    for first in (0..count).step_by(BATCH) {
        let add_batch = || (first..).zip(&batch).for_each(|(index, hits)| front_end.add(index, hits));
        batch = rayon::join(add_batch, || prepare(first + BATCH)).1;
        progress(first as f64 / count as f64);
    }
    front_end.track
}
