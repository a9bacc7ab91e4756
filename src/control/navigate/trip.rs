//! The way to one goal: planning, following and arriving, watched by the progress checker and the goal checker.

use super::activity::{Action, Activity, Step};
use super::failure::Failure;
use super::give_way::speed_among_people;
use super::goal_checker::{Arrival, COASTING_TIME, GoalChecker};
use super::legs;
use super::progress::ProgressChecker;
use super::recovery::{Behaviour, Recovery, RecoveryCause};
use super::situation::{LOOK_AROUND, Situation};
use super::speed::wanted_speed;
use crate::control::Goal;
use crate::plan::{Leg, NoRoute, Objective, SmoothPath};
use crate::robot::{Point, Pose, Twist, wrap_angle};
use std::f64::consts::FRAC_PI_2;

/// Seconds between plans at the least, and between tries when the last found no way.
const PLAN_PAUSE: f64 = 0.5;
const RETRY_PAUSE: f64 = 1.5;
/// A longer time between ticks is a jump of the clock.
const MAX_TICK: f64 = 1.0;
/// A robot this far from its path needs a new one.
const STRAYED: f64 = 0.3;
/// The robot is sought on its path from this far behind to this far ahead of where it was.
const SOUGHT_BEHIND: f64 = 0.1;
const SOUGHT_AHEAD: f64 = 0.4;
/// The path has ended when this much is left of it, besides the way to coast.
const PATH_END: f64 = 0.005;
/// A path is direct if it is at most this much longer than the straight line.
const DIRECT_SLACK: f64 = 0.02;
/// The robot stands this many seconds at the goal before it trusts its estimate of being there.
const SETTLING_TIME: f64 = 0.5;
/// A robot that is lost stands for this many seconds before it turns to look around.
const STANDING_TIME: f64 = 3.0;
/// The longest wait for the robot to come to rest.
const STOPPING_TIMEOUT: f64 = 3.0;
/// It stops this far before a squeeze, besides its own radius and its way to brake, to have room to line up.
const RUN_UP: f64 = 0.3;
/// A squeeze this near the goal is left to DWA.
const LAST_STRETCH: f64 = 0.1;
/// A recovery's spin ends within this many radians.
const SPIN_TOLERANCE: f64 = 0.1;
/// In m/s.
const RETRACING_SPEED: f64 = 0.08;
/// Below this fraction of the speed that it wants, the robot is yielding.
const YIELDING_FRACTION: f64 = 0.2;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Phase {
    Following,
    /// At the goal's position, turning to its heading.
    Aligning,
    Settling,
    /// Coming to rest, to plan a manoeuvre to beyond this far along the path.
    Stopping {
        squeeze: f64,
    },
    Manoeuvring,
    /// Backing out of a place where it is wedged, although it is blind behind.
    Retracing,
    /// Spinning to this reckoned heading, and waiting.
    Recovering {
        heading: f64,
    },
    Arrived,
    Failed(Failure),
}

pub struct Trip {
    goal_checker: GoalChecker,
    progress: ProgressChecker,
    recovery: Recovery,
    phase: Phase,
    phase_began: f64,
    /// The trip's own clock, which stands while the robot is halted or someone else drives.
    clock: f64,
    stepped_at: Option<f64>,
    path: Option<SmoothPath>,
    along: f64,
    legs: Vec<Leg>,
    next_plan: f64,
    /// The localiser's count of jumps at the last plan.
    jumps: u64,
}

impl Trip {
    pub fn new(goal: Goal, robot: &Situation) -> Self {
        Self {
            goal_checker: GoalChecker::new(goal, &robot.settings),
            progress: ProgressChecker::new(robot.settings, robot.drive.top_speed),
            recovery: Recovery::new(robot.settings.recoveries),
            phase: Phase::Following,
            phase_began: 0.0,
            clock: 0.0,
            stepped_at: None,
            path: None,
            along: 0.0,
            legs: Vec::new(),
            next_plan: 0.0,
            jumps: 0,
        }
    }

    /// The rest of the planned path, on the map.
    pub fn way_ahead(&self) -> Option<impl Iterator<Item = Point>> {
        const POINTS: u32 = 24;
        let path = self.path.as_ref()?;
        let left = path.length() - self.along;
        Some((0..=POINTS).map(move |step| path.at(self.along + left * f64::from(step) / f64::from(POINTS)).position))
    }

    pub fn progress_percent(&self) -> f64 {
        if self.phase == Phase::Arrived { 100.0 } else { self.progress.percent }
    }

    pub fn step(&mut self, robot: &mut Situation) -> Step {
        let elapsed = self.stepped_at.replace(robot.t).map_or(0.0, |then| (robot.t - then).clamp(0.0, MAX_TICK));
        match (self.phase, robot.halt) {
            (Phase::Arrived, _) => return Step::Arrived,
            (Phase::Failed(failure), _) => return Step::Failed(failure),
            (_, Some(halt)) => return Step::Driving(Action { twist: Twist::ZERO, activity: Activity::Halted(halt) }),
            (_, None) => {}
        }
        self.clock += elapsed;
        self.progress.add_distance(robot.measured.linear.abs() * elapsed);
        match self.advance(robot) {
            Ok(_) if self.phase == Phase::Arrived => Step::Arrived,
            Ok(action) => Step::Driving(action),
            Err(failure) => {
                self.phase = Phase::Failed(failure);
                Step::Failed(failure)
            }
        }
    }

    fn enter(&mut self, phase: Phase) {
        self.phase = phase;
        self.phase_began = self.clock;
        self.progress.excuse(self.clock);
    }

    fn start_again(&mut self) {
        self.path = None;
        self.next_plan = self.clock;
        self.enter(Phase::Following);
    }

    fn advance(&mut self, robot: &mut Situation) -> Result<Action, Failure> {
        if self.progress.is_overdue(self.clock) {
            return Err(Failure::Timeout);
        }
        let Some(pose) = robot.pose() else {
            self.path = None;
            self.enter(Phase::Following);
            let waited = self.progress.wait(self.clock).ok_or(Failure::Lost)?;
            let objective = if waited > STANDING_TIME { LOOK_AROUND } else { Objective::STOP };
            return Ok(robot.act(objective, Activity::Localizing));
        };
        self.progress.note_pose(self.clock, robot.localizer.reckoning.pose_ahead());
        self.change_phase(robot, pose)?;
        self.act(robot, pose)
    }

    fn change_phase(&mut self, robot: &mut Situation, pose: Pose) -> Result<(), Failure> {
        let in_phase = self.clock - self.phase_began;
        let is_stuck = self.progress.is_stuck(self.clock);
        match self.phase {
            Phase::Following if is_stuck => self.recover(RecoveryCause::StuckOnThePath, robot, pose)?,
            Phase::Aligning | Phase::Manoeuvring if is_stuck => {
                self.recover(RecoveryCause::StuckInATurnOrManoeuvre, robot, pose)?
            }
            Phase::Following if self.goal_checker.should_stop(&pose, self.path.is_some()) => {
                self.enter(Phase::Aligning)
            }
            Phase::Aligning => match self.goal_checker.while_turning(&pose) {
                Arrival::Missed => self.start_again(),
                Arrival::Misaligned => {}
                Arrival::Reached => self.enter(Phase::Settling),
            },
            Phase::Settling if in_phase >= SETTLING_TIME + robot.prediction().scan_wait() => {
                match self.goal_checker.at_rest(&pose) {
                    Arrival::Missed => self.start_again(),
                    Arrival::Misaligned => self.enter(Phase::Aligning),
                    Arrival::Reached if self.is_sure_of_its_position(robot) => self.enter(Phase::Arrived),
                    Arrival::Reached => return Err(Failure::Ambiguous),
                }
            }
            Phase::Stopping { squeeze } if is_at_rest(robot.measured) || in_phase > STOPPING_TIMEOUT => {
                let has_begun = self.begin_manoeuvre(robot, pose, squeeze);
                if !has_begun {
                    self.recover(RecoveryCause::NoManoeuvreFound, robot, pose)?;
                }
            }
            Phase::Manoeuvring if robot.has_new_scan && legs::are_obstructed(&self.legs, robot) => self.start_again(),
            Phase::Retracing if robot.has_room_to_turn(&pose) || is_stuck || robot.floor_behind == 0.0 => {
                self.enter(Phase::Stopping { squeeze: self.along })
            }
            Phase::Recovering { .. } if in_phase > robot.settings.stuck_time => self.start_again(),
            _ => {}
        }
        Ok(())
    }

    fn act(&mut self, robot: &mut Situation, pose: Pose) -> Result<Action, Failure> {
        Ok(match self.phase {
            Phase::Following => self.plan_and_follow(robot, pose)?,
            Phase::Aligning => robot.act(Objective::Turn(self.goal_checker.turn(&pose)), Activity::Aligning),
            Phase::Settling | Phase::Arrived | Phase::Failed(_) => robot.act(Objective::STOP, Activity::Aligning),
            Phase::Stopping { .. } => robot.act(Objective::STOP, Activity::Manoeuvring),
            Phase::Manoeuvring => legs::drive(&mut self.legs, robot, pose).unwrap_or_else(|| {
                self.start_again();
                robot.act(Objective::STOP, Activity::Manoeuvring)
            }),
            Phase::Retracing => {
                robot.is_retracing = true;
                robot.act(Objective::Straight(-RETRACING_SPEED), Activity::Recovering)
            }
            Phase::Recovering { heading } => {
                let rest = wrap_angle(heading - robot.localizer.reckoning.pose_ahead().yaw);
                let objective = if rest.abs() > SPIN_TOLERANCE { Objective::Turn(rest) } else { Objective::STOP };
                robot.act(objective, Activity::Recovering)
            }
        })
    }

    fn is_sure_of_its_position(&self, robot: &Situation) -> bool {
        robot.localizer.has_converged() && self.goal_checker.can_tell(robot.localizer.candidates[0].spread().position)
    }

    /// Tells whether it found a manoeuvre to the first roomy part of the path past `beyond`, and has begun it.
    fn begin_manoeuvre(&mut self, robot: &mut Situation, pose: Pose, beyond: f64) -> bool {
        robot.costmap.set_obstacles(robot.tracker.standing());
        let Some(path) = &self.path else { return false };
        self.legs = legs::past(path, beyond, pose, robot);
        if !self.legs.is_empty() {
            self.enter(Phase::Manoeuvring);
        }
        !self.legs.is_empty()
    }

    fn recover(&mut self, cause: RecoveryCause, robot: &mut Situation, pose: Pose) -> Result<(), Failure> {
        let reckoned = robot.localizer.reckoning.pose_ahead();
        let has_room = robot.has_room_to_turn(&pose);
        let behaviour = self.recovery.begin(cause, reckoned.position(), has_room)?;
        let length = robot.body.length;
        if let Some(path) = self.path.as_ref().filter(|_| self.recovery.should_close_the_way()) {
            let ahead = path.between(self.along + length / 2.0, self.along + 2.0 * length + RUN_UP);
            let tightest = ahead.iter().min_by(|a, b| a.clearance.total_cmp(&b.clearance));
            self.recovery.dead_ends.extend(tightest.map(|waypoint| waypoint.position));
        }
        if behaviour == Behaviour::Manoeuvre && self.begin_manoeuvre(robot, pose, self.along) {
            return Ok(());
        }
        if !has_room && !robot.dwa.may_reverse && robot.floor_behind > 0.0 {
            self.enter(Phase::Retracing);
            return Ok(());
        }
        let goal = self.goal_checker.goal.position;
        let towards = self.path.as_ref().map_or(goal, |path| path.at(self.along + length).position);
        let spin = if has_room { FRAC_PI_2.copysign(pose.inverse().apply(towards).y) } else { 0.0 };
        self.enter(Phase::Recovering { heading: reckoned.yaw + spin });
        Ok(())
    }

    fn plan(&mut self, robot: &mut Situation, from: Point) -> Result<(), Failure> {
        let goal = self.goal_checker.goal.position;
        robot.costmap.set_obstacles(robot.tracker.standing().chain(self.recovery.dead_ends.iter().copied()));
        let Ok(route) = robot.costmap.route(from, goal) else { return self.find_why_there_is_no_way(robot, from) };
        let path = SmoothPath::new(&route, from, goal, &robot.costmap, &robot.drive);
        if self.jumps != robot.localizer.jumps {
            self.jumps = robot.localizer.jumps;
            self.progress.forget_rest();
        }
        self.next_plan = self.clock + PLAN_PAUSE;
        self.path = None;
        if self.progress.accepts_plan(self.clock, path.length()) {
            self.path = Some(path);
            self.along = 0.0;
        }
        Ok(())
    }

    /// Fails if the bare map has no way either.
    fn find_why_there_is_no_way(&mut self, robot: &mut Situation, from: Point) -> Result<(), Failure> {
        self.path = None;
        self.next_plan = self.clock + RETRY_PAUSE;
        robot.costmap.set_obstacles([]);
        match robot.costmap.route(from, self.goal_checker.goal.position) {
            Err(NoRoute::GoalOffTheMap) => Err(Failure::GoalOffTheMap),
            Err(NoRoute::GoalClosed) => Err(Failure::GoalInObstacle),
            Err(NoRoute::Unreachable) if robot.localizer.has_converged() && !self.progress.has_had_a_plan() => {
                Err(Failure::GoalUnreachable)
            }
            _ => {
                // What is out of sight may have gone, and a tight place may be worth another try.
                if !robot.tracker.forget_unseen_since(robot.t - 2.0 * RETRY_PAUSE) {
                    self.recovery.dead_ends.clear();
                }
                Ok(())
            }
        }
    }

    fn needs_plan(&self, robot: &Situation, position: Point) -> bool {
        let Some(path) = &self.path else { return true };
        let has_strayed = (path.at(self.along).position - position).norm() > STRAYED;
        has_strayed || (robot.has_new_scan && robot.tracker.obstructs(path, self.along, &robot.costmap))
    }

    /// The legs that back up to a goal which a standing robot has just overshot.
    fn reverse_to_goal(&self, robot: &Situation, pose: Pose) -> Option<Vec<Leg>> {
        let is_direct = self.path.as_ref()?.length() < self.goal_checker.distance(&pose) + DIRECT_SLACK;
        let is_standing = robot.measured.linear.abs() < robot.dwa.creep();
        let may_reverse = is_direct && is_standing && robot.dwa.may_reverse && self.recovery.is_even_try();
        legs::reverse_to(&self.goal_checker.goal, pose).filter(|_| may_reverse)
    }

    fn plan_and_follow(&mut self, robot: &mut Situation, pose: Pose) -> Result<Action, Failure> {
        if self.clock >= self.next_plan && self.needs_plan(robot, pose.position()) {
            self.plan(robot, pose.position())?;
            if let Some(legs) = self.reverse_to_goal(robot, pose) {
                self.legs = legs;
                self.enter(Phase::Manoeuvring);
                return Ok(robot.act(Objective::STOP, Activity::Manoeuvring));
            }
        }
        if let Some(action) = self.follow(robot, pose) {
            return Ok(action);
        }
        if robot.localizer.has_converged() {
            self.progress.wait(self.clock).ok_or(Failure::Blocked)?;
            Ok(robot.act(Objective::STOP, Activity::Blocked))
        } else {
            self.progress.wait(self.clock).ok_or(Failure::Ambiguous)?;
            Ok(robot.act(LOOK_AROUND, Activity::Localizing))
        }
    }

    /// `None` when there is no path.
    fn follow(&mut self, robot: &Situation, pose: Pose) -> Option<Action> {
        let path = self.path.as_ref()?;
        let projection = path.project(pose.position(), self.along - SOUGHT_BEHIND, self.along + SOUGHT_AHEAD);
        let speed = robot.twist().linear;
        self.along = projection.along.clamp(0.0, path.length());
        let rest = path.length() - projection.along;
        self.progress.note_rest(self.clock, rest);

        if rest < PATH_END + COASTING_TIME * speed {
            if self.goal_checker.will_coast_in(&pose, speed) {
                self.enter(Phase::Aligning);
            } else {
                self.start_again();
            }
            return Some(robot.act(Objective::STOP, Activity::Following));
        }
        let stopping_distance = RUN_UP + robot.body.outer_radius() + speed * speed / robot.drive.braking;
        let is_near = |squeeze: &f64| squeeze - self.along < stopping_distance && rest > LAST_STRETCH;
        if let Some(squeeze) = path.squeeze.filter(is_near) {
            self.enter(Phase::Stopping { squeeze });
            return Some(robot.act(Objective::STOP, Activity::Manoeuvring));
        }

        let wanted = wanted_speed(path, self.along, &projection, pose, robot);
        let allowed = speed_among_people(path, self.along, self.progress.held_up(self.clock), wanted, robot);
        let mut activity = Activity::Following;
        if allowed < YIELDING_FRACTION * wanted {
            activity = Activity::Yielding;
            self.progress.excuse(self.clock);
        }
        let onwards = Objective::Follow { path, pose, along: self.along, speed: allowed };
        Some(robot.act(if allowed < 0.0 { Objective::Straight(allowed) } else { onwards }, activity))
    }
}

fn is_at_rest(twist: Twist) -> bool {
    /// A turn rate counts as the speed of a point this far from the centre.
    const RADIUS: f64 = 0.1;
    const RESTING_SPEED: f64 = 0.01;
    twist.linear.abs() + RADIUS * twist.angular.abs() < RESTING_SPEED
}
