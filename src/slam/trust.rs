//! Where a map is not to be believed.

use super::Solution;
use super::keyframe::{Keyframe, Observability};
use super::occupancy::HitCounts;
use serde::Serialize;
use std::ops::RangeInclusive;

/// A keyframe disagrees with the map when this fraction of its surfaces lie on what others show to be free floor.
const REFUTED_FRACTION: f64 = 0.35;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Doubt {
    /// Its scans show walls where others show none.
    Disagreement,
    /// Its scans matched nothing before them.
    Unmatched,
    /// Nothing tells how far it drove.
    BareCorridor,
}

#[derive(Debug, Clone)]
pub struct DoubtfulStretch {
    pub doubt: Doubt,
    pub scans: RangeInclusive<usize>,
}

impl Doubt {
    /// So many keyframes in a row make a stretch. Fewer are a passer-by or a glitch.
    fn min_keyframes(self, has_odometry: bool) -> usize {
        match self {
            Self::Unmatched if has_odometry => 6,
            Self::Unmatched => 1,
            Self::Disagreement => 6,
            Self::BareCorridor => 4,
        }
    }
}

/// `solution` must be in the frame of the `evidence`.
pub fn doubtful_stretches(solution: &Solution, evidence: &HitCounts, has_odometry: bool) -> Vec<DoubtfulStretch> {
    let doubt_of = |keyframe: &Keyframe| {
        let pose = solution.poses[keyframe.scan];
        let refuted = keyframe.points.iter().filter(|point| evidence.refutes(pose.apply(point.position))).count();
        match keyframe.observability {
            _ if refuted as f64 > REFUTED_FRACTION * keyframe.points.len() as f64 => Some(Doubt::Disagreement),
            Observability::Lost => Some(Doubt::Unmatched),
            Observability::Corridor if !has_odometry => Some(Doubt::BareCorridor),
            Observability::Corridor | Observability::Full => None,
        }
    };
    let doubts: Vec<(usize, Option<Doubt>)> =
        solution.keyframes.iter().map(|keyframe| (keyframe.scan, doubt_of(keyframe))).collect();
    let stretch = |run: &[(usize, Option<Doubt>)]| {
        let doubt = run[0].1.filter(|doubt| run.len() >= doubt.min_keyframes(has_odometry))?;
        Some(DoubtfulStretch { doubt, scans: run[0].0..=run[run.len() - 1].0 })
    };
    doubts.chunk_by(|a, b| a.1 == b.1).filter_map(stretch).collect()
}
