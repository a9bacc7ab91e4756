//! How long a scan takes and which way its head turns. Few drivers say so truly.
//!
//! Two scans that were taken at different speeds agree best when they are deskewed with the right sweep.

use crate::estimate::deskew::{DeskewedScan, Timing};
use crate::estimate::scan_match::{PreparedScan, ScanConstraint};
use crate::robot::Scan;
use crate::robot::trajectory::Trajectory;
use rayon::prelude::*;

const PAIRS: usize = 24;
/// The two scans of a pair are this many apart.
const APART: usize = 3;
/// A shift moves the returns as much as a turn does at this range, in metres.
const USUAL_RANGE: f64 = 2.0;
/// A pair tells of the sweep when its skews differ by this many radians.
const INFORMATIVE_SKEW: f64 = 0.015;
const MIN_PAIRS: usize = 3;
/// As fractions of the nominal sweep: where the search starts, and its steps after that.
const STARTS: [f64; 5] = [0.0, 1.0, -1.0, 0.5, -0.5];
const STEPS: [f64; 2] = [0.25, 0.12];
/// A sweep within this fraction of the nominal one, or of none, is taken to be that.
const SNAP: f64 = 0.12;

#[derive(Debug, Clone, Copy)]
pub struct Sweep {
    /// From the first beam of `ranges` to the last.
    pub time: f64,
    pub deviation: f64,
    pub is_measured: bool,
}

/// A scan as it would be if all of it were taken with its middle beam, at its `t` on the `guide`.
pub fn deskew(scan: &Scan, guide: &Trajectory, sweep: f64) -> DeskewedScan {
    /// How far off the time of a beam may be, for which the matcher allows.
    const TIME_UNCERTAINTY: f64 = 0.05;
    DeskewedScan::new(scan, |t| guide.at(t), Timing { offset: 0.0, span: sweep / TIME_UNCERTAINTY }, TIME_UNCERTAINTY)
}

/// The indices of the first scans of the pairs whose skews differ most.
fn informative_pairs(scans: &[Scan], guide: &Trajectory, nominal: f64) -> Vec<usize> {
    let skew = |scan: &Scan| guide.step(scan.t - nominal / 2.0, scan.t + nominal / 2.0);
    let difference = |run: &[Scan]| {
        let difference = skew(&run[0]).relative(&skew(&run[APART]));
        difference.yaw.abs() + difference.position().norm() / USUAL_RANGE
    };
    let differences: Vec<f64> = scans.windows(APART + 1).map(difference).collect();
    let mut firsts: Vec<usize> =
        (0..differences.len()).filter(|first| differences[*first] > INFORMATIVE_SKEW).collect();
    firsts.sort_by(|a, b| differences[*b].total_cmp(&differences[*a]));
    firsts.truncate(PAIRS);
    firsts
}

impl Sweep {
    pub fn assumed(stated: Option<f64>, nominal: f64) -> Self {
        Self {
            time: stated.unwrap_or(0.0),
            deviation: if stated.is_some() { nominal / 10.0 } else { nominal },
            is_measured: false,
        }
    }

    /// `None` when the speed changes too little, or the scans agree no better with one sweep than another.
    pub fn measure(scans: &[Scan], guide: &Trajectory, nominal: f64) -> Option<Self> {
        const MIN_CONTRAST: f64 = 0.01;
        let firsts = Some(informative_pairs(scans, guide, nominal)).filter(|firsts| firsts.len() >= MIN_PAIRS)?;
        let agreement = |fraction: f64| {
            let overlap = |first: &usize| {
                let [a, b] = [*first, first + APART]
                    .map(|index| PreparedScan::of(&deskew(&scans[index], guide, fraction * nominal)));
                ScanConstraint::guided(&a, &b, &guide.step(a.t, b.t)).overlap
            };
            firsts.par_iter().map(overlap).collect::<Vec<f64>>().iter().sum::<f64>() / firsts.len() as f64
        };
        let agreements = STARTS.map(agreement);
        let best = (0..STARTS.len()).max_by(|a, b| agreements[*a].total_cmp(&agreements[*b]))?;
        if agreements.iter().all(|other| agreements[best] - other < MIN_CONTRAST) {
            return None;
        }
        let mut fraction = STARTS[best];
        for step in STEPS {
            let [below, here, above] = [fraction - step, fraction, fraction + step].map(agreement);
            let curvature = (2.0 * here - below - above).max(f64::EPSILON);
            fraction += step * ((above - below) / (2.0 * curvature)).clamp(-1.0, 1.0);
        }
        let is_round = (fraction - fraction.round()).abs() < SNAP;
        let time = nominal * if is_round { fraction.round() } else { fraction };
        Some(Self { time, deviation: nominal * if is_round { SNAP / 6.0 } else { SNAP }, is_measured: true })
    }
}
