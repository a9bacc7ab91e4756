//! The records that we read, as the header of a CARMEN log describes them.

use crate::input::time::decimal_seconds_ns;
use crate::robot::units::nanoseconds;
use crate::robot::{Pose, Twist};
use crate::ros::message::RawScan;
use std::f32::consts::{FRAC_PI_2, PI};

/// SICK lidars report about 81.8 m for no return.
pub const SICK_RANGE_MAX: f32 = 80.0;
const MAX_NAME_LENGTH: usize = 31;
/// In seconds.
const MAX_STAMP: f64 = 4e9;

pub fn recognises(head: &str) -> bool {
    let starts = ["FLASER ", "RLASER ", "ODOM ", "ROBOTLASER1 ", "RAWLASER1 ", "PARAM robot_"];
    head.lines().any(|line| starts.iter().any(|start| line.starts_with(start)))
}

pub struct Laser {
    pub scan: RawScan,
    /// The odometry at the scan, which most lasers' records carry.
    pub odometry: Option<Pose>,
}

/// A line, cut into words.
pub enum Line<'a> {
    Comment,
    Param {
        name: &'a str,
        value: &'a str,
    },
    Odometry(Record<'a>),
    Laser(Record<'a>),
    /// A record that we have no use for.
    Other {
        name: &'a str,
    },
    Damaged,
}

pub struct Record<'a> {
    pub name: &'a str,
    /// What stands between the name and the stamp.
    values: &'a str,
    /// The `ipc_timestamp`.
    pub stamp_ns: i64,
}

fn numbers<T: std::str::FromStr>(words: &[&str]) -> Option<Vec<T>> {
    words.iter().map(|word| word.parse().ok()).collect()
}

/// Splits off the words that their count stands before.
fn split_counted<'a, 'b>(words: &mut &'a [&'b str]) -> Option<&'a [&'b str]> {
    let count = words.split_off_first()?.parse().ok()?;
    words.split_off(..count)
}

fn split_last_word<'a>(text: &mut &'a str) -> Option<&'a str> {
    let (rest, word) = text.trim_end().rsplit_once(char::is_whitespace)?;
    *text = rest;
    Some(word)
}

/// The second of the two poses that `words` begin with: the laser's, then the robot's by its odometry.
fn robot_pose(words: &[&str]) -> Option<Pose> {
    let [x, y, yaw] = numbers::<f64>(words.get(3..6)?)?[..] else { return None };
    Some(Pose::new(x, y, yaw)).filter(|_| (x + y + yaw).is_finite())
}

impl<'a> Line<'a> {
    pub fn of(text: &'a str) -> Self {
        let text = text.trim();
        let (name, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
        let mut words = rest.split_whitespace();
        let record = || Record::new(name, rest);
        match name {
            _ if text.is_empty() || text.starts_with('#') => Self::Comment,
            "PARAM" => Self::Param { name: words.next().unwrap_or_default(), value: words.next().unwrap_or_default() },
            _ if !name.starts_with(char::is_uppercase) || name.len() > MAX_NAME_LENGTH => Self::Damaged,
            "ODOM" => record().map_or(Self::Damaged, Self::Odometry),
            _ if ["FLASER", "RLASER"].contains(&name)
                || name.starts_with("ROBOTLASER")
                || name.starts_with("RAWLASER") =>
            {
                record().map_or(Self::Damaged, Self::Laser)
            }
            _ => Self::Other { name },
        }
    }
}

impl<'a> Record<'a> {
    fn new(name: &'a str, mut values: &'a str) -> Option<Self> {
        let _logger_time = split_last_word(&mut values)?;
        let _host = split_last_word(&mut values)?;
        let stamp = split_last_word(&mut values)?;
        let seconds = stamp.parse().ok().filter(|seconds: &f64| seconds.abs() < MAX_STAMP)?;
        Some(Self { name, values, stamp_ns: decimal_seconds_ns(stamp).unwrap_or_else(|| nanoseconds(seconds)) })
    }

    pub fn is_rear(&self) -> bool {
        self.name == "RLASER"
    }

    pub fn odometry(&self) -> Option<(Pose, Twist)> {
        let words: Vec<&str> = self.values.split_whitespace().collect();
        let [x, y, yaw, linear, angular, _acceleration] = numbers(&words)?[..] else { return None };
        Some((Pose::new(x, y, yaw), Twist::new(linear, angular)))
    }

    pub fn laser(&self) -> Option<Laser> {
        let words: Vec<&str> = self.values.split_whitespace().collect();
        if ["FLASER", "RLASER"].contains(&self.name) { self.old_laser(&words) } else { self.configured_laser(&words) }
    }

    /// The ranges, then two poses. It has no angles: these cover a half turn, whose last beam an even count leaves out.
    fn old_laser(&self, mut words: &[&str]) -> Option<Laser> {
        let ranges: Vec<f32> = numbers(split_counted(&mut words)?)?;
        let scan = RawScan {
            angle_min: if self.is_rear() { FRAC_PI_2 } else { -FRAC_PI_2 },
            angle_increment: PI / (ranges.len() / 2 * 2).max(1) as f32,
            range_max: SICK_RANGE_MAX,
            ranges,
            ..RawScan::default()
        };
        (words.len() == 6).then(|| Laser { scan, odometry: robot_pose(words) })
    }

    /// Seven words on the laser, the ranges, the remissions, and for `ROBOTLASER` two poses.
    fn configured_laser(&self, mut words: &[&str]) -> Option<Laser> {
        let [_type, angle_min, _field_of_view, angle_increment, range_max, _accuracy, _remission_mode] =
            *words.split_off(..7)?
        else {
            return None;
        };
        let scan = RawScan {
            angle_min: angle_min.parse().ok()?,
            angle_increment: angle_increment.parse().ok()?,
            range_max: range_max.parse::<f32>().ok()?.min(SICK_RANGE_MAX),
            ranges: numbers(split_counted(&mut words)?)?,
            ..RawScan::default()
        };
        let odometry = split_counted(&mut words).and_then(|_remissions| robot_pose(words));
        Some(Laser { scan, odometry })
    }
}
