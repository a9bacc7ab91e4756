//! The footprint against sensed obstacles, for the planner and the controllers.

use crate::robot::{Footprint, Point, Pose, Twist};

/// A motion is checked each time that a corner of the body has moved this far.
const SWEEP_SPACING: f64 = 0.03;
/// Points that the processor takes at once.
const LANES: usize = 8;
/// Where the unused lanes of a group lie, in metres.
const FAR_AWAY: f32 = 1e6;

#[derive(Debug, Clone, Copy)]
struct Group {
    xs: [f32; LANES],
    ys: [f32; LANES],
}

/// Obstacles in the axes of the body as it stands now. Poses are in those axes too.
#[derive(Debug, Clone)]
pub struct CollisionChecker {
    body: Footprint,
    groups: Vec<Group>,
    count: usize,
}

/// The floor that must be empty for a motion, as in Nav2's collision monitor.
#[derive(Debug, Clone, Copy)]
pub struct StopZone {
    /// Ahead of the nose, or behind the tail.
    pub length: f64,
    /// Beyond each side. A turn on the spot needs a third of it.
    pub margin: f64,
}

impl CollisionChecker {
    pub fn new(body: Footprint, obstacles: impl IntoIterator<Item = Point>) -> Self {
        let mut checker = Self { body, groups: Vec::new(), count: 0 };
        obstacles.into_iter().for_each(|point| checker.add(point));
        checker
    }

    pub fn add(&mut self, obstacle: Point) {
        let lane = self.count % LANES;
        if lane == 0 {
            self.groups.push(Group { xs: [FAR_AWAY; LANES], ys: [FAR_AWAY; LANES] });
        }
        let group = &mut self.groups[self.count / LANES];
        group.xs[lane] = obstacle.x as f32;
        group.ys[lane] = obstacle.y as f32;
        self.count += 1;
    }

    /// From the outline of the body at `pose` to the nearest obstacle; 0 if they overlap.
    pub fn clearance(&self, pose: &Pose) -> f64 {
        let centre = if self.body.centre == Point::zeros() { pose.position() } else { pose.apply(self.body.centre) };
        let x = centre.x as f32;
        let y = centre.y as f32;
        let (sin, cos) = (pose.yaw as f32).sin_cos();
        let half_length = (self.body.length / 2.0) as f32;
        let half_width = (self.body.width / 2.0) as f32;
        let beyond = |offset: f32, half: f32| if offset.abs() > half { offset.abs() - half } else { 0.0 };
        let mut minimum = [f32::MAX; LANES];
        for Group { xs, ys } in &self.groups {
            for ((minimum, point_x), point_y) in minimum.iter_mut().zip(xs).zip(ys) {
                let right = point_x - x;
                let up = point_y - y;
                let ahead = beyond(cos * right + sin * up, half_length);
                let aside = beyond(cos * up - sin * right, half_width);
                let squared = ahead * ahead + aside * aside;
                *minimum = if squared < *minimum { squared } else { *minimum };
            }
        }
        f64::from(minimum.into_iter().fold(f32::MAX, f32::min)).sqrt()
    }

    /// Whether the body keeps at least `gap` from every obstacle while it keeps `twist` for `time`.
    pub fn keeps_gap(&self, twist: Twist, time: f64, gap: f64) -> bool {
        // The end comes first, as the likeliest to collide.
        let mut poses = self.body.sweep(Pose::default(), twist, time, SWEEP_SPACING).rev();
        self.count == 0 || poses.all(|pose| self.clearance(&pose.value) >= gap)
    }

    /// How many obstacles lie in `zone` for a body that moves by `twist`.
    pub fn count_in(&self, zone: StopZone, twist: Twist) -> usize {
        let is_in_zone = |point: &Point| {
            if twist.linear == 0.0 {
                return twist.angular != 0.0 && point.norm() < self.body.outer_radius() + zone.margin / 3.0;
            }
            let ahead = (point.x - self.body.centre.x) * twist.linear.signum();
            let outside = self.body.outside(*point);
            ahead >= 0.0 && outside.x < zone.length && outside.y < zone.margin
        };
        let lanes = self.groups.iter().flat_map(|group| group.xs.into_iter().zip(group.ys));
        lanes.map(|(x, y)| Point::new(x.into(), y.into())).filter(is_in_zone).count()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    const BODY: Footprint = Footprint { length: 0.4, width: 0.3, centre: Point::new(0.0, 0.0) };

    #[test]
    fn a_stop_zone_lies_the_way_that_the_body_moves() {
        let checker =
            CollisionChecker::new(BODY, [Point::new(0.45, 0.2), Point::new(0.45, 0.3), Point::new(-0.27, 0.0)]);
        let count =
            |linear, angular| checker.count_in(StopZone { length: 0.3, margin: 0.1 }, Twist::new(linear, angular));
        assert_eq!([count(0.1, 0.0), count(-0.1, 0.0), count(0.0, 1.0), count(0.0, 0.0)], [1, 1, 1, 0]);
    }

    proptest! {
        #![proptest_config(crate::seeded_cases(200))]
        #[test]
        fn the_clearance_is_the_least_distance_to_the_outline(
            points in prop::collection::vec([-2.0..2.0f64, -2.0..2.0f64], 1..20),
            pose in [-1.0..1.0f64, -1.0..1.0f64, -3.0..3.0f64],
            centre in [-0.2..0.2f64, -0.1..0.1f64],
        ) {
            let body = Footprint { centre: centre.into(), ..BODY };
            let pose = Pose::from(pose);
            let points = points.into_iter().map(Point::from);
            let exact = points.clone().map(|point| body.distance_to(pose.inverse().apply(point))).fold(f64::INFINITY, f64::min);
            prop_assert!((CollisionChecker::new(body, points).clearance(&pose) - exact).abs() < 1e-5);
        }
    }
}
