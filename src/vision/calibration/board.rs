//! The kinds of calibration board, and where their corners are.

use super::corner::Point;
use crate::input::{closest, excerpt};
use crate::vision::markers::{Dictionary, Quad};
use std::fmt;
use std::str::FromStr;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum BoardKind {
    Chessboard,
    Charuco,
    Circles,
    AsymmetricCircles,
    Aprilgrid,
}

const KINDS: [(&str, BoardKind); 5] = [
    ("chessboard", BoardKind::Chessboard),
    ("charuco", BoardKind::Charuco),
    ("aprilgrid", BoardKind::Aprilgrid),
    ("circles", BoardKind::Circles),
    ("acircles", BoardKind::AsymmetricCircles),
];

/// A board as typed, such as `chessboard:9x6`. It counts inner corners, ChArUco's squares, circles, or tags.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct BoardSize {
    pub kind: BoardKind,
    pub columns: usize,
    pub rows: usize,
    /// The gap between an AprilGrid's tags, as a fraction of their side. A tag is that board's square.
    pub tag_spacing: f64,
}

impl BoardSize {
    pub const MAX_ALONG_A_SIDE: usize = 100;

    /// Kalibr's default.
    const DEFAULT_TAG_SPACING: f64 = 0.3;

    pub const fn new(kind: BoardKind, columns: usize, rows: usize) -> Self {
        Self { kind, columns, rows, tag_spacing: Self::DEFAULT_TAG_SPACING }
    }

    pub const fn chessboard(columns: usize, rows: usize) -> Self {
        Self::new(BoardKind::Chessboard, columns, rows)
    }

    /// The position of the top left corner of an AprilGrid's tag. Ids run to the right from the bottom left one.
    pub fn tag_position(self, id: u32) -> Option<Point> {
        let row = self.rows.checked_sub(1 + id as usize / self.columns)?;
        Some(Point::new((id as usize % self.columns) as f64, row as f64) * (1.0 + self.tag_spacing))
    }

    /// How many markers or tags the board holds.
    pub fn marker_count(self) -> usize {
        match self.kind {
            BoardKind::Aprilgrid => self.columns * self.rows,
            BoardKind::Charuco => self.columns * self.rows / 2,
            _ => 0,
        }
    }

    /// The position of every corner in squares, row by row.
    pub fn positions(self) -> Vec<Point> {
        if self.kind == BoardKind::Aprilgrid {
            let edges = |tags: usize| {
                (0..2 * tags).map(move |edge| (edge / 2) as f64 * (1.0 + self.tag_spacing) + (edge % 2) as f64)
            };
            return edges(self.rows).flat_map(|y| edges(self.columns).map(move |x| Point::new(x, y))).collect();
        }
        let first = usize::from(self.kind == BoardKind::Charuco);
        let position = |column: usize, row: usize| match self.kind {
            BoardKind::AsymmetricCircles => Point::new((2 * column + row % 2) as f64, row as f64),
            _ => Point::new(column as f64, row as f64),
        };
        (first..self.rows).flat_map(|row| (first..self.columns).map(move |column| position(column, row))).collect()
    }

    /// The minimum and the maximum of the positions.
    pub fn bounds(self) -> [Point; 2] {
        let positions = self.positions();
        [positions[0], positions.iter().fold(positions[0], |max, position| max.sup(position))]
    }

    /// The column and row of a ChArUco marker. The old layout starts with a white square.
    pub fn marker_square(self, id: u32, starts_white: bool) -> Option<[usize; 2]> {
        // Each pair of rows holds as many markers as there are columns.
        let row_pair = id as usize / self.columns;
        let index_in_pair = id as usize % self.columns;
        let first_column = usize::from(!starts_white);
        let markers_in_upper_row = (self.columns + 1 - first_column) / 2;
        let [column, row] = match index_in_pair.checked_sub(markers_in_upper_row) {
            None => [first_column + 2 * index_in_pair, 2 * row_pair],
            Some(index_in_row) => [1 - first_column + 2 * index_in_row, 2 * row_pair + 1],
        };
        (row < self.rows).then_some([column, row])
    }
}

impl fmt::Display for BoardSize {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = KINDS.iter().find(|(_, kind)| *kind == self.kind).map_or("", |(name, _)| name);
        write!(formatter, "{name}:{}x{}", self.columns, self.rows)
    }
}

impl FromStr for BoardSize {
    type Err = String;

    fn from_str(typed: &str) -> Result<Self, String> {
        const FORMS: &str =
            "chessboard:9x6 (inner corners), charuco:8x8 (squares), aprilgrid:6x6 (tags), circles:7x6 or acircles:4x11";
        let lower = typed.trim().to_lowercase();
        let (name, size) = lower.split_once(':').unwrap_or(("chessboard", &lower));
        let Some((_, kind)) = KINDS.into_iter().find(|(known, _)| *known == name.trim()) else {
            return Err(match closest(name, KINDS.map(|(name, _)| name)) {
                Some(meant) => format!("no board is called `{}`; did you mean `{meant}`?", excerpt(name)),
                None => format!("no board is called `{}`; write {FORMS}", excerpt(name)),
            });
        };
        let (columns, rows): (usize, usize) = (size.split_once(['x', '×']))
            .and_then(|(columns, rows)| columns.trim().parse().ok().zip(rows.trim().parse().ok()))
            .ok_or_else(|| format!("`{}` is not a board and its size; write {FORMS}", excerpt(typed)))?;
        let [min_columns, min_rows] = match kind {
            BoardKind::Charuco => [4, 4],
            BoardKind::AsymmetricCircles => [2, 3],
            BoardKind::Aprilgrid => [2, 2],
            _ => [3, 3],
        };
        let max = Self::MAX_ALONG_A_SIDE;
        if columns < min_columns || rows < min_rows || columns.max(rows) > max {
            return Err(format!(
                "{columns}x{rows} is outside the sizes that work, {min_columns}x{min_rows} to {max}x{max}"
            ));
        }
        Ok(Self::new(kind, columns, rows))
    }
}

/// The markers in a ChArUco board's white squares, or an AprilGrid's tags.
#[derive(Debug, Clone)]
pub struct Markers {
    pub dictionary: Dictionary,
    /// A marker's side, in squares.
    pub side: f64,
    pub first_id: u32,
}

impl Markers {
    pub fn new(dictionary: Dictionary, side: f64) -> Self {
        Self { dictionary, side, first_id: 0 }
    }

    /// The markers found, numbered from the board's first.
    pub fn renumbered(&self, found: &[(u32, Quad)]) -> Vec<(u32, Quad)> {
        found.iter().filter_map(|(id, corners)| Some((id.checked_sub(self.first_id)?, *corners))).collect()
    }
}

#[derive(Debug, Clone)]
pub struct Board {
    pub size: BoardSize,
    /// Only a ChArUco board and an AprilGrid have them.
    pub markers: Option<Markers>,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn markers_fill_the_white_squares_in_reading_order() {
        for (typed, starts_white) in [("charuco:5x7", false), ("charuco:5x4", true), ("charuco:8x8", true)] {
            let size: BoardSize = typed.parse().unwrap();
            let squares = (0..size.rows).flat_map(|row| (0..size.columns).map(move |column| [column, row]));
            let white: Vec<_> = squares.filter(|[column, row]| ((column + row) % 2 == 0) == starts_white).collect();
            assert_eq!((0..).map_while(|id| size.marker_square(id, starts_white)).collect::<Vec<_>>(), white);
        }
    }
}
