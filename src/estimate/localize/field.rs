//! The map as scans are compared with it.

use super::sweep::Hit;
use crate::map::{DistanceField, Grid, Layout};
use crate::robot::{Point, Pose};
use nalgebra::UnitComplex;

/// How well a scan agrees with the map from one pose.
#[derive(Debug, Clone, Copy, Default)]
pub struct Fit {
    /// The share of returns that lie on a wall of the map.
    pub on_walls: f64,
    /// The same less the share of beams that pass through a wall, which no unmapped obstacle explains.
    pub score: f64,
}

pub struct Field {
    /// Signed distances from the occupied cells.
    pub walls: DistanceField,
    /// The same in whole centimetres with no sign, which keeps the lookups of the particles in the cache.
    centimetres: Vec<u8>,
}

/// A pose as the lookups want it: in cells from the grid's origin, with the turn scaled from metres to cells.
#[derive(Clone, Copy)]
pub(super) struct Placement {
    place: [f32; 2],
    turn: [f32; 2],
}

impl Field {
    pub(super) fn new(grid: &Grid) -> Self {
        let walls = DistanceField::signed(grid);
        let centimetres = walls.values.iter().map(|metres| (metres.abs() * 100.0) as u8).collect();
        Self { walls, centimetres }
    }

    #[inline]
    pub(super) fn placement(&self, pose: &Pose) -> Placement {
        let layout = &self.walls.layout;
        let (place, (sin, cos)) = (layout.in_cells(pose.position()), ((pose.yaw - layout.origin.yaw) as f32).sin_cos());
        Placement {
            place: [place.x as f32, place.y as f32],
            turn: [cos, sin].map(|part| part / layout.resolution as f32),
        }
    }

    /// How far a point in body axes is from a wall, up to 255.
    #[inline]
    pub(super) fn centimetres_at(&self, Placement { place, turn: [cos, sin] }: Placement, [x, y]: [f32; 2]) -> u8 {
        let (column, row) = (place[0] + cos * x - sin * y, place[1] + sin * x + cos * y);
        self.walls.layout.index(column as i32, row as i32).map_or(u8::MAX, |index| self.centimetres[index])
    }

    /// How far `place` is in front of the wall that a beam in `direction` meets there, and that wall's normal.
    ///
    /// Past the middle of a thin wall the field points to its far side, so the search steps back along the beam.
    pub(super) fn facing_wall(&self, place: Point, direction: Point) -> Option<(f64, Point)> {
        (0..4).find_map(|steps| {
            let back = direction * self.walls.layout.resolution * f64::from(steps);
            let (distance, gradient) = self.walls.sample(place - back)?;
            let normal = gradient.try_normalize(0.3).filter(|normal| normal.dot(&direction) < 0.0)?;
            Some((distance + normal.dot(&back), normal))
        })
    }

    fn crosses_a_wall(&self, origin: Point, direction: Point, length: f64) -> bool {
        let Layout { resolution, .. } = self.walls.layout;
        let mut along = 0.0;
        while along < length {
            match self.walls.nearest(origin + direction * along) {
                Some(distance) if distance < 0.0 => return true,
                Some(distance) => along += (distance - resolution).max(0.7 * resolution),
                None => return false,
            }
        }
        false
    }

    pub(super) fn fit(&self, pose: &Pose, hits: &[Hit], tolerance: f64) -> Fit {
        let (turn, mut fit) = (UnitComplex::new(pose.yaw), Fit::default());
        for hit in hits {
            let (place, direction) = (pose.position() + turn * hit.place, turn * hit.direction);
            let allowed = tolerance + self.walls.layout.resolution / 2.0 + 0.015 * hit.range;
            let miss = self.walls.sample(place).map_or(f64::INFINITY, |(distance, _)| distance.abs() / allowed);
            let on_wall = (2.0 - 1.5 * miss).clamp(0.0, 1.0);
            // A beam that grazes a wall meets it well before its end, for the least error in the pose.
            let slant = self.facing_wall(place, direction).map_or(1.0, |(_, normal)| -normal.dot(&direction));
            let slack = allowed * if on_wall > 0.0 { 2.0 / slant.max(0.1) } else { 2.0 };
            let is_through = self.crosses_a_wall(place - direction * hit.range, direction, hit.range - slack);
            fit.on_walls += on_wall / hits.len() as f64;
            fit.score += (on_wall - f64::from(is_through)) / hits.len() as f64;
        }
        fit
    }
}
