//! Giving way to people and other things that move.

use super::situation::Situation;
use crate::plan::{SmoothPath, Waypoint};
use crate::robot::Pose;

/// How much nearer a person may have come before the robot has noticed.
const STRIDE: f64 = 0.4;
/// Near people it brakes no harder than this, in m/s², and creeps as if it had at least this many metres.
const GENTLE_BRAKING: f64 = 1.0;
const LEAST_ROOM: f64 = 0.05;
/// The robot backs out of someone's way by at most this much, at this share of its top speed.
const RETREAT: f64 = 0.6;
const RETREAT_SPEED_SHARE: f64 = 0.6;
/// A robot that obeys late backs slowly enough to cover at most this many metres before a stop takes hold.
const BLIND_RETREAT: f64 = 0.05;
/// How many seconds ahead a meeting is foreseen, and in what steps.
const FORESIGHT: f64 = 5.0;
const FORESIGHT_STEP: f64 = 0.2;
/// Someone who paces about would hold the robot up for ever. So over this many seconds of that its foresight fades,
/// until it only keeps to a speed from which it can stop.
const FORBEARANCE: f64 = 25.0;
/// The robot leaves its place for someone only when they are this many seconds away, and if that gains this many metres.
const URGENT: f64 = 2.5;
const WORTH_MOVING: f64 = 0.05;
/// A gap that is already small may shrink by this much.
const GAP_SLACK: f64 = 0.02;
/// The shares of its speed that it tries.
const SPEED_SHARES: [f64; 4] = [1.0, 0.6, 0.3, 0.0];

/// People start, stop and turn back without warning, so the robot stays slow enough to stop well short of them.
fn wary_speed(here: &Waypoint, robot: &Situation) -> f64 {
    let body_from_map = here.pose().inverse();
    let gaps = robot.tracker.tracks.iter().filter_map(|track| {
        let place = body_from_map.apply(track.place_at(robot.t + robot.forecast().lead));
        let stride = if track.may_walk() { STRIDE } else { 0.0 };
        (place.x > -robot.body.rear()).then(|| robot.body.distance_to(place) - track.radius - stride)
    });
    (robot.drive.braking.min(GENTLE_BRAKING) * gaps.fold(f64::INFINITY, f64::min).max(LEAST_ROOM)).sqrt()
}

/// From the body at `pose` to the nearest moving thing, `after` so many seconds.
fn gap_to_movers(pose: Pose, after: f64, robot: &Situation) -> f64 {
    let movers = robot.tracker.tracks.iter().filter(|track| track.velocity.norm() >= robot.settings.moving_speed);
    let body_from_map = pose.inverse();
    let t = robot.t + robot.forecast().lead + after;
    let gaps = movers.map(|track| robot.body.distance_to(body_from_map.apply(track.place_at(t))) - track.radius);
    gaps.fold(f64::INFINITY, f64::min)
}

/// The speed, up to `wanted` along `path`, that keeps clear of where moving things will be. It is negative to back away.
///
/// `held_up` is the time since the robot last got nearer to its goal.
pub fn speed_among_people(path: &SmoothPath, along: f64, held_up: f64, wanted: f64, robot: &Situation) -> f64 {
    let drive = &robot.drive;
    let here = path.at(along);
    let gap_now = gap_to_movers(here.pose(), 0.0, robot);
    let wary = wanted.min(wary_speed(here, robot));
    let foresight = FORESIGHT * (1.0 - held_up / FORBEARANCE);
    if gap_now.is_infinite() || foresight < FORESIGHT_STEP {
        return wary;
    }
    let ample = robot.settings.passing_gap.min(gap_now - GAP_SLACK);
    let least_gap = |limit: f64, time: f64| {
        let mut driven = 0.0;
        let mut speed = robot.twist().linear;
        let gaps = (1..=(time / FORESIGHT_STEP) as u32).map(|step| {
            let change = limit.min(path.at(along + driven).speed) - speed;
            speed += change.clamp(-drive.braking * FORESIGHT_STEP, drive.acceleration * FORESIGHT_STEP);
            driven = (driven + speed * FORESIGHT_STEP).max(-RETREAT);
            let pose = if driven < 0.0 { here.pose().advanced(driven, 0.0) } else { path.at(along + driven).pose() };
            gap_to_movers(pose, f64::from(step) * FORESIGHT_STEP, robot)
        });
        gaps.fold(ample, f64::min)
    };
    let mut speeds = SPEED_SHARES.into_iter().map(|share| share * wary);
    if let Some(speed) = speeds.find(|speed| least_gap(*speed, foresight) >= ample) {
        return speed;
    }
    // The robot is in someone's way. It hurries on or backs off if that is clearly better than standing.
    let retreat_speed = (RETREAT_SPEED_SHARE * drive.top_speed).min(BLIND_RETREAT / robot.forecast().lead);
    let back = if robot.dwa.may_reverse && foresight > URGENT { -retreat_speed } else { 0.0 };
    let gap_standing = least_gap(0.0, foresight.min(URGENT));
    let escapes = [back, wanted].map(|speed| (least_gap(speed, foresight), speed));
    let better = escapes.into_iter().filter(|(gap, _)| *gap > gap_standing.max(0.0) + WORTH_MOVING);
    better.max_by(|(a, _), (b, _)| a.total_cmp(b)).map_or(0.0, |(_, speed)| speed)
}
