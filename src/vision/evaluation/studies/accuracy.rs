//! Distance and yaw error over the working range, at several yaws and bearings, in bright and dim light.

use super::bench::{Example, VirtualBench};
use super::design::{Study, TestPoint};
use crate::config::RenderSettings;
use crate::vision::evaluation::curve::{Bin, Curve};
use crate::vision::evaluation::score::Score;
use crate::vision::evaluation::trial::Trial;
use crate::vision::markers::Method;
use anyhow::Result;

const BRIGHT: &str = "bright";
const DIM: &str = "dim";
/// A marker's paper reaches this many of its sides from its centre.
const PAPER_RADIUS: f64 = 0.8;
/// The error that a steady yaw may have, beyond two deviations of the paper's own lean.
const STEADY_YAW_DEG: f64 = 2.0;

/// Every curve is along the distance.
pub struct AccuracyStudy {
    /// Bright, then dim.
    pub by_light: Vec<Curve>,
    /// In bright light.
    pub by_yaw: Vec<Curve>,
    pub by_bearing: Vec<Curve>,
    /// A yaw is steady while 95% of its errors are smaller than this.
    pub steady_yaw_deg: f64,
    pub nearest: f64,
    pub farthest: f64,
    /// The farthest marker in dim light.
    pub hardest: Option<Example>,
    pub trials: Vec<Trial>,
}

impl AccuracyStudy {
    pub fn run(bench: &VirtualBench) -> Result<Self> {
        let settings = &bench.settings;
        let dim = RenderSettings { illuminance: settings.dim_illuminance, ..bench.render };
        let mut points = Vec::new();
        for (light, render) in [(BRIGHT, bench.render), (DIM, dim)] {
            for &distance in &settings.distances {
                let frames = bench.samples.div_ceil(3);
                let ahead = TestPoint { render, distance, frames, ..bench.point(light, distance) };
                // The whole marker stays in the picture, however near it is.
                let widest = (bench.widest_bearing() - (PAPER_RADIUS * bench.size / distance).atan()).max(0.0);
                for &viewing_angle in &settings.yaws {
                    for (index, fraction) in settings.bearings.iter().enumerate() {
                        // Alternating the side pairs each yaw with bearings towards it and away from it.
                        let to_the_left = (points.len() / settings.bearings.len() + index).is_multiple_of(2);
                        let bearing = fraction * if to_the_left { widest } else { -widest };
                        points.push(TestPoint { viewing_angle, bearing, ..ahead.clone() });
                    }
                }
            }
        }
        let measurements = bench.measure(Study::Accuracy, points)?;
        let in_bright_light = |name: fn(&TestPoint) -> String| {
            measurements.curves(|point| (point.conditions == BRIGHT).then(|| name(point)))
        };
        let farthest = settings.distances[settings.distances.len() - 1];
        let lean_deg = bench.errors.map_or(0.0, |errors| errors.flatness_error.to_degrees());
        Ok(Self {
            by_light: measurements.curves_by_conditions(),
            by_yaw: in_bright_light(|point| format!("turned {:.0}°", point.viewing_angle.to_degrees())),
            by_bearing: in_bright_light(|point| if point.bearing == 0.0 { "ahead" } else { "to the side" }.to_owned()),
            steady_yaw_deg: (STEADY_YAW_DEG + 2.0 * lean_deg).round(),
            nearest: settings.distances[0],
            farthest,
            hardest: bench.example(&TestPoint { render: dim, distance: farthest, ..bench.point(DIM, farthest) })?,
            trials: measurements.into_trials(),
        })
    }

    /// The distance up to which one marker's yaw is steady in bright light. Beyond it, it takes a row of markers.
    pub fn steady_yaw_distance(&self, method: Method) -> Option<f64> {
        let is_steady =
            |bin: &&Bin| Score::of(&bin.trials, method).yaw_deg.is_some_and(|errors| errors.p95 < self.steady_yaw_deg);
        let bright = self.by_light.first()?;
        bright.bins.iter().take_while(is_steady).last().map(|bin| bin.value)
    }
}
