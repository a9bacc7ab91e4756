//! Hands each message to the part that knows its sensor.

use super::corrections::Corrections;
use super::imu::ImuNormaliser;
use super::joints::JointTracker;
use super::motor_bytes::MotorBytes;
use super::mounting::LidarMounting;
use super::odometry::OdometryNormaliser;
use super::reading::{Reading, RecordedCommand, StampedPicture};
use super::scan::ScanNormaliser;
use super::wheels::Wheels;
use crate::config::Config;
use crate::log::survey::{Role, Selection, Survey, WheelJoints};
use crate::output::Notes;
use crate::robot::Markers;
use crate::ros::message::{BODY_AXES, Message};

/// When a message was taken.
#[derive(Debug, Clone, Copy)]
pub struct Taken {
    /// On the timeline.
    pub t: f64,
    /// By its own stamp, or else by the recorder's clock.
    pub stamp_ns: i64,
}

pub struct Normaliser {
    scans: ScanNormaliser,
    imu: ImuNormaliser,
    accelerometer: ImuNormaliser,
    /// The latest from an accelerometer that has a topic of its own.
    separate_accel: Option<[f64; 3]>,
    odometry: OdometryNormaliser,
    wheels: Wheels,
    motors: MotorBytes,
    joints: JointTracker,
    /// `None` for a log that holds what a controller was given, which needs none.
    corrections: Option<Corrections>,
    pub notes: Notes,
}

impl Normaliser {
    pub fn new(survey: &Survey, selection: &Selection, config: &Config) -> Self {
        let mut notes = Notes::default();
        let scans = ScanNormaliser::new(survey, selection, config, &mut notes);
        let is_raw = selection.preview(Role::Scan).is_none_or(|scans| scans.frame != BODY_AXES);
        Self {
            corrections: is_raw.then(|| Corrections::new(config, scans.mounting)),
            imu: ImuNormaliser::new(selection.preview(Role::Imu), &selection.frames, config),
            accelerometer: ImuNormaliser::new(selection.preview(Role::Accelerometer), &selection.frames, config),
            separate_accel: None,
            odometry: OdometryNormaliser::new(selection, &scans.mounting),
            wheels: Wheels::new(config),
            motors: MotorBytes::new(config),
            joints: JointTracker::new(WheelJoints::new(&config.log)),
            scans,
            notes,
        }
    }

    pub fn lidar_mounting(&self) -> LidarMounting {
        self.scans.mounting
    }

    /// What a message in this role says.
    #[inline]
    pub fn read(&mut self, role: Role, taken: Taken, message: Message) -> Option<Reading> {
        let mut reading = self.read_uncorrected(role, taken, message)?;
        if let Some(corrections) = &mut self.corrections {
            corrections.apply(&mut reading);
        }
        Some(reading)
    }

    #[inline]
    fn read_uncorrected(&mut self, role: Role, Taken { t, stamp_ns }: Taken, message: Message) -> Option<Reading> {
        Some(match message {
            Message::Scan(raw) => Reading::Scan(self.scans.normalise(t, stamp_ns, raw)),
            Message::Imu(raw) if role == Role::Accelerometer => {
                self.separate_accel = Some(self.accelerometer.normalise(t, &raw).accel);
                return None;
            }
            Message::Imu(raw) => {
                let mut sample = self.imu.normalise(t, &raw);
                sample.accel = self.separate_accel.unwrap_or(sample.accel);
                Reading::Imu(sample)
            }
            Message::Odometry(raw) => Reading::Odometry(self.odometry.normalise(t, stamp_ns, &raw)),
            Message::Encoders(counts) => Reading::Odometry(self.wheels.odometry_of_counts(t, counts)),
            Message::Joints(joints) => {
                Reading::Odometry(self.wheels.odometry_of_turns(t, self.joints.turns(t, &joints)?))
            }
            Message::Twist(twist) => Reading::Command(RecordedCommand { t, twist }),
            Message::MotorSpeeds(bytes) => Reading::Command(RecordedCommand { t, twist: self.motors.decode(bytes) }),
            Message::Picture(picture) => Reading::Picture(StampedPicture { t, picture }),
            Message::Markers(seen) => Reading::Markers(Markers { t, seen }),
            Message::Docked(docked) => Reading::Docked(docked),
            Message::Arm(arm) => Reading::Arm(arm),
            Message::Transforms(_) | Message::CameraInfo(_) | Message::Text(_) => return None,
        })
    }
}
