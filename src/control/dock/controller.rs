//! The legs of a docking mission: driving off, driving back, docking, charging and leaving.

use super::docking::Docking;
use super::perception::Perception;
use crate::config::Config;
use crate::control::navigate::{Navigator, Step};
use crate::control::{Controller, Goal, Mission};
use crate::robot::{Command, Observation, Point, Pose};
use std::f64::consts::PI;

enum Task {
    /// To the next position of an endurance run.
    DrivingOff,
    /// To the pose in front of the dock.
    Staging,
    /// On or off the dock.
    Near(Docking),
    Charging {
        until: f64,
    },
    /// With the command that says how it ended.
    Done(Command),
}

/// What a mission with a map adds.
struct ByMap {
    navigator: Navigator,
    staging_pose: Pose,
    /// The positions that an endurance run has still to visit, the next one last.
    positions: Vec<Point>,
    is_endurance_run: bool,
}

impl ByMap {
    /// To the next position, or with none left, to the dock.
    fn set_off(&mut self) -> Task {
        match self.positions.pop() {
            Some(position) => {
                self.navigator.set_goal(Goal { position, yaw: None });
                Task::DrivingOff
            }
            None => self.return_to_dock(),
        }
    }

    fn return_to_dock(&mut self) -> Task {
        self.navigator.set_goal(self.staging_pose.into());
        Task::Staging
    }
}

pub struct Dock {
    config: Config,
    perception: Perception,
    task: Task,
    by_map: Option<ByMap>,
}

impl Dock {
    pub fn new(config: &Config) -> Self {
        let task = Task::Near(Docking::searching());
        Self { config: config.clone(), perception: Perception::new(config), task, by_map: None }
    }

    /// The `undock` controller.
    pub fn leaving(config: &Config) -> Self {
        Self { task: Task::Near(Docking::leaving()), ..Self::new(config) }
    }

    fn accept(&mut self, mission: &Mission) {
        let (Some(map), Some(dock)) = (&mission.map, mission.dock) else { return };
        let by_map = self.by_map.insert(ByMap {
            navigator: Navigator::new(&self.config, map, mission.start, mission.seed),
            staging_pose: dock.compose(&Pose::new(self.config.dock.staging_distance, 0.0, PI)),
            positions: mission.positions.iter().rev().map(|position| Point::from(*position)).collect(),
            is_endurance_run: !mission.positions.is_empty(),
        });
        self.task = by_map.set_off();
    }

    fn travel(&mut self) -> Command {
        let by_map = self.by_map.as_mut().expect("only a mission with a map begins a drive");
        let is_staging = matches!(self.task, Task::Staging);
        let state = if is_staging { "staging" } else { "driving_off" };
        self.task = match by_map.navigator.step() {
            Step::Driving(action) => return Command::of_twist(action.twist, state),
            Step::Failed(failure) => Task::Done(Command::finish(failure.name())),
            Step::Arrived if is_staging => {
                self.perception.dock.forget();
                Task::Near(Docking::searching())
            }
            Step::Arrived => by_map.return_to_dock(),
        };
        Command::stop(state)
    }

    fn decide(&mut self, t: f64) -> Command {
        let endurance_run = self.by_map.as_mut().filter(|by_map| by_map.is_endurance_run);
        self.task = match &mut self.task {
            Task::DrivingOff | Task::Staging => return self.travel(),
            Task::Done(command) => return command.clone(),
            Task::Charging { until } if t < *until => return Command::stop("charging"),
            Task::Charging { .. } => Task::Near(Docking::leaving()),
            Task::Near(docking) => match (docking.step(&mut self.perception), endurance_run) {
                (Ok(Some(command)), _) => return command,
                (Ok(None), Some(_)) if !docking.is_leaving() => {
                    Task::Charging { until: t + self.config.dock.charge_time }
                }
                (Ok(None), Some(run)) if !run.positions.is_empty() => run.set_off(),
                (Ok(None), _) => Task::Done(Command::success()),
                (Err(failure), _) => Task::Done(Command::finish(failure.name())),
            },
        };
        self.decide(t)
    }
}

impl Controller for Dock {
    fn step(&mut self, observation: &Observation) -> Command {
        match Mission::of(observation) {
            _ if matches!(&self.task, Task::Near(docking) if docking.is_leaving()) => {}
            Ok(Some(mission)) => self.accept(&mission),
            Ok(None) => {}
            Err(fault) => self.task = Task::Done(fault.command()),
        }
        if let Some(by_map) = &mut self.by_map {
            by_map.navigator.situation.observe(observation);
        }
        let command = match self.perception.update(observation) {
            Some(halt) if !matches!(self.task, Task::Done(_)) => halt.command(),
            _ => self.decide(observation.t),
        };
        if let Some(by_map) = &mut self.by_map {
            by_map.navigator.situation.expect(&command);
        }
        self.perception.reckoning.expect(&command);
        if observation.scan.is_some() { self.perception.annotate(command) } else { command }
    }
}
