//! Finding a chessboard, learning its size, and laying a whole or partial one on the board.

use super::detection::{BoardDetection, labelled};
use super::lattice;
use super::plane::{Plane, Pyramid};
use super::refine::{Window, refine};
use crate::math::arg_min;
use crate::vision::calibration::homography::Homography;
use crate::vision::calibration::{BoardSize, Corner, Point, View, coverage};
use crate::vision::opencv::boards;
use anyhow::Result;
use image::GrayImage;
use nalgebra::Matrix2;
use std::collections::BTreeMap;

/// The longer side of the pyramid's level that is searched first, by our detector and by OpenCV's.
const BEST_SIDE_PX: f64 = 700.0;
const BEST_SIDE_FOR_OPENCV_PX: f64 = 900.0;
/// A board must weigh this many times as much as the best so far to replace it.
const CLEARLY_BETTER: f64 = 1.005;

/// The largest chessboard in the picture, or the one of this `size`. It may be cut off, or of another size.
pub fn find(picture: &GrayImage, size: Option<BoardSize>) -> BoardDetection {
    let mut best = BoardDetection::default();
    for level in Pyramid::new(picture).levels_from(BEST_SIDE_PX) {
        for mut rough in lattice::find(&Plane::whole(level.picture).smoothed()) {
            rough.iter_mut().for_each(|corner| corner.pixel = level.in_full_picture(corner.pixel));
            let rough = trimmed(rough, size);
            // Only corners that pass refinement count, as a level that is too coarse or too fine invents some.
            if is_better(&rough, &best.corners, size) {
                let mut detection = refined(picture, &rough);
                detection.corners = trimmed(detection.corners, size);
                if is_better(&detection.corners, &best.corners, size) {
                    best = detection;
                }
            }
        }
        if is_whole(&best.corners, size) {
            break;
        }
    }
    best
}

fn is_whole(board: &View, size: Option<BoardSize>) -> bool {
    size.is_some_and(|size| board.len() == size.columns * size.rows && fits(board, size))
}

fn is_better(new: &View, old: &View, size: Option<BoardSize>) -> bool {
    let is_too_large = |board: &View| size.is_some_and(|size| !board.is_empty() && !fits(board, size));
    // The very board that was asked for beats a larger pattern, such as a tiled floor.
    if is_whole(new, size) && is_too_large(old) {
        return true;
    }
    if is_whole(old, size) && is_too_large(new) {
        return false;
    }
    // Boards on a screen in the background are smaller in the picture, though they may have as many corners.
    let weight = |board: &View| board.len() as f64 * coverage::area(board).abs().powf(0.25);
    weight(new) > CLEARLY_BETTER * weight(old)
}

fn refined(picture: &GrayImage, rough: &[Corner]) -> BoardDetection {
    const INNER_RADIUS: f64 = 0.8;
    // The outer squares are often cut to half.
    const OUTER_RADIUS: f64 = 0.5;
    refine(picture, rough, Window::of_corner(picture, INNER_RADIUS, OUTER_RADIUS))
}

/// A second opinion from OpenCV, which is far slower and finds only whole boards.
pub fn find_with_opencv(picture: &GrayImage, size: BoardSize) -> Result<BoardDetection> {
    let pyramid = Pyramid::new(picture);
    let level = pyramid.levels_from(BEST_SIDE_FOR_OPENCV_PX)[0];
    let pixels = boards::chessboard(level.picture, size.columns, size.rows)?;
    Ok(refined(picture, &labelled(size, pixels.into_iter().map(|pixel| level.in_full_picture(pixel)))))
}

/// The minimum and the maximum coordinates.
fn bounds(points: impl Iterator<Item = Point>) -> [Point; 2] {
    points.fold([Point::repeat(f64::MAX), Point::repeat(f64::MIN)], |[min, max], point| {
        [min.inf(&point), max.sup(&point)]
    })
}

/// The inner corners along a chessboard's longer and shorter side.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Sides {
    pub long: usize,
    pub short: usize,
}

impl Sides {
    pub fn of_corners(corners: &[Corner]) -> Self {
        let [min, max] = bounds(corners.iter().map(|corner| corner.position));
        let span = (max - min).add_scalar(1.0);
        Self { long: span.max() as usize, short: span.min() as usize }
    }

    pub fn of_board(size: BoardSize) -> Self {
        Self { long: size.columns.max(size.rows), short: size.columns.min(size.rows) }
    }

    fn corner_count(self) -> usize {
        self.long * self.short
    }
}

pub fn fits(board: &[Corner], size: BoardSize) -> bool {
    let found = Sides::of_corners(board);
    let room = Sides::of_board(size);
    found.long <= room.long && found.short <= room.short
}

/// Drops outer lines that are less than half full, until the board fits.
fn trimmed(mut board: View, size: Option<BoardSize>) -> View {
    /// The corners whose coordinate along `axis` is `at`.
    struct Line {
        axis: usize,
        at: f64,
    }
    while !board.is_empty() && !size.is_some_and(|size| fits(&board, size)) {
        let [min, max] = bounds(board.iter().map(|corner| corner.position));
        let fill = |line: &Line| {
            let found = board.iter().filter(|corner| corner.position[line.axis] == line.at).count();
            found as f64 / ((max - min)[1 - line.axis] + 1.0)
        };
        let outer_lines = (0..2).flat_map(|axis| [min[axis], max[axis]].map(|at| Line { axis, at }));
        let Some(sparsest) = arg_min(outer_lines.filter(|line| fill(line) < 0.5), fill) else { break };
        board.retain(|corner| corner.position[sparsest.axis] != sparsest.at);
    }
    board
}

/// A size of board, and in how many pictures it shows.
#[derive(Clone, Copy)]
pub struct SizeVote {
    pub size: BoardSize,
    pub pictures: usize,
}

/// The size of the whole board.
pub fn likeliest_size<'a>(boards: impl Iterator<Item = &'a View>) -> Option<SizeVote> {
    let mut votes: BTreeMap<Sides, usize> = BTreeMap::new();
    for board in boards.filter(|board| !board.is_empty()) {
        let sides = Sides::of_corners(board);
        let is_nearly_full = 10 * board.len() >= 9 * sides.corner_count();
        if sides.short >= 3 && is_nearly_full {
            *votes.entry(sides).or_default() += 1;
        }
    }
    // Cropping makes a board look smaller far more often than chance makes it look larger.
    let max = *votes.values().max()?;
    let common = votes.into_iter().filter(|(_, count)| *count == max || *count >= 2.max(max / 5));
    let (sides, pictures) = common.max_by_key(|(sides, _)| sides.corner_count())?;
    Some(SizeVote { size: BoardSize::chessboard(sides.long, sides.short), pictures })
}

/// One way to lay the corners that were found on the board.
struct Placement {
    turn: Matrix2<f64>,
    shift: Point,
    cost: f64,
}

/// Turns and shifts the positions onto the board, so that a corner has the same position in every view if that can be told.
///
/// The pose does not depend on this choice, but the board's shape does.
pub fn laid_on(found: &[Corner], size: BoardSize, frame: [u32; 2]) -> Option<View> {
    let homography = Homography::fit(found)?;
    let is_in_frame = |pixel: Point| (0..2).all(|axis| (0.0..f64::from(frame[axis])).contains(&pixel[axis]));
    let positions = size.positions();
    let [_, last_position] = size.bounds();
    let middle = found[found.len() / 2].position;
    let quarter_turn = Matrix2::new(0.0, -1.0, 1.0, 0.0);
    let mut placements = Vec::new();
    let mut turn = Matrix2::identity();
    for _ in 0..4 {
        let [min, max] = bounds(found.iter().map(|corner| turn * corner.position));
        let slack = last_position - (max - min);
        let x_axis_in_picture = homography.apply(middle + turn.transpose() * Point::x()) - homography.apply(middle);
        let rightward = x_axis_in_picture.normalize().x;
        for first_position in positions.iter().filter(|position| position.x <= slack.x && position.y <= slack.y) {
            let shift = first_position - min;
            let in_frame = positions
                .iter()
                .filter(|position| is_in_frame(homography.apply(turn.transpose() * (*position - shift))));
            let dark_square = turn * Point::repeat(0.5) + shift;
            let starts_light = dark_square.map(f64::floor).sum().rem_euclid(2.0);
            // Corners that were not found most likely lie outside the frame. Colour, then direction, breaks a tie.
            let cost = 100.0 * in_frame.count() as f64 + 10.0 * starts_light - rightward;
            placements.push(Placement { turn, shift, cost });
        }
        turn *= quarter_turn;
    }
    let Placement { turn, shift, .. } = arg_min(placements, |placement| placement.cost)?;
    let mut laid: View =
        found.iter().map(|corner| Corner { position: turn * corner.position + shift, ..*corner }).collect();
    laid.sort_by_key(|corner| (corner.position.y as i64, corner.position.x as i64));
    Some(laid)
}
