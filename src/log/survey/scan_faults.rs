//! What the first scans of a topic show to be wrong with their units and their geometry.

use crate::output::Notes;
use crate::ros::message::RawScan;
use std::f32::consts::TAU;

/// Nearly all returns exceed this number only if it is not metres.
const FAR: f32 = 14.0;
/// The share by which two statements of a scan's field of view may differ.
const FIELD_OF_VIEW_TOLERANCE: f32 = 0.1;

/// A scan's field of view, stated in two ways.
#[derive(Debug, Clone, Copy)]
struct FieldsOfView {
    by_increment: f32,
    by_angle_max: f32,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct ScanFaults {
    returns: usize,
    beyond_range_max: usize,
    far: usize,
    contradiction: Option<FieldsOfView>,
    /// Of all beams and 0.
    pub least_angle: f32,
    pub greatest_angle: f32,
}

impl ScanFaults {
    pub fn add(&mut self, scan: &RawScan) {
        // The greatest range itself is a way to say that there was no return.
        let is_return =
            |range: &&f32| range.is_finite() && **range > scan.range_min.max(0.0) && **range != scan.range_max;
        for range in scan.ranges.iter().filter(is_return) {
            self.returns += 1;
            self.beyond_range_max += usize::from(*range > scan.range_max);
            self.far += usize::from(*range > FAR);
        }
        let last_angle = scan.angle_min + scan.angle_increment * scan.ranges.len().saturating_sub(1) as f32;
        self.least_angle = self.least_angle.min(scan.angle_min).min(last_angle);
        self.greatest_angle = self.greatest_angle.max(scan.angle_min).max(last_angle);
        let step = scan.angle_increment.abs();
        let by_increment = step * scan.ranges.len().saturating_sub(1) as f32;
        let stated = scan.angle_max.map(|last| (last - scan.angle_min).abs());
        let by_angle_max = stated.filter(|span| *span > 0.0).unwrap_or(by_increment);
        let differ = (by_increment - by_angle_max).abs() > FIELD_OF_VIEW_TOLERANCE * by_angle_max + step;
        let is_over_a_turn = by_increment > (1.0 + FIELD_OF_VIEW_TOLERANCE) * TAU + step;
        if by_increment > 0.0 && (differ || is_over_a_turn) {
            self.contradiction = Some(FieldsOfView { by_increment, by_angle_max });
        }
    }

    /// Whether 99% of the returns lie beyond the stated `range_max`.
    pub fn distrusts_range_max(&self) -> bool {
        let within = self.returns - self.beyond_range_max;
        self.beyond_range_max > 0 && within * 100 <= self.beyond_range_max
    }

    /// Whether 90% of the returns are [`FAR`].
    pub fn is_too_far_for_metres(&self) -> bool {
        self.far > 0 && self.far * 10 >= self.returns * 9
    }

    pub fn is_mostly_far(&self) -> bool {
        self.far * 2 > self.returns
    }

    pub fn warn_of_angles(&self, notes: &mut Notes) {
        if let Some(FieldsOfView { by_increment, by_angle_max }) = self.contradiction {
            notes.warn(format!(
                "By angle_increment a scan covers {:.0}°, and by angle_min and angle_max {:.0}°. The \
                 increment is used, so the directions may be wrong; mend the driver, which must send radians.",
                by_increment.to_degrees(),
                by_angle_max.to_degrees()
            ));
        }
    }
}
