//! The lidar's direction and its distance ahead of the axle with no odometry: the wheels never slide sideways.
//!
//! That leaves open how far it is to the side, and which end is the front.

use super::lidar_motion::{LidarMotion, Span};
use crate::estimate::hand_eye::{ObservedStep, POSITION_PRIOR};
use crate::math::least_squares::{self, Belief, Kind, Parameters, Residual};
use crate::robot::{Pose, Twist};
use std::f64::consts::PI;

/// The slip that is expected in one span, in metres.
const SLIP: f64 = 0.004;
const STARTS: u32 = 3;

#[derive(Debug, Clone, Copy)]
pub struct Axle {
    pub x: f64,
    pub yaw: f64,
}

impl Parameters for Axle {
    fn fields(&mut self) -> Vec<&mut f64> {
        vec![&mut self.x, &mut self.yaw]
    }
}

impl Axle {
    /// The body's step as an arc, whose lateral part is slip, for a lidar on its centre line.
    pub fn arc(&self, lidar_step: &Pose) -> Twist {
        let mounting = Pose::new(self.x, 0.0, self.yaw);
        mounting.compose(lidar_step).compose(&mounting.inverse()).log()
    }

    pub fn fit(motion: &LidarMotion) -> Belief<Self> {
        let spans: Vec<_> =
            motion.spans.iter().filter(|span| ObservedStep::new(span.constraint).is_fully_constrained()).collect();
        let residuals = |axle: &Self| -> Vec<Residual> {
            let residual = |span: &&Span| {
                let slip: f64 = motion.constraints[span.parts.clone()]
                    .iter()
                    .map(|constraint| axle.arc(&constraint.step).lateral)
                    .sum();
                Residual { t: span.constraint.from, kind: Kind::Position, value: slip / SLIP }
            };
            spans.iter().map(residual).collect()
        };
        let from = |start: u32| {
            let value = Self { x: 0.0, yaw: PI * f64::from(start) / f64::from(STARTS) };
            least_squares::solve(
                value,
                &Belief { value, deviation: Self { x: 2.0 * POSITION_PRIOR, yaw: 1.0 } },
                residuals,
            )
        };
        let cost = |fit: &Belief<Self>| least_squares::cost(&residuals(&fit.value));
        (1..STARTS).map(from).fold(from(0), |best, other| if cost(&other) < cost(&best) { other } else { best })
    }

    /// The same axle with the other end for the front.
    pub fn reversed(self) -> Self {
        Self { x: -self.x, yaw: self.yaw + PI }
    }
}
