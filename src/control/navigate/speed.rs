//! The speed at which to follow a path.

use super::legs::APPROACH_GAIN;
use super::situation::Situation;
use crate::plan::{Projection, SmoothPath};
use crate::robot::{Pose, wrap_angle};

/// The path's own speed, less when the robot faces away from it. The less room it has, the sooner it turns on the spot.
pub fn wanted_speed(path: &SmoothPath, along: f64, projection: &Projection, pose: Pose, robot: &Situation) -> f64 {
    /// Seconds by which it slows down early.
    const ANTICIPATION: f64 = 0.3;
    /// The radians of heading error at which it stands: in a tight place, more for each metre of room, and at most.
    const TIGHT_ERROR: f64 = 0.3;
    const ERROR_PER_METRE: f64 = 2.0;
    const MAX_EXTRA_ERROR: f64 = 0.6;

    let rest = path.length() - projection.along;
    let here = path.at(along);
    let soon = path.at(along + ANTICIPATION * robot.twist().linear);
    let speed = here.speed.min(soon.speed).min(APPROACH_GAIN * rest).max(robot.dwa.creep());
    let room = here.clearance - robot.costmap.min_clearance;
    let allowed_error = TIGHT_ERROR + (ERROR_PER_METRE * room).clamp(0.0, MAX_EXTRA_ERROR).min(rest);
    let error = wrap_angle(projection.wanted_heading(speed) - pose.yaw);
    speed * (1.0 - (error / allowed_error).powi(2)).max(0.0)
}
