//! The black shapes of each thing that can be printed.

use crate::input::usage;
use crate::vision::calibration::{Board, BoardKind, BoardSize, Point};
use crate::vision::markers::{Dictionary, Pattern};
use anyhow::Result;

#[derive(Debug, Clone, Copy)]
pub struct Disc {
    pub centre: Point,
    pub radius: f64,
}

/// One line of ASCII text.
#[derive(Debug, Clone)]
pub struct Text {
    /// The left end of its baseline.
    pub start: Point,
    pub words: String,
}

/// Shapes that do not overlap, and lines of text.
#[derive(Debug, Clone, Default)]
pub struct Drawing {
    pub size: Point,
    /// The top left and bottom right corner of each.
    pub rectangles: Vec<[Point; 2]>,
    pub discs: Vec<Disc>,
    pub texts: Vec<Text>,
}

impl Drawing {
    pub fn blank(size: Point) -> Self {
        Self { size, ..Self::default() }
    }

    /// Copies another drawing in, with its top left corner `at`.
    pub fn add(&mut self, other: &Self, at: Point) {
        self.rectangles.extend(other.rectangles.iter().map(|corners| corners.map(|corner| corner + at)));
        self.discs.extend(other.discs.iter().map(|disc| Disc { centre: disc.centre + at, ..*disc }));
        self.texts.extend(other.texts.iter().map(|text| Text { start: text.start + at, ..text.clone() }));
    }

    /// `side` is that of the black border's outside.
    pub fn marker(dictionary: &Dictionary, id: u32, side: f64) -> Result<Self> {
        let pattern = dictionary.pattern(id).ok_or_else(|| {
            let name = dictionary.name();
            let last = dictionary.count() - 1;
            usage(format!("{name} has ids 0 to {last}, and {id} is needed; choose a larger --dictionary"))
        })?;
        Ok(Self::pattern(pattern, side))
    }

    fn pattern(pattern: Pattern, side: f64) -> Self {
        let mut drawing = Self::blank(Point::repeat(side));
        let cells = pattern.cells();
        let corner = |index: usize| Point::new((index % cells) as f64, (index / cells) as f64);
        for index in (0..cells * cells).filter(|index| pattern.is_black(index / cells, index % cells)) {
            drawing.rectangles.push([corner(index), corner(index).add_scalar(1.0)].map(|at| at * side / cells as f64));
        }
        drawing
    }

    /// As Kalibr draws it, with a black square at every corner of every tag.
    fn aprilgrid(size: BoardSize, dictionary: &Dictionary, side: f64) -> Self {
        let gap = size.tag_spacing * side;
        let crossing = |column: usize, row: usize| Point::new(column as f64, row as f64) * (side + gap);
        let mut drawing = Self::blank(crossing(size.columns, size.rows).add_scalar(gap));
        for (column, row) in (0..=size.rows).flat_map(|row| (0..=size.columns).map(move |column| (column, row))) {
            drawing.rectangles.push([crossing(column, row), crossing(column, row).add_scalar(gap)]);
        }
        for (position, pattern) in (0..).map_while(|id| size.tag_position(id).zip(dictionary.pattern(id))) {
            drawing.add(&Self::pattern(pattern.turned().turned(), side), (position * side).add_scalar(gap));
        }
        drawing
    }

    /// Markers from left to right, with their centres `spacing` apart and each one's label below it.
    pub fn row(dictionary: &Dictionary, markers: &[(u32, String)], side: f64, spacing: f64) -> Result<Self> {
        const LABEL_HEIGHT: f64 = 0.004;
        // A detector needs a cell of white around the border.
        let clear = side / dictionary.cells() as f64;
        let mut drawing =
            Self::blank(Point::new(side + spacing * (markers.len() - 1) as f64, side + clear + LABEL_HEIGHT));
        for (index, (id, label)) in markers.iter().enumerate() {
            let left = spacing * index as f64;
            drawing.add(&Self::marker(dictionary, *id, side)?, Point::new(left, 0.0));
            drawing.texts.push(Text { start: Point::new(left, drawing.size.y), words: label.clone() });
        }
        Ok(drawing)
    }

    /// `starts_white` gives ChArUco's old layout.
    pub fn board(board: &Board, square: f64, starts_white: bool) -> Result<Self> {
        let size = board.size;
        if let (BoardKind::Aprilgrid, Some(tags)) = (size.kind, &board.markers) {
            return Ok(Self::aprilgrid(size, &tags.dictionary, square));
        }
        if let BoardKind::Circles | BoardKind::AsymmetricCircles = size.kind {
            let radius = square * if size.kind == BoardKind::Circles { 0.3 } else { 0.4 };
            let discs = size
                .positions()
                .into_iter()
                .map(|position| Disc { centre: (position * square).add_scalar(radius), radius })
                .collect();
            return Ok(Self { discs, ..Self::blank((size.bounds()[1] * square).add_scalar(2.0 * radius)) });
        }
        let [columns, rows] = [size.columns, size.rows].map(|count| count + usize::from(board.markers.is_none()));
        let corner = |column: usize, row: usize| Point::new(column as f64, row as f64) * square;
        let mut drawing = Self::blank(corner(columns, rows));
        for (column, row) in (0..rows).flat_map(|row| (0..columns).map(move |column| (column, row))) {
            if (column + row) % 2 == usize::from(starts_white) {
                drawing.rectangles.push([corner(column, row), corner(column + 1, row + 1)]);
            }
        }
        if let Some(markers) = &board.markers {
            for (id, [column, row]) in (0..).map_while(|id| Some((id, size.marker_square(id, starts_white)?))) {
                let marker = Self::marker(&markers.dictionary, id, markers.side * square)?;
                drawing.add(&marker, corner(column, row).add_scalar(square * (1.0 - markers.side) / 2.0));
            }
        }
        Ok(drawing)
    }
}
