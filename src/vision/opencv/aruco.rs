//! OpenCV's marker dictionaries, its marker detector and its pose solver for squares.

use super::{matrix, pixel};
use anyhow::Result;
use image::GrayImage;
use nalgebra::{Isometry3, Vector2, Vector3};
#[cfg(not(aruco_in_objdetect))]
use opencv::aruco as api;
use opencv::core::{self, Mat, Point2d, Point2f, Point3d, Size, TermCriteria, ToInputArray, Vector};
use opencv::imgproc;
#[cfg(aruco_in_objdetect)]
use opencv::objdetect as api;
use opencv::prelude::*;

opencv::opencv_branch_5! {
    use opencv::geometry::{SOLVEPNP_IPPE_SQUARE, arc_length, solve_pnp};
}
opencv::not_opencv_branch_5! {
    use opencv::calib3d::{SOLVEPNP_IPPE_SQUARE, solve_pnp};
    use opencv::imgproc::arc_length;
}

/// Four corners, clockwise in the picture.
pub type Quad = [Vector2<f64>; 4];

/// A dictionary as OpenCV stores it.
#[derive(Debug, Clone)]
pub struct CodeBook {
    /// Bits along one side of a marker, without the border.
    pub side: usize,
    pub correctable_bits: u32,
    /// For each id, its four quarter turns, each packed into whole bytes.
    pub bytes: Vec<u8>,
}

impl CodeBook {
    /// The dictionary that has this number in OpenCV's `PredefinedDictionaryType`.
    pub fn predefined(number: i32) -> Result<Self> {
        let dictionary = api::get_predefined_dictionary_i32(number)?;
        Ok(Self {
            side: dictionary.marker_size().try_into()?,
            correctable_bits: dictionary.max_correction_bits().try_into()?,
            bytes: dictionary.bytes_list().data_bytes()?.to_vec(),
        })
    }

    pub fn bytes_per_code(&self) -> usize {
        (self.side * self.side).div_ceil(8)
    }

    fn to_opencv(&self) -> Result<api::Dictionary> {
        const TURNS: usize = 4;
        let ids = self.bytes.len() / (TURNS * self.bytes_per_code());
        let codes = Mat::from_slice(&self.bytes)?.reshape(TURNS as i32, ids.try_into()?)?.try_clone()?;
        Ok(api::Dictionary::new(&codes, self.side.try_into()?, self.correctable_bits.try_into()?)?)
    }
}

/// How OpenCV locates a marker's corners.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Refinement {
    WholePixel,
    SubPixel,
    AprilTag,
}

/// How a search differs from OpenCV's defaults.
#[derive(Debug, Clone, Copy)]
pub struct Search {
    pub refinement: Refinement,
    /// The longer side of the whole frame, which sets the smallest marker even when only a part of it is searched.
    pub frame_side_px: u32,
    /// Whether the picture is one evenly lit sheet with its surroundings, as a rendered one is.
    pub is_one_sheet: bool,
}

/// The least step in grey that the AprilTag search takes for an edge, where that may be more than OpenCV's 5.
/// At 5 it spends most of its time on outlines of the noise.
fn min_contrast(picture: &GrayImage, search: Search) -> u8 {
    const PARTS_OF_RANGE: u8 = 10;
    if !search.is_one_sheet || search.refinement != Refinement::AprilTag {
        return 0;
    }
    let range = picture.iter().max().zip(picture.iter().min()).map_or(0, |(lightest, darkest)| lightest - darkest);
    range / PARTS_OF_RANGE
}

#[derive(Debug, Default)]
pub struct Found {
    /// Each marker's id and its corners from the top left one.
    pub markers: Vec<(u32, Quad)>,
    /// Outlines that read as no marker.
    pub rejected: Vec<Quad>,
}

pub fn find_markers(picture: &GrayImage, book: &CodeBook, search: Search) -> Result<Found> {
    // OpenCV asserts on a picture that is smaller than its windows.
    if picture.width().min(picture.height()) < 16 {
        return Ok(Found::default());
    }
    let grey = matrix(picture)?;
    let detections = detect(&grey, book.to_opencv()?, parameters(picture, search)?)?;
    let mut markers = Vec::new();
    for (id, mut corners) in detections.ids.iter().zip(detections.corners) {
        if search.refinement == Refinement::SubPixel {
            refine_corners(&grey, &mut corners, book.side + 2)?;
        }
        markers.push((id.try_into()?, quad(corners)));
    }
    Ok(Found { markers, rejected: detections.rejected.into_iter().map(quad).collect() })
}

fn parameters(picture: &GrayImage, search: Search) -> Result<api::DetectorParameters> {
    let mut parameters = api::DetectorParameters::default()?;
    let fraction_searched = f64::from(picture.width().max(picture.height())) / f64::from(search.frame_side_px);
    parameters.set_min_marker_perimeter_rate(parameters.min_marker_perimeter_rate() / fraction_searched);
    let contrast = parameters.april_tag_min_white_black_diff().max(min_contrast(picture, search).into());
    parameters.set_april_tag_min_white_black_diff(contrast);
    if search.refinement == Refinement::AprilTag {
        parameters.set_corner_refinement_method(api::CornerRefineMethod::CORNER_REFINE_APRILTAG.into());
    }
    Ok(parameters)
}

/// What OpenCV's detector fills in.
#[derive(Default)]
struct Detections {
    ids: Vector<i32>,
    corners: Vector<Vector<Point2f>>,
    rejected: Vector<Vector<Point2f>>,
}

#[cfg(aruco_in_objdetect)]
fn detect(
    grey: &impl ToInputArray,
    dictionary: api::Dictionary,
    parameters: api::DetectorParameters,
) -> Result<Detections> {
    let mut found = Detections::default();
    let detector = api::ArucoDetector::new(&dictionary, &parameters, api::RefineParameters::new_def()?)?;
    detector.detect_markers(grey, &mut found.corners, &mut found.ids, &mut found.rejected)?;
    Ok(found)
}

#[cfg(not(aruco_in_objdetect))]
fn detect(
    grey: &impl ToInputArray,
    dictionary: api::Dictionary,
    parameters: api::DetectorParameters,
) -> Result<Detections> {
    let mut found = Detections::default();
    let dictionary = core::Ptr::new(dictionary);
    let parameters = core::Ptr::new(parameters);
    api::detect_markers(grey, &dictionary, &mut found.corners, &mut found.ids, &parameters, &mut found.rejected)?;
    Ok(found)
}

fn quad(corners: Vector<Point2f>) -> Quad {
    std::array::from_fn(|index| pixel(corners.as_slice()[index]))
}

/// OpenCV's own refinement, with its usual window shrunk for small markers, where that would take in the next cell.
fn refine_corners(grey: &impl ToInputArray, corners: &mut Vector<Point2f>, cells_per_side: usize) -> Result<()> {
    let cell_px = arc_length(corners, true)? / (4 * cells_per_side) as f64;
    let half_window = (0.7 * cell_px).round().clamp(1.0, 5.0) as i32;
    let no_dead_zone = Size::new(-1, -1);
    let until = TermCriteria::new(core::TermCriteria_COUNT + core::TermCriteria_EPS, 30, 0.1)?;
    Ok(imgproc::corner_sub_pix(grey, corners, Size::new(half_window, half_window), no_dead_zone, until)?)
}

/// The better pose of a square with sides `size`, from its corners on the plane z = 1 (IPPE: Collins and Bartoli 2014).
pub fn square_pose(corners: &Quad, size: f64) -> Result<Option<Isometry3<f64>>> {
    const UNIT_SQUARE: [(f64, f64); 4] = [(-0.5, 0.5), (0.5, 0.5), (0.5, -0.5), (-0.5, -0.5)];
    let square: Vector<Point3d> = UNIT_SQUARE.iter().map(|(x, y)| Point3d::new(x * size, y * size, 0.0)).collect();
    let seen: Vector<Point2d> = corners.iter().map(|corner| Point2d::new(corner.x, corner.y)).collect();
    let identity = Mat::eye(3, 3, core::CV_64F)?.to_mat()?;
    let no_distortion = core::no_array();
    let mut rotation = Mat::default();
    let mut translation = Mat::default();
    if !solve_pnp(
        &square,
        &seen,
        &identity,
        &no_distortion,
        &mut rotation,
        &mut translation,
        false,
        SOLVEPNP_IPPE_SQUARE,
    )? {
        return Ok(None);
    }
    let rotation = Vector3::<f64>::from_row_slice(rotation.data_typed()?);
    let translation = Vector3::<f64>::from_row_slice(translation.data_typed()?);
    let is_finite = rotation.iter().chain(&translation).all(|part| part.is_finite());
    Ok(is_finite.then(|| Isometry3::new(translation, rotation)))
}
