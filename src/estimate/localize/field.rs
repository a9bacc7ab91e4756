//! The likelihood field: the map as scans are compared with it (Thrun, Burgard and Fox 2005, section 6.4).

use crate::estimate::deskew::{Hit, Openings, Ray};
use crate::estimate::scan_match::{Contact, Walls};
use crate::map::{DistanceField, Grid, Layout, Occupancy};
use crate::robot::{Point, Pose};
use nalgebra::UnitComplex;

/// Anything on the map that is smaller than this may be a chair leg or a passer-by that has long gone.
const SPECK: f64 = 0.3;
/// A return farther than this from a wall is taken for clutter. Larger errors are for the particles to find.
const FARTHEST_MATCH: f64 = 0.3;

/// How well a scan agrees with the map from one pose.
#[derive(Debug, Clone, Copy, Default)]
pub struct Fit {
    /// The fraction of returns that lie on a wall of the map.
    pub on_walls: f64,
    /// The fraction of all beams that agree with the map, less those that pass through a wall, which no unmapped
    /// obstacle explains.
    pub score: f64,
}

pub struct LikelihoodField {
    /// Signed distances from the occupied cells.
    pub walls: DistanceField,
    /// The same in whole centimetres with no sign, which keeps the lookups of the particles in the cache.
    centimetres: Vec<u8>,
    /// The occupied cells that are not part of a speck.
    is_firm: Vec<bool>,
}

fn firm_cells(grid: &Grid) -> Vec<bool> {
    let layout = grid.layout;
    let mut is_firm: Vec<bool> = grid.cells.iter().map(|cell| *cell == Occupancy::Occupied).collect();
    let mut is_new = is_firm.clone();
    let mut blob = Vec::new();
    for seed in 0..is_firm.len() {
        if !std::mem::take(&mut is_new[seed]) {
            continue;
        }
        let mut next = 0;
        let mut low = [i32::MAX; 2];
        let mut high = [0; 2];
        blob.splice(.., [seed as u32]);
        while let Some([column, row]) = blob.get(next).map(|index| layout.cell(*index as usize)) {
            low = [low[0].min(column), low[1].min(row)];
            high = [high[0].max(column), high[1].max(row)];
            let around = (0..9).filter_map(|part| layout.index(column + part % 3 - 1, row + part / 3 - 1));
            blob.extend(around.filter(|index| std::mem::take(&mut is_new[*index])).map(|index| index as u32));
            next += 1;
        }
        if f64::from((high[0] - low[0]).max(high[1] - low[1]) + 1) * layout.resolution < SPECK {
            blob.iter().for_each(|index| is_firm[*index as usize] = false);
        }
    }
    is_firm
}

/// A pose as the lookups want it: in cells from the grid's origin, with the turn scaled from metres to cells.
#[derive(Clone, Copy)]
pub(super) struct Placement {
    position: [f32; 2],
    turn: [f32; 2],
}

impl LikelihoodField {
    pub(super) fn new(grid: &Grid) -> Self {
        let walls = DistanceField::signed(grid);
        let centimetres = walls.values.iter().map(|metres| (metres.abs() * 100.0) as u8).collect();
        Self { walls, centimetres, is_firm: firm_cells(grid) }
    }

    #[inline]
    pub(super) fn placement(&self, pose: &Pose) -> Placement {
        let layout = &self.walls.layout;
        let position = layout.in_cells(pose.position());
        let (sin, cos) = ((pose.yaw - layout.origin.yaw) as f32).sin_cos();
        Placement {
            position: [position.x as f32, position.y as f32],
            turn: [cos, sin].map(|part| part / layout.resolution as f32),
        }
    }

    /// How far a point in body axes is from a wall, up to 255.
    #[inline]
    pub(super) fn centimetres_at(&self, Placement { position, turn: [cos, sin] }: Placement, [x, y]: [f32; 2]) -> u8 {
        let column = position[0] + cos * x - sin * y;
        let row = position[1] + sin * x + cos * y;
        self.walls.layout.index(column as i32, row as i32).map_or(u8::MAX, |index| self.centimetres[index])
    }

    /// How far `position` is in front of the wall that a beam in `direction` meets there, and that wall's normal.
    ///
    /// Past the middle of a thin wall the field points to its far side, so the search steps back along the beam.
    pub(super) fn facing_wall(&self, position: Point, direction: Point) -> Option<(f64, Point)> {
        (0..4).find_map(|steps| {
            let back = direction * self.walls.layout.resolution * f64::from(steps);
            let (distance, gradient) = self.walls.sample(position - back)?;
            let normal = gradient.try_normalize(0.3).filter(|normal| normal.dot(&direction) < 0.0)?;
            Some((distance + normal.dot(&back), normal))
        })
    }

    fn crosses_a_wall(&self, origin: Point, direction: Point, length: f64) -> bool {
        let Layout { resolution, .. } = self.walls.layout;
        let mut along = 0.0;
        while along < length {
            match self.walls.layout.index_at(origin + direction * along) {
                Some(index) if self.is_firm[index] => return true,
                Some(index) => along += (f64::from(self.walls.values[index]) - resolution).max(0.7 * resolution),
                None => return false,
            }
        }
        false
    }

    pub(super) fn fit(&self, pose: &Pose, hits: &[Hit], openings: &Openings, tolerance: f64) -> Fit {
        let turn = UnitComplex::new(pose.yaw);
        let mut fit = Fit::default();
        for hit in hits {
            let position = pose.position() + turn * hit.position;
            let direction = turn * hit.direction;
            let allowed = tolerance + self.walls.layout.resolution / 2.0 + 0.015 * hit.range;
            let residual = self.walls.sample(position).map_or(f64::INFINITY, |(distance, _)| distance.abs() / allowed);
            let on_wall = (2.0 - 1.5 * residual).clamp(0.0, 1.0);
            // A beam that grazes a wall meets it well before its end, for the least error in the pose.
            let slant = self.facing_wall(position, direction).map_or(1.0, |(_, normal)| -normal.dot(&direction));
            let slack = allowed * if on_wall > 0.0 { 2.0 / slant.max(0.1) } else { 2.0 };
            let is_through = self.crosses_a_wall(position - direction * hit.range, direction, hit.range - slack);
            fit.on_walls += on_wall / hits.len() as f64;
            // A beam that ends on a wall may well have passed furniture that has been moved since.
            let penalty = if is_through { 1.0 - on_wall / 2.0 } else { 0.0 };
            fit.score += (1.0 - openings.fraction) * (on_wall - penalty) / hits.len() as f64;
        }
        let is_clear = |Ray { origin, direction }: &&Ray| {
            !self.crosses_a_wall(pose.position() + turn * origin, turn * direction, openings.reach)
        };
        fit.score += openings.fraction * openings.rays.iter().filter(is_clear).count() as f64
            / openings.rays.len().max(1) as f64;
        fit
    }
}

impl Walls for LikelihoodField {
    /// The scan's own normals already keep a map's corridor from holding the pose.
    const MIN_SUPPORT: f64 = f64::NEG_INFINITY;

    #[inline]
    fn contact(&self, position: Point, direction: Point, seen_normal: Option<Point>) -> Option<Contact> {
        let (distance, wall_normal) = self.facing_wall(position, direction)?;
        // A slanting wall is a staircase on the map, whose steps would seem to pin the robot along a bare corridor.
        let is_apt = |seen: &Point| seen.dot(&wall_normal) > 0.5 || distance.abs() < self.thickness();
        let normal = seen_normal.filter(is_apt).unwrap_or(wall_normal);
        (distance.abs() < FARTHEST_MATCH).then_some(Contact { distance, normal, wall_normal })
    }

    fn thickness(&self) -> f64 {
        self.walls.layout.resolution
    }
}
