//! Giving way to people and other things that move.

use super::situation::Situation;
use crate::plan::{SmoothPath, Waypoint};
use crate::robot::Pose;

/// How much nearer a person may have come before the robot has noticed.
const STRIDE: f64 = 0.4;
/// Near people it brakes no harder than this, in m/s², and creeps as if it had at least this many metres.
const GENTLE_BRAKING: f64 = 1.0;
const MIN_ROOM: f64 = 0.05;
/// The robot backs out of someone's way by at most this much, at this fraction of its top speed.
const RETREAT: f64 = 0.6;
const RETREAT_SPEED_FRACTION: f64 = 0.6;
/// A robot that obeys late backs slowly enough to cover at most this many metres before a stop takes hold.
const BLIND_RETREAT: f64 = 0.05;
/// How many seconds ahead a meeting is foreseen, and in what steps.
const HORIZON: f64 = 5.0;
const HORIZON_STEP: f64 = 0.2;
/// Someone who paces about would hold the robot up for ever. So over this many seconds of that its horizon fades,
/// until it only keeps to a speed from which it can stop.
const YIELD_TIMEOUT: f64 = 25.0;
/// The robot leaves its position for someone only when they are this many seconds away, and if that gains this many metres.
const URGENT: f64 = 2.5;
const WORTH_MOVING: f64 = 0.05;
/// A gap that is already small may shrink by this much.
const GAP_SLACK: f64 = 0.02;
/// The fractions of its speed that it tries.
const SPEED_FRACTIONS: [f64; 4] = [1.0, 0.6, 0.3, 0.0];

/// People start, stop and turn back without warning, so the robot stays slow enough to stop well short of them.
fn cautious_speed(here: &Waypoint, robot: &Situation) -> f64 {
    let body_from_map = here.pose().inverse();
    let gaps = robot.tracker.tracks.iter().filter_map(|track| {
        let position = body_from_map.apply(track.position_at(robot.t + robot.prediction().lead));
        let stride = if track.may_walk() { STRIDE } else { 0.0 };
        (position.x > -robot.body.rear()).then(|| robot.body.distance_to(position) - track.radius - stride)
    });
    (robot.drive.braking.min(GENTLE_BRAKING) * gaps.fold(f64::INFINITY, f64::min).max(MIN_ROOM)).sqrt()
}

/// From the body at `pose` to the nearest moving thing, `after` so many seconds.
fn gap_to_movers(pose: Pose, after: f64, robot: &Situation) -> f64 {
    let movers = robot.tracker.tracks.iter().filter(|track| track.velocity.norm() >= robot.settings.moving_speed);
    let body_from_map = pose.inverse();
    let t = robot.t + robot.prediction().lead + after;
    let gaps = movers.map(|track| robot.body.distance_to(body_from_map.apply(track.position_at(t))) - track.radius);
    gaps.fold(f64::INFINITY, f64::min)
}

/// The speed, up to `wanted` along `path`, that keeps clear of where moving things will be. It is negative to back away.
///
/// `held_up` is the time since the robot last got nearer to its goal.
pub fn speed_among_people(path: &SmoothPath, along: f64, held_up: f64, wanted: f64, robot: &Situation) -> f64 {
    let drive = &robot.drive;
    let here = path.at(along);
    let gap_now = gap_to_movers(here.pose(), 0.0, robot);
    let cautious = wanted.min(cautious_speed(here, robot));
    let horizon = HORIZON * (1.0 - held_up / YIELD_TIMEOUT);
    if gap_now.is_infinite() || horizon < HORIZON_STEP {
        return cautious;
    }
    let ample = robot.settings.passing_gap.min(gap_now - GAP_SLACK);
    let min_gap = |limit: f64, time: f64| {
        let mut driven = 0.0;
        let mut speed = robot.twist().linear;
        let gaps = (1..=(time / HORIZON_STEP) as u32).map(|step| {
            let change = limit.min(path.at(along + driven).speed) - speed;
            speed += change.clamp(-drive.braking * HORIZON_STEP, drive.acceleration * HORIZON_STEP);
            driven = (driven + speed * HORIZON_STEP).max(-RETREAT);
            let pose = if driven < 0.0 { here.pose().advanced(driven, 0.0) } else { path.at(along + driven).pose() };
            gap_to_movers(pose, f64::from(step) * HORIZON_STEP, robot)
        });
        gaps.fold(ample, f64::min)
    };
    let mut speeds = SPEED_FRACTIONS.into_iter().map(|fraction| fraction * cautious);
    if let Some(speed) = speeds.find(|speed| min_gap(*speed, horizon) >= ample) {
        return speed;
    }
    // The robot is in someone's way. It hurries on or backs off if that is clearly better than standing.
    let retreat_speed = (RETREAT_SPEED_FRACTION * drive.top_speed).min(BLIND_RETREAT / robot.prediction().lead);
    let back = if robot.dwa.may_reverse && horizon > URGENT { -retreat_speed } else { 0.0 };
    let gap_standing = min_gap(0.0, horizon.min(URGENT));
    let escapes = [back, wanted].map(|speed| (min_gap(speed, horizon), speed));
    let better = escapes.into_iter().filter(|(gap, _)| *gap > gap_standing.max(0.0) + WORTH_MOVING);
    better.max_by(|(a, _), (b, _)| a.total_cmp(b)).map_or(0.0, |(_, speed)| speed)
}
