//! Points and poses on the floor.

use super::Twist;
use serde::{Deserialize, Serialize};
use std::f64::consts::{PI, TAU};

/// A position or a direction in the plane, in metres.
pub type Point = nalgebra::Vector2<f64>;

/// The same angle in -π..π.
pub fn wrap_angle(angle: f64) -> f64 {
    if (-PI..=PI).contains(&angle) { angle } else { (angle + PI).rem_euclid(TAU) - PI }
}

/// The angle of a point from the x axis.
pub fn bearing(point: Point) -> f64 {
    point.y.atan2(point.x)
}

/// The unit vector at this angle from the x axis.
pub fn direction(angle: f64) -> Point {
    Point::new(angle.cos(), angle.sin())
}

/// A value and the time at which it held.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Stamped<T> {
    pub t: f64,
    pub value: T,
}

impl<T> Stamped<T> {
    pub const fn new(t: f64, value: T) -> Self {
        Self { t, value }
    }
}

/// A frame's position and heading within another. Name a value for both: `map_from_body`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Pose {
    pub x: f64,
    pub y: f64,
    pub yaw: f64,
}

/// A pose made ready to take many points from its inner frame to the outer one.
#[derive(Debug, Clone, Copy)]
pub struct Isometry {
    translation: Point,
    sin: f64,
    cos: f64,
}

impl Isometry {
    #[inline]
    pub fn apply(&self, point: Point) -> Point {
        let Self { translation, sin, cos } = *self;
        Point::new(translation.x + cos * point.x - sin * point.y, translation.y + sin * point.x + cos * point.y)
    }
}

impl Pose {
    pub const fn new(x: f64, y: f64, yaw: f64) -> Self {
        Self { x, y, yaw }
    }

    pub fn position(&self) -> Point {
        Point::new(self.x, self.y)
    }

    /// The same pose with its heading in -π..π.
    pub fn wrapped(self) -> Self {
        Self { yaw: wrap_angle(self.yaw), ..self }
    }

    /// Takes a point from the inner frame to the outer one.
    pub fn apply(&self, point: Point) -> Point {
        self.isometry().apply(point)
    }

    pub fn isometry(&self) -> Isometry {
        let (sin, cos) = self.yaw.sin_cos();
        Isometry { translation: self.position(), sin, cos }
    }

    /// `a_from_b.compose(&b_from_c)` is `a_from_c`.
    pub fn compose(&self, inner: &Pose) -> Pose {
        let position = self.apply(inner.position());
        Pose::new(position.x, position.y, wrap_angle(self.yaw + inner.yaw))
    }

    pub fn inverse(&self) -> Pose {
        let (sin, cos) = self.yaw.sin_cos();
        Pose::new(-cos * self.x - sin * self.y, sin * self.x - cos * self.y, -self.yaw)
    }

    /// `other` as seen from this pose, both being in the same frame.
    pub fn relative(&self, other: &Pose) -> Pose {
        self.inverse().compose(other)
    }

    /// The pose after driving `distance` along a circular arc that turns by `turn`.
    pub fn advanced(&self, distance: f64, turn: f64) -> Pose {
        self.after(Twist::new(distance, turn), 1.0)
    }

    /// The pose after keeping `twist` for `time`: the exponential map of SE(2).
    #[inline]
    pub fn after(&self, twist: Twist, time: f64) -> Pose {
        let arc = twist.scaled(time);
        let half = arc.angular / 2.0;
        let chord = |length: f64| if half.abs() < 1e-9 { length } else { length * half.sin() / half };
        let (ahead, aside) = (chord(arc.linear), chord(arc.lateral));
        let (sin, cos) = (self.yaw + half).sin_cos();
        let x = self.x + ahead * cos - aside * sin;
        let y = self.y + ahead * sin + aside * cos;
        Pose::new(x, y, wrap_angle(self.yaw + arc.angular))
    }

    /// The twist that makes this step in one second: the logarithm of SE(2).
    pub fn log(&self) -> Twist {
        let half = self.yaw / 2.0;
        let chord = Pose::new(0.0, 0.0, -half).apply(self.position());
        let arc = if half.abs() < 1e-9 { chord } else { chord * (half / half.sin()) };
        Twist { linear: arc.x, lateral: arc.y, angular: self.yaw }
    }

    /// The pose that is `fraction` of the way to `other`, in a straight line and by the shorter turn.
    pub fn interpolate(&self, other: &Pose, fraction: f64) -> Pose {
        let x = self.x + (other.x - self.x) * fraction;
        let y = self.y + (other.y - self.y) * fraction;
        Pose::new(x, y, self.yaw + wrap_angle(other.yaw - self.yaw) * fraction)
    }
}

/// The pipe and the summaries write a pose as `[x, y, yaw]`.
impl From<Pose> for [f64; 3] {
    fn from(pose: Pose) -> Self {
        [pose.x, pose.y, pose.yaw]
    }
}

impl From<[f64; 3]> for Pose {
    fn from([x, y, yaw]: [f64; 3]) -> Self {
        Self { x, y, yaw }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_quarter_circle_ends_one_radius_ahead_and_aside() {
        let end = Pose::default().advanced(PI, PI / 2.0);
        assert!((end.position() - Point::new(2.0, 2.0)).norm() < 1e-12);
    }

    #[test]
    fn the_exponential_is_the_limit_of_small_steps_and_the_logarithm_undoes_it() {
        let twist = Twist { linear: 0.4, lateral: -0.7, angular: 1.9 };
        let start = Pose::new(1.0, -2.0, 0.5);
        let small_step = Pose::new(0.4e-5, -0.7e-5, 1.9e-5);
        let integrated = (0..100_000).fold(start, |pose, _| pose.compose(&small_step));
        let end = start.after(twist, 1.0);
        assert!((end.position() - integrated.position()).norm() < 1e-4 && (end.yaw - integrated.yaw).abs() < 1e-9);
        let error = start.relative(&end).log() - twist;
        assert!(error.speed() + error.angular.abs() < 1e-12);
    }

    #[test]
    fn relative_undoes_compose() {
        let outer = Pose::new(1.0, -2.0, 2.5);
        let inner = Pose::new(0.3, 0.4, 1.5);
        let back = outer.relative(&outer.compose(&inner));
        assert!((back.position() - inner.position()).norm() < 1e-12 && (back.yaw - inner.yaw).abs() < 1e-12);
    }
}
