//! From pictures of a board to a camera, and how far to trust it.

mod board;
pub mod coverage;
pub mod detect;
mod homography;
pub mod print;
pub mod sample;
pub mod solve;
pub mod trust;
pub mod variety;

pub use board::{Board, BoardKind, BoardSize, Markers};

use nalgebra::Vector2;

type Point = Vector2<f64>;

/// A corner of the board, or the centre of a circle, in one picture.
#[derive(Debug, Clone, Copy)]
pub struct Corner {
    /// Where it is on the board, in squares, with x to the right and y down.
    pub place: Point,
    pub pixel: Point,
}

/// The corners found in one picture.
pub type View = Vec<Corner>;
