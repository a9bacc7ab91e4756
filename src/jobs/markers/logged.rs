//! Trials from a log with a camera and an IMU.

use super::footage;
use super::real::RealTrials;
use super::setup::{Prepared, Setup};
use crate::config::Config;
use crate::frames::Frame;
use crate::log::{CameraEvent, CameraLog};
use crate::report::Run;
use crate::robot::hardware::CameraMount;
use crate::vision::camera::Camera;
use crate::vision::evaluation::GyroSample;
use crate::vision::evaluation::spin::{self, SearchedFrame};
use anyhow::{Result, bail};
use nalgebra::Vector3;
use std::path::Path;

/// A trial for each frame and each marker that should be in it.
pub fn trials(path: &Path, setup: &mut Setup, config: &Config, run: &mut Run) -> Result<RealTrials> {
    let name = path.components().as_path().display().to_string();
    let mut log = CameraLog::open(&[path.to_owned()], config)?;
    if !log.has_gyro {
        bail!("{name}: has no IMU topic to give the angular speed; record one, or use `robot-cli detect` on this log");
    }
    setup.adopt_camera(log.info.as_slice(), run)?;
    setup.check_pose_flags()?;

    let mut gyro = Vec::new();
    let mut frames = Vec::new();
    let mut first_camera = None;
    let footage = footage::process(
        pictures(&mut log, &name, &config.camera, &mut gyro).map(|frame| Ok((frame?, ()))),
        None,
        setup,
        run,
        |_, prepared| Ok((prepared.detector.search_with_all(&prepared.picture)?, camera_of(prepared, &config.camera))),
        |_, frame, (), result| {
            if let Some((found, camera)) = result {
                first_camera.get_or_insert(camera);
                frames.push(SearchedFrame { name: frame.name, t: frame.time.unwrap_or_default(), found });
            }
            Ok(())
        },
    )?;
    run.note(&log.finish());
    if setup.detector.camera.is_none() {
        run.warn(
            "there is no calibration, so camera.field_of_view decided when a marker is in view; pass --camera FILE",
        );
    }
    let spin = first_camera.map(|camera| spin::trials(&frames, gyro, &camera, &config.marker_log)).unwrap_or_default();
    if spin.gyro_disagrees {
        run.warn(
            "the markers do not move in the picture as the gyro says, so speeds and frames in view may be wrong; \
             check the IMU's axes and units, camera.tilt_down, and that only the robot turns",
        );
    }
    if spin.trials.is_empty() && frames.iter().any(|frame| !frame.found.refined.markers.is_empty()) {
        bail!(
            "{name}: no frame with a marker well inside it has gyro samples around it; check with `robot-cli info` \
             that the two topics overlap in time"
        );
    }
    Ok(RealTrials { trials: spin.trials, footage })
}

/// The log's frames, up to its first error. The gyro's samples between them go to `gyro`.
fn pictures(
    log: &mut CameraLog,
    name: &str,
    mount: &CameraMount,
    gyro: &mut Vec<GyroSample>,
) -> impl Iterator<Item = Result<Frame>> {
    let camera_from_body = mount.body_from_camera(0.0).inverse();
    let mut count = 0;
    let mut is_broken = false;
    std::iter::from_fn(move || {
        while !is_broken {
            match log.next_event().transpose()? {
                Ok(CameraEvent::Gyro { t, rates }) => {
                    gyro.push(GyroSample { t, rate: camera_from_body * Vector3::from(rates) });
                }
                Ok(CameraEvent::Picture { t, picture }) => {
                    let frame = Frame::logged(name, count, t, picture);
                    count += 1;
                    return Some(Ok(frame));
                }
                Err(error) => {
                    is_broken = true;
                    return Some(Err(error));
                }
            }
        }
        None
    })
}

/// The picture's calibration or, with none, a pinhole with the profile's field of view.
fn camera_of(prepared: &Prepared, mount: &CameraMount) -> Camera {
    let (width, height) = prepared.picture.dimensions();
    match &prepared.detector.camera {
        Some(camera) => Camera { width, height, ..camera.clone() },
        None => Camera::pinhole(width, height, mount.focal_length_px() * f64::from(width) / f64::from(mount.width_px)),
    }
}
