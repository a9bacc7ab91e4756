//! The layer between a controller's wish and the wheels. It starts from the profile, and learns the robot as it drives.
//!
//! `docs/adapt.md` describes it.

mod fit;
mod lateness;
mod layer;
mod learner;
mod markers;
mod motors;
mod scans;
mod senses;

use super::controller::Controller;
use super::driver::Driver;
use super::mission::Mission;
use super::pipe::Program;
use crate::config::Config;
use crate::robot::{Command, Observation};
use anyhow::Result;
use layer::Layer;

/// A longer time between ticks, or one below zero, is a jump of the clock, after which learning starts again.
const LONGEST_TICK: f64 = 5.0;
/// Controllers plan round a stall speed of up to this share of the top speed. The layer makes up the rest.
const PLANNED_STALL: f64 = 0.04;

/// A controller behind the layer.
pub struct Adapted<C> {
    controller: C,
    config: Config,
    layer: Option<Layer>,
    /// Whether the mission has said that the robot will not obey.
    is_open_loop: bool,
}

impl<C> Adapted<C> {
    pub fn new(controller: C, config: &Config) -> Self {
        Self { controller, config: config.clone(), layer: None, is_open_loop: false }
    }

    fn stands_aside(&mut self, observation: &Observation) -> bool {
        self.is_open_loop |= Mission::is_open_loop(observation);
        self.is_open_loop
    }

    /// The controller, the layer, and what the controller is to be told.
    fn observe(&mut self, observation: &Observation) -> (&mut C, &mut Layer, Observation) {
        self.layer.take_if(|layer| !(0.0..LONGEST_TICK).contains(&(observation.t - layer.t)));
        let layer = self.layer.get_or_insert_with(|| Layer::new(&self.config, observation.t));
        let mut told = observation.clone();
        layer.observe(&mut told);
        (&mut self.controller, layer, told)
    }
}

/// The controller that `build` makes, behind the layer unless the settings turn that off.
pub fn behind_layer(build: fn(&Config) -> Box<dyn Controller>, config: &Config) -> Box<dyn Controller> {
    if !config.adapt.built_in {
        return build(config);
    }
    let mut planned = config.clone();
    planned.drive.stall_speed = config.drive.stall_speed.min(PLANNED_STALL * config.drive.top_speed);
    Box::new(Adapted::new(build(&planned), config))
}

impl Controller for Adapted<Box<dyn Controller>> {
    fn step(&mut self, observation: &Observation) -> Command {
        if self.stands_aside(observation) {
            return self.controller.step(observation);
        }
        let (controller, layer, told) = self.observe(observation);
        let command = layer.command(controller.step(&told));
        if observation.scan.is_some() { command.with_values(layer.values()) } else { command }
    }
}

impl Driver for Adapted<Program> {
    fn answer(&mut self, observation: &Observation) -> Result<Command> {
        if self.stands_aside(observation) {
            return self.controller.step(observation);
        }
        let (program, layer, mut told) = self.observe(observation);
        told.odom = told.odom.or(layer.odometry());
        Ok(layer.command(program.step(&told)?))
    }
}
