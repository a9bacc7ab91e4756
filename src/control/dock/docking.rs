//! The phases from the first look for the dock to its connector, and back.

use super::failure::Failure;
use super::guidance::Guidance;
use super::mating::Mating;
use super::perception::Perception;
use crate::config::DockSettings;
use crate::control::closing::steer;
use crate::robot::{Command, Pose, Twist, bearing, wrap_angle};
use std::f64::consts::TAU;

/// Seconds of standing still in which a few sharp frames and scans arrive.
const LOOK_TIME: f64 = 0.7;
/// The robot turns at this fraction of the rate at which markers blur.
const TURN_RATE_FRACTION: f64 = 0.9;
/// The search ends just short of two whole turns. In the second it pauses after each such fraction of the field of view.
const SEARCH_ANGLE: f64 = 2.0 * TAU - 0.1;
const VIEW_STEP: f64 = 0.6;
/// The dock is well in view within this fraction of the field of view from the middle.
const WELL_IN_VIEW: f64 = 0.3;
/// With a larger heading error, in radians, the robot turns on the spot. Below it, each radian costs this fraction of the speed.
const PIVOT_ERROR: f64 = 0.3;
const SLOWING_PER_RADIAN: f64 = 2.5;
/// The speed, in m/s, for each metre that is left of the approach and of reversing.
const APPROACH_GAIN: f64 = 0.45;
const REVERSE_GAIN: f64 = 3.0;
/// Reversing ends this near to its mark.
const REVERSE_TOLERANCE: f64 = 0.005;
/// Seconds that the robot waits for room behind it. That is only a help, and a wall will not go away.
const TIMEOUT_BEHIND: f64 = 3.0;
/// The way's curvature is measured over this many metres.
const CURVATURE_STEP: f64 = 0.005;

#[derive(Debug, Clone, Copy)]
enum Phase {
    Searching(Search),
    /// Turning to the dock, and then standing for so long to measure it.
    Aiming {
        looked: f64,
    },
    Approaching(Guidance),
    Mating(Mating),
    BackingOut,
    Undocking,
}

#[derive(Debug, Clone, Copy)]
struct Search {
    /// The angle turned since the robot last stood, and the time that it has now stood.
    since_look: f64,
    looked: f64,
}

/// Where a phase began, by reckoning.
#[derive(Debug, Clone, Copy)]
struct Origin {
    pose: Pose,
    /// Not wrapped.
    heading: f64,
}

/// What a phase asks for.
enum Next {
    Drive(Command),
    Enter(Phase),
    /// This attempt has failed; another may follow.
    Retry(Failure),
    GiveUp(Failure),
    Finish,
}

const SEARCH: Phase = Phase::Searching(Search { since_look: 0.0, looked: 0.0 });

pub struct Docking {
    phase: Phase,
    attempt: u32,
    /// The time spent in this phase, less that spent waiting for obstacles; and the length of the present wait.
    spent: f64,
    waited: f64,
    origin: Option<Origin>,
}

impl Docking {
    pub fn searching() -> Self {
        Self { phase: SEARCH, attempt: 1, spent: 0.0, waited: 0.0, origin: None }
    }

    pub fn leaving() -> Self {
        Self { phase: Phase::Undocking, ..Self::searching() }
    }

    pub fn is_leaving(&self) -> bool {
        matches!(self.phase, Phase::Undocking)
    }

    /// The command, or `None` once the robot is docked, or undocked.
    pub fn step(&mut self, perception: &mut Perception) -> Result<Option<Command>, Failure> {
        let phase = match self.decide(perception) {
            Next::Drive(command) => return self.guard(command, perception).map(Some),
            Next::Finish => return Ok(None),
            Next::GiveUp(failure) => return Err(failure),
            Next::Retry(failure) if self.attempt >= perception.settings.attempts => return Err(failure),
            Next::Retry(_) => {
                self.attempt += 1;
                Phase::BackingOut
            }
            Next::Enter(phase) => phase,
        };
        // What misled the last attempt must not mislead the next.
        if matches!(self.phase, Phase::BackingOut) {
            perception.dock.forget();
        }
        self.phase = phase;
        self.spent = 0.0;
        self.origin = None;
        self.step(perception)
    }

    /// Holds the robot while its zone is occupied.
    fn guard(&mut self, command: Command, perception: &Perception) -> Result<Command, Failure> {
        if !perception.is_blocked(&command) {
            self.spent += perception.elapsed;
            self.waited = 0.0;
            return Ok(command);
        }
        self.waited += perception.elapsed;
        match &mut self.phase {
            Phase::Approaching(guidance) if guidance.is_reversing && self.waited > TIMEOUT_BEHIND => {
                guidance.is_reversing = false
            }
            _ if self.waited > perception.settings.obstacle_timeout => return Err(Failure::Obstacle),
            _ => {}
        }
        Ok(Command::stop("waiting_for_obstacle"))
    }

    fn decide(&mut self, perception: &Perception) -> Next {
        let reckoning = &perception.reckoning;
        let origin =
            *self.origin.get_or_insert(Origin { pose: reckoning.pose_ahead(), heading: reckoning.heading.angle });
        let settings = &perception.settings;
        let hardware = &perception.hardware;
        let spent = self.spent;
        let unseen_for = spent.min(perception.t - perception.dock.seen_at);
        match (&mut self.phase, perception.pose()) {
            (Phase::Undocking | Phase::BackingOut, _) if spent > settings.move_timeout => {
                Next::GiveUp(Failure::BackingTimeout)
            }
            (Phase::Undocking, _) => reverse(origin.pose, perception, "undocking").map_or(Next::Finish, Next::Drive),
            (Phase::BackingOut, _) => {
                reverse(origin.pose, perception, "backing_out").map_or(Next::Enter(SEARCH), Next::Drive)
            }
            _ if perception.docked => Next::Finish,
            (Phase::Searching(_), Some(_)) => Next::Enter(Phase::Aiming { looked: 0.0 }),
            (Phase::Searching(search), None) => {
                search.step(reckoning.heading.angle - origin.heading, spent, perception)
            }
            (_, None) => Next::Enter(SEARCH),
            (Phase::Aiming { .. } | Phase::Approaching(_), _) if spent > settings.approach_timeout => {
                Next::Retry(Failure::ApproachTimeout)
            }
            (Phase::Aiming { looked }, Some(pose)) => aim(&pose, looked, perception),
            (Phase::Approaching(_), _) if unseen_for > settings.sight_timeout => Next::Retry(Failure::LostSight),
            (Phase::Approaching(guidance), Some(pose)) => approach(&pose, guidance, perception),
            (Phase::Mating(_), _) if spent > settings.move_timeout => Next::Retry(Failure::MatingTimeout),
            (Phase::Mating(mating), Some(pose)) => {
                let contact_timeout = settings.contact_timeout + reckoning.prediction().marker_wait();
                let settings = DockSettings { contact_timeout, ..*settings };
                match mating.step(&pose, perception.elapsed, &settings, &hardware.body) {
                    Ok(twist) => Next::Drive(steer(twist, &hardware.drive, "mating")),
                    Err(failure) => Next::Retry(failure),
                }
            }
        }
    }
}

fn look_time(perception: &Perception) -> f64 {
    LOOK_TIME + perception.reckoning.prediction().marker_wait()
}

/// Turns on the spot, slowly enough for markers to be read.
fn turn(rate: f64, perception: &Perception, state: &'static str) -> Next {
    let limit = TURN_RATE_FRACTION * perception.hardware.camera.turn_rate_limit;
    Next::Drive(steer(Twist::new(0.0, rate.clamp(-limit, limit)), &perception.hardware.drive, state))
}

impl Search {
    /// One turn without a stop. The second pauses to look, in case the camera blurs more than its profile says.
    fn step(&mut self, turned: f64, spent: f64, perception: &Perception) -> Next {
        let camera = perception.hardware.camera;
        let time_allowed = perception.settings.approach_timeout + 2.0 * TAU / camera.turn_rate_limit;
        if turned.abs() >= SEARCH_ANGLE || spent > time_allowed {
            return Next::GiveUp(Failure::NotFound);
        }
        self.since_look += perception.reckoning.velocity.angular * perception.elapsed;
        let is_pause_due = turned.abs() > TAU && self.since_look > VIEW_STEP * camera.field_of_view;
        let is_looking = spent < look_time(perception) - LOOK_TIME / 2.0 || is_pause_due;
        self.looked = if is_looking { self.looked + perception.elapsed } else { 0.0 };
        if self.looked > look_time(perception) {
            self.since_look = 0.0;
        }
        turn(if is_looking { 0.0 } else { f64::INFINITY }, perception, "searching")
    }
}

fn aim(pose: &Pose, looked: &mut f64, perception: &Perception) -> Next {
    let error = wrap_angle(bearing(-pose.position()) - pose.yaw);
    if *looked == 0.0 && error.abs() > WELL_IN_VIEW * perception.hardware.camera.field_of_view {
        return turn(perception.settings.heading_gain * error, perception, "aiming");
    }
    *looked += perception.elapsed.max(1e-9);
    if *looked < look_time(perception) {
        return turn(0.0, perception, "aiming");
    }
    Next::Enter(Phase::Approaching(Guidance::new(pose, &perception.settings, &perception.hardware)))
}

fn approach(pose: &Pose, guidance: &mut Guidance, perception: &Perception) -> Next {
    let Perception { settings, hardware, .. } = perception;
    if Mating::should_begin(pose, settings, &hardware.body) && !guidance.is_reversing {
        return Next::Enter(Phase::Mating(Mating::default()));
    }
    let room = guidance.update(pose, settings, hardware);
    let wanted = guidance.heading(pose, settings, hardware);
    let error = wrap_angle(wanted - pose.yaw);
    if error.abs() > PIVOT_ERROR {
        return turn(settings.heading_gain * error, perception, "approaching");
    }
    let forwards = (APPROACH_GAIN * room).clamp(settings.creep_speed, settings.speed.max(settings.creep_speed));
    let top_speed = if guidance.is_reversing { -settings.back_speed } else { forwards };
    let speed = top_speed * (1.0 - SLOWING_PER_RADIAN * error.abs());
    // The wanted heading changes along the way, and waiting for an error to show that would lag.
    let wanted_next = guidance.heading(&pose.advanced(CURVATURE_STEP, 0.0), settings, hardware);
    let curvature = wrap_angle(wanted_next - wanted) / CURVATURE_STEP;
    let limit = hardware.camera.turn_rate_limit;
    let turn_rate = (speed * curvature + settings.heading_gain * error).clamp(-limit, limit);
    Next::Drive(steer(Twist::new(speed, turn_rate), &hardware.drive, "approaching"))
}

/// Straight back from `origin`. `None` once the robot has gone far enough.
fn reverse(origin: Pose, perception: &Perception, state: &'static str) -> Option<Command> {
    let gone = origin.relative(&perception.reckoning.pose_ahead());
    let settings = &perception.settings;
    let drive = &perception.hardware.drive;
    let rest = settings.back_distance + gone.x;
    let speed = settings.back_speed.min((drive.braking * rest).sqrt()).min(REVERSE_GAIN * rest);
    (rest > REVERSE_TOLERANCE).then(|| steer(Twist::new(-speed, -settings.heading_gain * gone.yaw), drive, state))
}
