//! `dock-status`.

use crate::common::Common;
use robot_cli::jobs::{Finished, dock_status, units};

/// Read contact, voltage and current from the dock's microcontroller
#[derive(clap::Args)]
#[command(after_help = "Example:\n  robot-cli dock-status --port /dev/ttyUSB0 --count 600 --out runs/charge")]
pub struct Arguments {
    /// The dock's serial port
    #[arg(long, value_name = "DEVICE")]
    port: String,
    /// How many readings to take
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..))]
    count: u32,
    /// The time from one reading to the next
    #[arg(long, value_name = "TIME", default_value = "1s", value_parser = units::duration)]
    interval: f64,
}

impl Arguments {
    pub fn run(self, common: &Common) -> anyhow::Result<Finished> {
        dock_status::run(
            &dock_status::Request { port: self.port, count: self.count, interval: self.interval },
            &common.context_for("leela")?,
        )
    }
}
