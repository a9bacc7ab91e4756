//! The lidar's mounting from its steps and the body's: planar hand-eye calibration, in its linear form.
//!
//! As complex numbers, a lidar at `position` and `yaw` steps by `(scale·chord + (e^(i·turn) - 1)·position)·e^(-i·yaw)`.
//! That is linear in `scale·e^(-i·yaw)` and `position·e^(-i·yaw)`, so it needs no first guess (Censi et al. 2013).

use super::scan_match::ScanConstraint;
use crate::math::least_squares::{self, Belief, Kind, Parameters, Residual};
use crate::math::stats;
use crate::robot::{Point, Pose, direction, wrap_angle};

/// A step says nothing of a direction in which the scans constrain it less well, in metres.
const LOOSEST: f64 = 0.05;
/// What is expected of wheels over one step: a least error, and more for each metre and radian.
const POSITION_ERROR: f64 = 0.001;
const ERROR_PER_METRE: f64 = 0.01;
const ERROR_PER_RADIAN: f64 = 0.005;
/// A step tells of a scale when it turns by this many radians.
const INFORMATIVE_TURN: f64 = 0.06;
const MIN_INFORMATIVE_STEPS: usize = 3;
/// How far from its stated position a lidar may be on a small robot.
pub const POSITION_PRIOR: f64 = 0.3;

/// The directions in which the scans constrain one step, each over the expected deviation along it.
#[derive(Debug, Clone)]
pub struct ObservedStep {
    pub constraint: ScanConstraint,
    axes: Vec<Point>,
}

impl ObservedStep {
    pub fn new(constraint: ScanConstraint) -> Self {
        let wheels = POSITION_ERROR
            + ERROR_PER_METRE * constraint.step.position().norm()
            + ERROR_PER_RADIAN * constraint.step.yaw.abs();
        let eigen = constraint.covariance.fixed_view::<2, 2>(0, 0).into_owned().symmetric_eigen();
        let observed = (0..2).filter(|axis| eigen.eigenvalues[*axis] < LOOSEST * LOOSEST);
        let axes =
            observed.map(|axis| eigen.eigenvectors.column(axis) / (eigen.eigenvalues[axis] + wheels * wheels).sqrt());
        Self { constraint, axes: axes.collect() }
    }

    pub fn is_fully_constrained(&self) -> bool {
        self.axes.len() == 2
    }

    /// The residuals of a `predicted` shift of the lidar.
    pub fn residuals(&self, predicted: Point) -> impl Iterator<Item = Residual> {
        let residual = self.constraint.step.position() - predicted;
        self.axes.iter().map(move |axis| Residual {
            t: self.constraint.from,
            kind: Kind::Position,
            value: axis.dot(&residual),
        })
    }

    /// The body's shift by another sensor, bent to the turn that the scans show, which is the better known.
    pub fn chord(&self, reported: &Pose) -> Point {
        Pose::new(0.0, 0.0, (self.constraint.step.yaw - reported.yaw) / 2.0).apply(reported.position())
    }

    /// How far this step's turn alone moves a point of the body.
    pub fn swing(&self, position: Point) -> Point {
        Pose::new(0.0, 0.0, self.constraint.step.yaw).apply(position) - position
    }
}

/// A turn as the scans show it, and as another sensor reports it.
#[derive(Debug, Clone, Copy)]
pub struct TurnPair {
    pub seen: f64,
    pub reported: f64,
}

/// The reported turn over the seen one.
#[derive(Debug, Clone, Copy)]
pub struct Gain {
    pub median: f64,
    /// The bounds of the median's 99% confidence interval, by the sign test.
    pub low: f64,
    pub high: f64,
}

impl Gain {
    /// `None` when the scans show too little turning.
    pub fn of(pairs: impl IntoIterator<Item = TurnPair>) -> Option<Self> {
        const DEVIATIONS: f64 = 2.58;
        let informative = pairs.into_iter().filter(|pair| pair.seen.abs() > INFORMATIVE_TURN);
        let ratios: Vec<f64> = informative.map(|pair| pair.reported / pair.seen).collect();
        let median = stats::median(&ratios).filter(|_| ratios.len() >= MIN_INFORMATIVE_STEPS)?;
        let reach = (0.5 * DEVIATIONS / (ratios.len() as f64).sqrt()).min(0.5);
        Some(Self { median, low: stats::quantile(&ratios, 0.5 - reach)?, high: stats::quantile(&ratios, 0.5 + reach)? })
    }

    /// `None` when the steps do not agree on it.
    pub fn is_reversed(&self) -> Option<bool> {
        const MINIMUM: f64 = 0.1;
        (self.low > MINIMUM || self.high < -MINIMUM).then_some(self.median < 0.0)
    }
}

#[derive(Debug, Clone, Copy)]
struct Linear {
    /// `scale·e^(-i·yaw)`
    ahead: Point,
    /// `position·e^(-i·yaw)`
    lever: Point,
}

impl Parameters for Linear {
    fn fields(&mut self) -> Vec<&mut f64> {
        self.ahead.iter_mut().chain(&mut self.lever).collect()
    }
}

#[derive(Debug, Clone, Copy)]
pub struct HandEyeFit {
    pub pose: Pose,
    /// True distance over reported.
    pub distance_scale: f64,
    /// Of that scale, and of the yaw times it.
    pub scale_deviation: f64,
    pub position_deviation: f64,
}

/// `steps` are those of a lidar that is the right way up, each with the body's step as it was reported.
pub fn fit_roughly(steps: &[(ObservedStep, Pose)]) -> HandEyeFit {
    const SCALE_PRIOR: f64 = 3.0;
    let prior = Belief {
        value: Linear { ahead: Point::zeros(), lever: Point::zeros() },
        deviation: Linear { ahead: Point::repeat(SCALE_PRIOR), lever: Point::repeat(POSITION_PRIOR) },
    };
    let Belief { value, deviation } = least_squares::solve(prior.value, &prior, |linear| {
        let residuals = steps.iter().flat_map(|(observed, reported)| {
            let chord = observed.chord(reported);
            let driven = linear.ahead * chord.x + Point::new(-linear.ahead.y, linear.ahead.x) * chord.y;
            observed.residuals(driven + observed.swing(linear.lever))
        });
        residuals.collect()
    });
    let yaw = wrap_angle(-value.ahead.y.atan2(value.ahead.x));
    let turn = direction(yaw);
    let position = turn * value.lever.x + Point::new(-turn.y, turn.x) * value.lever.y;
    HandEyeFit {
        pose: Pose::new(position.x, position.y, yaw),
        distance_scale: value.ahead.norm(),
        scale_deviation: deviation.ahead.max(),
        position_deviation: deviation.lever.max(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use nalgebra::Matrix3;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::seeded_cases(40))]
        #[test]
        fn any_mounting_is_found_from_exact_steps(x in -0.3..0.3f64, y in -0.3..0.3f64, yaw in -3.1..3.1f64, scale in 0.5..2.0f64) {
            let mounting = Pose::new(x, y, yaw);
            let steps: Vec<_> = (0..30).map(f64::from).map(|t| {
                let reported = Pose::default().advanced(0.2 * t.cos(), 0.5 * (1.7 * t).sin());
                let body = Pose::new(scale * reported.x, scale * reported.y, reported.yaw);
                let step = mounting.relative(&body.compose(&mounting));
                (ObservedStep::new(ScanConstraint { from: t, to: t + 1.0, step, covariance: Matrix3::identity() * 1e-6, overlap: 1.0 }), reported)
            }).collect();
            let found = fit_roughly(&steps);
            let error = mounting.relative(&found.pose);
            prop_assert!(error.position().norm() + error.yaw.abs() + (found.distance_scale - scale).abs() < 1e-3);
        }
    }
}
