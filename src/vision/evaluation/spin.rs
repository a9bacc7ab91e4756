//! Trials from a robot that turns on the spot before a marker. Its gyro gives each frame's angular speed, and tells
//! which frames should show the marker.

use super::attitude::{Attitude, CornerRays, GyroSample};
use super::trial::{Outcome, Trial, Truth};
use crate::config::MarkerLogSettings;
use crate::math::stats;
use crate::vision::camera::Camera;
use crate::vision::markers::{Detections, PerMethod};
use nalgebra::Vector3;
use std::collections::BTreeMap;

/// Sightings further apart than this, in seconds, are not compared.
const MAX_STEP: f64 = 0.5;
/// A marker that moves slower than this (rad/s) in the picture stands still.
const STILL_RATE: f64 = 0.005;
const MIN_STILL_READINGS: usize = 5;
/// A smaller movement says nothing of whether the gyro is right.
const MIN_MOVEMENT_PX: f64 = 2.0;
/// The fraction of the markers' typical movement that the gyro may leave unexplained.
const MAX_UNEXPLAINED: f64 = 0.5;

/// What both detectors found in one frame of the log.
pub struct SearchedFrame {
    pub name: String,
    pub t: f64,
    pub found: PerMethod<Detections>,
}

#[derive(Default)]
pub struct SpinTrials {
    /// One for each frame and each marker that should be in it.
    pub trials: Vec<Trial>,
    /// The markers do not move in the picture as the gyro says.
    pub gyro_disagrees: bool,
}

/// Each id's sightings, in order of time.
type Tracks = BTreeMap<u32, Vec<CornerRays>>;

pub fn trials(
    frames: &[SearchedFrame],
    mut gyro: Vec<GyroSample>,
    camera: &Camera,
    settings: &MarkerLogSettings,
) -> SpinTrials {
    gyro.retain(|sample| sample.rate.iter().all(|part| part.is_finite()));
    let tracks = tracks(frames, camera);
    let bias = gyro_bias(&tracks, &Attitude::new(gyro.clone(), Vector3::zeros()));
    let attitude = Attitude::new(gyro, bias);
    let border_px = settings.border * f64::from(camera.width);
    let ids: Vec<u32> = tracks.keys().copied().collect();
    let mut trials = Vec::new();
    for frame in frames {
        let Some(rate) = attitude.rate(frame.t) else { continue };
        for (id, track) in &tracks {
            if attitude.expects(track, frame.t, settings.memory, |ray| is_in_view(camera, ray, border_px)) {
                let truth = Truth { id: Some(*id), angular_speed: Some(rate.norm()), ..Truth::default() };
                let outcomes = PerMethod::from_fn(|method| Outcome::of_marker(&frame.found[method], Some(*id), &ids));
                trials.push(Trial { name: frame.name.clone(), truth, outcomes });
            }
        }
    }
    SpinTrials { trials, gyro_disagrees: gyro_disagrees(&tracks, &attitude, camera) }
}

/// Only the refined detector's markers are followed, as one false id would count as missed ever after.
fn tracks(frames: &[SearchedFrame], camera: &Camera) -> Tracks {
    let mut tracks = Tracks::new();
    for frame in frames {
        for marker in &frame.found.refined.markers {
            let track = tracks.entry(marker.id).or_default();
            if let [Some(a), Some(b), Some(c), Some(d)] = marker.corners.map(|corner| camera.unproject(corner))
                && track.last().is_none_or(|last| last.t < frame.t)
            {
                track.push(CornerRays { t: frame.t, rays: [a, b, c, d] });
            }
        }
    }
    tracks
}

fn is_in_view(camera: &Camera, ray: &Vector3<f64>, border_px: f64) -> bool {
    let Some(pixel) = camera.project(*ray) else { return false };
    let inside = |position: f64, size: u32| (border_px..f64::from(size) - 1.0 - border_px).contains(&position);
    // Beyond its field, a distortion polynomial folds rays back into the picture.
    let comes_back = || camera.unproject(pixel).is_some_and(|back| (back - ray).norm() < 1e-3);
    inside(pixel.x, camera.width) && inside(pixel.y, camera.height) && comes_back()
}

/// Each sighting with the next of the same marker.
fn steps(tracks: &Tracks) -> impl Iterator<Item = (&CornerRays, &CornerRays)> {
    let pairs = tracks.values().flat_map(|track| track.iter().zip(track.iter().skip(1)));
    pairs.filter(|(from, to)| to.t - from.t < MAX_STEP)
}

/// What the gyro reads while the markers stand still in the picture.
fn gyro_bias(tracks: &Tracks, raw: &Attitude) -> Vector3<f64> {
    let still = steps(tracks).filter(|(from, to)| from.angle_to(to) < STILL_RATE * (to.t - from.t));
    let readings: Vec<Vector3<f64>> = still.filter_map(|(from, to)| raw.rate((from.t + to.t) / 2.0)).collect();
    if readings.len() < MIN_STILL_READINGS {
        return Vector3::zeros();
    }
    let median = |axis: usize| stats::median(&readings.iter().map(|rate| rate[axis]).collect::<Vec<_>>());
    Vector3::from_fn(|axis, _| median(axis).unwrap_or(0.0))
}

fn gyro_disagrees(tracks: &Tracks, attitude: &Attitude, camera: &Camera) -> bool {
    let fractions_unexplained = steps(tracks).filter_map(|(from, to)| {
        let predicted = attitude.predict(from, to.t)?;
        let movement = from.angle_to(to).max(from.angle_to(&predicted));
        (movement * camera.fx > MIN_MOVEMENT_PX).then(|| to.angle_to(&predicted) / movement)
    });
    stats::median(&fractions_unexplained.collect::<Vec<_>>()).is_some_and(|fraction| fraction > MAX_UNEXPLAINED)
}
