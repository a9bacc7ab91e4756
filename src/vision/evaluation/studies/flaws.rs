//! The errors of a real bench, drawn anew for each rendered frame: those of the print and of the calibration.

use crate::config::MarkerSettings;
use crate::robot::random::{Generator, normal};
use crate::vision::camera::Camera;
use crate::vision::markers::{PlacedMarker, square};
use crate::vision::render::Sheet;
use nalgebra::{Isometry3, UnitQuaternion, Vector2, Vector3};

/// The camera as its calibration has it. A calibration fixes the centre about as well, in pixels, as the focal length.
pub fn miscalibrated(camera: &Camera, errors: &MarkerSettings, random: &mut Generator) -> Camera {
    let scale = 1.0 + normal(random, errors.focal_length_error);
    let centre_error_px = errors.focal_length_error * camera.fx;
    Camera {
        fx: camera.fx * scale,
        fy: camera.fy * scale,
        cx: camera.cx + normal(random, centre_error_px),
        cy: camera.cy + normal(random, centre_error_px),
        ..camera.clone()
    }
}

/// One printed page, all of it out of scale alike.
pub struct Misprint<'a> {
    errors: &'a MarkerSettings,
    scale: f64,
}

impl<'a> Misprint<'a> {
    /// `size` is the side of its markers.
    pub fn new(size: f64, errors: &'a MarkerSettings, random: &mut Generator) -> Self {
        Self { errors, scale: 1.0 + normal(random, errors.size_error) / size }
    }

    /// A marker's sheet, out of square and leaning, and its `layout_from_sheet`.
    pub fn of(&self, sheet: Sheet, placed: &PlacedMarker, random: &mut Generator) -> (Sheet, Isometry3<f64>) {
        // The unit square's side is 2.
        let mut error = || Vector2::from_fn(|_, _| normal(random, 2.0 * self.errors.shape_error));
        let corners = square::UNIT_SQUARE.map(|corner| (corner + error()) * self.scale);
        let warp = square::quad_from_square(&corners).unwrap_or_else(nalgebra::Matrix3::identity);
        let half_side = placed.size / 2.0;
        let mut lean = || normal(random, self.errors.flatness_error);
        let mut layout_from_sheet = placed.layout_from_marker * UnitQuaternion::new(Vector3::new(lean(), lean(), 0.0));
        layout_from_sheet.translation.vector *= self.scale;
        (sheet.warped(|position| square::transform(&warp, position / half_side) * half_side), layout_from_sheet)
    }
}
