//! Cuts lines to a plot's view. Drawn whole, what lies outside would be pressed onto the frame and look like a wall.

use std::ops::Range;

type Position = (f64, f64);

pub struct View {
    pub x: Range<f64>,
    pub y: Range<f64>,
}

impl View {
    pub fn contains(&self, (x, y): Position) -> bool {
        (self.x.start..=self.x.end).contains(&x) && (self.y.start..=self.y.end).contains(&y)
    }

    /// The part of a segment that is in view (Liang and Barsky 1984).
    pub fn segment(&self, from: Position, to: Position) -> Option<[Position; 2]> {
        let mut enters: f64 = 0.0;
        let mut leaves: f64 = 1.0;
        for (start, step, range) in [(from.0, to.0 - from.0, &self.x), (from.1, to.1 - from.1, &self.y)] {
            if step != 0.0 {
                let [a, b] = [range.start, range.end].map(|edge| (edge - start) / step);
                enters = enters.max(a.min(b));
                leaves = leaves.min(a.max(b));
            } else if start < range.start || start > range.end {
                return None;
            }
        }
        let at =
            |fraction: f64| (from.0 * (1.0 - fraction) + to.0 * fraction, from.1 * (1.0 - fraction) + to.1 * fraction);
        (enters <= leaves).then(|| [at(enters), at(leaves)])
    }

    /// The unbroken pieces of a path that are in view.
    pub fn pieces(&self, path: &[Position]) -> Vec<Vec<Position>> {
        if let [lone] = *path {
            return if self.contains(lone) { vec![vec![lone]] } else { Vec::new() };
        }
        let mut pieces: Vec<Vec<Position>> = Vec::new();
        for [from, to] in path.windows(2).filter_map(|pair| self.segment(pair[0], pair[1])) {
            match pieces.last_mut() {
                Some(piece) if piece.last() == Some(&from) => piece.push(to),
                _ => pieces.push(vec![from, to]),
            }
        }
        pieces
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_path_that_leaves_the_view_ends_at_the_edge_and_begins_again_where_it_returns() {
        let view = View { x: 0.0..4.0, y: 0.0..4.0 };
        let path = [(1.0, 1.0), (2.0, 2.0), (6.0, 4.0), (6.0, 1.0), (2.0, 1.0)];
        assert_eq!(view.pieces(&path), [vec![(1.0, 1.0), (2.0, 2.0), (4.0, 3.0)], vec![(4.0, 1.0), (2.0, 1.0)]]);
        assert_eq!(view.segment((-2.0, 3.0), (1.0, 9.0)), None);
    }
}
