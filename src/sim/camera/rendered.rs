//! Markers as the real detector finds them in rendered frames.

use crate::config::{Config, RenderSettings};
use crate::robot::hardware::CameraMount;
use crate::robot::random::Generator;
use crate::sim::world::PlacedMarker;
use crate::vision::camera::Camera;
use crate::vision::markers::{Detector, Dictionary, Method};
use crate::vision::render::{Motion, Scene, Sheet, render, render_roi, roi_around};
use anyhow::Result;
use nalgebra::Isometry3;

/// The white paper round a marker, as a fraction of its side.
const MARGIN: f64 = 0.2;
/// The backdrop that is rendered round the paper. The rest of a frame is more of the same.
const SURROUND_PX: f64 = 24.0;

pub struct Renderer {
    camera: Camera,
    render: RenderSettings,
    detector: Detector,
}

/// The camera was at `earlier` this many seconds before.
fn motion((earlier, before): (Isometry3<f64>, f64), world_from_camera: &Isometry3<f64>) -> Motion {
    let step = earlier.inv_mul(world_from_camera);
    Motion { angular: step.rotation.scaled_axis() / before, linear: step.translation.vector / before }
}

impl Renderer {
    pub fn new(mount: &CameraMount, config: &Config) -> Result<Self> {
        let camera = Camera::pinhole(mount.width_px, mount.height_px, mount.focal_length_px());
        Ok(Self {
            camera,
            render: config.render,
            detector: Detector::new(config, Method::Refined, Dictionary::load("4x4_50")?),
        })
    }

    /// Each marker's paper, and its pose in the camera.
    fn sheets(&self, markers: &[&PlacedMarker], world_from_camera: &Isometry3<f64>) -> Vec<(Sheet, Isometry3<f64>)> {
        (markers.iter())
            .filter_map(|marker| {
                let sheet =
                    Sheet::marker(self.detector.dictionary.pattern(marker.id)?, marker.size, MARGIN * marker.size);
                let pose = world_from_camera.inv_mul(&marker.world_from_marker);
                (pose.translation.z > marker.size).then_some((sheet, pose))
            })
            .collect()
    }

    /// The whole frame: the markers on a plain backdrop.
    pub fn picture(
        &self,
        markers: &[&PlacedMarker],
        world_from_camera: &Isometry3<f64>,
        earlier: (Isometry3<f64>, f64),
        random: &mut Generator,
    ) -> image::GrayImage {
        let printed = self.sheets(markers, world_from_camera);
        let sheets: Vec<_> = printed.iter().map(|(sheet, pose)| (sheet, *pose)).collect();
        render(
            &self.camera,
            &self.render,
            Scene { sheets: &sheets, motion: motion(earlier, world_from_camera) },
            random,
        )
    }

    /// The id and `camera_from_marker` of what is found. The camera was at `earlier` this many seconds before.
    pub fn find(
        &self,
        markers: &[&PlacedMarker],
        world_from_camera: &Isometry3<f64>,
        earlier: (Isometry3<f64>, f64),
        random: &mut Generator,
    ) -> Result<Vec<(u32, Isometry3<f64>)>> {
        let printed = self.sheets(markers, world_from_camera);
        let sheets: Vec<_> = printed.iter().map(|(sheet, pose)| (sheet, *pose)).collect();
        let scene = Scene { sheets: &sheets, motion: motion(earlier, world_from_camera) };
        let Some((window, first)) = roi_around(&self.camera, &self.render, scene, SURROUND_PX).zip(markers.first())
        else {
            return Ok(Vec::new());
        };
        let picture = render_roi(&self.camera, &self.render, scene, window, random);
        let found = self.detector.clone().measuring(self.camera.clone(), first.size).within(window).detect(&picture)?;
        let poses = found.iter().filter_map(|marker| {
            // A robot knows the size that each id is printed at.
            let size = markers.iter().find(|known| known.id == marker.id).map_or(first.size, |known| known.size);
            let mut pose = marker.pose.as_ref()?.camera_from_marker;
            pose.translation.vector *= size / first.size;
            Some((marker.id, pose))
        });
        Ok(poses.collect())
    }
}
