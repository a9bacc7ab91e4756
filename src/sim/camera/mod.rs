//! Markers as a camera and its detector report them.

#[cfg(feature = "vision")]
mod rendered;

use super::drive::SimulatedBase;
use super::world::{PlacedMarker, World};
use super::{Flaws, Stream};
use crate::config::{Config, SimCamera, SimSettings};
use crate::robot::hardware::CameraMount;
use crate::robot::random::{Generator, normal};
use crate::robot::units::{nanoseconds, seconds};
use crate::robot::{Markers, Pose, SeenMarker};
use anyhow::Result;
use nalgebra::{Isometry3, Point3, Rotation3, Vector3};
use rand::Rng;

/// The camera's motion is measured over this many seconds.
const MOTION_SPAN: f64 = 0.02;

pub struct Camera {
    /// Markers are seen from the true mounting, and put into body axes by that of the profile.
    mount: CameraMount,
    told_mount: CameraMount,
    /// How much later than its picture a frame is stamped.
    latency: f64,
    faults: SimSettings,
    random: Generator,
    next_frame: f64,
    #[cfg(feature = "vision")]
    renderer: Option<rendered::Renderer>,
    /// It has a generator of its own, so that a trial is the same with pictures and without.
    #[cfg(feature = "vision")]
    picture_renderer: Option<(rendered::Renderer, Generator)>,
    /// The newest frame, once [`Camera::render_pictures`] has been called.
    pub picture: Option<std::sync::Arc<image::GrayImage>>,
    /// The turn of the camera to the left, on a robot that can pan it.
    pub pan: f64,
}

fn upright(pose: Pose) -> Isometry3<f64> {
    Isometry3::new(Vector3::new(pose.x, pose.y, 0.0), Vector3::z() * pose.yaw)
}

fn corners(marker: &PlacedMarker) -> [Point3<f64>; 4] {
    let half = marker.size / 2.0;
    [(-half, half), (half, half), (half, -half), (-half, -half)]
        .map(|(x, y)| marker.world_from_marker * Point3::new(x, y, 0.0))
}

/// Whether the marker faces the camera, with no wall or disc before any of its corners.
fn is_in_sight(marker: &PlacedMarker, eye: Point3<f64>, world: &World) -> bool {
    let faces = (marker.world_from_marker.inverse() * eye).z > 0.0;
    faces
        && corners(marker).iter().all(|corner| {
            // A marker lies on its wall, and must not be hidden by that.
            let towards = (corner - eye).xy();
            world.cast(eye.xy().coords, towards.normalize(), towards.norm() - 0.005).is_infinite()
        })
}

impl Camera {
    pub(super) fn new(config: &Config, flaws: &Flaws, seed: u64) -> Result<Self> {
        let is_rendered = config.sim.camera == SimCamera::Rendered;
        if is_rendered && !cfg!(feature = "vision") {
            anyhow::bail!(
                "--camera rendered needs OpenCV, which this build lacks; install robot-cli with its default features"
            );
        }
        Ok(Self {
            mount: flaws.camera(config.camera),
            told_mount: config.camera,
            latency: flaws.marker_latency,
            faults: config.sim,
            random: Stream::Camera.generator(seed),
            next_frame: 0.0,
            #[cfg(feature = "vision")]
            renderer: is_rendered.then(|| rendered::Renderer::new(&config.camera, config)).transpose()?,
            #[cfg(feature = "vision")]
            picture_renderer: None,
            picture: None,
            pan: 0.0,
        })
    }

    /// Has every frame rendered whole from now on. A build with no vision renders none.
    #[cfg_attr(not(feature = "vision"), allow(unused_variables))]
    pub(super) fn render_pictures(&mut self, config: &Config, seed: u64) -> Result<()> {
        #[cfg(feature = "vision")]
        if self.picture_renderer.is_none() {
            self.picture_renderer =
                Some((rendered::Renderer::new(&config.camera, config)?, Stream::Pictures.generator(seed)));
        }
        Ok(())
    }

    /// The markers of the newest frame that has reached the controller since the last call.
    pub fn markers(&mut self, base: &SimulatedBase, world: &World) -> Result<Option<Markers>> {
        let overdue = base.t - self.faults.marker_delay.max(self.latency) - self.next_frame + 1e-9;
        if !self.mount.fitted || overdue < 0.0 {
            return Ok(None);
        }
        let t = self.next_frame + (overdue * self.mount.rate).floor() / self.mount.rate;
        self.next_frame = t + 1.0 / self.mount.rate;
        let body_from_camera = self.mount.body_from_camera(self.pan);
        let world_from_camera = upright(base.pose_at(t)) * body_from_camera;
        let eye = world_from_camera * Point3::origin();
        let is_ahead = |marker: &PlacedMarker| world_from_camera.inv_mul(&marker.world_from_marker).translation.z > 0.0;
        let in_sight: Vec<_> =
            world.markers.iter().filter(|marker| is_ahead(marker) && is_in_sight(marker, eye, world)).collect();
        let earlier = upright(base.pose_at(t - MOTION_SPAN)) * body_from_camera;
        #[cfg(feature = "vision")]
        if let Some((renderer, random)) = &mut self.picture_renderer {
            self.picture = Some(renderer.picture(&in_sight, &world_from_camera, (earlier, MOTION_SPAN), random).into());
        }
        let found = self.find(&in_sight, &world_from_camera, earlier)?;
        let told = self.told_mount.body_from_camera(self.pan);
        let seen = found.iter().map(|(id, camera_from_marker)| SeenMarker::at(*id, &(told * camera_from_marker)));
        Ok(Some(Markers { t: seconds(nanoseconds(t + self.latency)), seen: seen.collect() }))
    }

    /// The id and `camera_from_marker` of each marker that is found, by a camera that has just moved from `earlier`.
    fn find(
        &mut self,
        in_sight: &[&PlacedMarker],
        world_from_camera: &Isometry3<f64>,
        earlier: Isometry3<f64>,
    ) -> Result<Vec<(u32, Isometry3<f64>)>> {
        #[cfg(feature = "vision")]
        if let Some(renderer) = &self.renderer {
            return renderer.find(in_sight, world_from_camera, (earlier, MOTION_SPAN), &mut self.random);
        }
        let turn_rate = earlier.rotation.angle_to(&world_from_camera.rotation) / MOTION_SPAN;
        Ok(in_sight
            .iter()
            .filter_map(|marker| Some((marker.id, self.measure(marker, world_from_camera, turn_rate)?)))
            .collect())
    }

    /// The marker's pose in the camera as a detector would give it, if it would find the marker.
    fn measure(
        &mut self,
        marker: &PlacedMarker,
        world_from_camera: &Isometry3<f64>,
        turn_rate: f64,
    ) -> Option<Isometry3<f64>> {
        let faults = &self.faults;
        let focal_px = self.mount.focal_length_px();
        let half_picture = [self.mount.width_px, self.mount.height_px].map(|size| f64::from(size) / 2.0);
        let is_framed = corners(marker).iter().all(|corner| {
            let corner = world_from_camera.inverse_transform_point(corner);
            (0..2).all(|axis| corner[axis].abs() * focal_px < half_picture[axis] * corner.z)
        });
        let mut pose = world_from_camera.inv_mul(&marker.world_from_marker);
        let position = pose.translation.vector;
        let face = pose.rotation * Vector3::z();
        let size_px = marker.size * focal_px / position.norm();
        let view = face.angle(&-position);
        // Blur takes none up to the profile's limit, and all at twice that.
        let blurred = (turn_rate.abs() / self.mount.turn_rate_limit - 1.0).max(0.0);
        let is_readable =
            is_framed && view < faults.marker_steepest_view && size_px * view.cos().sqrt() >= faults.marker_min_size;
        if !is_readable || self.random.random::<f64>() < blurred + faults.marker_dropouts * faults.noise {
            return None;
        }
        let mut noise = |spread: f64| normal(&mut self.random, spread * faults.noise);
        let sideways = Vector3::new(noise(faults.marker_pixel_noise), noise(faults.marker_pixel_noise), 0.0)
            * position.z
            / focal_px;
        pose.translation.vector = (position + sideways)
            * (1.0 + (faults.marker_shrink * faults.noise + noise(faults.marker_pixel_noise)) / size_px);
        let tilt = [(); 2].map(|()| noise(faults.marker_angle_noise * (50.0 / size_px).min(2.0)));
        pose.rotation *= nalgebra::UnitQuaternion::from(Rotation3::from_euler_angles(tilt[0], tilt[1], 0.0));
        Some(pose)
    }
}
