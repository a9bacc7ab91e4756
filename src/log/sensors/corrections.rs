//! Takes out of the readings the errors that the profile states, as `calibrate-robot` found them.

use super::mounting::LidarMounting;
use super::reading::{LoggedScan, Reading};
use crate::config::{Config, ImuSettings, OdometrySettings, ScanSettings};
use crate::robot::{Odometry, Pose};
use std::f64::consts::TAU;

/// The odometry's last pose.
#[derive(Clone, Copy)]
struct LastPose {
    reported: Pose,
    corrected: Pose,
}

pub struct Corrections {
    mounting: LidarMounting,
    scan: ScanSettings,
    imu: ImuSettings,
    odometry: OdometrySettings,
    camera_delay: f64,
    last_pose: Option<LastPose>,
}

impl Corrections {
    pub fn new(config: &Config, mounting: LidarMounting) -> Self {
        Self {
            mounting,
            scan: config.scan.clone(),
            imu: config.imu,
            odometry: config.odometry,
            camera_delay: config.camera.delay,
            last_pose: None,
        }
    }

    #[inline]
    pub fn apply(&mut self, reading: &mut Reading) {
        match reading {
            Reading::Scan(logged) => self.correct_scan(logged),
            Reading::Imu(sample) => sample.gyro[2] = (sample.gyro[2] - self.imu.gyro_bias) * self.imu.gyro_scale,
            Reading::Odometry(odometry) if self.odometry != OdometrySettings::EXACT => self.correct_odometry(odometry),
            Reading::Picture(picture) => picture.t -= self.camera_delay,
            _ => {}
        }
    }

    fn correct_scan(&self, logged: &mut LoggedScan) {
        let scan = &mut logged.scan;
        let sense = if self.mounting.upside_down { -1.0 } else { 1.0 };
        scan.t -= self.scan.delay;
        if self.scan.sweep_time != 0.0 {
            logged.time_increment = Some(sense * self.scan.sweep_time / scan.ranges.len().max(1) as f64);
        }
        for sector in self.scan.mask.chunks_exact(2) {
            let width = (sector[1] - sector[0]).rem_euclid(TAU);
            let middle = self.mounting.yaw + sense * (sector[0] + width / 2.0);
            scan.beams_towards(middle, width).into_iter().for_each(|beams| scan.ranges[beams].fill(0.0));
        }
    }

    fn correct_odometry(&mut self, odometry: &mut Odometry) {
        let reported = odometry.pose();
        if !(reported.x + reported.y + reported.yaw).is_finite() {
            return;
        }
        let last = self.last_pose.unwrap_or(LastPose { reported, corrected: reported });
        let corrected = last.corrected.compose(&self.odometry.correct(&last.reported.relative(&reported)));
        self.last_pose = Some(LastPose { reported, corrected });
        let OdometrySettings { distance_scale, turn_scale, yaw_drift } = self.odometry;
        let turn_rate = turn_scale * odometry.w + yaw_drift * odometry.v;
        *odometry = Odometry::new(odometry.t, corrected, distance_scale * odometry.v, turn_rate);
    }
}
