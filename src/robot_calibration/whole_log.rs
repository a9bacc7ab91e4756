//! A whole drive in memory, with its scans in the lidar's own axes, for `calibrate-robot` and `map`.

use super::readings::Readings;
use crate::config::Config;
use crate::log::{Account, Measurements, Role, Selection, Survey};
use crate::robot::Stamped;
use crate::robot::trajectory::Trajectory;
use anyhow::{Result, bail};
use std::ops::RangeInclusive;

pub struct WholeLog {
    pub readings: Readings,
    /// Each scan's own stamp.
    pub stamps_ns: Vec<i64>,
    pub has_odometry_from_wheels: bool,
    pub account: Account,
}

/// `from` and `to` count seconds from the log's start.
pub fn times(from: Option<f64>, to: Option<f64>) -> RangeInclusive<f64> {
    from.unwrap_or(f64::MIN)..=to.unwrap_or(f64::MAX)
}

impl WholeLog {
    pub fn read(survey: &Survey, config: &Config, times: RangeInclusive<f64>, progress: impl Fn(f64)) -> Result<Self> {
        let name = &survey.log.name;
        let selection = Selection::new(survey, config, &[Role::Scan, Role::Imu, Role::Odometry, Role::Command])?;
        if selection.topic(Role::Scan).is_none() {
            bail!(
                "{name}: has no lidar (LaserScan) topic, and it is the scans that show how the robot moved; \
                 record a drive with the lidar's topic, and the odometry, the IMU and the commands if there are any"
            );
        }
        let Measurements { scans, odometry, imu, commands, account } =
            Measurements::read(survey, &selection, config, times, progress)?;
        let Some(first) = scans.first() else {
            bail!("{name}: has no scan that can be used in that time; check --from and --to against `robot-cli info`");
        };
        let mounting = account.lidar_mounting;
        let sense = if mounting.upside_down { -1.0 } else { 1.0 };
        let stated_sweep = first.time_increment.map(|increment| sense * increment * first.scan.ranges.len() as f64);
        let stamps_ns = scans.iter().map(|logged| logged.stamp_ns).collect();
        let commands = commands.iter().filter(|command| (command.twist.linear + command.twist.angular).is_finite());
        let readings = Readings {
            scans: scans.into_iter().map(|logged| mounting.unmount(logged.scan)).collect(),
            stated_mounting: mounting,
            stated_sweep,
            odometry: Trajectory::of_odometry(&odometry),
            imu,
            commands: commands.map(|command| Stamped::new(command.t, command.twist)).collect(),
        };
        Ok(Self { readings, stamps_ns, has_odometry_from_wheels: selection.has_odometry_from_wheels(), account })
    }
}
