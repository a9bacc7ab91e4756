//! A controller behind the guard, for a robot that is not live. It shows in the simulator what the guard would do.

use super::guard::Guard;
use crate::config::Config;
use crate::control::Driver;
use crate::robot::{Command, CommandOverride, Observation};
use anyhow::Result;

pub struct Guarded<'a> {
    driver: &'a mut dyn Driver,
    guard: Guard,
    /// What the wheels got in place of the last command.
    overridden: Option<CommandOverride>,
}

impl<'a> Guarded<'a> {
    pub fn new(driver: &'a mut dyn Driver, config: &Config) -> Self {
        Self { driver, guard: Guard::new(config), overridden: None }
    }
}

impl Driver for Guarded<'_> {
    fn answer(&mut self, observation: &Observation) -> Result<Command> {
        let t = observation.t;
        observation.odom.iter().for_each(|odometry| self.guard.add_odometry(*odometry));
        observation.scan.iter().for_each(|scan| self.guard.add_scan(scan, observation.scan_time_increment));
        observation.markers.iter().for_each(|markers| self.guard.add_markers(markers));
        let overrides = Vec::from_iter(self.overridden.take());
        let mut command = self.driver.answer(&Observation { overrides, ..observation.clone() })?;
        let (sent, intervention) = self.guard.limit(&command, t);
        self.guard.note_sent(sent, t);
        self.guard.check_consistency();
        [command.v, command.w] = [sent.linear, sent.angular];
        if let Some(intervention) = intervention {
            self.overridden = Some(CommandOverride { t, v: sent.linear, w: sent.angular });
            command.state = format!("guard: {}", intervention.name()).into();
        }
        Ok(command)
    }
}
