//! Correlative scan matching (Olson 2009): every shift and turn within a window is tried on a coarse raster.

use crate::robot::{Point, Pose};

const CELL: f64 = 0.15;
/// A return this many metres from a wall counts for 61% of one that is on it.
const BLUR: f64 = 0.14;
const TURN_STEP: f64 = 0.02;
const FULL: f64 = 255.0;
/// So that a sum of cells fits 16 bits.
pub const MAX_POINTS: usize = 256;
/// Farther surfaces are best left out: a small error of heading moves them by whole cells.
pub const FARTHEST: f64 = 15.0;
/// A rival lies at least this many metres or radians from the best pose.
const DISTINCT_DISTANCE: f64 = 0.7;
const DISTINCT_TURN: f64 = 0.15;

/// How far from a guess to search.
#[derive(Debug, Clone, Copy)]
pub struct SearchWindow {
    pub position: f64,
    pub heading: f64,
}

#[derive(Debug, Clone, Copy)]
pub struct Peak {
    pub pose: Pose,
    /// From 0 to 1, for all points on walls.
    pub score: f64,
    /// The best score that is clearly elsewhere.
    pub second_best: f64,
}

/// How near each cell is to a wall.
struct Raster {
    low: Point,
    columns: i64,
    rows: i64,
    cells: Vec<u8>,
}

impl Raster {
    fn of(walls: &[Point]) -> Option<Self> {
        const REACH: i64 = 2;
        let margin = (REACH + 1) as f64 * CELL;
        let low = walls.iter().copied().reduce(|a, b| a.inf(&b))?.add_scalar(-margin);
        let size = (walls.iter().copied().reduce(|a, b| a.sup(&b))?.add_scalar(margin) - low) / CELL;
        let [columns, rows] = [size.x, size.y].map(|cells| cells as i64 + 1);
        let mut cells = vec![0u8; (columns * rows) as usize];
        for wall in walls.iter().map(|wall| (wall - low) / CELL) {
            for row in wall.y as i64 - REACH..=wall.y as i64 + REACH {
                for column in wall.x as i64 - REACH..=wall.x as i64 + REACH {
                    let distance = (Point::new(column as f64 + 0.5, row as f64 + 0.5) - wall).norm() * CELL;
                    let cell = &mut cells[(row * columns + column) as usize];
                    *cell = (*cell).max((FULL * (-0.5 * (distance / BLUR).powi(2)).exp()) as u8);
                }
            }
        }
        Some(Self { low, columns, rows, cells })
    }

    /// Adds the square of cells within `reach` of `position` to `sums`.
    fn add_around(&self, position: Point, reach: i64, sums: &mut [u16]) {
        let side = 2 * reach + 1;
        let corner = ((position - self.low) / CELL).map(|cells| cells.floor() as i64 - reach);
        let first = corner.x.max(0);
        let width = (corner.x + side).min(self.columns) - first;
        for row in (corner.y.max(0)..(corner.y + side).min(self.rows)).filter(|_| width > 0) {
            let cells = &self.cells[(row * self.columns + first) as usize..][..width as usize];
            let sums = &mut sums[((row - corner.y) * side + first - corner.x) as usize..][..width as usize];
            sums.iter_mut().zip(cells).for_each(|(sum, cell)| *sum = sum.wrapping_add(u16::from(*cell)));
        }
    }
}

/// The pose at which at most [`MAX_POINTS`] `points` lie best on `walls`.
pub fn search(points: &[Point], walls: &[Point], guess: &Pose, window: SearchWindow) -> Option<Peak> {
    let raster = Raster::of(walls)?;
    let reach = (window.position / CELL).ceil() as i64;
    let side = (2 * reach + 1) as usize;
    let turns = (window.heading / TURN_STEP).ceil() as i32;
    let sums_at = |turn: i32| {
        let pose = Pose { yaw: guess.yaw + f64::from(turn) * TURN_STEP, ..*guess };
        let mut sums = vec![0u16; side * side];
        points.iter().for_each(|point| raster.add_around(pose.apply(*point), reach, &mut sums));
        (pose, sums)
    };
    let layers: Vec<(Pose, Vec<u16>)> = (-turns..=turns).map(sums_at).collect();
    let shifted = |pose: &Pose, cell: usize| {
        let shift = Point::new((cell % side) as f64, (cell / side) as f64).add_scalar(-reach as f64) * CELL;
        Pose::new(pose.x + shift.x, pose.y + shift.y, pose.yaw)
    };
    let best_where = |is_allowed: &dyn Fn(&Pose) -> bool| {
        let mut best = (*guess, 0);
        for (pose, sums) in &layers {
            for (cell, sum) in sums.iter().enumerate() {
                if *sum > best.1 && is_allowed(&shifted(pose, cell)) {
                    best = (shifted(pose, cell), *sum);
                }
            }
        }
        best
    };
    let (pose, sum) = best_where(&|_| true);
    let (_, second_best) = best_where(&|other| {
        (other.position() - pose.position()).norm() > DISTINCT_DISTANCE || (other.yaw - pose.yaw).abs() > DISTINCT_TURN
    });
    let fraction = |sum: u16| f64::from(sum) / (FULL * points.len().max(1) as f64);
    Some(Peak { pose, score: fraction(sum), second_best: fraction(second_best) })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_corner_is_found_from_afar_and_a_bare_wall_is_ambiguous() {
        let wall: Vec<Point> = (0..60).map(|along| Point::new(0.1 * f64::from(along), 0.0)).collect();
        let corner = [wall.clone(), (0..40).map(|along| Point::new(0.0, 0.1 * f64::from(along))).collect()].concat();
        let truth = Pose::new(2.0, -1.3, 0.2);
        let window = SearchWindow { position: 3.0, heading: 0.3 };
        let find = |points: &[Point]| {
            let seen: Vec<Point> = points.iter().map(|point| truth.inverse().apply(*point)).collect();
            search(&seen, &corner, &Pose::default(), window).unwrap()
        };
        let peak = find(&corner);
        let error = truth.relative(&peak.pose);
        assert!(
            error.position().norm() < CELL && error.yaw.abs() < 0.03 && peak.second_best < 0.75 * peak.score,
            "{peak:?}"
        );
        let sliding = find(&wall[20..40]);
        assert!(sliding.second_best > 0.95 * sliding.score, "{sliding:?}");
    }
}
