//! `sim`.

mod lost;

use crate::common::Common;
use crate::flags::{ControllerFlags, DockPlace, Ends};
use robot_cli::jobs::sim::{self, Kind};
use robot_cli::jobs::{Address, Choice, Finished, Pose, units, usage};
use std::path::PathBuf;

#[derive(clap::Subcommand)]
pub enum Scenario {
    /// Escape from a maze, generated or drawn in text, and score the run
    #[command(after_help = "Example:\n  robot-cli sim maze --trials 20 --sweep controller=maze,maze-classic")]
    Maze(Flags),
    /// Roam a building with the lidar alone, without touching anything
    #[command(after_help = "Example:\n  robot-cli sim wander --trials 4 --require 100%")]
    Wander(Flags),
    /// Drive to a goal on a map, past obstacles and people that the map does not show
    #[command(after_help = "Examples:
  robot-cli sim navigate --trials 20
  robot-cli sim navigate --map lab.yaml --start -2,1,0 --goal 4.5,3,90deg")]
    Navigate {
        #[command(flatten)]
        flags: Flags,
        #[command(flatten)]
        ends: Ends,
    },
    Lost(lost::Arguments),
    /// Find the dock by its markers and mate with its connector
    #[command(after_help = "Examples:
  robot-cli sim dock --trials 100 --require 100%
  robot-cli sim dock --trials 50 --compare
  robot-cli sim dock --cycles 10")]
    Dock {
        #[command(flatten)]
        flags: Flags,
        #[command(flatten)]
        place: DockPlace,
        /// An endurance run: drive off, return, dock, charge and undock this many times
        #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
        cycles: Option<u16>,
        /// Compare all the guidance laws on the same seeds
        #[arg(long, conflicts_with_all = ["sweep", "publish"])]
        compare: bool,
    },
    /// Find each listed plant by its tag and water it, among decoy pots
    #[command(after_help = "Examples:
  robot-cli sim water --trials 10 --require 100%
  robot-cli sim water --example > plants.toml
  robot-cli sim water --plants plants.toml")]
    Water {
        #[command(flatten)]
        flags: Flags,
        /// The plants and the water source, as a TOML file [default: generated from the seed]
        #[arg(long, value_name = "FILE")]
        plants: Option<PathBuf>,
        /// Where on the map the robot starts, such as 1.5,-0.4,90deg
        #[arg(long, value_name = "X,Y,YAW", value_parser = units::pose, allow_hyphen_values = true)]
        start: Option<Pose>,
        /// Print a plants file to start from, and simulate nothing
        #[arg(long, conflicts_with = "plants")]
        example: bool,
    },
}

#[derive(clap::Args)]
pub struct Flags {
    /// How many trials; their seeds count up from --seed. One alone can be stepped through
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u64).range(1..=1_000_000))]
    trials: u64,
    /// The world: a text maze for `maze`, and otherwise a map [default: generated from the seed]
    #[arg(long, value_name = "FILE")]
    map: Option<PathBuf>,
    #[command(flatten)]
    controller: ControllerFlags,
    /// Record the trial as a ROS 2 log
    #[arg(long, value_name = "FILE.mcap")]
    record: Option<PathBuf>,
    /// Run the robot in real time on ros2:// or ros1://, for `drive` or your own nodes to control
    #[arg(long, value_name = "SOURCE", conflicts_with_all = ["controller", "exec", "nodes", "trials", "sweep"])]
    publish: Option<String>,
    /// How far the true robot and world are from what the controller is told [default: ordinary]
    #[arg(long, value_parser = ["exact", "good", "ordinary", "harsh"])]
    level: Option<String>,
    /// Scale the faults of the sensors and the wheels; 0 is a perfect robot [default: 1]
    #[arg(long, value_name = "FACTOR")]
    noise: Option<f64>,
    /// See markers by their geometry, or through rendered pixels and the real detector
    #[arg(long, value_parser = ["geometry", "rendered"])]
    camera: Option<String>,
    /// Exit with 4 if the success rate is below this, such as 0.99 or 99%
    #[arg(long, value_name = "RATE", value_parser = units::fraction)]
    require: Option<f64>,
    /// Compare values of a setting, or of `controller`, on the same seeds
    #[arg(long, value_name = "KEY=A,B,C")]
    sweep: Option<String>,
    /// Whether --compare was given.
    #[arg(skip)]
    is_comparison: bool,
}

impl Flags {
    fn run(self, kind: Kind, common: &mut Common) -> anyhow::Result<Finished> {
        common.also_set("sim.level", self.level);
        common.also_set("sim.noise", self.noise);
        common.also_set("sim.camera", self.camera);
        let context = common.context_for(kind.usual_robot()?)?;
        let Self { trials, map, controller, record, require, sweep, is_comparison, .. } = self;
        let publish = self.publish.as_deref().map(Address::parse).transpose()?;
        // The report names the link where it would name a program.
        let controller = self.publish.map(|address| Choice::Program(address.into())).or(controller.choice()?);
        let sweep = sweep.as_deref().map(sim::Sweep::parse).transpose()?;
        let sweep = sweep.or_else(|| is_comparison.then(sim::Sweep::of_guidance_laws));
        let request = sim::Request { kind, trials, map, controller, record, publish, require, sweep };
        sim::run(&request, &context)
    }
}

impl Scenario {
    pub fn run(self, common: &mut Common) -> anyhow::Result<Finished> {
        match self {
            Self::Maze(flags) => flags.run(Kind::Maze, common),
            Self::Wander(flags) => flags.run(Kind::Wander, common),
            Self::Navigate { flags, ends: Ends { start, goal } } => flags.run(Kind::Navigate { start, goal }, common),
            Self::Dock { mut flags, place, cycles, compare } => {
                flags.is_comparison = compare;
                flags.run(Kind::Dock { dock: place.dock, cycles: cycles.unwrap_or(0).into() }, common)
            }
            // Clap misses a conflict with a global flag that stands before the subcommand.
            Self::Water { example: true, .. } if common.json => {
                Err(usage("--example prints a TOML file, so it cannot be used with --json; drop one"))
            }
            Self::Water { example: true, .. } => Ok(Finished::text(sim::EXAMPLE_PLANTS.to_owned())),
            Self::Water { flags, plants, start, .. } => flags.run(Kind::Water { plants, start }, common),
            Self::Lost(arguments) => arguments.run(common),
        }
    }
}
