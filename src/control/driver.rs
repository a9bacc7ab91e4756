//! A controller as a host runs it: built in, a library user's, or a program on the pipe.

use super::controller::Controller;
use super::pipe::Program;
use crate::robot::{Command, Observation};
use anyhow::Result;

/// Unlike a [`Controller`], it may fail to answer.
pub trait Driver {
    fn answer(&mut self, observation: &Observation) -> Result<Command>;

    /// Whether a simulation is to render the camera's whole pictures for it, which is slow.
    fn wants_pictures(&self) -> bool {
        false
    }
}

impl Driver for &mut dyn Controller {
    fn answer(&mut self, observation: &Observation) -> Result<Command> {
        Ok(self.step(observation))
    }
}

impl Driver for Box<dyn Controller> {
    fn answer(&mut self, observation: &Observation) -> Result<Command> {
        Ok(self.step(observation))
    }
}

impl Driver for Program {
    fn answer(&mut self, observation: &Observation) -> Result<Command> {
        self.step(observation)
    }
}
