//! The speeds that the robot was told and that it made, and what a model of its drive makes of the same commands.

use crate::robot::hardware::Drive;
use crate::robot::trajectory::{Arc, Trajectory};
use crate::robot::{DriveModel, Stamped, Twist};
use serde::Serialize;

/// A speed is measured over at least this many seconds, and at most that many.
const SHORTEST: f64 = 0.09;
const LONGEST: f64 = 0.6;
/// The model's step, in seconds.
const STEP: f64 = 0.02;
/// A robot that has been told to stand for this many seconds teaches nothing more.
const SETTLED: f64 = 1.5;

#[derive(Debug, Clone, Copy)]
pub struct Sample {
    pub from: f64,
    pub to: f64,
    pub measured: Twist,
    /// The command in force at its end.
    pub commanded: Twist,
}

/// The most that was seen. The robot can do at least this.
#[derive(Debug, Clone, Copy, Default, Serialize)]
pub struct Peaks {
    pub speed: f64,
    pub turn_rate: f64,
    pub acceleration: f64,
    pub braking: f64,
    pub turn_acceleration: f64,
}

/// The speeds of `motion` while `commands` act on it.
pub fn samples(motion: &Trajectory, commands: &[Stamped<Twist>]) -> Vec<Sample> {
    let mut samples = Vec::new();
    let mut from = f64::MIN;
    let mut told = 0;
    let mut last_driven = f64::MIN;
    for pose in motion.poses() {
        let duration = pose.t - from;
        if duration < SHORTEST {
            continue;
        }
        told += commands[told..].partition_point(|command| command.t <= pose.t);
        let commanded = told.checked_sub(1).map_or(Twist::ZERO, |last| commands[last].value);
        last_driven = if commanded == Twist::ZERO { last_driven } else { pose.t };
        if duration < LONGEST && pose.t - last_driven < SETTLED {
            let arc = Arc::of(&motion.step(from, pose.t));
            samples.push(Sample {
                from,
                to: pose.t,
                measured: Twist::new(arc.distance, arc.turn).scaled(1.0 / duration),
                commanded,
            });
        }
        from = pose.t;
    }
    samples
}

/// The distance and the turn that a model has made by each of its steps.
pub struct Response {
    start: f64,
    totals: Vec<Twist>,
}

impl Response {
    pub fn of(drive: Drive, commands: &[Stamped<Twist>], end: f64) -> Self {
        let start = commands.first().map_or(end, |first| first.t);
        let steps = ((end - start) / STEP).max(0.0) as usize + 2;
        let mut model = DriveModel::new(drive, STEP);
        let mut unsent = commands.iter().peekable();
        let mut total = Twist::ZERO;
        let mut totals = Vec::with_capacity(steps + 1);
        totals.push(total);
        for step in 1..=steps {
            let t = start + step as f64 * STEP;
            while let Some(command) = unsent.next_if(|command| command.t + drive.command_delay.min(0.0) < t) {
                model.send(command.t, command.value);
            }
            let before = model.twist;
            let after = model.advance(t);
            total.linear += (before.linear + after.linear) * STEP / 2.0;
            total.angular += (before.angular + after.angular) * STEP / 2.0;
            totals.push(total);
        }
        Self { start, totals }
    }

    fn total(&self, t: f64) -> Twist {
        let steps = ((t - self.start) / STEP).max(0.0);
        let index = (steps as usize).min(self.totals.len() - 2);
        let share = steps - index as f64;
        let [before, after] = [self.totals[index], self.totals[index + 1]];
        Twist::new(
            before.linear + share * (after.linear - before.linear),
            before.angular + share * (after.angular - before.angular),
        )
    }

    pub fn mean(&self, from: f64, to: f64) -> Twist {
        let [before, after] = [from, to].map(|t| self.total(t));
        Twist::new(after.linear - before.linear, after.angular - before.angular).scaled(1.0 / (to - from))
    }

    pub fn peaks(&self) -> Peaks {
        let times = (1..self.totals.len()).map(|step| self.start + step as f64 * STEP);
        Peaks::of(&times.map(|t| Stamped::new(t, self.mean(t - STEP, t))).collect::<Vec<_>>(), 0)
    }
}

impl Peaks {
    /// Leaves out the `spikes` highest of each, which may be noise.
    pub fn of(speeds: &[Stamped<Twist>], spikes: usize) -> Self {
        let peak = |mut values: Vec<f64>| {
            values.sort_by(|a, b| b.total_cmp(a));
            values.get(spikes).map_or(0.0, |peak| peak.max(0.0))
        };
        let changes = |change: fn(Twist, Twist) -> f64| {
            peak(speeds.windows(2).map(|pair| change(pair[0].value, pair[1].value) / (pair[1].t - pair[0].t)).collect())
        };
        Self {
            speed: peak(speeds.iter().map(|speed| speed.value.linear.abs()).collect()),
            turn_rate: peak(speeds.iter().map(|speed| speed.value.angular.abs()).collect()),
            acceleration: changes(|before, after| after.linear.abs() - before.linear.abs()),
            braking: changes(|before, after| before.linear.abs() - after.linear.abs()),
            turn_acceleration: changes(|before, after| (after.angular - before.angular).abs()),
        }
    }

    /// Over twice the samples' time, which halves their noise.
    pub fn seen(samples: &[Sample]) -> Self {
        const SPIKES: usize = 1;
        let mean = |pair: &[Sample]| {
            let [a, b] = [pair[0].measured, pair[1].measured];
            Stamped::new(pair[0].to, Twist::new(a.linear + b.linear, a.angular + b.angular).scaled(0.5))
        };
        Self::of(&samples.chunks_exact(2).map(mean).collect::<Vec<_>>(), SPIKES)
    }
}
