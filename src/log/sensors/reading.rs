//! Messages with their meaning settled: body axes, SI units, and seconds from the start of the log.

use crate::robot::{ArmReading, ImuSample, Markers, Odometry, Scan, Twist};
use crate::ros::message::Picture;

#[derive(Debug, Clone)]
pub enum Reading {
    Scan(LoggedScan),
    Imu(ImuSample),
    Odometry(Odometry),
    Command(RecordedCommand),
    Picture(StampedPicture),
    Markers(Markers),
    Docked(bool),
    Arm(ArmReading),
}

/// A scan, with what the log knows of it besides.
#[derive(Debug, Clone)]
pub struct LoggedScan {
    pub scan: Scan,
    /// Its stamp as the log has it, or else the time at which it was received.
    pub stamp_ns: i64,
    /// As [`Observation::scan_time_increment`](crate::robot::Observation::scan_time_increment).
    pub time_increment: Option<f64>,
}

/// A command that the recorded robot was given.
#[derive(Debug, Clone, Copy)]
pub struct RecordedCommand {
    pub t: f64,
    pub twist: Twist,
}

#[derive(Debug, Clone)]
pub struct StampedPicture {
    pub t: f64,
    pub picture: Box<Picture>,
}
