//! A frame's poses over time, from odometry, a gyro, commands, matched scans or the simulator.

use super::{ImuSample, Odometry, Pose, Stamped, wrap_angle};

/// Across a longer silence, in seconds, nothing is known of the motion.
const MAX_GAP: f64 = 1.5;

/// Its headings are not wrapped, so the difference of two is the whole turn between them.
#[derive(Debug, Clone, Default)]
pub struct Trajectory {
    poses: Vec<Stamped<Pose>>,
}

impl FromIterator<Stamped<Pose>> for Trajectory {
    fn from_iter<I: IntoIterator<Item = Stamped<Pose>>>(poses: I) -> Self {
        let mut trajectory = Self::default();
        poses.into_iter().for_each(|pose| trajectory.push(pose.t, pose.value));
        trajectory
    }
}

impl Trajectory {
    /// Some drivers repeat a pose between two readings of the wheels. Such repeats are left out.
    pub fn of_odometry(odometry: &[Odometry]) -> Self {
        /// A pose that holds for longer, in seconds, is a stop.
        const MAX_REPEAT: f64 = 0.3;
        let fresh = |run: &'_ [Odometry]| {
            let is_stop = run[run.len() - 1].t - run[0].t > MAX_REPEAT;
            if is_stop { run.len() } else { 1 }
        };
        let readings = odometry.chunk_by(|a, b| a.pose() == b.pose()).flat_map(|run| &run[..fresh(run)]);
        readings.map(|reading| Stamped::new(reading.t, reading.pose())).collect()
    }

    /// A frame that turns on the spot as the gyro says.
    pub fn of_gyro(samples: &[ImuSample]) -> Self {
        let mut trajectory = Self::default();
        let mut earlier_rate = None;
        for sample in samples.iter().filter(|sample| sample.gyro[2].is_finite()) {
            let rate = sample.gyro[2];
            trajectory.turn_until(sample.t, (earlier_rate.replace(rate).unwrap_or(rate) + rate) / 2.0);
        }
        trajectory
    }

    /// Leaves out a pose that is not finite, or no later than the last.
    pub fn push(&mut self, t: f64, pose: Pose) {
        let yaw = self.last().map_or(pose.yaw, |last| last.value.yaw + wrap_angle(pose.yaw - last.value.yaw));
        self.push_unwrapped(t, Pose { yaw, ..pose });
    }

    fn push_unwrapped(&mut self, t: f64, pose: Pose) {
        if (t + pose.x + pose.y + pose.yaw).is_finite() && self.last().is_none_or(|last| t > last.t) {
            self.poses.push(Stamped::new(t, pose));
        }
    }

    /// Moves on by `step`, in the axes of the last pose.
    pub fn step_until(&mut self, t: f64, step: &Pose) {
        let last = self.last().map(|last| last.value).unwrap_or_default();
        self.push_unwrapped(t, Pose { yaw: last.yaw + step.yaw, ..last.compose(step) });
    }

    pub fn turn_until(&mut self, t: f64, rate: f64) {
        let last = self.last().unwrap_or(Stamped::new(t, Pose::default()));
        self.push_unwrapped(t, Pose { yaw: last.value.yaw + rate * (t - last.t), ..last.value });
    }

    pub fn poses(&self) -> &[Stamped<Pose>] {
        &self.poses
    }

    pub fn last(&self) -> Option<Stamped<Pose>> {
        self.poses.last().copied()
    }

    pub fn is_empty(&self) -> bool {
        self.poses.len() < 2
    }

    pub fn forget_before(&mut self, t: f64) {
        self.poses.drain(..self.index_after(t).saturating_sub(1));
    }

    /// Keeps at least the last `seconds`. It drops poses in batches, so it is cheap to call after each one.
    #[inline]
    pub fn keep_last(&mut self, seconds: f64) {
        /// A clock that barely moves must not fill the memory.
        const MAX_POSES: usize = 1 << 16;
        let Some((first, last)) = self.poses.first().zip(self.last()) else { return };
        if last.t - first.t > 2.0 * seconds {
            self.forget_before(last.t - seconds);
        } else if self.poses.len() > 2 * MAX_POSES {
            self.poses.drain(..MAX_POSES);
        }
    }

    fn index_after(&self, t: f64) -> usize {
        self.poses.partition_point(|pose| pose.t <= t)
    }

    /// Before its first pose and after its last, it stands still.
    pub fn at(&self, t: f64) -> Pose {
        let index = self.index_after(t);
        match (index.checked_sub(1).map(|before| self.poses[before]), self.poses.get(index)) {
            (Some(before), Some(after)) => {
                let fraction = (t - before.t) / (after.t - before.t);
                let yaw = before.value.yaw + fraction * (after.value.yaw - before.value.yaw);
                Pose { yaw, ..before.value.interpolate(&after.value, fraction) }
            }
            (Some(last), None) => last.value,
            (None, first) => first.map(|first| first.value).unwrap_or_default(),
        }
    }

    /// The pose at `to` seen from that at `from`, with the whole turn.
    pub fn step(&self, from: f64, to: f64) -> Pose {
        let start = self.at(from);
        let end = self.at(to);
        Pose { yaw: end.yaw - start.yaw, ..start.relative(&end) }
    }

    /// Whether it has poses all through this time.
    pub fn covers(&self, from: f64, to: f64) -> bool {
        let first = self.index_after(from).checked_sub(1);
        let around = first.and_then(|first| self.poses.get(first..=self.poses.partition_point(|pose| pose.t < to)));
        around.is_some_and(|around| around.windows(2).all(|pair| pair[1].t - pair[0].t <= MAX_GAP))
    }

    /// The same start, with each step changed by `change`, which is also told when the step begins and ends.
    pub fn with_steps(&self, change: impl Fn(Pose, f64, f64) -> Pose) -> Self {
        let mut changed = Self { poses: self.poses.iter().take(1).copied().collect() };
        for pair in self.poses.windows(2) {
            let step = Pose { yaw: pair[1].value.yaw - pair[0].value.yaw, ..pair[0].value.relative(&pair[1].value) };
            changed.step_until(pair[1].t, &change(step, pair[0].t, pair[1].t));
        }
        changed
    }

    /// This motion with the turns of `gyro` where that has them, at the gyro's finer times too.
    pub fn turning_as(&self, gyro: &Self) -> Self {
        let mut times: Vec<f64> = self.poses.iter().chain(&gyro.poses).map(|pose| pose.t).collect();
        times.sort_by(f64::total_cmp);
        let fine: Self = times.into_iter().map(|t| Stamped::new(t, self.at(t))).collect();
        fine.with_steps(
            |step, from, to| {
                if gyro.covers(from, to) { Pose { yaw: gyro.step(from, to).yaw, ..step } } else { step }
            },
        )
    }

    /// The motion of a frame that is fixed to this one at `mounting`.
    pub fn carrying(&self, mounting: &Pose) -> Self {
        self.poses.iter().map(|pose| Stamped::new(pose.t, pose.value.compose(mounting))).collect()
    }

    pub fn later_by(mut self, time: f64) -> Self {
        self.poses.iter_mut().for_each(|pose| pose.t += time);
        self
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn turns_add_up_beyond_a_circle_and_a_gap_is_not_covered() {
        let times = [0.0, 1.0, 2.0, 3.0, 4.0, 9.0];
        let spin: Trajectory =
            times.iter().map(|t| Stamped::new(*t, Pose::new(0.0, 0.0, wrap_angle(2.0 * t)))).collect();
        assert!((spin.step(0.5, 4.0).yaw - 7.0).abs() < 1e-12);
        assert!(spin.covers(0.0, 4.0) && !spin.covers(3.5, 4.5) && !spin.covers(-0.1, 1.0) && !spin.covers(9.0, 9.5));
    }

    #[test]
    fn a_bounded_history_keeps_what_is_recent() {
        let mut history = Trajectory::default();
        for t in (0..=1000).map(|step| f64::from(step) / 10.0) {
            history.push(t, Pose::new(t, 0.0, 0.0));
            history.keep_last(3.0);
            assert!(history.poses().len() <= 62 && (history.at(t - 2.95).x - (t - 2.95).max(0.0)).abs() < 1e-9);
        }
    }
}
