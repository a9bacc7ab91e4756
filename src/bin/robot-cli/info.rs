//! `info`.

use crate::common::Common;
use crate::flags::Logs;
use robot_cli::jobs::{Finished, info};

/// List a log's topics, and diagnose its lidar, gyro and clocks
#[derive(clap::Args)]
#[command(after_help = "Example:\n  robot-cli info lap.bag")]
pub struct Arguments {
    #[command(flatten)]
    logs: Logs,
    /// The lidar to diagnose, when the log has several
    #[arg(long, value_name = "TOPIC")]
    scan_topic: Option<String>,
}

impl Arguments {
    pub fn run(self, common: &mut Common) -> anyhow::Result<Finished> {
        common.also_set("log.scan_topic", self.scan_topic);
        info::run(&self.logs.logs, &common.context()?)
    }
}
