//! The detectors on seeded, rendered frames.

use super::*;
use crate::config::{Config, RenderSettings};
use crate::math::stats;
use crate::robot::random::{Generator, generator};
use crate::vision::camera::{Camera, Model, Roi};
use crate::vision::render::{Motion, Scene, Sheet, render};
use image::GrayImage;
use nalgebra::{Isometry3, UnitQuaternion, Vector3};
use rand::Rng;

struct TestCamera {
    detector: Detector,
    camera: Camera,
    settings: RenderSettings,
    motion: Motion,
    random: Generator,
}

impl TestCamera {
    /// A small picture through a 1000 px lens, in which a 50 mm marker at 1 m is 50 px wide.
    fn new(dictionary: &str) -> Self {
        Self::with_camera(dictionary, Camera::pinhole(160, 128, 1000.0))
    }

    fn with_camera(dictionary: &str, camera: Camera) -> Self {
        let config = Config::of("leela");
        let detector = Detector::new(&config, Method::Refined, Dictionary::load(dictionary).unwrap());
        let settings = RenderSettings { readout: 0.0, ..config.render };
        Self {
            detector: detector.measuring(camera.clone(), 0.05),
            camera,
            settings,
            motion: Motion::default(),
            random: generator(4, 0),
        }
    }

    fn photo(&mut self, markers: &[(u32, Isometry3<f64>)]) -> GrayImage {
        let sheet = |id: u32| Sheet::marker(self.detector.dictionary.pattern(id).unwrap(), 0.05, 0.01);
        let sheets: Vec<_> = markers.iter().map(|(id, pose)| (sheet(*id), *pose)).collect();
        let sheets: Vec<_> = sheets.iter().map(|(sheet, pose)| (sheet, *pose)).collect();
        render(&self.camera, &self.settings, Scene { sheets: &sheets, motion: self.motion }, &mut self.random)
    }

    fn find(&mut self, id: u32, pose: Isometry3<f64>) -> Vec<Marker> {
        let photo = self.photo(&[(id, pose)]);
        self.detector.detect(&photo).unwrap()
    }

    fn rolled(&mut self, pose: Isometry3<f64>) -> Isometry3<f64> {
        pose * UnitQuaternion::new(Vector3::z() * self.random.random_range(-3.2..3.2))
    }
}

#[test]
fn every_dictionary_gives_its_ids_and_poses_whichever_way_up() {
    for name in Dictionary::names() {
        let mut test_camera = TestCamera::new(name);
        let id = test_camera.random.random_range(1..test_camera.detector.dictionary.count() as u32 - 1);
        let truth = test_camera.rolled(upright_pose(0.8, 0.0, 0.5));
        let [Marker { id: read, pose: Some(pose), fitted: true, .. }] = test_camera.find(id, truth)[..] else {
            panic!("{name}")
        };
        assert_eq!(read, id, "{name}");
        assert!(
            (pose.distance() - 0.8).abs() < 0.001 && pose.camera_from_marker.rotation.angle_to(&truth.rotation) < 0.01,
            "{name}"
        );
    }
}

#[test]
fn smear_in_any_direction_is_read_measured_and_never_misread() {
    let mut test_camera = TestCamera::new("4x4_50");
    let mut read = 0;
    for id in 0..50 {
        let direction: f64 = test_camera.random.random_range(0.0..3.2);
        // 14 px in the exposure of 10 ms.
        test_camera.motion.angular = Vector3::new(direction.cos(), direction.sin(), 0.0) * 1.4;
        let truth = test_camera.rolled(upright_pose(1.0, 0.0, 0.3));
        for marker in test_camera.find(id, truth) {
            let turn = marker.pose.unwrap().camera_from_marker.rotation.angle_to(&truth.rotation);
            assert!(marker.id == id && turn < 0.8, "{id}: {marker:?}");
            read += usize::from((marker.smear_px - 14.0).abs() < 1.5);
        }
    }
    assert!(read >= 45, "{read}");
}

#[test]
fn smear_beyond_reading_gives_no_wrong_id() {
    let mut test_camera = TestCamera::new("4x4_1000");
    for _ in 0..80 {
        let id = test_camera.random.random_range(0..1000);
        test_camera.motion.angular = Vector3::y() * test_camera.random.random_range(1.6..3.5);
        assert!(test_camera.find(id, upright_pose(1.0, 0.0, 0.0)).iter().all(|marker| marker.id == id), "{id}");
    }
}

#[test]
fn half_of_a_smeared_marker_is_not_read_as_another() {
    // The lower half of id 22 is id 17 seen at 60°.
    let mut test_camera = TestCamera::new("4x4_50");
    test_camera.settings.backdrop = 1.0;
    for step in 0..12 {
        test_camera.motion.angular = Vector3::y() * (1.0 + 0.04 * f64::from(step));
        let found = test_camera.find(22, upright_pose(1.0, 0.0, 0.2));
        assert_eq!(found.iter().map(|marker| marker.id).collect::<Vec<_>>(), [22], "step {step}");
    }
}

#[test]
fn strong_sharpening_and_jpeg_do_not_bias_the_distance() {
    let mut test_camera = TestCamera::new("4x4_50");
    test_camera.settings = RenderSettings { sharpening: 2.0, jpeg_quality: 75, ..test_camera.settings };
    let errors: Vec<f64> =
        (0..20).map(|id| test_camera.find(id, upright_pose(1.7, 0.0, 0.4))[0].pose.unwrap().distance() - 1.7).collect();
    assert!(stats::mean(&errors).unwrap().abs() < 0.001, "{errors:?}");
}

#[test]
fn the_stated_uncertainty_matches_the_scatter() {
    for (illuminance, jpeg_quality) in [(500.0, 0), (30.0, 0), (100.0, 70)] {
        let mut test_camera = TestCamera::new("4x4_50");
        test_camera.settings = RenderSettings { illuminance, jpeg_quality, ..test_camera.settings };
        let mut distances = Vec::new();
        let mut yaws = Vec::new();
        for id in 0..50 {
            let truth = test_camera.rolled(upright_pose(1.2, 0.0, 0.5));
            let pose = test_camera.find(id, truth)[0].pose.unwrap();
            let stated = pose.uncertainty.unwrap();
            distances.push((pose.distance() - 1.2) / stated.distance_from_pixels);
            yaws.push((pose.yaw() - 0.5) / stated.yaw_from_pixels);
        }
        for scaled in [distances, yaws] {
            let size = stats::mean(&scaled.iter().map(|error| error * error).collect::<Vec<_>>()).unwrap().sqrt();
            assert!((0.4..1.7).contains(&size), "{illuminance} lux: errors are {size} times the stated ones");
        }
    }
}

#[test]
fn a_marker_at_the_rim_of_a_fisheye_is_measured_through_the_lens() {
    let distortion = [-0.03, 0.004, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0];
    let mut test_camera = TestCamera::with_camera(
        "4x4_50",
        Camera { model: Model::Fisheye, distortion, ..Camera::pinhole(480, 200, 170.0) },
    );
    let pose = test_camera.find(9, upright_pose(0.15, 1.1, -0.7))[0].pose.unwrap();
    assert!((pose.distance() - 0.15).abs() < 2e-4 && (pose.yaw() + 0.7).abs() < 0.005, "{pose:?}");
}

#[test]
fn a_region_gives_what_the_whole_frame_gives() {
    let mut test_camera = TestCamera::with_camera("4x4_50", Camera::pinhole(1280, 720, 1000.0));
    let roi = Roi { left: 400, top: 312, width: 104, height: 96 };
    // The last is under OpenCV's smallest outline for the frame, though not for a picture of the roi's size.
    for distance in [1.5, 2.5, 5.3] {
        let photo = test_camera.photo(&[(5, upright_pose(distance, 0.19, 0.0))]);
        let part = image::imageops::crop_imm(&photo, roi.left, roi.top, roi.width, roi.height).to_image();
        for method in Method::ALL {
            test_camera.detector.method = method;
            let [whole, within] = [test_camera.detector.detect(&photo), test_camera.detector.within(roi).detect(&part)]
                .map(|found| found.unwrap().first().map(|marker| marker.pose.unwrap().distance()));
            assert_eq!(whole.is_some(), within.is_some(), "{method:?} at {distance}");
            assert!(
                whole.zip(within).is_none_or(|(whole, within)| (whole / within - 1.0).abs() < 0.003),
                "{whole:?} {within:?}"
            );
        }
    }
}

#[test]
fn any_part_of_a_layout_gives_its_pose_and_the_floor_holds_it_upright() {
    let mut test_camera = TestCamera::with_camera("4x4_50", Camera::pinhole(320, 128, 1000.0));
    let layout = Layout::row(&[20, 21, 22], 0.05, 0.08);
    let truth = upright_pose(1.0, 0.02, 0.3);
    test_camera.detector.layout = Some(layout.clone());
    for shown in [&layout.markers[..], &layout.markers[1..], &layout.markers[..1]] {
        let photo = test_camera
            .photo(&shown.iter().map(|placed| (placed.id, truth * placed.layout_from_marker)).collect::<Vec<_>>());
        for up in [None, Some(-Vector3::y())] {
            test_camera.detector.up_in_camera = up;
            let LayoutPose { pose, ids, .. } = test_camera.detector.search(&photo).unwrap().layout.unwrap();
            let found = pose.camera_from_marker;
            assert!(ids.len() == shown.len() && (found.translation.vector - truth.translation.vector).norm() < 0.001);
            assert!((pose.yaw() - 0.3).abs() < 0.005 && up.is_none_or(|up| (found * Vector3::y() - up).norm() < 1e-6));
        }
    }
}

#[test]
fn random_blocks_and_specks_of_any_size_hold_no_marker() {
    let mut test_camera = TestCamera::new("apriltag_25h9");
    for _ in 0..60 {
        let [width, height, block] = [200, 200, 12].map(|max: u32| test_camera.random.random_range(1..max));
        let greys: Vec<u8> = (0..200 * 200).map(|_| test_camera.random.random()).collect();
        let picture = GrayImage::from_fn(width, height, |x, y| [greys[(y / block * 200 + x / block) as usize]].into());
        assert!(test_camera.detector.detect(&picture).unwrap().is_empty());
    }
}

#[test]
fn the_turn_rate_undoes_a_rolling_shutter() {
    let mut config = Config::of("leela");
    config.markers.readout = 0.03;
    let mut test_camera = TestCamera::with_camera("4x4_50", Camera::pinhole(320, 240, 400.0));
    test_camera.detector = Detector::new(&config, Method::Refined, test_camera.detector.dictionary)
        .measuring(test_camera.camera.clone(), 0.05);
    test_camera.settings =
        RenderSettings { readout: 0.03, exposure: 0.001, illuminance: 5000.0, ..test_camera.settings };
    test_camera.motion.angular = Vector3::new(0.5, 1.5, 0.0);
    let truth = nalgebra::Translation3::new(0.0, 0.05, 0.0) * upright_pose(0.3, 0.1, 0.4);
    let photo = test_camera.photo(&[(3, truth)]);
    let [sheared, undone] = [None, Some(test_camera.motion.angular)].map(|turn_rate| {
        test_camera.detector.turn_rate = turn_rate;
        truth.inv_mul(&test_camera.detector.detect(&photo).unwrap()[0].pose.unwrap().camera_from_marker)
    });
    assert!(sheared.rotation.angle() > 0.04 && sheared.translation.vector.norm() > 0.003, "{sheared}");
    assert!(undone.rotation.angle() < 0.01 && undone.translation.vector.norm() < 0.0007, "{undone}");
}

#[test]
fn a_marker_beyond_the_fold_of_the_lens_model_says_so() {
    let mut test_camera = TestCamera::with_camera("4x4_50", Camera::pinhole(480, 128, 400.0));
    test_camera.detector.camera = Some(test_camera.camera.clone().with_distortion(&[-1.5]));
    let reasons = [0.0, 0.45].map(|bearing| test_camera.find(3, upright_pose(0.5, bearing, 0.0))[0].no_pose);
    assert_eq!(reasons, [None, Some(NoPose::BeyondLensModel)]);
}
