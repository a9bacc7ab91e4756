//! Bundle adjustment of the camera, the board's shape and every pose, by Levenberg-Marquardt (Marquardt 1963) with
//! Cauchy's robust loss.
//!
//! Each pose touches only its own view, so the poses are eliminated view by view with the Schur complement, and a step
//! costs time in proportion to the number of views.

use super::shape::{Shape, Surface};
use crate::math::Loss;
use crate::math::levenberg_marquardt::{self, Limit, Outcome, Schedule};
use crate::vision::calibration::{Corner, Point, View};
use crate::vision::camera::{Camera, Model};
use nalgebra::{DMatrix, DVector, IsometryMatrix3, Matrix6, Rotation3};

/// A rotation and a translation.
pub const POSE_UNKNOWNS: usize = 6;

/// `camera_from_board`, in squares.
pub type BoardPose = IsometryMatrix3<f64>;

#[derive(Debug, Clone)]
pub struct Fit {
    pub camera: Camera,
    pub surface: Surface,
    /// One for each view.
    pub poses: Vec<BoardPose>,
}

impl Fit {
    /// The reprojection errors: where each corner is seen, less where it should be. Infinite behind the camera.
    pub fn residuals<'a>(&'a self, index: usize, view: &'a [Corner]) -> impl Iterator<Item = Point> + 'a {
        let pose = &self.poses[index];
        view.iter().map(move |corner| {
            let point = pose.rotation * self.surface.point(corner.position) + pose.translation.vector;
            self.camera.project(point).map_or(Point::repeat(f64::INFINITY), |pixel| corner.pixel - pixel)
        })
    }

    pub fn rms_error(&self, index: usize, view: &[Corner]) -> f64 {
        (self.squared_error(index, view) / view.len() as f64).sqrt()
    }

    pub fn squared_error(&self, index: usize, view: &[Corner]) -> f64 {
        self.residuals(index, view).map(|residual| residual.norm_squared()).sum()
    }

    pub(super) fn reshaped(&self, shape: Shape) -> Self {
        Self { surface: self.surface.reshaped(shape), ..self.clone() }
    }
}

/// What to adjust, and how much to believe each corner.
pub struct Problem<'a> {
    pub views: &'a [&'a View],
    /// How many of [`Camera::parameters`] are free. With none, the surface is frozen too.
    pub free: usize,
    /// The deviation of a typical corner's error along one axis.
    pub noise_px: f64,
    /// For each view, what its errors are multiplied by: 1, or less for a noisy one.
    pub weights: Vec<f64>,
    /// The scale of the robust loss: the weighted error beyond which a corner is down-weighted.
    pub tolerance_px: f64,
}

/// One view's normal equations in the unknowns that all views share, once its pose is eliminated.
pub struct ReducedSystem {
    pub normal: DMatrix<f64>,
    pub right: DVector<f64>,
    /// The pose's step is the last column, less the others times the shared step.
    pose_step: DMatrix<f64>,
}

/// A pull on one shared unknown towards its usual value.
struct Prior {
    /// The unknown less its usual value.
    offset: f64,
    weight: f64,
}

impl Problem<'_> {
    fn shared_unknowns(&self, fit: &Fit) -> usize {
        if self.free == 0 { 0 } else { self.free + fit.surface.unknowns() }
    }

    /// One for each shared unknown. They are far too weak to move a result that the views decide, and keep the rest
    /// finite.
    fn priors(&self, fit: &Fit) -> Vec<Prior> {
        let prior = |offset: f64, deviation: f64| Prior { offset, weight: (self.noise_px / deviation).powi(2) };
        let camera = &fit.camera;
        let width = f64::from(camera.width);
        let height = f64::from(camera.height);
        let mut priors = vec![
            prior(camera.fx - width, 10.0 * width),
            prior(camera.fy - width, 10.0 * width),
            prior(camera.cx - width / 2.0, width),
            prior(camera.cy - height / 2.0, height),
        ];
        for (index, coefficient) in camera.distortion.iter().enumerate() {
            // A rational model's numerator and denominator can grow together without limit.
            let is_in_denominator =
                camera.model == Model::Rational && index >= Model::PlumbBob.coefficient_names().len();
            priors.push(prior(*coefficient, if is_in_denominator { 2.0 } else { 100.0 }));
        }
        priors.truncate(self.free);
        priors.extend(fit.surface.heights.iter().map(|height| prior(*height, 0.1 * fit.surface.half_size.max())));
        priors.extend(fit.surface.stretch.map(|stretch| prior(stretch, 0.2)));
        priors.truncate(self.shared_unknowns(fit));
        priors
    }

    /// The priors' part of the normal matrix.
    pub fn prior_information(&self, fit: &Fit) -> DMatrix<f64> {
        let weights: Vec<f64> = self.priors(fit).iter().map(|prior| prior.weight).collect();
        DMatrix::from_diagonal(&weights.into())
    }

    /// Cauchy's loss, and the priors.
    fn cost(&self, fit: &Fit) -> f64 {
        let of_view = |index: usize| {
            let loss =
                |error: Point| Loss::Cauchy.cost((error * self.weights[index]).norm_squared(), self.tolerance_px);
            fit.residuals(index, self.views[index]).map(loss).sum::<f64>()
        };
        let of_priors: f64 = self.priors(fit).iter().map(|prior| prior.weight * prior.offset * prior.offset).sum();
        (0..self.views.len()).map(of_view).sum::<f64>() + of_priors
    }

    /// For each view, `[J r]ᵀ [J r]`, where the Jacobian `J` is by the pose and then by the shared unknowns, and `r`
    /// holds the residuals.
    pub fn linearise(&self, fit: &Fit) -> Vec<DMatrix<f64>> {
        (0..self.views.len()).map(|index| self.linearise_view(fit, index)).collect()
    }

    fn linearise_view(&self, fit: &Fit, index: usize) -> DMatrix<f64> {
        let view = self.views[index];
        let pose = &fit.poses[index];
        let view_weight = self.weights[index];
        let size = POSE_UNKNOWNS + self.shared_unknowns(fit) + 1;
        let mut transposed = DMatrix::zeros(size, 2 * view.len());
        for (corner, both_rows) in view.iter().zip(transposed.as_mut_slice().chunks_exact_mut(2 * size)) {
            let rotated = pose.rotation * fit.surface.point(corner.position);
            let point = rotated + pose.translation.vector;
            let Some((pixel, by_point)) = fit.camera.project_with_jacobian(point) else { continue };
            let residual = corner.pixel - pixel;
            let robust_weight = Loss::Cauchy.weight((residual * view_weight).norm_squared(), self.tolerance_px);
            let weight = view_weight * robust_weight.sqrt();
            let by_rotation = by_point * (-rotated).cross_matrix();
            let by_position = by_point * pose.rotation.matrix();
            let (x_row, y_row) = both_rows.split_at_mut(size);
            let mut column = 0;
            let mut put = |entry: Point| {
                x_row[column] = entry.x * weight;
                y_row[column] = entry.y * weight;
                column += 1;
            };
            by_rotation.column_iter().chain(by_point.column_iter()).for_each(|derivative| put(derivative.into()));
            if self.free > 0 {
                let by_camera = fit.camera.parameter_jacobian(point, pixel);
                by_camera.column_iter().take(self.free).for_each(|derivative| put(derivative.into()));
                fit.surface.derivatives(corner.position).for_each(|movement| put(by_position * movement));
            }
            put(residual);
        }
        &transposed * transposed.transpose()
    }

    fn stepped(&self, fit: &Fit, products: &[DMatrix<f64>], damping: f64) -> Option<Fit> {
        let systems: Vec<ReducedSystem> =
            products.iter().map(|view| eliminate_pose(view, damping)).collect::<Option<_>>()?;
        let priors = self.priors(fit);
        let mut normal = self.prior_information(fit);
        let mut right = DVector::from_iterator(priors.len(), priors.iter().map(|prior| -prior.offset * prior.weight));
        for system in &systems {
            normal += &system.normal;
            right += &system.right;
        }
        normal.set_diagonal(&(normal.diagonal() * (1.0 + damping)));
        let step = normal.cholesky()?.solve(&right);
        let mut next = fit.clone();
        for (index, change) in step.iter().enumerate() {
            match index.checked_sub(self.free) {
                None => *next.camera.parameter_mut(index) += change,
                Some(unknown) => next.surface.change(unknown, *change),
            }
        }
        let back_substitution = (-step).push(1.0);
        for (pose, system) in next.poses.iter_mut().zip(&systems) {
            let change = &system.pose_step * &back_substitution;
            pose.rotation = Rotation3::new(change.fixed_rows::<3>(0).into_owned()) * pose.rotation;
            pose.translation.vector += change.fixed_rows::<3>(3);
        }
        (next.camera.fx > 1.0 && next.camera.fy > 1.0).then_some(next)
    }

    /// The best fit near `fit`, after at most `steps` steps.
    pub fn minimise(&self, mut fit: Fit, steps: usize) -> Fit {
        const FIRST_DAMPING: f64 = 1e-7;
        const DAMPING: Schedule = Schedule { decrease: 0.1, increase: 10.0, min_on_retry: 1e-6, max: 1e3 };
        /// Fractions of the cost: a rise that is only rounding, and a fall too small to go on for.
        const ROUNDING: f64 = 1e-12;
        const CONVERGED: f64 = 1e-6;
        let mut cost = self.cost(&fit);
        let mut linearised = None;
        levenberg_marquardt::minimise(DAMPING, FIRST_DAMPING, Limit::AcceptedSteps(steps), |damping| {
            let products = linearised.get_or_insert_with(|| self.linearise(&fit));
            let Some(next) = self.stepped(&fit, products, damping) else { return Outcome::Rejected };
            let next_cost = self.cost(&next);
            let is_no_worse = next_cost <= cost * (1.0 + ROUNDING);
            if !is_no_worse {
                return Outcome::Rejected;
            }
            let has_converged = next_cost >= cost * (1.0 - CONVERGED);
            cost = next_cost;
            fit = next;
            linearised = None;
            if has_converged { Outcome::Finished } else { Outcome::Accepted }
        });
        fit
    }
}

/// The Schur complement of one view's products.
pub fn eliminate_pose(products: &DMatrix<f64>, damping: f64) -> Option<ReducedSystem> {
    // The shared unknowns and the residual.
    let rest = products.nrows() - POSE_UNKNOWNS;
    let shared = rest - 1;
    let mut pose: Matrix6<f64> = products.fixed_view::<POSE_UNKNOWNS, POSE_UNKNOWNS>(0, 0).into();
    pose.set_diagonal(&(pose.diagonal() * (1.0 + damping)));
    let coupling = products.view((0, POSE_UNKNOWNS), (POSE_UNKNOWNS, rest));
    let mut pose_step = coupling.clone_owned();
    pose.cholesky()?.solve_mut(&mut pose_step);
    let reduced = products.view((POSE_UNKNOWNS, POSE_UNKNOWNS), (rest, rest)) - coupling.transpose() * &pose_step;
    let normal = reduced.view((0, 0), (shared, shared)).into();
    let right = reduced.column(shared).rows(0, shared).into();
    Some(ReducedSystem { normal, right, pose_step })
}
