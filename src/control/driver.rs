//! A controller as a host runs it: built in, a library user's, a program on the pipe, or ROS nodes.

use super::controller::Controller;
use crate::robot::{Command, Observation};
use anyhow::Result;

/// Unlike a [`Controller`], it may fail to answer.
pub trait Driver {
    fn answer(&mut self, observation: &Observation) -> Result<Command>;

    /// What there is to say of it, once its run is over.
    fn report(&self) -> DriverReport {
        DriverReport::default()
    }
}

#[derive(Debug, Default)]
pub struct DriverReport {
    pub warnings: Vec<String>,
    /// Set when it never gave a command, to what may be the cause. Such a run fails.
    pub silence: Option<String>,
}

/// The error of a user's controller that cannot go on. It ends that trial, and not its batch.
#[derive(Debug)]
pub struct Crash(pub String);

impl std::fmt::Display for Crash {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(&self.0)
    }
}

impl std::error::Error for Crash {}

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
