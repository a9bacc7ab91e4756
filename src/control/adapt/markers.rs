//! How late camera frames are: with the right latency, a marker stands still while the robot moves.

use super::latency::{Candidate, Latency, Stamp};
use crate::config::{Config, TargetSettings};
use crate::estimate::reckoning::DeadReckoning;
use crate::robot::{Markers, Point};

/// A marker is compared with itself after this many seconds.
const GAPS: std::ops::Range<f64> = 0.18..1.2;
/// Once the latency is good to this many seconds, it is checked only after each pause.
const KNOWN: f64 = 0.012;
const CHECK_PAUSE: f64 = 2.0;
/// The errors of a marker's position: at least this many metres, and this fraction of the way driven, or with no odometry this.
const MIN_NOISE: f64 = 0.002;
const DISTANCE_NOISE: f64 = 0.05;
const UNSENSED_DISTANCE_NOISE: f64 = 0.25;

#[derive(Debug, Clone, Copy)]
struct Sighting {
    id: u32,
    stamp: Stamp,
    /// In body axes.
    position: Point,
}

pub struct MarkerTimer {
    pub latency: Latency,
    settings: TargetSettings,
    camera: Point,
    earlier: Option<Sighting>,
    checked_at: f64,
}

impl MarkerTimer {
    pub fn new(config: &Config) -> Self {
        Self {
            latency: Latency::new(config.adapt.longest_delay),
            settings: config.target,
            camera: config.camera.position(),
            earlier: None,
            checked_at: f64::NEG_INFINITY,
        }
    }

    /// Gives the true time of a `frame`.
    pub fn update(&mut self, frame: &Markers, reckoning: &DeadReckoning) -> f64 {
        let stamp = self.latency.stamp(frame.t);
        let mut sightings =
            frame.seen.iter().map(|seen| Sighting { id: seen.id, stamp, position: seen.floor_position() });
        match self.earlier.filter(|earlier| (0.0..GAPS.end).contains(&(frame.t - earlier.stamp.given()))) {
            None => self.earlier = sightings.next(),
            Some(earlier) if frame.t - earlier.stamp.given() < GAPS.start => {}
            Some(earlier) => {
                let again = sightings.clone().find(|sighting| sighting.id == earlier.id);
                let is_due = self.latency.deviation > KNOWN || frame.t - self.checked_at > CHECK_PAUSE;
                if let Some(again) = again.filter(|_| is_due) {
                    self.compare(earlier, again, reckoning);
                    self.checked_at = frame.t;
                }
                self.earlier = again.or(sightings.next()).or(self.earlier);
            }
        }
        self.latency.estimate().time_of(stamp)
    }

    fn compare(&mut self, earlier: Sighting, later: Sighting, reckoning: &DeadReckoning) {
        let sight = later.position - self.camera;
        let Some(along) = sight.try_normalize(1e-3) else { return };
        let step = |candidate: Candidate| {
            let [from, to] = [earlier, later].map(|sighting| reckoning.pose_at(candidate.time_of(sighting.stamp)));
            to.relative(&from)
        };
        let distance = step(self.latency.estimate()).position().norm();
        let shift = (later.position - earlier.position).norm();
        let unsensed = if reckoning.has_odometry() { 0.0 } else { UNSENSED_DISTANCE_NOISE * distance };
        let noise = MIN_NOISE + DISTANCE_NOISE * shift;
        let range_noise = noise + unsensed + self.settings.range_noise * sight.norm_squared();
        let side_noise = noise + unsensed * along.y.abs() + self.settings.bearing_noise * sight.norm();
        self.latency.weigh(|candidate| {
            let residual = step(candidate).apply(earlier.position) - later.position;
            (along.dot(&residual) / range_noise).powi(2) + (along.perp(&residual) / side_noise).powi(2)
        });
    }
}
