//! Two driven wheels on one axle, whose middle is the body's origin.

use super::{Kinematics, TwistRange};
use crate::robot::Twist;
use crate::robot::hardware::Drive;

/// A body that drives is asked for this many times the minimum wheel speed, which leaves room to steer.
const STEERING_FACTOR: f64 = 1.5;

#[derive(Debug, Clone, Copy)]
pub struct Differential(pub Drive);

impl Differential {
    /// Of the left and the right wheel, over the floor.
    pub fn wheel_speeds(twist: Twist, track: f64) -> [f64; 2] {
        let turning = twist.angular * track / 2.0;
        [twist.linear - turning, twist.linear + turning]
    }

    pub fn twist([left, right]: [f64; 2], track: f64) -> Twist {
        Twist::new((left + right) / 2.0, (right - left) / track)
    }
}

impl Kinematics for Differential {
    #[inline]
    fn limit(&self, twist: Twist) -> Twist {
        let Drive { top_speed, top_turn_rate, .. } = self.0;
        Twist::new(twist.linear.clamp(-top_speed, top_speed), twist.angular.clamp(-top_turn_rate, top_turn_rate))
    }

    fn reachable(&self, current: Twist) -> TwistRange {
        let Drive { acceleration, braking, turn_acceleration, tick_rate, .. } = self.0;
        let down = if current.linear > 0.0 { braking } else { acceleration };
        let up = if current.linear < 0.0 { braking } else { acceleration };
        let turn_change = turn_acceleration / tick_rate;
        TwistRange {
            low: self.limit(current - Twist::new(down / tick_rate, turn_change)),
            high: self.limit(current + Twist::new(up / tick_rate, turn_change)),
        }
    }

    fn turns_on_the_spot(&self) -> bool {
        true
    }

    #[inline]
    fn fastest_wheel(&self, twist: Twist) -> f64 {
        twist.linear.abs() + twist.angular.abs() * self.0.track / 2.0
    }

    #[inline]
    fn map_wheels(&self, twist: Twist, actual: &mut dyn FnMut(usize, f64) -> f64) -> Twist {
        let [left, right] = Self::wheel_speeds(twist, self.0.track);
        Self::twist([actual(0, left), actual(1, right)], self.0.track)
    }

    fn without_stall(&self, twist: Twist) -> Twist {
        let turn_rate = self.limit(twist).angular;
        let half_track = self.0.track / 2.0;
        let min_wheel_speed = self.0.min_wheel_speed();
        if twist.linear == 0.0 {
            let turning = turn_rate.abs().max(min_wheel_speed / half_track).copysign(turn_rate);
            return Twist::new(0.0, if turn_rate == 0.0 { 0.0 } else { turning });
        }
        let speed = twist.linear.abs().max(STEERING_FACTOR * min_wheel_speed).min(self.0.top_speed);
        let max_turn_rate = (speed - min_wheel_speed).max(0.0) / half_track;
        Twist::new(speed.copysign(twist.linear), turn_rate.clamp(-max_turn_rate, max_turn_rate))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::config::Config;
    use proptest::prelude::*;

    /// 0.5 m/s and 2 rad/s at most. One tick adds 0.05 m/s, takes off 0.1 m/s, and changes the turn rate by 0.2 rad/s.
    fn base() -> Differential {
        Differential(Drive {
            top_speed: 0.5,
            top_turn_rate: 2.0,
            acceleration: 0.5,
            braking: 1.0,
            turn_acceleration: 2.0,
            tick_rate: 10.0,
            track: 0.2,
            ..Config::of("leela").drive
        })
    }

    #[test]
    fn it_cannot_move_sideways_or_pass_its_limits() {
        assert_eq!(base().limit(Twist { linear: -0.9, lateral: 0.3, angular: 3.0 }), Twist::new(-0.5, 2.0));
        let reachable = base().reachable(Twist::new(0.5, 0.0));
        assert_eq!(reachable, TwistRange { low: Twist::new(0.4, -0.2), high: Twist::new(0.5, 0.2) });
    }

    #[test]
    fn with_its_left_wheel_held_it_pivots_about_that_wheel() {
        let held = base().map_wheels(Twist::new(0.4, 0.0), &mut |wheel, speed| if wheel == 0 { 0.0 } else { speed });
        assert_eq!((held, base().fastest_wheel(held)), (Twist::new(0.2, 2.0), 0.4));
    }

    proptest! {
        #![proptest_config(crate::seeded_cases(200))]
        #[test]
        fn no_wheel_is_asked_for_a_speed_at_which_it_stalls(linear in -0.1..0.1f64, angular in -2.0..2.0f64, on_the_spot: bool) {
            let wanted = Twist::new(if on_the_spot { 0.0 } else { linear }, angular);
            let wheels = Differential::wheel_speeds(base().without_stall(wanted), base().0.track);
            prop_assert!(wheels.iter().all(|speed| speed.abs() > base().0.stall_speed));
        }
    }
}
