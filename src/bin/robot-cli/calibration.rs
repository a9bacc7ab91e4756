//! The calibration commands.

use crate::common::Common;
use robot_cli::jobs::Finished;

#[derive(clap::Subcommand)]
pub enum Job {}

impl Job {
    pub fn run(self, _common: &Common) -> anyhow::Result<Finished> {
        match self {}
    }
}
