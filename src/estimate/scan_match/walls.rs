//! What a scan can be matched to.

use crate::robot::Point;

/// A return beside the wall that it belongs to.
#[derive(Debug, Clone, Copy)]
pub struct Contact {
    /// How far the return is in front of the wall.
    pub distance: f64,
    /// The direction in which that is measured.
    pub normal: Point,
    /// The wall's own normal, with none of the scan's noise in it.
    pub wall_normal: Point,
}

pub trait Walls {
    /// A direction counts as observed when at least this many returns face it squarely.
    const MIN_SUPPORT: f64;

    /// For a return at `position` of a beam in `direction`, on a surface that the scan shows to face `seen_normal`.
    fn contact(&self, position: Point, direction: Point, seen_normal: Option<Point>) -> Option<Contact>;

    /// How far the true faces may be from where they are drawn.
    fn thickness(&self) -> f64;
}
