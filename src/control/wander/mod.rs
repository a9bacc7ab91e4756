//! `wander`: roams with the lidar alone.

mod lanes;
mod stay;
mod view;

use super::watchdog::ScanWatchdog;
use super::{Controller, Mission};
use crate::config::{Config, WanderSettings};
use crate::estimate::reckoning::DeadReckoning;
use crate::robot::hardware::Drive;
use crate::robot::random::{Generator, generator};
use crate::robot::{Command, Observation, Stamped, Twist};
use lanes::Lane;
use rand::Rng;
use stay::Stay;
use std::f64::consts::{FRAC_PI_2, FRAC_PI_4};
use view::View;

const LEFT: f64 = 1.0;
const RIGHT: f64 = -1.0;
/// Along a lane, the robot steers by at most this many radians, and at this many rad/s for each.
const LANE_STEERING_ANGLE: f64 = 0.3;
const LANE_STEERING_GAIN: f64 = 2.0;
/// It faces a lane within this many radians, and gives the lane this many seconds to prove itself.
const FACING_TOLERANCE: f64 = 0.05;
const LANE_GRACE: f64 = 1.0;
/// Among obstacles it keeps at least this fraction of its speed.
const MIN_SPEED_FRACTION: f64 = 0.3;
/// Motions are checked at no more than this many m/s above the present speed.
const SPEED_STEP: f64 = 0.3;
/// A blocked way has cleared at this many times the stopping distance, if this twist is safe too.
const CLEAR_FACTOR: f64 = 1.2;
const CLEAR_TWIST: Twist = Twist::new(0.5, 0.0);
/// Backing out at first wants this many steering distances ahead, and one less by its end.
const FIRST_ROOM_WANTED: f64 = 1.6;
/// It turns into an opening only below this speed.
const PIVOT_SPEED: f64 = 0.1;
/// The robot makes headway when it gets this many metres on, and is out of a trap after this many stopping distances.
const HEADWAY: f64 = 0.2;
const TRAP: f64 = 1.3;
/// It is trapped after this many waits, and then gives up a wait, or a move that goes nowhere, after this many seconds.
const WAITS_IN_A_TRAP: f64 = 2.0;
const SHORT_WAIT: f64 = 0.7;
/// Once trapped, it lowers its demands for room over this many seconds.
const EASING_TIME: f64 = 5.0;
/// A longer time between ticks is a jump of the clock.
const MAX_TICK: f64 = 0.5;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Phase {
    Roaming,
    Blocked,
    TurningIn {
        side: f64,
    },
    BackingOut,
    /// Turning to a lane, when backing out has not helped.
    Facing(Lane),
    Escaping(Lane),
}

impl Phase {
    fn label(self) -> &'static str {
        match self {
            Self::Roaming => "roaming",
            Self::Blocked => "blocked",
            Self::TurningIn { .. } => "turning_in",
            Self::BackingOut => "backing_out",
            Self::Facing(_) | Self::Escaping(_) => "escaping",
        }
    }
}

pub struct Wanderer {
    settings: WanderSettings,
    drive: Drive,
    watchdog: ScanWatchdog,
    reckoning: DeadReckoning,
    random: Generator,
    view: View,
    phase: Phase,
    /// When the phase began, and how far the robot has been told to turn since.
    began: f64,
    turned: f64,
    /// The side that the nose swings to when backing out. It is kept in a tight spot, so that tries add up.
    back_side: f64,
    /// Metres driven since it last backed out.
    driven: f64,
    /// Noise may free a blocked robot for a moment, so waits are timed by these.
    standstill: Stay,
    trap: Stay,
    /// When it last found a safe move.
    moved_at: f64,
    ignores_openings_until: f64,
    /// What the last command should have led to.
    last: Option<Stamped<Twist>>,
}

impl Wanderer {
    pub fn new(config: &Config) -> Self {
        Self {
            settings: config.wander,
            drive: config.drive,
            watchdog: ScanWatchdog::new(&config.lidar),
            reckoning: DeadReckoning::new(config),
            random: generator(0, 0),
            view: View::new(config),
            phase: Phase::Roaming,
            began: 0.0,
            turned: 0.0,
            back_side: LEFT,
            driven: f64::INFINITY,
            standstill: Stay::within(HEADWAY),
            trap: Stay::within(TRAP * config.wander.stop_distance),
            moved_at: 0.0,
            ignores_openings_until: f64::NEG_INFINITY,
            last: None,
        }
    }

    /// The rate of turning in or backing out.
    fn turn_rate(&self) -> f64 {
        self.settings.turn_fraction * self.drive.top_turn_rate
    }

    /// The fraction of its usual room that it asks for. The way out of a trap may be no wider than the way in was.
    fn room_fraction(&self) -> f64 {
        let trapped_for = self.trap.length - WAITS_IN_A_TRAP * self.settings.blocked_time;
        let eased = (trapped_for / EASING_TIME).clamp(0.0, 1.0);
        1.0 - eased * (1.0 - self.settings.trapped_fraction)
    }

    /// The phase for a robot that backing out has not freed. With no lane that leads anywhere, it backs out again.
    fn last_resort(&self) -> Phase {
        let lane = self.view.lanes().way_out(self.view.sees_behind);
        let shortest = self.room_fraction() * self.settings.stop_distance;
        if lane.length > shortest { Phase::Facing(lane) } else { Phase::BackingOut }
    }

    /// The motion along the lane that lies most nearly straight on, unless that has ended.
    fn escape(&self, sense: f64) -> Option<Twist> {
        let lane = self.view.lanes().best(sense, LANE_STEERING_ANGLE);
        let full = Twist::new(sense * self.settings.back_speed, LANE_STEERING_GAIN * lane.turn);
        let slower = Twist { linear: full.linear / 2.0, ..full };
        self.view.first_safe([full, slower, Twist { angular: 0.0, ..slower }]).filter(|_| lane.length > 0.0)
    }

    fn enter(&mut self, phase: Phase, t: f64) {
        // A manoeuvre swings the side bundles over the very corridor that the robot means to take.
        if !matches!(self.phase, Phase::Roaming | Phase::Blocked) {
            self.ignores_openings_until = t + self.settings.opening_pause;
        }
        self.phase = phase;
        self.began = t;
        self.turned = 0.0;
    }

    /// The motion of plain roaming, unless the way is blocked.
    fn roam(&self, speed: f64) -> Option<Twist> {
        let settings = &self.settings;
        let View { left, middle, right, .. } = self.view;
        let push = |distance: f64| (1.0 - distance / settings.steer_distance).max(0.0);
        let angular =
            ((push(right) - push(left)) * settings.steer_fraction).clamp(-1.0, 1.0) * self.drive.top_turn_rate;
        // Slowing among obstacles gives the steering time to work.
        let room = (left.min(right).min(middle / 2.0) / settings.steer_distance).clamp(MIN_SPEED_FRACTION, 1.0);
        let linear = (settings.speed_fraction * self.drive.top_speed * room).min(speed.max(0.0) + SPEED_STEP);
        let full = Twist::new(linear, angular);
        let options = [full, full.scaled(0.5), Twist::new(linear / 2.0, 0.0), Twist::new(linear / 4.0, angular / 2.0)];
        self.view.first_safe(options).filter(|_| middle >= settings.stop_distance)
    }

    fn consider_openings(&mut self, t: f64) {
        let side = match (self.view.is_open_left, self.view.is_open_right) {
            _ if t < self.ignores_openings_until => return,
            (false, false) => return,
            (true, true) => [LEFT, RIGHT][self.random.random_range(0..2)],
            (true, false) => LEFT,
            (false, true) => RIGHT,
        };
        self.ignores_openings_until = t + self.settings.opening_pause;
        let is_keen = self.phase == Phase::Blocked || self.random.random_bool(self.settings.opening_chance);
        if is_keen && self.view.is_safe(Twist::new(0.0, side * self.turn_rate())) {
            self.enter(Phase::TurningIn { side }, t);
        }
    }

    /// The phase to enter, if this one is over.
    fn next_phase(&mut self, lasted: f64, can_roam: bool) -> Option<Phase> {
        let settings = self.settings;
        let View { left, middle, right, .. } = self.view;
        let is_trapped = self.trap.length > WAITS_IN_A_TRAP * settings.blocked_time;
        let is_held = lasted.min(self.began + lasted - self.moved_at) > SHORT_WAIT;
        let is_overdue = lasted > settings.back_time || (is_trapped && is_held);
        match self.phase {
            Phase::Roaming => (!can_roam).then_some(Phase::Blocked),
            Phase::Blocked => {
                // Noise at the very limit must not restart the wait for ever.
                let is_clear = middle.min(2.0 * left.min(right)) > CLEAR_FACTOR * settings.stop_distance;
                let has_waited = self.standstill.length >= if is_trapped { SHORT_WAIT } else { settings.blocked_time };
                if !has_waited {
                    return (can_roam && is_clear && self.view.is_safe(CLEAR_TWIST)).then_some(Phase::Roaming);
                }
                let is_new_position = std::mem::take(&mut self.driven) > 2.0 * settings.steer_distance;
                if !is_new_position || is_trapped {
                    return Some(self.last_resort());
                }
                self.back_side = if left > right { LEFT } else { RIGHT };
                Some(Phase::BackingOut)
            }
            Phase::TurningIn { .. } => {
                let overshoot = self.turn_rate() * self.turn_rate() / self.drive.turn_acceleration / 2.0;
                (self.turned.abs() >= FRAC_PI_2 - overshoot || is_overdue).then_some(Phase::Roaming)
            }
            Phase::BackingOut => {
                let room_wanted = settings.steer_distance * (FIRST_ROOM_WANTED - lasted / settings.back_time);
                if can_roam && self.turned.abs() > FRAC_PI_4 && middle > room_wanted {
                    return Some(Phase::Roaming);
                }
                is_overdue.then(|| {
                    self.back_side = -self.back_side;
                    self.last_resort()
                })
            }
            Phase::Facing(lane) => {
                ((lane.turn - self.turned).abs() < FACING_TOLERANCE || is_overdue).then_some(Phase::Escaping(lane))
            }
            Phase::Escaping(lane) => {
                let is_through = lasted * settings.back_speed >= lane.length;
                let has_ended = is_through || (lasted > LANE_GRACE && self.escape(lane.sense).is_none());
                // After reversing it still faces the trap.
                has_ended.then_some(if lane.sense > 0.0 { Phase::Roaming } else { Phase::BackingOut })
            }
        }
    }

    fn decide(&mut self, t: f64, speed: f64) -> Twist {
        let margin_fraction = if self.phase == Phase::Roaming { 1.0 } else { self.room_fraction() };
        self.view.margin = margin_fraction * self.settings.margin;
        if matches!(self.phase, Phase::Roaming | Phase::Blocked) {
            self.consider_openings(t);
        }
        let roaming = self.roam(speed);
        if let Some(phase) = self.next_phase(t - self.began, roaming.is_some()) {
            self.enter(phase, t);
        }
        let rate = self.turn_rate();
        let back = -self.settings.back_speed;
        let swing = self.back_side * rate;
        let twist = match self.phase {
            Phase::Roaming => roaming,
            Phase::Blocked => None,
            Phase::TurningIn { side } => {
                self.view.first_safe([Twist::new(0.0, side * rate)]).filter(|_| speed < PIVOT_SPEED)
            }
            Phase::BackingOut => self.view.first_safe([
                Twist::new(back, swing),
                Twist::new(0.0, swing),
                Twist::new(back, 0.0),
                Twist::new(-back / 2.0, swing),
                Twist::new(back / 2.0, -swing),
            ]),
            Phase::Facing(lane) => {
                let turn_rate = (LANE_STEERING_GAIN * (lane.turn - self.turned)).clamp(-rate, rate);
                self.view.first_safe([Twist::new(0.0, turn_rate), Twist::new(0.0, turn_rate / 3.0)])
            }
            Phase::Escaping(lane) => self.escape(lane.sense),
        };
        self.moved_at = if twist.is_some() { t } else { self.moved_at };
        twist.unwrap_or(Twist::ZERO)
    }
}

impl Controller for Wanderer {
    fn step(&mut self, observation: &Observation) -> Command {
        // It takes only the seed from a mission, and can do without.
        if let Ok(Some(mission)) = Mission::of(observation) {
            self.random = generator(mission.seed, 0);
        }
        let t = observation.t;
        let last = self.last.unwrap_or(Stamped::new(t, Twist::ZERO));
        let speed = last.value.linear;
        let elapsed = (t - last.t).clamp(0.0, MAX_TICK);
        self.turned += last.value.angular * elapsed;
        self.driven += speed.max(0.0) * elapsed;
        self.reckoning.update(observation);
        self.standstill.update(t, self.reckoning.pose().position());
        self.trap.update(t, self.reckoning.pose().position());
        if let Some(scan) = &observation.scan {
            self.view.update(scan, &self.reckoning.unseen_motion());
        }
        if let Some(halt) = self.watchdog.halt(observation) {
            self.last = Some(Stamped::new(t, Twist::ZERO));
            return halt.command();
        }
        let wanted = self.decide(t, speed);
        // The speed ramps up, but a stop is asked for at once and left to the brakes.
        let fastest = if wanted.linear * speed >= 0.0 { speed.abs() + self.drive.acceleration * elapsed } else { 0.0 };
        let asked = wanted.linear.clamp(-fastest, fastest);
        let after_braking = (speed.abs() - self.drive.braking * elapsed).max(0.0).copysign(speed);
        let expected = if asked.abs() < after_braking.abs() { after_braking } else { asked };
        self.last = Some(Stamped::new(t, Twist::new(expected, wanted.angular)));
        let command = Command::drive(asked, wanted.angular, self.phase.label());
        self.reckoning.expect(&command);
        command
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::robot::{Pose, Scan};

    #[test]
    fn a_gap_within_the_margin_is_taken_only_when_trapped() {
        let config = Config::of("fenrir");
        let radius = config.body.outer_radius() + 0.2;
        let half_gap = config.body.width / 2.0 + 0.75 * config.wander.margin;
        let is_gap = |angle: f64| angle.cos() > 0.0 && radius * angle.sin().abs() < half_gap;
        let ring = Scan::of_shape(0.0, |angle| if is_gap(angle) { 5.0 } else { radius });
        let mut wanderer = Wanderer::new(&config);
        wanderer.view.update(&ring, &Pose::default());
        let mut takes_the_gap_after = |seconds: f64| {
            wanderer.trap.length = seconds;
            wanderer.enter(Phase::BackingOut, 0.0);
            wanderer.decide(0.0, 0.0);
            matches!(wanderer.last_resort(), Phase::Facing(lane) if lane.turn == 0.0 && lane.sense == 1.0)
        };
        assert!(!takes_the_gap_after(9.0));
        assert!(takes_the_gap_after(16.0));
    }
}
