//! What a robot on a map knows from tick to tick, whichever goal it has and whoever is driving.

use super::activity::{Action, Activity};
use super::local_obstacles::LocalObstacles;
use super::tracker::ObstacleTracker;
use crate::config::{Config, NavigateSettings, SectorSettings};
use crate::control::watchdog::{Halt, ScanWatchdog};
use crate::estimate::deskew::Hit;
use crate::estimate::localize::Localizer;
use crate::map::Grid;
use crate::plan::{Costmap, DwaPlanner, Objective};
use crate::robot::hardware::Drive;
use crate::robot::{Command, Footprint, Observation, Pose, Prediction, Scan, Twist};
use std::f64::consts::{FRAC_PI_2, PI};

/// The slow turn with which a robot that is lost sees more.
pub const LOOK_AROUND: Objective = Objective::Turn(0.2);
/// The twist in force is taken to be that commanded, but within this many seconds' change of that measured.
const TRUSTED_LAG: f64 = 0.5;
/// Obstacles are kept that the robot could come within reach of in this many seconds, until the next scan.
const SCAN_LIFETIME: f64 = 0.4;
/// The robot may reverse when its lidar sees this fraction of the quarter turn behind it.
const REAR_COVERAGE: f64 = 0.8;

pub struct Situation {
    pub(super) settings: NavigateSettings,
    pub(super) body: Footprint,
    /// With the top speed that the settings allow.
    pub(super) drive: Drive,
    sectors: SectorSettings,
    watchdog: ScanWatchdog,
    /// It holds the map, as `grid`, and the dead reckoning.
    pub localizer: Localizer,
    pub costmap: Costmap,
    /// It knows the obstacles around the body as of the last observation.
    pub(super) dwa: DwaPlanner,
    local_obstacles: LocalObstacles,
    pub(super) tracker: ObstacleTracker,
    pub halt: Option<Halt>,
    pub(super) t: f64,
    pub(super) has_new_scan: bool,
    sees_behind: bool,
    /// Whether it is backing over the floor that it has just crossed, and how much of that there is.
    pub(super) is_retracing: bool,
    pub(super) floor_behind: f64,
    commanded: Twist,
    /// Smoothed.
    pub(super) measured: Twist,
}

impl Situation {
    pub(super) fn new(config: &Config, map: &Grid, start: Option<Pose>, seed: u64) -> Self {
        let localizer = Localizer::new(config, map, start, seed);
        Self {
            settings: config.navigate,
            body: config.body,
            drive: Drive { top_speed: config.drive.top_speed * config.navigate.speed_fraction, ..config.drive },
            sectors: config.sectors,
            watchdog: ScanWatchdog::new(&config.lidar),
            costmap: Costmap::new(config.costmap, config.body, &localizer.grid),
            localizer,
            dwa: DwaPlanner::new(config.dwa, config.body, config.drive),
            local_obstacles: LocalObstacles::default(),
            tracker: ObstacleTracker::default(),
            halt: None,
            t: 0.0,
            has_new_scan: false,
            sees_behind: false,
            is_retracing: false,
            floor_behind: 0.0,
            commanded: Twist::ZERO,
            measured: Twist::ZERO,
        }
    }

    /// The body on the map when the next command takes hold, unless the robot is lost.
    pub fn pose(&self) -> Option<Pose> {
        self.present_pose().map(|pose| pose.compose(&self.prediction().pose()))
    }

    pub fn present_pose(&self) -> Option<Pose> {
        self.localizer.pose().filter(|_| !self.localizer.is_lost())
    }

    pub(super) fn has_room_to_turn(&self, pose: &Pose) -> bool {
        self.dwa.turns_on_the_spot() && self.costmap.clearance.at(pose.position()) > self.costmap.turning_clearance
    }

    pub fn prediction(&self) -> Prediction {
        self.localizer.reckoning.prediction()
    }

    pub fn observe(&mut self, observation: &Observation) {
        let jumps = self.localizer.jumps;
        let elapsed = (observation.t - std::mem::replace(&mut self.t, observation.t)).clamp(0.0, SCAN_LIFETIME);
        self.has_new_scan = self.localizer.update(observation);
        let reckoning = &self.localizer.reckoning;
        self.measured = (self.measured + reckoning.velocity_ahead()).scaled(0.5);
        if let Some(prediction) = observation.prediction {
            self.drive.braking = prediction.braking;
            self.dwa.set_braking(prediction.braking);
        }
        self.halt = self.watchdog.halt_with(observation, &reckoning.heading);
        if self.localizer.jumps != jumps {
            self.tracker = ObstacleTracker::default();
        }
        if let Some(scan) = observation.scan.as_ref().filter(|_| self.has_new_scan) {
            self.take_in(scan);
        }
        self.floor_behind = (self.floor_behind + self.measured.linear * elapsed).clamp(0.0, self.settings.retrace);
        self.dwa.may_reverse = self.sees_behind || (std::mem::take(&mut self.is_retracing) && self.floor_behind > 0.0);
        let reach = self.dwa.reach(self.twist().linear);
        self.dwa.set_obstacles(self.local_obstacles.around(self.localizer.reckoning.pose_ahead(), reach));
    }

    fn take_in(&mut self, scan: &Scan) {
        let localizer = &self.localizer;
        let is_real = |hit: &&Hit| self.sectors.is_real(scan, hit.beam, scan.ranges[hit.beam]);
        let hits: Vec<Hit> = localizer.scan.hits.iter().filter(is_real).copied().collect();
        let reach = self.dwa.reach(self.drive.top_speed)
            + (SCAN_LIFETIME + self.prediction().scan_wait()) * self.drive.top_speed;
        if let Some(pose) = localizer.scan_pose() {
            self.tracker.update(scan, &hits, &pose, localizer.walls(), &self.settings);
        }
        self.local_obstacles.update(scan, &hits, localizer, &self.tracker, &self.body, reach);
        let behind = scan.beams_towards(PI, FRAC_PI_2).into_iter().flat_map(|run| &scan.ranges[run]);
        let angle_seen = behind.filter(|range| **range > 0.0).count() as f64 * scan.angle_increment;
        self.sees_behind = angle_seen > REAR_COVERAGE * FRAC_PI_2;
    }

    /// Tells it the command that the robot was given, whoever chose it.
    pub fn expect(&mut self, command: &Command) {
        self.localizer.reckoning.expect(command);
        self.commanded = command.twist();
    }

    /// The twist in force.
    pub(super) fn twist(&self) -> Twist {
        let trusted = |commanded: f64, measured: f64, acceleration: f64| {
            let slack = acceleration * TRUSTED_LAG;
            commanded.min(measured + slack).max(measured - slack)
        };
        let Drive { acceleration, braking, turn_acceleration, .. } = self.drive;
        Twist {
            linear: trusted(self.commanded.linear, self.measured.linear, acceleration.max(braking)),
            lateral: trusted(self.commanded.lateral, self.measured.lateral, acceleration.max(braking)),
            angular: trusted(self.commanded.angular, self.measured.angular, turn_acceleration),
        }
    }

    /// The safe twist that serves `objective` best.
    pub fn pursue(&self, objective: Objective) -> Twist {
        let chosen = self.dwa.choose(self.twist(), objective);
        let linear = if self.dwa.may_reverse { chosen.linear } else { chosen.linear.max(0.0) };
        self.drive.kinematics().limit(Twist { linear, ..chosen })
    }

    pub(super) fn act(&self, objective: Objective, activity: Activity) -> Action {
        Action { twist: self.pursue(objective), activity }
    }
}
