//! Manoeuvres: choosing their legs, and driving those one after another.

use super::activity::{Action, Activity};
use super::goal_checker::COASTING_TIME;
use super::situation::Situation;
use crate::control::Goal;
use crate::plan::{CollisionChecker, Leg, Motion, Objective, SmoothPath, Waypoint, manoeuvre};
use crate::robot::{Pose, bearing, wrap_angle};
use std::f64::consts::PI;

/// The speed, in m/s, for each metre that is left to drive.
pub const APPROACH_GAIN: f64 = 1.6;
const TOP_SPEED: f64 = 0.2;
const MAX_REVERSE: f64 = 0.35;
/// A leg ends this many metres, or radians, before its end, besides the way to coast.
const STRAIGHT_TOLERANCE: f64 = 0.003;
const TURN_TOLERANCE: f64 = 0.01;
/// A manoeuvre's target is sought along this many metres of the path, and is roomy with this much to spare in a turn.
const TARGET_RANGE: f64 = 1.0;
const SPARE_ROOM: f64 = 0.05;
/// How exactly a roomy target, and a tight one, must be reached.
const ROOMY_TOLERANCE: f64 = 0.1;
const TIGHT_TOLERANCE: f64 = 0.025;

/// Legs to the first roomy part of `path` past `beyond`. Empty if there are none.
pub fn past(path: &SmoothPath, beyond: f64, from: Pose, robot: &Situation) -> Vec<Leg> {
    let clear = beyond + robot.body.outer_radius();
    let ahead = path.between(clear, clear + TARGET_RANGE);
    let is_roomy = |waypoint: &&Waypoint| waypoint.clearance > robot.costmap.turning_clearance + SPARE_ROOM;
    let (target, tolerance) = match ahead.iter().find(is_roomy) {
        Some(roomy) => (roomy, ROOMY_TOLERANCE),
        None => (&ahead[ahead.len() - 1], TIGHT_TOLERANCE),
    };
    manoeuvre(&robot.costmap, &robot.dwa, from, target, tolerance).unwrap_or_default()
}

/// Legs that reverse to a goal close by, if that takes less turning than to face it and turn back.
///
/// Facing a goal that was just overshot is what makes a robot spin a full circle there.
pub fn reverse_to(goal: &Goal, from: Pose) -> Option<Vec<Leg>> {
    let towards = goal.position - from.position();
    let turning = |heading: f64| {
        wrap_angle(heading - from.yaw).abs() + goal.yaw.map_or(0.0, |yaw| wrap_angle(yaw - heading).abs())
    };
    let turned = Pose { yaw: bearing(towards) + PI, ..from };
    let to = Pose::new(goal.position.x, goal.position.y, turned.yaw);
    let side = if wrap_angle(turned.yaw - from.yaw) > 0.0 { Motion::Left } else { Motion::Right };
    (towards.norm() < MAX_REVERSE && turning(turned.yaw) < turning(bearing(towards)))
        .then(|| vec![Leg { motion: Motion::Backwards, from: turned, to }, Leg { motion: side, from, to: turned }])
}

/// Whether the body would run over something that has come into sight since `legs` were planned, as behind a door.
pub fn are_obstructed(legs: &[Leg], robot: &Situation) -> bool {
    legs.iter().any(|Leg { from, to, .. }| {
        let leg_from_map = from.inverse();
        let checker =
            CollisionChecker::new(robot.body, robot.tracker.standing().map(|point| leg_from_map.apply(point)));
        !checker.keeps_gap(from.relative(to).log(), 1.0, f64::MIN_POSITIVE)
    })
}

/// The action for the next of `legs`, which are the last first. `None` when all are done.
pub fn drive(legs: &mut Vec<Leg>, robot: &Situation, pose: Pose) -> Option<Action> {
    let &Leg { motion, from, to } = legs.last()?;
    let twist = robot.twist();
    let turn = wrap_angle(to.yaw - pose.yaw);
    let ahead = -to.relative(&pose).x;
    let last_turn = TURN_TOLERANCE + COASTING_TIME * twist.angular.abs();
    let last_stretch = STRAIGHT_TOLERANCE + COASTING_TIME * twist.linear.abs();
    let speed = |rest: f64| (APPROACH_GAIN * rest).min(TOP_SPEED).min(robot.drive.top_speed).max(robot.dwa.creep());
    let line = SmoothPath::straight(from.position(), to.position());
    let objective = match motion {
        Motion::Left | Motion::Right if turn.abs() > last_turn => Objective::Turn(turn),
        Motion::Backwards if -ahead > last_stretch => Objective::Straight(-speed(-ahead)),
        Motion::Forwards if ahead > last_stretch => {
            Objective::Follow { path: &line, pose, along: 0.0, speed: speed(ahead) }
        }
        _ => {
            legs.pop();
            Objective::STOP
        }
    };
    Some(robot.act(objective, Activity::Manoeuvring))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_goal_just_behind_is_reversed_to() {
        let legs_to = |x: f64| reverse_to(&Pose::new(x, 0.0, 0.0).into(), Pose::default());
        assert_eq!(legs_to(-0.1).unwrap()[0].motion, Motion::Backwards);
        assert!(legs_to(0.1).is_none() && legs_to(-1.0).is_none());
    }
}
