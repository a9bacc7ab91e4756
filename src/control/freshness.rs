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
        self.scanned_at =
            observation.scan.as_ref().filter(|scan| !scan.ranges.is_empty()).map(|scan| scan.t).or(self.scanned_at);
        match self.scanned_at {
            None => Some(Command::stop("waiting")),
            Some(t) => (observation.t - t > self.stale_after).then(|| Command::stop("stale")),
        }
    }
}
