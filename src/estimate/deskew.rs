//! Deskewing: taking out of a scan the motion that the robot made while the lidar's head turned.

use crate::robot::{Point, Pose, Scan, wrap_angle};
use nalgebra::UnitComplex;
use std::f64::consts::TAU;

/// The robot's motion within a scan is looked up at this many moments.
const MOMENTS: usize = 36;
const MAX_OPENINGS: usize = 40;
/// A surface is flat when it is straight for this many metres to either side.
const FLAT_REACH: f64 = 0.15;

/// When a scan's beams were taken, in scan periods. Many drivers do not say, or say it wrongly, so it is learnt.
#[derive(Debug, Clone, Copy, Default)]
pub struct Timing {
    /// How much later than the stamp the middle beam is.
    pub offset: f64,
    /// How much later the last beam is than the first.
    pub span: f64,
}

/// What a lidar says of its own timing.
#[derive(Debug, Clone, Copy)]
pub struct StatedTiming {
    pub timing: Timing,
    /// The seconds of one turn of its head.
    pub period: f64,
}

impl StatedTiming {
    /// `None` for a `time_increment` that no lidar has.
    pub fn new(scan: &Scan, time_increment: f64) -> Option<Self> {
        const PERIODS: std::ops::Range<f64> = 0.001..2.0;
        let period = time_increment.abs() * TAU / scan.angle_increment;
        let span = time_increment * scan.ranges.len() as f64 / period;
        PERIODS.contains(&period).then_some(Self { timing: Timing { offset: span.abs() / 2.0, span }, period })
    }
}

/// A return, in the axes of the body at the scan's stamp.
#[derive(Debug, Clone, Copy)]
pub struct Hit {
    pub beam: usize,
    pub position: Point,
    pub direction: Point,
    pub range: f64,
    /// The facing of the surface, where the scan shows a flat one. Only [`DeskewedScan::subsample`] works it out.
    pub normal: Option<Point>,
    /// How the position would move if the beam were a whole period later.
    pub drift: Point,
    /// From -0.5 for the first beam to 0.5 for the last.
    pub sweep_phase: f64,
}

#[derive(Debug, Clone, Default)]
pub struct DeskewedScan {
    pub t: f64,
    /// The reckoned pose at the stamp.
    pub reckoned: Pose,
    pub hits: Vec<Hit>,
    pub openings: Openings,
    pub timing: Timing,
}

#[derive(Debug, Clone, Copy)]
pub struct Ray {
    pub origin: Point,
    pub direction: Point,
}

/// The body during one part of the sweep, in its own axes at the scan's stamp.
#[derive(Clone, Copy)]
struct Moment {
    centre: Point,
    turn: UnitComplex<f64>,
    /// How far it would move, and turn, in one period.
    shift: Point,
    swing: f64,
    sweep_phase: f64,
}

/// The directions in which the lidar met nothing.
#[derive(Debug, Clone, Default)]
pub struct Openings {
    /// A sample of them.
    pub rays: Vec<Ray>,
    /// Their fraction of the beams that can be used.
    pub fraction: f64,
    /// A wall nearer than this would have shown. Lidars seldom reach as far as they claim.
    pub reach: f64,
}

impl DeskewedScan {
    /// A scan that is taken to have no skew.
    pub fn instant(scan: &Scan) -> Self {
        Self::new(scan, |_| Pose::default(), Timing::default(), 0.0)
    }

    /// `pose_at` gives the body's pose at any time near the scan's, in any one frame.
    pub fn new(scan: &Scan, pose_at: impl Fn(f64) -> Pose, timing: Timing, period: f64) -> Self {
        const SPAN: f64 = 0.05;
        let reckoned = pose_at(scan.t);
        let moments: [_; MOMENTS] = std::array::from_fn(|part| {
            let sweep_phase = (part as f64 + 0.5) / MOMENTS as f64 - 0.5;
            let t = scan.t + period * (timing.offset + timing.span * sweep_phase);
            let [now, soon] = [t, t + SPAN].map(|t| reckoned.relative(&pose_at(t)));
            let shift = soon.position() - now.position();
            let swing = wrap_angle(soon.yaw - now.yaw);
            Moment {
                centre: now.position(),
                turn: UnitComplex::new(now.yaw),
                shift: shift * period / SPAN,
                swing: swing * period / SPAN,
                sweep_phase,
            }
        });
        let hits = scan.hits().map(|(beam, position)| {
            let Moment { centre, turn, shift, swing, sweep_phase } = moments[beam * MOMENTS / scan.ranges.len()];
            let arm = turn * position;
            let range = f64::from(scan.ranges[beam]);
            let direction = turn * (position - Point::from(scan.origin)) / range;
            Hit {
                beam,
                position: centre + arm,
                direction,
                range,
                normal: None,
                drift: shift + Point::new(-arm.y, arm.x) * swing,
                sweep_phase,
            }
        });
        let hits: Vec<Hit> = hits.filter(|hit| hit.position.norm_squared() < 1e6).collect();
        // A single silent beam is a dropout.
        let silent = (2..).zip(scan.ranges.windows(5)).filter(|(_, run)| run.iter().all(|range| range.is_infinite()));
        let silent: Vec<usize> = silent.map(|(beam, _)| beam).collect();
        let rays = silent.iter().step_by(silent.len().div_ceil(MAX_OPENINGS).max(1)).map(|beam| {
            let Moment { centre, turn, .. } = moments[beam * MOMENTS / scan.ranges.len()];
            Ray {
                origin: centre + turn * Point::from(scan.origin),
                direction: turn * (scan.point_at(*beam, 1.0) - Point::from(scan.origin)),
            }
        });
        let farthest = hits.iter().map(|hit| hit.range).fold(4.0, f64::max);
        let fraction = silent.len() as f64 / (silent.len() + hits.len()).max(1) as f64;
        let openings = Openings { rays: rays.collect(), fraction, reach: 0.8 * farthest.min(scan.range_max) };
        Self { t: scan.t, reckoned, hits, openings, timing }
    }

    /// At most `count` hits, spread along the surfaces, so that a near wall does not outvote the rest.
    pub fn subsample(&self, count: usize) -> Vec<Hit> {
        let fraction = |hit: &Hit| hit.range.clamp(0.5, 3.0);
        let spacing = self.hits.iter().map(fraction).sum::<f64>() / count as f64;
        let mut owed = spacing / 2.0;
        let is_due = |(_, hit): &(usize, &Hit)| {
            owed += fraction(hit);
            let is_due = owed >= spacing;
            owed -= if is_due { spacing } else { 0.0 };
            is_due
        };
        self.hits
            .iter()
            .enumerate()
            .filter(is_due)
            .map(|(index, hit)| Hit { normal: self.normal_at(index), ..*hit })
            .collect()
    }

    fn normal_at(&self, index: usize) -> Option<Point> {
        let hit = &self.hits[index];
        let is_apart = |other: &&Hit| (other.position - hit.position).norm_squared() >= FLAT_REACH * FLAT_REACH;
        let before = self.hits[..index].iter().rev().find(is_apart);
        let after = self.hits[index..].iter().find(is_apart);
        // Where a surface ends, at a doorway or in a shadow, its facing is told from the one side.
        let is_near = |other: &&Hit| (other.position - hit.position).norm() < (2.0 + hit.range) * FLAT_REACH;
        let [from, to] = [before, after].map(|other| other.filter(is_near).unwrap_or(hit).position);
        let along = (to - from).try_normalize(FLAT_REACH / 2.0)?;
        let normal = Point::new(-along.y, along.x);
        (normal.dot(&(hit.position - from)).abs() < 0.3 * FLAT_REACH)
            .then(|| normal * -normal.dot(&hit.direction).signum())
    }
}
