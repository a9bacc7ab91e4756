use super::*;
use crate::config::{Config, RenderSettings, Tone};
use crate::robot::random::generator;
use crate::vision::markers::Dictionary;
use nalgebra::Vector3;

fn plain_settings() -> RenderSettings {
    let usual = Config::of("leela").render;
    RenderSettings { illuminance: 1e5, vignetting: 0.0, backdrop: 1.0, tone: Tone::Linear, ..usual }
}

/// The area, centre and variance along x of the ink of one 40 mm square, 1 m ahead of a 500 px lens.
fn ink_moments(settings: &RenderSettings, offset: Vector2<f64>, motion: Motion) -> (f64, Vector2<f64>, f64) {
    let camera = Camera { cx: 80.0, cy: 60.0, ..Camera::pinhole(160, 120, 500.0) };
    let mut sheet = Sheet::blank(Vector2::repeat(-0.05), Vector2::repeat(0.05));
    sheet.add_rectangle(Vector2::repeat(-0.02), Vector2::repeat(0.02));
    let mut light = vec![1.0; 160 * 120];
    let pose = Isometry3::translation(offset.x, offset.y, 1.0);
    let roi = Roi { left: 0, top: 0, width: 160, height: 120 };
    draw(&sheet, &pose, &Optics::new(&camera, settings, motion), roi, &mut light);
    let ink = || {
        (0..)
            .zip(&light)
            .map(|(at, light)| (Vector2::new(at % 160, at / 160).cast::<f64>(), f64::from((1.0 - light) / (1.0 - INK))))
    };
    let area: f64 = ink().map(|(_, fraction)| fraction).sum();
    let centre = ink().map(|(position, fraction)| position * fraction).sum::<Vector2<f64>>() / area;
    (area, centre, ink().map(|(position, fraction)| (position.x - centre.x).powi(2) * fraction).sum::<f64>() / area)
}

#[test]
fn a_square_has_the_pinholes_area_and_position() {
    let (area, centre, _) = ink_moments(&plain_settings(), Vector2::new(0.0123, -0.0071), Motion::default());
    assert!((area - 400.0).abs() < 0.05, "{area}");
    assert!((centre - Vector2::new(86.15, 56.45)).norm() < 0.01, "{centre}");
}

#[test]
fn motion_smears_by_the_exposure_and_shears_by_the_readout() {
    let settings =
        RenderSettings { softness_px: 0.0, aperture: 0.0, exposure: 0.024, readout: 0.03, ..plain_settings() };
    let motion = Motion { linear: Vector3::x(), ..Motion::default() };
    let (_, centre, variance) = ink_moments(&RenderSettings { readout: 0.0, ..settings }, Vector2::zeros(), motion);
    // The variances of the square, the 12 px smear and the pixel add up.
    assert!((variance - (400.0 + 144.0 + 1.0) / 12.0).abs() < 0.2 && (centre.x - 80.0).abs() < 0.01, "{variance}");
    // A quarter of the frame below the middle, rows are read 7.5 ms later.
    let (_, centre, _) = ink_moments(&settings, Vector2::new(0.0, 0.06), motion);
    assert!((centre.x - (80.0 - 3.75)).abs() < 0.02, "{centre}");
}

#[test]
fn noise_follows_the_photon_count() {
    let camera = Camera::pinhole(200, 200, 200.0);
    let settings = RenderSettings { illuminance: 100.0, ..plain_settings() };
    let picture = render(&camera, &settings, Scene { sheets: &[], motion: Motion::default() }, &mut generator(1, 0));
    let greys: Vec<f64> = picture.iter().map(|grey| f64::from(*grey)).collect();
    let expected = 0.75 * 255.0 * (600.0f64 + 9.0).sqrt() / 600.0;
    assert!((crate::math::stats::deviation(&greys).unwrap() / expected - 1.0).abs() < 0.03);
}

#[test]
fn opencv_reads_a_rendered_marker_where_it_was_put() {
    let camera = Camera::pinhole(320, 240, 400.0);
    let dictionary = Dictionary::load("5x5_100").unwrap();
    let sheet = Sheet::marker(dictionary.pattern(37).unwrap(), 0.1, 0.02);
    let pose = Isometry3::new(Vector3::new(0.05, 0.0, 0.5), Vector3::x() * std::f64::consts::PI);
    let settings = RenderSettings { sharpening: 1.0, jpeg_quality: 75, tone: Tone::Srgb, ..plain_settings() };
    let picture = render(
        &camera,
        &settings,
        Scene { sheets: &[(&sheet, pose)], motion: Motion::default() },
        &mut generator(2, 0),
    );
    let [(37, corners)] = dictionary.find_raw(&picture).unwrap()[..] else { panic!("not read") };
    assert!((corners[0] - Vector2::new(camera.cx, camera.cy - 40.0)).norm() < 2.0, "{corners:?}");
}

#[test]
fn a_floor_that_reaches_behind_the_camera_ends_at_its_far_edge() {
    let camera = Camera::pinhole(64, 64, 64.0);
    let sheet = Sheet::blank(Vector2::repeat(-4.0), Vector2::repeat(4.0));
    let floor = Isometry3::new(Vector3::new(0.0, 0.5, 0.0), Vector3::x() * std::f64::consts::FRAC_PI_2);
    let scene = Scene { sheets: &[(&sheet, floor)], motion: Motion::default() };
    let picture = render(&camera, &RenderSettings { backdrop: 0.0, ..plain_settings() }, scene, &mut generator(3, 0));
    assert!((0..64).all(|x| picture[(x, 35)][0] < 5 && picture[(x, 44)][0] > 180 && picture[(x, 63)][0] > 180));
}
