//! The lidar's step from one scan to another, by the scans alone.

use super::matcher::{Alignment, PoseDeviation, ScanMatcher, Tuning};
use super::normals::{SurfacePoint, surface_hits};
use super::range_profile::RangeProfile;
use super::surfaces::Surfaces;
use crate::estimate::deskew::{DeskewedScan, Hit};
use crate::robot::{Pose, Scan};
use nalgebra::{Matrix3, Rotation3, Vector3};

const SPACING: f64 = 0.04;
const MAX_HITS: usize = 200;
const MIN_HITS: usize = 12;
const MIN_OVERLAP: f64 = 0.4;
/// A first guess that gives this overlap needs no rival.
const CLEAR_OVERLAP: f64 = 0.7;
/// No small robot turns faster, in rad/s, and no larger turn is looked for.
const FASTEST_TURN: f64 = 4.0;
const MAX_TURN: f64 = 1.3;
const BLIND: Tuning =
    Tuning { point_noise: 0.012, kernel_scale: 1.0, min_iterations: 7, max_iterations: 14, precision: 5e-4 };
const GUIDED: Tuning =
    Tuning { point_noise: 0.012, kernel_scale: 0.02, min_iterations: 4, max_iterations: 10, precision: 2e-4 };
/// So wide that the guess does not pull on the result.
const BLIND_GUESS: PoseDeviation = PoseDeviation { position: 0.25, heading: 0.1 };

/// A scan made ready for matching.
#[derive(Debug, Clone)]
pub struct PreparedScan {
    pub t: f64,
    hits: Vec<Hit>,
}

#[derive(Debug, Clone, Copy)]
pub struct ScanConstraint {
    pub from: f64,
    pub to: f64,
    pub step: Pose,
    /// Of x, y and yaw. Along a bare corridor it is as wide as the guess.
    pub covariance: Matrix3<f64>,
    pub overlap: f64,
}

impl PreparedScan {
    pub fn of(scan: &DeskewedScan) -> Self {
        Self { t: scan.t, hits: surface_hits(&scan.hits, SPACING) }
    }

    fn align(&self, walls: &Surfaces, guess: &Pose, tuning: &Tuning) -> Alignment {
        let stride = self.hits.len().div_ceil(MAX_HITS).max(1);
        let hits: Vec<Hit> = self.hits.iter().step_by(stride).copied().collect();
        ScanMatcher::align(&hits, walls, guess, &BLIND_GUESS.covariance(), tuning)
    }

    fn walls(&self) -> Surfaces {
        Surfaces::new(self.hits.iter().filter_map(SurfacePoint::of))
    }
}

impl ScanConstraint {
    fn new(earlier: &PreparedScan, later: &PreparedScan, alignment: Alignment) -> Self {
        let prior = BLIND_GUESS.covariance();
        let information = alignment.information + prior.try_inverse().unwrap_or_default();
        let has_enough = earlier.hits.len().min(later.hits.len()) >= MIN_HITS;
        Self {
            from: earlier.t,
            to: later.t,
            step: alignment.pose,
            covariance: information.try_inverse().unwrap_or(prior),
            overlap: if has_enough { alignment.overlap } else { 0.0 },
        }
    }

    /// With no word from any other sensor. The scans' origins must be at 0.
    pub fn blind(earlier: &Scan, later: &Scan) -> Self {
        let largest = (FASTEST_TURN * (later.t - earlier.t)).min(MAX_TURN);
        let turn = RangeProfile::of(earlier).turn_to(&RangeProfile::of(later), largest);
        let [earlier, later] = [earlier, later].map(|scan| PreparedScan::of(&DeskewedScan::instant(scan)));
        let walls = earlier.walls();
        let mut best = later.align(&walls, &Pose::new(0.0, 0.0, turn), &BLIND);
        if best.overlap < CLEAR_OVERLAP && turn != 0.0 {
            let straight = later.align(&walls, &Pose::default(), &BLIND);
            best = if straight.overlap > best.overlap { straight } else { best };
        }
        Self::new(&earlier, &later, best)
    }

    /// From a `guess` that is good to a few centimetres.
    pub fn guided(earlier: &PreparedScan, later: &PreparedScan, guess: &Pose) -> Self {
        Self::new(earlier, later, later.align(&earlier.walls(), guess, &GUIDED))
    }

    pub fn is_valid(&self) -> bool {
        self.overlap >= MIN_OVERLAP
    }

    pub fn duration(&self) -> f64 {
        self.to - self.from
    }

    pub fn turn_deviation(&self) -> f64 {
        self.covariance[(2, 2)].sqrt()
    }

    /// This step and the next as one.
    pub fn then(&self, next: &Self) -> Self {
        let turn = Rotation3::from_axis_angle(&Vector3::z_axis(), self.step.yaw).into_inner();
        Self {
            from: self.from,
            to: next.to,
            step: Pose { yaw: self.step.yaw + next.step.yaw, ..self.step.compose(&next.step) },
            covariance: self.covariance + turn * next.covariance * turn.transpose(),
            overlap: self.overlap.min(next.overlap),
        }
    }

    /// As a lidar that hangs the other way up would have it.
    pub fn mirrored(&self) -> Self {
        let mirror = Matrix3::from_diagonal(&Vector3::new(1.0, -1.0, -1.0));
        let step = Pose::new(self.step.x, -self.step.y, -self.step.yaw);
        Self { step, covariance: mirror * self.covariance * mirror, ..*self }
    }
}
