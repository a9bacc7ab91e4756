//! From the fields that a file or a `CameraInfo` states to a camera, checked for sense.

use super::model::{Camera, Model};
use crate::frames::{CameraInfo, MAX_PIXELS};
use crate::input::excerpt;
use anyhow::{Result, bail};

/// A principal point further than this fraction from the middle of the picture is suspect.
const FAR_OFF_CENTRE: f64 = 0.2;
/// The fewest coefficients that OpenCV takes, if it takes any.
const MIN_COEFFICIENTS: usize = 4;

pub struct StatedCamera<'a> {
    /// Both 0 when no size is stated.
    pub width: u32,
    pub height: u32,
    /// Row by row.
    pub matrix: &'a [f64],
    /// It may be empty.
    pub model_name: &'a str,
    pub coefficients: &'a [f64],
}

impl Camera {
    /// The camera that a log's driver published.
    pub fn from_info(info: &CameraInfo) -> Result<Self> {
        let CameraInfo { width, height, ref matrix, ref distortion_model, ref distortion, .. } = *info;
        StatedCamera { width, height, matrix, model_name: distortion_model, coefficients: distortion }.checked()
    }
}

impl StatedCamera<'_> {
    pub fn checked(&self) -> Result<Camera> {
        let Self { width, height, matrix, coefficients, .. } = *self;
        let &[fx, skew, cx, below, fy, cy, last_x, last_y, last] = matrix else {
            bail!("the camera matrix has {} numbers; it needs 9, row by row", matrix.len());
        };
        if !matrix.iter().chain(coefficients).all(|number| number.is_finite()) || fx <= 0.0 || fy <= 0.0 {
            bail!("the focal lengths are {fx} and {fy}, or a value is not finite; calibrate the camera");
        }
        if [below, last_x, last_y, last - 1.0].iter().any(|zero| zero.abs() > 1e-9) {
            bail!("the camera matrix is not `fx 0 cx, 0 fy cy, 0 0 1`; if it came from MATLAB, transpose it");
        }
        if skew.abs() > 1e-4 * fx {
            bail!("the camera matrix has a skew of {skew}, which is not supported; calibrate with the skew fixed at 0");
        }
        if u64::from(width) * u64::from(height) > MAX_PIXELS {
            bail!(
                "{width}x{height} is over the limit of {} million pixels; correct the picture size",
                MAX_PIXELS / 1_000_000
            );
        }
        let named = self.named_model()?;
        // OpenCV's coefficients always come in one order, and many drivers call any number of them plumb_bob.
        let is_longer_than_named = self.has_coefficients_beyond(named);
        let model = if named == Model::PlumbBob && is_longer_than_named { Model::Rational } else { named };
        let camera =
            Camera { width, height, fx, fy, cx, cy, model, distortion: [0.0; 8] }.with_distortion(coefficients);

        let is_too_short = coefficients.len() < MIN_COEFFICIENTS && coefficients.iter().any(|k| *k != 0.0);
        let is_unusable = is_too_short || self.has_coefficients_beyond(model);
        let is_misnamed = is_longer_than_named && !self.model_name.trim().is_empty();
        // Alone, such a centre may be that of a cropped sensor. Beside another fault it is one too.
        let is_for_other_size = (is_unusable || is_misnamed) && suits_another_resolution(&camera);
        if is_unusable || is_for_other_size {
            let takes = named.coefficient_names().len();
            let mut faults =
                format!("{} takes {takes} coefficients, but there are {}", named.ros_name(), coefficients.len());
            if is_for_other_size {
                let suited = format!("{:.0}x{:.0}", 2.0 * cx, 2.0 * cy);
                faults += &format!(
                    ", and the centre ({cx:.0}, {cy:.0}) suits pictures of about {suited}, not {width}x{height}"
                );
            }
            bail!("the camera is inconsistent: {faults}; correct the file or calibrate again");
        }
        Ok(camera)
    }

    fn named_model(&self) -> Result<Model> {
        let has_distortion = self.coefficients.iter().any(|k| *k != 0.0);
        Ok(match self.model_name.to_lowercase().replace(['_', '-', ' '], "").as_str() {
            "" | "none" | "pinhole" | "plumbbob" | "radtan" | "radialtangential" | "brownconrady" => Model::PlumbBob,
            "rationalpolynomial" | "rational" | "radtan8" => Model::Rational,
            "equidistant" | "equi" | "fisheye" | "kannalabrandt" | "kannalabrandt4" | "kb4" => Model::Fisheye,
            // With no distortion, these too are a pinhole.
            "unknown" | "inversebrownconrady" | "modifiedbrownconrady" if !has_distortion => Model::PlumbBob,
            _ => bail!(
                "the distortion model `{}` is not supported; use plumb_bob, rational_polynomial or equidistant",
                excerpt(self.model_name.trim())
            ),
        })
    }

    fn has_coefficients_beyond(&self, model: Model) -> bool {
        self.coefficients.iter().skip(model.coefficient_names().len()).any(|k| *k != 0.0)
    }
}

/// Whether the principal point is far from the middle, and by the same fraction both ways.
fn suits_another_resolution(camera: &Camera) -> bool {
    let across = camera.cx / f64::from(camera.width) - 0.5;
    let down = camera.cy / f64::from(camera.height) - 0.5;
    camera.has_size() && across.abs().min(down.abs()) > FAR_OFF_CENTRE && (across - down).abs() < 0.1
}

#[cfg(test)]
mod tests {
    use super::*;

    fn model_of(model_name: &str, coefficients: &[f64]) -> Option<Model> {
        let matrix = &[300.0, 0.0, 159.5, 0.0, 300.0, 119.5, 0.0, 0.0, 1.0];
        let camera = StatedCamera { width: 320, height: 240, matrix, model_name, coefficients }.checked().ok()?;
        assert!(camera.coefficients().iter().zip(coefficients).all(|(kept, stated)| kept == stated));
        Some(camera.model)
    }

    #[test]
    fn the_names_and_lengths_that_drivers_publish_give_their_models() {
        let eight = [0.3, -0.07, 0.001, -0.002, 0.0, 0.7, -0.03, -0.02];
        let fourteen = [&eight[..], &[0.0; 6]].concat();
        for name in ["plumb_bob", "pinhole", "Plumb Bob", "radial-tangential", ""] {
            assert_eq!(model_of(name, &[]), Some(Model::PlumbBob), "{name}");
            assert_eq!(model_of(name, &[0.0]), Some(Model::PlumbBob), "{name}");
            assert_eq!(model_of(name, &eight[..4]), Some(Model::PlumbBob), "{name}");
            assert_eq!(model_of(name, &eight), Some(Model::Rational), "{name}");
            assert_eq!(model_of(name, &fourteen), Some(Model::Rational), "{name}");
        }
        assert_eq!(model_of("equidistant", &eight[..5]), Some(Model::Fisheye));
        assert_eq!(model_of("Inverse Brown Conrady", &[0.0; 5]), Some(Model::PlumbBob));
    }

    #[test]
    fn coefficients_that_no_model_here_can_use_are_refused() {
        assert_eq!(model_of("plumb_bob", &[0.1; 12]), None);
        assert_eq!(model_of("plumb_bob", &[0.1; 2]), None);
        assert_eq!(model_of("equidistant", &[0.1; 5]), None);
        assert_eq!(model_of("Inverse Brown Conrady", &[0.1; 5]), None);
    }
}
