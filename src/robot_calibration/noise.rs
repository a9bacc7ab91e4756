//! The sensors' noise, from second differences: a wall and a turn change smoothly, and noise does not.

use super::readings::Readings;
use crate::robot::Scan;
use serde::Serialize;

const MAX_SCANS: usize = 100;
/// Beams two apart whose ranges differ by less than this fraction, plus this many metres, are on one surface.
const SAME_SURFACE: f64 = 0.05;
const MIN_SAMPLES: usize = 100;

#[derive(Debug, Clone, Copy, Default, Serialize)]
pub struct Noise {
    /// A range's deviation is this many metres,
    pub lidar_noise: Option<f64>,
    /// plus this fraction of the range.
    #[serde(rename = "lidar_noise_share")]
    pub lidar_noise_fraction: Option<f64>,
    /// The fraction of the beams on a wall that give no return.
    pub lidar_dropouts: Option<f64>,
    /// Of one sample, in rad/s.
    pub gyro_noise: Option<f64>,
}

/// The deviation of white noise that gives these second differences, leaving out the largest tenth.
fn deviation(mut bends: Vec<f64>) -> Option<f64> {
    /// The root mean square of the smaller nine tenths of a unit normal variable.
    const TRIMMED: f64 = 0.7893;
    const VARIANCE_GAIN: f64 = 6.0;
    let kept = Some(bends.len() * 9 / 10).filter(|kept| *kept >= MIN_SAMPLES)?;
    let (small, ..) = bends.select_nth_unstable_by(kept, |a, b| a.abs().total_cmp(&b.abs()));
    Some((small.iter().map(|bend| bend * bend).sum::<f64>() / kept as f64 / VARIANCE_GAIN).sqrt() / TRIMMED)
}

/// A beam between two that hit one surface.
struct Between {
    range: f64,
    /// `None` when it gave no return.
    bend: Option<f64>,
}

fn betweens(scan: &Scan) -> impl Iterator<Item = Between> {
    (2..scan.ranges.len()).filter_map(|after| {
        let [first, middle, last] = [after - 2, after - 1, after].map(|beam| scan.hit_range(beam).map(f64::from));
        let range = (first? + last?) / 2.0;
        let is_one_surface = (first? - last?).abs() < SAME_SURFACE * (1.0 + range);
        is_one_surface.then(|| Between { range, bend: middle.map(|middle| 2.0 * (range - middle)) })
    })
}

/// The noise at the mean range of some beams.
struct Band {
    range: f64,
    noise: f64,
}

fn band(beams: &[Between]) -> Option<Band> {
    let noise = deviation(beams.iter().filter_map(|beam| beam.bend).collect())?;
    Some(Band { range: beams.iter().map(|beam| beam.range).sum::<f64>() / beams.len() as f64, noise })
}

impl Noise {
    pub fn measure(scans: &[Scan], readings: &Readings, gyro_scale: f64) -> Self {
        let rates: Vec<f64> =
            readings.imu.iter().map(|sample| sample.gyro[2]).filter(|rate| rate.is_finite()).collect();
        let gyro_noise = deviation(rates.windows(3).map(|run| gyro_scale * (run[0] - 2.0 * run[1] + run[2])).collect());
        let mut beams: Vec<Between> =
            scans.iter().step_by(scans.len().div_ceil(MAX_SCANS).max(1)).flat_map(betweens).collect();
        beams.sort_unstable_by(|a, b| a.range.total_cmp(&b.range));
        let third = beams.len() / 3;
        let Some((near, far)) = band(&beams[..third]).zip(band(&beams[2 * third..])) else {
            return Self { gyro_noise, ..Self::default() };
        };
        let fraction = ((far.noise - near.noise) / (far.range - near.range).max(0.1)).max(0.0);
        let silent = beams.iter().filter(|beam| beam.bend.is_none()).count();
        Self {
            lidar_noise: Some((near.noise - fraction * near.range).max(0.0)),
            lidar_noise_fraction: Some(fraction),
            lidar_dropouts: Some(silent as f64 / beams.len() as f64),
            gyro_noise,
        }
    }
}
