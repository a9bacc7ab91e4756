//! The times from a scan to its command, in memory that does not grow with the run.

use serde::Serialize;
use std::collections::BTreeMap;

/// In seconds.
const RESOLUTION: f64 = 1e-5;

#[derive(Debug, Clone, Copy, Serialize)]
pub struct LatencySummary {
    pub median: f64,
    pub p99: f64,
    pub longest: f64,
}

/// How often each multiple of the resolution came.
#[derive(Default)]
pub struct Latencies(BTreeMap<u32, u64>);

impl Latencies {
    pub fn add(&mut self, seconds: f64) {
        *self.0.entry((seconds / RESOLUTION).ceil() as u32).or_default() += 1;
    }

    fn quantile(&self, fraction: f64) -> Option<f64> {
        let rank = fraction * self.0.values().sum::<u64>() as f64;
        let mut passed = 0;
        let (steps, _) = self.0.iter().find(|(_, count)| {
            passed += **count;
            passed as f64 >= rank
        })?;
        Some(f64::from(*steps) / RESOLUTION.recip().round())
    }

    pub fn summary(&self) -> Option<LatencySummary> {
        Some(LatencySummary { median: self.quantile(0.5)?, p99: self.quantile(0.99)?, longest: self.quantile(1.0)? })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quantiles_of_an_even_spread_are_its_shares() {
        let mut latencies = Latencies::default();
        assert!(latencies.summary().is_none());
        (1..=100).for_each(|milliseconds| latencies.add(f64::from(milliseconds) * 1e-3 - 1e-9));
        let LatencySummary { median, p99, longest } = latencies.summary().unwrap();
        assert_eq!([median, p99, longest], [0.05, 0.099, 0.1]);
    }
}
