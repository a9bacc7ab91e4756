//! `plan`.

use crate::common::Common;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use robot_cli::jobs::plan::{self, Algorithm, Moves};
use robot_cli::jobs::{Finished, Point, units};
use std::path::PathBuf;

/// Find the best path across a map or a maze, and draw it with the cells that were searched
#[derive(clap::Args)]
#[command(after_help = "Examples:
  robot-cli plan lab.yaml --from -2,1 --to 4.5,3 --robot leela
  robot-cli plan maze.txt --algorithm dijkstra
  robot-cli plan arena.map --scenarios arena.map.scen")]
pub struct Arguments {
    /// A ROS map's YAML file, a text grid, a MovingAI map or a text maze
    map: PathBuf,
    /// Metres on a ROS map; otherwise a column and a row, from 0 at the top left [default: the file's start]
    #[arg(long, value_name = "X,Y", value_parser = units::point, allow_hyphen_values = true)]
    from: Option<Point>,
    /// Likewise [default: the file's end, goal or exit]
    #[arg(long, value_name = "X,Y", value_parser = units::point, allow_hyphen_values = true)]
    to: Option<Point>,
    /// Both find a best path; A* searches fewer cells
    #[arg(long, default_value = "astar", value_parser = PossibleValuesParser::new(["astar", "dijkstra"])
        .map(|name| if name == "astar" { Algorithm::AStar } else { Algorithm::Dijkstra }))]
    algorithm: Algorithm,
    /// Whether a step may be diagonal [default: 4 on text grids and mazes, otherwise 8]
    #[arg(long, value_parser = PossibleValuesParser::new(["4", "8"])
        .map(|count| if count == "4" { Moves::Four } else { Moves::Eight }))]
    neighbours: Option<Moves>,
    /// Plan the shortest path for a point, as is always done on maps that have no scale
    #[arg(long)]
    no_inflation: bool,
    /// Solve every problem of a MovingAI scenario file, and exit with 4 if a length differs from the file's
    #[arg(long, value_name = "FILE.scen", conflicts_with_all = ["from", "to"])]
    scenarios: Option<PathBuf>,
}

impl Arguments {
    pub fn run(self, common: &Common) -> anyhow::Result<Finished> {
        let Self { map, from, to, algorithm, neighbours, no_inflation, scenarios } = self;
        let request = plan::Request { map, from, to, algorithm, moves: neighbours, inflate: !no_inflation, scenarios };
        plan::run(&request, &common.context()?)
    }
}
