//! Occupancy grids, and where their cells lie in the map's frame.

use crate::robot::{Point, Pose};
use nalgebra::UnitComplex;

/// No map may have more cells than this.
pub const MAX_CELLS: usize = 40_000_000;
const MAX_ORIGIN_DISTANCE: f64 = 1e8;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Occupancy {
    Free,
    Occupied,
    Unknown,
}

/// Square cells, numbered row by row from the lower left.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Layout {
    pub columns: i32,
    pub rows: i32,
    /// The side of a cell.
    pub resolution: f64,
    /// The lower left corner of the first cell.
    pub origin: Pose,
    turn: UnitComplex<f64>,
}

impl Layout {
    pub fn new(columns: i32, rows: i32, resolution: f64, origin: Pose) -> Self {
        Self { columns, rows, resolution, origin, turn: UnitComplex::new(origin.yaw) }
    }

    /// The same for numbers from a file, or the reason that they will not do.
    pub(super) fn checked(columns: usize, rows: usize, resolution: f64, origin: Pose) -> Result<Self, String> {
        if columns.checked_mul(rows).is_none_or(|cells| cells == 0 || cells > MAX_CELLS) {
            let millions = MAX_CELLS / 1_000_000;
            return Err(format!("the map is {columns} by {rows} cells; crop or scale it to 1 to {millions} million"));
        }
        if !(0.001..=100.0).contains(&resolution) {
            return Err(format!("the resolution is {resolution}; give a cell's side in metres, from 0.001 to 100"));
        }
        if ![origin.x, origin.y, origin.yaw].iter().all(|number| number.abs() <= MAX_ORIGIN_DISTANCE) {
            return Err("the origin is beyond 1e8; give it in metres and radians".to_owned());
        }
        Ok(Self::new(columns as i32, rows as i32, resolution, origin))
    }

    pub fn count(&self) -> usize {
        self.columns as usize * self.rows as usize
    }

    #[inline]
    pub fn index(&self, column: i32, row: i32) -> Option<usize> {
        ((column as u32) < self.columns as u32 && (row as u32) < self.rows as u32)
            .then(|| row as usize * self.columns as usize + column as usize)
    }

    /// The column and the row of a cell.
    #[inline]
    pub fn cell(&self, index: usize) -> [i32; 2] {
        [index as i32 % self.columns, index as i32 / self.columns]
    }

    /// A position in the map's frame, measured in cells from the origin.
    #[inline]
    pub fn in_cells(&self, position: Point) -> Point {
        let x = position.x - self.origin.x;
        let y = position.y - self.origin.y;
        let sin = self.turn.im;
        let cos = self.turn.re;
        Point::new((cos * x + sin * y) / self.resolution, (cos * y - sin * x) / self.resolution)
    }

    /// The inverse of [`Layout::in_cells`].
    pub fn in_map(&self, cells: Point) -> Point {
        self.origin.position() + self.turned(cells * self.resolution)
    }

    /// A direction along the columns and rows, in the map's frame.
    pub fn turned(&self, direction: Point) -> Point {
        self.turn * direction
    }

    #[inline]
    pub fn index_at(&self, position: Point) -> Option<usize> {
        let cells = self.in_cells(position);
        self.index(cells.x as i32, cells.y as i32).filter(|_| cells.x >= 0.0 && cells.y >= 0.0)
    }

    pub fn centre(&self, index: usize) -> Point {
        let [column, row] = self.cell(index);
        self.in_map(Point::new(f64::from(column) + 0.5, f64::from(row) + 0.5))
    }

    /// The columns and rows of the square that holds everything within `radius` of `position`, as far as it is on the map.
    pub fn cells_around(&self, position: Point, radius: f64) -> impl Iterator<Item = [i32; 2]> + use<> {
        let centre = self.in_cells(position);
        let radius = radius / self.resolution;
        let span =
            |middle: f64, count: i32| ((middle - radius) as i32).max(0)..((middle + radius + 1.0) as i32).min(count);
        let columns = span(centre.x, self.columns);
        span(centre.y, self.rows).flat_map(move |row| columns.clone().map(move |column| [column, row]))
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Grid {
    pub layout: Layout,
    pub cells: Vec<Occupancy>,
}

impl Grid {
    pub fn from_fn(layout: Layout, mut cell: impl FnMut(i32, i32) -> Occupancy) -> Self {
        let mut cells = Vec::with_capacity(layout.count());
        for row in 0..layout.rows {
            cells.extend((0..layout.columns).map(|column| cell(column, row)));
        }
        Self { layout, cells }
    }

    /// Everything beyond the edge is unknown.
    #[inline]
    pub fn get(&self, column: i32, row: i32) -> Occupancy {
        self.layout.index(column, row).map_or(Occupancy::Unknown, |index| self.cells[index])
    }

    pub fn count(&self, kind: Occupancy) -> usize {
        self.cells.iter().filter(|cell| **cell == kind).count()
    }

    /// The part that holds every known cell, with `border` unknown cells all round.
    pub fn trimmed(&self, border: i32) -> Self {
        let Layout { columns, rows, resolution, origin, .. } = self.layout;
        let mut left = columns;
        let mut bottom = rows;
        let mut right = -1;
        let mut top = -1;
        for (row, cells) in (0..).zip(self.cells.chunks(columns as usize)) {
            let is_known = |cell: &Occupancy| *cell != Occupancy::Unknown;
            if let Some((first, last)) = cells.iter().position(is_known).zip(cells.iter().rposition(is_known)) {
                left = left.min(first as i32);
                right = right.max(last as i32);
                bottom = bottom.min(row);
                top = row;
            }
        }
        if right < 0 {
            return self.clone();
        }
        left -= border;
        bottom -= border;
        right += border;
        top += border;
        let corner = self.layout.in_map(Point::new(left.into(), bottom.into()));
        let layout =
            Layout::new(right - left + 1, top - bottom + 1, resolution, Pose::new(corner.x, corner.y, origin.yaw));
        Self::from_fn(layout, |column, row| self.get(column + left, row + bottom))
    }

    /// The map as a robot works on it: trimmed, and with coarse cells split so that a door's middle can be told.
    pub fn for_driving(&self) -> Self {
        /// In metres.
        const MAX_CELL_SIDE: f64 = 0.0625;
        const BORDER: f64 = 0.4;
        const MAX_BORDER_CELLS: f64 = 40.0;
        const MAX_SPLIT_CELLS: f64 = 16e6;
        let trimmed = self.trimmed((BORDER / self.layout.resolution).ceil().min(MAX_BORDER_CELLS) as i32);
        let Layout { columns, rows, resolution, origin, .. } = trimmed.layout;
        let max_parts = (MAX_SPLIT_CELLS / trimmed.cells.len() as f64).sqrt();
        let parts = (resolution / MAX_CELL_SIDE).ceil().min(max_parts) as i32;
        if parts <= 1 {
            return trimmed;
        }
        let layout = Layout::new(columns * parts, rows * parts, resolution / f64::from(parts), origin);
        Self::from_fn(layout, |column, row| trimmed.get(column / parts, row / parts))
    }
}

#[cfg(test)]
impl Grid {
    /// Rows from the top, of `#` for occupied, `?` for unknown and anything else for free.
    pub fn drawn(rows: &[&str], resolution: f64, origin: Pose) -> Self {
        Self::from_fn(
            Layout::new(rows[0].len() as i32, rows.len() as i32, resolution, origin),
            |column, row| match rows[rows.len() - 1 - row as usize].as_bytes()[column as usize] {
                b'#' => Occupancy::Occupied,
                b'?' => Occupancy::Unknown,
                _ => Occupancy::Free,
            },
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn trimming_and_splitting_move_no_wall_of_a_turned_map() {
        let origin = Pose::new(2.0, 3.0, std::f64::consts::FRAC_PI_2);
        let grid = Grid::drawn(&["??????", "???.#?", "???..?", "??????"], 0.5, origin);
        for grid in [grid.trimmed(0), grid.for_driving(), grid] {
            // Column 4 and row 2: 2.25 m along the map's y and 1.25 m against its x.
            let at = |x, y| grid.cells[grid.layout.index_at(Point::new(x, y)).unwrap()];
            assert_eq!(
                [at(0.75, 5.01), at(0.75, 4.99), at(1.01, 5.25)],
                [Occupancy::Occupied, Occupancy::Free, Occupancy::Free]
            );
        }
    }
}
