//! One visit to a pot or the source: find its tag, take a stand before it, and serve it.

use super::perception::Perception;
use super::places::{Floor, Search};
use super::report::Failure;
use super::service::{Service, Task};
use super::trail::Trail;
use crate::control::Goal;
use crate::control::navigate::Step;
use crate::control::plants::Station;
use crate::plan::Objective;
use crate::robot::{ArmCommand, Command, Point, Pose, bearing};
use std::f64::consts::TAU;

/// Seconds between checks that the goal is still a good one.
const REVIEW: f64 = 0.5;
/// A viewpoint need not be reached more exactly than this.
const NEAR_ENOUGH: f64 = 0.15;
/// The radius that is ruled out round a goal with no way to it, and round a stand that proved unfit.
const NO_WAY: f64 = 0.35;
const UNFIT: f64 = 0.05;
/// The robot faces the pot when it is within this many radians.
const FACING: f64 = 0.03;
/// The camera sweeps this many radians to each side of a listed position.
const SWEEP: f64 = 0.3;

enum Phase {
    Choosing,
    /// To a viewpoint.
    Travelling(Point),
    Looking(Point),
    /// To a stand.
    Positioning(Point),
    Facing(Point),
    Serving(Point, Service),
    /// Out of a place that is too tight to turn in, the way that it came.
    Retreating,
}

pub struct Visit {
    task: Task,
    search: Search,
    phase: Phase,
    /// The way since the robot last had room to turn.
    trail: Trail,
    began: f64,
    phase_began: f64,
    reviewed_at: f64,
    /// When the robot was last turning or navigating. Watching the pot is timed from then.
    busy_at: f64,
    /// Seconds for which the way to the present goal has been blocked, or the robot stuck, in all.
    blocked_for: f64,
}

impl Visit {
    pub fn new(station: Station, task: Task, perception: &mut Perception) -> Self {
        perception.look_for(station);
        let search = Search::new(station.position.into(), perception.settings.sides);
        let now = perception.clock;
        Self {
            task,
            search,
            phase: Phase::Choosing,
            trail: Trail::default(),
            began: now,
            phase_began: now,
            reviewed_at: now,
            busy_at: now,
            blocked_for: 0.0,
        }
    }

    /// Whether the arm is at work, which needs no map and must not be broken off.
    pub fn is_serving(&self) -> bool {
        matches!(self.phase, Phase::Serving(..))
    }

    fn enter(&mut self, phase: Phase, perception: &mut Perception) {
        if let Phase::Travelling(position) | Phase::Positioning(position) = phase {
            perception.navigator.set_goal(Goal { position, yaw: None });
            self.blocked_for = 0.0;
        }
        self.phase = phase;
        self.phase_began = perception.clock;
        self.busy_at = perception.clock;
    }

    fn refuse(&mut self, position: Point, radius: f64, perception: &mut Perception) {
        self.search.refuse(position, radius);
        self.enter(Phase::Retreating, perception);
    }

    /// `None` once the task is done and the arm is stowed.
    pub fn step(&mut self, perception: &mut Perception) -> Result<Option<Command>, Failure> {
        if let Phase::Serving(stand, service) = &mut self.phase {
            match service.step(perception) {
                Err(Failure::ApproachFailed) => {
                    let stand = *stand;
                    self.refuse(stand, UNFIT, perception);
                }
                other => return other,
            }
        }
        if perception.clock - self.began > perception.settings.visit_timeout {
            return Err(Failure::Timeout);
        }
        let Some(pose) = perception.pose() else { return Ok(Some(brake(perception, "localizing"))) };
        let command = self.approach(perception, pose)?;
        let waited = (perception.clock - self.busy_at) / perception.settings.look_time;
        let sweep = if matches!(self.phase, Phase::Looking(_)) { SWEEP * (TAU * waited).sin() } else { 0.0 };
        Ok(Some(Command {
            arm: Some(ArmCommand { pan: perception.pan_to_focus(sweep), ..ArmCommand::default() }),
            ..command
        }))
    }

    fn approach(&mut self, perception: &mut Perception, pose: Pose) -> Result<Command, Failure> {
        let settings = perception.settings;
        let here = pose.position();
        let spot = perception.spot().map(|spot| pose.compose(&spot));
        let is_review = perception.clock - self.reviewed_at >= REVIEW;
        if is_review {
            self.reviewed_at = perception.clock;
        }
        let floor = Floor::new(perception, pose);
        let stand = || spot.and_then(|spot| self.search.stand(&floor, spot));
        let is_stand = |position| spot.is_some_and(|spot| floor.is_stand(position, spot));
        let has_watched = perception.clock - self.busy_at > settings.look_time;
        let is_overdue = perception.clock - self.phase_began > settings.move_timeout;
        let can_turn = floor.turning_room(here) > settings.margin;
        match self.phase {
            _ if can_turn => self.trail.restart(perception.reckoning().pose_ahead()),
            Phase::Retreating => {}
            _ => self.trail.extend(perception.reckoning().pose_ahead()),
        }
        let next = match self.phase {
            Phase::Retreating if can_turn || perception.clock - self.phase_began > 2.0 * settings.move_timeout => {
                Some(Phase::Choosing)
            }
            Phase::Choosing if self.search.refusals() >= settings.attempts => return Err(self.failure(spot)),
            Phase::Choosing => match stand() {
                Some(stand) => Some(Phase::Positioning(stand)),
                None => Some(Phase::Travelling(self.search.viewpoint(&floor, spot).ok_or(self.failure(spot))?)),
            },
            Phase::Travelling(_) | Phase::Looking(_) if is_review && stand().is_some() => Some(Phase::Choosing),
            Phase::Travelling(goal) if is_review && floor.turning_room(goal) < settings.margin / 2.0 => {
                Some(Phase::Choosing)
            }
            Phase::Travelling(goal) if (goal - here).norm() < NEAR_ENOUGH && can_turn => Some(Phase::Looking(goal)),
            Phase::Looking(goal) if has_watched || is_overdue => {
                self.search.looked_from(goal);
                Some(Phase::Choosing)
            }
            Phase::Positioning(goal) if is_review && !is_stand(goal) => Some(Phase::Choosing),
            Phase::Facing(goal) if has_watched && perception.unseen_for() < settings.look_time && is_stand(here) => {
                Some(Phase::Serving(goal, Service::new(self.task, perception)))
            }
            Phase::Facing(goal) if has_watched || is_overdue => {
                self.search.refuse(goal, UNFIT);
                Some(Phase::Choosing)
            }
            _ => None,
        };

        if let Some(next) = next {
            self.enter(next, perception);
        }
        let travelling = if self.search.has_looked() { "circling" } else { "travelling" };
        Ok(match self.phase {
            Phase::Choosing => brake(perception, "choosing"),
            Phase::Retreating => self
                .trail
                .retrace(perception.reckoning().pose_ahead(), &settings, &perception.hardware, "retreating")
                .unwrap_or_else(|| {
                    self.enter(Phase::Choosing, perception);
                    brake(perception, "retreating")
                }),
            Phase::Travelling(goal) => self.drive(goal, Phase::Looking(goal), travelling, perception),
            Phase::Positioning(goal) => self.drive(goal, Phase::Facing(goal), "positioning", perception),
            Phase::Looking(_) => {
                // The camera's pan does the last of the turn.
                let slack = (perception.hardware.camera.pan_limit - SWEEP).max(FACING);
                self.turn(perception.focus().map_or(0.0, bearing), slack, "looking", perception)
            }
            Phase::Facing(_) => {
                self.turn(perception.spot().map_or(0.0, |spot| bearing(spot.position())), FACING, "facing", perception)
            }
            Phase::Serving(..) => Command::stop("facing"),
        })
    }

    /// Why there is nothing left to try.
    fn failure(&self, spot: Option<Pose>) -> Failure {
        match spot {
            Some(_) => Failure::NoRoom,
            None if self.search.has_looked() => Failure::TagNotFound,
            None => Failure::Unreachable,
        }
    }

    fn drive(&mut self, goal: Point, then: Phase, state: &'static str, perception: &mut Perception) -> Command {
        let elapsed = perception.clock - std::mem::replace(&mut self.busy_at, perception.clock);
        match perception.navigator.step() {
            Step::Driving(action) if !action.activity.is_held_up() => return Command::of_twist(action.twist, state),
            // The waits add up, or the robot would shuttle between two gaps that are both too narrow.
            Step::Driving(action) if self.blocked_for < perception.settings.obstacle_timeout => {
                self.blocked_for += elapsed;
                return action.command();
            }
            Step::Driving(_) | Step::Failed(_) => self.refuse(goal, NO_WAY, perception),
            Step::Arrived => self.enter(then, perception),
        }
        brake(perception, state)
    }

    fn turn(&mut self, angle: f64, slack: f64, state: &'static str, perception: &Perception) -> Command {
        if angle.abs() > slack {
            self.busy_at = perception.clock;
        }
        perception.command(Objective::Turn(if angle.abs() > slack / 2.0 { angle } else { 0.0 }), state)
    }
}

fn brake(perception: &Perception, state: &'static str) -> Command {
    perception.command(Objective::STOP, state)
}
