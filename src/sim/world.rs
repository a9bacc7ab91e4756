//! What there is to see and to bump into.

use crate::robot::{Footprint, Point, Pose};
use nalgebra::Isometry3;

pub type Segment = [Point; 2];

/// Something round, such as a pot or a person's legs.
#[derive(Debug, Clone, Copy)]
pub struct Disc {
    pub centre: Point,
    pub radius: f64,
}

#[derive(Debug, Clone, Copy)]
pub struct PlacedMarker {
    pub id: u32,
    pub size: f64,
    /// The marker's x points right, its y up and its z out of its face.
    pub world_from_marker: Isometry3<f64>,
}

impl PlacedMarker {
    /// An upright marker at this height, which faces the way that `pose` does.
    pub fn upright(id: u32, size: f64, pose: Pose, height: f64) -> Self {
        let turn = nalgebra::UnitQuaternion::from_euler_angles(
            std::f64::consts::FRAC_PI_2,
            0.0,
            pose.yaw + std::f64::consts::FRAC_PI_2,
        );
        Self { id, size, world_from_marker: Isometry3::from_parts([pose.x, pose.y, height].into(), turn) }
    }
}

/// A place that reports name. Robots cannot sense it.
#[derive(Debug, Clone)]
pub struct Landmark {
    pub name: &'static str,
    /// What tells it from others of its name, such as a plant's id.
    pub id: Option<u32>,
    pub position: Point,
}

#[derive(Debug, Clone)]
pub struct World {
    pub walls: Walls,
    /// These may move during a trial.
    pub discs: Vec<Disc>,
    pub markers: Vec<PlacedMarker>,
    pub landmarks: Vec<Landmark>,
}

/// The four sides of the upright rectangle between two corners.
pub fn rectangle(a: Point, b: Point) -> [Segment; 4] {
    let corners = [a, Point::new(b.x, a.y), b, Point::new(a.x, b.y)];
    [0, 1, 2, 3].map(|side| [corners[side], corners[(side + 1) % 4]])
}

/// The borders between free and solid cells of a grid whose cell 0, 0 has its lower left corner at `origin`.
/// `is_free` is also asked about the cells just outside.
pub fn outline(columns: i32, rows: i32, size: f64, origin: Pose, is_free: impl Fn(i32, i32) -> bool) -> Vec<Segment> {
    let mut segments = Vec::new();
    for (lines, length, is_flat) in [(rows, columns, true), (columns, rows, false)] {
        let swapped = |along: i32, across: i32| if is_flat { (along, across) } else { (across, along) };
        let free = |along, across| {
            let (column, row) = swapped(along, across);
            is_free(column, row)
        };
        let corner = |along, across| {
            let (column, row) = swapped(along, across);
            origin.apply(Point::new(column.into(), row.into()) * size)
        };
        for line in 0..=lines {
            let mut began = None;
            for along in 0..=length {
                match (began, along < length && free(along, line) != free(along, line - 1)) {
                    (None, true) => began = Some(along),
                    (Some(from), false) => {
                        segments.push([corner(from, line), corner(along, line)]);
                        began = None;
                    }
                    _ => {}
                }
            }
        }
    }
    segments
}

/// Fixed segments, filed by the squares that they may cross.
#[derive(Debug, Clone)]
pub struct Walls {
    pub segments: Vec<Segment>,
    /// The lower left corner of the squares.
    corner: Point,
    square: f64,
    /// Squares along x and along y.
    counts: [usize; 2],
    filed: Vec<Vec<Segment>>,
}

impl Walls {
    pub fn new(segments: Vec<Segment>) -> Self {
        let ends = || segments.iter().flatten();
        let low = ends().copied().reduce(|a, b| a.inf(&b)).unwrap_or_default().add_scalar(-0.01);
        let size = ends().fold(low, |a, b| a.sup(b)).add_scalar(0.01) - low;
        let square = (size.x * size.y / (segments.len() + 1) as f64).sqrt().clamp(0.2, 2.0).max(size.max() / 1000.0);
        let counts = [size.x, size.y].map(|side| (side / square) as usize + 1);
        let mut walls =
            Self { segments: Vec::new(), corner: low, square, counts, filed: vec![Vec::new(); counts[0] * counts[1]] };
        for segment @ [a, b] in &segments {
            for index in walls.squares_between(a.inf(b).add_scalar(-1e-6), a.sup(b).add_scalar(1e-6)) {
                walls.filed[index].push(*segment);
            }
        }
        Self { segments, ..walls }
    }

    fn squares_between(&self, low: Point, high: Point) -> impl Iterator<Item = usize> + use<> {
        let square = |point: Point| {
            [0, 1].map(|axis| (((point[axis] - self.corner[axis]) / self.square) as usize).min(self.counts[axis] - 1))
        };
        let low = square(low);
        let high = square(high);
        let columns = self.counts[0];
        (low[1]..=high[1]).flat_map(move |row| (low[0]..=high[0]).map(move |column| row * columns + column))
    }

    /// The segments that may be within `reach` of `position`, some of them twice.
    pub fn near(&self, position: Point, reach: f64) -> impl Iterator<Item = &Segment> {
        self.squares_between(position.add_scalar(-reach), position.add_scalar(reach))
            .flat_map(|index| &self.filed[index])
    }

    /// The distance along a unit `direction` to the first segment, or infinity if none is within `reach`.
    pub fn cast(&self, origin: Point, direction: Point, reach: f64) -> f64 {
        let from = (origin - self.corner) / self.square;
        let per_unit = direction.map(|part| self.square / part);
        // A ray from outside the squares starts where it enters them.
        let entry =
            |axis: usize| (-from[axis] * per_unit[axis]).min((self.counts[axis] as f64 - from[axis]) * per_unit[axis]);
        let entered = entry(0).max(entry(1)).max(0.0);
        let mut square = [0, 1]
            .map(|axis| ((from[axis] + direction[axis] * entered / self.square) as usize).min(self.counts[axis] - 1));
        let mut leaves = [0, 1].map(|axis| match direction[axis] {
            0.0 => f64::INFINITY,
            part => (square[axis] as f64 + f64::from(part > 0.0) - from[axis]) * per_unit[axis],
        });
        let mut nearest = f64::INFINITY;
        loop {
            for [a, b] in &self.filed[square[1] * self.counts[0] + square[0]] {
                // The ray crosses the segment when the ends lie on its two sides.
                let side_a = direction.perp(&(a - origin));
                let side_b = direction.perp(&(b - origin));
                if side_a * side_b <= 0.0 {
                    let distance = (a - origin).perp(&(b - origin)) / (side_b - side_a);
                    nearest = if distance >= 0.0 { nearest.min(distance) } else { nearest };
                }
            }
            let axis = usize::from(leaves[1] < leaves[0]);
            square[axis] = square[axis].wrapping_add_signed(if direction[axis] > 0.0 { 1 } else { -1 });
            if nearest.min(reach) <= leaves[axis] || square[axis] >= self.counts[axis] {
                return if nearest <= reach { nearest } else { f64::INFINITY };
            }
            leaves[axis] += per_unit[axis].abs();
        }
    }
}

impl World {
    pub fn new(segments: Vec<Segment>) -> Self {
        Self { walls: Walls::new(segments), discs: Vec::new(), markers: Vec::new(), landmarks: Vec::new() }
    }

    /// The distance along a unit `direction` to the first obstacle, or infinity if none is within `reach`.
    pub fn cast(&self, origin: Point, direction: Point, reach: f64) -> f64 {
        let discs = self.discs.iter().filter_map(|disc| {
            let along = direction.dot(&(disc.centre - origin));
            let aside = direction.perp(&(disc.centre - origin));
            (aside.abs() < disc.radius).then(|| along - (disc.radius.powi(2) - aside * aside).sqrt())
        });
        discs
            .filter(|distance| (0.0..=reach).contains(distance))
            .fold(self.walls.cast(origin, direction, reach), f64::min)
    }

    /// Whether the rectangle `body` at `pose` overlaps anything.
    pub fn touches(&self, pose: &Pose, body: &Footprint) -> bool {
        let (sin, cos) = pose.yaw.sin_cos();
        let in_body = |point: &Point| {
            let offset = point - pose.position();
            Point::new(cos * offset.x + sin * offset.y, cos * offset.y - sin * offset.x)
        };
        let centre = pose.apply(body.centre);
        let reach = body.half_extent(pose.yaw);
        let mut near =
            self.walls.squares_between(centre - reach, centre + reach).flat_map(|index| &self.walls.filed[index]);
        near.any(|[a, b]| body.touches_segment([in_body(a), in_body(b)]))
            || self.discs.iter().any(|disc| body.distance_to(in_body(&disc.centre)) < disc.radius)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::seeded_cases(500))]
        #[test]
        fn a_ray_meets_a_box_where_the_closed_form_says(x in -9.0..9.0f64, y in -9.0..9.0f64, angle in -4.0..4.0f64) {
            let world = World::new(outline(10, 6, 0.5, Pose::default(), |column, row| (0..10).contains(&column) && (0..6).contains(&row)));
            let origin = Point::new(x, y);
            let direction = Point::new(angle.cos(), angle.sin());
            let a = (-origin).component_div(&direction);
            let b = (Point::new(5.0, 3.0) - origin).component_div(&direction);
            let enters = a.inf(&b).max();
            let leaves = a.sup(&b).min();
            let expected = [enters, leaves].into_iter().find(|distance| *distance >= 0.0 && enters <= leaves).unwrap_or(f64::INFINITY);
            let found = world.cast(origin, direction, 100.0);
            prop_assert!(found == expected || (found - expected).abs() < 1e-9, "{found} for {expected}");
        }
    }

    #[test]
    fn contact_follows_the_true_outline_not_a_circle() {
        let world = World::new(vec![[Point::new(-1.0, 0.1), Point::new(1.0, 0.1)]]);
        let body = Footprint::centred(0.15, 0.15);
        // A corner reaches 0.075 * (sin + cos), which passes 0.1 at 25.5°.
        let touches = [0.0, 25.0, 26.0, 45.0]
            .map(|degrees: f64| world.touches(&Pose::new(0.0, 0.0, degrees.to_radians()), &body));
        assert_eq!(touches, [false, false, true, true]);
    }
}
