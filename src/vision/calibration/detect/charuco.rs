//! The corners of a ChArUco board, named by the markers beside them.

use super::plane::{Plane, Pyramid, enlarged};
use super::refine::LocalMap;
use super::saddles::alternation;
use crate::vision::calibration::homography::Homography;
use crate::vision::calibration::{BoardSize, Corner, Point, View};
use crate::vision::markers::{Dictionary, Quad};
use anyhow::Result;
use image::GrayImage;

/// The markers in a picture, from the level that shows the most.
pub fn find_markers(picture: &GrayImage, dictionary: &Dictionary, enough: usize) -> Result<Vec<(u32, Quad)>> {
    let mut best = Vec::new();
    for (level, scale) in Pyramid::new(picture).levels_from(1200.0).into_iter().take(3) {
        let found = dictionary.find_raw(level)?;
        if found.len() > best.len() {
            best = found.into_iter().map(|(id, quad)| (id, quad.map(|pixel| enlarged(pixel, scale)))).collect();
        }
        if best.len() >= enough {
            break;
        }
    }
    Ok(best)
}

/// The markers that lie as one layout says they should.
pub struct Arrangement {
    pub starts_white: bool,
    /// Each marker's centre in squares, and its four corners.
    pub markers: Vec<(Point, [Corner; 4])>,
}

/// The layout that more of the markers agree with, if most agree with either. `side` is a marker's, in squares.
pub fn arrange(found: &[(u32, Quad)], size: BoardSize, side: f64) -> Option<Arrangement> {
    let layouts = [true, false].map(|starts_white| {
        let placed: Vec<(Point, [Corner; 4])> = (found.iter())
            .filter_map(|(id, quad)| {
                let centre = Point::from(size.marker_square(*id, starts_white)?.map(|index| index as f64 + 0.5));
                let offsets = [[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5]];
                let corner =
                    |index: usize| Corner { place: centre + Point::from(offsets[index]) * side, pixel: quad[index] };
                Some((centre, std::array::from_fn(corner)))
            })
            .collect();
        let markers = placed.iter().filter(|marker| agrees_with_neighbours(marker, &placed, side)).copied().collect();
        (Arrangement { starts_white, markers }, placed.len())
    });
    let (best, placed) = layouts.into_iter().max_by_key(|(layout, _)| layout.markers.len())?;
    (best.markers.len() >= 3 && 3 * best.markers.len() >= 2 * placed).then_some(best)
}

/// Whether most of the markers that should touch this one diagonally are where it points.
fn agrees_with_neighbours((centre, corners): &(Point, [Corner; 4]), all: &[(Point, [Corner; 4])], side: f64) -> bool {
    let middle = |corners: &[Corner; 4]| corners.iter().map(|corner| corner.pixel).sum::<Point>() / 4.0;
    let [a, b, c, d] = corners.map(|corner| corner.pixel / (2.0 * side));
    let Some(to_board) = nalgebra::Matrix2::from_columns(&[b + c - a - d, c + d - a - b]).try_inverse() else {
        return false;
    };
    let neighbours = all.iter().filter(|(other, _)| (other - centre).norm_squared() == 2.0);
    let agrees = |(other, its): &(Point, [Corner; 4])| {
        (to_board * (middle(its) - middle(corners)) - (other - centre)).norm() < 0.6
    };
    neighbours.map(|neighbour| if agrees(neighbour) { 1 } else { -1 }).sum::<i32>() > 0
}

impl Arrangement {
    /// A first guess at each inner corner that touches a marker.
    pub fn corners(&self, size: BoardSize) -> View {
        let guess = |place: Point| {
            let within =
                |squared: f64| self.markers.iter().filter(move |(centre, _)| (centre - place).norm_squared() < squared);
            // Two touching markers hold the corner between them. One alone needs help from further ones.
            let reach = [None, Some(5.0), Some(1.0)][within(1.0).count().min(2)]?;
            let near: View = within(reach).flat_map(|(_, corners)| *corners).collect();
            Some(Corner { place, pixel: Homography::fit(&near)?.apply(place) })
        };
        size.places().into_iter().filter_map(guess).collect()
    }

    /// The corners at which dark and light squares meet as they should, which a finger or the frame's edge prevents.
    pub fn confirmed(&self, picture: &GrayImage, corners: &[Corner], side: f64) -> View {
        let is_corner = |corner: &Corner| {
            let steps = LocalMap::fit(corners, corner)?.steps() * (1.0 - side) / 3.0;
            let plane = Plane::around(picture, corner.pixel, steps.abs().column_sum().max() + 3.0);
            let darker = alternation(&plane, corner.pixel, steps.column(0).into(), steps.column(1).into())? > 0.0;
            Some(darker == ((corner.place.sum() % 2.0 == 0.0) != self.starts_white))
        };
        corners.iter().filter(|corner| is_corner(corner) == Some(true)).copied().collect()
    }
}
