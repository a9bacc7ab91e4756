//! The command line: parse, call, print.

mod calibrate_robot;
#[cfg(feature = "vision")]
mod calibration;
mod common;
mod dock_status;
mod export;
mod flags;
mod help;
mod info;
mod interrupt;
mod live;
mod localize;
mod manual;
mod map;
#[cfg(feature = "vision")]
mod markers;
#[cfg(not(feature = "vision"))]
mod no_vision;
mod output;
mod plan;
mod replay;
mod serve;
mod sim;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};
use common::Common;
use robot_cli::jobs::{self, Finished};
use std::path::PathBuf;
use std::process::ExitCode;

/// Bench tool for small lidar-and-camera robots, with no ROS.
#[derive(Parser)]
#[command(
    name = "robot-cli",
    version,
    after_help = "Start with `robot-cli demo`. Each command has its own --help, with an example."
)]
struct Cli {
    #[command(subcommand)]
    command: Job,
    #[command(flatten)]
    common: Common,
}

#[derive(Subcommand)]
enum Job {
    /// Run every main job on rendered and simulated data; it needs no files
    #[command(after_help = "Example:\n  robot-cli demo --out demo")]
    Demo,
    #[cfg(not(feature = "vision"))]
    #[command(flatten)]
    NoVision(no_vision::Job),
    #[cfg(feature = "vision")]
    #[command(flatten)]
    Calibration(calibration::Job),
    #[cfg(feature = "vision")]
    #[command(flatten)]
    Markers(markers::Job),
    Info(info::Arguments),
    Replay(replay::Arguments),
    Export(export::Arguments),
    CalibrateRobot(calibrate_robot::Arguments),
    Map(map::Arguments),
    #[command(flatten)]
    Live(live::Job),
    Localize(localize::Arguments),
    Plan(plan::Arguments),
    /// Try a controller in closed loop, on a simulated robot
    #[command(subcommand, after_help = "Example:\n  robot-cli sim maze --trials 100")]
    Sim(sim::Scenario),
    Serve(serve::Arguments),
    DockStatus(dock_status::Arguments),
    /// Draw a run again from its stored tables, or lay several runs over one another
    #[command(
        after_help = "Examples:\n  robot-cli plot runs/before\n  robot-cli plot runs/before runs/after --out runs/both"
    )]
    Plot {
        /// Run folders
        #[arg(value_name = "RUN", required = true)]
        runs: Vec<PathBuf>,
    },
    /// Print a profile as commented TOML to start your own from
    #[command(after_help = "Example:\n  robot-cli config --robot leela > my-robot.toml")]
    Config {
        /// The profile, as for --robot
        #[arg(value_name = "NAME|FILE")]
        profile: Option<String>,
    },
    /// Print a completion script for your shell
    #[command(
        after_help = "Example:\n  robot-cli completions bash > ~/.local/share/bash-completion/completions/robot-cli"
    )]
    Completions {
        shell: clap_complete::Shell,
    },
    /// Print the man page
    #[command(after_help = "Example:\n  robot-cli man | man -l -")]
    Man,
}

fn run(job: Job, common: &mut Common) -> anyhow::Result<Finished> {
    #[cfg(feature = "vision")]
    jobs::disable_opencv_threads()?;
    match job {
        Job::Demo if common.overrides_alone().is_none_or(|overrides| !overrides.is_empty()) => {
            Err(jobs::demo::refuse_settings())
        }
        Job::Demo => jobs::demo::run(&common.context()?),
        #[cfg(not(feature = "vision"))]
        Job::NoVision(job) => job.run(),
        Job::DockStatus(arguments) => arguments.run(common),
        Job::Completions { shell } => manual::completions(shell, Cli::command()),
        Job::Man => manual::man(Cli::command()),
        #[cfg(feature = "vision")]
        Job::Calibration(job) => job.run(common),
        #[cfg(feature = "vision")]
        Job::Markers(job) => job.run(common),
        Job::Info(arguments) => arguments.run(common),
        Job::Replay(arguments) => arguments.run(common),
        Job::Export(arguments) => arguments.run(common),
        Job::CalibrateRobot(arguments) => arguments.run(common),
        Job::Map(arguments) => arguments.run(common),
        Job::Live(job) => job.run(common),
        Job::Localize(arguments) => arguments.run(common),
        Job::Plan(arguments) => arguments.run(common),
        Job::Sim(scenario) => scenario.run(common),
        Job::Serve(arguments) => arguments.run(common),
        Job::Plot { runs } => jobs::plot::run(&runs, &common.context()?),
        Job::Config { profile } => Ok(jobs::config::run(&common.profile_for(profile.as_deref().unwrap_or("fenrir"))?)),
    }
}

fn main() -> ExitCode {
    let Cli { command, mut common } =
        Cli::from_arg_matches(&help::grouped(Cli::command()).get_matches()).unwrap_or_else(|error| error.exit());
    interrupt::clean_up_on_signal();
    // Ctrl-C is the usual end of a recording. After a drive, a script must not go on to its next step.
    let is_drive = matches!(command, Job::Live(live::Job::Drive(_)));
    let result = run(command, &mut common);
    jobs::flush_console();
    interrupt::limit_last_words();
    let code = output::conclude(result, common.json);
    jobs::requesting_signal().filter(|_| is_drive).into_iter().for_each(interrupt::die_of);
    code
}
