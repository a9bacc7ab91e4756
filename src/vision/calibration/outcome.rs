//! A finished calibration, and the figures that follow from it.

use super::coverage::Coverage;
use super::screen::{Screened, Skip};
use super::solve::{self, Solution};
use super::trust::{self, Doubt};
use crate::config::Config;
use crate::math::stats::median;
use crate::vision::camera::{Camera, Model};
use anyhow::Result;

/// A view with this many times the typical error is worth taking again.
const POOR_VIEW_FACTOR: f64 = 3.0;

pub struct Calibration {
    pub screened: Screened,
    pub solution: Solution,
    pub coverage: Coverage,
    /// It can be trusted if there is none.
    pub doubts: Vec<Doubt>,
}

/// One of fx, fy, cx, cy and the distortion coefficients.
pub struct Parameter {
    pub name: &'static str,
    pub value: f64,
    pub deviation: f64,
    pub truth: Option<f64>,
}

impl Calibration {
    /// With no `model`, cross-validation chooses one.
    pub fn solve(mut screened: Screened, model: Option<Model>, config: &Config) -> Result<Self> {
        let solution =
            solve::solve(&screened.views(), screened.size, screened.frame, model, &config.calibration_solver)?;
        for (index, entry) in screened.entries.iter_mut().filter(|entry| entry.view.is_ok()).enumerate() {
            if let Some(stray) = solution.strays.iter().find(|stray| stray.index == index) {
                entry.view = Err(Skip::Stray { rms_px: stray.rms_px });
            }
        }
        let views = screened.views();
        let coverage = Coverage::of(&views, screened.frame)
            .within_image_circle(&solution.chosen.fit.camera, &screened.sample_pictures);
        let doubts = trust::doubts(&solution, &views, screened.size, &coverage, &config.calibration_trust);
        Ok(Self { screened, solution, coverage, doubts })
    }

    pub fn camera(&self) -> &Camera {
        &self.solution.chosen.fit.camera
    }

    /// In the order of [`Camera::parameters`], each beside its value in the `true_camera`, if that is known.
    pub fn parameters(&self, true_camera: Option<&Camera>) -> Vec<Parameter> {
        let camera = self.camera();
        let mut true_values = true_camera.map(Camera::parameters).unwrap_or_default();
        // Another model's coefficients mean something else.
        if true_camera.is_some_and(|truth| truth.model != camera.model) {
            true_values.truncate(Camera::PINHOLE_PARAMETERS.len());
        }
        let names = Camera::PINHOLE_PARAMETERS.iter().chain(camera.model.coefficient_names());
        let parameters = names.zip(camera.parameters()).enumerate().map(|(index, (name, value))| Parameter {
            name,
            value,
            deviation: self.solution.uncertainty.of_parameter(index),
            truth: true_values.get(index).copied(),
        });
        parameters.collect()
    }

    /// The distance from the board's lowest corner to its highest, in squares.
    pub fn board_sag(&self) -> f64 {
        let surface = &self.solution.chosen.fit.surface;
        let heights: Vec<f64> =
            self.screened.size.positions().into_iter().map(|position| surface.point(position).z).collect();
        let highest = heights.iter().copied().fold(f64::MIN, f64::max);
        let lowest = heights.iter().copied().fold(f64::MAX, f64::min);
        highest - lowest
    }

    /// The height of the board's squares over their width.
    pub fn board_aspect(&self) -> f64 {
        1.0 + self.solution.chosen.fit.surface.stretch.unwrap_or(0.0)
    }

    /// How many corners of each view are outliers.
    pub fn outliers_by_view(&self) -> Vec<usize> {
        let fit = &self.solution.chosen.fit;
        let count =
            |index, view| fit.residuals(index, view).filter(|error| error.norm() > self.solution.outlier_px).count();
        self.screened.used().enumerate().map(|(index, (_, view))| count(index, view)).collect()
    }

    pub fn corner_count(&self) -> usize {
        self.screened.used().map(|(_, view)| view.len()).sum()
    }

    /// The projection uncertainty in each cell of the coverage grid that a ray reaches.
    pub fn projection_deviations(&self) -> Vec<f64> {
        self.coverage
            .cells
            .iter()
            .filter(|cell| cell.is_lit)
            .filter_map(|cell| self.solution.uncertainty.of_projection(cell.centre))
            .collect()
    }

    /// The names of the views that fit much worse than the rest.
    pub fn poor_views(&self) -> Vec<&str> {
        // The held-out error would also blame the one view that covers a corner of the picture.
        let fit = &self.solution.chosen.fit;
        let errors: Vec<f64> =
            self.screened.used().enumerate().map(|(index, (_, view))| fit.rms_error(index, view)).collect();
        let limit = POOR_VIEW_FACTOR * median(&errors).unwrap_or(0.0);
        let names = self.screened.used().map(|(entry, _)| entry.name.as_str());
        names.zip(errors).filter(|(_, error)| *error > limit).map(|(name, _)| name).collect()
    }
}
