//! `corridor`: keeps to the middle between two walls, or beside one, and stops short of a wall ahead.

use super::Controller;
use super::pid::{Gains, Pid};
use super::watchdog::ScanWatchdog;
use crate::config::{Config, CorridorSettings, SectorSettings, WallSettings};
use crate::estimate::reckoning::DeadReckoning;
use crate::estimate::walls::{SideWalls, Wall};
use crate::robot::hardware::Drive;
use crate::robot::{Command, Footprint, Observation, Point, Pose, Scan, Stamped, Twist, direction};

/// A wall must stay this many times the lidar's least range away, to be measured.
const RANGE_MIN_FACTOR: f64 = 1.2;
/// One scan weighs at most this much in the corridor's usual width.
const MAX_WEIGHT: f64 = 0.5;
/// A robot that does not obey would be told to turn back for ever, so in the open it makes up at most this many radians.
const MAX_HEADING_ERROR: f64 = 0.2;
/// The fraction of the drive's braking that it plans with, which leaves room for the scan's age.
const BRAKING_FRACTION: f64 = 0.25;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Mode {
    /// The lidar cannot see ahead.
    Blind,
    Stopped,
    Centring,
    FollowingLeft,
    FollowingRight,
    Open,
}

impl Mode {
    fn label(self) -> &'static str {
        match self {
            Self::Blind => "blind",
            Self::Stopped => "stopped",
            Self::Centring => "centring",
            Self::FollowingLeft => "following_left",
            Self::FollowingRight => "following_right",
            Self::Open => "open",
        }
    }

    /// The turn that would make the robot parallel to the walls that it steers by.
    fn wall_angle(self, walls: SideWalls) -> Option<f64> {
        let left = walls.left.map(|wall| wall.angle);
        let right = walls.right.map(|wall| wall.angle);
        match self {
            Self::Centring => left.zip(right).map(|(left, right)| (left + right) / 2.0).or(left).or(right),
            Self::FollowingLeft => left,
            Self::FollowingRight => right,
            Self::Blind | Self::Stopped | Self::Open => None,
        }
    }
}

pub struct Corridor {
    settings: CorridorSettings,
    body: Footprint,
    drive: Drive,
    sectors: SectorSettings,
    walls: WallSettings,
    reckoning: DeadReckoning,
    watchdog: ScanWatchdog,
    pid: Pid,
    usual_width: Option<Stamped<f64>>,
    /// The gyro's heading along the walls, which is held where there are none.
    course: f64,
    /// Each scan sets these, which hold until the next.
    mode: Mode,
    twist: Twist,
}

impl Corridor {
    pub fn new(config: &Config) -> Self {
        let settings = config.corridor;
        Self {
            settings,
            body: config.body,
            drive: config.drive,
            sectors: config.sectors,
            walls: config.walls,
            reckoning: DeadReckoning::new(config),
            watchdog: ScanWatchdog::new(&config.lidar),
            pid: Pid::new(Gains {
                proportional: settings.proportional,
                integral: settings.integral,
                derivative: settings.derivative,
                derivative_filter: settings.derivative_filter,
                integral_limit: settings.integral_limit,
                output_limit: settings.steering_limit,
            }),
            usual_width: None,
            course: 0.0,
            mode: Mode::Blind,
            twist: Twist::ZERO,
        }
    }

    /// Whether two walls this far apart are the corridor's own, and not the far side of an opening.
    fn is_corridor(&mut self, t: f64, width: f64) -> bool {
        let usual = self.usual_width.unwrap_or(Stamped::new(t, width));
        let weight = ((t - usual.t) / self.settings.width_memory).clamp(0.0, MAX_WEIGHT);
        self.usual_width = Some(Stamped::new(t, width.min(usual.value + weight * (width - usual.value))));
        width < self.settings.opening_ratio * usual.value
    }

    fn steer(&mut self, scan: &Scan, walls: SideWalls) -> (Mode, Twist) {
        let settings = self.settings;
        let sectors = self.sectors.sectors(scan);
        let Some(front) = sectors.front else { return (Mode::Blind, Twist::ZERO) };
        let nearest_measurable = scan.origin[0] + RANGE_MIN_FACTOR * scan.range_min;
        let unseen = self.reckoning.unseen_motion();
        let room = front - unseen.x - (self.body.front() + settings.stop_gap).max(nearest_measurable);
        if room <= 0.0 {
            return (Mode::Stopped, Twist::ZERO);
        }
        let distance_to = |wall: Option<Wall>, sector: Option<f64>| {
            wall.map(|wall| wall.distance).or(sector).filter(|distance| *distance < settings.wall_range)
        };
        let (mode, error) = match (distance_to(walls.left, sectors.left), distance_to(walls.right, sectors.right)) {
            (Some(left), Some(right)) if self.is_corridor(scan.t, left + right) && room > settings.approach => {
                (Mode::Centring, (left - right) / 2.0)
            }
            (Some(left), right) if right.is_none_or(|right| left < right) => {
                (Mode::FollowingLeft, left - settings.wall_distance)
            }
            (_, Some(right)) => (Mode::FollowingRight, settings.wall_distance - right),
            _ => (Mode::Open, 0.0),
        };
        if mode != self.mode {
            self.pid.reset();
        }
        let heading = self.reckoning.heading_ahead();
        let off_course = (self.course - heading).clamp(-MAX_HEADING_ERROR, MAX_HEADING_ERROR);
        let wall_angle = mode.wall_angle(walls);
        let angle = wall_angle.map_or(off_course, |angle| angle - unseen.yaw);
        let drifted = wall_angle.map_or(0.0, |angle| direction(angle).perp(&unseen.position()));
        self.course = heading + angle;
        let turn_rate = self.pid.update(scan.t, error - drifted) + settings.heading_gain * angle;
        let stopping_speed = (2.0 * BRAKING_FRACTION * self.drive.braking * room).sqrt();
        let speed = (settings.speed_fraction * self.drive.top_speed).min(stopping_speed);
        (mode, self.drive.kinematics().limit(Twist::new(speed, turn_rate)))
    }
}

fn with_walls(mut command: Command, walls: SideWalls) -> Command {
    const HALF_LENGTH: f64 = 0.4;
    for (name, wall, side) in [("left wall", walls.left, 1.0), ("right wall", walls.right, -1.0)] {
        if let Some(wall) = wall {
            let along_it = Pose::new(0.0, 0.0, wall.angle);
            command = command.with_drawing(
                name,
                [-HALF_LENGTH, HALF_LENGTH].map(|along| along_it.apply(Point::new(along, side * wall.distance))),
            );
        }
    }
    command
}

impl Controller for Corridor {
    fn step(&mut self, observation: &Observation) -> Command {
        self.reckoning.update(observation);
        let halt = self.watchdog.halt_with(observation, &self.reckoning.heading);
        if halt.is_some() {
            self.pid.reset();
        }
        let walls = observation.scan.as_ref().map(|scan| self.walls.side_walls(scan));
        if let Some((scan, walls)) = observation.scan.as_ref().zip(walls) {
            (self.mode, self.twist) = self.steer(scan, walls);
        }
        let command = match halt {
            Some(halt) => halt.command(),
            None => Command::of_twist(self.twist, self.mode.label()),
        };
        match walls {
            Some(walls) => with_walls(command.with_values(self.pid.values()), walls),
            None => command,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Drives an ideal robot from `start`, between walls at y = ±0.2 (or only the right one) and towards one at x = 4.
    fn drive(start: Pose, left_wall: f64, obeys: bool) -> (Pose, Vec<Command>) {
        let mut controller = Corridor::new(&Config::of("fenrir"));
        let mut pose = start;
        let commands = (0..900).map(|tick| {
            let t = f64::from(tick) / 20.0;
            let scan = (tick % 3 == 0)
                .then(|| Scan::of_corridor(t, [4.0 - pose.x, left_wall - pose.y, 0.2 + pose.y], -pose.yaw));
            let command = controller.step(&Observation { scan, ..Observation::at(t) });
            pose = if obeys { pose.advanced(command.v / 20.0, command.w / 20.0) } else { pose };
            command
        });
        let commands = commands.collect();
        (pose, commands)
    }

    #[test]
    fn it_centres_or_follows_one_wall_and_stops_short_of_the_end() {
        for (left_wall, state) in [(0.2, "centring"), (99.0, "following_right")] {
            let (end, commands) = drive(Pose::new(0.0, 0.07, 0.2), left_wall, true);
            assert_eq!((&*commands[100].state, &*commands[899].state), (state, "stopped"));
            assert!(end.y.abs() < 0.01 && end.yaw.abs() < 0.05 && (3.77..3.83).contains(&end.x), "{end:?}");
        }
    }

    #[test]
    fn it_keeps_asking_for_the_same_modest_turn_when_not_obeyed() {
        let (_, commands) = drive(Pose::new(0.0, 0.05, 0.0), 0.2, false);
        assert!(commands[20..].iter().all(|command| (-0.41..-0.29).contains(&command.w)));
    }
}
