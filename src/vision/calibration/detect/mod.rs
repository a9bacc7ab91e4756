//! Finding a board in one picture.

mod aprilgrid;
mod charuco;
pub mod chessboard;
mod circles;
mod detection;
pub mod diagnose;
mod lattice;
mod plane;
mod refine;
mod saddles;
pub mod survey;
#[cfg(test)]
mod tests;

use super::board::{Board, BoardKind, BoardSize, Markers};
use anyhow::Result;
pub use detection::{BoardDetection, Effort};
use image::GrayImage;
use refine::{Window, refine};

/// Looks for `board`, or for a chessboard of any size.
pub fn find(picture: &GrayImage, board: Option<&Board>, effort: Effort) -> Result<BoardDetection> {
    if detection::is_too_small(picture) {
        return Ok(BoardDetection::default());
    }
    match board {
        Some(Board { size, markers: Some(markers) }) if size.kind == BoardKind::Aprilgrid => {
            Ok(find_aprilgrid(picture, *size, markers))
        }
        Some(Board { size, markers: Some(markers) }) => find_charuco(picture, *size, markers),
        Some(Board { size, .. }) if size.kind != BoardKind::Chessboard => find_circles(picture, *size, effort),
        _ => find_chessboard(picture, board.map(|board| board.size), effort),
    }
}

fn find_charuco(picture: &GrayImage, size: BoardSize, markers: &Markers) -> Result<BoardDetection> {
    let Markers { dictionary, side, .. } = markers;
    let half_of_the_markers = size.columns * size.rows / 4;
    let found = charuco::find_markers(picture, dictionary, half_of_the_markers)?;
    let Some(arrangement) = charuco::arrange(&markers.renumbered(&found), size, *side) else {
        return Ok(BoardDetection { markers: found, ..BoardDetection::default() });
    };
    // The markers' black borders are symmetric too, and their bits are not.
    let squares = (1.0 - side) / 2.0 + side / dictionary.cells() as f64;
    let refined = refine(picture, &arrangement.corners(size), Window::of_corner(picture, squares, squares));
    Ok(BoardDetection {
        corners: arrangement.confirmed(picture, &refined.corners, *side),
        blur: refined.blur,
        starts_white: arrangement.starts_white,
        markers: found,
    })
}

fn find_aprilgrid(picture: &GrayImage, size: BoardSize, markers: &Markers) -> BoardDetection {
    /// The width of a tag's border, in tags.
    const BORDER: f64 = 0.2;
    let mut tags = aprilgrid::find_tags(picture, &markers.dictionary, size.marker_count());
    let rough = aprilgrid::corners(&markers.renumbered(&tags), size);
    let squares = BORDER.min(size.tag_spacing);
    let refined = refine(picture, &rough, Window::of_corner(picture, squares, squares));
    // The gaps are measured from the tags, which takes their best corners.
    for pixel in tags.iter_mut().flat_map(|(_, corners)| corners) {
        let position = rough.iter().find(|corner| corner.pixel == *pixel).map(|corner| corner.position);
        *pixel = refined
            .corners
            .iter()
            .find(|corner| Some(corner.position) == position)
            .map_or(*pixel, |corner| corner.pixel);
    }
    BoardDetection { markers: tags, ..refined }
}

fn find_circles(picture: &GrayImage, size: BoardSize, effort: Effort) -> Result<BoardDetection> {
    // A little over half way to the nearest circle.
    let squares = if size.kind == BoardKind::Circles { 0.55 } else { 0.78 };
    let window = Window { squares, outward: squares, max_px: f64::INFINITY };
    Ok(refine(picture, &circles::find(picture, size, effort)?, window))
}

fn find_chessboard(picture: &GrayImage, size: Option<BoardSize>, effort: Effort) -> Result<BoardDetection> {
    let found = chessboard::find(picture, size);
    if let Some(size) = size
        && effort == Effort::Thorough
        && 2 * found.corners.len() < size.columns * size.rows
    {
        let second_opinion = chessboard::find_with_opencv(picture, size)?;
        if second_opinion.corners.len() > found.corners.len() {
            return Ok(second_opinion);
        }
    }
    Ok(found)
}
