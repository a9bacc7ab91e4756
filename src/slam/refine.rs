//! The fine solution: a graph of every keyframe, tied to those that saw the same surfaces (Lu and Milios 1997).

use super::front_end::Track;
use super::keyframe::{Keyframe, merged_points};
use super::loops::Closed;
use super::pose_graph::{self, Edge, Loss, soften};
use super::scan_sequence::ScanSequence;
use crate::estimate::scan_match::{PoseDeviation, ScanMatcher, Surfaces, Tuning};
use crate::robot::{Point, Pose};
use rayon::prelude::*;

/// A keyframe is tied to those this many before it, and to one in each of the first few passes through its position.
/// Tying it to every pass would make the graph dense where a robot stays long.
const RECENT: [usize; 2] = [3, 8];
const MAX_PASSES: usize = 5;
/// Keyframes that are this many apart belong to different passes.
const PASS_GAP: usize = 12;
/// Two views are alike when they differ by less, in metres.
const ALIKE: f64 = 2.0;
/// Farther returns count as this far towards the middle of a view.
const VIEW_RANGE: f64 = 4.0;
const MIN_OVERLAP: f64 = 0.3;
const MIN_ON_WALLS: f64 = 12.0;
/// A scan is placed on its keyframe, this many to either side, and those that they are tied to.
const NEIGHBOURS: usize = 3;
const TUNING: Tuning =
    Tuning { point_noise: 0.012, kernel_scale: 1.0, min_iterations: 4, max_iterations: 12, precision: 3e-4 };
/// How far off a pose may be in each round of tying, and when a scan is placed.
const ROUNDS: [PoseDeviation; 2] =
    [PoseDeviation { position: 0.1, heading: 0.02 }, PoseDeviation { position: 0.03, heading: 0.007 }];
const PLACING: PoseDeviation = PoseDeviation { position: 0.015, heading: 0.005 };

/// Where a keyframe stands, and the middle of what it sees.
struct View {
    position: Point,
    middle: Point,
}

impl View {
    fn of(keyframe: &Keyframe, pose: &Pose) -> Self {
        let sum: Point = keyframe.points.iter().map(|point| point.position.cap_magnitude(VIEW_RANGE)).sum();
        Self { position: pose.position(), middle: pose.apply(sum / keyframe.points.len().max(1) as f64) }
    }

    fn dissimilarity(&self, other: &Self) -> f64 {
        (self.middle - other.middle).norm() + 0.5 * (self.position - other.position).norm()
    }
}

fn partners(views: &[View], to: usize) -> Vec<usize> {
    let dissimilarity = |from: usize| views[from].dissimilarity(&views[to]);
    let mut partners: Vec<usize> = Vec::new();
    let mut last_alike = None;
    for from in (0..to.saturating_sub(PASS_GAP)).filter(|from| dissimilarity(*from) < ALIKE) {
        let is_same_pass = last_alike.replace(from).is_some_and(|last| from - last < PASS_GAP);
        let is_full = partners.len() == MAX_PASSES;
        match partners.last_mut().filter(|best| is_same_pass && from - **best < 4 * PASS_GAP) {
            Some(best) if dissimilarity(from) < dissimilarity(*best) => *best = from,
            Some(_) => {}
            None if is_full => break,
            None => partners.push(from),
        }
    }
    partners.extend(RECENT.iter().filter_map(|back| to.checked_sub(*back)));
    partners
}

/// Each keyframe's ties to earlier ones.
fn ties(keyframes: &[Keyframe], poses: &[Pose], uncertainty: PoseDeviation) -> Vec<Vec<Edge>> {
    let views: Vec<View> = keyframes.iter().zip(poses).map(|(keyframe, pose)| View::of(keyframe, pose)).collect();
    let ties_of = |to: usize| {
        let hits = keyframes[to].hits();
        let tie = |from: usize| {
            let walls = Surfaces::new(keyframes[from].points.iter().copied());
            let alignment = ScanMatcher::align(
                &hits,
                &walls,
                &poses[from].relative(&poses[to]),
                &uncertainty.covariance(),
                &TUNING,
            );
            let is_valid = alignment.overlap >= MIN_OVERLAP && alignment.overlap * hits.len() as f64 >= MIN_ON_WALLS;
            is_valid.then(|| Edge {
                from,
                to,
                step: alignment.pose,
                information: soften(&alignment.information),
                loss: Loss::Cauchy,
            })
        };
        partners(&views, to).into_iter().filter_map(tie).collect()
    };
    (0..keyframes.len()).into_par_iter().map(ties_of).collect()
}

/// A pose for every scan.
pub fn place_scans(sequence: &ScanSequence, track: &Track, closed: &Closed, progress: impl Fn(f64)) -> Vec<Pose> {
    let keyframes = &track.keyframes;
    let chain = (1..keyframes.len()).map(|to| Edge {
        from: to - 1,
        to,
        step: keyframes[to - 1].pose.relative(&keyframes[to].pose),
        information: keyframes[to].covariance.try_inverse().unwrap_or_default(),
        loss: Loss::Huber,
    });
    let backbone: Vec<Edge> = chain.chain(closed.closures.iter().copied()).collect();
    let mut poses = closed.poses.clone();
    let mut tied = Vec::new();
    for (round, uncertainty) in ROUNDS.into_iter().enumerate() {
        tied = ties(keyframes, &poses, uncertainty);
        let edges: Vec<Edge> = backbone.iter().chain(tied.iter().flatten()).copied().collect();
        pose_graph::optimise(&mut poses, &edges, 8);
        progress((round + 1) as f64 / (ROUNDS.len() + 1) as f64);
    }
    let place_run = |index: usize| {
        let next = (index + 1).min(keyframes.len() - 1);
        let around = index.saturating_sub(NEIGHBOURS)..keyframes.len().min(next + NEIGHBOURS);
        let members = around.chain(tied[index].iter().chain(&tied[next]).map(|edge| edge.from));
        let walls = Surfaces::new(merged_points(members.map(|member| (&keyframes[member], poses[member]))));
        let scans = keyframes[index].scan..if next > index { keyframes[next].scan } else { sequence.scans.len() };
        let locate = |scan: usize| {
            let [before, after] =
                [index, next].map(|key| poses[key].compose(&keyframes[key].pose.relative(&track.poses[scan])));
            let guess = before.interpolate(&after, (scan - scans.start) as f64 / scans.len() as f64);
            let alignment = ScanMatcher::align(&sequence.hits(scan), &walls, &guess, &PLACING.covariance(), &TUNING);
            if alignment.overlap >= MIN_OVERLAP { alignment.pose } else { guess }
        };
        scans.clone().into_par_iter().map(locate).collect::<Vec<Pose>>()
    };
    (0..keyframes.len()).into_par_iter().flat_map_iter(place_run).collect()
}
