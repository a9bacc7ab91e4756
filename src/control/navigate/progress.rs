//! The progress checker: whether the robot is stuck, has waited too long or is out of time, and how far it has got.
//!
//! Times are on the trip's own clock.

use crate::config::NavigateSettings;
use crate::robot::{Pose, Stamped};

/// A robot makes headway when it moves this many metres, or turns this many radians.
const HEADWAY_DISTANCE: f64 = 0.05;
const HEADWAY_TURN: f64 = 0.5;
/// A new path that is longer than the rest of the old one by this much is a detour.
const DETOUR: f64 = 3.0;
/// The robot has got nearer to its goal when the rest of the way has fallen by this much.
const MILESTONE: f64 = 1.0;
/// A whole trip may wait this many times its timeout, and this many seconds to find itself.
const WAITS_ALLOWED: f64 = 4.0;
const TIME_TO_LOCALIZE: f64 = 3.0;

pub struct ProgressChecker {
    settings: NavigateSettings,
    top_speed: f64,
    /// Where, by reckoning, the robot last made headway.
    headway: Stamped<Pose>,
    /// Since when there has been no pose or no way.
    waiting_since: Option<f64>,
    /// The rest of the way when it last fell by `MILESTONE`, or grew by a long detour.
    milestone: Stamped<f64>,
    /// What was left of the last path.
    rest: f64,
    longest_plan: f64,
    driven: f64,
    pub percent: f64,
}

impl ProgressChecker {
    pub fn new(settings: NavigateSettings, top_speed: f64) -> Self {
        Self {
            settings,
            top_speed,
            headway: Stamped::default(),
            waiting_since: None,
            milestone: Stamped::new(0.0, f64::INFINITY),
            rest: f64::INFINITY,
            longest_plan: 0.0,
            driven: 0.0,
            percent: 0.0,
        }
    }

    pub fn add_distance(&mut self, distance: f64) {
        self.driven += distance;
    }

    pub fn note_pose(&mut self, now: f64, reckoned: Pose) {
        let moved = self.headway.value.relative(&reckoned);
        if moved.position().norm() > HEADWAY_DISTANCE || moved.yaw.abs() > HEADWAY_TURN {
            self.headway = Stamped::new(now, reckoned);
        }
    }

    /// Until now the robot has had a reason to stand.
    pub fn excuse(&mut self, now: f64) {
        self.headway.t = now;
    }

    pub fn is_stuck(&self, now: f64) -> bool {
        now - self.headway.t > self.settings.stuck_time
    }

    pub fn is_overdue(&self, now: f64) -> bool {
        let driving_time = self.settings.time_factor * self.longest_plan / self.top_speed;
        now > WAITS_ALLOWED * self.settings.timeout + driving_time + TIME_TO_LOCALIZE
    }

    /// Begins or goes on with a wait. Gives its length so far, or `None` after the timeout.
    pub fn wait(&mut self, now: f64) -> Option<f64> {
        self.excuse(now);
        let waited = now - *self.waiting_since.get_or_insert(now);
        (waited <= self.settings.timeout).then_some(waited)
    }

    /// Whether to take a path of this length now. What forces a detour may move on, so that is put off for a while.
    pub fn accepts_plan(&mut self, now: f64, length: f64) -> bool {
        self.longest_plan = self.longest_plan.max(length);
        let waited = self.waiting_since.map_or(0.0, |since| now - since);
        let is_detour = length > self.rest + DETOUR;
        if is_detour && waited < self.settings.detour_wait.min(self.settings.timeout / 2.0) {
            return false;
        }
        self.waiting_since = None;
        true
    }

    pub fn has_had_a_plan(&self) -> bool {
        self.longest_plan != 0.0
    }

    /// For when the estimate has jumped, after which no path counts as a detour.
    pub fn forget_rest(&mut self) {
        self.rest = f64::INFINITY;
    }

    pub fn note_rest(&mut self, now: f64, rest: f64) {
        self.rest = rest;
        if !(-MILESTONE..2.0 * DETOUR).contains(&(rest - self.milestone.value)) {
            self.milestone = Stamped::new(now, rest);
        }
        let percent = 100.0 * self.driven / (self.driven + rest.max(0.01));
        self.percent = self.percent.max(percent.floor().min(99.0));
    }

    /// The time since the robot last got nearer to its goal.
    pub fn held_up(&self, now: f64) -> f64 {
        now - self.milestone.t
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::config::Config;

    /// Stuck after 3 s, with a timeout of 30 s and 4 s of waiting before a detour.
    fn checker() -> ProgressChecker {
        ProgressChecker::new(Config::of("leela").navigate, 0.5)
    }

    #[test]
    fn rocking_in_one_place_is_no_headway() {
        let mut progress = checker();
        progress.note_pose(2.0, Pose::new(0.04, 0.0, 0.4));
        assert!(progress.is_stuck(3.1));
        progress.note_pose(3.2, Pose::new(0.06, 0.0, 0.0));
        assert!(!progress.is_stuck(6.1) && progress.is_stuck(6.3));
    }

    #[test]
    fn a_detour_is_taken_only_after_a_wait() {
        let mut progress = checker();
        progress.note_rest(0.0, 2.0);
        assert_eq!(progress.wait(1.0), Some(0.0));
        assert!(!progress.accepts_plan(4.9, 5.5) && progress.accepts_plan(5.1, 5.5));
        assert_eq!([progress.wait(10.0), progress.wait(40.0), progress.wait(40.1)], [Some(0.0), Some(30.0), None]);
    }

    #[test]
    fn the_percentage_never_falls_and_stops_short_of_the_end() {
        let mut progress = checker();
        progress.add_distance(3.0);
        let percents = [1.0, 9.0, 0.0].map(|rest| {
            progress.note_rest(0.0, rest);
            progress.percent
        });
        assert_eq!(percents, [75.0, 75.0, 99.0]);
    }
}
