//! White paper with black shapes on it.

use crate::vision::markers::Pattern;
use nalgebra::Vector2;
use std::f64::consts::TAU;

type Position = Vector2<f64>;

/// A sheet in its own plane z = 0, in metres. Shapes must lie on the paper and must not overlap.
///
/// The ink shows from both sides, so y may point up or down; leave a sheet that faces away out of the scene.
#[derive(Debug, Clone)]
pub struct Sheet {
    pub(super) paper: Vec<Position>,
    pub(super) ink: Vec<Vec<Position>>,
}

impl Sheet {
    /// Empty paper between two opposite corners.
    pub fn blank(corner: Position, opposite: Position) -> Self {
        Self { paper: rectangle(corner, opposite), ink: Vec::new() }
    }

    /// One marker in marker axes (x right, y up, from its centre), inside a white margin.
    pub fn marker(pattern: Pattern, size: f64, margin: f64) -> Self {
        let top_left = Position::new(-size, size) / 2.0;
        let mut sheet = Self::blank(Position::repeat(-size / 2.0 - margin), Position::repeat(size / 2.0 + margin));
        sheet.add_marker(pattern, top_left, -top_left);
        sheet
    }

    /// This sheet with every point moved, as by a printer that is out of true. Lines must stay straight.
    pub fn warped(mut self, moved: impl Fn(Position) -> Position) -> Self {
        self.paper.iter_mut().chain(self.ink.iter_mut().flatten()).for_each(|position| *position = moved(*position));
        self
    }

    pub fn add_rectangle(&mut self, corner: Position, opposite: Position) {
        self.ink.push(rectangle(corner, opposite));
    }

    pub fn add_disc(&mut self, centre: Position, radius: f64) {
        const SIDES: u32 = 64;
        let step = TAU / f64::from(SIDES);
        // This polygon has the disc's area.
        let circumradius = radius * (step / step.sin()).sqrt();
        let corner = |index: u32| Position::new((step * f64::from(index)).cos(), (step * f64::from(index)).sin());
        self.ink.push((0..SIDES).map(|index| centre + circumradius * corner(index)).collect());
    }

    /// A marker whose rows run along x, between the outer corners of its black border.
    pub fn add_marker(&mut self, pattern: Pattern, top_left: Position, bottom_right: Position) {
        let cells = pattern.cells();
        let cell = (bottom_right - top_left) / cells as f64;
        let position =
            |row: usize, column: usize| top_left + Position::new(column as f64 * cell.x, row as f64 * cell.y);
        for row in 0..cells {
            let mut start = 0;
            for column in (0..=cells).filter(|column| *column == cells || !pattern.is_black(row, *column)) {
                if column > start {
                    self.add_rectangle(position(row, start), position(row + 1, column));
                }
                start = column + 1;
            }
        }
    }
}

/// Every outline winds the same way, so that coverages add up.
fn rectangle(corner: Position, opposite: Position) -> Vec<Position> {
    let low = corner.inf(&opposite);
    let high = corner.sup(&opposite);
    vec![low, Position::new(high.x, low.y), high, Position::new(low.x, high.y)]
}
