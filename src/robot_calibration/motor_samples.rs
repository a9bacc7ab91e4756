//! The speeds that the robot was told and that it made.

use crate::robot::trajectory::Trajectory;
use crate::robot::{DriveResponse, Stamped, Twist};
use serde::Serialize;

/// A speed is measured over at least this many seconds, and at most that many.
const SHORTEST: f64 = 0.09;
const LONGEST: f64 = 0.6;
/// The model's step, in seconds.
pub const MODEL_STEP: f64 = 0.02;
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
            samples.push(Sample {
                from,
                to: pose.t,
                measured: motion.step(from, pose.t).log().scaled(1.0 / duration),
                commanded,
            });
        }
        from = pose.t;
    }
    samples
}

impl Peaks {
    /// The most that a model does between two times. Speeds are means over two steps, so a jump has a finite slope.
    pub fn modelled(response: &DriveResponse, from: f64, to: f64) -> Self {
        let times = (0..).map(|step| from + f64::from(step) * MODEL_STEP).take_while(|t| *t < to);
        let speeds = times.map(|t| Stamped::new(t, response.delayed_twist(t, t + 2.0 * MODEL_STEP)));
        Self::of(&speeds.collect::<Vec<_>>(), 0)
    }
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
        let mean = |pair: &[Sample]| Stamped::new(pair[0].to, (pair[0].measured + pair[1].measured).scaled(0.5));
        Self::of(&samples.chunks_exact(2).map(mean).collect::<Vec<_>>(), SPIKES)
    }
}
