//! What a kind of trial must give: its set-up and its judge.

use super::failure::{Failure, Outcome};
use super::measure::Measurements;
use super::world::World;
use crate::config::Config;
use crate::control::Mission;
use crate::robot::{Command, Done, Observation, Pose};
use anyhow::Result;

/// Each source of chance has a generator of its own, so that changing one leaves the others as they were.
#[derive(Debug, Clone, Copy)]
pub enum Stream {
    Setup = 1,
    Drive,
    Lidar,
    Camera,
    Flaws,
    World,
    Pictures,
}

impl Stream {
    pub fn generator(self, seed: u64) -> crate::robot::random::Generator {
        crate::robot::random::generator(seed, self as u64)
    }
}

/// A kind of trial, such as escaping a maze.
pub trait Scenario: Sync {
    /// Sets up the trial that `seed` stands for.
    fn set_up(&self, seed: u64, config: &Config) -> Result<Setup>;

    /// What in the set-up keeps this robot from its task, each with its cure.
    fn flaws(&self, _config: &Config) -> Result<Vec<String>> {
        Ok(Vec::new())
    }
}

pub struct Setup {
    pub world: World,
    pub start: Pose,
    pub mission: Mission,
    pub judge: Box<dyn Judge>,
}

/// The truth after one step of the physics. A judge may move things: people, or the robot itself.
pub struct Scene<'a> {
    pub t: f64,
    /// The length of the step.
    pub elapsed: f64,
    pub pose: &'a mut Pose,
    /// The true forward speed.
    pub speed: f64,
    pub world: &'a mut World,
    /// The command in force, with `done` if the controller has ended.
    pub command: &'a Command,
    /// The speed of the body's fastest corner, on the step in which a contact begins. A judge may find one too.
    pub impact: Option<f64>,
}

pub trait Judge {
    /// Called after every step. It must end the trial in bounded time.
    fn judge(&mut self, scene: &mut Scene) -> Option<Outcome>;

    /// Adds the readings of sensors that only this scenario has.
    fn sense(&mut self, _observation: &mut Observation) {}

    fn measured(&self) -> Measurements;

    /// Files for the run folder of a single trial, by name.
    fn files(&self) -> Vec<(&'static str, String)> {
        Vec::new()
    }
}

impl Scene<'_> {
    /// The failure of a controller that has ended although the judge has not: its own, or `early` if it claims success.
    pub fn gave_up(&self, early: Failure) -> Option<Outcome> {
        Some(Err(match self.command.ending()? {
            Done::Success => early,
            Done::Failure(name) => Failure::GaveUp(name.to_owned()),
        }))
    }
}
