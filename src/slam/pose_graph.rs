//! A pose graph, solved by Gauss-Newton with robust weights and a sparse Cholesky factorisation.

use crate::estimate::scan_match::PoseDeviation;
pub use crate::math::Loss;
use crate::robot::{Pose, wrap_angle};
use nalgebra::{DVector, Matrix3, Rotation3, Vector3};
use nalgebra_sparse::factorization::CscCholesky;
use nalgebra_sparse::{CooMatrix, CscMatrix};

/// It has converged when no pose moves by more, in metres and radians.
const PRECISION: f64 = 5e-4;
/// The information that holds the first pose, and that which keeps the rest solvable.
const ANCHOR: f64 = 1e8;
const DAMPING: f64 = 1e-6;
/// In deviations: where a robust loss parts from the square.
const LOSS_WIDTH: f64 = 2.5;
/// The error that a match has however many returns agree, as they err together.
const MATCH_FLOOR: PoseDeviation = PoseDeviation { position: 0.005, heading: 0.0015 };

/// The pose `to` as measured from the pose `from`.
#[derive(Debug, Clone, Copy)]
pub struct Edge {
    pub from: usize,
    pub to: usize,
    pub step: Pose,
    /// Of x and y in the axes of `from`, and of the yaw.
    pub information: Matrix3<f64>,
    pub loss: Loss,
}

/// A covariance or an information matrix of x, y and yaw, turned by `angle`.
pub fn turned(matrix: &Matrix3<f64>, angle: f64) -> Matrix3<f64> {
    let turn = Rotation3::from_axis_angle(&Vector3::z_axis(), angle).into_inner();
    turn * matrix * turn.transpose()
}

/// A match's `information` with the floor of its error added.
pub fn soften(information: &Matrix3<f64>) -> Matrix3<f64> {
    let softened =
        (Matrix3::identity() + information * MATCH_FLOOR.covariance()).try_inverse().unwrap_or_default() * information;
    (softened + softened.transpose()) / 2.0
}

impl Edge {
    fn residual(&self, poses: &[Pose]) -> Vector3<f64> {
        let step = poses[self.from].relative(&poses[self.to]);
        Vector3::new(step.x - self.step.x, step.y - self.step.y, wrap_angle(step.yaw - self.step.yaw))
    }

    /// How many of its own standard deviations the `poses` are from it.
    pub fn mahalanobis_distance(&self, poses: &[Pose]) -> f64 {
        let residual = self.residual(poses);
        residual.dot(&(self.information * residual)).max(0.0).sqrt()
    }

    fn weight(&self, poses: &[Pose]) -> f64 {
        self.loss.weight(self.mahalanobis_distance(poses).powi(2), LOSS_WIDTH)
    }

    /// The derivatives of the residual by the pose `from`, and by the pose `to`.
    fn jacobians(&self, poses: &[Pose]) -> [Matrix3<f64>; 2] {
        let step = poses[self.from].relative(&poses[self.to]);
        let by_to = Rotation3::from_axis_angle(&Vector3::z_axis(), -poses[self.from].yaw).into_inner();
        let mut by_from = -by_to;
        by_from[(0, 2)] = step.y;
        by_from[(1, 2)] = -step.x;
        [by_from, by_to]
    }
}

/// Each pose's rank in an order of elimination that keeps the factor sparse.
fn ranks(count: usize, edges: &[Edge]) -> Vec<usize> {
    let mut joined = CooMatrix::new(count, count);
    (0..count).for_each(|node| joined.push(node, node, 1.0));
    edges.iter().for_each(|edge| joined.push(edge.from, edge.to, 1.0));
    let pattern = CscMatrix::from(&joined);
    let ordered = amd::order(count, pattern.col_offsets(), pattern.row_indices(), &amd::Control::default());
    ordered.map_or_else(|_| (0..count).collect(), |(_order, ranks, _)| ranks)
}

/// Moves all poses but the first to where the `edges` agree best.
pub fn optimise(poses: &mut [Pose], edges: &[Edge], max_iterations: usize) {
    let size = 3 * poses.len();
    let ranks = ranks(poses.len(), edges);
    let mut factor: Option<CscCholesky<f64>> = None;
    for _ in 0..max_iterations {
        let mut information = CooMatrix::new(size, size);
        let mut gradient = DVector::zeros(size);
        for (node, rank) in ranks.iter().enumerate() {
            let held = if node == 0 { ANCHOR } else { DAMPING };
            information.push_matrix(3 * rank, 3 * rank, &(Matrix3::identity() * held));
        }
        for edge in edges {
            let weighted = edge.information * edge.weight(poses);
            let firsts = [edge.from, edge.to].map(|node| 3 * ranks[node]);
            let jacobians = edge.jacobians(poses);
            for (row, left) in firsts.iter().zip(&jacobians) {
                let pulled = left.tr_mul(&weighted);
                let mut part = gradient.fixed_rows_mut::<3>(*row);
                part += pulled * edge.residual(poses);
                for (column, right) in firsts.iter().zip(&jacobians) {
                    information.push_matrix(*row, *column, &(pulled * right));
                }
            }
        }
        let information = CscMatrix::from(&information);
        factor = match factor.take() {
            Some(mut factor) => factor.refactor(information.values()).ok().map(|()| factor),
            None => CscCholesky::factor(&information).ok(),
        };
        let Some(factor) = &factor else { return };
        let change = factor.solve(&gradient);
        for (pose, rank) in poses.iter_mut().zip(&ranks) {
            *pose = Pose::new(
                pose.x - change[3 * rank],
                pose.y - change[3 * rank + 1],
                wrap_angle(pose.yaw - change[3 * rank + 2]),
            );
        }
        if change.amax() < PRECISION {
            return;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::f64::consts::TAU;

    fn edge(from: usize, to: usize, step: Pose, loss: Loss) -> Edge {
        Edge { from, to, step, information: Matrix3::identity() * 1e3, loss }
    }

    #[test]
    fn a_loop_shares_its_error_evenly_among_equal_steps() {
        let mut edges: Vec<Edge> =
            (0..4).map(|from| edge(from, from + 1, Pose::new(1.0, 0.0, 0.0), Loss::Huber)).collect();
        edges.push(edge(0, 4, Pose::new(4.05, 0.0, 0.0), Loss::Huber));
        let mut poses = [Pose::default(); 5];
        optimise(&mut poses, &edges, 30);
        assert!((0..).zip(poses).all(|(index, pose)| (pose.x - 1.01 * f64::from(index)).abs() < 1e-4), "{poses:?}");
    }

    #[test]
    fn a_bent_ring_closes_and_a_false_edge_is_let_go() {
        let step = Pose::default().advanced(1.0, TAU / 20.0);
        let mut edges: Vec<Edge> = (0..20).map(|from| edge(from, (from + 1) % 20, step, Loss::Huber)).collect();
        edges.push(edge(3, 13, Pose::default(), Loss::Cauchy));
        let mut poses: Vec<Pose> =
            (0..20).map(f64::from).map(|along| Pose::default().advanced(along, along * TAU / 22.0)).collect();
        optimise(&mut poses, &edges, 50);
        assert!(
            (poses[10].y - 20.0 / std::f64::consts::PI).abs() < 0.05 && poses[10].x.abs() < 0.05,
            "{:?}",
            poses[10]
        );
    }
}
