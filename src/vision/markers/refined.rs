//! The refined detector: dark outlines, each read and measured by fitting its pattern.

use super::fit::{Fit, Sampling};
use super::marker::Marker;
use super::reading::{Reader, Reading};
use super::view::{CornerMeasurement, View};
use super::{Dictionary, Quad, grid, outlines, sampling, screening, square};
use crate::config::MarkerSettings;
use crate::vision::camera::Camera;
use crate::vision::opencv::aruco::Found;
use image::GrayImage;
use nalgebra::SMatrix;

/// A reading of the cells' centres is evidence too, so such markers may fit this many times worse.
const DECODED_FIT_ERROR_FACTOR: f64 = 2.0;
/// What is left of the fit's own error when noise is gone: its model is never quite the camera.
const CORNER_FLOOR_PX: f64 = 0.009;
/// The error of an outline's corners.
const RAW_CORNER_ERROR_PX: f64 = 0.7;

/// Among this many markers that are beyond doubt, a plain pattern is no longer likely to be something else, and its
/// doubt may be so many times as large.
const MIN_CERTAIN_MARKERS: usize = 2;
const MAX_PLAINNESS_AMONG_CERTAIN: f64 = 3.0;
/// Outlines whose corners are nearer than this many cells are one and the same.
const SAME_OUTLINE_CELLS: f64 = 0.6;

/// A marker whose cells were plain to see, and that the pixels do not refute.
struct Confirmed {
    marker: Marker,
    /// The doubt that its pattern's plainness leaves; under 1 for none.
    plainness: f64,
}

#[derive(Clone, Copy)]
pub struct Refiner<'a> {
    pub picture: &'a GrayImage,
    pub camera: Option<&'a Camera>,
    pub dictionary: &'a Dictionary,
    pub settings: &'a MarkerSettings,
}

impl Refiner<'_> {
    /// `from_opencv` adds to our own outlines.
    pub fn markers(&self, from_opencv: Found) -> Vec<Marker> {
        if self.dictionary.has_wide_border() {
            return self.confirm_all(&grid::find(self.picture, self.dictionary), Vec::new());
        }
        let cells = self.dictionary.cells();
        let narrowest_px = self.settings.smallest_cell_px * cells as f64;
        let least_contrast = self.settings.least_contrast;
        let mut outlines = outlines::find(self.picture, narrowest_px, least_contrast);
        outlines.extend(from_opencv.rejected);
        outlines.retain(|outline| {
            square::narrowest_width(outline) >= narrowest_px
                && screening::could_be_marker(self.picture, outline, cells, f64::from(least_contrast))
        });
        let mut plain = from_opencv.markers;
        plain.extend(outlines.iter().filter_map(|outline| sampling::decode(self.picture, outline, self.dictionary)));
        let mut markers = self.confirm_all(&plain, self.wide_bordered(&outlines));
        if !self.settings.read_rejected {
            return markers;
        }
        let mut tried: Vec<Quad> = Vec::new();
        for outline in plain.into_iter().map(|(_, corners)| corners).chain(outlines) {
            let same_px = SAME_OUTLINE_CELLS * square::narrowest_width(&outline) / cells as f64;
            if !is_taken(&markers, &outline) && tried.iter().all(|other| square::separation(other, &outline) > same_px)
            {
                tried.push(outline);
                markers.extend(self.read(&outline).filter(|marker| !is_taken(&markers, &marker.corners)));
            }
        }
        markers
    }

    /// The tags of an AprilGrid. Taken for tags with the usual border, they would seem up to a quarter too far.
    fn wide_bordered(&self, outlines: &[Quad]) -> Vec<Marker> {
        let Some(dictionary) = self.dictionary.with_wide_border() else { return Vec::new() };
        let is_tag = |outline: &Quad| sampling::decode(self.picture, outline, dictionary).is_some();
        let seeds: Vec<Quad> = outlines.iter().copied().filter(is_tag).collect();
        Refiner { dictionary, ..*self }.confirm_all(&grid::grow(self.picture, dictionary, &seeds), Vec::new())
    }

    /// Adds to `markers` those of the `plain` readings that a fit bears out. One marker may have several readings.
    fn confirm_all(&self, plain: &[(u32, Quad)], mut markers: Vec<Marker>) -> Vec<Marker> {
        let is_first = |index: &usize| !plain[..*index].iter().any(|(_, other)| overlap(other, &plain[*index].1));
        let per_marker = self.settings.frame_pixels / (0..plain.len()).filter(is_first).count().max(1);
        let budget = per_marker.clamp(self.settings.fit_pixels / 4, self.settings.fit_pixels);
        let mut confirmed: Vec<Confirmed> = Vec::new();
        for (id, corners) in plain {
            let is_sure = |other: &Confirmed| other.plainness < 1.0 && overlap(&other.marker.corners, corners);
            if !is_taken(&markers, corners) && !confirmed.iter().any(is_sure) {
                confirmed.extend(self.confirm(*id, corners, budget));
            }
        }
        let certain = confirmed.iter().filter(|confirmed| confirmed.plainness < 1.0).count();
        let most_plainness = if certain >= MIN_CERTAIN_MARKERS { MAX_PLAINNESS_AMONG_CERTAIN } else { 1.0 };
        confirmed.sort_by(|a, b| a.plainness.total_cmp(&b.plainness));
        for Confirmed { marker, plainness } in confirmed {
            if plainness < most_plainness && !is_taken(&markers, &marker.corners) {
                markers.push(marker);
            }
        }
        markers
    }

    /// `budget` is the number of pixels for the final fit.
    fn reader<'a>(&'a self, view: View<'a>, budget: usize) -> Reader<'a> {
        let Self { picture, dictionary, settings, .. } = *self;
        Reader { picture, view, dictionary, leniency: settings.leniency, most_pixels: budget / 2 }
    }

    fn read(&self, outline: &Quad) -> Option<Marker> {
        let view = self.view_in_lens(outline).or_else(|| View::towards(outline, None))?;
        self.measure(&view, &self.reader(view, usize::MAX).read(outline)?, self.settings.fit_pixels)
    }

    /// `None` where the lens model does not reach. The picture's own plane will then do for reading.
    fn view_in_lens(&self, outline: &Quad) -> Option<View<'_>> {
        View::towards(outline, self.camera).filter(|view| view.flatten_quad(outline).is_some())
    }

    /// A marker whose id is known, fitted if it can be and by its corners if the fit is poor.
    /// `None` if the pixels refute it.
    fn confirm(&self, id: u32, corners: &Quad, budget: usize) -> Option<Confirmed> {
        let by_corners = || Marker::of_corners(id, *corners, self.camera, RAW_CORNER_ERROR_PX);
        let view = self.view_in_lens(corners).or_else(|| View::towards(corners, None))?;
        let reader = self.reader(view, budget);
        let reading = reader.fit_known(id, corners)?;
        let rejection_score = reader
            .rejection_score(&reading)
            .filter(|rejection_score| rejection_score.chance_match_rate < DECODED_FIT_ERROR_FACTOR)?;
        let cell_px = reading.fit.model.cell_px();
        let strayed = |marker: &Marker| square::separation(&marker.corners, corners) > 2.0 + 1.5 * cell_px;
        let fitted = self.measure(&view, &reading, budget).filter(|marker| !strayed(marker));
        // Few large things are as clean as a marker.
        let plainness = rejection_score.plainness / (cell_px / 4.0).clamp(1.0, DECODED_FIT_ERROR_FACTOR);
        Some(Confirmed { marker: fitted.unwrap_or_else(by_corners), plainness })
    }

    /// The final fit, on the pixels that fix the pattern's position.
    fn measure(&self, view: &View, reading: &Reading, budget: usize) -> Option<Marker> {
        let model = reading.fit.model.with_sharpening().unwrap_or_else(|| reading.fit.model.clone());
        // Smear and sharpening make each pixel dearer, and neighbouring ones more alike.
        let budget = budget / if model.sharpened { 2 } else { model.instants.min(3) };
        let mut fit = Fit::new(self.picture, view, model, Sampling::OnEdges, budget)?;
        let tolerance_px = self.settings.fit_tolerance_px * fit.model.blur_px().into_iter().fold(1.0, f64::max);
        fit.minimise(8, tolerance_px);
        if fit.is_patchy() {
            for _ in 0..3 {
                fit.discount_patches();
                fit.minimise(3, tolerance_px);
            }
        }
        if fit.unexplained() > self.settings.poor_fit {
            return None;
        }
        // The fit starts from any corner; results start from the marker's top left one.
        let fitted_index = |corner: usize| (corner + 4 - reading.turns) % 4;
        let corners = fit.model.corners();
        let covariance = fit.corner_covariance()?;
        let corners: Quad = std::array::from_fn(|corner| corners[fitted_index(corner)]);
        let coordinate = |index: usize| 2 * fitted_index(index / 2) + index % 2;
        let covariance = SMatrix::<f64, 8, 8>::from_fn(|row, column| covariance[(coordinate(row), coordinate(column))]);
        let covariance = covariance + SMatrix::identity() * CORNER_FLOOR_PX.powi(2);
        Some(Marker {
            id: reading.id,
            corners: view.quad_to_pixels(&corners)?,
            fitted: true,
            smear_px: fit.model.smear().norm(),
            pose: None,
            no_pose: None,
            measurement: view.has_camera().then(|| CornerMeasurement::new(view, corners, covariance)),
        })
    }
}

/// Markers neither overlap nor lie within each other.
fn is_taken(markers: &[Marker], outline: &Quad) -> bool {
    markers.iter().any(|marker| overlap(&marker.corners, outline))
}

fn overlap(a: &Quad, b: &Quad) -> bool {
    square::contains(a, square::centre(b)) || square::contains(b, square::centre(a))
}
