//! `sim lost`.

use crate::common::Common;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use robot_cli::jobs::lost::{self, Start, Strategy};
use robot_cli::jobs::{Finished, units, usage};
use std::path::PathBuf;

/// Find out, in the fewest moves, which cell of a known grid a robot is in and which way it faces
#[derive(clap::Args)]
#[command(after_help = "Examples:
  robot-cli sim lost --trials 200
  robot-cli sim lost --map maze.txt --start 45,3,north --sight 1")]
pub struct Arguments {
    /// How many trials; their seeds count up from --seed
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u64).range(1..=1_000_000))]
    trials: u64,
    /// A text grid or any other map; trials take turns among several [default: generated, in five sizes]
    #[arg(long, value_name = "FILE", num_args = 1..)]
    map: Vec<PathBuf>,
    /// A column and a row from the top left, and perhaps north, east, south or west; `map` for the file's own start
    /// [default: drawn at random]
    #[arg(long, value_name = "X,Y[,FACING]", allow_hyphen_values = true)]
    start: Option<Start>,
    /// How many cells far the robot sees [default: 2]
    #[arg(long, value_name = "CELLS")]
    sight: Option<f64>,
    /// Weigh what a view would rule out against its cost, or go to the nearest that rules out anything
    #[arg(long, visible_alias = "controller", default_value = "weighted", value_parser = PossibleValuesParser::new(["weighted", "baseline"])
        .map(|name| if name == "weighted" { Strategy::Weighted } else { Strategy::Baseline }))]
    strategy: Strategy,
    /// Exit with 4 if the success rate is below this, such as 0.99 or 99%
    #[arg(long, value_name = "RATE", value_parser = units::fraction)]
    require: Option<f64>,
    #[command(flatten)]
    foreign: ForeignFlags,
}

// The other scenarios' flags are parsed only to say why this one lacks them.
#[derive(clap::Args)]
struct ForeignFlags {
    #[arg(long, hide = true)]
    exec: Option<String>,
    #[arg(long, hide = true)]
    record: Option<String>,
    #[arg(long, hide = true)]
    sweep: Option<String>,
    #[arg(long, hide = true)]
    noise: Option<String>,
    #[arg(long, hide = true)]
    camera: Option<String>,
}

impl ForeignFlags {
    fn refuse(&self) -> anyhow::Result<()> {
        let reasons = [
            (
                &self.exec,
                "--exec: its robot steps from cell to cell, and has no speeds or scans for the pipe; \
                 choose --strategy weighted or baseline",
            ),
            (
                &self.record,
                "--record: its robot steps from cell to cell, and has no sensor messages to log; \
                 candidates.csv in the run folder has its moves",
            ),
            (
                &self.sweep,
                "--sweep: every run already compares both strategies; for a setting, \
                 run once with each value and compare the runs with `robot-cli plot`",
            ),
            (
                &self.noise,
                "--noise: its robot sees and steps on the grid without error; a lower --sight makes the task harder",
            ),
            (&self.camera, "--camera: its robot sees grid cells, not markers; --sight sets how far"),
        ];
        let given = reasons.iter().find(|(value, _)| value.is_some());
        given.map_or(Ok(()), |(_, reason)| Err(usage(format!("`sim lost` has no {reason}"))))
    }
}

impl Arguments {
    pub fn run(self, common: &mut Common) -> anyhow::Result<Finished> {
        self.foreign.refuse()?;
        common.also_set("lost.sight", self.sight);
        let Self { trials, map, start, strategy, require, .. } = self;
        lost::run(&lost::Request { trials, maps: map, start, strategy, require }, &common.context()?)
    }
}
