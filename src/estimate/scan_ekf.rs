//! The iterated EKF that matches scans to walls (Bell and Cathey 1993), on a map and in a maze.

use crate::robot::Pose;
use nalgebra::{SMatrix, SVector};

/// The body's pose at the last scan's stamp.
pub const X: usize = 0;
pub const Y: usize = 1;
pub const YAW: usize = 2;
/// How far the true faces of the walls are from where the map draws them.
pub const WALL_OFFSET: usize = 3;
/// The lidar's [`super::deskew::Timing`].
pub const TIME_OFFSET: usize = 4;
pub const TIME_SPAN: usize = 5;

/// The Gauss-Newton terms of weighted residuals.
pub struct NormalEquations<const N: usize = 6> {
    pub information: SMatrix<f64, N, N>,
    /// Downhill.
    pub gradient: SVector<f64, N>,
}

impl<const N: usize> Default for NormalEquations<N> {
    fn default() -> Self {
        Self { information: SMatrix::zeros(), gradient: SVector::zeros() }
    }
}

impl<const N: usize> NormalEquations<N> {
    #[inline]
    pub fn add(&mut self, jacobian: SVector<f64, N>, residual: f64, weight: f64) {
        self.information += jacobian * (jacobian * weight).transpose();
        self.gradient -= jacobian * (weight * residual);
    }
}

/// The state begins as the constants above lay it out. A filter may add parts of its own.
#[derive(Debug, Clone)]
pub struct ScanEkf<const N: usize> {
    pub state: SVector<f64, N>,
    pub covariance: SMatrix<f64, N, N>,
}

/// The estimate before an update, from which each of its iterations starts.
pub struct Prior<const N: usize> {
    state: SVector<f64, N>,
    pub covariance: SMatrix<f64, N, N>,
    information: SMatrix<f64, N, N>,
}

impl<const N: usize> ScanEkf<N> {
    /// Its heading is not wrapped.
    pub fn pose(&self) -> Pose {
        Pose::new(self.state[X], self.state[Y], self.state[YAW])
    }

    pub fn set_pose(&mut self, pose: &Pose) {
        self.state[X] = pose.x;
        self.state[Y] = pose.y;
        self.state[YAW] = pose.yaw;
    }

    pub fn clamp(&mut self, index: usize, low: f64, high: f64) {
        self.state[index] = self.state[index].clamp(low, high);
    }

    /// The prediction step: the body has moved to `pose`, which adds these `variances`.
    pub fn predict(&mut self, pose: &Pose, variances: &SVector<f64, N>) {
        let mut jacobian = SMatrix::<f64, N, N>::identity();
        jacobian[(X, YAW)] = self.state[Y] - pose.y;
        jacobian[(Y, YAW)] = pose.x - self.state[X];
        self.covariance = jacobian * self.covariance * jacobian.transpose() + SMatrix::from_diagonal(variances);
        self.set_pose(pose);
    }

    /// `None` for a singular covariance.
    pub fn prior(&self) -> Option<Prior<N>> {
        Some(Prior { state: self.state, covariance: self.covariance, information: self.covariance.try_inverse()? })
    }

    /// One iteration of the update, with the scan linearised at the present state. Gives the step, if there is one.
    pub fn iterate(&mut self, prior: &Prior<N>, scan: &NormalEquations<N>) -> Option<SVector<f64, N>> {
        let posterior = (prior.information + scan.information).cholesky()?;
        let step = posterior.solve(&(scan.gradient + prior.information * (prior.state - self.state)));
        step.iter().all(|part| part.is_finite()).then(|| {
            self.state += step;
            self.covariance = posterior.inverse();
            step
        })
    }
}
