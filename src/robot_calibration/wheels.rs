//! The lidar's mounting and delay together with the odometry's errors (Censi et al. 2013, with time added).

use super::lidar_motion::LidarMotion;
use crate::estimate::hand_eye::{self, Gain, ObservedStep, POSITION_PRIOR, TurnPair};
use crate::estimate::scan_match::ScanConstraint;
use crate::math::least_squares::{self, Belief, Kind, Parameters, Residual};
use crate::robot::trajectory::Trajectory;
use crate::robot::{Pose, Twist};

/// The delays that are tried first, in seconds.
const DELAY_STEP: f64 = 0.025;
const DELAY_STEPS: std::ops::RangeInclusive<i32> = -20..=40;
pub const DELAY_PRIOR: f64 = 0.3;
/// A span counts when the other sensor covers this many seconds around it too, as the delay may change.
const MARGIN: f64 = 0.1;
/// What is expected of a turn over one span: a least error, and more for each radian.
const TURN_ERROR: f64 = 0.002;
const ERROR_PER_RADIAN: f64 = 0.01;
/// A sensor that reports less than this fraction of the turning reports none.
const DEAD: f64 = 0.02;
const MIN_SPANS: usize = 3;

#[derive(Debug, Clone, Copy)]
pub struct Wheels {
    pub lidar: Pose,
    /// How much later a scan's stamp is than its middle beam.
    pub delay: f64,
    pub distance_scale: f64,
    pub turn_scale: f64,
    pub yaw_drift: f64,
}

impl Parameters for Wheels {
    fn fields(&mut self) -> Vec<&mut f64> {
        let Self { lidar: Pose { x, y, yaw }, delay, distance_scale, turn_scale, yaw_drift } = self;
        vec![x, y, yaw, delay, distance_scale, turn_scale, yaw_drift]
    }
}

/// The constraints during which `other` has poses, if the scans are `delay` late.
pub fn covered<'a>(motion: &'a LidarMotion, other: &Trajectory, delay: f64) -> Vec<&'a ScanConstraint> {
    motion
        .span_constraints()
        .filter(|constraint| other.covers(constraint.from - delay - MARGIN, constraint.to - delay + MARGIN))
        .collect()
}

pub fn reported(constraint: &ScanConstraint, other: &Trajectory, delay: f64) -> Pose {
    other.step(constraint.from - delay, constraint.to - delay)
}

pub fn turn_gain(motion: &LidarMotion, other: &Trajectory, delay: f64) -> Option<Gain> {
    let pair = |constraint: &ScanConstraint| TurnPair {
        seen: constraint.step.yaw,
        reported: reported(constraint, other, delay).yaw,
    };
    Gain::of(covered(motion, other, delay).into_iter().map(pair))
}

/// True turn over reported, to start from. `None` for a sensor that is dead.
pub fn rough_turn_scale(motion: &LidarMotion, other: &Trajectory, delay: f64) -> Option<f64> {
    turn_gain(motion, other, delay).map_or(Some(1.0), |gain| (gain.median.abs() > DEAD).then(|| 1.0 / gain.median))
}

/// The delay at which the sizes of the steps rise and fall together best, whatever their scale and sign.
pub fn rough_delay(motion: &LidarMotion, other: &Trajectory) -> f64 {
    let likeness = |delay: f64| {
        let cosine = |size: fn(&Pose) -> f64| {
            let mut product = 0.0;
            let mut seen_squares = f64::EPSILON;
            let mut reported_squares = f64::EPSILON;
            for constraint in motion.span_constraints() {
                let seen = size(&constraint.step);
                let reported = size(&reported(constraint, other, delay));
                product += seen * reported;
                seen_squares += seen * seen;
                reported_squares += reported * reported;
            }
            product.abs() / (seen_squares * reported_squares).sqrt()
        };
        /// An offset lidar also moves when the body only turns, so distances say less.
        const DISTANCE_WEIGHT: f64 = 0.3;
        /// Among delays that fit alike, the least is taken.
        const DELAY_PENALTY: f64 = 1e-4;
        cosine(|step| step.yaw) + DISTANCE_WEIGHT * cosine(|step| step.position().norm()) - DELAY_PENALTY * delay.abs()
    };
    let scored = DELAY_STEPS.map(|step| f64::from(step) * DELAY_STEP).map(|delay| (delay, likeness(delay)));
    scored.max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0.0, |(delay, _)| delay)
}

pub fn turn_residual(constraint: &ScanConstraint, predicted: f64) -> Residual {
    let expected = constraint.turn_deviation().hypot(TURN_ERROR + ERROR_PER_RADIAN * constraint.step.yaw.abs());
    Residual { t: constraint.from, kind: Kind::Turn, value: (constraint.step.yaw - predicted) / expected }
}

impl Wheels {
    /// With no first guess. `None` when the odometry is missing or dead.
    pub fn rough(motion: &LidarMotion, odometry: &Trajectory) -> Option<Self> {
        let delay = rough_delay(motion, odometry);
        let constraints =
            Some(covered(motion, odometry, delay)).filter(|constraints| constraints.len() >= MIN_SPANS)?;
        let steps: Vec<_> = constraints
            .iter()
            .map(|constraint| (ObservedStep::new(**constraint), reported(constraint, odometry, delay)))
            .collect();
        let size: f64 = steps.iter().map(|(_, step)| step.position().norm() + step.yaw.abs()).sum();
        if size < DEAD * (motion.travelled() + motion.turned()) {
            return None;
        }
        let mounting = hand_eye::fit_roughly(&steps);
        let is_scale_seen = mounting.scale_deviation < mounting.distance_scale / 3.0;
        Some(Self {
            lidar: mounting.pose,
            delay,
            distance_scale: if is_scale_seen { mounting.distance_scale } else { 1.0 },
            turn_scale: rough_turn_scale(motion, odometry, delay)?,
            yaw_drift: 0.0,
        })
    }

    fn turn(&self, reported: &Pose) -> f64 {
        self.turn_scale * reported.yaw + self.yaw_drift * reported.log().linear
    }

    /// Whether the robot turned about as its wheels did, and not by skidding or being pushed.
    fn has_gripped(&self, constraint: &ScanConstraint, odometry: &Trajectory) -> bool {
        const MIN_SKID: f64 = 0.03;
        const SKID_FRACTION: f64 = 0.3;
        let turn = self.turn(&reported(constraint, odometry, self.delay));
        (constraint.step.yaw - turn).abs()
            < MIN_SKID + SKID_FRACTION * turn.abs().max(constraint.step.position().norm() / 2.0)
    }

    /// The odometry with these errors taken out.
    pub fn correct(&self, odometry: &Trajectory) -> Trajectory {
        odometry.with_steps(|step, _, _| {
            let arc = Twist { angular: self.turn(&step), ..step.log().scaled(self.distance_scale) };
            Pose { yaw: arc.angular, ..Pose::default().after(arc, 1.0) }
        })
    }

    pub fn refined(self, motion: &LidarMotion, odometry: &Trajectory, stated: &Pose) -> Belief<Self> {
        let prior = Belief {
            value: Self { lidar: Pose { yaw: self.lidar.yaw, ..*stated }, yaw_drift: 0.0, ..self },
            deviation: Self {
                lidar: Pose::new(2.0 * POSITION_PRIOR, 2.0 * POSITION_PRIOR, 1.0),
                delay: DELAY_PRIOR,
                distance_scale: 0.3 * self.distance_scale,
                turn_scale: 0.3 * self.turn_scale.abs(),
                yaw_drift: 0.2,
            },
        };
        let constraints = covered(motion, odometry, self.delay)
            .into_iter()
            .filter(|constraint| self.has_gripped(constraint, odometry));
        let spans: Vec<ObservedStep> = constraints.map(|constraint| ObservedStep::new(*constraint)).collect();
        let straightened = Self { distance_scale: 1.0, ..self }.correct(odometry);
        least_squares::solve(self, &prior, |wheels| {
            let to_lidar_axes = Pose::new(0.0, 0.0, -wheels.lidar.yaw);
            let residuals = spans.iter().flat_map(|span| {
                let driven =
                    span.chord(&reported(&span.constraint, &straightened, wheels.delay)) * wheels.distance_scale;
                let shift = to_lidar_axes.apply(driven + span.swing(wheels.lidar.position()));
                let turn = wheels.turn(&reported(&span.constraint, odometry, wheels.delay));
                span.residuals(shift).chain([turn_residual(&span.constraint, turn)])
            });
            residuals.collect()
        })
    }
}
