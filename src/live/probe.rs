//! A short drive forward and back, which shows which way a bare base's encoders count and its lidar faces.
//!
//! Fenrir has no odometry and no tf to say so, and its owners' code disagrees on both.

use super::guard::{Guard, Intervention, match_scans};
use crate::config::Config;
use crate::robot::kinematics::Differential;
use crate::robot::trajectory::Trajectory;
use crate::robot::{Command, Observation, Scan, Twist, bearing, wrap_angle};
use std::f64::consts::{FRAC_PI_2, PI};

const SPEED: f64 = 0.06;
/// Each leg's seconds of driving, and of standing after it so that a whole scan is taken at rest.
const DRIVE_TIME: f64 = 0.9;
const SETTLE_TIME: f64 = 0.7;
/// A shorter step, in metres, shows no direction.
const MIN_STEP: f64 = 0.015;

/// What the probe has found, against the settings that it was run with. `None` is not known.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Findings {
    /// Whether the left and the right encoder count the other way.
    pub reversed: Option<[bool; 2]>,
    /// What is to be added to the lidar's yaw: a whole number of quarter turns.
    pub lidar_turn: Option<f64>,
}

impl Findings {
    /// The settings that must change, as `--set` takes them.
    pub fn corrections(&self, config: &Config) -> Vec<String> {
        let [left, right] = self.reversed.unwrap_or_default();
        let yaw = self.lidar_turn.filter(|turn| *turn != 0.0).map(|turn| wrap_angle(config.lidar.yaw + turn));
        let corrections = [
            left.then(|| format!("wheels.left_reversed={}", !config.wheels.left_reversed)),
            right.then(|| format!("wheels.right_reversed={}", !config.wheels.right_reversed)),
            yaw.map(|yaw| format!("lidar.yaw={}deg", (yaw.to_degrees() * 100.0).round() / 100.0)),
        ];
        corrections.into_iter().flatten().collect()
    }
}

pub struct Probe {
    /// One for each quarter turn that the lidar may have. They get no odometry, as that is not to be trusted yet.
    guards: [Guard; 4],
    track: f64,
    /// The seconds for which it has run, and the time of its last tick.
    elapsed: f64,
    t: Option<f64>,
    odometry: Trajectory,
    /// Taken at the start, and at the end of the first leg.
    first_scan: Option<Scan>,
    second_scan: Option<Scan>,
}

impl Probe {
    pub fn new(config: &Config) -> Self {
        Self {
            guards: std::array::from_fn(|_| Guard::new(config)),
            track: config.drive.track,
            elapsed: 0.0,
            t: None,
            odometry: Trajectory::default(),
            first_scan: None,
            second_scan: None,
        }
    }

    /// The command for this tick, or `None` when the probe is over.
    pub fn step(&mut self, observation: &Observation) -> Option<(Twist, Option<Intervention>)> {
        const LEG_TIME: f64 = DRIVE_TIME + SETTLE_TIME;
        /// A longer gap between ticks is a pause, which does not count.
        const MAX_TICK: f64 = 0.2;
        let t = observation.t;
        self.elapsed += (t - self.t.replace(t).unwrap_or(t)).min(MAX_TICK);
        if let Some(scan) = &observation.scan {
            for (quarters, guard) in self.guards.iter_mut().enumerate() {
                guard.add_scan(&Scan { angle_min: scan.angle_min + quarters as f64 * FRAC_PI_2, ..scan.clone() }, None);
            }
            self.first_scan.get_or_insert_with(|| scan.clone());
        }
        if self.elapsed < LEG_TIME {
            self.second_scan = observation.scan.clone().or(self.second_scan.take());
            observation.odom.iter().for_each(|odometry| self.odometry.push(odometry.t, odometry.pose()));
        }
        let speed = match self.elapsed {
            elapsed if elapsed >= 2.0 * LEG_TIME => return None,
            elapsed if elapsed % LEG_TIME >= DRIVE_TIME => 0.0,
            elapsed if elapsed < LEG_TIME => SPEED,
            _ => -SPEED,
        };
        let limited = self.guards.iter_mut().map(|guard| guard.limit(&Command::drive(speed, 0.0, ""), t));
        let slowest = limited.min_by(|(a, _), (b, _)| a.linear.abs().total_cmp(&b.linear.abs()))?;
        self.guards.iter_mut().for_each(|guard| guard.note_sent(slowest.0, t));
        Some(slowest)
    }

    pub fn findings(&self) -> Findings {
        let arc = self.odometry.step(f64::NEG_INFINITY, f64::INFINITY).log();
        let [left, right] = Differential::wheel_speeds(arc, self.track);
        let scans = self.first_scan.as_ref().zip(self.second_scan.as_ref());
        let matched = scans.map(|(first, second)| match_scans(first, second)).filter(|matched| matched.is_valid());
        let shift = matched.map(|matched| matched.step.position()).filter(|shift| shift.norm() > MIN_STEP);
        Findings {
            reversed: (left.abs().min(right.abs()) > MIN_STEP).then_some([left < 0.0, right < 0.0]),
            lidar_turn: shift
                .map(|shift| (-bearing(shift) / FRAC_PI_2).round() * FRAC_PI_2)
                .map(|turn| if turn == -PI { PI } else { turn }),
        }
    }
}
