//! A virtual test bench: it renders the frames of a study and runs every detector on them.

use super::design::{MeasuredPoint, Measurements, Study, Target, TestPoint};
use super::flaws::{Misprint, miscalibrated};
use crate::config::{Config, MarkerSettings, MarkerStudySettings, RenderSettings};
use crate::input::usage;
use crate::robot::hardware::CameraMount;
use crate::robot::random::{Generator, generator};
use crate::vision::camera::Camera;
use crate::vision::evaluation::trial::{Outcome, Trial, Truth};
use crate::vision::markers::{Detector, Layout, Marker, Method, PerMethod, PlacedMarker, upright_pose, yaw_of};
use crate::vision::render::{self, Motion, Scene, Sheet};
use anyhow::Result;
use image::GrayImage;
use nalgebra::{Isometry3, Translation3, UnitQuaternion, Vector2, Vector3};
use rand::Rng;
use rayon::prelude::*;

/// The side of a marker, in metres, when the user gives none.
const DEFAULT_SIZE: f64 = 0.05;
/// The backdrop that is rendered around the paper. It is wider than any window that either detector averages over.
const SURROUND_PX: f64 = 24.0;
/// How far each frame's camera is moved at random, so that edges fall anywhere within their pixels. Angles are in rad.
const YAW_JITTER: f64 = 0.01;
const PITCH_JITTER: f64 = 0.005;
const ROLL_JITTER: f64 = 0.03;
const HEIGHT_JITTER_PX: f64 = 2.0;

pub struct VirtualBench {
    pub detector: Detector,
    pub camera: Camera,
    /// The side of the usual marker.
    pub size: f64,
    pub render: RenderSettings,
    /// Its lists rise, and none is empty.
    pub settings: MarkerStudySettings,
    /// Frames for each point of a curve.
    pub samples: usize,
    /// The errors of print and calibration that each frame is given, if any.
    pub errors: Option<MarkerSettings>,
    seed: u64,
}

/// One frame to show, with what the refined detector finds in it.
pub struct Example {
    pub picture: GrayImage,
    pub markers: Vec<Marker>,
}

/// The part of a frame around the paper, and a detector for it. The rest of the frame is blank.
struct Crop {
    picture: GrayImage,
    detector: Detector,
}

struct RenderedFrame {
    /// `None` if the paper is out of view.
    crop: Option<Crop>,
    truth: Truth,
    ids: Vec<u32>,
}

impl VirtualBench {
    /// The profile's camera, with a webcam's slight barrel distortion.
    pub fn webcam(mount: &CameraMount) -> Camera {
        Camera::pinhole(mount.width_px, mount.height_px, mount.focal_length_px()).with_distortion(&[-0.06, 0.02])
    }

    pub fn new(mut detector: Detector, camera: Camera, config: &Config, samples: usize, seed: u64) -> Result<Self> {
        // The rendered camera is level, whatever the robot's is.
        detector.up_in_camera = detector.up_in_camera.map(|_| -Vector3::y());
        let size_in_layout = detector.layout.as_ref().map(|layout| layout.markers[0].size);
        let size = detector.size.or(size_in_layout).unwrap_or(DEFAULT_SIZE);
        let mut settings = config.marker_study.clone();
        let MarkerStudySettings { sizes, distances, yaws, bearings, exposures, spacings, .. } = &mut settings;
        for list in [sizes, distances, yaws, bearings, exposures, spacings] {
            if list.is_empty() {
                return Err(usage("a list in [marker_study] is empty; give each at least one value"));
            }
            list.sort_by(f64::total_cmp);
            list.dedup();
        }
        let detector = detector.measuring(camera.clone(), size);
        let errors = settings.bench_errors.then_some(config.markers);
        Ok(Self { detector, camera, size, render: config.render, settings, samples, errors, seed })
    }

    /// One marker of the usual size, straight ahead at the working distance.
    pub(super) fn point(&self, conditions: &str, value: f64) -> TestPoint {
        TestPoint {
            conditions: conditions.to_owned(),
            value,
            frames: self.samples,
            target: Target::Marker { size: self.size },
            render: self.render,
            distance: self.settings.working_distance,
            bearing: 0.0,
            viewing_angle: 0.0,
            angular_speed: 0.0,
        }
    }

    /// Cells along a marker's side.
    pub(super) fn cells(&self) -> f64 {
        self.detector.dictionary.cells() as f64
    }

    /// The bearing of the picture's left or right side, whichever is nearer.
    pub(super) fn widest_bearing(&self) -> f64 {
        const MAX_BEARING: f64 = 1.4;
        let width = f64::from(self.camera.width);
        // Where the distortion has folded, stay well inside what a pinhole would see.
        let fallback = 0.8 * (width / 2.0 / self.camera.fx).atan();
        let bearing_of = |x: f64| {
            let ray = self.camera.unproject(Vector2::new(x, self.camera.cy));
            ray.map_or(fallback, |ray| ray.x.abs().atan2(ray.z))
        };
        MAX_BEARING.min(bearing_of(0.0)).min(bearing_of(width - 1.0))
    }

    /// Renders and searches every frame of every point.
    pub(super) fn measure(&self, study: Study, points: Vec<TestPoint>) -> Result<Measurements> {
        // Each frame of each study has random numbers of its own.
        let first_stream = u64::from(crc32fast::hash(study.name().as_bytes())) << 32;
        let frames: Vec<(&TestPoint, usize)> =
            points.iter().flat_map(|point| (0..point.frames).map(move |frame| (point, frame))).collect();
        let trials = frames.par_iter().with_max_len(4).enumerate().map(|(number, (point, frame))| {
            let mut random = generator(self.seed, first_stream | number as u64);
            let rendered = self.render_frame(point, *frame, &mut random);
            let name = format!("rendered {}: {}", study.name(), point.conditions);
            Ok(Trial { name, truth: rendered.truth, outcomes: rendered.outcomes()? })
        });
        let mut trials = trials.collect::<Result<Vec<Trial>>>()?.into_iter();
        let with_trials =
            |point: TestPoint| MeasuredPoint { trials: trials.by_ref().take(point.frames).collect(), point };
        Ok(Measurements(points.into_iter().map(with_trials).collect()))
    }

    /// One frame of `point`, unless its paper is out of view.
    pub(super) fn example(&self, point: &TestPoint) -> Result<Option<Example>> {
        let Some(Crop { picture, detector }) = self.render_frame(point, 0, &mut generator(self.seed, 0)).crop else {
            return Ok(None);
        };
        let markers = detector.using(Method::Refined).detect(&picture)?;
        Ok(Some(Example { picture, markers }))
    }

    fn render_frame(&self, point: &TestPoint, frame: usize, random: &mut Generator) -> RenderedFrame {
        let first_id = random.random_range(0..self.detector.dictionary.count() as u32);
        let layout = self.layout_of(&point.target, first_id);
        // Every other frame is the mirror image in bearing, angle and turning.
        let side = if frame % 2 == 1 { -1.0 } else { 1.0 };
        let straight_ahead = upright_pose(point.distance, 0.0, side * point.viewing_angle);
        let camera_from_target = self.jittered(straight_ahead, side * point.bearing, random);
        let sheets = self.sheets_facing_camera(&layout, &camera_from_target, random);
        let sheets: Vec<_> = sheets.iter().map(|(sheet, pose)| (sheet, *pose)).collect();
        let motion = Motion { angular: Vector3::y() * side * point.angular_speed, ..Motion::default() };
        let scene = Scene { sheets: &sheets, motion };

        let position = camera_from_target.translation.vector;
        let is_single = matches!(point.target, Target::Marker { .. });
        let truth = Truth {
            id: is_single.then_some(first_id),
            distance: Some(position.norm()),
            yaw: Some(yaw_of(&camera_from_target)),
            bearing: Some((-position.x).atan2(position.z)),
            angular_speed: Some(point.angular_speed),
        };
        let ids = layout.markers.iter().map(|placed| placed.id).collect();
        let mut detector = self.detector.clone();
        detector.size = Some(layout.markers[0].size);
        if let Some(errors) = &self.errors {
            detector.camera = Some(miscalibrated(&self.camera, errors, random));
        }
        detector.layout = (!is_single).then_some(layout);
        let crop = render::roi_around(&self.camera, &point.render, scene, SURROUND_PX).map(|roi| Crop {
            picture: render::render_roi(&self.camera, &point.render, scene, roi, random),
            detector: detector.within(roi),
        });
        RenderedFrame { crop, truth, ids }
    }

    fn layout_of(&self, target: &Target, first_id: u32) -> Layout {
        match target {
            Target::Marker { size } => Layout::row(&[first_id], *size, 0.0),
            Target::Row { count, spacing } => {
                let id_count = self.detector.dictionary.count() as u32;
                let ids: Vec<u32> = (first_id..).take(*count).map(|id| id % id_count).collect();
                Layout::row(&ids, self.size, *spacing)
            }
            Target::Layout(layout) => Layout { up: Vector3::y(), ..layout.clone() },
        }
    }

    /// Each marker's sheet with its `camera_from_sheet`.
    fn sheets_facing_camera(
        &self,
        layout: &Layout,
        camera_from_layout: &Isometry3<f64>,
        random: &mut Generator,
    ) -> Vec<(Sheet, Isometry3<f64>)> {
        let misprint = self.errors.as_ref().map(|errors| Misprint::new(layout.markers[0].size, errors, random));
        let mut sheets = Vec::new();
        for placed in &layout.markers {
            let camera_from_sheet = camera_from_layout * placed.layout_from_marker;
            let faces_camera = (camera_from_sheet * Vector3::z()).dot(&camera_from_sheet.translation.vector) < 0.0;
            if faces_camera && let Some(pattern) = self.detector.dictionary.pattern(placed.id) {
                let sheet = Sheet::marker(pattern, placed.size, self.margin(layout, placed));
                let (sheet, layout_from_sheet) = match &misprint {
                    Some(misprint) => misprint.of(sheet, placed, random),
                    None => (sheet, placed.layout_from_marker),
                };
                sheets.push((sheet, camera_from_layout * layout_from_sheet));
            }
        }
        sheets
    }

    /// The white around a marker, which stops short of its neighbours.
    fn margin(&self, layout: &Layout, marker: &PlacedMarker) -> f64 {
        let gap_to = |other: &PlacedMarker| {
            let between_centres =
                marker.layout_from_marker.translation.vector - other.layout_from_marker.translation.vector;
            between_centres.amax() - (marker.size + other.size) / 2.0
        };
        let others = layout.markers.iter().filter(|other| other.id != marker.id);
        others.map(gap_to).fold(self.settings.margin * marker.size, f64::min).max(0.0)
    }

    /// Turns the camera so that the target is at `bearing`, and moves it a little more at random.
    fn jittered(&self, camera_from_target: Isometry3<f64>, bearing: f64, random: &mut Generator) -> Isometry3<f64> {
        let mut within = |max: f64| random.random_range(-max..max);
        let heading = UnitQuaternion::new(Vector3::y() * (within(YAW_JITTER) - bearing));
        // A robot's camera shakes, but one that is held to the floor must not.
        let shake = match self.detector.up_in_camera {
            Some(_) => Vector3::zeros(),
            None => Vector3::new(within(PITCH_JITTER), 0.0, within(ROLL_JITTER)),
        };
        let drop = within(HEIGHT_JITTER_PX / self.camera.fy) * camera_from_target.translation.z;
        UnitQuaternion::new(shake) * heading * (Translation3::new(0.0, drop, 0.0) * camera_from_target)
    }
}

impl RenderedFrame {
    fn outcomes(&self) -> Result<PerMethod<Outcome>> {
        let Some(crop) = &self.crop else { return Ok(PerMethod::default()) };
        let found = crop.detector.search_with_all(&crop.picture)?;
        Ok(PerMethod::from_fn(|method| match self.truth.id {
            Some(id) => Outcome::of_marker(&found[method], Some(id), &self.ids),
            None => Outcome::of_layout(&found[method], &self.ids),
        }))
    }
}
