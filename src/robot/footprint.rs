//! The floor that the body covers, standing and moving.

use super::{Point, Pose, Stamped, Twist};
use serde::Deserialize;

/// A sweep has at most this many poses, however long it is.
const MAX_SWEEP_POSES: f64 = 500.0;

/// A rectangle in body axes. The origin is the point that the base turns about, and need not be its centre.
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Footprint {
    pub length: f64,
    pub width: f64,
    #[serde(skip)]
    pub centre: Point,
}

impl Footprint {
    pub fn centred(length: f64, width: f64) -> Self {
        Self { length, width, centre: Point::zeros() }
    }

    /// Larger by `margin` on every side.
    pub fn padded(&self, margin: f64) -> Self {
        Self { length: self.length + 2.0 * margin, width: self.width + 2.0 * margin, ..*self }
    }

    pub fn half_size(&self) -> Point {
        Point::new(self.length, self.width) / 2.0
    }

    /// How far the front edge is ahead of the origin.
    pub fn front(&self) -> f64 {
        self.length / 2.0 + self.centre.x
    }

    /// How far the rear edge is behind it.
    pub fn rear(&self) -> f64 {
        self.length / 2.0 - self.centre.x
    }

    /// Anticlockwise from the front left.
    pub fn corners(&self) -> [Point; 4] {
        let signs = [[1.0, 1.0], [-1.0, 1.0], [-1.0, -1.0], [1.0, -1.0]];
        signs.map(|signs| self.centre + self.half_size().component_mul(&Point::from(signs)))
    }

    /// The circumscribed radius: that of the circle which the body sweeps when it turns about its origin.
    pub fn outer_radius(&self) -> f64 {
        let farthest = self.half_size() + self.centre.abs();
        farthest.x.hypot(farthest.y)
    }

    /// How far `point` lies beyond the ends (x) and beyond the sides (y). Both are negative inside.
    #[inline]
    pub fn outside(&self, point: Point) -> Point {
        (point - self.centre).abs() - self.half_size()
    }

    /// How far `point` is from the outline; 0 inside.
    pub fn distance_to(&self, point: Point) -> f64 {
        self.outside(point).map(|part| part.max(0.0)).norm()
    }

    /// Whether the line between two points touches it. Convex shapes overlap unless a side's normal separates them.
    #[inline]
    pub fn touches_segment(&self, ends: [Point; 2]) -> bool {
        let [a, b] = ends.map(|end| end - self.centre);
        let half = self.half_size();
        let is_beside = |axis: usize| a[axis].min(b[axis]) > half[axis] || a[axis].max(b[axis]) < -half[axis];
        !is_beside(0) && !is_beside(1) && a.perp(&b).abs() <= (b - a).abs().yx().dot(&half)
    }

    /// Half the size of the upright box around a body with this heading.
    pub fn half_extent(&self, yaw: f64) -> Point {
        let (sin, cos) = yaw.sin_cos();
        let half = self.half_size();
        half * cos.abs() + half.yx() * sin.abs()
    }

    /// No point of the body moves faster than this.
    pub fn corner_speed(&self, twist: Twist) -> f64 {
        twist.speed() + twist.angular.abs() * self.outer_radius()
    }

    /// The poses of a body that keeps `twist` for `time` from `start`, each with its time, the last being the end.
    /// No point of it moves farther than `spacing` from one to the next.
    pub fn sweep(
        &self,
        start: Pose,
        twist: Twist,
        time: f64,
        spacing: f64,
    ) -> impl DoubleEndedIterator<Item = Stamped<Pose>> + use<> {
        let steps = (time * self.corner_speed(twist) / spacing).ceil().clamp(1.0, MAX_SWEEP_POSES);
        let times = (1..=steps as u32).map(move |step| time * f64::from(step) / steps);
        times.map(move |t| Stamped::new(t, start.after(twist, t)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    /// From 0.1 m behind the origin to 0.4 m ahead of it, as on a car.
    const CAR: Footprint = Footprint { length: 0.5, width: 0.6, centre: Point::new(0.15, 0.0) };

    #[test]
    fn a_footprint_that_is_off_centre_is_measured_from_the_origin() {
        let lengths = [
            CAR.front(),
            CAR.rear(),
            CAR.outer_radius(),
            CAR.distance_to(Point::new(0.35, 0.0)),
            CAR.distance_to(Point::new(-0.35, 0.0)),
            CAR.corners()[2].x,
        ];
        let expected = [0.4, 0.1, 0.5, 0.0, 0.25, -0.1];
        assert!(lengths.iter().zip(expected).all(|(found, expected)| (found - expected).abs() < 1e-12), "{lengths:?}");
        let touches_line_at = |x: f64| CAR.touches_segment([Point::new(x, -1.0), Point::new(x, 1.0)]);
        assert_eq!([-0.11, -0.09, 0.39, 0.41].map(touches_line_at), [false, true, true, false]);
    }

    proptest! {
        #![proptest_config(crate::seeded_cases(100))]
        #[test]
        fn no_corner_skips_more_than_the_spacing(linear in -1.0..1.0f64, lateral in -1.0..1.0f64, angular in -3.0..3.0f64) {
            let start = Pose::new(1.0, 2.0, 3.0);
            let mut last = Stamped::new(0.0, start);
            for next in CAR.sweep(start, Twist { linear, lateral, angular }, 1.5, 0.02) {
                let moved = CAR.corners().map(|corner| (next.value.apply(corner) - last.value.apply(corner)).norm());
                prop_assert!(moved.iter().all(|moved| *moved <= 0.02));
                last = next;
            }
            prop_assert!((last.t - 1.5).abs() < 1e-12);
        }
    }
}
