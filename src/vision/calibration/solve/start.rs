//! A first camera and first poses, from nothing but the corners.
//!
//! The usual closed form for the intrinsics assumes little distortion, so a range of lenses is tried instead.

use super::bundle::{BoardPose, Fit, Problem};
use super::shape::Surface;
use crate::math::arg_min;
use crate::vision::calibration::homography::Homography;
use crate::vision::calibration::{BoardSize, Corner, View};
use crate::vision::camera::{Camera, Model};
use nalgebra::{Matrix3, Rotation3, Vector3};

/// So large that the loss is plain least squares.
const NO_TOLERANCE: f64 = 1e6;
/// The focal lengths tried: the shortest as a fraction of the picture's diagonal, the ratio between them, and how many.
const MIN_FOCAL: f64 = 0.2;
const FOCAL_RATIO: f64 = 1.35;
const FOCAL_STEPS: i32 = 14;
/// How many of the views each of those lenses is tried on.
const TRIAL_VIEWS: usize = 12;

/// A view's pose from the homography of its rays.
fn rough_pose(camera: &Camera, surface: &Surface, view: &[Corner]) -> Option<BoardPose> {
    let rays: Vec<Vector3<f64>> = view.iter().map(|corner| camera.unproject(corner.pixel)).collect::<Option<_>>()?;
    // Facing the board keeps the rays of a fisheye in front.
    let facing = Rotation3::rotation_between(&rays.iter().sum(), &Vector3::z())?;
    let flatten = |(corner, ray): (&Corner, &Vector3<f64>)| {
        let turned = facing * ray;
        Corner { position: surface.point(corner.position).xy(), pixel: turned.xy() / turned.z }
    };
    let homography = Homography::fit(&view.iter().zip(&rays).map(flatten).collect::<View>())?.0;
    // Its first two columns are the board's axes, which their bisectors make square to each other.
    let rough_x = homography.column(0).normalize();
    let rough_y = homography.column(1).normalize();
    let sum = (rough_x + rough_y).normalize();
    let difference = (rough_x - rough_y).normalize();
    let x = (sum + difference).normalize();
    let y = (sum - difference).normalize();
    let rotation = Rotation3::from_matrix_unchecked(Matrix3::from_columns(&[x, y, x.cross(&y)]));
    let middle = homography.column(2) * (2.0 / (homography.column(0).norm() + homography.column(1).norm()));
    Some(BoardPose::from_parts((facing.inverse() * middle).into(), facing.inverse() * rotation))
}

/// The other solution of the planar ambiguity: the pose that tilts the other way, and looks the same from afar.
fn mirrored(pose: &BoardPose) -> BoardPose {
    let sight = pose.translation.vector.normalize();
    let mirror = Matrix3::identity() - 2.0 * sight * sight.transpose();
    let rotation = mirror * pose.rotation.matrix() * Matrix3::from_diagonal(&Vector3::new(1.0, 1.0, -1.0));
    BoardPose::from_parts(pose.translation, Rotation3::from_matrix_unchecked(rotation))
}

pub struct PoseFit {
    pub pose: BoardPose,
    pub squared_error: f64,
}

/// The least-squares pose of one view near `start`, with the camera and surface frozen.
pub fn refit_pose(fit: &Fit, view: &View, start: BoardPose) -> PoseFit {
    const MAX_STEPS: usize = 30;
    let problem = Problem { views: &[view], free: 0, noise_px: 0.0, weights: vec![1.0], tolerance_px: NO_TOLERANCE };
    let start = Fit { camera: fit.camera.clone(), surface: fit.surface.clone(), poses: vec![start] };
    let alone = problem.minimise(start, MAX_STEPS);
    PoseFit { pose: alone.poses[0], squared_error: alone.squared_error(0, view) }
}

/// A fisheye camera that fits. That model suits narrow and wide lenses alike, so the others start from it.
pub fn first_fit(views: &[&View], surface: &Surface, [width, height]: [u32; 2]) -> Option<Fit> {
    const MAX_STEPS: usize = 40;
    let diagonal = f64::from(width).hypot(f64::from(height));
    let with_coefficients = |count: usize| Problem {
        views,
        free: Camera::PINHOLE_PARAMETERS.len() + count,
        noise_px: 1.0,
        weights: vec![1.0; views.len()],
        tolerance_px: diagonal / 400.0,
    };
    let rough = with_rough_poses(likeliest_lens(views, surface, width, height)?, surface, views)?;
    let mut fit = with_coefficients(1).minimise(rough, MAX_STEPS);
    for (index, view) in views.iter().enumerate() {
        let kept = refit_pose(&fit, view, fit.poses[index]);
        let flipped = refit_pose(&fit, view, mirrored(&fit.poses[index]));
        fit.poses[index] = if flipped.squared_error < kept.squared_error { flipped.pose } else { kept.pose };
    }
    Some(with_coefficients(2).minimise(fit, MAX_STEPS))
}

/// One view's pose of a flat board, by a camera that is already known. `None` where its model does not reach.
pub fn poses_only(camera: &Camera, size: BoardSize, view: &View) -> Option<Fit> {
    let fit = with_rough_poses(camera.clone(), &Surface::flat(size), &[view])?;
    let refitted = [fit.poses[0], mirrored(&fit.poses[0])].map(|start| refit_pose(&fit, view, start));
    let best = arg_min(refitted, |pose| pose.squared_error).filter(|best| best.squared_error.is_finite())?;
    Some(Fit { poses: vec![best.pose], ..fit })
}

fn with_rough_poses(camera: Camera, surface: &Surface, views: &[&View]) -> Option<Fit> {
    let poses = views.iter().map(|view| rough_pose(&camera, surface, view)).collect::<Option<_>>()?;
    Some(Fit { camera, surface: surface.clone(), poses })
}

/// The equidistant or pinhole lens, of a range of focal lengths, that explains a few of the views best.
fn likeliest_lens(views: &[&View], surface: &Surface, width: u32, height: u32) -> Option<Camera> {
    const EQUIDISTANT_K1: f64 = 0.0;
    // A pinhole's radius is the tangent of the angle, whose series goes on with 1/3 and 2/15.
    const PINHOLE_K1: f64 = 1.0 / 3.0;
    let few: Vec<&View> = views.iter().step_by(views.len().div_ceil(TRIAL_VIEWS)).copied().collect();
    let diagonal = f64::from(width).hypot(f64::from(height));
    let mut fits = Vec::new();
    for step in 0..FOCAL_STEPS {
        let focal_px = MIN_FOCAL * diagonal * FOCAL_RATIO.powi(step);
        for k1 in [EQUIDISTANT_K1, PINHOLE_K1] {
            let lens = Camera { model: Model::Fisheye, ..Camera::pinhole(width, height, focal_px) };
            fits.extend(with_rough_poses(lens.with_distortion(&[k1, 0.4 * k1]), surface, &few));
        }
    }
    let error =
        |fit: &Fit| few.iter().enumerate().map(|(index, view)| fit.squared_error(index, view).sqrt()).sum::<f64>();
    arg_min(fits.into_iter().filter(|fit| error(fit).is_finite()), error).map(|fit| fit.camera)
}
