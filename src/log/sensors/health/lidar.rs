//! Gaps between scans, and beams that say nothing.

use crate::output::Notes;
use crate::output::words::counted;
use crate::robot::Scan;

/// A larger fraction of unusable beams gets a warning.
const MAX_UNUSABLE: f64 = 0.15;

#[derive(Default)]
pub struct LidarHealth {
    stale_after: f64,
    beams: u64,
    no_returns: u64,
    unusable: u64,
    last_t: Option<f64>,
    stale_gaps: usize,
    longest_gap: f64,
}

impl LidarHealth {
    pub fn new(stale_after: f64) -> Self {
        Self { stale_after, ..Self::default() }
    }

    pub fn add(&mut self, scan: &Scan) {
        // A sum of narrow numbers is vectorised.
        let count = |value: f32| u64::from(scan.ranges.iter().map(|range| u32::from(*range == value)).sum::<u32>());
        self.beams += scan.ranges.len() as u64;
        self.no_returns += count(f32::INFINITY);
        self.unusable += count(0.0);
        let gap = self.last_t.replace(scan.t).map_or(0.0, |last| scan.t - last);
        self.stale_gaps += usize::from(gap > self.stale_after);
        self.longest_gap = self.longest_gap.max(gap);
    }

    fn fraction(&self, count: u64) -> Option<f64> {
        (self.beams > 0).then(|| count as f64 / self.beams as f64)
    }

    pub fn no_return_share(&self) -> Option<f64> {
        self.fraction(self.no_returns)
    }

    pub fn unusable_share(&self) -> Option<f64> {
        self.fraction(self.unusable)
    }

    pub fn warn(&self, notes: &mut Notes) {
        if self.stale_gaps > 0 {
            notes.warn(format!(
                "The lidar has {} of over {} s, the longest {:.1} s. A stale lidar stops the controller; \
                 --set lidar.stale_after allows longer gaps.",
                counted(self.stale_gaps, "gap"),
                self.stale_after,
                self.longest_gap
            ));
        }
        if let Some(fraction) = self.unusable_share().filter(|fraction| *fraction > MAX_UNUSABLE) {
            notes.warn(format!(
                "{:.0}% of the beams are unusable: errors, too near, or within the body. If the body is smaller \
                 than the profile's, set body.length and body.width.",
                fraction * 100.0
            ));
        }
    }
}
