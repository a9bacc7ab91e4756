//! What the first scans of a topic show to be wrong with their units and their geometry.

use super::catalog::Notes;
use super::message::RawScan;
use std::f32::consts::TAU;

/// Nearly all returns exceed this number only if it is not metres.
const FAR: f32 = 14.0;

#[derive(Debug, Clone, Copy, Default)]
pub struct ScanSample {
    returns: usize,
    beyond_range_max: usize,
    far: usize,
    /// The angle that the beams cover, and the one from `angle_min` to `angle_max`, where those contradict each other.
    spans: Option<[f32; 2]>,
}

impl ScanSample {
    pub fn add(&mut self, scan: &RawScan) {
        for range in scan.ranges.iter().filter(|range| range.is_finite() && **range > scan.range_min.max(0.0)) {
            // The greatest range itself is a way to say that there was no return.
            self.returns += usize::from(*range != scan.range_max);
            self.beyond_range_max += usize::from(*range > scan.range_max);
            self.far += usize::from(*range > FAR && *range != scan.range_max);
        }
        let step = scan.angle_increment.abs();
        let covered = step * scan.ranges.len().saturating_sub(1) as f32;
        let stated =
            scan.angle_max.map(|last| (last - scan.angle_min).abs()).filter(|span| *span > 0.0).unwrap_or(covered);
        if covered > 0.0 && ((covered - stated).abs() > 0.1 * stated + step || covered > 1.1 * TAU + step) {
            self.spans = Some([covered, stated]);
        }
    }

    /// Whether nearly all returns lie beyond the stated `range_max`.
    pub fn distrusts_range_max(&self) -> bool {
        self.beyond_range_max > 0 && (self.returns - self.beyond_range_max) * 100 <= self.beyond_range_max
    }

    pub fn is_too_far_for_metres(&self) -> bool {
        self.far > 0 && self.far * 10 >= self.returns * 9
    }

    pub fn warn_of_angles(&self, notes: &mut Notes) {
        if let Some([covered, stated]) = self.spans.map(|spans| spans.map(f32::to_degrees)) {
            notes.warn(format!(
                "By angle_increment a scan covers {covered:.0}°, and by angle_min and angle_max {stated:.0}°. The \
                 increment is used, so the directions may be wrong; mend the driver, which must send radians."
            ));
        }
    }
}
