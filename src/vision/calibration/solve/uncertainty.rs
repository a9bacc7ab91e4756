//! How much a calibration would change if it were repeated.
//!
//! Two estimates are made, and the larger is given. One assumes independent noise in each corner. The other is a
//! jackknife: it leaves out each view in turn, and so also sees errors that a whole view shares, such as a rolling
//! shutter's.

use super::bundle::{Fit, POSE_UNKNOWNS, Problem, ReducedSystem, eliminate_pose};
use crate::vision::calibration::Point;
use crate::vision::camera::Camera;
use nalgebra::{DMatrix, Matrix2x3, Matrix3, SMatrix};

const PARAMETERS: usize = Camera::MAX_PARAMETERS;

type Covariance = SMatrix<f64, PARAMETERS, PARAMETERS>;

#[derive(Debug)]
pub struct Uncertainty {
    camera: Camera,
    /// Of fx, fy, cx, cy and the coefficients. Empty when the views do not fix them.
    covariances: Vec<Covariance>,
    /// The turn of the whole camera that best mimics a change in each parameter where the board was seen.
    turn_by_parameter: SMatrix<f64, 3, PARAMETERS>,
}

impl Uncertainty {
    pub(super) fn of(problem: &Problem, fit: &Fit) -> Self {
        let mut normal = Matrix3::zeros();
        let mut right = SMatrix::<f64, 3, PARAMETERS>::zeros();
        let corners = problem.views.iter().flat_map(|view| view.iter());
        for Sensitivity { by_turn, by_parameter } in corners.filter_map(|corner| sensitivity(&fit.camera, corner.pixel))
        {
            normal += by_turn.transpose() * by_turn;
            right += by_turn.transpose() * by_parameter;
        }
        let turn_by_parameter = normal.try_inverse().unwrap_or_default() * right;
        let of_camera = |all: &DMatrix<f64>| {
            Covariance::from_fn(|row, column| if row.max(column) < problem.free { all[(row, column)] } else { 0.0 })
        };
        let covariances = covariances(problem, fit).iter().flatten().map(of_camera).collect();
        Self { camera: fit.camera.clone(), covariances, turn_by_parameter }
    }

    fn deviation(&self, variance: impl Fn(&Covariance) -> f64) -> f64 {
        self.covariances.iter().map(variance).reduce(f64::max).map_or(f64::INFINITY, f64::sqrt)
    }

    /// The standard deviation of fx, fy, cx, cy or a coefficient, by its index in that order.
    pub fn of_parameter(&self, index: usize) -> f64 {
        self.deviation(|covariance| covariance[(index, index)])
    }

    /// The standard deviation of fx or fy, whichever is the larger, as a fraction of it.
    pub fn of_focal_length(&self) -> f64 {
        let [fx, fy] = [0, 1].map(|index| self.of_parameter(index));
        (fx / self.camera.fx).max(fy / self.camera.fy)
    }

    /// The RMS distance by which the picture of a far point at this pixel would move.
    ///
    /// A turn of the whole camera is taken out, as it changes only what is called straight ahead.
    pub fn of_projection(&self, pixel: Point) -> Option<f64> {
        let Sensitivity { by_turn, by_parameter } = sensitivity(&self.camera, pixel)?;
        let change = by_parameter - by_turn * self.turn_by_parameter;
        Some(self.deviation(|covariance| (change * covariance * change.transpose()).trace()))
    }
}

/// How a pixel moves when the camera turns, and when its parameters change.
struct Sensitivity {
    by_turn: Matrix2x3<f64>,
    by_parameter: SMatrix<f64, 2, PARAMETERS>,
}

fn sensitivity(camera: &Camera, pixel: Point) -> Option<Sensitivity> {
    let ray = camera.unproject(pixel)?;
    let (_, by_point) = camera.project_with_jacobian(ray)?;
    Some(Sensitivity { by_turn: by_point * ray.cross_matrix(), by_parameter: camera.parameter_jacobian(ray, pixel) })
}

/// The two estimates, of all the shared unknowns.
fn covariances(problem: &Problem, fit: &Fit) -> Option<[DMatrix<f64>; 2]> {
    let products = problem.linearise(fit);
    let systems: Vec<ReducedSystem> = products.iter().map(|view| eliminate_pose(view, 0.0)).collect::<Option<_>>()?;
    let normal = systems.iter().fold(problem.prior_information(fit), |sum, system| sum + &system.normal);
    let unknowns = normal.nrows();
    let views = systems.len();
    let measurements: usize = problem.views.iter().map(|view| 2 * view.len()).sum();
    let freedoms = measurements.checked_sub(unknowns + POSE_UNKNOWNS * views).filter(|freedoms| *freedoms > 0)?;
    let residual = POSE_UNKNOWNS + unknowns;
    let variance = products.iter().map(|view| view[(residual, residual)]).sum::<f64>() / freedoms as f64;
    let mut jackknife = DMatrix::zeros(unknowns, unknowns);
    for system in &systems {
        let change = (&normal - &system.normal).cholesky()?.solve(&system.right);
        jackknife += &change * change.transpose() * (1.0 - 1.0 / views as f64);
    }
    Some([normal.cholesky()?.inverse() * variance, jackknife])
}
