//! Finding a board in one picture.

mod charuco;
pub mod chessboard;
pub mod diagnose;
mod lattice;
mod plane;
mod refine;
mod saddles;
#[cfg(test)]
mod tests;

use super::{Board, BoardKind, BoardSize, Corner, Markers, Point, View};
use crate::vision::opencv::boards;
use anyhow::Result;
use image::GrayImage;
use plane::{Pyramid, enlarged};
use refine::{Reach, refine};

/// What one picture shows of a board.
#[derive(Debug, Clone, Default)]
pub struct Sighting {
    /// Empty when there is none. A chessboard's places still need [`chessboard::laid_on`].
    pub corners: View,
    /// In proportion to the width of the edges, in pixels.
    pub blur: f64,
    /// A ChArUco board has the old layout.
    pub starts_white: bool,
}

/// Looks for `board`, or for a chessboard of any size. `patient` allows a slow second search.
pub fn find(picture: &GrayImage, board: Option<&Board>, patient: bool) -> Result<Sighting> {
    if picture.width().min(picture.height()) < 24 {
        return Ok(Sighting::default());
    }
    match board {
        Some(Board { size, markers: Some(Markers { dictionary, side }) }) => {
            let found = charuco::find_markers(picture, dictionary, size.columns * size.rows / 4)?;
            let Some(layout) = charuco::arrange(&found, *size, *side) else { return Ok(Sighting::default()) };
            // The markers' black borders are symmetric too, and their bits are not.
            let squares = (1.0 - side) / 2.0 + side / (dictionary.side() + 2) as f64;
            let Sighting { corners, blur, .. } =
                refine(picture, &layout.corners(*size), Reach::of_corner(picture, squares, squares));
            Ok(Sighting {
                corners: layout.confirmed(picture, &corners, *side),
                blur,
                starts_white: layout.starts_white,
            })
        }
        Some(Board { size, .. }) if size.kind != BoardKind::Chessboard => {
            // A little over half way to the nearest circle.
            let squares = if size.kind == BoardKind::Circles { 0.55 } else { 0.78 };
            let reach = Reach { squares, outward: squares, most_px: f64::INFINITY };
            Ok(refine(picture, &find_circles(picture, *size, patient)?, reach))
        }
        _ => {
            let size = board.map(|board| board.size);
            let found = chessboard::find(picture, size);
            let poor = size.filter(|size| patient && 2 * found.corners.len() < size.columns * size.rows);
            let second = poor.map(|size| chessboard::find_with_opencv(picture, size)).transpose()?;
            Ok(second.filter(|second| second.corners.len() > found.corners.len()).unwrap_or(found))
        }
    }
}

fn find_circles(picture: &GrayImage, size: BoardSize, patient: bool) -> Result<View> {
    let staggered = size.kind == BoardKind::AsymmetricCircles;
    for (level, scale) in Pyramid::new(picture).levels_from(700.0).into_iter().take(if patient { 3 } else { 1 }) {
        let pixels = boards::circles(level, size.columns, size.rows, staggered)?;
        if !pixels.is_empty() {
            return Ok(labelled(size, pixels.into_iter().map(|pixel| enlarged(pixel, scale))));
        }
    }
    Ok(View::new())
}

/// Gives places to a whole board's pixels, which come row by row and may run from the bottom up.
fn labelled(size: BoardSize, pixels: impl Iterator<Item = Point>) -> View {
    let mut view: View = size.places().into_iter().zip(pixels).map(|(place, pixel)| Corner { place, pixel }).collect();
    let step = |to: usize| view[to].pixel - view[0].pixel;
    if view.len() > size.columns && step(1).perp(&step(size.columns)) < 0.0 {
        view.iter_mut().for_each(|corner| corner.place.y = (size.rows - 1) as f64 - corner.place.y);
    }
    view
}
