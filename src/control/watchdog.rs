//! No controller drives on an old scan, or while the gyro's bias is being measured.

use crate::estimate::heading::Heading;
use crate::robot::hardware::Lidar;
use crate::robot::{Command, Observation};

/// Why the robot must stand still.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Halt {
    Calibrating,
    /// For the first scan.
    Waiting,
    Stale,
}

impl Halt {
    pub fn label(self) -> &'static str {
        match self {
            Self::Calibrating => "calibrating",
            Self::Waiting => "waiting",
            Self::Stale => "stale",
        }
    }

    pub fn command(self) -> Command {
        Command::stop(self.label())
    }
}

#[derive(Debug, Clone)]
pub struct ScanWatchdog {
    stale_after: f64,
    scanned_at: Option<f64>,
}

impl ScanWatchdog {
    pub fn new(lidar: &Lidar) -> Self {
        Self { stale_after: lidar.stale_after, scanned_at: None }
    }

    /// Call this every tick.
    pub fn halt(&mut self, observation: &Observation) -> Option<Halt> {
        // A stamp from a clock that is ahead, or a clock that has been set back, must not keep a scan fresh.
        let scan = observation.scan.as_ref().filter(|scan| !scan.ranges.is_empty());
        self.scanned_at = scan.map(|scan| scan.t.min(observation.t)).or(self.scanned_at);
        match self.scanned_at {
            None => Some(Halt::Waiting),
            Some(t) => ((observation.t - t).abs() > self.stale_after).then_some(Halt::Stale),
        }
    }

    /// The same, for a controller that steers by the gyro.
    pub fn halt_with(&mut self, observation: &Observation, heading: &Heading) -> Option<Halt> {
        let halt = self.halt(observation);
        if heading.is_calibrating() { Some(Halt::Calibrating) } else { halt }
    }
}
