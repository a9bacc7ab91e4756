//! The checks of all sensors together.

use super::imu::ImuHealth;
use super::lidar::LidarHealth;
use super::odometry::OdometryHealth;
use crate::config::Config;
use crate::log::sensors::reading::Reading;
use crate::log::survey::{Role, Selection};
use crate::output::Notes;
use crate::ros::message::Kind;
use serde::Serialize;

#[derive(Debug, Clone, Default, Serialize)]
pub struct Findings {
    pub no_return_share: Option<f64>,
    pub unusable_share: Option<f64>,
    /// In rad/s about the vertical, over the seconds in which the robot stood still.
    pub gyro_bias: Option<f64>,
    pub gyro_noise: Option<f64>,
    /// The gyro's turn for each unit of the odometry's.
    pub gyro_to_odometry: Option<f64>,
    pub mean_accel: Option<[f64; 3]>,
    #[serde(skip)]
    pub is_gyro_in_degrees: bool,
}

pub struct Health {
    lidar: LidarHealth,
    odometry: OdometryHealth,
    imu: ImuHealth,
}

impl Health {
    pub fn new(config: &Config, selection: &Selection) -> Self {
        let odometry_kind = selection.preview(Role::Odometry).map(|preview| preview.channel.kind);
        Self {
            lidar: LidarHealth::new(config.lidar.stale_after),
            odometry: OdometryHealth::new(matches!(odometry_kind, Some(Kind::Encoders | Kind::Joints))),
            imu: ImuHealth::default(),
        }
    }

    #[inline]
    pub fn add(&mut self, reading: &Reading) {
        match reading {
            Reading::Scan(logged) => self.lidar.add(&logged.scan),
            Reading::Imu(sample) => self.imu.add(sample),
            Reading::Odometry(odometry) => {
                let step = self.odometry.add(odometry);
                self.imu.add_odometry(step);
            }
            _ => {}
        }
    }

    pub fn finish(self, notes: &mut Notes) -> Findings {
        self.lidar.warn(notes);
        self.odometry.warn(notes);
        self.imu.warn(notes);
        Findings {
            no_return_share: self.lidar.no_return_share(),
            unusable_share: self.lidar.unusable_share(),
            gyro_bias: self.imu.gyro_bias(),
            gyro_noise: self.imu.gyro_noise(),
            gyro_to_odometry: self.imu.gyro_to_odometry(),
            mean_accel: self.imu.mean_accel().map(Into::into),
            is_gyro_in_degrees: self.imu.is_in_degrees(),
        }
    }
}
