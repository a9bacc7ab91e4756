//! The corners of Kalibr's AprilGrid, named by their tags.

use super::plane::Pyramid;
use crate::vision::calibration::{BoardSize, Corner, Point, View};
use crate::vision::markers::{Dictionary, Quad, grid, square};
use image::GrayImage;

/// The longer side of the pyramid's level that is searched first, and how many levels are.
const BEST_SIDE_PX: f64 = 1400.0;
const MAX_LEVELS: usize = 2;
/// How far, in tags, a tag may be from where its neighbour puts it.
const NEIGHBOUR_TOLERANCE: f64 = 0.5;
const MIN_TAGS: usize = 3;

/// The tags in a picture, from the level that shows the most, or half of the board's `count`.
pub fn find_tags(picture: &GrayImage, dictionary: &Dictionary, count: usize) -> Vec<(u32, Quad)> {
    let mut best = Vec::new();
    for level in Pyramid::new(picture).levels_from(BEST_SIDE_PX).into_iter().take(MAX_LEVELS) {
        let found = grid::find(level.picture, dictionary);
        if found.len() > best.len() {
            best = found.into_iter().map(|(id, quad)| (id, quad.map(|pixel| level.in_full_picture(pixel)))).collect();
        }
        if 2 * best.len() >= count {
            break;
        }
    }
    best
}

/// Where the centre of `other` is from that of `marker`, in the axes and the sides of `marker`.
pub fn offset(marker: &Quad, other: &Quad) -> Option<Point> {
    let centre = square::transform(&square::quad_from_square(other)?, Point::zeros());
    Some(square::transform(&square::quad_from_square(marker)?.try_inverse()?, centre) / 2.0)
}

/// The corners of the tags, if they lie as the board says. Kalibr turns each tag by half; other tools may not.
pub fn corners(tags: &[(u32, Quad)], size: BoardSize) -> View {
    let laid_out = |turns: usize| {
        let position = |(id, quad): &(u32, Quad)| {
            Some((size.tag_position(*id)?, std::array::from_fn(|corner| quad[(corner + turns) % 4])))
        };
        agreeing(&tags.iter().filter_map(position).collect::<Vec<_>>(), size)
    };
    [2, 0, 1, 3].into_iter().find_map(laid_out).unwrap_or_default()
}

/// Each tag is its top left corner's position, and its pixels from there.
fn agreeing(tags: &[(Point, Quad)], size: BoardSize) -> Option<View> {
    let mut view = View::new();
    for (position, quad) in tags {
        let is_neighbour =
            |(other, _): &&(Point, Quad)| (0.5..1.2).contains(&((other - position).norm() / (1.0 + size.tag_spacing)));
        let agrees = |(other, other_quad): &(Point, Quad)| {
            offset(quad, other_quad).is_some_and(|seen| (seen - (other - position)).norm() < NEIGHBOUR_TOLERANCE)
        };
        let mut neighbours = tags.iter().filter(is_neighbour).peekable();
        if neighbours.peek().is_some() && neighbours.all(agrees) {
            let positions = square::UNIT_SQUARE.map(|corner| position + corner.add_scalar(1.0) / 2.0);
            view.extend(positions.into_iter().zip(*quad).map(|(position, pixel)| Corner { position, pixel }));
        }
    }
    let count = view.len() / 4;
    (count >= MIN_TAGS && 3 * count >= 2 * tags.len()).then_some(view)
}
