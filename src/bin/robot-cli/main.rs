//! The command line: parse, call, print.

#[cfg(feature = "vision")]
mod calibration;
mod common;
#[cfg(feature = "vision")]
mod markers;
mod output;

use clap::{Parser, Subcommand};
use common::Common;
use robot_cli::jobs::{self, Finished};
use std::path::PathBuf;
use std::process::ExitCode;

/// Bench tool for small lidar-and-camera robots, with no ROS.
#[derive(Parser)]
#[command(name = "robot-cli", version)]
struct Cli {
    #[command(subcommand)]
    command: Job,
    #[command(flatten)]
    common: Common,
}

#[derive(Subcommand)]
enum Job {
    #[cfg(feature = "vision")]
    #[command(flatten)]
    Calibration(calibration::Job),
    #[cfg(feature = "vision")]
    #[command(flatten)]
    Markers(markers::Job),
    /// Draw a run's plots and report again from its stored tables
    Plot {
        #[arg(value_name = "RUN", required = true)]
        runs: Vec<PathBuf>,
    },
    /// Print a profile as commented TOML to start your own from
    Config,
}

fn run(job: Job, common: &Common) -> anyhow::Result<Finished> {
    match job {
        #[cfg(feature = "vision")]
        Job::Calibration(job) => job.run(common),
        #[cfg(feature = "vision")]
        Job::Markers(job) => job.run(common),
        Job::Plot { runs } => jobs::plot::run(&runs, &common.context()?),
        Job::Config => Ok(jobs::config::run(&common.context()?)),
    }
}

fn main() -> ExitCode {
    let Cli { command, common } = Cli::parse();
    output::conclude(run(command, &common), common.json)
}
