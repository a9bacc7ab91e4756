//! Slows a command along its own arc so that the body stops short of obstacles, and creeps where it cannot see.

use super::intervention::Intervention;
use super::motion::Motion;
use super::obstacle_map::{ObstacleMap, STAMP_TOLERANCE, StampError};
use super::seen_space::SeenSpace;
use super::stopping_path::StoppingPaths;
use crate::config::Config;
use crate::robot::{Footprint, Markers, Point, Pose, Scan, Stamped, Twist, wrap_angle};

/// Hits within this of the dock's connector are the dock, for this many seconds after its markers were seen.
const DOCK_REACH: f64 = 0.2;
const DOCK_MEMORY: f64 = 20.0;
/// The fraction of `guard.margin` that is kept at the sides, as a thin obstacle is wider than its hits show.
const SIDE_MARGIN_FRACTION: f64 = 1.0 / 3.0;
/// The spacing of the points of the outline that are looked up in the seen space. Those that stay this near to the
/// present outline are not, so that a slight turn may swing the tail.
const OUTLINE_SPACING: f64 = 0.015;
const BISECTIONS: usize = 6;
/// In metres.
const ROUNDING: f64 = 1e-4;

pub struct Brake {
    body: Footprint,
    outline: Vec<Point>,
    side_margin: f64,
    contact_speed: f64,
    creep_speed: f64,
    dock_markers: Vec<u32>,
    dock_reach: f64,
    map: ObstacleMap,
    seen: SeenSpace,
    /// What the newest scan implies within the lidar's least range.
    too_near: Vec<Point>,
    dock: Option<Stamped<Point>>,
}

/// The robot at one tick.
pub struct Situation<'a> {
    pub t: f64,
    pub pose: Pose,
    pub paths: &'a StoppingPaths,
    /// How many times as fast as its model the robot is.
    pub gain: f64,
    /// No slower command turns the wheels, in m/s.
    pub deadband: f64,
}

fn outline_of(body: &Footprint) -> Vec<Point> {
    let corners = body.corners();
    let side = |index: usize| {
        let (from, to) = (corners[index], corners[(index + 1) % corners.len()]);
        let steps = ((to - from).norm() / OUTLINE_SPACING).ceil();
        (0..steps as u32).map(move |step| from.lerp(&to, f64::from(step) / steps))
    };
    (0..corners.len()).flat_map(side).collect()
}

/// How far a point in body axes is outside the nearest pair of sides. Negative inside.
fn gap(body: &Footprint, point: Point) -> f64 {
    body.outside(point).max()
}

impl Brake {
    pub fn new(config: &Config) -> Self {
        Self {
            body: config.body,
            outline: outline_of(&config.body),
            side_margin: config.guard.margin * SIDE_MARGIN_FRACTION,
            contact_speed: config.guard.contact_speed,
            creep_speed: config.guard.creep_speed,
            dock_markers: config.dock.marker_ids.to_vec(),
            dock_reach: config.dock.connector_depth + DOCK_REACH,
            map: ObstacleMap::default(),
            seen: SeenSpace::new(config.body),
            too_near: Vec::new(),
            dock: None,
        }
    }

    /// `t` is the middle of the scan's sweep.
    pub fn add_scan(&mut self, scan: &Scan, t: f64, motion: &Motion) {
        let pose = motion.pose_at(t);
        let before = motion.pose_at(t - STAMP_TOLERANCE);
        let translation = pose.position() - before.position();
        self.map.add_scan(scan, &pose, StampError { translation, rotation: wrap_angle(pose.yaw - before.yaw) });
        self.seen.add_scan(scan, &pose);
        self.too_near = self.seen.surfaces_too_near();
    }

    pub fn add_markers(&mut self, markers: &Markers, pose: &Pose) {
        let of_dock = markers.seen.iter().filter(|seen| self.dock_markers.contains(&seen.id));
        let straightest = of_dock.min_by(|a, b| a.position[1].abs().total_cmp(&b.position[1].abs()));
        self.dock = straightest.map(|seen| Stamped::new(markers.t, pose.apply(seen.floor_position()))).or(self.dock);
    }

    /// The first points that the body would enter along `path` and that have not been seen, in the odometry's frame.
    fn first_unseen(&self, path: &[Pose], pose: &Pose) -> Vec<Point> {
        let to_odom = pose.isometry();
        let mut before = Pose::default().isometry();
        for next in path.iter().step_by(2) {
            let to_present = next.isometry();
            let outline = self.outline.iter().map(|point| to_present.apply(*point));
            let entered = outline.filter(|point| {
                gap(&self.body, *point) > OUTLINE_SPACING && gap(&self.body, before.apply(*point)) > ROUNDING
            });
            let unseen =
                Vec::from_iter(entered.map(|point| to_odom.apply(point)).filter(|point| !self.seen.contains(*point)));
            if !unseen.is_empty() {
                return unseen;
            }
            before = next.inverse().isometry();
        }
        Vec::new()
    }

    /// The largest fraction of `twist` from which the body stops short of `points`, which are in body axes.
    fn safe_fraction(&self, twist: Twist, points: &[Point], situation: &Situation) -> f64 {
        // A robot that is already nearer to a wall than the side margin may still drive along it.
        let alongside = points.iter().filter(|point| self.body.outside(**point).x <= 0.0);
        let side_margin = alongside.map(|point| gap(&self.body, *point).max(0.0)).fold(self.side_margin, f64::min);
        let body = Footprint { width: self.body.width + 2.0 * side_margin, ..self.body };
        // What is within the outline already only forbids going deeper.
        let min_gaps: Vec<f64> = points.iter().map(|point| gap(&body, *point).min(0.0) - ROUNDING).collect();
        let is_clear = |fraction: f64| {
            situation.paths.of(twist.scaled(fraction), situation.gain).iter().flatten().all(|pose| {
                let to_body = pose.inverse().isometry();
                points.iter().zip(&min_gaps).all(|(point, min_gap)| gap(&body, to_body.apply(*point)) >= *min_gap)
            })
        };
        if points.is_empty() || is_clear(1.0) {
            return 1.0;
        }
        let (mut clear, mut blocked) = (0.0, 1.0);
        for _ in 0..BISECTIONS {
            let middle = (clear + blocked) / 2.0;
            *(if is_clear(middle) { &mut clear } else { &mut blocked }) = middle;
        }
        clear
    }

    /// `twist`, or as much of it as is safe, with the reason.
    pub fn apply(&self, mut twist: Twist, situation: &Situation) -> (Twist, Option<Intervention>) {
        if twist == Twist::ZERO {
            return (twist, None);
        }
        let paths = situation.paths.of(twist, situation.gain);
        let length = paths.iter().flatten().map(|pose| pose.position().norm()).fold(0.0, f64::max);
        let reach = length + self.body.outer_radius() + self.side_margin;
        let to_body = situation.pose.inverse().isometry();
        let dock = self.dock.filter(|dock| situation.t - dock.t < DOCK_MEMORY);
        let [mut at_dock, mut unseen, mut unconfirmed, mut confirmed] = Default::default();
        let mut sort_into = |kind: &mut Vec<Point>, point: Point| {
            let is_dock = dock.is_some_and(|dock| (point - dock.value).norm() < self.dock_reach);
            let near = Some(to_body.apply(point)).filter(|point| point.norm() <= reach);
            if is_dock { Vec::extend(&mut at_dock, near) } else { kind.extend(near) }
        };
        self.first_unseen(&paths[0], &situation.pose).into_iter().for_each(|point| sort_into(&mut unseen, point));
        self.too_near.iter().for_each(|point| sort_into(&mut confirmed, *point));
        for obstacle in self.map.obstacles() {
            let kind = if obstacle.is_confirmed() { &mut confirmed } else { &mut unconfirmed };
            obstacle.positions().for_each(|point| sort_into(kind, point));
        }
        let creep_speed = self.creep_speed.max(situation.deadband);
        let mut intervention = None;
        // Confirmed obstacles come last, so that what is sent has been checked against them.
        for (points, min_speed, reason) in [
            (unseen, creep_speed, Intervention::UnseenSpace),
            (at_dock, self.contact_speed, Intervention::Obstacle),
            (unconfirmed, creep_speed, Intervention::Obstacle),
            (confirmed, 0.0, Intervention::Obstacle),
        ] {
            let speed = twist.linear.abs().max(twist.angular.abs() * self.body.outer_radius());
            let fraction = if speed > min_speed { self.safe_fraction(twist, &points, situation) } else { 1.0 };
            if fraction < 1.0 {
                twist = twist.scaled(fraction.max(min_speed / speed));
                intervention = Some(reason);
            }
        }
        (twist, intervention)
    }
}
