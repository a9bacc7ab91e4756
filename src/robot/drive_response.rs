//! What a drive makes of a run of commands. Drive compensation and `calibrate-robot` both fit it to measured motion.

use super::hardware::Drive;
use super::{Pose, Stamped, Twist};

#[derive(Debug, Clone, Copy, Default)]
struct Sample {
    t: f64,
    /// The twist's integral since the first sample: metres and radians.
    travel: Twist,
    /// Since the sample before.
    mean: Twist,
}

/// How a first-order lag moves in one step.
#[derive(Debug, Clone, Copy, Default)]
struct LagStep {
    length: f64,
    /// The fraction of the way to its target that a speed goes, and the fraction of that which its mean goes.
    responsiveness: f64,
    mean_fraction: f64,
}

impl LagStep {
    fn new(length: f64, lag: f64) -> Self {
        let responsiveness = 1.0 - (-length / lag).exp();
        Self { length, responsiveness, mean_fraction: 1.0 / responsiveness - lag / length }
    }
}

/// The robot does at `t` what this did at `t` less the drive's delay. So its newest part is still to come.
#[derive(Debug, Clone)]
pub struct DriveResponse {
    pub drive: Drive,
    /// The oldest first; never empty.
    samples: Vec<Sample>,
    step: LagStep,
    /// At the newest sample.
    pub twist: Twist,
}

impl DriveResponse {
    pub fn at_rest(drive: Drive, t: f64) -> Self {
        Self { drive, samples: vec![Sample { t, ..Sample::default() }], step: LagStep::default(), twist: Twist::ZERO }
    }

    /// Each of `commands` holds until the next, and the last until `now`, in steps of at most `max_step` seconds.
    pub fn to(drive: Drive, commands: &[Stamped<Twist>], now: f64, max_step: f64) -> Self {
        let mut response = Self::at_rest(drive, commands.first().map_or(now, |first| first.t));
        response.samples.reserve(commands.len());
        let ends = commands.iter().skip(1).map(|next| next.t).chain([now]);
        for (command, end) in commands.iter().zip(ends).take_while(|(command, _)| command.t < now) {
            let target = drive.steady_twist(command.value);
            let steps = ((end - command.t) / max_step).ceil().max(1.0);
            for steps_left in (0..steps as u32).rev() {
                response.approach(target, end - f64::from(steps_left) * (end - command.t) / steps);
            }
        }
        response
    }

    fn newest(&self) -> Sample {
        self.samples[self.samples.len() - 1]
    }

    /// Keeps `command` until time `t`.
    pub fn hold(&mut self, command: Twist, t: f64) {
        self.approach(self.drive.steady_twist(command), t);
    }

    fn approach(&mut self, target: Twist, t: f64) {
        const SAME_LENGTH: f64 = 1e-5;
        let last = self.newest();
        let length = t - last.t;
        if length < SAME_LENGTH {
            return;
        }
        if (length - self.step.length).abs() > SAME_LENGTH / 2.0 {
            self.step = LagStep::new(length, self.drive.motor_lag);
        }
        let before = self.twist;
        self.twist = self.drive.approach(before, target, length, self.step.responsiveness);
        let mean = before + (self.twist - before).scaled(self.step.mean_fraction);
        let travel = last.travel + mean.scaled(length);
        self.samples.push(Sample { t, travel, mean });
    }

    /// Keeps the newest `count` samples, or up to twice as many.
    pub fn shorten(&mut self, count: usize) {
        if self.samples.len() > 2 * count {
            self.samples.drain(..self.samples.len() - count);
        }
    }

    /// The mean twist of the last step.
    pub fn recent_twist(&self) -> Twist {
        self.newest().mean
    }

    /// The first sample at or after `t`, or the newest.
    fn index_after(&self, t: f64) -> usize {
        // Steps are mostly even, so a guess usually saves the search.
        let last = self.samples.len() - 1;
        let guess = last.saturating_sub(((self.samples[last].t - t) / self.step.length) as usize);
        let is_right = self.samples[guess].t >= t && (guess == 0 || self.samples[guess - 1].t < t);
        if is_right { guess } else { self.samples[..last].partition_point(|sample| sample.t < t) }
    }

    fn travel_at(&self, t: f64) -> Twist {
        let Sample { t: later, travel, mean } = self.samples[self.index_after(t)];
        travel - mean.scaled(later - t)
    }

    /// The mean twist of the robot itself between two times.
    pub fn delayed_twist(&self, from: f64, to: f64) -> Twist {
        let [start, end] = [from, to].map(|t| self.travel_at(t - self.drive.command_delay));
        (end - start).scaled(1.0 / (to - from))
    }

    /// Where the commands that are on their way will take a robot that makes `extra` more than the model.
    pub fn in_flight(&self, extra: Twist) -> Pose {
        let mut t = self.newest().t - self.drive.command_delay;
        let mut pose = Pose::default();
        for sample in &self.samples[self.index_after(t)..] {
            pose = pose.after(sample.mean + extra, sample.t - t);
            t = sample.t;
        }
        pose
    }

    /// The metres and radians that the body runs on if it is told to stop at `twist`.
    pub fn run_out(&self, twist: Twist) -> Twist {
        let lag = self.drive.motor_lag;
        let run_out = |speed: f64, braking: f64| {
            let lagging = speed.abs().min(braking * lag);
            (lag * lagging + (speed * speed - lagging * lagging) / (2.0 * braking)).copysign(speed)
        };
        Twist {
            linear: run_out(twist.linear, self.drive.braking),
            lateral: run_out(twist.lateral, self.drive.braking),
            angular: run_out(twist.angular, self.drive.turn_acceleration),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::config::Config;

    #[test]
    fn the_way_so_far_in_flight_and_to_run_out_add_up_to_the_way_commanded() {
        let drive = Drive { command_delay: 0.23, motor_lag: 0.3, acceleration: 50.0, ..Config::of("minicar").drive };
        let commands: Vec<_> = (0..12).map(|tick| Stamped::new(f64::from(tick) / 20.0, Twist::new(0.5, 0.0))).collect();
        let response = DriveResponse::to(drive, &commands, 0.6, f64::INFINITY);
        let so_far = response.delayed_twist(0.0, 0.6).linear * 0.6;
        let exact = 0.5 * (0.37 - 0.3 * (1.0 - (-0.37f64 / 0.3).exp()));
        assert!((so_far - exact).abs() < 3e-4, "{so_far}");
        let whole = so_far + response.in_flight(Twist::ZERO).x + response.run_out(response.twist).linear;
        assert!((whole - 0.3).abs() < 1e-9, "{whole}");
    }
}
