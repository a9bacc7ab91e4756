//! `maze-classic`, the baseline: along the corridor, and round on the spot wherever it must turn. It keeps no map.

use crate::config::{ClassicMazeSettings, Config, Hand, HintPriority, SectorSettings, WallSettings};
use crate::control::Controller;
use crate::control::watchdog::ScanWatchdog;
use crate::estimate::reckoning::DeadReckoning;
use crate::estimate::walls::Wall;
use crate::map::maze::{Aim, Sign};
use crate::robot::hardware::Drive;
use crate::robot::{Command, Observation, Point, Pose, Scan, Twist, wrap_angle};
use std::f64::consts::FRAC_PI_2;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Phase {
    /// Towards the next cell's centre, with the quarter turns to make there once they are chosen.
    Following(Option<i32>),
    Turning,
    Out,
}

/// The width of the sector that looks at the middle of one of a cell's sides.
const GLANCE: f64 = 0.25;
/// A wall is the corridor's own within this many half cells, and this many radians of its direction.
const OWN_WALL: f64 = 1.45;
const PARALLEL: f64 = 0.3;
/// A wall ahead places the goal from within this many cells, and moves it by at most this fraction of a half cell.
const FRONT_RANGE: f64 = 3.0;
const MAX_SHIFT: f64 = 0.3;
/// The fraction of its error along the corridor, across it and in heading that one scan corrects.
const ALONG_GAIN: f64 = 0.4;
const ACROSS_GAIN: f64 = 0.5;
const HEADING_GAIN: f64 = 0.3;
/// A scan is skewed if the robot turned by this many radians within this many seconds of it.
const SKEW_TURN: f64 = 0.09;
const SKEW_TIME: f64 = 0.12;
/// In cells before a centre: where the robot looks at that cell's sides, and where it chooses.
const LOOKING_DISTANCE: f64 = 0.7;
const CHOOSING_DISTANCE: f64 = 0.25;
/// The robot is out when this many radians ahead are clear for two cells.
const OPEN_ANGLE: f64 = 4.0;
/// In cells: a hint speaks of a junction if it lies this far before its centre, and no farther than this to the side.
const HINT_BEFORE: f64 = 0.15;
const HINT_ASIDE: f64 = 0.3;
const MAX_HINTS: usize = 200;
/// After this many dead ends it ignores the hints.
const MAX_DEAD_ENDS: u32 = 2;
const TURN_RATE_FRACTION: f64 = 0.7;
/// The speed, in m/s, for each metre to a centre.
const APPROACH_GAIN: f64 = 3.0;
/// A turn has ended below this many rad/s; a turn begins within this many metres of a centre, below this many m/s.
const TURNED_RATE: f64 = 0.5;
const CENTRE_TOLERANCE: f64 = 0.02;
const PIVOT_SPEED: f64 = 0.1;

pub struct ClassicRunner {
    settings: ClassicMazeSettings,
    size: f64,
    drive: Drive,
    sectors: SectorSettings,
    walls: WallSettings,
    watchdog: ScanWatchdog,
    reckoning: DeadReckoning,
    phase: Phase,
    /// The centre of the cell that the robot is driving to, facing along the corridor, in the reckoning's frame.
    goal: Pose,
    /// Whether the way on is free straight ahead, to the left and to the right of that cell.
    free: Option<[bool; 3]>,
    /// The hints that have been seen and not used, with their positions.
    hints: Vec<(Sign, Point)>,
    dead_ends: u32,
}

impl ClassicRunner {
    pub fn new(config: &Config) -> Self {
        let hardware = config.hardware();
        Self {
            settings: config.maze_classic,
            size: config.maze.cell,
            drive: hardware.drive,
            sectors: config.sectors,
            walls: config.walls,
            watchdog: ScanWatchdog::new(&config.lidar),
            reckoning: DeadReckoning::new(config),
            phase: Phase::Following(None),
            goal: Pose::default(),
            free: None,
            hints: Vec::new(),
            dead_ends: 0,
        }
    }

    /// Moves the goal to the middle of the corridor, square to its walls and half a cell before a wall ahead.
    fn align(&mut self, scan: &Scan, pose: &Pose) {
        let half = self.size / 2.0;
        let seen = self.goal.relative(pose);
        let is_near =
            |wall: &Wall| wall.distance < OWN_WALL * half && wrap_angle(wall.angle + seen.yaw).abs() < PARALLEL;
        let walls = self.walls.side_walls(scan);
        let (aside, angle) = match [walls.left.filter(is_near), walls.right.filter(is_near)] {
            [Some(left), Some(right)] => ((right.distance - left.distance) / 2.0, (left.angle + right.angle) / 2.0),
            [Some(left), None] => (half - left.distance, left.angle),
            [None, Some(right)] => (right.distance - half, right.angle),
            [None, None] => (seen.y, -seen.yaw),
        };
        let front =
            self.sectors.nearest(scan, -seen.yaw, GLANCE / 2.0).filter(|front| *front < FRONT_RANGE * self.size);
        let late = front
            .map_or(0.0, |front| (seen.x + front).rem_euclid(self.size) - half)
            .clamp(-MAX_SHIFT * half, MAX_SHIFT * half);
        // The goal turns about the robot, so that a change of heading does not also shift the corridor.
        let corrected = Pose::new(
            seen.x - ALONG_GAIN * late,
            seen.y + ACROSS_GAIN * (aside - seen.y),
            seen.yaw - HEADING_GAIN * (angle + seen.yaw),
        );
        self.goal = pose.compose(&corrected.inverse());
    }

    fn look(&mut self, scan: &Scan) {
        let pose = self.reckoning.pose_at(scan.t);
        if [-SKEW_TIME, SKEW_TIME]
            .iter()
            .any(|offset| wrap_angle(self.reckoning.pose_at(scan.t + offset).yaw - pose.yaw).abs() > SKEW_TURN)
        {
            return;
        }
        self.align(scan, &pose);
        let goal = pose.relative(&self.goal);
        if goal.x < LOOKING_DISTANCE * self.size {
            self.free = Some(Sign::TURNS.map(|turn| {
                let side =
                    goal.compose(&Pose::new(0.0, 0.0, f64::from(turn) * FRAC_PI_2)).apply(Point::x() * self.size / 2.0);
                self.sectors
                    .nearest(scan, side.y.atan2(side.x), GLANCE)
                    .is_some_and(|distance| distance > side.norm() + self.settings.free_beyond)
            }));
        }
        if self.sectors.nearest(scan, 0.0, OPEN_ANGLE).is_some_and(|distance| distance > 2.0 * self.size) {
            self.phase = Phase::Out;
        }
    }

    /// Quarter turns to the left.
    fn choose(&mut self, free: [bool; 3]) -> i32 {
        let is_free = |turn: &i32| free[turn.rem_euclid(3) as usize];
        let hand = if self.settings.hand == Hand::Left { 1 } else { -1 };
        let by_hand = [hand, 0, -hand].into_iter().find(is_free).unwrap_or(2);
        // A hint beyond this cell's centre belongs to a later junction.
        let from_goal = self.goal.inverse();
        let is_passed = |position: &Point| {
            from_goal.apply(*position).x < -HINT_BEFORE * self.size
                && from_goal.apply(*position).y.abs() < HINT_ASIDE * self.size
        };
        let passed: Vec<Sign> =
            self.hints.extract_if(.., |(_, position)| is_passed(position)).map(|(sign, _)| sign).collect();
        let first = if self.settings.priority == HintPriority::Exit { Aim::Exit } else { Aim::Treasure };
        // With no map, a hint that is read from behind can send it round for ever. The hand alone cannot.
        self.dead_ends += u32::from(by_hand == 2);
        passed
            .iter()
            .filter(|sign| is_free(&sign.turn) && self.dead_ends < MAX_DEAD_ENDS)
            .max_by_key(|sign| sign.aim == first)
            .map_or(by_hand, |sign| sign.turn)
    }

    fn set_off(&mut self, turn: i32) {
        self.goal = self.goal.compose(&Pose::new(0.0, 0.0, f64::from(turn) * FRAC_PI_2)).advanced(self.size, 0.0);
        self.free = None;
        self.phase = if turn == 0 { Phase::Following(None) } else { Phase::Turning };
    }

    fn steer(&mut self) -> Command {
        let here = self.goal.relative(&self.reckoning.pose_ahead());
        let remaining = -here.x;
        let Twist { linear: speed, angular: turn_rate, .. } = self.reckoning.velocity_ahead();
        let limited = |w: f64| {
            w.clamp(-TURN_RATE_FRACTION * self.drive.top_turn_rate, TURN_RATE_FRACTION * self.drive.top_turn_rate)
        };
        let (v, w, state) = match self.phase {
            Phase::Out => return Command::success(),
            Phase::Turning => (0.0, limited(-self.settings.heading_gain * here.yaw), "turning"),
            Phase::Following(_) => {
                let v = (self.settings.speed_fraction * self.drive.top_speed).min(APPROACH_GAIN * remaining.max(0.0));
                (
                    v,
                    limited(
                        -self.settings.heading_gain * here.yaw
                            - self.settings.centring_gain * here.y * v / self.drive.top_speed,
                    ),
                    "following",
                )
            }
        };
        match (self.phase, self.free) {
            (Phase::Turning, _) if here.yaw.abs() < self.settings.turn_tolerance && turn_rate.abs() < TURNED_RATE => {
                self.phase = Phase::Following(None)
            }
            (Phase::Following(None), Some(free)) if remaining < CHOOSING_DISTANCE * self.size => {
                self.phase = Phase::Following(Some(self.choose(free)))
            }
            (Phase::Following(Some(turn)), _) if turn == 0 || (remaining < CENTRE_TOLERANCE && speed < PIVOT_SPEED) => {
                self.set_off(turn)
            }
            _ => {}
        }
        Command::drive(v, w, state)
    }
}

impl Controller for ClassicRunner {
    fn step(&mut self, observation: &Observation) -> Command {
        self.reckoning.update(observation);
        let halt = self.watchdog.halt_with(observation, &self.reckoning.heading);
        if let Some(scan) = observation.scan.as_ref().filter(|_| matches!(self.phase, Phase::Following(_))) {
            self.look(scan);
        }
        if let Some(markers) = &observation.markers {
            let pose = self.reckoning.pose_at(markers.t);
            let signs =
                markers.seen.iter().filter_map(|marker| Some((Sign::of_marker(marker.id)?, marker.floor_position())));
            self.hints.extend(signs.map(|(sign, position)| (sign, pose.apply(position))));
            self.hints.retain(|(_, position)| (position - pose.position()).norm() < 2.0 * self.size);
            self.hints.drain(..self.hints.len().saturating_sub(MAX_HINTS));
        }
        let command = halt.map_or_else(|| self.steer(), |halt| halt.command());
        self.reckoning.expect(&command);
        command
    }
}
