//! The grid, and which of its cells can be seen from one of them.

use crate::map::{Grid, Layout, Occupancy};

/// Cells ahead and to the left, in the robot's own frame.
pub type Offset = [i32; 2];

/// That frame on the map.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Hypothesis {
    /// The column and the row of its origin, from the lower left.
    pub cell: [i32; 2],
    /// Quarter turns anticlockwise from east.
    pub facing: u8,
}

pub(super) fn turned([x, y]: Offset, quarters: u8) -> Offset {
    match quarters % 4 {
        0 => [x, y],
        1 => [-y, x],
        2 => [-x, -y],
        _ => [y, -x],
    }
}

impl Hypothesis {
    #[inline]
    pub fn on_map(self, offset: Offset) -> [i32; 2] {
        let [x, y] = turned(offset, self.facing);
        [self.cell[0] + x, self.cell[1] + y]
    }
}

/// What is not free, and all beyond the edge, is wall.
pub struct Board(pub Grid);

impl Board {
    #[inline]
    pub fn is_free(&self, hypothesis: Hypothesis, offset: Offset) -> bool {
        let [column, row] = hypothesis.on_map(offset);
        self.0.get(column, row) == Occupancy::Free
    }

    pub(super) fn hypotheses_that_fit(&self, view: &[(Offset, bool)]) -> Vec<Hypothesis> {
        let Layout { columns, rows, .. } = self.0.layout;
        let mut found = Vec::new();
        // Whole rows are compared at once, as a test and a branch for each of millions of poses is slow.
        let mut fits = vec![false; columns as usize];
        let row_at = |row: i32| self.0.layout.index(0, row).map(|start| &self.0.cells[start..start + columns as usize]);
        for (facing, row) in (0..4).flat_map(|facing| (0..rows).map(move |row| (facing, row))) {
            fits.fill(true);
            for (offset, is_free) in [([0, 0], true)].iter().chain(view) {
                let [right, up] = turned(*offset, facing);
                let cells = row_at(row + up).unwrap_or_default();
                let first = ((-right).max(0) as usize).min(fits.len());
                let skipped = (right.max(0) as usize).min(cells.len());
                let end = (first + cells.len() - skipped).min(fits.len());
                for (fit, cell) in fits[first..end].iter_mut().zip(&cells[skipped..]) {
                    *fit &= (*cell == Occupancy::Free) == *is_free;
                }
                if *is_free {
                    fits[..first].fill(false);
                    fits[end..].fill(false);
                }
                if !fits.contains(&true) {
                    break;
                }
            }
            found.extend(
                (0..).zip(&fits).filter(|(_, fit)| **fit).map(|(column, _)| Hypothesis { cell: [column, row], facing }),
            );
        }
        found
    }
}

/// A cell is seen when it is within range, and each cell that the line to it passes through is seen to be free.
pub struct Visibility {
    /// The nearest first, each with the indices of the cells before it on its line.
    cells: Vec<(Offset, Vec<usize>)>,
}

impl Visibility {
    pub fn new(range: f64) -> Self {
        let reach = range as i32;
        let squared = |[x, y]: Offset| x * x + y * y;
        let square = (-reach..=reach).flat_map(|x| (-reach..=reach).map(move |y| [x, y]));
        let mut offsets: Vec<Offset> =
            square.filter(|offset| *offset != [0, 0] && f64::from(squared(*offset)) <= range * range).collect();
        offsets.sort_by_key(|offset| squared(*offset));
        let cells = offsets.iter().enumerate().map(|(index, &[x, y])| {
            // A line that only touches a cell's corner does not pass through it.
            let is_crossed = |[a, b]: Offset| a * x + b * y > 0 && 2 * (a * y - b * x).abs() < x.abs() + y.abs();
            ([x, y], (0..index).filter(|nearer| is_crossed(offsets[*nearer])).collect())
        });
        Self { cells: cells.collect() }
    }

    /// Fills `states` with whether each cell around `from` is seen to be free, seen to be wall, or hidden.
    pub(super) fn look(&self, board: &Board, hypothesis: Hypothesis, from: Offset, states: &mut Vec<Option<bool>>) {
        states.clear();
        for ([x, y], before) in &self.cells {
            let is_seen = before.iter().all(|nearer| states[*nearer] == Some(true));
            states.push(is_seen.then(|| board.is_free(hypothesis, [from[0] + x, from[1] + y])));
        }
    }

    /// The cells seen from `from`, by their offset from it, and whether each is free.
    pub fn view(&self, board: &Board, hypothesis: Hypothesis, from: Offset) -> Vec<(Offset, bool)> {
        let mut states = Vec::new();
        self.look(board, hypothesis, from, &mut states);
        self.cells.iter().zip(states).filter_map(|((offset, _), state)| Some((*offset, state?))).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wall_is_seen_and_hides_what_is_behind_it() {
        let board = Board(Grid::drawn(&["....", "....", ".#..", "...."], 1.0, Default::default()));
        let view = Visibility::new(3.0).view(&board, Hypothesis { cell: [0, 1], facing: 0 }, [0, 0]);
        let state = |offset: Offset| view.iter().find(|(seen, _)| *seen == offset).map(|(_, is_free)| *is_free);
        let expected = [
            ([1, 0], Some(false)),
            ([2, 0], None),
            ([2, 1], None),
            ([2, 2], Some(true)),
            ([-1, 0], Some(false)),
            ([0, 3], Some(false)),
            ([1, 3], None),
        ];
        assert_eq!(expected.map(|(offset, _)| (offset, state(offset))), expected);
    }
}
