//! The watering arm, as the `[arm]` settings describe it.

use crate::robot::Point;
use serde::Deserialize;
use std::f64::consts::PI;

#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Arm {
    pub length: f64,
    pub pivot_x: f64,
    pub height: f64,
    pub swing_time: f64,
    pub tank_l: f64,
    pub pump_rate: f64,
    pub refill_rate: f64,
}

impl Arm {
    pub fn pivot(&self) -> Point {
        Point::new(self.pivot_x, 0.0)
    }

    /// The tip in body axes, from stowed at 0 to straight ahead at 1.
    pub fn tip(&self, extension: f64) -> Point {
        let (sin, cos) = (PI * (1.0 - extension)).sin_cos();
        self.pivot() + Point::new(cos, sin) * self.length
    }

    /// How far ahead of the body's centre the tip gets.
    pub fn reach(&self) -> f64 {
        self.pivot_x + self.length
    }

    /// How far a point in body axes is from the half disc that a swing sweeps; 0 or less inside.
    pub fn distance_to_swing(&self, point: Point) -> f64 {
        let offset = point - self.pivot();
        if offset.y >= 0.0 {
            offset.norm() - self.length
        } else {
            (offset.x.abs() - self.length).max(0.0).hypot(offset.y)
        }
    }
}
