//! What the detectors of all kinds of board share.

use crate::vision::calibration::{BoardSize, Corner, Point, View};
use crate::vision::markers::Quad;
use image::GrayImage;

/// What one picture shows of a board.
#[derive(Debug, Clone, Default)]
pub struct BoardDetection {
    /// Empty when there is none. A chessboard's positions still need `chessboard::laid_on`.
    pub corners: View,
    /// In proportion to the width of the edges, in pixels.
    pub blur: f64,
    /// A ChArUco board has the old layout.
    pub starts_white: bool,
    /// Every marker that was read, whether or not it lies as the board says.
    pub markers: Vec<(u32, Quad)>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Effort {
    Quick,
    /// A slow second search follows if the first fails.
    Thorough,
}

pub fn is_too_small(picture: &GrayImage) -> bool {
    const MIN_SIDE_PX: u32 = 24;
    picture.width().min(picture.height()) < MIN_SIDE_PX
}

/// Gives positions to a whole board's pixels, which come row by row and may run from the bottom up.
pub fn labelled(size: BoardSize, pixels: impl Iterator<Item = Point>) -> View {
    let mut view: View =
        size.positions().into_iter().zip(pixels).map(|(position, pixel)| Corner { position, pixel }).collect();
    let step_to = |index: usize| view[index].pixel - view[0].pixel;
    let runs_upwards = view.len() > size.columns && step_to(1).perp(&step_to(size.columns)) < 0.0;
    if runs_upwards {
        view.iter_mut().for_each(|corner| corner.position.y = (size.rows - 1) as f64 - corner.position.y);
    }
    view
}
