//! How far from the side a marker can be read.

use super::bench::VirtualBench;
use super::design::{CurveFamily, Levels, Study, TestPoint, thousandths};
use crate::vision::evaluation::trial::Trial;
use anyhow::Result;

const ANGLES_DEG: [f64; 14] = [0.0, 30.0, 50.0, 60.0, 65.0, 69.0, 72.0, 75.0, 78.0, 80.0, 82.0, 84.0, 86.0, 88.0];
/// The second distance tried, as a fraction of the working distance.
const NEARER: f64 = 0.4;

pub struct AngleStudy {
    /// Along the viewing angle, in degrees. The usual one is at the working distance.
    pub by_distance: CurveFamily,
    pub trials: Vec<Trial>,
}

impl AngleStudy {
    pub fn run(bench: &VirtualBench) -> Result<Self> {
        let working_distance = bench.settings.working_distance;
        let distances = Levels { values: vec![working_distance, working_distance * NEARER], usual: 0 };
        let mut points = Vec::new();
        for &distance in &distances.values {
            let conditions = format!("at {} m", thousandths(distance) / 1000.0);
            for degrees in ANGLES_DEG {
                points.push(TestPoint {
                    distance,
                    viewing_angle: degrees.to_radians(),
                    ..bench.point(&conditions, degrees)
                });
            }
        }
        let measurements = bench.measure(Study::Angle, points)?;
        Ok(Self { by_distance: CurveFamily::new(distances, &measurements), trials: measurements.into_trials() })
    }
}
