//! The perspective map from a plane to its picture.

use super::corner::{Corner, Point};
use nalgebra::{Matrix3, SMatrix, SVector};

pub struct Homography(pub Matrix3<f64>);

impl Homography {
    /// The map from positions to pixels, by the normalised direct linear transform (DLT). `None` when the corners lie on a line.
    pub fn fit(corners: &[Corner]) -> Option<Self> {
        let from = normaliser(corners.iter().map(|corner| corner.position))?;
        let to = normaliser(corners.iter().map(|corner| corner.pixel))?;
        let mut normal = SMatrix::<f64, 8, 8>::zeros();
        let mut right = SVector::<f64, 8>::zeros();
        // The centroid is at the origin and in view, so the last entry is not zero and can be fixed at 1.
        for corner in corners {
            let p = from * corner.position.push(1.0);
            let q = to * corner.pixel.push(1.0);
            let across = SVector::from([p.x, p.y, 1.0, 0.0, 0.0, 0.0, -q.x * p.x, -q.x * p.y]);
            let down = SVector::from([0.0, 0.0, 0.0, p.x, p.y, 1.0, -q.y * p.x, -q.y * p.y]);
            normal += across * across.transpose() + down * down.transpose();
            right += across * q.x + down * q.y;
        }
        let factor = normal.cholesky().filter(|factor| factor.l_dirty().diagonal().min() > 1e-5)?;
        let normalised = Matrix3::from_row_slice(factor.solve(&right).push(1.0).as_slice());
        Some(Self(to.try_inverse()? * normalised * from))
    }

    pub fn apply(&self, position: Point) -> Point {
        let mapped = self.0 * position.push(1.0);
        mapped.xy() / mapped.z
    }
}

/// Moves the centroid to the origin and makes the mean distance from it 1.
fn normaliser(points: impl ExactSizeIterator<Item = Point> + Clone) -> Option<Matrix3<f64>> {
    let count = points.len() as f64;
    let centre = points.clone().sum::<Point>() / count;
    let scale = count / points.map(|point| (point - centre).norm()).sum::<f64>();
    scale.is_finite().then(|| Matrix3::new_translation(&-centre).append_scaling(scale))
}
