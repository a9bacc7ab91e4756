//! From an IMU's own axes and units to the body's.

use crate::config::{Config, GyroUnit, UpAxis};
use crate::log::survey::ChannelPreview;
use crate::robot::ImuSample;
use crate::ros::message::{BODY_AXES, RawImu};
use crate::ros::tf::RobotFrames;
use nalgebra::{Matrix3, Vector3};

pub struct ImuNormaliser {
    body_from_imu: Matrix3<f64>,
    gyro_scale: f64,
}

impl ImuNormaliser {
    /// `imu` is `None` when no IMU is read.
    pub fn new(imu: Option<&ChannelPreview>, frames: &RobotFrames, config: &Config) -> Self {
        let Some(imu) = imu.filter(|imu| imu.frame != BODY_AXES) else {
            return Self { body_from_imu: Matrix3::identity(), gyro_scale: 1.0 };
        };
        let settings = config.imu;
        let body_from_imu = match frames.body_from(&imu.frame, imu.topic()) {
            Some(pose) if settings.up_axis == UpAxis::Auto => pose.rotation.to_rotation_matrix().into_inner(),
            _ => turned_upright(settings.up_axis),
        };
        let unit = match settings.gyro_unit {
            GyroUnit::RadiansPerSecond => 1.0,
            GyroUnit::DegreesPerSecond => 1f64.to_radians(),
        };
        Self { body_from_imu, gyro_scale: if settings.gyro_reversed { -unit } else { unit } }
    }

    #[inline]
    pub fn normalise(&self, t: f64, raw: &RawImu) -> ImuSample {
        let gyro = self.body_from_imu * Vector3::from(raw.gyro) * self.gyro_scale;
        let accel = self.body_from_imu * Vector3::from(raw.accel);
        ImuSample { t, gyro: gyro.into(), accel: accel.into() }
    }
}

/// The least turn that takes the IMU's named axis to the body's z.
fn turned_upright(up_axis: UpAxis) -> Matrix3<f64> {
    let x = Vector3::x();
    let y = Vector3::y();
    let z = Vector3::z();
    Matrix3::from_columns(&match up_axis {
        UpAxis::X => [z, y, -x],
        UpAxis::MinusX => [-z, y, x],
        UpAxis::Y => [x, z, -y],
        UpAxis::MinusY => [x, -z, y],
        UpAxis::MinusZ => [x, -y, -z],
        UpAxis::Auto | UpAxis::Z => [x, y, z],
    })
}
