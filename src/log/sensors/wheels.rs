//! Odometry for a robot that publishes only what its wheels do.

use super::odometry::MIN_STEP;
use crate::config::{Config, WheelSettings};
use crate::robot::{Odometry, Twist};
use crate::ros::message::LeftRight;
use std::f64::consts::TAU;

pub struct Wheels {
    settings: WheelSettings,
    track: f64,
    last_counts: Option<LeftRight<u32>>,
    last_odometry: Option<Odometry>,
}

impl Wheels {
    pub fn new(config: &Config) -> Self {
        Self { settings: config.wheels, track: config.drive.track, last_counts: None, last_odometry: None }
    }

    /// Differential-drive kinematics. It holds for distances as for speeds.
    fn body_motion(&self, left: f64, right: f64) -> Twist {
        Twist::new((left + right) / 2.0, (right - left) / self.track)
    }

    pub fn odometry_of_counts(&mut self, t: f64, counts: LeftRight<u32>) -> Odometry {
        let earlier = self.last_counts.replace(counts).unwrap_or(counts);
        let metres_per_tick = TAU * self.settings.radius / self.settings.ticks_per_turn;
        let rolled = |count: u32, earlier: u32| metres_per_tick * f64::from(count.wrapping_sub(earlier).cast_signed());
        self.advance(
            t,
            LeftRight { left: rolled(counts.left, earlier.left), right: rolled(counts.right, earlier.right) },
        )
    }

    /// `turns` are in radians, since the last call.
    pub fn odometry_of_turns(&mut self, t: f64, turns: LeftRight<f64>) -> Odometry {
        let radius = self.settings.radius;
        self.advance(t, LeftRight { left: turns.left * radius, right: turns.right * radius })
    }

    /// `rolled` is in metres, with the sign that each encoder gives it.
    fn advance(&mut self, t: f64, rolled: LeftRight<f64>) -> Odometry {
        let left = if self.settings.left_reversed { -rolled.left } else { rolled.left };
        let right = if self.settings.right_reversed { -rolled.right } else { rolled.right };
        let Twist { linear: distance, angular: turn, .. } = self.body_motion(left, right);
        let last = self.last_odometry.unwrap_or(Odometry { t, ..Odometry::default() });
        let pose = last.pose().advanced(distance, turn);
        let elapsed = t - last.t;
        let odometry = if elapsed > MIN_STEP {
            Odometry::new(t, pose, distance / elapsed, turn / elapsed)
        } else {
            Odometry::new(t, pose, last.v, last.w)
        };
        self.last_odometry = Some(odometry);
        odometry
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_turn_of_the_wheels_across_the_counters_wrap_is_one_circumference() {
        let mut wheels = Wheels::new(&Config::of("fenrir").with(&["wheels.right_reversed=true"]).unwrap());
        wheels.odometry_of_counts(0.0, LeftRight { left: u32::MAX - 99, right: 100 });
        let odometry = wheels.odometry_of_counts(1.0, LeftRight { left: 476, right: u32::MAX - 475 });
        assert!((odometry.x - 0.207_345).abs() < 1e-6 && odometry.yaw == 0.0 && odometry.v == odometry.x);
    }
}
