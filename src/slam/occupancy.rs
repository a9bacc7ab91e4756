//! The occupancy grid, by counting how often beams ended in each cell and how often they passed through it.
//!
//! Somebody who walks by is passed through far more often than hit, and so leaves no trace.

use super::scan_sequence::ScanSequence;
use crate::estimate::deskew::Hit;
use crate::map::{Grid, Layout, MAX_CELLS, Occupancy};
use crate::robot::{Point, Pose};
use anyhow::{Result, bail};
use nalgebra::{UnitComplex, Vector2};

/// A scan is drawn after this many metres or radians, or this many seconds. Standing still thus weighs little.
const DRAWN_STEP: f64 = 0.06;
const DRAWN_TIME: f64 = 1.0;
/// Farther returns only clear the floor up to here.
const FARTHEST: f64 = 25.0;
/// Where several beams in a row meet nothing, the floor is taken to be free this far.
const OPEN_REACH: f64 = 1.5;
/// A beam clears no cell within this many metres of its end, since ranges have noise.
const END_MARGIN: f64 = 0.07;
/// A cell is occupied when this fraction of its beams ended in it,
const OCCUPIED_FRACTION: f32 = 0.25;
/// unless it is only the fringe of a wall, with less than this fraction of a neighbour's returns.
const FRINGE_FRACTION: f32 = 0.3;

#[derive(Debug, Clone, Copy, Default)]
struct Tally {
    hits: u32,
    passes: u32,
    /// The sum of the returns' offsets from the cell's centre.
    offsets: Vector2<f32>,
}

pub struct HitCounts {
    layout: Layout,
    tallies: Vec<Tally>,
}

fn drawn_scans(sequence: &ScanSequence, poses: &[Pose]) -> Vec<usize> {
    let mut drawn = vec![0];
    for index in 1..poses.len() {
        let last = drawn[drawn.len() - 1];
        let step = poses[last].relative(&poses[index]);
        if step.position().norm() + step.yaw.abs() > DRAWN_STEP
            || sequence.scans[index].t - sequence.scans[last].t > DRAWN_TIME
        {
            drawn.push(index);
        }
    }
    drawn
}

/// Whether a return lies far behind those to both sides, as a reflection or an error does. It would clear a streak.
fn is_ghost(hits: &[Hit], index: usize) -> bool {
    const FAR_BEHIND: f64 = 1.3;
    let beside = [index + hits.len() - 1, index + 1].map(|other| hits[other % hits.len()].range);
    hits[index].range > FAR_BEHIND * beside[0].max(beside[1])
}

/// A cell and its eight neighbours.
fn around([column, row]: [i32; 2]) -> impl Iterator<Item = [i32; 2]> {
    (-1..=1).flat_map(move |right| (-1..=1).map(move |up| [column + right, row + up]))
}

/// Calls `visit` with the cells from `from` on for `length` metres, while it says to go on.
fn trace(layout: &Layout, from: Point, direction: Point, length: f64, mut visit: impl FnMut(usize) -> bool) {
    let stride = direction / direction.amax().max(f64::EPSILON);
    let steps = length / layout.resolution / stride.norm();
    let mut position = layout.in_cells(from);
    for _ in 0..steps.ceil() as i32 {
        if !layout.index(position.x as i32, position.y as i32).is_some_and(&mut visit) {
            return;
        }
        position += stride;
    }
}

impl HitCounts {
    /// `poses` has one for each scan. The floor under the lidar counts as free within `own_radius`.
    pub fn gather(sequence: &ScanSequence, poses: &[Pose], resolution: f64, own_radius: f64) -> Result<Self> {
        let drawn = drawn_scans(sequence, poses);
        let mut low = Point::zeros();
        let mut high = Point::zeros();
        for index in &drawn {
            let ends = sequence.scans[*index].hits().map(|(_, position)| position.cap_magnitude(FARTHEST));
            for position in ends.chain([Point::zeros()]).map(|position| poses[*index].apply(position)) {
                low = low.inf(&position);
                high = high.sup(&position);
            }
        }
        let low = (low.add_scalar(-OPEN_REACH) / resolution).map(f64::floor) * resolution;
        let size = (high.add_scalar(OPEN_REACH) - low) / resolution;
        if size.product().is_nan() || size.product() > MAX_CELLS as f64 {
            let extent = high - low;
            bail!(
                "the place is {:.0} m by {:.0} m, which is over {MAX_CELLS} cells; choose a coarser --resolution",
                extent.x,
                extent.y
            );
        }
        let layout = Layout::new(size.x as i32 + 1, size.y as i32 + 1, resolution, Pose::new(low.x, low.y, 0.0));
        let mut evidence = Self { tallies: vec![Tally::default(); layout.count()], layout };
        drawn.iter().for_each(|index| evidence.add_returns(sequence, *index, &poses[*index]));
        drawn.iter().for_each(|index| evidence.add_openings(sequence, *index, &poses[*index], own_radius));
        Ok(evidence)
    }

    fn add_returns(&mut self, sequence: &ScanSequence, scan: usize, pose: &Pose) {
        let turn = UnitComplex::new(pose.yaw);
        let hits = sequence.deskewed(scan).hits;
        for (_, hit) in hits.iter().enumerate().filter(|(index, _)| !is_ghost(&hits, *index)) {
            let end = pose.position() + turn * hit.position;
            let direction = turn * hit.direction;
            let pass = |cell: usize| {
                self.tallies[cell].passes += 1;
                true
            };
            trace(&self.layout, end - direction * hit.range, direction, (hit.range - END_MARGIN).min(FARTHEST), pass);
            if let Some(cell) = self.layout.index_at(end).filter(|_| hit.range < FARTHEST) {
                self.tallies[cell].hits += 1;
                self.tallies[cell].offsets += (end - self.layout.centre(cell)).cast();
            }
        }
    }

    /// A dark wall gives no return either, so these never outvote one.
    fn add_openings(&mut self, sequence: &ScanSequence, scan: usize, pose: &Pose, own_radius: f64) {
        let scan = &sequence.scans[scan];
        let silent = (2..).zip(scan.ranges.windows(5)).filter(|(_, run)| run.iter().all(|range| range.is_infinite()));
        let mut clear = |cell: usize| {
            let tally = &mut self.tallies[cell];
            tally.passes = tally.passes.max(u32::from(tally.hits == 0));
            !tally.is_solid()
        };
        for (beam, _) in silent {
            let direction = crate::robot::direction(pose.yaw + scan.angle(beam));
            trace(&self.layout, pose.position(), direction, OPEN_REACH.min(scan.range_max), &mut clear);
        }
        for [column, row] in self.layout.cells_around(pose.position(), own_radius) {
            self.layout.index(column, row).map(&mut clear);
        }
    }

    fn tally(&self, column: i32, row: i32) -> Tally {
        self.layout.index(column, row).map(|cell| self.tallies[cell]).unwrap_or_default()
    }

    /// Whether the other scans show free floor at this position and all round it.
    pub fn refutes(&self, position: Point) -> bool {
        let cell = self.layout.in_cells(position).map(|cells| cells as i32);
        around(cell.into())
            .all(|[column, row]| self.tally(column, row).passes > 0 && !self.tally(column, row).is_solid())
    }

    fn occupancy(&self, column: i32, row: i32) -> Occupancy {
        let tally = self.tally(column, row);
        let is_outdone = |right: i32, up: i32| {
            (tally.hits as f32) < FRINGE_FRACTION * self.tally(column + right, row + up).hits as f32
        };
        // Between two stronger cells it is a weak part of a wall, and no fringe.
        let is_fringe = || is_outdone(1, 0) != is_outdone(-1, 0) || is_outdone(0, 1) != is_outdone(0, -1);
        let is_stray =
            || tally.hits == 1 && around([column, row]).filter(|[x, y]| self.tally(*x, *y).hits > 0).count() == 1;
        match tally {
            _ if tally.is_solid() && !is_fringe() && !is_stray() => Occupancy::Occupied,
            Tally { hits, passes, .. } if passes > hits => Occupancy::Free,
            _ => Occupancy::Unknown,
        }
    }

    pub fn grid(&self) -> Grid {
        const BORDER: i32 = 4;
        Grid::from_fn(self.layout, |column, row| self.occupancy(column, row)).trimmed(BORDER)
    }

    /// The walls finer than the grid has them: lines from each occupied cell's mean return to its neighbours'.
    pub fn walls(&self) -> Vec<[Point; 2]> {
        const LATER_NEIGHBOURS: [[i32; 2]; 4] = [[1, 0], [-1, 1], [0, 1], [1, 1]];
        let mean_return = |column: i32, row: i32| {
            let cell = self.layout.index(column, row).filter(|_| self.occupancy(column, row) == Occupancy::Occupied)?;
            Some(self.layout.centre(cell) + self.tallies[cell].offsets.cast() / f64::from(self.tallies[cell].hits))
        };
        let reach = self.layout.resolution / 4.0;
        let mut walls = Vec::new();
        for [column, row] in (0..self.tallies.len()).map(|cell| self.layout.cell(cell)) {
            let Some(here) = mean_return(column, row) else { continue };
            let before = walls.len();
            walls.extend(
                LATER_NEIGHBOURS.iter().filter_map(|[right, up]| Some([here, mean_return(column + right, row + up)?])),
            );
            // A lone cell, such as a table's leg, becomes a little cross.
            if walls.len() == before {
                walls.extend([Point::x(), Point::y()].map(|axis| [here - axis * reach, here + axis * reach]));
            }
        }
        walls
    }
}

impl Tally {
    fn is_solid(self) -> bool {
        self.hits > 0 && self.hits as f32 >= OCCUPIED_FRACTION * (self.hits + self.passes) as f32
    }
}
