//! No controller drives on an old scan.

use crate::robot::{Command, Observation};

#[derive(Debug, Clone)]
pub struct Freshness {
    stale_after: f64,
    scanned_at: Option<f64>,
}

impl Freshness {
    pub fn new(stale_after: f64) -> Self {
        Self { stale_after, scanned_at: None }
    }

    /// Call this every tick. It gives the command to stand still while the lidar is silent.
    pub fn halt(&mut self, observation: &Observation) -> Option<Command> {
        // A stamp from a clock that is ahead, or a clock that has been set back, must not keep a scan fresh.
        let scan = observation.scan.as_ref().filter(|scan| !scan.ranges.is_empty());
        self.scanned_at = scan.map(|scan| scan.t.min(observation.t)).or(self.scanned_at);
        match self.scanned_at {
            None => Some(Command::stop("waiting")),
            Some(t) => ((observation.t - t).abs() > self.stale_after).then(|| Command::stop("stale")),
        }
    }
}
