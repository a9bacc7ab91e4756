//! Markers for the controller, found in a log's camera frames.

use crate::config::Config;
use crate::frames::Frame;
use crate::log::{Role, Selection, StampedPicture, Survey, Tick};
use crate::output::Notes;
use crate::robot::hardware::CameraMount;
use crate::robot::{Markers, SeenMarker};
use crate::ros::message::Picture;
use crate::vision::camera::Camera;
use crate::vision::markers::{Detector, Dictionary, Marker, Method, MirrorTracker};
use anyhow::{Result, bail};
use nalgebra::Vector3;
use rayon::prelude::*;
use std::path::Path;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

pub struct MarkerPipeline {
    log: String,
    mount: CameraMount,
    /// `None` when the replay uses no camera. With no calibration, the detector has no camera.
    detector: Option<Detector>,
    marker_size: f64,
    undecodable: AtomicUsize,
    mirrors: Mutex<MirrorTracker>,
}

impl MarkerPipeline {
    pub fn new(survey: &Survey, selection: &Selection, config: &Config) -> Result<Self> {
        let settings = &config.replay;
        let log = survey.log.name.clone();
        let mount = config.camera;
        let marker_size = settings.marker_size;
        let mirrors = Mutex::new(MirrorTracker::new(&config.markers));
        let mut pipeline = Self { log, mount, detector: None, marker_size, undecodable: AtomicUsize::new(0), mirrors };
        let Some(topic) = selection.topic(Role::Camera) else { return Ok(pipeline) };
        let camera = match settings.camera_file.as_str() {
            "" => survey.camera_info(topic).and_then(|info| Camera::from_info(&info).ok()),
            file => Some(Camera::load(Path::new(file))?),
        };
        let mut detector = Detector::new(config, Method::Refined, Dictionary::load(&settings.dictionary)?);
        detector.camera = camera;
        pipeline.detector = Some(detector);
        Ok(pipeline)
    }

    /// `None` for a frame that cannot be decoded.
    fn find(
        &self,
        detector: &Detector,
        t: f64,
        picture: Box<Picture>,
        turn_rate: Option<Vector3<f64>>,
    ) -> Result<Option<Vec<Marker>>> {
        let Ok(decoded) = Frame::logged(&self.log, 0, t, picture).decode_as_stored() else {
            self.undecodable.fetch_add(1, Ordering::Relaxed);
            return Ok(None);
        };
        let (width, height) = decoded.stored.dimensions();
        let camera = match &detector.camera {
            None => Camera::pinhole(width, height, CameraMount { width_px: width, ..self.mount }.focal_length_px()),
            Some(camera) if camera.width == 0 || (camera.width, camera.height) == (width, height) => {
                Camera { width, height, ..camera.clone() }
            }
            Some(camera) => bail!(
                "{}: its frames are {width}x{height}, but the calibration is for {}x{}; pass --camera with one made at the frames' size",
                self.log,
                camera.width,
                camera.height
            ),
        };
        let mut detector = detector.clone().measuring(camera, self.marker_size);
        detector.turn_rate = turn_rate;
        detector.detect(&decoded.stored).map(Some)
    }

    /// Turns each tick's frame into the markers of its observation.
    pub fn look(&self, ticks: &mut [Tick]) -> Result<()> {
        let Some(detector) = &self.detector else {
            ticks.iter_mut().for_each(|tick| tick.picture = None);
            return Ok(());
        };
        let body_from_camera =
            |tick: &Tick| self.mount.body_from_camera(tick.observation.arm.map_or(0.0, |arm| arm.pan));
        let search = |tick: &mut Tick| {
            let Some(StampedPicture { t, picture }) = tick.picture.take() else { return Ok(None) };
            let gyro = tick.observation.imu.last().map(|sample| Vector3::from(sample.gyro));
            let turn_rate = gyro.map(|rates| body_from_camera(tick).inverse() * rates);
            Ok(self.find(detector, t, picture, turn_rate)?.map(|found| (t, found)))
        };
        let searched: Vec<_> = ticks.par_iter_mut().map(search).collect::<Result<_>>()?;
        let mut mirrors = self.mirrors.lock().expect("no holder panics");
        for (tick, searched) in ticks.iter_mut().zip(searched) {
            let Some((t, mut found)) = searched else { continue };
            let poses = found.iter_mut().filter_map(|marker| Some((Some(marker.id), marker.pose.as_mut()?)));
            mirrors.settle(t, poses.collect());
            let seen = found.iter().filter_map(|marker| {
                Some(SeenMarker::at(marker.id, &(body_from_camera(tick) * marker.pose?.camera_from_marker)))
            });
            tick.observation.markers = Some(Markers { t, seen: seen.collect() });
        }
        Ok(())
    }

    pub fn notes(&self) -> Notes {
        let mut notes = Notes::default();
        if self.detector.as_ref().is_some_and(|detector| detector.camera.is_none()) {
            notes.warn("The log has no calibration for its camera, so markers are placed by camera.field_of_view; --camera FILE is more exact.".to_owned());
        }
        if let count @ 1.. = self.undecodable.load(Ordering::Relaxed) {
            notes.losses.push(format!(
                "{}: {count} camera frames cannot be decoded, and are lost; `robot-cli export` says why.",
                self.log
            ));
        }
        notes
    }
}
