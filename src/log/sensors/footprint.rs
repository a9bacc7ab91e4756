//! Drops the returns from the robot's own body, as `laser_filters`' footprint filter does.

use crate::robot::{Footprint, Scan};
use std::ops::Range;

/// What decides where a scan's beams run.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
struct Geometry {
    origin: [f64; 2],
    angle_min: f64,
    angle_increment: f64,
    beams: usize,
}

#[derive(Debug, Clone)]
pub struct FootprintFilter {
    body: Footprint,
    geometry: Geometry,
    /// For each beam of that geometry, the ranges at which it enters and leaves the body.
    enters: Vec<f32>,
    leaves: Vec<f32>,
}

impl FootprintFilter {
    pub fn new(body: Footprint) -> Self {
        Self { body, geometry: Geometry::default(), enters: Vec::new(), leaves: Vec::new() }
    }

    /// Marks the beams that end within the body as unusable.
    pub fn clear(&mut self, scan: &mut Scan) {
        let Scan { origin, angle_min, angle_increment, .. } = *scan;
        let geometry = Geometry { origin, angle_min, angle_increment, beams: scan.ranges.len() };
        if geometry != self.geometry {
            self.geometry = geometry;
            self.enters.clear();
            self.leaves.clear();
            for beam in 0..geometry.beams {
                let within = self.within_body(origin, scan.angle(beam));
                self.enters.push(within.start as f32);
                self.leaves.push(within.end as f32);
            }
        }
        for ((range, enters), leaves) in scan.ranges.iter_mut().zip(&self.enters).zip(&self.leaves) {
            // `&` has no branch, so the loop is vectorised.
            *range = if (*range > *enters) & (*range < *leaves) { 0.0 } else { *range };
        }
    }

    /// The slab method: a ray is within a rectangle while it is between both pairs of sides.
    fn within_body(&self, [x, y]: [f64; 2], angle: f64) -> Range<f64> {
        let (sin, cos) = angle.sin_cos();
        let along = between_sides(self.body.half_size().x, x - self.body.centre.x, cos);
        let across = between_sides(self.body.half_size().y, y - self.body.centre.y, sin);
        along.start.max(across.start)..along.end.min(across.end)
    }
}

fn between_sides(half_size: f64, start: f64, direction: f64) -> Range<f64> {
    let to_low_side = (-half_size - start) / direction;
    let to_high_side = (half_size - start) / direction;
    to_low_side.min(to_high_side)..to_low_side.max(to_high_side)
}
