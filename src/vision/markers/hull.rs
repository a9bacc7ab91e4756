//! The quadrilateral that a ragged or rounded outline stands for.

use super::{Quad, square};
use crate::math::arg_min;
use nalgebra::Vector2;

type Position = Vector2<f64>;

/// An outline must fill this much of its quad. A disc fills 79%; smear bites pieces out of a marker's sides.
const MIN_FILL: f64 = 0.7;

/// A small quad around an outline that runs clockwise from its top right, if the outline's `area` nearly fills it.
pub fn enclosing_quad(outline: impl Iterator<Item = Position>, area: f64) -> Option<Quad> {
    let mut hull: Vec<Position> = Vec::new();
    for point in outline {
        while matches!(hull[..], [.., a, b] if (b - a).perp(&(point - b)) <= 0.0) {
            hull.pop();
        }
        hull.push(point);
    }
    let hull_area = (0..hull.len()).map(|index| hull[index].perp(&hull[(index + 1) % hull.len()])).sum::<f64>() / 2.0;
    if area < MIN_FILL * hull_area {
        return None;
    }
    // Extending an edge's neighbours until they meet restores the corners that blur has rounded.
    while hull.len() > 4 {
        let options = (0..hull.len()).filter_map(|index| bridge(&hull, index));
        let Bridge { index, corner, .. } = arg_min(options, |bridge| bridge.added_area)?;
        hull[index] = corner;
        hull.remove((index + 1) % hull.len());
    }
    Quad::try_from(hull).ok().filter(|quad| area >= MIN_FILL * square::area(quad))
}

/// The edge from corner `index`, replaced by the `corner` where the edges before and after it meet.
struct Bridge {
    index: usize,
    corner: Position,
    added_area: f64,
}

fn bridge(hull: &[Position], index: usize) -> Option<Bridge> {
    let corner = |offset: usize| hull[(index + hull.len() + offset - 1) % hull.len()];
    let before = corner(1) - corner(0);
    let edge = corner(2) - corner(1);
    let after = corner(3) - corner(2);
    let turn = before.perp(&after);
    let extension = before * (edge.perp(&after) / turn);
    (turn > 1e-9).then(|| Bridge { index, corner: corner(1) + extension, added_area: extension.perp(&edge) / 2.0 })
}
