//! Whether the scans move as the lidar's mounting says. A lidar that faces the wrong way guards the wrong side.

use crate::config::Config;
use crate::estimate::consistency::{ConsistencyCheck, ConsistencyReport};
use crate::log::{LidarMounting, Reading};
use crate::robot::Twist;

/// The seconds between two looks.
const PERIOD: f64 = 0.2;

pub struct MountingCheck {
    check: ConsistencyCheck,
    mounting: LidarMounting,
    is_enabled: bool,
    checked_at: f64,
    /// The report that ends the run. The readings after it may blur what it found.
    contradiction: Option<ConsistencyReport>,
}

impl MountingCheck {
    pub fn new(mounting: LidarMounting, config: &Config) -> Self {
        Self {
            check: ConsistencyCheck::new(config.consistency),
            mounting,
            is_enabled: config.guard.checks_mounting,
            checked_at: 0.0,
            contradiction: None,
        }
    }

    pub fn add(&mut self, reading: &Reading) {
        match reading {
            Reading::Scan(logged) => self.check.add_scan(&logged.scan),
            Reading::Imu(sample) => self.check.add_imu(sample),
            Reading::Odometry(odometry) => self.check.add_odometry(odometry),
            _ => {}
        }
    }

    /// A command that is sure to have reached the wheels.
    pub fn add_command(&mut self, t: f64, command: Twist) {
        self.check.add_command(t, command);
    }

    pub fn report(&mut self) -> ConsistencyReport {
        self.contradiction.take().unwrap_or_else(|| self.check.report(self.mounting))
    }

    /// This matches scans, so it is called after a tick's command has been sent.
    pub fn is_contradicted(&mut self, t: f64) -> bool {
        if !self.is_enabled || t - self.checked_at < PERIOD {
            return false;
        }
        self.checked_at = t;
        self.contradiction = Some(self.report()).filter(ConsistencyReport::contradicts_mounting);
        self.contradiction.is_some()
    }
}
