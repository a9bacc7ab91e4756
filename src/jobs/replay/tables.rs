//! The tables of a replay, written as the ticks go by.

use crate::config::{Config, SectorSettings};
use crate::control::Mission;
use crate::estimate::heading::Calibration;
use crate::jobs::commands::CommandTable;
use crate::jobs::player::{Background, PlayerTrack, Thumbnail};
use crate::log::{Role, Selection, Tick};
use crate::map::Grid;
use crate::report::page::Block;
use crate::report::{Rounded, Run, TableWriter};
use crate::robot::{Command, Odometry, Point, Pose, Scan, wrap_angle};
use crate::runner::SensorCheck;
use anyhow::Result;
use serde::Serialize;
use std::collections::BTreeMap;
use std::sync::Arc;

/// The path is drawn with at most this many scans laid over it, of at most this many points.
const MAX_OVERLAID_SCANS: usize = 100;
const MAX_OVERLAID_POINTS: usize = 180;
/// The odometry is carried on for at most this many seconds.
const MAX_AGE: f64 = 0.5;

#[derive(Debug, Serialize)]
pub struct Totals {
    pub scans: u64,
    pub imu_samples: u64,
    pub ticks: u64,
    pub markers_seen: usize,
    pub ticks_by_state: BTreeMap<String, u64>,
    pub done: Option<String>,
    pub gyro_bias: Option<f64>,
    /// The whole turn by the gyro, not wrapped.
    pub final_heading_deg: Option<f64>,
    #[serde(skip)]
    pub player: Option<Block>,
}

pub struct Tables {
    commands: CommandTable,
    scans: TableWriter,
    motion: TableWriter,
    recorded: TableWriter,
    sectors: SectorSettings,
    pub check: SensorCheck,
    player_track: PlayerTrack,
    /// The mission's, if it has one.
    map: Option<Arc<Grid>>,
    /// By the last pose that the controller gave.
    map_from_odometry: Option<Pose>,
    has_imu: bool,
    odometry: Option<Odometry>,
    odometry_turn: f64,
    /// The hits of every `overlay_stride`th scan, in the odometry's frame.
    overlay: Vec<Vec<Point>>,
    overlay_stride: u64,
    totals: Totals,
}

/// A sector's distance as a cell: `inf` when it is clear, and empty when it cannot be seen.
struct Distance(Option<f64>);

impl crate::report::table::Cell for Distance {
    fn write(&self, line: &mut Vec<u8>) {
        match self.0 {
            Some(f64::INFINITY) => line.extend_from_slice(b"inf"),
            distance => distance.map(|distance| Rounded(distance, 4)).write(line),
        }
    }
}

impl Tables {
    pub fn create(run: &Run, config: &Config, selection: &Selection) -> Result<Self> {
        Ok(Self {
            commands: CommandTable::create(run)?,
            scans: run.table("scans.csv", &["t", "front", "left", "right", "back"])?,
            motion: run.table("motion.csv", &["t", "gyro_heading_deg", "odometry_heading_deg", "x", "y"])?,
            recorded: run.table("recorded.csv", &["t", "v", "w"])?,
            sectors: config.sectors,
            check: SensorCheck::new(config),
            player_track: PlayerTrack::new(config),
            map: None,
            map_from_odometry: None,
            has_imu: selection.topic(Role::Imu).is_some(),
            odometry: None,
            odometry_turn: 0.0,
            overlay: Vec::new(),
            overlay_stride: 1,
            totals: Totals {
                scans: 0,
                imu_samples: 0,
                ticks: 0,
                markers_seen: 0,
                ticks_by_state: BTreeMap::new(),
                done: None,
                gyro_bias: None,
                final_heading_deg: None,
                player: None,
            },
        })
    }

    /// `annotate` adds to this tick what only the caller knows.
    pub fn add(
        &mut self,
        tick: &Tick,
        command: Option<&Command>,
        annotate: impl FnOnce(&mut PlayerTrack),
    ) -> Result<()> {
        self.add_rows(tick, command)?;
        self.film(tick, command);
        annotate(&mut self.player_track);
        self.player_track.end();
        Ok(())
    }

    /// The path is the odometry's, or with none the gyro's turns. A controller's own pose puts it on the map.
    fn film(&mut self, tick: &Tick, command: Option<&Command>) {
        let observation = &tick.observation;
        if let Ok(Some(Mission { map: Some(map), .. })) = Mission::of(observation) {
            self.map = Some(map);
        }
        let reckoned = |t: f64| match self.odometry {
            Some(odometry) => odometry.pose().after(odometry.twist(), (t - odometry.t).clamp(-MAX_AGE, MAX_AGE)),
            None => Pose::new(0.0, 0.0, self.check.heading.angle),
        };
        let now = reckoned(observation.t);
        if let Some(pose) = command.and_then(|command| command.pose) {
            self.map_from_odometry = Some(Pose::from(pose).compose(&now.inverse()));
        }
        let at_scan = observation.scan.as_ref().map_or(now, |scan| reckoned(scan.t));
        let [now, at_scan] =
            [now, at_scan].map(|pose| self.map_from_odometry.map_or(pose, |frame| frame.compose(&pose)));
        self.player_track.begin(observation, now, at_scan);
        command.iter().for_each(|command| self.player_track.add_command(command));
        tick.recorded.iter().for_each(|recorded| self.player_track.set_twist("recorded", recorded.twist));
    }

    fn add_rows(&mut self, tick: &Tick, command: Option<&Command>) -> Result<()> {
        let observation = &tick.observation;
        self.totals.imu_samples += observation.imu.len() as u64;
        self.totals.markers_seen += observation.markers.as_ref().map_or(0, |markers| markers.seen.len());
        self.check.observe(tick);
        if let Some((last, now)) = self.odometry.zip(observation.odom) {
            self.odometry_turn += wrap_angle(now.yaw - last.yaw);
        }
        self.odometry = observation.odom;
        if self.has_imu || self.odometry.is_some() {
            let gyro = self.has_imu.then(|| Rounded(self.check.heading.angle.to_degrees(), 2));
            let turn = self.odometry.map(|_| Rounded(self.odometry_turn.to_degrees(), 2));
            let (x, y) = self.odometry.map(|odometry| (Rounded(odometry.x, 3), Rounded(odometry.y, 3))).unzip();
            self.motion.row(&[&Rounded(observation.t, 6), &gyro, &turn, &x, &y])?;
        }
        tick.scans().try_for_each(|scan| self.add_scan(scan))?;
        if let Some(recorded) = tick.recorded {
            self.recorded.row(&[&Rounded(recorded.t, 6), &recorded.twist.linear, &recorded.twist.angular])?;
        }
        let Some(command) = command else { return Ok(()) };
        self.totals.ticks += 1;
        let states = &mut self.totals.ticks_by_state;
        match states.get_mut(&*command.state) {
            Some(ticks) => *ticks += 1,
            // A state with a number in it would be a new one on every tick.
            None => drop((states.len() < 64).then(|| states.insert(command.state.to_string(), 1))),
        }
        if self.totals.done.is_none() {
            self.totals.done.clone_from(&command.done);
        }
        self.commands.add(observation.t, command)
    }

    fn add_scan(&mut self, scan: &Scan) -> Result<()> {
        if let Some(odometry) = self.odometry.filter(|_| self.totals.scans.is_multiple_of(self.overlay_stride)) {
            let age = (scan.t - odometry.t).clamp(-MAX_AGE, MAX_AGE);
            let pose = odometry.pose().after(odometry.twist(), age);
            let hits = scan.hits().step_by(scan.ranges.len().div_ceil(MAX_OVERLAID_POINTS).max(1));
            self.overlay.push(hits.map(|(_, hit)| pose.apply(hit)).collect());
            if self.overlay.len() > MAX_OVERLAID_SCANS {
                self.overlay = std::mem::take(&mut self.overlay).into_iter().step_by(2).collect();
                self.overlay_stride *= 2;
            }
        }
        self.totals.scans += 1;
        let found = self.sectors.sectors(scan);
        self.scans.row(&[
            &Rounded(scan.t, 6),
            &Distance(found.front),
            &Distance(found.left),
            &Distance(found.right),
            &Distance(found.back),
        ])
    }

    pub fn finish(self, run: &Run, thumbnails: Vec<Thumbnail>) -> Result<Totals> {
        let map = self.map.filter(|_| self.map_from_odometry.is_some());
        let mut background = map.map(|map| Background::of_map(&map, run)).transpose()?.unwrap_or_default();
        background.thumbnails = thumbnails;
        let player = Some(self.player_track.store(&background, run)?);
        let mut points = run.table("scan_points.csv", &["x", "y"])?;
        self.overlay
            .iter()
            .flatten()
            .try_for_each(|point| points.row(&[&Rounded(point.x, 3), &Rounded(point.y, 3)]))?;
        [points, self.scans, self.motion, self.recorded].into_iter().try_for_each(TableWriter::finish)?;
        self.commands.finish()?;
        let calibration = self.check.heading.calibration;
        let gyro_bias = if let Calibration::Measured(bias) = calibration { Some(bias) } else { None };
        Ok(Totals {
            player,
            gyro_bias,
            final_heading_deg: self.has_imu.then(|| self.check.heading.angle.to_degrees()),
            ..self.totals
        })
    }
}
