//! From a point in camera axes to its pixel, and back.

use nalgebra::{Matrix2, Matrix2x3, SMatrix, Vector2, Vector3};

/// The distortion model.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Model {
    /// Radial and tangential distortion (Brown-Conrady): k1, k2, p1, p2, k3.
    PlumbBob,
    /// The same with a ratio of polynomials for the radial part: k1, k2, p1, p2, k3, k4, k5, k6.
    Rational,
    /// A polynomial in the angle from the axis (Kannala and Brandt 2006): k1, k2, k3, k4.
    Fisheye,
}

impl Model {
    pub fn ros_name(self) -> &'static str {
        match self {
            Self::PlumbBob => "plumb_bob",
            Self::Rational => "rational_polynomial",
            Self::Fisheye => "equidistant",
        }
    }

    pub fn coefficient_names(self) -> &'static [&'static str] {
        match self {
            Self::PlumbBob => &["k1", "k2", "p1", "p2", "k3"],
            Self::Rational => &["k1", "k2", "p1", "p2", "k3", "k4", "k5", "k6"],
            Self::Fisheye => &["k1", "k2", "k3", "k4"],
        }
    }
}

/// The factor by which a radius is stretched, at one squared radius.
pub(super) struct RadialGain {
    gain: f64,
    /// The gain's derivative by the squared radius.
    slope: f64,
    pub denominator: f64,
}

/// A camera's intrinsics.
#[derive(Debug, Clone, PartialEq)]
pub struct Camera {
    /// Both 0 when the camera's file gives no size.
    pub width: u32,
    pub height: u32,
    pub fx: f64,
    pub fy: f64,
    pub cx: f64,
    pub cy: f64,
    pub model: Model,
    /// The model's coefficients, then zeros.
    pub distortion: [f64; 8],
}

impl Camera {
    pub const PINHOLE_PARAMETERS: [&str; 4] = ["fx", "fy", "cx", "cy"];
    /// Those, and the coefficients of the richest model.
    pub const MAX_PARAMETERS: usize = 12;

    /// A camera with no distortion whose axis meets the middle of the picture.
    pub fn pinhole(width: u32, height: u32, focal_px: f64) -> Self {
        let cx = (f64::from(width) - 1.0) / 2.0;
        let cy = (f64::from(height) - 1.0) / 2.0;
        Self { width, height, fx: focal_px, fy: focal_px, cx, cy, model: Model::PlumbBob, distortion: [0.0; 8] }
    }

    /// This camera with these first coefficients, and zeros after them.
    pub fn with_distortion(self, coefficients: &[f64]) -> Self {
        Self { distortion: std::array::from_fn(|index| coefficients.get(index).copied().unwrap_or(0.0)), ..self }
    }

    /// fx, fy, cx, cy, then the coefficients that the model uses.
    pub fn parameters(&self) -> Vec<f64> {
        [&[self.fx, self.fy, self.cx, self.cy], self.coefficients()].concat()
    }

    /// One of [`Camera::parameters`].
    pub fn parameter_mut(&mut self, index: usize) -> &mut f64 {
        match index {
            0 => &mut self.fx,
            1 => &mut self.fy,
            2 => &mut self.cx,
            3 => &mut self.cy,
            _ => &mut self.distortion[index - Self::PINHOLE_PARAMETERS.len()],
        }
    }

    /// The coefficients that the model uses.
    pub fn coefficients(&self) -> &[f64] {
        &self.distortion[..self.model.coefficient_names().len()]
    }

    /// The pixel of a point, which may be outside the picture. `None` behind the camera.
    pub fn project(&self, point: Vector3<f64>) -> Option<Vector2<f64>> {
        self.project_with_jacobian(point).map(|(pixel, _)| pixel)
    }

    /// The pixel, and its derivative by the point.
    #[inline]
    pub fn project_with_jacobian(&self, point: Vector3<f64>) -> Option<(Vector2<f64>, Matrix2x3<f64>)> {
        let (distorted, mut jacobian) = if self.model == Model::Fisheye {
            self.distort_fisheye(point)?
        } else {
            let ideal = (point.z > 1e-9).then(|| point.xy() / point.z)?;
            let (distorted, by_ideal) = self.distort_pinhole(ideal);
            (distorted, by_ideal * Matrix2x3::new(1.0, 0.0, -ideal.x, 0.0, 1.0, -ideal.y) / point.z)
        };
        jacobian.row_mut(0).scale_mut(self.fx);
        jacobian.row_mut(1).scale_mut(self.fy);
        let pixel = Vector2::new(self.fx * distorted.x + self.cx, self.fy * distorted.y + self.cy);
        (pixel.x.is_finite() && pixel.y.is_finite()).then_some((pixel, jacobian))
    }

    /// The derivative of `pixel`, the projection of `point`, by fx, fy, cx, cy and the eight coefficients.
    pub fn parameter_jacobian(
        &self,
        point: Vector3<f64>,
        pixel: Vector2<f64>,
    ) -> SMatrix<f64, 2, { Self::MAX_PARAMETERS }> {
        let mut jacobian = SMatrix::<f64, 2, { Self::MAX_PARAMETERS }>::zeros();
        jacobian[(0, 0)] = (pixel.x - self.cx) / self.fx;
        jacobian[(1, 1)] = (pixel.y - self.cy) / self.fy;
        jacobian[(0, 2)] = 1.0;
        jacobian[(1, 3)] = 1.0;
        let mut set = |coefficient: usize, change: Vector2<f64>| {
            jacobian.set_column(4 + coefficient, &Vector2::new(self.fx * change.x, self.fy * change.y));
        };
        if self.model == Model::Fisheye {
            let radius = point.xy().norm().max(1e-300);
            let angle = radius.atan2(point.z);
            (0..4).for_each(|k| set(k, point.xy() / radius * angle.powi(2 * k as i32 + 3)));
            return jacobian;
        }
        let ideal = point.xy() / point.z;
        let r2 = ideal.norm_squared();
        let RadialGain { gain, denominator, .. } = self.radial_gain(r2);
        let mut power = ideal / denominator;
        // k1, k2 and k3 are in the numerator, and k4, k5 and k6 in the denominator.
        for (above, below) in [(0, 5), (1, 6), (4, 7)] {
            power *= r2;
            set(above, power);
            if self.model == Model::Rational {
                set(below, -power * gain);
            }
        }
        set(2, Vector2::new(2.0 * ideal.x * ideal.y, r2 + 2.0 * ideal.y * ideal.y));
        set(3, Vector2::new(r2 + 2.0 * ideal.x * ideal.x, 2.0 * ideal.x * ideal.y));
        jacobian
    }

    /// The unit ray that a pixel sees. `None` where the distortion has folded and no ray reaches it.
    pub fn unproject(&self, pixel: Vector2<f64>) -> Option<Vector3<f64>> {
        let distorted = Vector2::new((pixel.x - self.cx) / self.fx, (pixel.y - self.cy) / self.fy);
        if self.model == Model::Fisheye {
            let radius = distorted.norm();
            let on_axis = |angle: Vector2<f64>| {
                let (radius, slope) = self.fisheye_radius(angle.x);
                (Vector2::new(radius, angle.y), Matrix2::new(slope, 0.0, 0.0, 1.0))
            };
            let angle = invert(Vector2::new(radius, 0.0), on_axis)?.x;
            let sideways = distorted * (angle.sin() / radius.max(1e-300));
            return (angle < std::f64::consts::PI).then(|| sideways.push(angle.cos()));
        }
        Some(invert(distorted, |ideal| self.distort_pinhole(ideal))?.push(1.0).normalize())
    }

    #[inline]
    pub(super) fn radial_gain(&self, r2: f64) -> RadialGain {
        let [k1, k2, _, _, k3, k4, k5, k6] = self.distortion;
        let cubic = |a: f64, b: f64, c: f64| (1.0 + r2 * (a + r2 * (b + r2 * c)), a + r2 * (2.0 * b + r2 * 3.0 * c));
        let (above, above_slope) = cubic(k1, k2, k3);
        let (below, below_slope) = cubic(k4, k5, k6);
        let gain = above / below;
        RadialGain { gain, slope: (above_slope - gain * below_slope) / below, denominator: below }
    }

    /// The distorted position of a point on the plane z = 1, and its Jacobian.
    #[inline]
    fn distort_pinhole(&self, ideal: Vector2<f64>) -> (Vector2<f64>, Matrix2<f64>) {
        let x = ideal.x;
        let y = ideal.y;
        let r2 = ideal.norm_squared();
        let p1 = self.distortion[2];
        let p2 = self.distortion[3];
        let RadialGain { gain, slope, .. } = self.radial_gain(r2);
        let distorted = Vector2::new(
            x * gain + 2.0 * p1 * x * y + p2 * (r2 + 2.0 * x * x),
            y * gain + p1 * (r2 + 2.0 * y * y) + 2.0 * p2 * x * y,
        );
        let across = 2.0 * (x * y * slope + p1 * x + p2 * y);
        let along_x = gain + 2.0 * x * x * slope + 2.0 * p1 * y + 6.0 * p2 * x;
        let along_y = gain + 2.0 * y * y * slope + 6.0 * p1 * y + 2.0 * p2 * x;
        (distorted, Matrix2::new(along_x, across, across, along_y))
    }

    /// The distance from the centre, in focal lengths, of a ray at this angle, and its derivative.
    fn fisheye_radius(&self, angle: f64) -> (f64, f64) {
        let [k1, k2, k3, k4, ..] = self.distortion;
        let a2 = angle * angle;
        let radius = angle * (1.0 + a2 * (k1 + a2 * (k2 + a2 * (k3 + a2 * k4))));
        (radius, 1.0 + a2 * (3.0 * k1 + a2 * (5.0 * k2 + a2 * (7.0 * k3 + a2 * 9.0 * k4))))
    }

    fn distort_fisheye(&self, point: Vector3<f64>) -> Option<(Vector2<f64>, Matrix2x3<f64>)> {
        let sideways = point.xy().norm();
        if sideways <= 1e-9 * point.z.abs() {
            let ideal = (point.z > 0.0).then(|| point.xy() / point.z)?;
            return Some((ideal, Matrix2x3::identity() / point.z));
        }
        let outward = point.xy() / sideways;
        let (radius, slope) = self.fisheye_radius(sideways.atan2(point.z));
        let angle_by_point = (outward * point.z).push(-sideways) / point.norm_squared();
        let around = Vector2::new(-outward.y, outward.x);
        let jacobian =
            outward * slope * angle_by_point.transpose() + around * (radius / sideways) * around.push(0.0).transpose();
        Some((outward * radius, jacobian))
    }
}

/// Newton's method from the centre outwards, never stepping over a fold of `distort`.
#[inline]
fn invert(
    target: Vector2<f64>,
    distort: impl Fn(Vector2<f64>) -> (Vector2<f64>, Matrix2<f64>),
) -> Option<Vector2<f64>> {
    let mut position = Vector2::zeros();
    let mut step = target;
    let mut squared_error = target.norm_squared();
    for _ in 0..100 {
        if squared_error < 1e-22 {
            return Some(position);
        }
        let (distorted, jacobian) = distort(position + step);
        let residual = target - distorted;
        if residual.norm_squared() < squared_error && jacobian.determinant() > 0.0 && jacobian.trace() > 0.0 {
            position += step;
            squared_error = residual.norm_squared();
            step = jacobian.try_inverse()? * residual;
            // A long step could land on a far branch that rises again.
            step = step.cap_magnitude(0.25 * (1.0 + position.norm()));
        } else {
            step /= 2.0;
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::robot::random::generator;
    use rand::Rng;

    fn lenses() -> [Camera; 3] {
        let lens = |model, distortion| Camera { model, distortion, fy: 410.0, ..Camera::pinhole(640, 480, 400.0) };
        [
            lens(Model::PlumbBob, [-0.28, 0.09, 0.001, -0.002, -0.005, 0.0, 0.0, 0.0]),
            lens(Model::Rational, [0.33, -0.07, 0.001, 0.002, -0.003, 0.73, -0.036, -0.02]),
            lens(Model::Fisheye, [-0.04, -0.004, 0.004, -0.002, 0.0, 0.0, 0.0, 0.0]),
        ]
    }

    #[test]
    fn every_pixel_comes_back_from_its_ray_and_derivatives_match_differences() {
        let mut random = generator(1, 0);
        for camera in lenses().iter().cycle().take(300) {
            let pixel = Vector2::new(random.random_range(0.0..640.0), random.random_range(0.0..480.0));
            let point = camera.unproject(pixel).unwrap() * random.random_range(0.5..3.0);
            let (projected, by_point) = camera.project_with_jacobian(point).unwrap();
            assert!((projected - pixel).norm() < 1e-6);
            let perturbation = Vector3::from_fn(|_, _| random.random_range(-1e-7..1e-7));
            assert!(
                (camera.project(point + perturbation).unwrap() - projected - by_point * perturbation).norm() < 1e-9
            );
            for index in 0..camera.coefficients().len() {
                let mut changed = camera.clone();
                changed.distortion[index] += 1e-8;
                let expected = camera.parameter_jacobian(point, projected).column(4 + index) * 1e-8;
                assert!((changed.project(point).unwrap() - projected - expected).norm() < 1e-9);
            }
        }
    }

    #[test]
    fn no_ray_reaches_a_pixel_beyond_the_fold() {
        // r (1 - r^2 / 3) peaks at r = 1, with the value 2/3.
        let mut camera = Camera::pinhole(1, 1, 300.0);
        camera.distortion[0] = -1.0 / 3.0;
        assert!(camera.unproject(Vector2::new(199.0, 0.0)).is_some());
        assert!(camera.unproject(Vector2::new(201.0, 0.0)).is_none());
    }
}
