//! Where the light from a sheet's outlines lands: distortion, motion, rolling shutter and blur.

use super::scene::Motion;
use crate::config::RenderSettings;
use crate::vision::camera::{Camera, Roi};
use nalgebra::{Isometry3, Point3, Rotation3, Vector2, Vector3};

/// How far a straight piece of an outline may stray from the true curve.
const CURVE_TOLERANCE_PX: f64 = 0.004;

/// The path of one point of an outline across the sensor during its exposure.
#[derive(Debug, Clone, Copy)]
pub struct Track {
    middle: Vector2<f64>,
    /// From the start of the exposure to its end.
    smear: Vector2<f64>,
    /// The radius of the defocus disc; negative beyond the focus.
    defocus_px: f64,
}

/// One ray's moment (-0.5 to 0.5), its point on the unit lens, and its scatter in pixels.
pub struct Sample {
    moment: f64,
    lens: Vector2<f64>,
    scatter: Vector2<f64>,
}

impl Track {
    pub fn at(&self, sample: &Sample) -> Vector2<f64> {
        self.middle + self.smear * sample.moment + sample.lens * self.defocus_px + sample.scatter
    }
}

/// A corner of an outline, in camera axes and on the sensor.
#[derive(Clone, Copy)]
struct Vertex {
    point: Vector3<f64>,
    track: Track,
}

pub struct Optics<'a> {
    camera: &'a Camera,
    settings: &'a RenderSettings,
    motion: Motion,
    /// The angle from the axis up to which the lens model is used.
    widest_angle: f64,
}

impl<'a> Optics<'a> {
    pub fn new(camera: &'a Camera, settings: &'a RenderSettings, motion: Motion) -> Self {
        let centre = Vector2::new(camera.cx, camera.cy);
        let corner = centre.sup(&(Vector2::new(f64::from(camera.width), f64::from(camera.height)) - centre));
        let mut widest_angle = 0.0;
        let mut radius = 0.0;
        for angle in (1..180).map(|half_degrees| f64::from(half_degrees).to_radians() / 2.0) {
            let ray = (corner.normalize() * angle.sin()).push(angle.cos());
            match camera.project(ray).map(|pixel| (pixel - centre).norm()) {
                Some(next) if next > radius && radius < 1.3 * corner.norm() => {
                    widest_angle = angle;
                    radius = next;
                }
                _ => break,
            }
        }
        Self { camera, settings, motion, widest_angle }
    }

    /// Distortion polynomials fold back outside the frame, so points out there just move on outwards.
    fn project(&self, point: Vector3<f64>) -> Vector2<f64> {
        let angle = point.xy().norm().atan2(point.z);
        let outwards = point.xy().try_normalize(0.0).unwrap_or_default();
        let mut modelled = angle.min(self.widest_angle);
        while modelled > 0.0 {
            if let Some(pixel) = self.camera.project((outwards * modelled.sin()).push(modelled.cos())) {
                return pixel + outwards * (angle - modelled) * 4.0 * self.camera.fx;
            }
            modelled -= 0.01;
        }
        Vector2::new(self.camera.cx, self.camera.cy)
    }

    fn track(&self, point: Vector3<f64>) -> Track {
        let Motion { angular, linear } = self.motion;
        let at = |time: f64| self.project(Rotation3::new(-angular * time) * (point - linear * time));
        let defocus_px =
            self.camera.fx * self.settings.aperture / 2.0 * (1.0 / point.norm() - 1.0 / self.settings.focus_distance);
        let mut track = Track { middle: self.project(point), smear: Vector2::zeros(), defocus_px };
        if angular != Vector3::zeros() || linear != Vector3::zeros() {
            // The row sets the time and the time sets the row; this settles in a few rounds.
            let mut time = 0.0;
            for _ in 0..3 {
                time = (track.middle.y / f64::from(self.camera.height) - 0.5).clamp(-0.6, 0.6) * self.settings.readout;
                track.middle = at(time);
            }
            track.smear = at(time + self.settings.exposure / 2.0) - at(time - self.settings.exposure / 2.0);
        }
        track
    }

    /// The part of a convex outline that is in front of the camera, in pieces that are straight in the picture.
    pub fn trace(&self, outline: &[Vector2<f64>], camera_from_sheet: &Isometry3<f64>) -> Vec<Track> {
        const NEAREST: f64 = 0.002;
        const MAX_HALVINGS: u32 = 8;
        let position =
            |index: usize| (camera_from_sheet * Point3::from(outline[index % outline.len()].push(0.0))).coords;
        let mut in_front = Vec::new();
        for (from, to) in (0..outline.len()).map(|index| (position(index), position(index + 1))) {
            if from.z >= NEAREST {
                in_front.push(from);
            }
            if (from.z >= NEAREST) != (to.z >= NEAREST) {
                in_front.push(from.lerp(&to, (NEAREST - from.z) / (to.z - from.z)));
            }
        }
        let corners: Vec<_> = in_front.into_iter().map(|point| self.vertex(point)).collect();
        let mut tracks = Vec::new();
        for (index, from) in corners.iter().enumerate() {
            self.subdivide(*from, corners[(index + 1) % corners.len()], MAX_HALVINGS, &mut tracks);
        }
        tracks
    }

    fn vertex(&self, point: Vector3<f64>) -> Vertex {
        Vertex { point, track: self.track(point) }
    }

    fn subdivide(&self, from: Vertex, to: Vertex, depth: u32, tracks: &mut Vec<Track>) {
        // This point halves the angle between the ends, however unlike their distances are.
        let point = from.point.lerp(&to.point, from.point.norm() / (from.point.norm() + to.point.norm()));
        let between = self.vertex(point);
        let chord = to.track.middle - from.track.middle;
        let bulge = chord.perp(&(between.track.middle - from.track.middle)).abs();
        if depth > 0 && (bulge > CURVE_TOLERANCE_PX * chord.norm() || chord.norm() > 100.0) {
            self.subdivide(from, between, depth - 1, tracks);
            self.subdivide(between, to, depth - 1, tracks);
        } else {
            tracks.push(from.track);
        }
    }

    /// The pixels of `within` that light from inside the outline can reach, and a margin.
    pub fn footprint(&self, outline: &[Track], margin_px: f64, within: Roi) -> Option<Roi> {
        let mut low = Vector2::repeat(f64::INFINITY);
        let mut high = Vector2::repeat(f64::NEG_INFINITY);
        for track in outline {
            let blur = track.defocus_px.abs() + 6.0 * self.settings.softness_px;
            let radius = (track.smear.abs() / 2.0).add_scalar(blur + margin_px);
            low = low.inf(&(track.middle - radius));
            high = high.sup(&(track.middle + radius));
        }
        let left = (low.x as u32).max(within.left);
        let top = (low.y as u32).max(within.top);
        let right = ((high.x + 1.0) as u32).min(within.left + within.width);
        let bottom = ((high.y + 1.0) as u32).min(within.top + within.height);
        (left < right && top < bottom).then(|| Roi { left, top, width: right - left, height: bottom - top })
    }

    /// Enough rays for the outline's blur to look smooth. They come in opposite pairs, so that nothing shifts.
    pub fn samples(&self, outline: &[Track], area: Roi) -> Vec<Sample> {
        let blur = |track: &Track| track.smear.norm() + 3.0 * track.defocus_px.abs() + 8.0 * self.settings.softness_px;
        let widest = outline.iter().map(blur).fold(0.0, f64::max).min(f64::from(area.width.max(area.height)));
        let pairs = ((1.5 * widest) as u32).clamp(16, 96);
        // Multiples of these irrational numbers fill the unit interval evenly and independently of each other.
        let spread = |index: u32, step: f64| ((f64::from(index) + 0.5) * step).fract();
        let around = |turns: f64| {
            let (sin, cos) = (std::f64::consts::TAU * turns).sin_cos();
            Vector2::new(cos, sin)
        };
        let rays = (0..pairs).flat_map(|index| {
            let fraction = (f64::from(index) + 0.5) / f64::from(pairs);
            // A Moffat profile: real lenses have longer tails than a Gaussian.
            let scatter_px = 2.0 * self.settings.softness_px * ((1.0 - fraction).powf(-1.0 / 3.0) - 1.0).sqrt();
            let scatter = around(spread(index, 0.381_966)) * scatter_px;
            let lens = around(spread(index, 0.414_214)) * spread(index, 0.732_051).sqrt();
            // A stride that is a prime above the count visits every moment once.
            let moment = (f64::from(index * 101 % pairs) + 0.5) / f64::from(2 * pairs);
            [1.0, -1.0].map(|sign| Sample { moment: sign * moment, lens: sign * lens, scatter: sign * scatter })
        });
        rays.collect()
    }
}
