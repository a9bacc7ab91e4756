//! What a drive is learnt from.

use crate::math::stats;
use crate::robot::trajectory::Trajectory;
use crate::robot::{ImuSample, LidarMounting, Pose, Scan, Stamped, Twist};
use std::f64::consts::TAU;

pub struct Readings {
    /// In the lidar's own axes, in the order of time.
    pub scans: Vec<Scan>,
    /// As tf or the profile has it.
    pub stated_mounting: LidarMounting,
    /// From the first beam of `ranges` to the last, if the log or the profile says.
    pub stated_sweep: Option<f64>,
    pub odometry: Trajectory,
    pub imu: Vec<ImuSample>,
    pub commands: Vec<Stamped<Twist>>,
}

impl Readings {
    /// The usual time from one scan to the next.
    pub fn scan_period(&self) -> Option<f64> {
        let gaps: Vec<f64> = self.scans.windows(2).map(|pair| pair[1].t - pair[0].t).filter(|gap| *gap > 0.0).collect();
        stats::median(&gaps)
    }

    /// How long a sweep takes if it is skewed at all, with no sign.
    pub fn nominal_sweep(&self) -> f64 {
        const MAX_PERIOD: f64 = 0.5;
        let fraction_of_turn =
            self.scans.first().map_or(1.0, |scan| scan.angle_increment * scan.ranges.len() as f64 / TAU);
        let by_rate = self.scan_period().unwrap_or(0.0).min(MAX_PERIOD) * fraction_of_turn.min(1.0);
        // Some drivers state a time between beams that is many times too short.
        self.stated_sweep.map(f64::abs).filter(|stated| *stated > by_rate / 20.0).unwrap_or(by_rate)
    }

    /// When any sensor but the lidar first tells of motion.
    fn first_motion(&self) -> Option<f64> {
        const MOVED: f64 = 0.05;
        let poses = self.odometry.poses();
        let has_moved = |pose: &&Stamped<Pose>| {
            let step = poses[0].value.relative(&pose.value);
            step.position().norm() + step.yaw.abs() > MOVED
        };
        let commanded = self.commands.iter().find(|command| command.value != Twist::ZERO);
        poses.iter().find(has_moved).map(|pose| pose.t).or(commanded.map(|command| command.t))
    }

    /// At most this many seconds, from just before the robot starts to move.
    pub fn excerpt(&self, longest: f64) -> Self {
        const LEAD: f64 = 3.0;
        let [first, last] = [self.scans.first(), self.scans.last()].map(|scan| scan.map_or(0.0, |scan| scan.t));
        let from = self.first_motion().map_or(first, |t| t - LEAD).min(last - longest).max(first);
        let scan_times = from..=from + longest;
        let times = from - LEAD..=from + longest + LEAD;
        let in_force = self.commands.partition_point(|command| command.t < *times.start()).saturating_sub(1);
        let command = |command: &Stamped<Twist>| Stamped::new(command.t.max(*times.start()), command.value);
        Self {
            scans: self.scans.iter().filter(|scan| scan_times.contains(&scan.t)).cloned().collect(),
            odometry: self.odometry.poses().iter().filter(|pose| times.contains(&pose.t)).copied().collect(),
            imu: self.imu.iter().filter(|sample| times.contains(&sample.t)).cloned().collect(),
            commands: self.commands[in_force..].iter().take_while(|one| one.t <= *times.end()).map(command).collect(),
            ..*self
        }
    }

    pub fn duration(&self) -> f64 {
        self.scans.first().zip(self.scans.last()).map_or(0.0, |(first, last)| last.t - first.t)
    }

    /// The path of a robot that does at once what it is told.
    pub fn commanded(&self) -> Trajectory {
        const STEP: f64 = 0.1;
        let mut path = Trajectory::default();
        let end = self.scans.last().map_or(f64::MIN, |scan| scan.t);
        for (index, command) in self.commands.iter().enumerate() {
            let until = self.commands.get(index + 1).map_or(end, |next| next.t);
            let steps = ((until - command.t) / STEP).ceil();
            let step_time = (until - command.t) / steps;
            path.step_until(command.t, &Pose::default());
            for step in 1..=steps as u32 {
                let t = command.t + f64::from(step) * step_time;
                path.step_until(t, &Pose::default().after(command.value, step_time));
            }
        }
        path
    }
}
