//! `sim --publish`: the simulated robot on a live link.

use crate::control::Driver;
use crate::live::RemoteDriver;
use crate::output::console;
use crate::ros::link::Address;
use crate::sim::batch::Variant;
use anyhow::Result;

/// Whatever drives on the link at `address` or, with none, the variant's own controller.
pub fn driver(address: Option<&Address>, variant: &Variant, is_robot_named: bool) -> Result<Box<dyn Driver>> {
    let Some(address) = address else { return variant.controller.start(&variant.config) };
    let robot = variant.config.profile().name();
    let remote = RemoteDriver::open(address, &variant.config, is_robot_named && robot == "fenrir")?;
    console::tell(&format!("The simulated {robot} is on {address} until its trial ends; `robot-cli drive` drives it."));
    Ok(Box::new(remote))
}
