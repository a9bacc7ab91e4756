//! Follows a route of cells: straight through some, and on a quarter circle round the post of others.

use crate::config::MazeSettings;
use crate::map::maze::{Cell, Direction};
use crate::robot::hardware::Drive;
use crate::robot::{Command, Point, Pose, Twist, wrap_angle};
use std::f64::consts::FRAC_PI_4;

/// How far behind a cell's centre, in cells, the robot backs to bring the floor just ahead of it into view.
pub const PEEK_DEPTH: f64 = 0.12;
/// In cells: an arc can begin until this far into a cell; the robot is near the centre within this; and at it within this.
const LAST_CHANCE_TO_ARC: f64 = 0.12;
const NEAR_CENTRE: f64 = 0.2;
const AT_CENTRE: f64 = 0.07;
/// A stop at a cell's end may overshoot by this many cells.
const OVERSHOOT: f64 = 0.1;
/// The robot may change its leg at a centre below this many m/s, and turn on the spot below this.
const SLOW_AT_CENTRE: f64 = 0.15;
const PIVOT_SPEED: f64 = 0.1;
/// It turns on the spot from this bearing of its target, in radians, until this one.
const PIVOT_FROM: f64 = 0.95;
const PIVOT_UNTIL: f64 = 0.25;
/// The fractions of the drive's braking and turn rate that it plans with.
const BRAKING_FRACTION: f64 = 0.7;
const TURN_RATE_FRACTION: f64 = 0.85;
/// The speed, in m/s, for each metre of the last stretch.
const APPROACH_GAIN: f64 = 6.0;
/// The speed gets this many seconds of acceleration towards a command before the next.
const SPEED_LAG: f64 = 0.1;
/// In reverse: the fraction of the top speed, and the fraction of that lost for each radian of heading error;
const REVERSE_SPEED_FRACTION: f64 = 0.6;
const SLOWING_PER_RADIAN: f64 = 2.0;
/// the radians of heading for each metre off the middle, and at most; and the turn rate for each radian of error.
const REVERSE_CENTRING_GAIN: f64 = 4.0;
const MAX_REVERSE_ANGLE: f64 = 0.2;
const REVERSE_HEADING_GAIN: f64 = 4.0;

/// The way through one cell.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Leg {
    pub cell: Cell,
    /// The direction of travel on coming in.
    pub entry: Direction,
    /// `None` to stop at the centre.
    pub exit: Option<Direction>,
}

impl Leg {
    pub fn is_arc(&self) -> bool {
        self.exit.is_some_and(|exit| exit != self.entry)
    }

    pub fn length(&self, size: f64) -> f64 {
        match self.exit {
            None => size / 2.0,
            Some(_) if self.is_arc() => size * FRAC_PI_4,
            Some(_) => size,
        }
    }

    /// How far along the leg the nearest point to `position` is; negative before its start.
    pub fn progress(&self, position: Point, size: f64) -> f64 {
        let offset = position - self.cell.centre(size);
        let ahead = offset.dot(&self.entry.unit()) + size / 2.0;
        let Some(exit) = self.exit.filter(|_| self.is_arc()) else { return ahead };
        match size / 2.0 - offset.dot(&exit.unit()) {
            short if short < 0.0 => self.length(size) - short,
            _ if ahead < 0.0 => ahead,
            short => ahead.atan2(short) * size / 2.0,
        }
    }

    /// The point at `progress`. Beyond its ends, the leg goes straight on.
    fn point(&self, progress: f64, size: f64) -> Point {
        let radius = size / 2.0;
        let ahead = self.entry.unit();
        let start = self.cell.centre(size) - ahead * radius;
        let Some(exit) = self.exit.filter(|_| self.is_arc() && progress > 0.0) else { return start + ahead * progress };
        let on_arc = progress.min(self.length(size));
        let (sin, cos) = (on_arc / radius).sin_cos();
        start + ahead * radius * sin + exit.unit() * (radius * (1.0 - cos) + progress - on_arc)
    }

    /// The leg that leaves by `wanted`, or the one that leads to the centre if it is too late for an arc.
    pub fn towards(self, wanted: Option<Direction>, position: Point, speed: f64, size: f64) -> Self {
        if wanted == self.exit && wanted.is_some() {
            return self;
        }
        let to_centre = self.cell.centre(size) - position;
        let is_central = to_centre.dot(&self.entry.unit()) < AT_CENTRE * size && to_centre.norm() < NEAR_CENTRE * size;
        match wanted {
            Some(way) if way == self.entry.opposite() => {
                Self { entry: self.exit.unwrap_or(self.entry).opposite(), exit: wanted, ..self }
            }
            Some(_) if self.progress(position, size) < LAST_CHANCE_TO_ARC * size => Self { exit: wanted, ..self },
            Some(way) if way == self.entry && !self.is_arc() => Self { exit: wanted, ..self },
            Some(way) if is_central && speed.abs() < SLOW_AT_CENTRE => Self { entry: way, exit: wanted, ..self },
            _ if to_centre.norm() < NEAR_CENTRE * size && !self.is_arc() => Self { exit: None, ..self },
            _ => Self { entry: Direction::nearest(to_centre), exit: None, ..self },
        }
    }
}

pub struct Steering {
    settings: MazeSettings,
    drive: Drive,
    is_pivoting: bool,
}

impl Steering {
    pub fn new(settings: MazeSettings, drive: Drive) -> Self {
        Self { settings, drive, is_pivoting: false }
    }

    /// Where the robot will be by the time that a new command takes hold.
    fn soon(&self, pose: &Pose, velocity: Twist) -> Pose {
        pose.after(velocity, self.settings.reaction_time)
    }

    /// The speed from which the robot can stop within `distance`, with some braking to spare.
    fn stopping_speed(&self, distance: f64) -> f64 {
        (2.0 * BRAKING_FRACTION * self.drive.braking * distance.max(0.0)).sqrt().min(APPROACH_GAIN * distance.max(0.0))
    }

    /// Pure pursuit (Coulter 1992) along `leg` and then the next cell, which it leaves by `next`.
    pub fn follow(
        &mut self,
        pose: &Pose,
        velocity: Twist,
        leg: Leg,
        next: Option<Direction>,
        stops_at_end: bool,
        state: &'static str,
    ) -> Command {
        let size = self.settings.cell;
        let pose = self.soon(pose, velocity);
        let progress = leg.progress(pose.position(), size);
        let length = leg.length(size);
        let after = leg.exit.map(|way| Leg { cell: leg.cell.step(way), entry: way, exit: next });
        let aim_at = progress + self.settings.look_ahead + self.settings.look_ahead_time * velocity.linear.max(0.0);
        let target = after
            .filter(|_| aim_at > length)
            .map_or_else(|| leg.point(aim_at, size), |after| after.point(aim_at - length, size));
        let target = pose.inverse().apply(target);
        let bearing = target.y.atan2(target.x);
        self.is_pivoting = bearing.abs() > if self.is_pivoting { PIVOT_UNTIL } else { PIVOT_FROM };
        if self.is_pivoting {
            let rate = (self.drive.turn_acceleration * bearing.abs()).sqrt().min(self.drive.top_turn_rate);
            // Turning before the robot has slowed would swing it into a wall.
            return Command::drive(
                0.0,
                if velocity.linear.abs() < PIVOT_SPEED { rate.copysign(bearing) } else { 0.0 },
                "turning",
            );
        }
        let room = match after {
            Some(_) if stops_at_end => length - progress + OVERSHOOT * size,
            Some(after) => length + after.length(size) - progress,
            None => length - progress,
        };
        let curvature = 2.0 * target.y / target.norm_squared().max(1e-6);
        let in_bends = TURN_RATE_FRACTION * self.drive.top_turn_rate / curvature.abs().max(1e-6);
        let v = (self.settings.speed_fraction * self.drive.top_speed).min(in_bends).min(self.stopping_speed(room));
        // The turn rate must suit the speed that the robot has, which lags the one that it is asked for.
        let likely = v
            .clamp(
                velocity.linear - SPEED_LAG * self.drive.braking,
                velocity.linear + SPEED_LAG * self.drive.acceleration,
            )
            .max(0.0);
        let w = if v > 0.0 { likely * curvature } else { 0.0 };
        Command::of_twist(self.drive.kinematics().limit(Twist::new(v, w)), state)
    }

    /// Backs along a straight `leg` to just behind its cell's centre.
    pub fn reverse(&self, pose: &Pose, velocity: Twist, leg: Leg) -> Command {
        let pose = self.soon(pose, velocity);
        let offset = pose.position() - leg.cell.centre(self.settings.cell);
        let beyond = offset.dot(&leg.entry.unit());
        let left = leg.entry.unit().perp(&offset);
        let error = wrap_angle(
            leg.entry.angle() + (REVERSE_CENTRING_GAIN * left).clamp(-MAX_REVERSE_ANGLE, MAX_REVERSE_ANGLE) - pose.yaw,
        );
        let v = -self
            .stopping_speed(beyond + PEEK_DEPTH * self.settings.cell)
            .min(REVERSE_SPEED_FRACTION * self.drive.top_speed)
            * (1.0 - SLOWING_PER_RADIAN * error.abs()).max(0.0);
        Command::of_twist(self.drive.kinematics().limit(Twist::new(v, REVERSE_HEADING_GAIN * error)), "reading_hint")
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::config::Config;

    const LEFT_BEND: Leg = Leg { cell: Cell(0, 0), entry: Direction::EAST, exit: Some(Direction::NORTH) };

    #[test]
    fn progress_undoes_point_before_on_and_after_an_arc() {
        for progress in [-0.1, 0.0, 0.2, 0.5] {
            assert!((LEFT_BEND.progress(LEFT_BEND.point(progress, 0.4), 0.4) - progress).abs() < 1e-12);
        }
    }

    #[test]
    fn a_bend_is_driven_on_a_quarter_circle_round_its_post() {
        let config = Config::of("fenrir");
        let mut steering = Steering::new(config.maze, config.drive);
        let mut pose = Pose::new(-0.2, 0.0, 0.0);
        let mut twist = Twist::new(0.3, 0.0);
        for _ in 0..12 {
            twist = steering.follow(&pose, twist, LEFT_BEND, Some(Direction::NORTH), false, "").twist();
            pose = pose.after(twist, 0.05);
            assert!(((pose.position() - Point::new(-0.2, 0.2)).norm() - 0.2).abs() < 0.03, "{pose:?}");
        }
        assert!(pose.yaw > 0.8);
    }

    #[test]
    fn a_turn_that_is_chosen_too_late_for_an_arc_is_made_at_the_centre() {
        let straight = Leg { exit: Some(Direction::EAST), ..LEFT_BEND };
        let exit_from = |x: f64| straight.towards(Some(Direction::NORTH), Point::new(x, 0.0), 0.4, 0.4).exit;
        assert_eq!([exit_from(-0.18), exit_from(-0.07)], [Some(Direction::NORTH), None]);
    }
}
