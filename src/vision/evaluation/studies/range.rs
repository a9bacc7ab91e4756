//! How near and how far a marker of each size can be read.

use super::bench::VirtualBench;
use super::design::{CurveFamily, Levels, Study, Target, TestPoint, thousandths};
use crate::vision::evaluation::curve::{Curve, RELIABLE};
use crate::vision::evaluation::trial::Trial;
use crate::vision::markers::Method;
use anyhow::Result;

/// Near ranges are tried where the marker is this fraction of the picture's shorter side.
const NEAR_FRACTIONS: [f64; 7] = [1.05, 0.97, 0.91, 0.85, 0.75, 0.55, 0.25];
/// Far ranges are tried where a cell is this many pixels wide.
const FAR_CELLS_PX: [f64; 14] = [8.0, 5.0, 4.0, 3.4, 3.0, 2.7, 2.4, 2.15, 1.9, 1.7, 1.5, 1.3, 1.15, 1.0];

pub struct RangeStudy {
    /// Along the distance.
    pub by_size: CurveFamily,
    /// The farthest of the working distances.
    pub wanted_distance: f64,
    pub trials: Vec<Trial>,
}

impl RangeStudy {
    pub fn run(bench: &VirtualBench) -> Result<Self> {
        let sizes = Levels::including(&bench.settings.sizes, bench.size);
        let shorter_side_px = f64::from(bench.camera.width.min(bench.camera.height));
        let mut points = Vec::new();
        for &size in &sizes.values {
            let point = |side_px: f64, frames: usize| {
                let distance = size * bench.camera.fx / side_px;
                let usual = bench.point(&format!("{} mm", thousandths(size)), distance);
                TestPoint { target: Target::Marker { size }, distance, frames, ..usual }
            };
            // The near limit is a matter of what fits in the picture, which few frames settle, and those are large.
            points.extend(NEAR_FRACTIONS.map(|fraction| point(fraction * shorter_side_px, bench.samples.div_ceil(3))));
            points.extend(FAR_CELLS_PX.map(|cell_px| point(cell_px * bench.cells(), bench.samples)));
        }
        let measurements = bench.measure(Study::Range, points)?;
        Ok(Self {
            by_size: CurveFamily::new(sizes, &measurements),
            wanted_distance: bench.settings.distances.iter().copied().fold(0.0, f64::max),
            trials: measurements.into_trials(),
        })
    }

    /// The curve of the smallest size that is found reliably at the wanted distance.
    pub fn smallest_sufficient(&self, method: Method) -> Option<&Curve> {
        let reaches =
            |curve: &&Curve| curve.upper_limit(method, RELIABLE).is_some_and(|far| far >= self.wanted_distance);
        self.by_size.curves.iter().find(reaches)
    }
}
