//! Slows a command along its own arc so that the body stops short of what the lidar sees, as the approach model of
//! Nav2's collision monitor does.

use crate::config::Config;
use crate::robot::hardware::{Body, Drive};
use crate::robot::{Markers, Point, Pose, Scan, Twist, bearing};
use std::f64::consts::{PI, TAU};

/// No point of the outline moves farther than this from one checked pose to the next.
const STEP: f64 = 0.01;
/// A hit is real when one beside it is within this, plus that many times the spacing of the beams.
const NEIGHBOUR_GAP: f64 = 0.05;
const NEIGHBOUR_SPACINGS: f64 = 4.0;
/// What has passed out of the lidar's sight is remembered for this many seconds. What is too near for it is kept.
const MEMORY: f64 = 5.0;
const MAX_REMEMBERED: usize = 4000;
/// Hits within this of the dock's connector are the dock, for this many seconds after its markers were seen.
const DOCK_REACH: f64 = 0.2;
const DOCK_MEMORY: f64 = 20.0;

/// A place in the odometry's frame, and when it was seen.
#[derive(Debug, Clone, Copy)]
struct Sighting {
    place: Point,
    t: f64,
}

pub struct Brake {
    body: Body,
    drive: Drive,
    margin: f64,
    /// From seeing an obstacle to the wheels' slowing.
    reaction_time: f64,
    contact_speed: f64,
    dock_markers: Vec<u32>,
    dock_reach: f64,
    obstacles: Vec<Sighting>,
    /// What the newest scan implies within the lidar's least range.
    implied: Vec<Sighting>,
    dock: Option<Sighting>,
}

/// The hits that are no lone specks, in body axes.
fn real_hits(scan: &Scan) -> impl Iterator<Item = Point> {
    let agrees = |beam: usize, step: isize| {
        let range = f64::from(scan.ranges[beam]);
        let beside = scan.beam_beside(beam, step).and_then(|beside| scan.hit_range(beside));
        let gap = NEIGHBOUR_GAP + NEIGHBOUR_SPACINGS * range * scan.angle_increment;
        beside.is_some_and(|beside| (f64::from(beside) - range).abs() < gap)
    };
    scan.hits().filter(move |(beam, _)| agrees(*beam, -1) || agrees(*beam, 1)).map(|(_, hit)| hit)
}

/// Points along each surface that runs into the lidar's least range and out again, in body axes.
fn too_near_surfaces(scan: &Scan) -> Vec<Point> {
    let is_at_edge =
        |beam: usize| scan.hit_range(beam).is_some_and(|range| f64::from(range) < scan.range_min + NEIGHBOUR_GAP);
    let place = |beam: usize| scan.place(beam, scan.ranges[beam].into());
    let most_beams = (PI / scan.angle_increment) as isize;
    let mut points = Vec::new();
    for first in (0..scan.ranges.len()).filter(|beam| is_at_edge(*beam)) {
        let mut following = (1..most_beams).map_while(|steps| scan.beam_beside(first, steps));
        let next_usable = following.find(|beam| scan.ranges[*beam] != 0.0);
        if let Some(last) = next_usable.filter(|last| is_at_edge(*last)) {
            let steps = ((place(last) - place(first)).norm() / STEP) as u32;
            points.extend((1..steps).map(|step| place(first).lerp(&place(last), f64::from(step) / f64::from(steps))));
        }
    }
    points
}

/// Whether something that was at `place`, in body axes, `age` seconds ago may be there still though `scan` lacks it.
fn may_be_hidden(scan: &Scan, place: Point, age: f64) -> bool {
    let from_lidar = place - Point::from(scan.origin);
    let turn = (bearing(from_lidar) - scan.angle_min + scan.angle_increment / 2.0).rem_euclid(TAU);
    let is_too_near = from_lidar.norm() < scan.range_min + NEIGHBOUR_GAP;
    match scan.ranges.get((turn / scan.angle_increment) as usize) {
        Some(range) if *range > 0.0 && range.is_finite() => false,
        // Drivers say "too near" in the same ways as "no return".
        Some(_) if is_too_near => true,
        Some(range) if range.is_infinite() => false,
        _ => age < MEMORY,
    }
}

impl Brake {
    pub fn new(config: &Config) -> Self {
        let drive = config.drive;
        Self {
            body: config.body,
            drive,
            margin: config.guard.margin,
            reaction_time: config.guard.reaction_time + drive.command_delay + drive.motor_lag + 1.0 / drive.tick_rate,
            contact_speed: config.guard.contact_speed,
            dock_markers: config.dock.marker_ids.to_vec(),
            dock_reach: config.dock.connector_depth + DOCK_REACH,
            obstacles: Vec::new(),
            implied: Vec::new(),
            dock: None,
        }
    }

    /// `pose` is the body's when the scan was taken.
    pub fn add_scan(&mut self, scan: &Scan, pose: &Pose) {
        let body_from_odom = pose.inverse();
        self.obstacles.retain(|seen| may_be_hidden(scan, body_from_odom.apply(seen.place), scan.t - seen.t));
        self.obstacles.drain(..self.obstacles.len().saturating_sub(MAX_REMEMBERED));
        let sighting = |point: Point| Sighting { place: pose.apply(point), t: scan.t };
        self.obstacles.extend(real_hits(scan).map(sighting));
        self.implied = too_near_surfaces(scan).into_iter().map(sighting).collect();
    }

    pub fn add_markers(&mut self, markers: &Markers, pose: &Pose) {
        let of_dock = markers.seen.iter().filter(|seen| self.dock_markers.contains(&seen.id));
        let straightest = of_dock.min_by(|a, b| a.position[1].abs().total_cmp(&b.position[1].abs()));
        let sighting = straightest.map(|seen| Sighting { place: pose.apply(seen.floor_position()), t: markers.t });
        self.dock = sighting.or(self.dock);
    }

    /// Negative inside the outline.
    fn gap(&self, point: Point) -> f64 {
        (point.x.abs() - self.body.length / 2.0).max(point.y.abs() - self.body.width / 2.0)
    }

    /// The largest share of `twist` from which the body stops short of `points`, which are in body axes.
    fn safe_share(&self, twist: Twist, points: impl Iterator<Item = Point>) -> f64 {
        let corner_speed = twist.linear.abs() + twist.angular.abs() * self.body.outer_radius();
        let braking_time = self.drive.braking_time(twist);
        let margin_time = self.margin / corner_speed;
        let horizon = self.reaction_time + braking_time / 2.0 + margin_time;
        let reach = self.body.outer_radius() + twist.linear.abs() * horizon;
        // What is within the outline already only forbids going deeper.
        let near = points.filter(|point| point.norm() <= reach);
        let near: Vec<(Point, f64)> = near.map(|point| (point, self.gap(point).min(0.0) - 1e-6)).collect();
        let steps = (corner_speed * horizon / STEP).ceil();
        let touches_at = |step: &u32| {
            let body_from_now = Pose::default().after(twist, horizon * f64::from(*step) / steps).inverse();
            near.iter().any(|(point, least_gap)| self.gap(body_from_now.apply(*point)) < *least_gap)
        };
        let Some(step) = (1..=steps as u32).find(touches_at) else { return 1.0 };
        let free_time = (horizon * f64::from(step - 1) / steps - margin_time).max(0.0);
        // At a share s of the speed, stopping takes s * reaction_time + s² * braking_time / 2 of the free time.
        let root = (self.reaction_time.powi(2) + 2.0 * braking_time * free_time).sqrt();
        (2.0 * free_time / (self.reaction_time + root)).min(1.0)
    }

    /// `twist`, or as much of it as is safe for a body at `pose` at time `t`.
    pub fn apply(&self, twist: Twist, pose: &Pose, t: f64) -> Twist {
        if twist == Twist::ZERO {
            return twist;
        }
        let body_from_odom = pose.inverse();
        let dock = self.dock.filter(|dock| t - dock.t < DOCK_MEMORY);
        let is_dock = |seen: &Sighting| dock.is_some_and(|dock| (seen.place - dock.place).norm() < self.dock_reach);
        let share_among = |of_dock: bool| {
            let chosen = self.obstacles.iter().chain(&self.implied).filter(|seen| is_dock(seen) == of_dock);
            self.safe_share(twist, chosen.map(|seen| body_from_odom.apply(seen.place)))
        };
        let speed = twist.linear.abs().max(twist.angular.abs() * self.body.outer_radius());
        twist.scaled(share_among(false).min(share_among(true).max(self.contact_speed / speed)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::robot::{DriveModel, SeenMarker};
    use proptest::prelude::*;

    /// The scan from `x` of a wall across the way at `wall`, by a lidar that is blind within 0.15 m.
    fn scan_of_wall(t: f64, x: f64, wall: f64) -> Scan {
        let mut scan = Scan::of_corridor(t, [wall - x, 3.0, 3.0], 0.0);
        scan.range_min = 0.15;
        scan.ranges.iter_mut().filter(|range| **range < 0.15).for_each(|range| *range = 0.0);
        scan
    }

    /// The gap that is left after a robot has been told for 20 s to drive at a wall.
    fn last_gap(config: &Config, speed: f64, true_delay: f64, sees_dock: bool) -> f64 {
        const WALL: f64 = 1.5;
        let mut brake = Brake::new(config);
        let mut model = DriveModel::new(Drive { command_delay: true_delay, ..config.drive }, 0.05);
        let mut x = 0.0;
        for tick in 0..400 {
            let t = f64::from(tick) * 0.05;
            let pose = Pose::new(x, 0.0, 0.0);
            if tick % 3 == 0 {
                brake.add_scan(&scan_of_wall(t, x, WALL), &pose);
            }
            let marker = SeenMarker { id: 21, position: [WALL - x, 0.0, 0.1], normal: [-1.0, 0.0, 0.0] };
            brake.add_markers(&Markers { t, seen: Vec::from_iter(sees_dock.then_some(marker)) }, &pose);
            model.send(t, brake.apply(Twist::new(speed, 0.0), &pose, t));
            x += model.advance(t + 0.05).linear * 0.05;
            if x + config.body.length / 2.0 >= WALL {
                assert!(model.twist.linear < config.guard.contact_speed * 1.1, "struck at {:?}", model.twist);
                return 0.0;
            }
        }
        WALL - x - config.body.length / 2.0
    }

    proptest! {
        #![proptest_config(crate::seeded_cases(24))]

        #[test]
        fn a_robot_stops_just_short_of_a_wall_even_one_that_is_too_near_for_its_lidar(
            robot in prop::sample::select(&["fenrir", "leela", "breach", "minicar"][..]),
            share in 0.3..1.0,
            true_delay in 0.0..0.15,
        ) {
            let config = Config::of(robot);
            let gap = last_gap(&config, share * config.drive.top_speed, true_delay, false);
            prop_assert!(gap > 0.0 && gap < 2.0 * config.guard.margin, "{gap}");
        }
    }

    #[test]
    fn a_wall_that_is_too_near_from_the_start_is_not_driven_into() {
        let mut brake = Brake::new(&Config::of("fenrir"));
        let here = Pose::default();
        brake.add_scan(&scan_of_wall(0.0, 0.0, 0.1), &here);
        assert_eq!(brake.apply(Twist::new(0.2, 0.0), &here, 0.0), Twist::ZERO);
        assert_eq!(brake.apply(Twist::new(-0.2, 0.0), &here, 0.0), Twist::new(-0.2, 0.0));
    }

    #[test]
    fn the_dock_may_be_touched_slowly() {
        assert_eq!(last_gap(&Config::of("leela"), 0.4, 0.0, true), 0.0);
    }

    #[test]
    fn a_near_wall_forbids_only_the_motions_that_would_touch_it() {
        let config = Config::of("leela");
        let mut brake = Brake::new(&config);
        let here = Pose::default();
        brake.add_scan(&Scan::of_corridor(0.0, [9.0, config.body.width / 2.0 + 0.015, 3.0], 0.0), &here);
        for along in [Twist::new(0.5, 0.0), Twist::new(-0.3, 0.0)] {
            assert_eq!(brake.apply(along, &here, 0.0), along);
        }
        assert_eq!(brake.apply(Twist::new(0.0, 1.0), &here, 0.0), Twist::ZERO);
    }

    #[test]
    fn a_lone_speck_and_an_obstacle_that_has_left_stop_nothing() {
        let mut brake = Brake::new(&Config::of("fenrir"));
        let here = Pose::default();
        let ahead = Twist::new(0.4, 0.0);
        brake.add_scan(&scan_of_wall(0.0, 0.0, 0.17), &here);
        assert!(brake.apply(ahead, &here, 0.0).linear < 0.3);
        let mut scan = scan_of_wall(0.2, 0.0, 5.0);
        scan.ranges[180] = 0.16;
        brake.add_scan(&scan, &here);
        assert_eq!(brake.apply(ahead, &here, 0.2), ahead);
    }
}
