//! The pose of one marker or of a rigid group (planar PnP), with its uncertainty.
//!
//! A plane seen from afar has two poses that look nearly alike. Both are refined by Levenberg-Marquardt, weighted by
//! the covariance of the corners, and a likelihood-ratio test says whether the worse can be dismissed.
//!
//! On real photos most of a corner's error is not noise: the print, the paper and the lens model are each a little
//! off. The covariance holds those errors too, or a sharp picture would settle what it cannot.

use super::square::{self, UNIT_SQUARE};
use super::view::CornerMeasurement;
use crate::math::levenberg_marquardt::{self, Limit, Outcome, Schedule};
use nalgebra::{
    Isometry3, Matrix2, Matrix2x3, Matrix3, Matrix6, Point3, Rotation3, SMatrix, SVector, UnitQuaternion, Vector2,
    Vector3, Vector6,
};

/// Solutions nearer than this (rad) are one and the same.
const SAME_SOLUTION: f64 = 0.035;
const MAX_STEPS: usize = 60;
const FIRST_DAMPING: f64 = 1e-6;
const DAMPING: Schedule = Schedule { decrease: 0.2, increase: 10.0, min_on_retry: 1e-4, max: f64::INFINITY };
/// A step that would lower chi-square by less than this is not worth taking.
const CONVERGED: f64 = 1e-5;

/// A pose in marker axes: x right, y up, z out of the face, from the centre.
#[derive(Debug, Clone, Copy)]
pub struct MarkerPose {
    pub camera_from_marker: Isometry3<f64>,
    /// The other planar solution, when it fits about as well.
    pub mirror: Option<Isometry3<f64>>,
    /// The mirror fits about as well, but earlier frames rule it out.
    pub is_settled_by_earlier: bool,
    pub uncertainty: Option<Uncertainty>,
}

/// Standard deviations, in metres and radians.
#[derive(Debug, Clone, Copy, Default)]
pub struct Uncertainty {
    pub distance_from_pixels: f64,
    pub distance_from_shape: f64,
    pub distance_from_size: f64,
    pub distance_from_focal_length: f64,
    pub yaw_from_pixels: f64,
    pub yaw_from_shape: f64,
    pub yaw_from_focal_length: f64,
}

impl Uncertainty {
    pub fn distance(&self) -> f64 {
        let from_corners = self.distance_from_pixels.hypot(self.distance_from_shape);
        from_corners.hypot(self.distance_from_size).hypot(self.distance_from_focal_length)
    }

    pub fn yaw(&self) -> f64 {
        self.yaw_from_pixels.hypot(self.yaw_from_shape).hypot(self.yaw_from_focal_length)
    }
}

impl MarkerPose {
    /// From the camera's centre to the marker's.
    pub fn distance(&self) -> f64 {
        self.camera_from_marker.translation.vector.norm()
    }

    pub fn yaw(&self) -> f64 {
        yaw_of(&self.camera_from_marker)
    }

    /// Whether the mirror fits about as well; `None` from a detector that cannot tell.
    pub fn is_ambiguous(&self) -> Option<bool> {
        self.uncertainty.map(|_| self.mirror.is_some())
    }

    /// The direction to the marker, positive to the left of the camera's axis.
    pub fn bearing(&self) -> f64 {
        (-self.camera_from_marker.translation.x).atan2(self.camera_from_marker.translation.z)
    }
}

/// The turn about the camera's vertical axis: 0 when parallel to the picture, positive when the right edge is nearer.
pub fn yaw_of(camera_from_marker: &Isometry3<f64>) -> f64 {
    let normal = camera_from_marker * Vector3::z();
    (-normal.x).atan2(-normal.z)
}

/// The pose of an upright marker at the camera's height; the inverse of the three readings of a [`MarkerPose`].
pub fn upright_pose(distance: f64, bearing: f64, yaw: f64) -> Isometry3<f64> {
    let facing = UnitQuaternion::new(Vector3::y() * yaw) * UnitQuaternion::new(Vector3::x() * std::f64::consts::PI);
    Isometry3::from_parts((Vector3::new(-bearing.sin(), 0.0, bearing.cos()) * distance).into(), facing)
}

/// One seen marker of the group whose pose is sought.
#[derive(Clone, Copy)]
pub struct Member<'a> {
    pub id: u32,
    pub measurement: &'a CornerMeasurement,
    pub group_from_marker: Isometry3<f64>,
    pub size: f64,
}

/// The way up, in the axes of the camera and of the group, for a robot on a flat floor.
#[derive(Debug, Clone, Copy)]
pub struct Upright {
    pub in_camera: Vector3<f64>,
    pub in_group: Vector3<f64>,
}

/// What is assumed beyond the pixels.
#[derive(Debug, Clone, Copy)]
pub struct Assumptions {
    pub upright: Option<Upright>,
    /// The standard deviation of a printed side, in metres, and that of the focal length, as a fraction.
    pub size_error: f64,
    pub focal_length_error: f64,
    /// What a corner is off by however many pixels show it: so many pixels, and this fraction of the marker's side.
    pub corner_error_px: f64,
    pub shape_error: f64,
    /// The standard deviation of the paper's lean under one marker, in radians.
    pub flatness_error: f64,
    /// The best solution must be this many times likelier than its mirror for that to be dismissed.
    pub mirror_odds: f64,
}

type Corners = SVector<f64, 8>;

/// A member, and what turns the errors of its eight coordinates into independent errors of unit variance.
struct Weighted<'a> {
    member: Member<'a>,
    whitening: SMatrix<f64, 8, 8>,
}

impl<'a> Weighted<'a> {
    fn new(member: Member<'a>, assumptions: &Assumptions) -> Option<Self> {
        let CornerMeasurement { corners, covariance, .. } = member.measurement;
        let lasting = assumptions.corner_error_px.powi(2) + assumptions.shape_error.powi(2) * square::area(corners);
        let whitening = (covariance + SMatrix::identity() * lasting).cholesky()?.l().try_inverse()?;
        Some(Self { member, whitening })
    }
}

impl Member<'_> {
    /// Where the corners would be seen less where they are, and the derivative by a rotation and a translation of the group.
    fn errors(&self, camera_from_group: &Isometry3<f64>) -> Option<(Corners, SMatrix<f64, 8, 6>)> {
        let mut errors = Corners::zeros();
        let mut jacobian = SMatrix::<f64, 8, 6>::zeros();
        for (index, (unit, seen)) in UNIT_SQUARE.iter().zip(&self.measurement.corners).enumerate() {
            let on_group = self.group_from_marker * (Point3::new(unit.x, -unit.y, 0.0) * self.size / 2.0);
            let arm = camera_from_group * on_group.coords;
            let (projected, by_point) = self.project(arm + camera_from_group.translation.vector)?;
            errors.fixed_rows_mut::<2>(2 * index).copy_from(&(projected - seen));
            jacobian.fixed_view_mut::<2, 3>(2 * index, 0).copy_from(&(-by_point * arm.cross_matrix()));
            jacobian.fixed_view_mut::<2, 3>(2 * index, 3).copy_from(&by_point);
        }
        Some((errors, jacobian))
    }

    fn project(&self, in_camera: Vector3<f64>) -> Option<(Vector2<f64>, Matrix2x3<f64>)> {
        let CornerMeasurement { view_from_camera, focal_px, .. } = self.measurement;
        let point = view_from_camera * in_camera;
        let flat = (point.z > 0.0).then(|| point.xy() / point.z)?;
        let by_point = Matrix2x3::new(1.0, 0.0, -flat.x, 0.0, 1.0, -flat.y) * (focal_px / point.z);
        Some((flat * *focal_px, by_point * view_from_camera.matrix()))
    }

    /// How far the worst corner is from where this pose puts it.
    pub fn max_residual_px(&self, camera_from_group: &Isometry3<f64>) -> f64 {
        self.errors(camera_from_group).map_or(f64::INFINITY, |(errors, _)| errors.amax())
    }

    /// How the corners would seem to move if the focal length were longer, per unit of its logarithm.
    fn focal_length_shift(&self) -> Corners {
        Corners::from_fn(|index, _| {
            let ray = self.measurement.view_from_camera.inverse()
                * self.measurement.corners[index / 2].push(self.measurement.focal_px);
            self.project(ray).map_or(0.0, |(_, by_point)| (by_point * Vector3::z() * ray.z)[index % 2])
        })
    }

    /// The two poses of the group that give this marker's shape at its centre.
    fn planar_solutions(&self) -> Option<[Isometry3<f64>; 2]> {
        let homography = square::quad_from_square(&self.measurement.corners)?;
        let centre = square::transform(&homography, Vector2::zeros());
        let by_square =
            (homography.fixed_view::<2, 2>(0, 0) - centre * homography.fixed_view::<1, 2>(2, 0)) / homography.m33;
        let by_metre = by_square * Matrix2::new(2.0, 0.0, 0.0, -2.0) / (self.size * self.measurement.focal_px);
        // The direction that is not foreshortened gives the depth; the rest of each axis points along the view.
        let depth = by_metre.singular_values().max().recip();
        let x = by_metre.column(0) * depth;
        let y = by_metre.column(1) * depth;
        let hidden = |shown: f64| (1.0 - shown).max(0.0).sqrt();
        let x_depth = hidden(x.norm_squared());
        let y_depth = hidden(y.norm_squared()).copysign(-x.dot(&y));
        let camera_from_view = self.measurement.view_from_camera.inverse();
        let position = camera_from_view * ((centre / self.measurement.focal_px).push(1.0) * depth);
        Some([1.0, -1.0].map(|sign| {
            let x = x.push(sign * x_depth);
            let y = y.push(sign * y_depth);
            let turn = camera_from_view * Rotation3::from_matrix_unchecked(Matrix3::from_columns(&[x, y, x.cross(&y)]));
            let turn = UnitQuaternion::new_normalize(UnitQuaternion::from_rotation_matrix(&turn).into_inner());
            Isometry3::from_parts(position.into(), turn) * self.group_from_marker.inverse()
        }))
    }
}

/// The weighted least-squares problem at one pose.
struct Solution {
    pose: Isometry3<f64>,
    chi_square: f64,
    normal: Matrix6<f64>,
    gradient: Vector6<f64>,
    focal_length_gradient: Vector6<f64>,
}

fn linearise(members: &[Weighted], upright: Option<Upright>, pose: Isometry3<f64>) -> Option<Solution> {
    let zeros = Vector6::zeros();
    let mut sums =
        Solution { pose, chi_square: 0.0, normal: Matrix6::zeros(), gradient: zeros, focal_length_gradient: zeros };
    let mut free = Matrix6::identity();
    if let Some(Upright { in_camera, .. }) = upright {
        free.fixed_view_mut::<3, 3>(0, 0).copy_from(&(in_camera * in_camera.transpose()));
    }
    for Weighted { member, whitening } in members {
        let (errors, jacobian) = member.errors(&pose)?;
        let errors = whitening * errors;
        let jacobian = whitening * jacobian * free;
        sums.chi_square += errors.norm_squared();
        sums.normal += jacobian.tr_mul(&jacobian);
        sums.gradient += jacobian.tr_mul(&errors);
        sums.focal_length_gradient += jacobian.tr_mul(&(whitening * member.focal_length_shift()));
    }
    // The turns that the floor forbids are held by a stiff spring.
    sums.normal += (Matrix6::identity() - free) * sums.normal.trace();
    sums.chi_square.is_finite().then_some(sums)
}

fn minimise(members: &[Weighted], upright: Option<Upright>, mut start: Isometry3<f64>) -> Option<Solution> {
    if let Some(Upright { in_camera, in_group }) = upright {
        start.rotation = UnitQuaternion::rotation_between(&(start * in_group), &in_camera)? * start.rotation;
    }
    let mut best = linearise(members, upright, start)?;
    let mut is_solvable = true;
    levenberg_marquardt::minimise(DAMPING, FIRST_DAMPING, Limit::TriedSteps(MAX_STEPS), |damping| {
        let damped = best.normal + Matrix6::from_diagonal(&best.normal.diagonal()) * damping;
        let Some(factors) = damped.cholesky() else {
            is_solvable = false;
            return Outcome::Finished;
        };
        let step = -factors.solve(&best.gradient);
        if -step.dot(&best.gradient) < CONVERGED {
            return Outcome::Finished;
        }
        match linearise(members, upright, perturbed(&best.pose, &step)) {
            Some(next) if next.chi_square < best.chi_square => {
                best = next;
                Outcome::Accepted
            }
            _ => Outcome::Rejected,
        }
    });
    is_solvable.then_some(best)
}

fn perturbed(pose: &Isometry3<f64>, step: &Vector6<f64>) -> Isometry3<f64> {
    let position = pose.translation.vector + step.fixed_rows::<3>(3);
    Isometry3::from_parts(position.into(), UnitQuaternion::new(step.xyz()) * pose.rotation)
}

/// The pose that explains all members best.
pub fn solve(members: &[Member], assumptions: &Assumptions) -> Option<MarkerPose> {
    // A few members are enough to find both basins, and a board may have hundreds.
    let starts =
        members.iter().step_by(members.len().div_ceil(3).max(1)).filter_map(Member::planar_solutions).flatten();
    let weighted: Vec<_> = members.iter().map(|member| Weighted::new(*member, assumptions)).collect::<Option<_>>()?;
    let mut solutions: Vec<_> = starts.filter_map(|start| minimise(&weighted, assumptions.upright, start)).collect();
    solutions.sort_by(|a, b| a.chi_square.total_cmp(&b.chi_square));
    let best = solutions.first()?;
    // Corners that no rigid pose explains betray errors, of the lens or the print, that the pixels' noise does not.
    let freedoms = 8 * members.len() - if assumptions.upright.is_some() { 4 } else { 6 };
    let inflation = (best.chi_square / freedoms as f64).max(1.0);
    let rival = solutions.iter().find(|other| other.pose.rotation.angle_to(&best.pose.rotation) > SAME_SOLUTION);
    let mirror =
        rival.filter(|rival| (rival.chi_square - best.chi_square) / inflation < 2.0 * assumptions.mirror_odds.ln());
    let uncertainty = uncertainty_of(best, inflation, &weighted, assumptions);
    Some(MarkerPose {
        camera_from_marker: best.pose,
        mirror: mirror.map(|rival| rival.pose),
        is_settled_by_earlier: false,
        uncertainty,
    })
}

/// Propagates the pose's covariance, times `inflation`, and the assumed errors to the distance and the yaw.
fn uncertainty_of(
    best: &Solution,
    inflation: f64,
    members: &[Weighted],
    assumptions: &Assumptions,
) -> Option<Uncertainty> {
    const DIFFERENCE_STEP: f64 = 1e-7;
    let covariance = best.normal.try_inverse()?;
    let gradient_of = |quantity: fn(&Isometry3<f64>) -> f64| {
        let change =
            |part: usize| quantity(&perturbed(&best.pose, &Vector6::ith(part, DIFFERENCE_STEP))) - quantity(&best.pose);
        Vector6::from_fn(|part, _| change(part) / DIFFERENCE_STEP)
    };
    let distance_gradient = gradient_of(|pose| pose.translation.vector.norm());
    let yaw_gradient = gradient_of(yaw_of);
    let mut noise = Matrix6::zeros();
    for Weighted { member, whitening } in members {
        let gain = whitening.tr_mul(&(whitening * member.errors(&best.pose)?.1));
        noise += gain.tr_mul(&(member.measurement.covariance * gain));
    }
    let of_pixels = covariance * noise * covariance;
    let of_shape = covariance * inflation - of_pixels;
    let deviation = |of: &Matrix6<f64>, gradient: &Vector6<f64>| gradient.dot(&(of * gradient)).max(0.0).sqrt();
    let focal_length_step = covariance * best.focal_length_gradient * assumptions.focal_length_error;
    // Markers that lie far apart fix the plane better than the paper under any one of them.
    let first = members[0].member;
    let from_first =
        |other: &Weighted| first.group_from_marker.inv_mul(&other.member.group_from_marker).translation.vector.norm();
    let span = first.size + members.iter().map(from_first).fold(0.0, f64::max);
    let lean = assumptions.flatness_error * first.size / span;
    Some(Uncertainty {
        distance_from_pixels: deviation(&of_pixels, &distance_gradient),
        distance_from_shape: deviation(&of_shape, &distance_gradient),
        distance_from_size: best.pose.translation.vector.norm() * assumptions.size_error / first.size,
        distance_from_focal_length: distance_gradient.dot(&focal_length_step).abs(),
        yaw_from_pixels: deviation(&of_pixels, &yaw_gradient),
        yaw_from_shape: deviation(&of_shape, &yaw_gradient).hypot(lean),
        yaw_from_focal_length: yaw_gradient.dot(&focal_length_step).abs(),
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::vision::camera::Camera;
    use proptest::prelude::*;

    const ASSUMED: Assumptions = Assumptions {
        upright: None,
        size_error: 0.0005,
        focal_length_error: 0.01,
        corner_error_px: 0.0,
        shape_error: 0.0,
        flatness_error: 0.0,
        mirror_odds: 100.0,
    };

    /// The pose that a camera believed to have `focal_px` solves from a 1000 px camera's exact corners.
    fn solved(truth: Isometry3<f64>, focal_px: f64, error_px: f64) -> MarkerPose {
        let corner = |unit: Vector2<f64>| (truth * Point3::new(unit.x * 0.025, -unit.y * 0.025, 0.0)).coords;
        let corners = UNIT_SQUARE.map(|unit| Camera::pinhole(1280, 720, 1000.0).project(corner(unit)).unwrap());
        let measurement =
            CornerMeasurement::of_corners(&corners, &Camera::pinhole(1280, 720, focal_px), error_px).unwrap();
        solve(
            &[Member { id: 0, measurement: &measurement, group_from_marker: Isometry3::identity(), size: 0.05 }],
            &ASSUMED,
        )
        .unwrap()
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]
        #[test]
        fn exact_corners_give_the_pose_back(
            distance in 0.1..2.0, bearing in -0.4..0.4, yaw in -0.8..0.8, tilt in -0.6..0.6, roll in -3.1..3.1
        ) {
            let truth = upright_pose(distance, bearing, yaw) * UnitQuaternion::new(Vector3::x() * tilt) * UnitQuaternion::new(Vector3::z() * roll);
            let found = solved(truth, 1000.0, 0.001).camera_from_marker;
            prop_assert!((found.translation.vector - truth.translation.vector).norm() < 1e-5);
            prop_assert!(found.rotation.angle_to(&truth.rotation) < 1e-3);
        }
    }

    #[test]
    fn yaw_is_positive_when_the_right_edge_is_nearer() {
        let pose = upright_pose(1.0, 0.0, 0.5);
        let right = pose * Point3::new(0.1, 0.0, 0.0);
        let left = pose * Point3::new(-0.1, 0.0, 0.0);
        assert!(right.x > left.x && right.z < left.z && (yaw_of(&pose) - 0.5).abs() < 1e-12);
    }

    #[test]
    fn the_mirror_is_flagged_only_when_the_corners_cannot_tell() {
        let truth = upright_pose(1.5, 0.0, 0.4);
        assert!(solved(truth, 1000.0, 0.01).mirror.is_none());
        assert!((yaw_of(&solved(truth, 1000.0, 0.5).mirror.unwrap()) + 0.4).abs() < 0.02);
    }

    #[test]
    fn the_stated_effect_of_a_wrong_focal_length_is_its_real_one() {
        let truth = upright_pose(0.8, 0.4, 0.3);
        let stated = solved(truth, 1000.0, 0.05).uncertainty.unwrap();
        let wrong = solved(truth, 1010.0, 0.05);
        assert!((stated.distance_from_focal_length / (wrong.distance() - 0.8).abs() - 1.0).abs() < 0.05);
        assert!((stated.yaw_from_focal_length / (wrong.yaw() - 0.3).abs() - 1.0).abs() < 0.05);
        assert!((stated.distance_from_size - 0.008).abs() < 1e-5);
    }
}
