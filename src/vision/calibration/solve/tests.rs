//! The solver against cameras that are known exactly.

use super::shape::Shape;
use super::*;
use crate::config::Config;
use crate::math::stats::{deviation, mean, median};
use crate::robot::random::{generator, normal};
use crate::vision::calibration::detect::{self, Effort, chessboard};
use crate::vision::calibration::sample::{self, PhotoRenderer};
use crate::vision::calibration::trust::Check;
use crate::vision::calibration::{BoardSize, Corner, Point, View, coverage::Coverage, trust};
use crate::vision::camera::{Camera, Model};
use nalgebra::{Isometry3, Matrix3, Point3, UnitQuaternion, Vector3};
use rayon::prelude::*;

const SIZE: BoardSize = BoardSize::chessboard(9, 6);

fn config() -> Config {
    Config::of("fenrir")
}

fn solved(views: &[View], truth: &Camera, model: Option<Model>) -> Solution {
    solve(views, SIZE, [truth.width, truth.height], model, &config().calibration_solver).unwrap()
}

/// Corners with normal noise, on a board that bows by `bow` squares from its middle to its ends.
fn noisy_views(camera: &Camera, poses: &[Isometry3<f64>], bow: f64, noise_px: f64, seed: u64) -> Vec<View> {
    let mut random = generator(seed, 99);
    let mut corner = |pose: &Isometry3<f64>, position: Point| {
        let point = Point3::new(position.x - 4.0, position.y - 2.5, bow * (position.x / 4.0 - 1.0).powi(2));
        let noise = Point::from_fn(|_, _| normal(&mut random, noise_px));
        Corner { position, pixel: camera.project((pose * point).coords).unwrap() + noise }
    };
    poses.iter().map(|pose| SIZE.positions().into_iter().map(|position| corner(pose, position)).collect()).collect()
}

fn poses(camera: &Camera, count: usize, seed: u64) -> Vec<Isometry3<f64>> {
    (0..count).map(|index| sample::pose(camera, SIZE, index, &mut generator(seed, index as u64))).collect()
}

fn doubts(views: &[View], truth: &Camera) -> Vec<Check> {
    let coverage = Coverage::of(views, [640, 480]);
    let limits = config().calibration_trust;
    trust::doubts(&solved(views, truth, None), views, SIZE, &coverage, &limits)
        .iter()
        .map(|doubt| doubt.check)
        .collect()
}

#[test]
fn auto_finds_each_kind_of_lens() {
    let lens = |model, focal, distortion| Camera { model, distortion, ..Camera::pinhole(640, 480, focal) };
    let lenses = [
        sample::camera(),
        lens(Model::PlumbBob, 1400.0, [0.1, -0.3, 0.002, 0.001, 0.0, 0.0, 0.0, 0.0]),
        lens(Model::Fisheye, 215.0, [-0.03, 0.004, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]),
        lens(Model::Rational, 370.0, [0.33, -0.07, 0.004, -0.003, -0.003, 0.73, -0.036, -0.02]),
    ];
    for (seed, truth) in (0..).zip(lenses) {
        let chosen = solved(&noisy_views(&truth, &poses(&truth, 18, seed), 0.0, 0.02, seed), &truth, None).chosen;
        assert_eq!((chosen.fit.camera.model, chosen.fit.surface.shape), (truth.model, Shape::Flat));
        assert!((chosen.fit.camera.fx / truth.fx - 1.0).abs() < 1e-3, "{:?}", chosen.fit.camera);
        // Noise of 0.02 along each axis has this length. The outermost view is extrapolated to, and may be worse.
        let typical = median(&chosen.held_out_by_view).unwrap();
        assert!((typical / 0.02 / 2f64.sqrt() - 1.0).abs() < 0.08, "{typical}");
    }
}

#[test]
fn a_bowed_board_wild_corners_and_a_stray_view_do_not_move_the_camera() {
    let truth = sample::camera();
    let mut views = noisy_views(&truth, &poses(&truth, 16, 1), 0.05, 0.04, 1);
    (0..8).for_each(|index| views[index][5 * index].pixel.x += 4.0);
    views[11].iter_mut().skip(27).for_each(|corner| corner.pixel.x += 25.0);
    let solution = solved(&views, &truth, None);
    assert_eq!(solution.strays.iter().map(|stray| stray.index).collect::<Vec<_>>(), [11]);
    let fit = &solution.chosen.fit;
    assert!((fit.camera.fx / truth.fx - 1.0).abs() < 1e-3, "{:?}", fit.camera);
    let bow = fit.surface.point(Point::new(0.0, 2.5)).z - fit.surface.point(Point::new(4.0, 2.5)).z;
    assert!((bow - 0.05).abs() < 0.005, "{bow}");
    let wild = (0..11)
        .flat_map(|index| fit.residuals(index, &views[index]))
        .filter(|error| error.norm() > solution.outlier_px);
    assert_eq!(wild.count(), 8);
}

#[test]
fn poor_sets_of_views_are_doubted_and_a_good_one_is_not() {
    let truth = sample::camera();
    let views = |poses: &[Isometry3<f64>]| noisy_views(&truth, poses, 0.0, 0.1, 2);
    let good = poses(&truth, 12, 2);
    assert_eq!(doubts(&views(&good), &truth), []);
    assert!(doubts(&views(&good[..3]), &truth).contains(&Check::FewViews));
    assert!(doubts(&views(&[good[4]; 12]), &truth).contains(&Check::FewViews));
    let changed = |change: fn(&Isometry3<f64>) -> Isometry3<f64>| {
        doubts(&views(&good.iter().map(change).collect::<Vec<_>>()), &truth)
    };
    assert!(changed(|pose| pose.translation.into()).contains(&Check::HeadOn));
    assert!(
        changed(|pose| Isometry3::from_parts(pose.translation, UnitQuaternion::new(Vector3::y() * 0.5)))
            .contains(&Check::HeadOn)
    );
    assert!(
        changed(|pose| Isometry3::from_parts((Vector3::z() * 25.0).into(), pose.rotation)).contains(&Check::Coverage)
    );
    let off_centre = Camera { cx: 470.0, ..Camera::pinhole(640, 480, 600.0) };
    assert_eq!(
        doubts(&noisy_views(&off_centre, &poses(&off_centre, 12, 2), 0.0, 0.1, 2), &off_centre),
        [Check::Centre]
    );
    let folded = Camera { distortion: [-0.3, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0], ..Camera::pinhole(640, 480, 520.0) };
    assert!(doubts(&noisy_views(&folded, &poses(&truth, 18, 2), 0.0, 0.005, 2), &folded).contains(&Check::Fold));
}

/// How far `found` puts the true ray of `pixel` from it, after the turn that best aligns the two cameras.
fn projection_error(found: &Camera, truth: &Camera, views: &[View], pixel: Point) -> f64 {
    let pair =
        |corner: &Corner| found.unproject(corner.pixel).unwrap() * truth.unproject(corner.pixel).unwrap().transpose();
    let svd = views.iter().flatten().map(pair).sum::<Matrix3<f64>>().svd(true, true);
    (found.project(svd.u.unwrap() * svd.v_t.unwrap() * truth.unproject(pixel).unwrap()).unwrap() - pixel).norm()
}

/// The scatter of repeated calibrations, divided by what they predicted: the standard deviation of fx, fy, cx, cy
/// and k1, then the RMS error of the projection in the middle and off to one side.
fn scatter_over_prediction(truth: &Camera, sets: &[Vec<View>]) -> Vec<f64> {
    let values = |camera: &Camera| [camera.fx, camera.fy, camera.cx, camera.cy, camera.distortion[0]];
    let of_set = |views: &Vec<View>| -> Vec<(f64, f64)> {
        let Solution { chosen, uncertainty, .. } = solved(views, truth, Some(Model::PlumbBob));
        let found = &chosen.fit.camera;
        let parameters =
            (0..5).map(|index| (values(found)[index] - values(truth)[index], uncertainty.of_parameter(index)));
        let pixels = [0.5, 0.15].map(|fraction| Point::new(truth.width.into(), truth.height.into()) * fraction);
        let projected =
            |pixel| (projection_error(found, truth, views, pixel), uncertainty.of_projection(pixel).unwrap());
        parameters.chain(pixels.map(projected)).collect()
    };
    let results: Vec<_> = sets.par_iter().map(of_set).collect();
    let rms = |values: &[f64]| mean(&values.iter().map(|value| value * value).collect::<Vec<_>>()).unwrap().sqrt();
    let compare = |index: usize| {
        let (errors, predictions): (Vec<f64>, Vec<f64>) = results.iter().map(|result| result[index]).unzip();
        let (scatter, bias) =
            if index < 5 { deviation(&errors).zip(mean(&errors)).unwrap() } else { (rms(&errors), 0.0) };
        (scatter / rms(&predictions), bias / rms(&predictions))
    };
    let (ratios, biases): (Vec<f64>, Vec<f64>) = (0..7).map(compare).unzip();
    println!("scatter over prediction: {ratios:.2?}; bias over prediction: {:.2?}", &biases[..5]);
    assert!(biases.iter().all(|bias| bias.abs() < 2.5));
    ratios
}

#[test]
fn predicted_uncertainty_matches_the_scatter_under_known_noise() {
    let truth = sample::camera();
    let sets: Vec<_> = (0..60).map(|seed| noisy_views(&truth, &poses(&truth, 12, seed), 0.0, 0.2, seed)).collect();
    assert!(scatter_over_prediction(&truth, &sets).iter().all(|ratio| (0.65..1.25).contains(ratio)));
}

#[test]
fn predicted_uncertainty_matches_the_scatter_of_rendered_calibrations() {
    let truth = Camera { distortion: sample::camera().distortion, ..Camera::pinhole(320, 240, 270.0) };
    let renderer = PhotoRenderer::new(truth.clone(), &sample::board(), config().render).unwrap();
    let view = |index: usize, seed: u64| {
        let found = detect::find(&renderer.photo(index, seed).picture, Some(&sample::board()), Effort::Quick).unwrap();
        chessboard::laid_on(&found.corners, SIZE, [320, 240]).unwrap()
    };
    let sets: Vec<Vec<View>> =
        (0..20).into_par_iter().map(|seed| (0..12).map(|index| view(index, seed)).collect()).collect();
    assert!(scatter_over_prediction(&truth, &sets).iter().all(|ratio| (0.5..1.5).contains(ratio)));
}

#[test]
fn a_print_out_of_proportion_is_measured_and_a_true_one_is_left_alone() {
    let truth = sample::camera();
    let mut views = noisy_views(&truth, &poses(&truth, 14, 3), 0.0, 0.1, 3);
    assert_eq!(solved(&views, &truth, None).chosen.fit.surface.stretch, None);
    // The squares are 2% taller than their positions say.
    views.iter_mut().flatten().for_each(|corner| corner.position.y /= 1.02);
    let fit = solved(&views, &truth, None).chosen.fit;
    assert!((fit.surface.stretch.unwrap() - 0.02).abs() < 1e-3, "{:?}", fit.surface);
    assert!((fit.camera.fy / truth.fy - 1.0).abs() < 3e-3, "{:?}", fit.camera);
}
