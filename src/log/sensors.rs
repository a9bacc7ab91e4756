//! Puts each sensor's messages into body axes and SI units.

use super::Settings;
use super::catalog::Notes;
use super::message::Message;
use super::mounting::LidarMounting;
use super::picture::Picture;
use super::scan::{BodyShadow, ScanCleaner};
use super::survey::{Sample, Survey};
use super::topics::{Role, Selection};
use super::wheels::Wheels;
use crate::robot::hardware::Hardware;
use crate::robot::{ArmReading, ImuSample, Markers, Odometry, Profile, Scan};
use anyhow::Result;
use nalgebra::{Matrix3, Vector3};
use serde::Deserialize;

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
struct ImuSettings {
    up_axis: String,
    gyro_unit: String,
    gyro_reversed: bool,
}

/// One message with its meaning settled.
#[derive(Debug, Clone)]
pub enum Reading {
    Scan(Scan),
    Imu(ImuSample),
    Odometry(Odometry),
    Command { t: f64, v: f64, w: f64 },
    Picture { t: f64, picture: Box<Picture> },
    Markers(Markers),
    Docked(bool),
    Arm(ArmReading),
}

pub struct Sensors {
    scans: ScanCleaner,
    body_from_imu: Matrix3<f64>,
    gyro_scale: f64,
    wheels: Wheels,
    pub(super) notes: Notes,
}

/// The least turn that takes the IMU's named axis to the body's z.
fn turned_upright(up_axis: &str) -> Matrix3<f64> {
    let (x, y, z) = (Vector3::x(), Vector3::y(), Vector3::z());
    Matrix3::from_columns(&match up_axis {
        "x" => [z, y, -x],
        "-x" => [-z, y, x],
        "y" => [x, z, -y],
        "-y" => [x, -z, y],
        "-z" => [x, -y, -z],
        _ => [x, y, z],
    })
}

impl Sensors {
    pub fn new(survey: &Survey, selection: &Selection, profile: &Profile) -> Result<Self> {
        let (Hardware { body, drive, lidar, .. }, imu) =
            (Hardware::from_profile(profile)?, profile.section::<ImuSettings>("imu")?);
        let body_frame = profile.section::<Settings>("log")?.body_frame;
        let from_tf = |role| {
            selection.sample(role).and_then(|sample: &Sample| survey.frames.body_from(&sample.frame, &body_frame))
        };
        let mut notes = Notes::default();
        let set = LidarMounting::from_profile(&lidar);
        let mounting = from_tf(Role::Scan).filter(|_| lidar.use_tf).map_or(set, |pose| LidarMounting::from_tf(&pose));
        let is_set = (set.x, set.y, set.yaw, set.upside_down) != (0.0, 0.0, 0.0, false);
        if is_set && (LidarMounting { source: set.source, ..mounting }) != set {
            notes.warn(
                "The log's tf overrules the profile's lidar mounting; --set lidar.use_tf=false keeps the profile's."
                    .to_owned(),
            );
        }
        let [within, beyond] = selection.sample(Role::Scan).map_or([0, 0], |sample| sample.returns);
        let distrusts_range_max = beyond > 0 && within * 100 <= beyond;
        if distrusts_range_max {
            notes.warn(format!(
                "The scans' range_max is below their ranges, so the setting lidar.range_max ({} m) stands in for it.",
                lidar.range_max
            ));
        }
        let body_from_imu = match from_tf(Role::Imu) {
            Some(pose) if imu.up_axis == "auto" => pose.rotation.to_rotation_matrix().into_inner(),
            _ => turned_upright(&imu.up_axis),
        };
        let unit = if imu.gyro_unit == "deg/s" { 1f64.to_radians() } else { 1.0 };
        Ok(Self {
            scans: ScanCleaner {
                mounting,
                shadow: BodyShadow::new(body),
                spare_range_max: lidar.range_max as f32,
                distrusts_range_max,
            },
            body_from_imu,
            gyro_scale: if imu.gyro_reversed { -unit } else { unit },
            wheels: Wheels::new(profile, drive.track)?,
            notes,
        })
    }

    pub fn lidar_mounting(&self) -> LidarMounting {
        self.scans.mounting
    }

    /// What a message that was taken at `t` says.
    #[inline]
    pub fn read(&mut self, t: f64, message: Message) -> Option<Reading> {
        Some(match message {
            Message::Scan(raw) => Reading::Scan(Scan { t, ..self.scans.clean(raw) }),
            Message::Imu { gyro, accel } => {
                let (gyro, accel) = (
                    self.body_from_imu * Vector3::from(gyro) * self.gyro_scale,
                    self.body_from_imu * Vector3::from(accel),
                );
                Reading::Imu(ImuSample { t, gyro: gyro.into(), accel: accel.into() })
            }
            Message::Odometry { pose, v, w } => Reading::Odometry(Odometry::new(t, pose, v, w)),
            Message::Encoders(counts) => Reading::Odometry(self.wheels.odometry(t, counts)),
            Message::Twist { v, w } => Reading::Command { t, v, w },
            Message::MotorSpeeds(bytes) => {
                let (v, w) = self.wheels.command(bytes);
                Reading::Command { t, v, w }
            }
            Message::Picture(picture) => Reading::Picture { t, picture },
            Message::Markers(seen) => Reading::Markers(Markers { t, seen }),
            Message::Docked(docked) => Reading::Docked(docked),
            Message::Arm(arm) => Reading::Arm(arm),
            Message::Transforms(_) | Message::CameraInfo(_) | Message::Text(_) => return None,
        })
    }
}
