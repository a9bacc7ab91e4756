//! The dynamic window approach, DWA (Fox, Burgard and Thrun 1997): of the twists that one tick can reach, the best
//! from which the body can still stop in time.

use super::collision::CollisionChecker;
use super::path::SmoothPath;
use crate::config::DwaSettings;
use crate::robot::hardware::Drive;
use crate::robot::kinematics::TwistRange;
use crate::robot::{Footprint, Point, Pose, Twist, wrap_angle};
use std::f64::consts::PI;

/// The creep is this many times the minimum wheel speed, and at least this many m/s.
const CREEP_FACTOR: f64 = 1.5;
const SLOWEST_CREEP: f64 = 0.03;
/// A body that is already within its margin may lose this much more of it to the lidar's noise.
const GAP_SLACK: f64 = 0.001;
/// The path is searched from this far behind the robot to this far beyond where a twist leads.
const LOOK_BEHIND: f64 = 0.1;
const LOOK_BEYOND: f64 = 0.15;

/// What the robot would like to do.
#[derive(Clone, Copy)]
pub enum Objective<'a> {
    /// Follow `path` from `pose`, which is `along` it.
    Follow { path: &'a SmoothPath, pose: Pose, along: f64, speed: f64 },
    /// Turn on the spot by this angle.
    Turn(f64),
    /// Drive straight at this speed, which may be backwards.
    Straight(f64),
}

impl Objective<'_> {
    pub const STOP: Self = Self::Straight(0.0);
}

/// `count` evenly spaced values from `low` to `high`, and the nearest to `wanted`.
fn samples(low: f64, high: f64, count: u32, wanted: f64) -> impl Iterator<Item = f64> {
    let even = (0..count).map(move |index| low + (high - low) * f64::from(index) / f64::from(count - 1));
    even.chain([wanted.clamp(low, high)])
}

pub struct DwaPlanner {
    settings: DwaSettings,
    body: Footprint,
    drive: Drive,
    /// The obstacles that are already within the margin, and the others.
    within_margin: CollisionChecker,
    beyond_margin: CollisionChecker,
    pub may_reverse: bool,
}

impl DwaPlanner {
    pub fn new(settings: DwaSettings, body: Footprint, drive: Drive) -> Self {
        Self {
            settings,
            body,
            drive,
            within_margin: CollisionChecker::new(body, []),
            beyond_margin: CollisionChecker::new(body, []),
            may_reverse: false,
        }
    }

    pub fn set_braking(&mut self, braking: f64) {
        self.drive.braking = braking;
    }

    pub fn turns_on_the_spot(&self) -> bool {
        self.drive.kinematics().turns_on_the_spot()
    }

    /// A speed for the last centimetres.
    pub fn creep(&self) -> f64 {
        (CREEP_FACTOR * self.drive.min_wheel_speed()).max(SLOWEST_CREEP).min(self.drive.top_speed)
    }

    /// A robot that brakes from `twist` gets as far as one that keeps it for this long.
    fn stopping_time(&self, twist: Twist) -> f64 {
        self.settings.reaction_time + 0.5 * self.drive.braking_time(twist)
    }

    /// Obstacles farther than this from the body's centre do not matter at this speed.
    pub fn reach(&self, speed: f64) -> f64 {
        let speed = speed.abs() + self.drive.acceleration / self.drive.tick_rate;
        let time = self.stopping_time(Twist::new(speed, self.drive.top_turn_rate)).max(self.settings.horizon);
        self.body.outer_radius() + speed * time + self.settings.ample_clearance.max(2.0 * self.settings.margin)
    }

    /// In body axes.
    pub fn set_obstacles(&mut self, obstacles: impl Iterator<Item = Point>) {
        self.within_margin = CollisionChecker::new(self.body, []);
        self.beyond_margin = CollisionChecker::new(self.body, []);
        for point in obstacles {
            if self.body.distance_to(point) >= self.settings.margin {
                self.beyond_margin.add(point);
            } else {
                self.within_margin.add(point);
            }
        }
    }

    /// From the outline of the body at `pose`, in the present body's axes, to the nearest obstacle.
    pub fn clearance(&self, pose: &Pose) -> f64 {
        self.within_margin.clearance(pose).min(self.beyond_margin.clearance(pose))
    }

    /// Whether the body could stop from `twist` with its margin, or at least with no less than it has.
    pub fn is_safe(&self, twist: Twist) -> bool {
        if twist.linear < 0.0 && !self.may_reverse {
            return false;
        }
        let margin = self.settings.margin;
        let gap_now = self.clearance(&Pose::default());
        let margin_at_speed = margin + self.settings.margin_time * twist.speed();
        let min_gap = margin_at_speed.min((gap_now - GAP_SLACK).max(margin)).min(gap_now);
        let time = self.stopping_time(twist);
        // A stray return against the body must not use up the margin to everything else.
        self.within_margin.keeps_gap(twist, time, min_gap)
            && self.beyond_margin.keeps_gap(twist, time, min_gap.max(margin / 2.0))
    }

    fn window(&self, current: Twist) -> TwistRange {
        let kinematics = self.drive.kinematics();
        let TwistRange { low, high } = kinematics.reachable(current);
        // Wheels that barely turn can stop at once.
        let is_crawling = kinematics.fastest_wheel(current) < 1.03 * self.drive.min_wheel_speed();
        let stopped = if is_crawling { current } else { Twist::ZERO };
        let either = |edge: Twist, outer: fn(f64, f64) -> f64| {
            let from_rest = edge - stopped;
            kinematics.limit(Twist::new(outer(edge.linear, from_rest.linear), outer(edge.angular, from_rest.angular)))
        };
        TwistRange { low: either(low, f64::min), high: either(high, f64::max) }
    }

    /// The turn rate that ends a turn on the spot by `angle` without overshooting.
    fn rate_for(&self, angle: f64) -> f64 {
        let to_brake = (self.drive.turn_acceleration * angle.abs()).sqrt();
        let settling_time = 1.5 * self.settings.reaction_time + 0.05;
        let rate = to_brake.min(angle.abs() / settling_time).min(self.drive.top_turn_rate);
        // Of a rate too low for the motors, standing still would be the best likeness.
        rate.max(2.0 * self.drive.min_wheel_speed() / self.drive.track).copysign(angle)
    }

    /// The weighted sum of the critics, each from 0 for the best to about 1 for the worst.
    fn cost(&self, twist: Twist, objective: Objective) -> f64 {
        let settings = &self.settings;
        let speed_cost = |wanted: f64| settings.speed_weight * (twist.linear - wanted).abs() / self.drive.top_speed;
        let turn_cost =
            |wanted: f64| settings.final_heading_weight * (twist.angular - wanted).abs() / self.drive.top_turn_rate;
        match objective {
            Objective::Turn(angle) => speed_cost(0.0) + turn_cost(self.rate_for(angle)),
            Objective::Straight(speed) => speed_cost(speed) + turn_cost(0.0),
            Objective::Follow { path, pose, along, speed } => {
                let step = Pose::default().after(twist, settings.horizon);
                let end = pose.compose(&step);
                let farthest = along + twist.linear.abs() * settings.horizon + LOOK_BEYOND;
                let projection = path.project(end.position(), along - LOOK_BEHIND, farthest);
                let fraction_of_ample = |length: f64| (length / settings.ample_clearance).min(1.0);
                let heading_error = wrap_angle(projection.wanted_heading(speed) - end.yaw).abs() / PI;
                settings.heading_weight * heading_error
                    + settings.path_weight * fraction_of_ample(projection.left.abs())
                    + settings.clearance_weight * (1.0 - fraction_of_ample(self.clearance(&step)))
                    + speed_cost(speed)
            }
        }
    }

    /// A motion too slow for the motors is made just fast enough, or the robot would wait on it for ever.
    fn above_stall(&self, twist: Twist) -> Twist {
        let faster_wheel = self.drive.kinematics().fastest_wheel(twist);
        let scale =
            if faster_wheel > 1e-9 { (1.02 * self.drive.min_wheel_speed() / faster_wheel).max(1.0) } else { 0.0 };
        self.drive.kinematics().limit(twist.scaled(scale))
    }

    /// One tick of braking along the present arc, which keeps to the way that was last found safe.
    fn brake(&self, current: Twist) -> Twist {
        let ticks = (self.drive.braking_time(current) * self.drive.tick_rate).max(1.0);
        current.scaled(1.0 - 1.0 / ticks)
    }

    /// The twist to command to a robot that has the `current` one.
    pub fn choose(&self, current: Twist, objective: Objective) -> Twist {
        let TwistRange { mut low, mut high } = self.window(current);
        let wanted = match objective {
            Objective::Follow { speed, .. } | Objective::Straight(speed) => Twist::new(speed, 0.0),
            Objective::Turn(angle) => Twist::new(0.0, self.rate_for(angle)),
        };
        let will_reverse = wanted.linear < 0.0 && self.may_reverse;
        if !will_reverse {
            low.linear = low.linear.max(high.linear.min(0.0));
        }
        // A robot that is to stand or to turn on the spot does not edge forward to make that easier.
        if wanted.linear == 0.0 && current.linear.abs() < self.creep() {
            high.linear = high.linear.min(low.linear.max(0.0));
        }
        let mut options = Vec::new();
        for linear in samples(low.linear, high.linear, self.settings.speed_samples, wanted.linear) {
            for angular in samples(low.angular, high.angular, self.settings.turn_samples, wanted.angular) {
                let twist = self.above_stall(Twist::new(linear, angular));
                options.push((self.cost(twist, objective), twist));
            }
        }
        options.sort_by(|(a, _), (b, _)| a.total_cmp(b));
        let mut best_first = options.into_iter().map(|(_, twist)| twist);
        best_first.find(|twist| self.is_safe(*twist)).unwrap_or_else(|| self.brake(current))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn planner(robot: &str, obstacles: &[[f64; 2]]) -> DwaPlanner {
        let config = crate::config::Config::of(robot);
        let mut planner = DwaPlanner::new(config.dwa, config.body, config.drive);
        planner.set_obstacles(obstacles.iter().map(|point| Point::from(*point)));
        planner
    }

    #[test]
    fn a_speed_is_safe_only_if_the_nose_stops_short() {
        // From 0.4 m/s: 0.08 m to react, 0.16 m to brake and a margin of 0.044 m, from a nose at 0.18 m.
        let safe = [0.46, 0.47].map(|x| planner("leela", &[[x, 0.1]]).is_safe(Twist::new(0.4, 0.0)));
        assert_eq!(safe, [false, true]);
    }

    #[test]
    fn a_point_on_the_body_does_not_excuse_driving_into_another() {
        let planner = planner("leela", &[[0.0, 0.13], [0.25, 0.0]]);
        assert!(planner.is_safe(Twist::new(0.1, 0.0)) && !planner.is_safe(Twist::new(0.3, 0.0)));
    }

    #[test]
    fn a_gap_that_the_body_fits_through_is_no_place_to_turn() {
        let sides: Vec<[f64; 2]> = (-50..50).flat_map(|x| [-0.2, 0.2].map(|y| [f64::from(x) / 50.0, y])).collect();
        let planner = planner("leela", &sides);
        assert!(planner.is_safe(Twist::new(0.3, 0.0)) && !planner.is_safe(Twist::new(0.0, 1.0)));
    }

    #[test]
    fn a_robot_that_is_blind_behind_never_reverses() {
        let mut planner = planner("breach", &[]);
        assert_eq!(planner.choose(Twist::ZERO, Objective::Straight(-0.2)), Twist::ZERO);
        planner.may_reverse = true;
        assert_eq!(planner.choose(Twist::ZERO, Objective::Straight(-0.2)), Twist::new(-0.025, 0.0));
    }
}
