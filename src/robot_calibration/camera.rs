//! The camera's mounting and delay: with the right ones, a still marker stays where it is while the robot moves.

use crate::math::least_squares::{self, Belief, Kind, Parameters, Residual};
use crate::robot::hardware::CameraMount;
use crate::robot::trajectory::Trajectory;
use nalgebra::{Point3, Rotation3, Vector3};
use rayon::prelude::*;
use std::f64::consts::FRAC_PI_2;

/// A sighting is compared with those of the same marker up to this many seconds later.
const REACHES: [f64; 2] = [0.7, 2.5];
/// After a longer gap, the same id may be another marker.
const MAX_GAP: f64 = 1.0;
/// The robot must have moved this many metres or radians between the two.
const MIN_MOTION: f64 = 0.04;
const MIN_PAIRS: usize = 20;
const MAX_PAIRS: usize = 600;
/// What is expected of a marker's position: a least error, and a fraction of its range.
const POSITION_ERROR: f64 = 0.003;
const ERROR_FRACTION: f64 = 0.01;

#[derive(Debug, Clone, Copy)]
pub struct Sighting {
    pub t: f64,
    pub id: u32,
    /// In optical axes.
    pub position: Point3<f64>,
}

#[derive(Debug, Clone, Copy)]
pub struct CameraFit {
    pub mount: CameraMount,
    pub roll: f64,
    /// The markers' true size over the stated one.
    pub size_scale: f64,
}

impl Parameters for CameraFit {
    fn fields(&mut self) -> Vec<&mut f64> {
        let CameraMount { x, y, yaw, tilt_down, delay, .. } = &mut self.mount;
        vec![x, y, yaw, tilt_down, delay, &mut self.roll, &mut self.size_scale]
    }
}

fn pairs(sightings: &[Sighting], motion: &Trajectory) -> Vec<[Sighting; 2]> {
    let mut sorted = sightings.to_vec();
    sorted.sort_by(|a, b| a.id.cmp(&b.id).then(a.t.total_cmp(&b.t)));
    let mut pairs = Vec::new();
    for track in sorted.chunk_by(|a, b| a.id == b.id && b.t - a.t < MAX_GAP) {
        for (first, reach) in track.iter().zip(REACHES.iter().cycle()) {
            let second = track[track.partition_point(|later| later.t <= first.t + reach) - 1];
            let step = motion.step(first.t, second.t);
            if step.position().norm() + step.yaw.abs() > MIN_MOTION && motion.covers(first.t, second.t) {
                pairs.push([*first, second]);
            }
        }
    }
    let stride = pairs.len().div_ceil(MAX_PAIRS).max(1);
    pairs.into_iter().step_by(stride).collect()
}

impl CameraFit {
    fn residuals(&self, pairs: &[[Sighting; 2]], motion: &Trajectory) -> Vec<Residual> {
        let body_from_camera = self.mount.body_from_camera(0.0);
        let roll = Rotation3::from_axis_angle(&Vector3::z_axis(), self.roll);
        let errors = pairs.iter().flat_map(|[first, second]| {
            let [before, after] =
                [first, second].map(|seen| body_from_camera * (roll * seen.position * self.size_scale));
            let step = motion.step(first.t - self.mount.delay, second.t - self.mount.delay);
            let shift = step.apply(after.coords.xy()) - before.coords.xy();
            let expected =
                POSITION_ERROR + ERROR_FRACTION * first.position.coords.norm().max(second.position.coords.norm());
            // Dividing by the scale keeps the fit from shrinking the markers to shrink their noise.
            let residual =
                |kind, error: f64| Residual { t: first.t, kind, value: error / (expected * self.size_scale) };
            [
                residual(Kind::Position, shift.x),
                residual(Kind::Position, shift.y),
                residual(Kind::Turn, after.z - before.z),
            ]
        });
        errors.collect()
    }

    /// `None` when markers were seldom in view while the robot moved, or did not stay still.
    pub fn find(sightings: &[Sighting], motion: &Trajectory, stated: CameraMount) -> Option<Belief<Self>> {
        /// Of each residual, for markers that stayed still.
        const MAX_COST: f64 = 6.0;
        let pairs = Some(pairs(sightings, motion)).filter(|pairs| pairs.len() >= MIN_PAIRS)?;
        let free = CameraMount { x: 0.4, y: 0.4, yaw: 1.5, tilt_down: 0.8, delay: 0.3, ..stated };
        let deviation = Self { mount: free, roll: 0.1, size_scale: 0.5 };
        let from = |quarter: u32| {
            let mount = CameraMount {
                x: 0.0,
                y: 0.0,
                yaw: f64::from(quarter) * FRAC_PI_2,
                tilt_down: 0.0,
                delay: 0.05,
                ..stated
            };
            let value = Self { mount, roll: 0.0, size_scale: 1.0 };
            let fit = least_squares::solve(value, &Belief { value, deviation }, |fit| fit.residuals(&pairs, motion));
            let residuals = fit.value.residuals(&pairs, motion);
            (fit, least_squares::cost(&residuals) / residuals.len() as f64)
        };
        let fits: Vec<_> = (0..4).into_par_iter().map(from).collect();
        let valid = fits.into_iter().filter(|(fit, cost)| *cost < MAX_COST && fit.value.size_scale > 0.0);
        valid.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(fit, _)| fit)
    }
}
