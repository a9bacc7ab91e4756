//! How the lidar moved, by its scans: from each to the next, and over spans that are long enough to measure.

use super::sweep::deskew;
use crate::estimate::scan_match::{PreparedScan, ScanConstraint};
use crate::robot::trajectory::Trajectory;
use crate::robot::{Pose, Scan};
use rayon::prelude::*;
use std::ops::Range;

/// Scans that are nearer in time add cost and no knowledge.
const MIN_GAP: f64 = 0.14;
const MAX_GAP: f64 = 1.5;
/// A span ends after this many seconds, or radians.
const SPAN_TIME: f64 = 0.75;
const SPAN_TURN: f64 = 0.7;
/// With this overlap a match needs no second try, and with that a span's ends are matched directly.
const CLEAR_OVERLAP: f64 = 0.7;
const DIRECT_OVERLAP: f64 = 0.55;
/// Smaller steps, in metres and radians, may be noise.
const MIN_STEP: f64 = 0.02;

#[derive(Debug, Clone)]
pub struct Span {
    pub constraint: ScanConstraint,
    /// Its constraints.
    pub parts: Range<usize>,
}

#[derive(Debug, Clone)]
pub struct LidarMotion {
    /// From each scan to the next, valid or not.
    pub constraints: Vec<ScanConstraint>,
    /// Valid ones only.
    pub spans: Vec<Span>,
}

/// The scans that are worth matching.
pub fn thinned(scans: &[Scan]) -> Vec<Scan> {
    let mut last = f64::MIN;
    let is_due = |scan: &&Scan| {
        let is_due = scan.t - last >= MIN_GAP;
        last = if is_due { scan.t } else { last };
        is_due
    };
    scans.iter().filter(is_due).cloned().collect()
}

pub fn is_usable(constraint: &ScanConstraint) -> bool {
    constraint.is_valid() && constraint.duration() < MAX_GAP
}

fn spans_of(constraints: &[ScanConstraint]) -> Vec<Span> {
    let mut spans = Vec::new();
    let mut open: Option<Span> = None;
    for (index, constraint) in constraints.iter().enumerate() {
        if !is_usable(constraint) {
            open = None;
            continue;
        }
        let span = match open.take() {
            Some(span) => Span { constraint: span.constraint.then(constraint), parts: span.parts.start..index + 1 },
            None => Span { constraint: *constraint, parts: index..index + 1 },
        };
        if span.constraint.duration() >= SPAN_TIME || span.constraint.step.yaw.abs() >= SPAN_TURN {
            spans.push(span);
        } else {
            open = Some(span);
        }
    }
    spans
}

impl LidarMotion {
    pub fn blind(scans: &[Scan]) -> Self {
        let constraints: Vec<ScanConstraint> =
            scans.par_windows(2).map(|pair| ScanConstraint::blind(&pair[0], &pair[1])).collect();
        Self { spans: spans_of(&constraints), constraints }
    }

    /// The same `scans` matched again, deskewed by the lidar's motion as the `guide` has it on their own clock.
    pub fn refined(&self, scans: &[Scan], guide: &Trajectory, sweep: f64) -> Self {
        let prepared: Vec<PreparedScan> =
            scans.par_iter().map(|scan| PreparedScan::of(&deskew(scan, guide, sweep))).collect();
        let rematch = |(pair, before): (&[PreparedScan], &ScanConstraint)| {
            let guided = ScanConstraint::guided(&pair[0], &pair[1], &guide.step(before.from, before.to));
            if guided.overlap >= CLEAR_OVERLAP {
                return guided;
            }
            let other = ScanConstraint::guided(&pair[0], &pair[1], &before.step);
            if other.overlap > guided.overlap { other } else { guided }
        };
        let constraints: Vec<ScanConstraint> = prepared.par_windows(2).zip(&self.constraints).map(rematch).collect();
        let mut spans = spans_of(&constraints);
        spans.par_iter_mut().for_each(|span| {
            let direct =
                ScanConstraint::guided(&prepared[span.parts.start], &prepared[span.parts.end], &span.constraint.step);
            if direct.overlap >= DIRECT_OVERLAP {
                span.constraint = direct;
            }
        });
        Self { constraints, spans }
    }

    pub fn mirrored(&self) -> Self {
        let spans =
            self.spans.iter().map(|span| Span { constraint: span.constraint.mirrored(), parts: span.parts.clone() });
        Self { constraints: self.constraints.iter().map(ScanConstraint::mirrored).collect(), spans: spans.collect() }
    }

    pub fn span_constraints(&self) -> impl Iterator<Item = &ScanConstraint> + Clone {
        self.spans.iter().map(|span| &span.constraint)
    }

    /// The fraction of the scans that could be matched.
    pub fn matched_fraction(&self) -> f64 {
        self.constraints.iter().filter(|constraint| is_usable(constraint)).count() as f64
            / self.constraints.len().max(1) as f64
    }

    pub fn turned(&self) -> f64 {
        self.span_constraints().map(|constraint| constraint.step.yaw.abs()).filter(|turn| *turn > MIN_STEP).sum()
    }

    pub fn travelled(&self) -> f64 {
        self.span_constraints()
            .map(|constraint| constraint.step.position().norm())
            .filter(|length| *length > MIN_STEP)
            .sum()
    }

    /// It stands still where the scans could not be matched.
    pub fn trajectory(&self) -> Trajectory {
        let mut trajectory = Trajectory::default();
        self.constraints.first().iter().for_each(|first| trajectory.push(first.from, Pose::default()));
        for constraint in &self.constraints {
            trajectory
                .step_until(constraint.to, &if constraint.is_valid() { constraint.step } else { Pose::default() });
        }
        trajectory
    }
}
