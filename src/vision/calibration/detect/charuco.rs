//! The corners of a ChArUco board, named by the markers beside them.

use super::plane::{Plane, Pyramid};
use super::refine::LocalMap;
use super::saddles::alternation;
use crate::vision::calibration::homography::Homography;
use crate::vision::calibration::{BoardSize, Corner, Point, View};
use crate::vision::markers::{Dictionary, Quad};
use anyhow::Result;
use image::GrayImage;
use nalgebra::Matrix2;

/// The longer side of the pyramid's level that is searched first, and how many levels are.
const BEST_SIDE_PX: f64 = 1200.0;
const MAX_LEVELS: usize = 3;
/// How far, in squares, a marker may be from where its neighbour puts it.
const NEIGHBOUR_TOLERANCE: f64 = 0.6;

/// The ids and corners of the markers in a picture, from the level that shows the most, or `enough`.
pub fn find_markers(picture: &GrayImage, dictionary: &Dictionary, enough: usize) -> Result<Vec<(u32, Quad)>> {
    let mut best = Vec::new();
    for level in Pyramid::new(picture).levels_from(BEST_SIDE_PX).into_iter().take(MAX_LEVELS) {
        let found = dictionary.find_raw(level.picture)?;
        if found.len() > best.len() {
            best = found.into_iter().map(|(id, quad)| (id, quad.map(|pixel| level.in_full_picture(pixel)))).collect();
        }
        if best.len() >= enough {
            break;
        }
    }
    Ok(best)
}

/// A marker that was found, in the square that its id gives it.
#[derive(Clone, Copy)]
pub struct BoardMarker {
    /// In squares.
    pub centre: Point,
    corners: [Corner; 4],
}

impl BoardMarker {
    fn new(square: [usize; 2], pixels: &Quad, side: f64) -> Self {
        const OFFSETS: [[f64; 2]; 4] = [[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5]];
        let centre = Point::from(square.map(|index| index as f64 + 0.5));
        let corner =
            |index: usize| Corner { position: centre + Point::from(OFFSETS[index]) * side, pixel: pixels[index] };
        Self { centre, corners: std::array::from_fn(corner) }
    }

    fn centre_pixel(&self) -> Point {
        self.corners.iter().map(|corner| corner.pixel).sum::<Point>() / 4.0
    }

    /// How many of the markers that should touch this one diagonally are where it points, less those that are not.
    fn agreement(&self, all: &[Self], side: f64) -> i32 {
        let [top_left, top_right, bottom_right, bottom_left] = self.corners.map(|corner| corner.pixel / (2.0 * side));
        let square_across = top_right + bottom_right - top_left - bottom_left;
        let square_down = bottom_right + bottom_left - top_left - top_right;
        let Some(to_board) = Matrix2::from_columns(&[square_across, square_down]).try_inverse() else { return 0 };
        let agrees = |other: &Self| {
            let seen_offset = to_board * (other.centre_pixel() - self.centre_pixel());
            (seen_offset - (other.centre - self.centre)).norm() < NEIGHBOUR_TOLERANCE
        };
        let neighbours = all.iter().filter(|other| (other.centre - self.centre).norm_squared() == 2.0);
        neighbours.map(|neighbour| if agrees(neighbour) { 1 } else { -1 }).sum()
    }
}

/// The markers that lie as one layout says they should.
pub struct Arrangement {
    pub starts_white: bool,
    pub markers: Vec<BoardMarker>,
    /// How many of the markers found have a square on the board, wherever they lie.
    with_a_square: usize,
}

fn placed(found: &[(u32, Quad)], size: BoardSize, side: f64, starts_white: bool) -> Vec<BoardMarker> {
    let position =
        |(id, quad): &(u32, Quad)| Some(BoardMarker::new(size.marker_square(*id, starts_white)?, quad, side));
    found.iter().filter_map(position).collect()
}

/// How many more neighbours agree than disagree, in the better layout.
pub fn agreement(found: &[(u32, Quad)], size: BoardSize, side: f64) -> usize {
    let [old, new] = [true, false].map(|starts_white| {
        let placed = placed(found, size, side, starts_white);
        placed.iter().map(|marker| marker.agreement(&placed, side)).sum::<i32>()
    });
    old.max(new).max(0) as usize
}

/// The layout that more of the markers agree with, if most agree with either. `side` is a marker's, in squares.
pub fn arrange(found: &[(u32, Quad)], size: BoardSize, side: f64) -> Option<Arrangement> {
    let layouts = [true, false].map(|starts_white| {
        let placed = placed(found, size, side, starts_white);
        let markers = placed.iter().filter(|marker| marker.agreement(&placed, side) > 0).copied().collect();
        Arrangement { starts_white, markers, with_a_square: placed.len() }
    });
    let best = layouts.into_iter().max_by_key(|layout| layout.markers.len())?;
    (best.markers.len() >= 3 && 3 * best.markers.len() >= 2 * best.with_a_square).then_some(best)
}

impl Arrangement {
    /// A first guess at each inner corner that touches a marker.
    pub fn corners(&self, size: BoardSize) -> View {
        /// Squared distances in squares: to a marker that touches a corner, and to those around it.
        const TOUCHING: f64 = 1.0;
        const NEARBY: f64 = 5.0;
        let guess = |position: Point| {
            let within = |squared: f64| {
                self.markers.iter().filter(move |marker| (marker.centre - position).norm_squared() < squared)
            };
            // Two touching markers hold the corner between them. One alone needs help from further ones.
            let radius = match within(TOUCHING).count() {
                0 => return None,
                1 => NEARBY,
                _ => TOUCHING,
            };
            let near: View = within(radius).flat_map(|marker| marker.corners).collect();
            Some(Corner { position, pixel: Homography::fit(&near)?.apply(position) })
        };
        size.positions().into_iter().filter_map(guess).collect()
    }

    /// The corners at which dark and light squares meet as they should, which a finger or the frame's edge prevents.
    pub fn confirmed(&self, picture: &GrayImage, corners: &[Corner], side: f64) -> View {
        let is_corner = |corner: &Corner| {
            // The probes stay in the white between the corner and the markers.
            let probes = LocalMap::fit(corners, corner)?.steps() * (1.0 - side) / 3.0;
            let plane = Plane::around(picture, corner.pixel, probes.abs().column_sum().max() + 3.0);
            let is_dark = alternation(&plane, corner.pixel, probes.column(0).into(), probes.column(1).into())? > 0.0;
            let should_be_dark = (corner.position.sum() % 2.0 == 0.0) != self.starts_white;
            Some(is_dark == should_be_dark)
        };
        corners.iter().filter(|corner| is_corner(corner) == Some(true)).copied().collect()
    }
}
