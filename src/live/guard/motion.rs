//! Where the robot has been in the last seconds: by its odometry, and by the commands that it was given.

use super::stopping_path::{StoppingPaths, TIME_STEP};
use crate::config::Config;
use crate::robot::trajectory::Trajectory;
use crate::robot::{Footprint, Odometry, Pose, Twist};

/// In seconds.
const MEMORY: f64 = 6.0;
const MAX_EXTRAPOLATION: f64 = 0.06;
const MAX_UNREPORTED_TIME: f64 = 1.0;
const MAX_ODOMETRY_LAG: f64 = 0.25;
/// The odometry's speed is measured over this many seconds, as that of a single message may be coarse.
const SPEED_WINDOW: f64 = 0.15;
/// A robot may be faster than its model by this many m/s before the brake allows for it.
const SPEED_TOLERANCE: f64 = 0.05;
const MAX_GAIN: f64 = 4.0;

pub struct Motion {
    pub odometry: Trajectory,
    /// The drive model's answer to the commands.
    pub commanded: Trajectory,
    pub newest_odometry: Option<Odometry>,
    /// Makes the odometry, which may begin later than the scans and anywhere, go on from where the robot was until then.
    guard_from_odom: Option<Pose>,
    /// When the odometry's pose last changed.
    changed_at: f64,
    pub paths: StoppingPaths,
    pub body: Footprint,
}

impl Motion {
    pub fn new(config: &Config) -> Self {
        Self {
            odometry: Trajectory::default(),
            commanded: Trajectory::default(),
            newest_odometry: None,
            guard_from_odom: None,
            changed_at: f64::NEG_INFINITY,
            paths: StoppingPaths::new(config, 0.0),
            body: config.body,
        }
    }

    pub fn add_odometry(&mut self, reported: Odometry) {
        let first_alignment = || self.commanded.at(reported.t).compose(&reported.pose().inverse());
        let guard_from_odom = *self.guard_from_odom.get_or_insert_with(first_alignment);
        let odometry = Odometry::new(reported.t, guard_from_odom.compose(&reported.pose()), reported.v, reported.w);
        if self.newest_odometry.replace(odometry).is_none_or(|last| last.pose() != odometry.pose()) {
            self.changed_at = odometry.t;
        }
        self.odometry.push(odometry.t, odometry.pose());
        self.odometry.forget_before(odometry.t - MEMORY);
    }

    /// Runs the drive model up to time `t`.
    pub fn advance(&mut self, t: f64) {
        self.paths.advance(t, |t, twist| self.commanded.step_until(t, &Pose::default().after(twist, TIME_STEP)));
        self.commanded.forget_before(t - MEMORY);
    }

    /// By the odometry, and by the commands where that is missing.
    pub fn pose_at(&self, t: f64) -> Pose {
        match self.newest_odometry {
            Some(newest) if t >= newest.t => {
                let extrapolated_until = t.min(newest.t + MAX_EXTRAPOLATION);
                let extrapolated = newest.pose().after(newest.twist(), extrapolated_until - newest.t);
                extrapolated.compose(&self.commanded.step(extrapolated_until, t))
            }
            Some(_) => self.odometry.at(t),
            None => self.commanded.at(t),
        }
    }

    /// How far the commands have led since the odometry last changed. The robot has gone so far if that has frozen.
    pub fn unreported_step(&self, t: f64) -> Option<Pose> {
        let since = self.changed_at.max(t - MAX_UNREPORTED_TIME);
        Some(self.commanded.step(since, self.newest_odometry?.t.max(since)))
    }

    /// How far the body has travelled by its odometry, if that has readings all through this time.
    pub fn reported_travel(&self, from: f64, to: f64) -> Option<f64> {
        let until =
            self.newest_odometry.map(|newest| newest.t.min(to)).filter(|until| to - until < MAX_ODOMETRY_LAG)?;
        self.odometry.covers(from, until).then(|| self.travel(self.odometry.step(from, until)))
    }

    /// How far a step moves the body's fastest corner, or a little more.
    pub fn travel(&self, step: Pose) -> f64 {
        step.position().norm() + step.yaw.abs() * self.body.outer_radius()
    }

    /// How many times as fast as its commands the robot is, and at least 1.
    pub fn gain(&self) -> f64 {
        let Some(newest) = self.newest_odometry else { return 1.0 };
        let step = self.odometry.step(newest.t - SPEED_WINDOW, newest.t);
        let speed = self.body.corner_speed(Twist::new(step.x, step.yaw)) / SPEED_WINDOW;
        (speed / (self.paths.expected_speed() + SPEED_TOLERANCE)).clamp(1.0, MAX_GAIN)
    }
}
