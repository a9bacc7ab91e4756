//! The one model of the drive, from a command to the wheels. The simulator runs it step by step.
//!
//! A command is delayed, limited, and turned into wheel speeds, which stall or lose to friction. The twist that
//! those give is approached with a first-order lag, within the accelerations.

use super::hardware::Drive;
use super::pose::Stamped;
use super::twist::Twist;
use std::collections::VecDeque;

/// Friction ends the lag's endless tail below this speed.
const FRICTION_STOP: f64 = 1e-4;
/// Times that differ by less are the same.
const SAME_TIME: f64 = 1e-9;

#[derive(Debug, Clone)]
pub struct DriveModel {
    drive: Drive,
    step: f64,
    /// The fraction of the way to its target that a speed goes in one step.
    responsiveness: f64,
    /// The targets of the commands that are still on their way, with the times at which they take hold.
    in_flight: VecDeque<Stamped<Twist>>,
    target: Twist,
    /// As the wheels have it.
    pub twist: Twist,
}

impl Drive {
    /// The twist at which the robot settles under a `command`.
    pub fn steady_twist(&self, command: Twist) -> Twist {
        let step = self.wheel_speed_step;
        let mut motor = |_, asked: f64| {
            let speed = if step > 0.0 { (asked / step).round() * step } else { asked };
            let turns = speed.abs() >= self.stall_speed && speed.abs() > self.friction_loss;
            if turns { speed - self.friction_loss.copysign(speed) } else { 0.0 }
        };
        let kinematics = self.kinematics();
        let made = kinematics.map_wheels(kinematics.limit(command), &mut motor);
        Twist {
            linear: self.speed_gain * made.linear + self.creep_per_turn() * made.angular,
            lateral: self.speed_gain * made.lateral,
            angular: self.turn_gain * made.angular + self.yaw_drift * made.linear,
        }
    }

    /// The stronger wheel that causes the yaw drift also moves the robot on, by this many metres a radian, as it turns.
    pub fn creep_per_turn(&self) -> f64 {
        self.yaw_drift * self.track * self.track / 4.0
    }

    /// The twist after a `step` in which the lag alone would go the fraction `responsiveness` of the way to `target`.
    pub fn approach(&self, twist: Twist, target: Twist, step: f64, responsiveness: f64) -> Twist {
        let lag = |now: f64, target: f64, acceleration: f64| {
            let maximum = acceleration * step;
            let next = now + ((target - now) * responsiveness).max(-maximum).min(maximum);
            if target == 0.0 && next.abs() < FRICTION_STOP { 0.0 } else { next }
        };
        let speed = |now: f64, target: f64| {
            let is_braking = (target - now) * now < 0.0;
            lag(now, target, if is_braking { self.braking } else { self.acceleration })
        };
        Twist {
            linear: speed(twist.linear, target.linear),
            lateral: speed(twist.lateral, target.lateral),
            angular: lag(twist.angular, target.angular, self.turn_acceleration),
        }
    }
}

impl DriveModel {
    /// A robot at rest, which moves on `step` seconds at a time.
    pub fn new(drive: Drive, step: f64) -> Self {
        let responsiveness = 1.0 - (-step / drive.motor_lag).exp();
        Self { drive, step, responsiveness, in_flight: VecDeque::new(), target: Twist::ZERO, twist: Twist::ZERO }
    }

    /// A command that is sent at time `t`, and holds until the next.
    pub fn send(&mut self, t: f64, command: Twist) {
        self.in_flight.push_back(Stamped::new(t + self.drive.command_delay, self.drive.steady_twist(command)));
    }

    /// The mean target of the step that ends at `t`, so that a delay need not be a whole number of steps.
    fn mean_target(&mut self, t: f64) -> Twist {
        let mut mean = self.target;
        while let Some(next) = self.in_flight.front().copied().filter(|next| next.t < t - SAME_TIME) {
            let fraction = (t - next.t) / self.step;
            if fraction > 1.0 - SAME_TIME {
                mean = next.value;
            } else {
                mean = mean + (next.value - self.target).scaled(fraction);
            }
            self.target = next.value;
            self.in_flight.pop_front();
        }
        mean
    }

    /// Moves on by one step, to time `t`, and gives the twist during it.
    pub fn advance(&mut self, t: f64) -> Twist {
        let target = self.mean_target(t);
        self.twist = self.drive.approach(self.twist, target, self.step, self.responsiveness);
        self.twist
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::config::Config;

    #[test]
    fn a_step_follows_the_closed_form_of_a_delay_and_a_lag() {
        let drive = Drive { command_delay: 0.125, motor_lag: 0.3, acceleration: 50.0, ..Config::of("minicar").drive };
        let mut model = DriveModel::new(drive, 0.01);
        model.send(0.0, Twist::new(0.5, 0.0));
        for t in (1..=100).map(|step| f64::from(step) / 100.0) {
            let exact = 0.5 * (1.0 - (-(t - 0.125).max(0.0) / 0.3).exp());
            assert!((model.advance(t).linear - exact).abs() < 1e-4, "at {t} s");
        }
    }

    #[test]
    fn friction_takes_from_each_wheel_and_stops_a_slow_one() {
        // The wheels are asked for 0.04 and 0.16 m/s, and make 0 and 0.11.
        let drive = Drive { friction_loss: 0.05, ..Config::of("minicar").drive };
        let steady = drive.steady_twist(Twist::new(0.1, 0.4));
        assert!((steady.linear - 0.055).abs() < 1e-12 && (steady.angular - 0.11 / 0.3).abs() < 1e-12);
    }
}
