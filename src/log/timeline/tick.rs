//! What has arrived by one tick of the controller.

use crate::log::sensors::{LoggedScan, Reading, RecordedCommand, StampedPicture};
use crate::robot::{Observation, Scan};
use anyhow::Result;

/// An observation, and what else arrived with it that no controller gets.
#[derive(Debug, Default)]
pub struct Tick {
    pub observation: Observation,
    /// Scans that a newer one overtook within this tick.
    pub overtaken_scans: Vec<LoggedScan>,
    /// The log's own stamp of the observation's scan.
    pub scan_stamp_ns: i64,
    /// The last command that the recorded robot was given.
    pub recorded: Option<RecordedCommand>,
    /// The newest camera frame.
    pub picture: Option<StampedPicture>,
}

impl Tick {
    #[inline]
    pub fn add(&mut self, reading: Reading) {
        let observation = &mut self.observation;
        match reading {
            Reading::Scan(logged) => {
                if let Some(scan) = observation.scan.replace(logged.scan) {
                    let time_increment = observation.scan_time_increment;
                    self.overtaken_scans.push(LoggedScan { scan, stamp_ns: self.scan_stamp_ns, time_increment });
                }
                observation.scan_time_increment = logged.time_increment;
                self.scan_stamp_ns = logged.stamp_ns;
            }
            Reading::Imu(sample) => observation.imu.push(sample),
            Reading::Markers(markers) => observation.markers = Some(markers),
            Reading::Odometry(odometry) => observation.odom = Some(odometry),
            Reading::Docked(docked) => observation.docked = docked,
            Reading::Arm(arm) => observation.arm = Some(arm),
            Reading::Command(command) => self.recorded = Some(command),
            Reading::Picture(picture) => self.picture = Some(picture),
        }
    }

    /// Every scan of the tick, the oldest first.
    pub fn scans(&self) -> impl Iterator<Item = &Scan> {
        self.overtaken_scans.iter().map(|logged| &logged.scan).chain(&self.observation.scan)
    }

    /// Calls `take` once for each scan, or once if there is none, with an observation and its scan's stamp.
    /// The first observation has all else that is new.
    pub fn for_each_scan(&self, mut take: impl FnMut(&Observation, i64) -> Result<()>) -> Result<()> {
        if self.overtaken_scans.is_empty() {
            return take(&self.observation, self.scan_stamp_ns);
        }
        let mut observation = self.observation.clone();
        for logged in &self.overtaken_scans {
            observation.scan = Some(logged.scan.clone());
            observation.scan_time_increment = logged.time_increment;
            take(&observation, logged.stamp_ns)?;
            observation.imu.clear();
            observation.markers = None;
        }
        observation.scan.clone_from(&self.observation.scan);
        observation.scan_time_increment = self.observation.scan_time_increment;
        take(&observation, self.scan_stamp_ns)
    }

    /// The tick after this one, with only what holds until there is news of it.
    #[inline]
    pub fn following(&self) -> Self {
        let Observation { odom, docked, arm, .. } = self.observation;
        let imu = Vec::with_capacity(self.observation.imu.len());
        Self { observation: Observation { odom, docked, arm, imu, ..Observation::default() }, ..Self::default() }
    }
}
