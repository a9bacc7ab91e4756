//! Where the lidar has looked, as the last few scans and a trail of earlier ones.

use crate::robot::Footprint;
use crate::robot::{Isometry, Point, Pose, Scan};
use std::collections::VecDeque;

/// A beam that drops out in one scan is there in one of the others.
const RECENT_SCANS: usize = 5;
const MAX_KEYFRAMES: usize = 100;
const KEYFRAME_DISTANCE: f64 = 0.1;
const KEYFRAME_TURN: f64 = 0.3;
/// A point this far behind a hit may be before it, by the noise.
const RANGE_TOLERANCE: f64 = 0.03;
/// So many beams on each side stand in for one that a post on the robot hides.
const BRIDGED_BEAMS: isize = 2;
/// A hit that is this near to the lidar's least range may be on a surface that runs on into it.
const EDGE_OF_RANGE: f64 = 0.05;
const POINT_SPACING: f64 = 0.01;

#[derive(Clone)]
struct View {
    pose: Pose,
    to_body: Isometry,
    scan: Scan,
}

impl View {
    fn sees(&self, point: Point, body: &Footprint) -> bool {
        let point = self.to_body.apply(point);
        let scan = &self.scan;
        let range = scan.range_to(point);
        let passes = |beam: usize| scan.ranges[beam] > 0.0 && f64::from(scan.ranges[beam]) > range - RANGE_TOLERANCE;
        match scan.beam_nearest_to(point) {
            _ if body.distance_to(point) == 0.0 => true,
            // Many drivers report something that is too near as no return.
            Some(beam) if range < scan.range_min => scan.hit_range(beam).is_some(),
            Some(beam) if range < scan.range_max => {
                (-BRIDGED_BEAMS..=BRIDGED_BEAMS).filter_map(|steps| scan.beam_beside(beam, steps)).any(passes)
            }
            _ => false,
        }
    }
}

pub struct SeenSpace {
    body: Footprint,
    /// The newest first, in both.
    recent: VecDeque<View>,
    keyframes: VecDeque<View>,
}

impl SeenSpace {
    pub fn new(body: Footprint) -> Self {
        Self { body, recent: VecDeque::new(), keyframes: VecDeque::new() }
    }

    pub fn add_scan(&mut self, scan: &Scan, odom_from_body: &Pose) {
        let view = View { pose: *odom_from_body, to_body: odom_from_body.inverse().isometry(), scan: scan.clone() };
        let step = self.keyframes.front().map(|last| last.pose.relative(odom_from_body));
        if step.is_none_or(|step| step.position().norm() > KEYFRAME_DISTANCE || step.yaw.abs() > KEYFRAME_TURN) {
            self.keyframes.push_front(view.clone());
            self.keyframes.truncate(MAX_KEYFRAMES);
        }
        self.recent.push_front(view);
        self.recent.truncate(RECENT_SCANS);
    }

    /// Whether a beam has passed a point of the odometry's frame, or the body has stood on it.
    pub fn contains(&self, point: Point) -> bool {
        self.recent.iter().chain(&self.keyframes).any(|view| view.sees(point, &self.body))
    }

    /// Points along each surface that runs into the lidar's least range and out again, in the odometry's frame.
    pub fn surfaces_too_near(&self) -> Vec<Point> {
        let Some(View { pose, scan, .. }) = self.recent.front() else { return Vec::new() };
        let is_at_edge =
            |beam: &usize| scan.hit_range(*beam).is_some_and(|range| f64::from(range) < scan.range_min + EDGE_OF_RANGE);
        let position = |beam: usize| pose.apply(scan.point_at(beam, scan.ranges[beam].into()));
        let half_turn = (std::f64::consts::PI / scan.angle_increment) as isize;
        let mut points = Vec::new();
        for first in (0..scan.ranges.len()).filter(is_at_edge) {
            let following = || (1..half_turn).map_while(|steps| scan.beam_beside(first, steps));
            let Some(last) = following().find(|beam| scan.hit_range(*beam).is_some()).filter(is_at_edge) else {
                continue;
            };
            // No return may also be an opening, if that has been seen before.
            let says_too_near = following().take_while(|beam| *beam != last).any(|beam| scan.ranges[beam] == 0.0);
            let [from, to] = [first, last].map(position);
            let steps = ((to - from).norm() / POINT_SPACING) as u32;
            let between = (1..steps).map(|step| from.lerp(&to, f64::from(step) / f64::from(steps)));
            points.extend(between.filter(|point| says_too_near || !self.contains(*point)));
        }
        points
    }
}
