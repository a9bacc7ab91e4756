//! The arm's work at a stand: swing out, creep in, pump, reverse the same way, and stow.

use super::perception::Perception;
use super::report::Failure;
use super::trail::Trail;
use crate::control::closing::steer;
use crate::robot::{ArmCommand, Command, Pose, Twist, bearing};

/// An extension within this of an end of the swing is at that end.
const AT_END: f64 = 0.01;
/// Seconds for the robot to come to rest before water flows.
const SETTLING: f64 = 0.5;
/// The tank counts as full at this fraction.
const FULL: f64 = 0.98;
/// An echo from farther than this before the spot is of something else than the pot.
const POT_AHEAD: f64 = 0.15;
/// The creep ends at this many m/s, and is this much faster for each metre to go.
const LAST_SPEED: f64 = 0.025;
const SLOWING_GAIN: f64 = 0.6;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Task {
    /// This many litres.
    Pour(f64),
    Refill,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Phase {
    Swinging,
    Creeping,
    Pumping,
    Reversing,
    /// Until the swing is free.
    Waiting,
    Stowing,
}

pub struct Service {
    task: Task,
    phase: Phase,
    phase_began: f64,
    /// The way in, from the stand on.
    trail: Trail,
    /// How far from the spot the tip was when the echoes of the pot began.
    rim: Option<f64>,
    tank_before: f64,
    /// What went wrong, to be told once the arm is stowed.
    failure: Option<Failure>,
}

impl Service {
    pub fn new(task: Task, perception: &Perception) -> Self {
        Self {
            task,
            phase: Phase::Swinging,
            phase_began: perception.clock,
            trail: Trail::default(),
            rim: None,
            tank_before: perception.tank.litres(),
            failure: None,
        }
    }

    fn back_out(&mut self, failure: Failure) -> Phase {
        self.failure = Some(failure);
        Phase::Reversing
    }

    /// `None` once the task is done and the arm is stowed.
    pub fn step(&mut self, perception: &Perception) -> Result<Option<Command>, Failure> {
        let settings = perception.settings;
        let arm = perception.arm;
        let reading = perception.reading;
        let in_phase = perception.clock - self.phase_began;
        let is_overdue = |expected: f64| in_phase > expected + settings.move_timeout;
        let spot = perception.spot().map(|spot| spot.position());
        let to_go = spot.map_or(f64::INFINITY, |spot| spot.x - arm.reach());
        let is_echo = reading.sonar.is_some_and(|down| down < arm.height - settings.min_pot_height);
        self.rim = (is_echo && to_go < POT_AHEAD).then(|| self.rim.unwrap_or(to_go));
        let tank_l = perception.tank.litres();
        let (is_finished, pumping_time) = match self.task {
            Task::Pour(litres) => (tank_l <= (self.tank_before - litres).max(0.0), litres / arm.pump_rate),
            Task::Refill => (tank_l >= FULL * arm.tank_l, arm.tank_l / arm.refill_rate),
        };
        let way_back = (self.phase == Phase::Reversing)
            .then(|| {
                self.trail.retrace(perception.reckoning().pose_ahead(), &settings, &perception.hardware, "reversing")
            })
            .flatten();
        let is_swing_free = || perception.returns(Pose::default()).all(|point| arm.distance_to_swing(point) > 0.0);
        let next = match self.phase {
            Phase::Swinging if reading.extension > 1.0 - AT_END => Phase::Creeping,
            Phase::Swinging | Phase::Stowing if is_overdue(arm.swing_time) => return Err(Failure::ArmStuck),
            Phase::Creeping if to_go <= 0.0 || self.rim.is_some_and(|rim| rim - to_go >= settings.past_rim) => {
                Phase::Pumping
            }
            Phase::Creeping
                if spot.is_none() || perception.unseen_for() > settings.sight_timeout || is_overdue(0.0) =>
            {
                self.back_out(Failure::ApproachFailed)
            }
            Phase::Pumping if is_finished => Phase::Reversing,
            Phase::Pumping if is_overdue(pumping_time) => self.back_out(Failure::NoFlow),
            Phase::Reversing if way_back.is_none() || is_overdue(0.0) => Phase::Waiting,
            Phase::Waiting if is_swing_free() => Phase::Stowing,
            Phase::Waiting if in_phase > settings.obstacle_timeout => return Err(Failure::ArmBlocked),
            Phase::Stowing if reading.extension < AT_END => return self.failure.map_or(Ok(None), Err),
            same => same,
        };
        if next != self.phase {
            self.phase = next;
            self.phase_began = perception.clock;
        }
        let command = match self.phase {
            Phase::Swinging => Command::stop("swinging"),
            Phase::Creeping => self.creep(to_go, spot.map_or(0.0, bearing), perception),
            Phase::Pumping => Command::stop(if self.task == Task::Refill { "refilling" } else { "watering" }),
            Phase::Reversing => way_back.unwrap_or_else(|| Command::stop("reversing")),
            Phase::Waiting | Phase::Stowing => Command::stop("stowing"),
        };
        let flows = self.phase == Phase::Pumping
            && perception.clock - self.phase_began > SETTLING + perception.reckoning().prediction().lead;
        let arm = ArmCommand {
            extend: self.phase != Phase::Stowing,
            pump: flows && self.task != Task::Refill,
            refill: flows && self.task == Task::Refill,
            pan: perception.pan_to_focus(0.0),
        };
        Ok(Some(Command { arm: Some(arm), ..command }))
    }

    fn creep(&mut self, to_go: f64, turn: f64, perception: &Perception) -> Command {
        self.trail.extend(perception.reckoning().pose_ahead());
        // Slower over the last centimetres, so that the motors' lag carries the robot only a little too far.
        let speed = perception.settings.creep_speed.min(LAST_SPEED + SLOWING_GAIN * to_go.max(0.0));
        let command =
            steer(Twist::new(speed, perception.settings.heading_gain * turn), &perception.hardware.drive, "creeping");
        if perception.is_blocked(&command) { Command::stop("blocked") } else { command }
    }
}
