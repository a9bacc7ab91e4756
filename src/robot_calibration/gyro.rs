//! The gyro's scale and bias, and the scans' delay on its clock.

use super::lidar_motion::LidarMotion;
use super::wheels::{DELAY_PRIOR, covered, reported, rough_delay, turn_gain, turn_residual};
use crate::math::least_squares::{self, Belief, Parameters};
use crate::robot::Pose;
use crate::robot::trajectory::Trajectory;

/// In rad/s.
const BIAS_PRIOR: f64 = 0.2;
/// A gyro that reports less than this fraction of the turning reports none.
const DEAD: f64 = 0.1;
const MIN_SPANS: usize = 3;

#[derive(Debug, Clone, Copy)]
pub struct Gyro {
    pub scale: f64,
    pub bias: f64,
    /// How much later a scan's stamp is than its middle beam.
    pub delay: f64,
}

impl Parameters for Gyro {
    fn fields(&mut self) -> Vec<&mut f64> {
        vec![&mut self.scale, &mut self.bias, &mut self.delay]
    }
}

impl Gyro {
    /// `None` when the gyro is missing or dead.
    pub fn fit(motion: &LidarMotion, gyro: &Trajectory) -> Option<Belief<Self>> {
        let delay = rough_delay(motion, gyro);
        let constraints = Some(covered(motion, gyro, delay)).filter(|constraints| constraints.len() >= MIN_SPANS)?;
        let gain = turn_gain(motion, gyro, delay).map_or(1.0, |gain| gain.median);
        if gain.abs() < DEAD {
            return None;
        }
        let start = Self { scale: 1.0 / gain, bias: 0.0, delay };
        let deviation = Self { scale: 0.3 / gain.abs(), bias: BIAS_PRIOR * gain.abs(), delay: DELAY_PRIOR };
        Some(least_squares::solve(start, &Belief { value: start, deviation }, |fit| {
            let residuals = constraints.iter().map(|constraint| {
                turn_residual(constraint, fit.turn(reported(constraint, gyro, fit.delay).yaw, constraint.duration()))
            });
            residuals.collect()
        }))
    }

    fn turn(&self, reported: f64, duration: f64) -> f64 {
        self.scale * (reported - self.bias * duration)
    }

    /// The gyro's turns with these errors taken out, on the scans' clock.
    pub fn correct(&self, gyro: &Trajectory) -> Trajectory {
        gyro.with_steps(|step, from, to| Pose::new(0.0, 0.0, self.turn(step.yaw, to - from))).later_by(self.delay)
    }
}
