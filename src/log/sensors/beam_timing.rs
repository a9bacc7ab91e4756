//! Whether a scan's `time_increment` can be true. Some drivers state a constant, or another unit.

use crate::ros::message::RawScan;
use std::f64::consts::TAU;

/// The share by which two statements of a lidar's period may differ.
const TOLERANCE: f64 = 0.25;

#[derive(Debug, Clone, Copy, Default)]
pub struct BeamTiming {
    /// The time from one scan to the next, as the log shows it.
    pub period: Option<f64>,
    /// A recording of ours holds only what a controller was given.
    pub is_trusted: bool,
}

impl BeamTiming {
    /// The seconds from each beam to the next in the driver's order, if they are plausible.
    pub fn time_increment(&self, scan: &RawScan) -> Option<f64> {
        if !scan.time_increment.is_normal() {
            return None;
        }
        let time_increment = f64::from(scan.time_increment);
        let revolution = (time_increment * TAU / f64::from(scan.angle_increment)).abs();
        let agrees_with = |period: f64| (revolution - period).abs() <= TOLERANCE * period;
        // A log may have only every few scans, but no lidar sends scans faster than it turns.
        let could_be_thinned = self.period.is_none_or(|period| revolution < period);
        let is_plausible =
            self.period.is_some_and(agrees_with) || (could_be_thinned && agrees_with(scan.scan_time.into()));
        (self.is_trusted || is_plausible).then_some(time_increment)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn is_believed(revolution: f32, scan_time: f32, period: f64) -> bool {
        let angle_increment = 1f32.to_radians();
        let scan = RawScan { angle_increment, time_increment: revolution / 360.0, scan_time, ..RawScan::default() };
        BeamTiming { period: Some(period), is_trusted: false }.time_increment(&scan).is_some()
    }

    #[test]
    fn a_revolution_must_fit_the_logs_period_or_the_drivers_own() {
        assert!(is_believed(0.2, 0.0, 0.21));
        assert!(is_believed(0.025, 0.025, 0.1));
        assert!(!is_believed(0.0, 0.2, 0.2));
        assert!(!is_believed(0.011, 0.0, 0.2));
        assert!(!is_believed(1.54, 1.54, 0.13));
    }
}
