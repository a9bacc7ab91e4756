//! The scans of a whole log, and what is needed to deskew them.

use crate::estimate::deskew::{DeskewedScan, Hit};
use crate::estimate::scan_match::surface_hits;
use crate::robot::trajectory::Trajectory;
use crate::robot::{Pose, Scan};
use crate::robot_calibration::deskew;

const SPACING: f64 = 0.04;
const MAX_HITS: usize = 360;

pub struct ScanSequence {
    /// Upright, in the lidar's axes.
    pub scans: Vec<Scan>,
    /// The lidar's rough motion, on the scans' clock.
    pub guide: Trajectory,
    /// From the first beam of `ranges` to the last.
    pub sweep_time: f64,
    /// Whether the guide knows how far the robot drove along a bare corridor.
    pub has_odometry: bool,
}

impl ScanSequence {
    pub fn deskewed(&self, index: usize) -> DeskewedScan {
        deskew(&self.scans[index], &self.guide, self.sweep_time)
    }

    /// The returns of a scan that are matched.
    pub fn hits(&self, index: usize) -> Vec<Hit> {
        let hits = surface_hits(&self.deskewed(index).hits, SPACING);
        let stride = hits.len().div_ceil(MAX_HITS).max(1);
        hits.into_iter().step_by(stride).collect()
    }

    pub fn guessed_step(&self, from: usize, to: usize) -> Pose {
        self.guide.step(self.scans[from].t, self.scans[to].t)
    }
}
