//! The robot's own map of the maze: the evidence for a wall on each side of each cell.

use crate::estimate::lattice::Ray;
use crate::map::maze::{Cell, Direction};
use crate::robot::Point;

/// The map reaches this many cells from the start each way, which holds any maze of 32 by 32 and its surroundings.
const REACH: i32 = 40;
const SIDE: usize = 2 * REACH as usize + 1;
pub const CELLS: usize = SIDE * SIDE;
/// Evidence is capped, so that a mistake made from afar is soon outvoted from near by.
const MAX_EVIDENCE: i8 = 12;
const ENOUGH_EVIDENCE: i8 = 3;
/// One scan adds at most this much. Driving into a wall costs more than missing a gap, so a hit weighs more than a pass.
const MAX_VOTE: i32 = 4;
const HIT_WEIGHT: i32 = 2;
/// A corner with this many returns has a post.
const POST_RETURNS: u8 = 3;
/// In cells: how far from a side's middle a ray still speaks of that side, and how far from a line it still ends on it.
const CLEAR_OF_POSTS: f64 = 0.33;
const ON_THE_LINE: f64 = 0.12;
/// A ray says nothing of lines that it crosses with a smaller sine.
const GRAZING: f64 = 0.2;
/// The range that is trusted shrinks by this fraction for each rad/s.
const RANGE_LOSS_PER_TURN_RATE: f64 = 0.3;
/// At most this many rays of a scan are used.
const MAX_RAYS: usize = 180;
/// Empty space has no return for this many beams to either side.
const VOID_BEAMS: usize = 4;

/// The rays of one scan that ended on a side, and that went through it.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
struct Tally {
    hits: u8,
    passes: u8,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Side {
    Open,
    Wall,
    Unknown,
}

pub struct WallMap {
    size: f64,
    range: f64,
    /// For the east and the north side of each cell: above zero for a wall, below for none.
    evidence: Vec<[i8; 2]>,
    /// Whether something stands at each cell's north-east corner.
    posts: Vec<u8>,
    visited: Vec<bool>,
    /// For each side in the scan being added, and the sides that have any.
    tallies: Vec<[Tally; 2]>,
    tallied: Vec<(usize, usize)>,
}

pub fn index(Cell(column, row): Cell) -> Option<usize> {
    (column.unsigned_abs().max(row.unsigned_abs()) <= REACH as u32)
        .then(|| (row + REACH) as usize * SIDE + (column + REACH) as usize)
}

/// Where the evidence for a side is kept.
fn slot(cell: Cell, side: Direction) -> Option<(usize, usize)> {
    Some((index(if side.index() < 2 { cell } else { cell.step(side) })?, side.index() % 2))
}

impl WallMap {
    pub fn new(size: f64, range: f64) -> Self {
        let evidence = vec![[0; 2]; CELLS];
        let posts = vec![0; CELLS];
        let visited = vec![false; CELLS];
        let tallies = vec![[Tally::default(); 2]; CELLS];
        Self { size, range, evidence, posts, visited, tallies, tallied: Vec::new() }
    }

    pub fn side(&self, cell: Cell, side: Direction) -> Side {
        match slot(cell, side)
            .filter(|_| index(cell.step(side)).is_some())
            .map(|(cell, axis)| self.evidence[cell][axis])
        {
            None | Some(ENOUGH_EVIDENCE..) => Side::Wall,
            Some(evidence) if evidence <= -ENOUGH_EVIDENCE => Side::Open,
            Some(_) => Side::Unknown,
        }
    }

    pub fn sides(&self, cell: Cell, kind: Side) -> impl Iterator<Item = Direction> + '_ {
        Direction::ALL.into_iter().filter(move |side| self.side(cell, *side) == kind)
    }

    pub fn visit(&mut self, cell: Cell) {
        if let Some(index) = index(cell) {
            self.visited[index] = true;
        }
    }

    pub fn was_visited(&self, cell: Cell) -> bool {
        index(cell).is_some_and(|index| self.visited[index])
    }

    /// Takes the sides that the lidar cannot make out even from within the cell to be walls.
    pub fn close_unknown_sides(&mut self, cell: Cell) {
        for (cell, axis) in self.sides(cell, Side::Unknown).filter_map(|side| slot(cell, side)).collect::<Vec<_>>() {
            self.evidence[cell][axis] = MAX_EVIDENCE;
        }
    }

    /// Whether a cell looks like the world outside: within a maze, every corner has a wall or a post.
    pub fn is_open_ground(&self, cell: Cell) -> bool {
        let is_bare = |east: i32, north: i32| {
            let corner = Cell(cell.0 + east, cell.1 + north);
            let beyond = Cell(corner.0 + 1, corner.1 + 1);
            let sides = [
                (corner, Direction::EAST),
                (corner, Direction::NORTH),
                (beyond, Direction::WEST),
                (beyond, Direction::SOUTH),
            ];
            index(corner).is_some_and(|index| self.posts[index] < POST_RETURNS)
                && sides.iter().all(|(cell, side)| self.side(*cell, *side) != Side::Wall)
        };
        self.sides(cell, Side::Open).count() >= 3
            && is_bare(0, 0)
            && is_bare(-1, 0)
            && is_bare(0, -1)
            && is_bare(-1, -1)
    }

    /// Counts a hit or a pass at `point`, which lies on a line of walls across `axis`, unless it is near a post.
    fn tally(&mut self, point: Point, axis: usize, is_hit: bool) {
        let mut inside = point;
        inside[axis] -= self.size / 2.0;
        let cell = Cell::at(inside, self.size);
        let from_middle = (inside - cell.centre(self.size))[1 - axis].abs();
        if let Some(cell) = index(cell).filter(|_| from_middle < CLEAR_OF_POSTS * self.size) {
            let tally = &mut self.tallies[cell][axis];
            if *tally == Tally::default() {
                self.tallied.push((cell, axis));
            }
            let count = if is_hit { &mut tally.hits } else { &mut tally.passes };
            *count = count.saturating_add(1);
        }
    }

    fn add_ray(&mut self, ray: &Ray, reach: f64) {
        let slack = ON_THE_LINE * self.size;
        for axis in [0, 1].into_iter().filter(|axis| ray.direction[*axis].abs() > GRAZING) {
            let part = ray.direction[axis];
            let from = ray.origin[axis];
            let first_line = (from / self.size).round() * self.size + self.size.copysign(part) / 2.0;
            let mut distance = (first_line - from) / part;
            // How far beyond a line the ray ends is measured across the line, where the errors are.
            while distance < reach && (ray.range - distance) * part.abs() > -slack {
                let is_hit = (ray.range - distance) * part.abs() < slack;
                self.tally(ray.origin + ray.direction * if is_hit { ray.range } else { distance }, axis, is_hit);
                distance += self.size / part.abs();
            }
        }
        if ray.range < reach {
            let end = (ray.origin + ray.direction * ray.range).add_scalar(-self.size / 2.0);
            let corner = Cell::at(end, self.size);
            if let Some(index) = index(corner).filter(|_| (end - corner.centre(self.size)).amax() < slack) {
                self.posts[index] = self.posts[index].saturating_add(1);
            }
        }
    }

    /// Adds a scan. Far points swing the most in a turn, so fewer are trusted then.
    pub fn add(&mut self, rays: &[Ray], turn_rate: f64) {
        let reach = self.range / (1.0 + RANGE_LOSS_PER_TURN_RATE * turn_rate.abs());
        for (beam, ray) in
            rays.iter().enumerate().step_by(rays.len().div_ceil(MAX_RAYS).max(1)).filter(|(_, ray)| ray.range > 0.0)
        {
            // A lone beam with no return is a dropout; a wide fan of them is empty space.
            let is_void = || {
                rays[beam.saturating_sub(VOID_BEAMS)..rays.len().min(beam + VOID_BEAMS + 1)]
                    .iter()
                    .all(|ray| ray.range.is_infinite())
            };
            if ray.range.is_finite() || is_void() {
                self.add_ray(ray, reach);
            }
        }
        for (cell, axis) in self.tallied.drain(..) {
            let Tally { hits, passes } = std::mem::take(&mut self.tallies[cell][axis]);
            let vote = (HIT_WEIGHT * i32::from(hits) - i32::from(passes)).clamp(-MAX_VOTE, MAX_VOTE) as i8;
            self.evidence[cell][axis] = (self.evidence[cell][axis] + vote).clamp(-MAX_EVIDENCE, MAX_EVIDENCE);
        }
    }
}

#[cfg(test)]
impl WallMap {
    /// Cells that are walled in but for these passages.
    pub fn with_passages(passages: &[(Cell, Direction)]) -> Self {
        let mut map = Self::new(0.4, 1.7);
        map.evidence.fill([MAX_EVIDENCE; 2]);
        for (cell, way) in passages {
            map.set_side(*cell, *way, Side::Open);
        }
        map
    }

    pub fn set_side(&mut self, cell: Cell, side: Direction, kind: Side) {
        let (cell, axis) = slot(cell, side).unwrap();
        self.evidence[cell][axis] = match kind {
            Side::Open => -MAX_EVIDENCE,
            Side::Wall => MAX_EVIDENCE,
            Side::Unknown => 0,
        };
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::robot::{Scan, direction};

    #[test]
    fn one_scan_of_a_corridor_gives_its_walls_and_nothing_behind_them() {
        // Two cells of 0.4 m, with the robot in the middle of the first.
        let scan = Scan::of_corridor(0.0, [0.6, 0.2, 0.2], 0.0);
        let ray = |beam| Ray {
            origin: Point::zeros(),
            direction: direction(scan.angle(beam)),
            range: scan.ranges[beam].into(),
        };
        let mut map = WallMap::new(0.4, 1.7);
        map.add(&(0..360).map(ray).collect::<Vec<_>>(), 0.0);
        assert_eq!(map.sides(Cell(0, 0), Side::Wall).collect::<Vec<_>>(), [Direction::NORTH, Direction::SOUTH]);
        assert_eq!(map.sides(Cell(1, 0), Side::Open).collect::<Vec<_>>(), [Direction::WEST]);
        assert_eq!(map.side(Cell(1, 0), Direction::EAST), Side::Wall);
        assert_eq!(map.side(Cell(0, 1), Direction::NORTH), Side::Unknown);
    }
}
