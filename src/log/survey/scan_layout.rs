//! What the first scans of a topic show of their driver's habits.

use crate::config::Override;
use crate::ros::message::RawScan;

#[derive(Debug, Clone, Copy, Default)]
pub struct ScanLayout {
    /// The first scan's `angle_min`, `angle_max` and `angle_increment`.
    angles: Option<[f32; 3]>,
    /// How many beams had each value of [`NO_RETURNS`].
    no_returns: [usize; NO_RETURNS.len()],
}

/// The choices of `messages.no_return`.
const NO_RETURNS: [&str; 4] = ["inf", "zero", "nan", "range_max"];

impl ScanLayout {
    pub fn add(&mut self, scan: &RawScan) {
        let angles = scan.angle_max.map(|angle_max| [scan.angle_min, angle_max, scan.angle_increment]);
        self.angles = self.angles.or(angles.filter(|_| !scan.ranges.is_empty()));
        for range in scan.ranges.iter().copied() {
            let kinds = [range == f32::INFINITY, range == 0.0, range.is_nan(), range == scan.range_max];
            self.no_returns.iter_mut().zip(kinds).for_each(|(count, is_it)| *count += usize::from(is_it));
        }
    }

    /// As settings of `[messages]`.
    pub fn settings(&self) -> Vec<Override<'static>> {
        let names = ["messages.angle_min", "messages.angle_max", "messages.angle_increment"];
        // By way of its shortest text, a single-precision number gains no false digits.
        let widened = |angle: f32| angle.to_string().parse().unwrap_or(f64::from(angle));
        let angles = names.into_iter().zip(self.angles.into_iter().flatten());
        let angles = angles.map(|(name, angle)| Override::new(name, widened(angle)));
        let seen = NO_RETURNS.into_iter().zip(self.no_returns).filter(|(_, count)| *count > 0);
        let usual = seen.max_by_key(|(_, count)| *count).map(|(name, _)| Override::new("messages.no_return", name));
        angles.chain(usual).collect()
    }
}
