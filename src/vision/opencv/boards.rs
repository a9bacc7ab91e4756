//! OpenCV's finders of whole boards. Each gives the pixels row by row, or none.

use super::{matrix, pixel};
use anyhow::Result;
use image::GrayImage;
use nalgebra::Vector2;
use opencv::core::{self, Mat, Point2f, Ptr, Size, Vector};
use opencv::imgproc;
use opencv::prelude::*;

opencv::opencv_branch_5! {
    use opencv::{features, objdetect as finders};
}
opencv::not_opencv_branch_5! {
    use opencv::{calib3d as finders, features2d as features};
}

/// How the circles of a grid are told from their ground.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum BlobSearch {
    /// Few thresholds, and circles of any size.
    Quick,
    /// Finer thresholds, after dividing by the brightness of the paper nearby.
    EvenlyLit,
    OpencvDefaults,
}

/// The finders throw on some pictures with no board in them, which means the same as not finding one.
fn board_found_by(find: impl FnOnce(&mut Vector<Point2f>) -> opencv::Result<bool>) -> Option<Vec<Vector2<f64>>> {
    let mut points = Vector::new();
    let is_found = find(&mut points).unwrap_or(false);
    is_found.then(|| points.iter().map(pixel).collect())
}

pub fn chessboard(picture: &GrayImage, columns: usize, rows: usize) -> Result<Vec<Vector2<f64>>> {
    let size = Size::new(columns.try_into()?, rows.try_into()?);
    let grey = matrix(picture)?;
    Ok(board_found_by(|points| finders::find_chessboard_corners_sb_def(&grey, size, points)).unwrap_or_default())
}

/// Dark circles on a light ground.
pub fn circles(
    picture: &GrayImage,
    columns: usize,
    rows: usize,
    staggered: bool,
    search: BlobSearch,
) -> Result<Vec<Vector2<f64>>> {
    let size = Size::new(columns.try_into()?, rows.try_into()?);
    let detector = blob_detector(search, picture.len() as f32 / (columns * rows) as f32)?;
    let evened = if search == BlobSearch::EvenlyLit { Some(evenly_lit(picture)?) } else { None };
    let grey = matrix(evened.as_ref().unwrap_or(picture))?;
    let find = |flags| board_found_by(|points| finders::find_circles_grid(&grey, size, points, flags, Some(&detector)));
    let kind = if staggered { finders::CALIB_CB_ASYMMETRIC_GRID } else { finders::CALIB_CB_SYMMETRIC_GRID };
    // Clustering copes with a steep slant, and the plain search with clutter.
    Ok(find(kind).or_else(|| find(kind | finders::CALIB_CB_CLUSTERING)).unwrap_or_default())
}

fn blob_detector(search: BlobSearch, max_area_px: f32) -> Result<Ptr<features::Feature2D>> {
    let mut blobs = features::SimpleBlobDetector_Params::default()?;
    if search != BlobSearch::OpencvDefaults {
        // The defaults miss circles that are close to the camera, and those of a dim picture.
        blobs.max_area = max_area_px;
        blobs.min_area = 12.0;
        blobs.min_dist_between_blobs = 5.0;
        blobs.min_threshold = 20.0;
        blobs.threshold_step = if search == BlobSearch::Quick { 20.0 } else { 10.0 };
    }
    Ok(features::SimpleBlobDetector::create(blobs)?.into())
}

/// The picture over the brightest grey nearby, so that paper is as light in shadow as against a window.
fn evenly_lit(picture: &GrayImage) -> Result<GrayImage> {
    const WINDOWS_PER_SIDE: i32 = 40;
    const PAPER_GREY: f64 = 230.0;
    let grey = matrix(picture)?;
    let odd_side = (grey.cols().max(grey.rows()) / WINDOWS_PER_SIDE) | 1;
    let window = Size::new(odd_side, odd_side);
    let mut brightest = Mat::default();
    imgproc::dilate_def(&grey, &mut brightest, &imgproc::get_structuring_element_def(imgproc::MORPH_RECT, window)?)?;
    let mut paper = Mat::default();
    imgproc::blur_def(&brightest, &mut paper, window)?;
    let mut quotient = Mat::default();
    core::divide2(&grey, &paper, &mut quotient, PAPER_GREY, core::CV_8U)?;
    let mut even = GrayImage::new(picture.width(), picture.height());
    even.copy_from_slice(quotient.data_bytes()?);
    Ok(even)
}
