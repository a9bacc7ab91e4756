//! The check of a robot's sensors that runs beside a controller, and what a replay says of them.

use crate::config::Config;
use crate::estimate::consistency::ConsistencyCheck;
use crate::estimate::heading::{Calibration, Heading};
use crate::log::{Role, Selection, Tick};

pub struct SensorCheck {
    pub heading: Heading,
    pub consistency: ConsistencyCheck,
}

impl SensorCheck {
    pub fn new(config: &Config) -> Self {
        Self { heading: Heading::new(config.gyro), consistency: ConsistencyCheck::new(config.consistency) }
    }

    pub fn observe(&mut self, tick: &Tick) {
        self.heading.update(&tick.observation);
        tick.recorded.iter().for_each(|recorded| self.consistency.add_command(recorded.t, recorded.twist));
        self.consistency.observe(&tick.observation);
    }
}

/// Which sensors a log has.
#[derive(Debug, Clone, Copy)]
pub(super) struct Sensors {
    lidar: bool,
    imu: bool,
    odometry: bool,
}

impl Sensors {
    pub fn of(selection: &Selection) -> Self {
        let [lidar, imu, odometry] =
            [Role::Scan, Role::Imu, Role::Odometry].map(|role| selection.topic(role).is_some());
        Self { lidar, imu, odometry }
    }

    /// What the replay had to do without. `calibration` is the gyro's, where it is worth a word.
    pub fn warnings(
        self,
        calibration: Option<Calibration>,
        has_controller: bool,
    ) -> impl Iterator<Item = &'static str> {
        let lidar = match (self.lidar, has_controller) {
            (true, _) => None,
            (false, true) => Some("The log has no lidar (LaserScan) topic."),
            (false, false) => Some("The log has no lidar (LaserScan) topic, so no controller ran."),
        };
        let gyro = match calibration {
            _ if !self.imu => {
                Some("The log has no IMU, so the replay went on without the gyro's calibration and heading.")
            }
            Some(Calibration::NoImu) => {
                Some("The IMU starts late, so the replay went on without measuring the gyro's bias.")
            }
            Some(Calibration::BeganMoving) => Some(
                "The log begins in motion, so the replay went on without measuring the gyro's bias. \
                 Record a second of standing still first.",
            ),
            None | Some(Calibration::Measuring | Calibration::Measured(_)) => None,
        };
        let odometry = (!self.odometry).then_some("The log has no odometry, so no path is drawn.");
        [lidar, gyro, odometry].into_iter().flatten()
    }
}
