//! Drive compensation: it turns a controller's setpoint into a command, by a model that it learns as the robot drives.
//!
//! `docs/adapt.md` describes it.

mod compensation;
mod fit;
mod latency;
mod learner;
mod markers;
mod motion_sensors;
mod motors;
mod scans;

use super::controller::Controller;
use super::driver::Driver;
use super::mission::Mission;
use super::pipe::Program;
use crate::config::Config;
use crate::robot::{Command, Observation};
use anyhow::Result;
use compensation::DriveCompensation;

/// A longer time between ticks, or one below zero, is a jump of the clock, after which learning starts again.
const MAX_TICK: f64 = 5.0;
/// Controllers plan round a stall speed of up to this fraction of the top speed. Compensation makes up the rest.
const PLANNED_STALL: f64 = 0.04;

/// A controller with drive compensation.
pub struct Compensated<C> {
    controller: C,
    config: Config,
    compensation: Option<DriveCompensation>,
    /// Whether the mission has said that the robot will not obey.
    is_open_loop: bool,
}

impl<C> Compensated<C> {
    pub fn new(controller: C, config: &Config) -> Self {
        Self { controller, config: config.clone(), compensation: None, is_open_loop: false }
    }

    fn is_bypassed(&mut self, observation: &Observation) -> bool {
        self.is_open_loop |= Mission::is_open_loop(observation);
        self.is_open_loop
    }

    /// The controller, the compensation, and what the controller is to be told.
    fn observe(&mut self, observation: &Observation) -> (&mut C, &mut DriveCompensation, Observation) {
        self.compensation.take_if(|compensation| !(0.0..MAX_TICK).contains(&(observation.t - compensation.t)));
        let compensation = self.compensation.get_or_insert_with(|| DriveCompensation::new(&self.config, observation.t));
        let mut told = observation.clone();
        compensation.observe(&mut told);
        (&mut self.controller, compensation, told)
    }
}

/// The controller that `build` makes, with drive compensation unless the settings turn that off.
pub fn compensated(build: fn(&Config) -> Box<dyn Controller>, config: &Config) -> Box<dyn Controller> {
    if !config.adapt.built_in {
        return build(config);
    }
    let mut planned = config.clone();
    planned.drive.stall_speed = config.drive.stall_speed.min(PLANNED_STALL * config.drive.top_speed);
    Box::new(Compensated::new(build(&planned), config))
}

impl Controller for Compensated<Box<dyn Controller>> {
    fn step(&mut self, observation: &Observation) -> Command {
        if self.is_bypassed(observation) {
            return self.controller.step(observation);
        }
        let (controller, compensation, told) = self.observe(observation);
        let command = compensation.command(controller.step(&told));
        if observation.scan.is_some() { command.with_values(compensation.values()) } else { command }
    }
}

impl Driver for Compensated<Program> {
    fn answer(&mut self, observation: &Observation) -> Result<Command> {
        if self.is_bypassed(observation) {
            return self.controller.step(observation);
        }
        let (program, compensation, mut told) = self.observe(observation);
        told.odom = told.odom.or(compensation.odometry());
        Ok(compensation.command(program.step(&told)?))
    }
}
