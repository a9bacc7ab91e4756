//! What stands between any controller and the wheels: fresh sensors that agree, the profile's limits, and the brake.
//!
//! It has no clock and no socket. Every time is given to it, in seconds.

mod brake;
mod consistency;
#[cfg(test)]
mod corpus_tests;
mod frozen_lidar;
mod intervention;
mod motion;
mod obstacle_map;
mod seen_space;
mod stopping_path;
#[cfg(test)]
mod tests;

pub use consistency::match_scans;
pub use intervention::Intervention;

use crate::config::{Config, GuardSettings};
use crate::robot::hardware::Drive;
use crate::robot::trajectory::Trajectory;
use crate::robot::{Command, Markers, Odometry, Scan, Stamped, Twist};
use brake::{Brake, Situation};
use consistency::ConsistencyCheck;
use frozen_lidar::FrozenLidarCheck;
use motion::Motion;

/// A smaller speed is zero, and a command that passes a limit by less was meant to be at it.
const ROUNDING: f64 = 1e-6;
/// The robot stays stopped for this many seconds after the base's last report of a hazard.
const HAZARD_HOLD: f64 = 0.5;
/// A robot is at rest when its fastest corner has travelled less in this many seconds, and is slower than this.
const REST_TRAVEL: f64 = 0.003;
const REST_WINDOW: f64 = 0.4;
const REST_SPEED: f64 = 0.02;
/// Odometry that is older, in seconds, says nothing of now.
const MAX_ODOMETRY_AGE: f64 = 0.5;
/// A robot that still moves this many seconds after it should have stopped does not get its commands.
const RUNAWAY_TIME: f64 = 1.5;
const RUNAWAY_TRAVEL: f64 = 0.1;

/// What becomes of the commands that the guard lets through.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Authority {
    /// They go straight to the base.
    Direct,
    /// They go to a mux, which may prefer others.
    Shared,
    /// They go nowhere, as in a dry run or while another node drives.
    None,
}

/// Whether the robot has come to rest.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Rest {
    Proven,
    /// It moves, or it is too early to tell.
    NotYet,
    /// There is no odometry to be trusted.
    Unknown,
}

pub struct Guard {
    settings: GuardSettings,
    drive: Drive,
    stale_after: f64,
    pub authority: Authority,
    brake: Brake,
    motion: Motion,
    frozen_lidar: FrozenLidarCheck,
    consistency: ConsistencyCheck,
    scan_t: f64,
    is_blind: bool,
    /// The sensors that must not fall silent, each with the time of its newest reading.
    heartbeats: Vec<Stamped<Intervention>>,
    hazard_until: f64,
    /// The last command to the wheels.
    sent: Stamped<Twist>,
    /// When the wheels were first told to stop, after the last command to move.
    stop_sent_at: f64,
}

/// Slowing is never held back, and a reversal starts from rest. A ramp through the deadband would swallow short pulses.
fn accelerate(from: f64, to: f64, max_change: f64, deadband: f64) -> f64 {
    let kept = if from * to > 0.0 { from.abs() } else { 0.0 };
    let fastest = (kept + max_change).max(deadband);
    if to.abs() < ROUNDING { 0.0 } else { to.clamp(-fastest, fastest) }
}

impl Guard {
    pub fn new(config: &Config) -> Self {
        Self {
            settings: config.guard,
            drive: config.drive,
            stale_after: config.lidar.stale_after,
            authority: Authority::Direct,
            brake: Brake::new(config),
            motion: Motion::new(config),
            frozen_lidar: FrozenLidarCheck::default(),
            consistency: ConsistencyCheck::default(),
            scan_t: f64::NEG_INFINITY,
            is_blind: false,
            heartbeats: Vec::new(),
            hazard_until: f64::NEG_INFINITY,
            sent: Stamped::default(),
            stop_sent_at: f64::NEG_INFINITY,
        }
    }

    /// Notes a reading at `t` of the sensor whose silence is `fault`. From then on the robot needs that sensor.
    pub fn beat(&mut self, fault: Intervention, t: f64) {
        match self.heartbeats.iter_mut().find(|beat| beat.value == fault) {
            Some(beat) => beat.t = t,
            None => self.heartbeats.push(Stamped::new(t, fault)),
        }
    }

    pub fn add_odometry(&mut self, odometry: Odometry) {
        self.beat(Intervention::StaleOdometry, odometry.t);
        self.motion.add_odometry(odometry);
    }

    /// `time_increment` is from each beam to the next, where the lidar says so.
    pub fn add_scan(&mut self, scan: &Scan, time_increment: Option<f64>) {
        self.scan_t = scan.t;
        let returns = scan.hits().count() as f64;
        self.is_blind = scan.ranges.is_empty() || returns < self.settings.least_returns * scan.ranges.len() as f64;
        let is_obeyed = self.authority == Authority::Direct;
        if !self.is_blind && (!self.settings.checks_motion || self.frozen_lidar.add(scan, &self.motion, is_obeyed)) {
            let half_sweep = time_increment.map_or(0.0, |increment| increment.abs() * scan.ranges.len() as f64 / 2.0);
            self.brake.add_scan(scan, scan.t + half_sweep, &self.motion);
            self.consistency.add_scan(scan);
        }
    }

    pub fn add_markers(&mut self, markers: &Markers) {
        self.brake.add_markers(markers, &self.motion.pose_at(markers.t));
    }

    /// Whether the base reports a hazard at time `t`. It holds until the base says otherwise.
    pub fn set_hazard(&mut self, is_present: bool, t: f64) {
        self.hazard_until = if is_present { f64::INFINITY } else { self.hazard_until.min(t + HAZARD_HOLD) };
    }

    /// The checks that take too long to stand between a scan and its command. Call it after each tick.
    pub fn check_consistency(&mut self) {
        if self.settings.checks_motion {
            self.consistency.update(&self.motion, self.authority == Authority::Direct);
        }
    }

    /// Why the robot must not move at time `t`.
    pub fn fault(&self, t: f64) -> Option<Intervention> {
        let silent = self.heartbeats.iter().find(|beat| t - beat.t > self.settings.sensor_timeout);
        let faults = [
            (t - self.scan_t > self.stale_after).then_some(Intervention::StaleLidar),
            self.is_blind.then_some(Intervention::BlindLidar),
            silent.map(|beat| beat.value),
            (t < self.hazard_until).then_some(Intervention::Hazard),
            self.frozen_lidar.is_frozen.then_some(Intervention::FrozenLidar),
            self.consistency.contradiction(),
        ];
        faults.into_iter().flatten().next()
    }

    /// For how many seconds after `t` the last command may hold if no reading comes.
    pub fn time_left(&self, t: f64) -> f64 {
        let silences = self.heartbeats.iter().map(|beat| beat.t + self.settings.sensor_timeout);
        let until = silences.fold(self.scan_t + self.stale_after, f64::min);
        if self.sent.value == Twist::ZERO { f64::INFINITY } else { (until - t).max(0.0) }
    }

    /// `twist` within the top speed and turn rate.
    pub fn limit_speed(&self, twist: Twist) -> Twist {
        self.drive.kinematics().limit(twist)
    }

    /// As much of `command` as is allowed at time `t`. The ramp of an acceleration counts as no intervention.
    pub fn limit(&mut self, command: &Command, t: f64) -> (Twist, Option<Intervention>) {
        if let Some(fault) = self.fault(t) {
            return (Twist::ZERO, Some(fault));
        }
        self.motion.advance(t);
        let wanted = command.twist();
        let within = self.limit_speed(wanted);
        let elapsed = (t - self.sent.t).clamp(0.0, 1.0 / self.drive.tick_rate);
        let deadband = self.drive.deadband().max(command.deadband);
        let turn_deadband = 2.0 * deadband / self.drive.track;
        let last = self.sent.value;
        let ramped = Twist::new(
            accelerate(last.linear, within.linear, self.drive.acceleration * elapsed, deadband),
            accelerate(last.angular, within.angular, self.drive.turn_acceleration * elapsed, turn_deadband),
        );
        let (braked, reason) = if self.settings.brakes { self.brake(ramped, t, deadband) } else { (ramped, None) };
        let excess = (wanted.linear - within.linear).hypot(wanted.angular - within.angular);
        (braked, reason.or((excess > ROUNDING).then_some(Intervention::SpeedLimit)))
    }

    fn brake(&self, twist: Twist, t: f64, deadband: f64) -> (Twist, Option<Intervention>) {
        let motion = &self.motion;
        let gain = if self.authority == Authority::None { 1.0 } else { motion.gain() };
        let situation = Situation { t, pose: motion.pose_at(t), paths: &motion.paths, gain, deadband };
        let (braked, reason) = self.brake.apply(twist, &situation);
        // It takes a moment to tell that the odometry has frozen, and the robot drives on meanwhile.
        let unreported = motion.unreported_step(t).filter(|_| self.authority != Authority::None);
        let Some(step) = unreported.filter(|step| motion.travel(*step) > REST_TRAVEL) else { return (braked, reason) };
        let (braked, later_reason) =
            self.brake.apply(braked, &Situation { pose: situation.pose.compose(&step), ..situation });
        (braked, later_reason.or(reason))
    }

    pub fn note_sent(&mut self, twist: Twist, t: f64) {
        self.motion.advance(t);
        self.motion.paths.send(t, twist);
        self.stop_sent_at = if twist == Twist::ZERO { self.stop_sent_at.min(t) } else { f64::INFINITY };
        self.sent = Stamped::new(t, twist);
    }

    /// When the last command to move has taken hold, at the latest.
    fn last_motion_at(&self) -> f64 {
        self.stop_sent_at + self.drive.command_delay + self.settings.reaction_time
    }

    /// What the sensors say at time `t` of the time since the stop was sent.
    pub fn rest(&self, t: f64) -> Rest {
        let is_frozen = self.consistency.contradiction() == Some(Intervention::FrozenOdometry);
        let fresh = self.motion.newest_odometry.filter(|newest| t - newest.t < MAX_ODOMETRY_AGE && !is_frozen);
        let Some(newest) = fresh else { return Rest::Unknown };
        let since = newest.t - REST_WINDOW;
        let has_rested = since >= self.last_motion_at()
            && self.motion.travel(self.motion.odometry.step(since, newest.t)) < REST_TRAVEL;
        // The odometry may have frozen a moment ago.
        if !has_rested || self.consistency.shows_motion_since(since) {
            Rest::NotYet
        } else if self.motion.body.corner_speed(newest.twist()) > REST_SPEED {
            Rest::Unknown
        } else {
            Rest::Proven
        }
    }

    /// Whether the robot drives on at time `t`, long after it was told to stop.
    pub fn is_running_away(&self, t: f64) -> bool {
        let since = t - RUNAWAY_TIME;
        let travel = |sensor: &Trajectory, from| self.motion.travel(sensor.step(from, t));
        self.authority == Authority::Direct
            && since >= self.last_motion_at()
            && travel(&self.motion.commanded, since) < REST_TRAVEL
            && travel(&self.motion.odometry, since + RUNAWAY_TIME / 2.0) > RUNAWAY_TRAVEL / 2.0
    }
}
