//! From a log to a map and the body's path on it.

use super::occupancy::HitCounts;
use super::scan_sequence::ScanSequence;
use super::trust::{DoubtfulStretch, doubtful_stretches};
use crate::config::Config;
use crate::log::{Account, Survey};
use crate::map::{Grid, Occupancy};
use crate::output::Notes;
use crate::robot::{LidarMounting, Pose, Stamped, wrap_angle};
use crate::robot_calibration::whole_log::WholeLog;
use crate::robot_calibration::{Forward, SensorFit};
use anyhow::{Context, Result, bail};
use std::ops::RangeInclusive;

pub struct Mapped {
    pub grid: Grid,
    pub evidence: HitCounts,
    /// The body at each scan.
    pub path: Vec<Stamped<Pose>>,
    /// The two scans that each loop closure joins.
    pub closures: Vec<[usize; 2]>,
    pub doubtful: Vec<DoubtfulStretch>,
    /// The one that was used.
    pub mounting: LidarMounting,
    pub account: Account,
    pub sequence: ScanSequence,
    /// The body at each scan by the odometry alone, if there is any.
    pub odometry_path: Vec<Pose>,
    /// Each scan's own stamp.
    pub stamps_ns: Vec<i64>,
}

/// The stated mounting, but for what the scans contradict beyond doubt.
fn believed_mounting(stated: LidarMounting, sensors: &SensorFit, config: &Config) -> LidarMounting {
    const DEVIATIONS: f64 = 3.0;
    let found = sensors.mounting;
    let mut believed = LidarMounting { upside_down: found.upside_down, ..stated };
    let by_axle = sensors.axle.filter(|_| sensors.forward == Forward::Reported).map(|axle| axle.deviation.yaw);
    let Some(yaw_deviation) = sensors.wheels.map(|wheels| wheels.deviation.lidar.yaw).or(by_axle) else {
        return believed;
    };
    if wrap_angle(found.yaw - stated.yaw).abs() > config.consistency.yaw + DEVIATIONS * yaw_deviation
        && yaw_deviation < config.consistency.yaw
    {
        believed.yaw = found.yaw;
    }
    let position_deviation = sensors.wheels.map_or(f64::INFINITY, |wheels| wheels.deviation.lidar.position().norm());
    let is_misplaced = (found.pose().position() - stated.pose().position()).norm()
        > config.consistency.position + DEVIATIONS * position_deviation;
    if is_misplaced || (believed != stated && position_deviation < config.calibrate_robot.position) {
        [believed.x, believed.y] = [found.x, found.y];
    }
    believed
}

impl Mapped {
    /// `notes` gets what the user should hear of, also on an error. `progress` is told how much is done, from 0 to 1.
    pub fn from_log(
        survey: &Survey,
        config: &Config,
        times: RangeInclusive<f64>,
        notes: &mut Notes,
        progress: impl Fn(f64) + Sync,
    ) -> Result<Self> {
        let name = &survey.log.name;
        let WholeLog { mut readings, stamps_ns, account, .. } =
            WholeLog::read(survey, config, times, |fraction| progress(0.1 * fraction))?;
        notes.append(account.notes.clone());
        let beginning = readings.excerpt(config.map.learning_time);
        let sensors = SensorFit::learn(&beginning).or_as_stated(&beginning);
        drop(beginning);
        let mounting = believed_mounting(account.lidar_mounting, &sensors, config);
        if mounting != account.lidar_mounting {
            notes.warnings.push(format!(
                "The scans contradict the lidar's mounting ({}). The map is made with x {:.3} m, y {:.3} m, turned {:.0}°{}; \
                 `robot-cli calibrate-robot` writes the profile that other commands need.",
                account.lidar_mounting,
                mounting.x,
                mounting.y,
                mounting.yaw.to_degrees(),
                if mounting.upside_down { ", upside down" } else { "" }
            ));
        }
        let scans: Vec<_> = std::mem::take(&mut readings.scans).into_iter().map(|scan| sensors.upright(scan)).collect();
        let guide = sensors.guide_through(&readings, &scans);
        let sequence =
            ScanSequence { scans, guide, sweep_time: sensors.sweep.time, has_odometry: sensors.wheels.is_some() };
        let mut solution = super::solve(&sequence, |fraction| progress(0.1 + 0.8 * fraction));

        // A pose is given for the moment of the sweep that is nearest to the scan's time.
        let half_sweep = sequence.sweep_time.abs() / 2.0;
        let after_middle = sensors.middle_delay().clamp(-half_sweep, half_sweep);
        let lidar_from_body = mounting.pose().inverse();
        let body_at =
            |lidar: &Pose, t: f64| lidar.compose(&sequence.guide.step(t, t + after_middle)).compose(&lidar_from_body);
        let start = body_at(&solution.poses[0], sequence.scans[0].t);
        solution.poses.iter_mut().for_each(|pose| *pose = start.relative(pose));
        let path = solution
            .poses
            .iter()
            .zip(&sequence.scans)
            .map(|(lidar, scan)| Stamped::new(scan.t, body_at(lidar, scan.t)));
        let mut path: Vec<_> = path.collect();
        path[0].value = Pose::default();

        let own_radius = config.body.length.min(config.body.width) / 2.0;
        let evidence = HitCounts::gather(&sequence, &solution.poses, config.map.resolution, own_radius)
            .with_context(|| name.clone())?;
        let grid = evidence.grid();
        if grid.count(Occupancy::Occupied) == 0 {
            bail!("{name}: its scans show nothing to map; `robot-cli info` says how many beams have a return");
        }
        let by_odometry =
            path.iter().filter(|_| !readings.odometry.is_empty()).map(|pose| readings.odometry.step(path[0].t, pose.t));
        Ok(Self {
            grid,
            doubtful: doubtful_stretches(&solution, &evidence, sequence.has_odometry),
            odometry_path: by_odometry.collect(),
            closures: solution.closures,
            evidence,
            path,
            mounting,
            account,
            sequence,
            stamps_ns,
        })
    }

    pub fn is_trusted(&self) -> bool {
        self.doubtful.is_empty()
    }

    pub fn duration(&self) -> f64 {
        self.path[self.path.len() - 1].t - self.path[0].t
    }

    /// In strides, so that noise adds no length.
    pub fn path_length(&self) -> f64 {
        const STRIDE: f64 = 0.05;
        let mut last = self.path[0].value.position();
        let mut length = 0.0;
        for position in self.path.iter().map(|pose| pose.value.position()) {
            if (position - last).norm() > STRIDE {
                length += (position - std::mem::replace(&mut last, position)).norm();
            }
        }
        length
    }
}
