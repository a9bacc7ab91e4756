//! Plays the connector, and judges each docking from the truth.

use crate::config::{Config, DockTrialSettings};
use crate::robot::random::Generator;
use crate::robot::{Done, Footprint, Observation, Point, Pose};
use crate::sim::people::Person;
use crate::sim::world::{World, rectangle};
use crate::sim::{Failure, Judge, Measure, Measurements, Outcome, Scene};
use rand::Rng;

pub const SIDEWAYS_ERROR_MM: Measure = Measure::shown("sideways_error_mm", "sideways error (mm)");
pub const HEADING_ERROR_DEG: Measure = Measure::shown("heading_error_deg", "heading error (°)");
pub const DEPTH_ERROR_MM: Measure = Measure::stored("depth_error_mm");
pub const CONTACT_SPEED: Measure = Measure::stored("contact_speed");
pub const ATTEMPTS: Measure = Measure::stored("attempts");
pub const FIRST_ATTEMPT: Measure = Measure::stored("first_attempt");
pub const DOCKINGS: Measure = Measure::stored("dockings");
pub const START_OUT: Measure = Measure::stored("start_out");
pub const START_ASIDE: Measure = Measure::stored("start_aside");

/// An attempt begins when the nose comes within this gap, and is over when it has left this one.
const ATTEMPT_BEGINS: f64 = 0.15;
const ATTEMPT_ENDS: f64 = 0.25;
/// Seconds on the connector after which a controller that never says `done` has docked.
const SETTLED: f64 = 2.0;

/// The largest at any mating; NaN before the first.
struct MatingErrors {
    sideways: f64,
    heading: f64,
    depth: f64,
    speed: f64,
}

pub struct DockJudge {
    rules: DockTrialSettings,
    body: Footprint,
    /// The middle of the connector's face, with x into the wall.
    face: Pose,
    /// The connector alone, in the frame of its face.
    connector: World,
    start_from_wall: Point,
    cycles: usize,
    person: Option<Person>,
    random: Generator,
    is_near: bool,
    /// Whether the connector will fail on this approach.
    is_faulty: bool,
    /// The body where it came against the connector, while it is there.
    held: Option<Pose>,
    mated_at: Option<f64>,
    last_docking: f64,
    worst: MatingErrors,
    attempts: usize,
    faults: usize,
    dockings: usize,
}

impl DockJudge {
    pub(super) fn new(
        config: &Config,
        dock: Pose,
        start: Pose,
        cycles: usize,
        person: Option<Person>,
        mut random: Generator,
    ) -> Self {
        let rules = config.dock_trial;
        let depth = config.dock.connector_depth;
        let face = dock.advanced(-depth, 0.0);
        let half = rules.connector_width / 2.0;
        Self {
            rules,
            body: config.body,
            face,
            connector: World::new(rectangle(Point::new(0.0, -half), Point::new(depth, half)).to_vec()),
            start_from_wall: face.relative(&start).position() - Point::x() * depth,
            cycles,
            person,
            is_faulty: random.random_bool(rules.connector_fault_chance),
            random,
            is_near: false,
            held: None,
            mated_at: None,
            last_docking: 0.0,
            worst: MatingErrors { sideways: f64::NAN, heading: f64::NAN, depth: f64::NAN, speed: f64::NAN },
            attempts: 0,
            faults: 0,
            dockings: 0,
        }
    }

    fn count_attempts(&mut self, nose: Point) {
        let was_near = self.is_near;
        self.is_near = nose.norm() < if was_near { ATTEMPT_ENDS } else { ATTEMPT_BEGINS };
        self.attempts += usize::from(self.is_near && !was_near);
    }

    /// What is wrong with a body at `pose` that has come against the connector.
    fn fault(&self, pose: &Pose, nose: Point, speed: f64) -> Option<Failure> {
        let faults = [
            (nose.y.abs() > self.rules.sideways_tolerance, Failure::Sideways),
            (pose.yaw.abs() > self.rules.heading_tolerance, Failure::Heading),
            (speed > self.rules.speed_limit, Failure::Speed),
        ];
        faults.into_iter().find_map(|(is_so, name)| is_so.then_some(name))
    }

    /// The connector stops the nose, and lets go when the robot backs away.
    fn hold(&mut self, scene: &mut Scene, nose: Point) {
        match self.held {
            Some(held) if scene.speed >= 0.0 && nose.x > -self.rules.depth_tolerance => *scene.pose = held,
            Some(_) if nose.x < -self.rules.depth_tolerance => {
                self.faults += usize::from(self.is_faulty);
                self.is_faulty =
                    self.mated_at.take().is_some() && self.random.random_bool(self.rules.connector_fault_chance);
                self.held = None;
            }
            Some(_) => {}
            None => {
                self.held = Some(*scene.pose);
                if !self.is_faulty {
                    let worst = &mut self.worst;
                    worst.sideways = worst.sideways.max(nose.y.abs());
                    worst.heading = worst.heading.max(self.face.relative(scene.pose).yaw.abs());
                    worst.depth = worst.depth.max(nose.x.abs());
                    worst.speed = worst.speed.max(scene.speed.abs());
                    self.mated_at = Some(scene.t);
                    self.last_docking = scene.t;
                    self.dockings += 1;
                }
            }
        }
    }
}

impl Judge for DockJudge {
    fn sense(&mut self, observation: &mut Observation) {
        observation.docked = self.mated_at.is_some();
    }

    fn judge(&mut self, scene: &mut Scene) -> Option<Outcome> {
        self.person.iter_mut().for_each(|person| person.walk(scene, &self.body));
        let pose = self.face.relative(scene.pose);
        let nose = pose.apply(Point::x() * self.body.front());
        self.count_attempts(nose);
        if self.held.is_none()
            && self.connector.touches(&pose, &self.body)
            && let Some(fault) = self.fault(&pose, nose, scene.speed)
        {
            scene.impact = Some(scene.speed.abs());
            return Some(Err(fault));
        }
        if self.held.is_some() || (nose.x >= 0.0 && self.fault(&pose, nose, scene.speed).is_none()) {
            self.hold(scene, nose);
        }
        let has_docked = self.cycles == 0 && self.mated_at.is_some();
        let failure = match scene.command.ending() {
            _ if scene.impact.is_some() => Failure::Contact,
            Some(Done::Success)
                if has_docked || (self.cycles > 0 && self.dockings >= self.cycles && self.held.is_none()) =>
            {
                return Some(Ok(()));
            }
            None if has_docked && scene.t - self.last_docking > SETTLED => return Some(Ok(())),
            _ if scene.t - self.last_docking > self.rules.time_limit || self.dockings > self.cycles.max(1) => {
                Failure::TimeLimit
            }
            _ => return scene.gave_up(if self.cycles > 0 { Failure::CyclesMissing } else { Failure::Depth }),
        };
        Some(Err(failure))
    }

    fn measured(&self) -> Measurements {
        // A try that only the connector spoilt is not held against the robot.
        let at_first_attempt = self.dockings > 0 && self.attempts == self.dockings + self.faults;
        Measurements(vec![
            (SIDEWAYS_ERROR_MM, self.worst.sideways * 1000.0),
            (HEADING_ERROR_DEG, self.worst.heading.to_degrees()),
            (DEPTH_ERROR_MM, self.worst.depth * 1000.0),
            (CONTACT_SPEED, self.worst.speed),
            (ATTEMPTS, self.attempts as f64),
            (FIRST_ATTEMPT, f64::from(at_first_attempt)),
            (DOCKINGS, self.dockings as f64),
            (START_OUT, -self.start_from_wall.x),
            (START_ASIDE, self.start_from_wall.y),
        ])
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::robot::Command;
    use crate::robot::random::generator;

    /// Leela drives straight at a dock at the origin, with her nose 0.2 m from the connector and `aside` of its axis.
    /// She says "success" once she has driven `distance`.
    fn approach(aside: f64, yaw: f64, speed: f64, distance: f64) -> (Outcome, Measurements) {
        const STEP: f64 = 0.01;
        let config = Config::of("leela").with(&["dock_trial.connector_fault_chance=0"]).unwrap();
        let at_connector = Pose::new(-config.dock.connector_depth, aside, yaw);
        let mut pose = at_connector.advanced(-0.2 - config.body.front(), 0.0);
        let mut judge = DockJudge::new(&config, Pose::default(), pose, 0, None, generator(0, 0));
        let mut world = World::new(Vec::new());
        let outcome = (1..100_000).map(|step| f64::from(step) * STEP).find_map(|t| {
            let command = if speed * t > distance { Command::success() } else { Command::drive(speed, 0.0, "") };
            pose = pose.after(command.twist(), STEP);
            let (pose, world, speed) = (&mut pose, &mut world, command.v);
            judge.judge(&mut Scene { t, elapsed: STEP, pose, speed, world, command: &command, impact: None })
        });
        (outcome.unwrap(), judge.measured())
    }

    #[test]
    fn a_slow_straight_approach_docks_and_its_errors_are_measured() {
        let (outcome, measured) = approach(0.01, 0.0, 0.05, 0.21);
        assert_eq!(outcome, Ok(()));
        assert!((measured.get(SIDEWAYS_ERROR_MM) - 10.0).abs() < 1e-6, "{measured:?}");
        assert_eq!([CONTACT_SPEED, ATTEMPTS, FIRST_ATTEMPT].map(|measure| measured.get(measure)), [0.05, 1.0, 1.0]);
    }

    #[test]
    fn each_tolerance_fails_under_its_own_name() {
        // The tolerances are 15 mm, 5° and 0.1 m/s.
        assert_eq!(approach(0.02, 0.0, 0.05, 0.3).0, Err(Failure::Sideways));
        assert_eq!(approach(0.0, 6f64.to_radians(), 0.05, 0.3).0, Err(Failure::Heading));
        assert_eq!(approach(0.0, 0.0, 0.12, 0.3).0, Err(Failure::Speed));
    }

    #[test]
    fn a_claim_short_of_the_connector_and_standing_still_both_fail() {
        assert_eq!(approach(0.0, 0.0, 0.05, 0.19).0, Err(Failure::Depth));
        assert_eq!(approach(0.0, 0.0, 0.0, 0.3).0, Err(Failure::TimeLimit));
    }
}
