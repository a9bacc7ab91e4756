//! The goal checker. It aims well within the tolerances and lets go only outside them, or the robot would circle the goal.

use crate::config::NavigateSettings;
use crate::control::Goal;
use crate::robot::{Pose, wrap_angle};

/// Fractions of the position tolerance: where to stop while a path leads nearer, and when none does,
const AIM_ON_A_PATH: f64 = 0.3;
const AIM_WITH_NO_PATH: f64 = 0.85;
/// and how far a turn on the spot may carry the robot off.
const DRIFT_WHILE_TURNING: f64 = 3.0;
/// The fraction of the tolerance in heading at which a turn ends.
const AIM_IN_HEADING: f64 = 0.4;
/// A robot that is told to stop rolls on for about this many seconds.
pub const COASTING_TIME: f64 = 0.1;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Arrival {
    Missed,
    /// At the goal's position, but not at its heading.
    Misaligned,
    Reached,
}

pub struct GoalChecker {
    pub goal: Goal,
    tolerance: f64,
    heading_tolerance: f64,
}

impl GoalChecker {
    pub fn new(goal: Goal, settings: &NavigateSettings) -> Self {
        Self { goal, tolerance: settings.goal_tolerance, heading_tolerance: settings.heading_tolerance }
    }

    pub fn distance(&self, pose: &Pose) -> f64 {
        (self.goal.position - pose.position()).norm()
    }

    /// The turn that is still to make.
    pub fn turn(&self, pose: &Pose) -> f64 {
        self.goal.yaw.map_or(0.0, |yaw| wrap_angle(yaw - pose.yaw))
    }

    pub fn should_stop(&self, pose: &Pose, has_path: bool) -> bool {
        self.distance(pose) < self.tolerance * if has_path { AIM_ON_A_PATH } else { AIM_WITH_NO_PATH }
    }

    /// Whether a robot at the end of its path comes to rest at the goal's position.
    pub fn will_coast_in(&self, pose: &Pose, speed: f64) -> bool {
        self.distance(pose) < AIM_WITH_NO_PATH * self.tolerance + COASTING_TIME * speed
    }

    pub fn while_turning(&self, pose: &Pose) -> Arrival {
        if self.distance(pose) > DRIFT_WHILE_TURNING * self.tolerance {
            Arrival::Missed
        } else if self.turn(pose).abs() < AIM_IN_HEADING * self.heading_tolerance {
            Arrival::Reached
        } else {
            Arrival::Misaligned
        }
    }

    pub fn at_rest(&self, pose: &Pose) -> Arrival {
        if self.distance(pose) > self.tolerance {
            Arrival::Missed
        } else if self.turn(pose).abs() > self.heading_tolerance {
            Arrival::Misaligned
        } else {
            Arrival::Reached
        }
    }

    /// Whether an estimate with this standard deviation in position can tell that the robot is there.
    pub fn can_tell(&self, deviation: f64) -> bool {
        deviation < 2.0 * self.tolerance
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::config::Config;

    #[test]
    fn it_aims_inside_the_tolerances_and_judges_by_them() {
        // The tolerances are 3 cm and 0.04 rad. The heading lies across the seam at half a turn.
        let checker = GoalChecker::new(Pose::new(1.0, 0.0, 3.13).into(), &Config::of("leela").navigate);
        let near = Pose::new(1.02, 0.0, -3.13);
        assert!(!checker.should_stop(&near, true) && checker.should_stop(&near, false));
        assert_eq!((checker.while_turning(&near), checker.at_rest(&near)), (Arrival::Misaligned, Arrival::Reached));
        let drifted = Pose::new(1.05, 0.0, 3.13);
        assert_eq!((checker.while_turning(&drifted), checker.at_rest(&drifted)), (Arrival::Reached, Arrival::Missed));
    }
}
