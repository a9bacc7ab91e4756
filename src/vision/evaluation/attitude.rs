//! The camera's attitude from an integrated gyro, and where that carries a marker that was seen.

use nalgebra::{UnitQuaternion, Vector3};

/// The gyro is not trusted across a longer silence than this, in seconds.
const MAX_GAP: f64 = 0.5;

/// Turn rates in camera axes.
#[derive(Debug, Clone, Copy)]
pub struct GyroSample {
    pub t: f64,
    pub rate: Vector3<f64>,
}

/// The directions of one marker's corners at one time.
#[derive(Debug, Clone, Copy)]
pub struct CornerRays {
    pub t: f64,
    pub rays: [Vector3<f64>; 4],
}

impl CornerRays {
    /// The small angle between the first corners.
    pub fn angle_to(&self, other: &Self) -> f64 {
        (self.rays[0] - other.rays[0]).norm()
    }
}

/// The camera's turning over time.
pub struct Attitude {
    samples: Vec<GyroSample>,
    /// One for each sample.
    start_from_camera: Vec<UnitQuaternion<f64>>,
}

impl Attitude {
    pub fn new(mut samples: Vec<GyroSample>, bias: Vector3<f64>) -> Self {
        for sample in &mut samples {
            sample.rate -= bias;
        }
        let mut turned = UnitQuaternion::identity();
        let mut start_from_camera = vec![turned];
        for (before, after) in samples.iter().zip(samples.iter().skip(1)) {
            let mean_rate = (before.rate + after.rate) / 2.0;
            turned *= UnitQuaternion::new(mean_rate * (after.t - before.t));
            start_from_camera.push(turned);
        }
        Self { samples, start_from_camera }
    }

    /// The index of the first of the two samples around `t`; `None` where the gyro is silent.
    fn index_before(&self, t: f64) -> Option<usize> {
        let last_pair = self.samples.len().checked_sub(2)?;
        let index = self.samples.partition_point(|sample| sample.t <= t).checked_sub(1)?.min(last_pair);
        let start = self.samples[index].t;
        let end = self.samples[index + 1].t;
        (t <= end && end - start < MAX_GAP).then_some(index)
    }

    pub fn rate(&self, t: f64) -> Option<Vector3<f64>> {
        let index = self.index_before(t)?;
        let before = self.samples[index];
        let after = self.samples[index + 1];
        let fraction = (t - before.t) / (after.t - before.t).max(1e-9);
        Some(before.rate.lerp(&after.rate, fraction))
    }

    fn at(&self, t: f64) -> Option<UnitQuaternion<f64>> {
        let index = self.index_before(t)?;
        let before = self.samples[index];
        Some(self.start_from_camera[index] * UnitQuaternion::new(before.rate * (t - before.t)))
    }

    /// Where the corners that were `seen` would be at `t` if the camera only turned.
    pub fn predict(&self, seen: &CornerRays, t: f64) -> Option<CornerRays> {
        let turn = self.at(t)?.inverse() * self.at(seen.t)?;
        Some(CornerRays { t, rays: seen.rays.map(|ray| turn * ray) })
    }

    /// Whether every sighting in `track` next to `t`, before or after and within `memory`, puts the marker in view then.
    pub fn expects(&self, track: &[CornerRays], t: f64, memory: f64, in_view: impl Fn(&Vector3<f64>) -> bool) -> bool {
        let next = track.partition_point(|seen| seen.t < t);
        let neighbours = match track.get(next) {
            Some(seen) if seen.t == t => &track[next..=next],
            _ => &track[next.saturating_sub(1)..track.len().min(next + 1)],
        };
        let stays_in_view = |seen| self.predict(seen, t).is_some_and(|predicted| predicted.rays.iter().all(&in_view));
        let mut recent = neighbours.iter().filter(|seen| (seen.t - t).abs() <= memory).peekable();
        recent.peek().is_some() && recent.all(stays_in_view)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_marker_is_expected_until_the_turn_carries_it_out_and_again_a_lap_later() {
        // The gyro reads 1.25 rad/s to the right, of which 0.25 is its bias.
        let samples = (0..=800).map(|step| GyroSample { t: f64::from(step) / 100.0, rate: Vector3::y() * 1.25 });
        let attitude = Attitude::new(samples.collect(), Vector3::y() * 0.25);
        let track = [CornerRays { t: 0.0, rays: [Vector3::z(); 4] }];
        let expected = |t, memory| attitude.expects(&track, t, memory, |ray| ray.z > 0.5f64.cos());
        assert_eq!([0.49, 0.51, 6.3, 9.0].map(|t| expected(t, 10.0)), [true, false, true, false]);
        assert!(!expected(6.3, 5.0));
        assert!(attitude.predict(&track[0], 0.3).unwrap().rays[0].x < 0.0);
    }
}
