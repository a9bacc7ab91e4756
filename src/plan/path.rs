//! A route made fit to drive: smooth, through the middle of doors, and with a speed for each part.

use super::costmap::{Costmap, MIN_GAP};
use super::search::Route;
use crate::robot::hardware::Drive;
use crate::robot::{Point, Pose, wrap_angle};

/// The distance between the points of a path is at most this.
const SPACING: f64 = 0.05;
const SMOOTHING_ROUNDS: usize = 80;
/// How far an obstacle at the margin pushes a point in one round.
const PUSH: f64 = 0.005;
/// The fraction of the drive's braking and turn rate that a path uses. The rest is for corrections.
const EFFORT: f64 = 0.6;
/// A curve is followed less closely than a straight leg, by about this much.
const SPARE_GAP: f64 = 0.005;

#[derive(Debug, Clone, Copy)]
pub struct Waypoint {
    pub position: Point,
    pub heading: f64,
    /// From the body's centre, when the path was planned.
    pub clearance: f64,
    pub speed: f64,
}

#[derive(Debug, Clone)]
pub struct SmoothPath {
    /// At least two, evenly spaced.
    pub waypoints: Vec<Waypoint>,
    spacing: f64,
    /// How far along it the body, facing along it, would first come too near an obstacle.
    pub squeeze: Option<f64>,
}

/// Where a position is with respect to a path.
#[derive(Debug, Clone, Copy)]
pub struct Projection {
    /// From the path's start. It runs on straight beyond both ends.
    pub along: f64,
    pub left: f64,
    pub heading: f64,
}

fn evenly_spaced(points: &[Point]) -> (Vec<Point>, f64) {
    let length: f64 = points.windows(2).map(|pair| (pair[1] - pair[0]).norm()).sum();
    let parts = (length / SPACING).ceil().max(1.0);
    let spacing = (length / parts).max(1e-6);
    let mut even = vec![points[0]];
    let mut passed = 0.0;
    for pair in points.windows(2) {
        let side = (pair[1] - pair[0]).norm();
        while (even.len() as f64) < parts && even.len() as f64 * spacing < passed + side {
            even.push(pair[0].lerp(&pair[1], (even.len() as f64 * spacing - passed) / side));
        }
        passed += side;
    }
    even.push(points[points.len() - 1]);
    (even, spacing)
}

/// An elastic band (Quinlan and Khatib 1993): its tension takes out the grid's steps, and obstacles push it sideways.
fn smooth(points: &mut [Point], costmap: &Costmap) {
    let field = &costmap.clearance;
    let ample = costmap.turning_clearance + 0.05;
    for _ in 0..SMOOTHING_ROUNDS {
        for index in 1..points.len() - 1 {
            let before = points[index - 1];
            let here = points[index];
            let after = points[index + 1];
            let clearance = field.at(here);
            let mut moved = here + ((before + after) / 2.0 - here) * 0.6;
            let nearness = (costmap.reach() - clearance) / (costmap.reach() - costmap.min_clearance + 1e-6);
            if let Some(along) = (after - before).try_normalize(1e-9).filter(|_| nearness > 0.0) {
                // The slope over two cells is 0 in a door's middle, even where that lies between two cells.
                let left = Point::new(-along.y, along.x);
                let span = field.layout.resolution;
                let slope = (field.at(here + left * span) - field.at(here - left * span)) / (2.0 * span);
                moved += left * (PUSH * slope * nearness.min(1.0).powi(2));
            }
            if clearance > ample + SPACING || field.at(moved) >= clearance.min(ample) - 2e-4 {
                points[index] = moved;
            }
        }
    }
}

impl SmoothPath {
    pub fn new(route: &Route, from: Point, to: Point, costmap: &Costmap, drive: &Drive) -> Self {
        // The cells at either end give way to the exact positions, so that the path has no hook there.
        let inner = route.cells.iter().map(|index| costmap.clearance.layout.centre(*index));
        let inner = inner.filter(|position| (position - from).norm().min((position - to).norm()) > 2.0 * SPACING);
        let (mut points, _) = evenly_spaced(&[from].into_iter().chain(inner).chain([to]).collect::<Vec<_>>());
        smooth(&mut points, costmap);
        let (points, spacing) = evenly_spaced(&points);
        let last = points.len() - 1;
        let waypoints = (0..=last).map(|index| {
            let chord = points[(index + 1).min(last)] - points[index.saturating_sub(1)];
            let clearance = costmap.clearance.at(points[index]).min(costmap.reach());
            Waypoint { position: points[index], heading: chord.y.atan2(chord.x), clearance, speed: 0.0 }
        });
        let mut waypoints: Vec<Waypoint> = waypoints.collect();
        for index in (0..last).rev() {
            let here = waypoints[index];
            let next = waypoints[index + 1];
            let in_bend = EFFORT * drive.top_turn_rate * spacing / wrap_angle(next.heading - here.heading).abs();
            let in_gap = 0.1 + 2.0 * (here.clearance - costmap.min_clearance).max(0.0);
            let to_brake = (next.speed.powi(2) + 2.0 * EFFORT * drive.braking * spacing).sqrt();
            let in_gap = if here.clearance < costmap.reach() { in_gap } else { f64::INFINITY };
            waypoints[index].speed = drive.top_speed.min(in_bend).min(in_gap).min(to_brake);
        }
        let squeeze = waypoints
            .iter()
            .position(|waypoint| costmap.gap(&waypoint.pose(), MIN_GAP + SPARE_GAP) < MIN_GAP + SPARE_GAP);
        Self { waypoints, spacing, squeeze: squeeze.map(|index| index as f64 * spacing) }
    }

    /// A line to steer along, with no speeds.
    pub fn straight(from: Point, to: Point) -> Self {
        let heading = (to - from).y.atan2((to - from).x);
        let waypoints = [from, to].map(|position| Waypoint { position, heading, clearance: 0.0, speed: 0.0 }).to_vec();
        Self { waypoints, spacing: (to - from).norm().max(1e-6), squeeze: None }
    }

    pub fn length(&self) -> f64 {
        self.spacing * (self.waypoints.len() - 1) as f64
    }

    fn index(&self, along: f64) -> usize {
        ((along / self.spacing) as usize).min(self.waypoints.len() - 1)
    }

    /// The last waypoint at or before `along`.
    pub fn at(&self, along: f64) -> &Waypoint {
        &self.waypoints[self.index(along)]
    }

    pub fn between(&self, from: f64, to: f64) -> &[Waypoint] {
        &self.waypoints[self.index(from)..=self.index(to.max(from))]
    }

    /// The nearest part of the path between `from` and `to`.
    pub fn project(&self, position: Point, from: f64, to: f64) -> Projection {
        let distances = self.between(from, to).iter().map(|waypoint| (waypoint.position - position).norm_squared());
        let nearest =
            self.index(from) + distances.enumerate().min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(index, _)| index);
        let waypoint = &self.waypoints[nearest];
        let forward = Point::new(waypoint.heading.cos(), waypoint.heading.sin());
        let offset = position - waypoint.position;
        let ahead = forward.dot(&offset);
        let beside = if ahead > 0.0 { (nearest + 1).min(self.waypoints.len() - 1) } else { nearest.saturating_sub(1) };
        let bend =
            wrap_angle(self.waypoints[beside].heading - waypoint.heading) * (ahead.abs() / self.spacing).min(1.0);
        Projection {
            along: nearest as f64 * self.spacing + ahead,
            left: forward.perp(&offset),
            heading: waypoint.heading + bend,
        }
    }
}

impl Waypoint {
    pub fn pose(&self) -> Pose {
        Pose::new(self.position.x, self.position.y, self.heading)
    }
}

impl Projection {
    /// The heading that leads back to the path within a distance that grows with the speed, and then along it.
    pub fn wanted_heading(&self, speed: f64) -> f64 {
        self.heading - (self.left / (0.12 + 0.6 * speed.abs())).atan()
    }
}
