//! The refined detector: OpenCV's candidates and our own, each read and measured by fitting its pattern.

use super::detector::{Marker, Settings};
use super::fit::{Fit, Spread};
use super::reading::{Reader, Reading};
use super::view::{Sighting, View};
use super::{Dictionary, Quad, outlines, screening, square};
use crate::vision::camera::Camera;
use crate::vision::opencv::aruco::Found;
use image::GrayImage;
use nalgebra::SMatrix;

/// OpenCV's own reading of the cells is evidence too, so its markers may fit this many times worse.
const SECOND_OPINION: f64 = 4.0;
/// What is left of a corner's error when noise is gone: the model is never quite the camera.
const CORNER_FLOOR_PX: f64 = 0.004;
/// The error of OpenCV's whole-pixel corners.
const RAW_CORNER_ERROR_PX: f64 = 0.7;

pub struct Refiner<'a> {
    pub picture: &'a GrayImage,
    pub camera: Option<&'a Camera>,
    pub dictionary: &'a Dictionary,
    pub settings: &'a Settings,
}

impl Refiner<'_> {
    pub fn markers(&self, found: Found) -> Vec<Marker> {
        let mut markers: Vec<Marker> = Vec::new();
        let mut doubtful = Vec::new();
        for (id, corners) in found.markers {
            match self.confirm(id, &corners) {
                Some(marker) if !is_taken(&markers, &marker.corners) => markers.push(marker),
                Some(_) => {}
                None => doubtful.push(corners),
            }
        }
        if !self.settings.read_rejected {
            return markers;
        }
        let cells = self.dictionary.side() + 2;
        let narrowest_px = self.settings.smallest_cell_px * cells as f64;
        let own = outlines::find(self.picture, narrowest_px, self.settings.least_contrast);
        let mut tried: Vec<Quad> = Vec::new();
        for outline in doubtful.into_iter().chain(own).chain(found.rejected) {
            let width_px = square::narrowest_width(&outline);
            let is_new = || tried.iter().all(|other| square::separation(other, &outline) > 0.6 * width_px / cells as f64);
            if width_px >= narrowest_px
                && !is_taken(&markers, &outline)
                && screening::could_be_marker(self.picture, &outline, cells, f64::from(self.settings.least_contrast))
                && is_new()
            {
                tried.push(outline);
                markers.extend(self.read(&outline).filter(|marker| !is_taken(&markers, &marker.corners)));
            }
        }
        markers
    }

    fn reader(&self, outline: &Quad) -> Option<Reader<'_>> {
        let view = View::towards(outline, self.camera)?;
        Some(Reader { picture: self.picture, view, dictionary: self.dictionary, leniency: self.settings.leniency })
    }

    fn read(&self, outline: &Quad) -> Option<Marker> {
        let reader = self.reader(outline)?;
        self.measure(&reader.view, &reader.read(outline)?)
    }

    /// A marker that OpenCV has read: fitted if it can be, by its corners if the fit is poor, or refuted.
    fn confirm(&self, id: u32, corners: &Quad) -> Option<Marker> {
        let by_corners = || Marker::of_corners(id, *corners, self.camera, RAW_CORNER_ERROR_PX);
        let Some(reader) = self.reader(corners) else { return Some(by_corners()) };
        let Some(reading) = reader.fit_known(id, corners) else { return Some(by_corners()) };
        if !reader.is_certain(&reading, SECOND_OPINION) {
            return None;
        }
        let strayed = |marker: &Marker| square::separation(&marker.corners, corners) > 2.0 + 1.5 * reading.fit.model.cell_px();
        Some(self.measure(&reader.view, &reading).filter(|marker| !strayed(marker)).unwrap_or_else(by_corners))
    }

    /// The final fit, on the pixels that fix the pattern's place.
    fn measure(&self, view: &View, reading: &Reading) -> Option<Marker> {
        let model = reading.fit.model.clone();
        let budget = self.settings.fit_pixels / model.instants.min(3);
        let mut fit = Fit::new(self.picture, view, model, Spread::OnEdges, budget)?;
        let tolerance_px = 0.01 * fit.model.blur_px().into_iter().fold(1.0, f64::max);
        fit.descend(8, tolerance_px);
        if fit.is_patchy() {
            for _ in 0..3 {
                fit.discount_patches();
                fit.descend(3, tolerance_px);
            }
        }
        if fit.unexplained() > self.settings.poor_fit {
            return None;
        }
        // The fit starts from any corner; results start from the marker's top left one.
        let fitted_index = |corner: usize| (corner + 4 - reading.turns) % 4;
        let (corners, covariance) = (fit.model.corners(), fit.corner_covariance()?);
        let corners: Quad = std::array::from_fn(|corner| corners[fitted_index(corner)]);
        let coordinate = |index: usize| 2 * fitted_index(index / 2) + index % 2;
        let covariance = SMatrix::<f64, 8, 8>::from_fn(|row, column| covariance[(coordinate(row), coordinate(column))]);
        let whitening = (covariance + SMatrix::identity() * CORNER_FLOOR_PX.powi(2)).cholesky()?.l().try_inverse()?;
        let View { view_from_camera, focal_px, .. } = *view;
        Some(Marker {
            id: reading.id,
            corners: view.quad_to_pixels(&corners)?,
            fitted: true,
            smear_px: fit.model.smear().norm(),
            pose: None,
            sighting: self.camera.map(|_| Sighting { view_from_camera, focal_px, corners, whitening }),
        })
    }
}

/// Markers neither overlap nor lie within each other.
fn is_taken(markers: &[Marker], outline: &Quad) -> bool {
    let covers = |outer: &Quad, inner: &Quad| square::contains(outer, square::centre(inner));
    markers.iter().any(|marker| covers(&marker.corners, outline) || covers(outline, &marker.corners))
}
