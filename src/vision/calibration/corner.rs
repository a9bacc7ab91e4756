//! A point of the board beside its pixel.

pub type Point = nalgebra::Vector2<f64>;

/// A corner of the board, or the centre of a circle, in one picture.
#[derive(Debug, Clone, Copy)]
pub struct Corner {
    /// Where it is on the board, in squares, with x to the right and y down: OpenCV's object point.
    pub position: Point,
    pub pixel: Point,
}

/// The corners found in one picture.
pub type View = Vec<Corner>;
