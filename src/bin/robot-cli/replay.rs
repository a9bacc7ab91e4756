//! `replay`.

use crate::common::Common;
use crate::flags::{ControllerFlags, Logs, MissionFlags, TimeSpan};
use robot_cli::jobs::sim::closed_loop;
use robot_cli::jobs::{Choice, Finished, replay, units, usual_robot};
use std::path::PathBuf;

/// Run a log through a controller, ours or your own, and plot what it would have commanded
#[derive(clap::Args)]
#[command(after_help = "Examples:
  robot-cli replay lap.bag --out runs/lap
  robot-cli replay lap.bag --exec 'python3 controller.py' --against runs/lap
  robot-cli replay lap.bag --node wall_follower.py --param speed=0.2
  robot-cli replay lap.bag --controller wander --closed-loop --trials 20")]
pub struct Arguments {
    #[command(flatten)]
    logs: Logs,
    #[command(flatten)]
    controller: ControllerFlags,
    /// The lidar's topic, when the log has several
    #[arg(long, value_name = "TOPIC")]
    scan_topic: Option<String>,
    /// Compare the commands with those of an earlier run, and exit with 4 if they differ
    #[arg(long, value_name = "RUN")]
    against: Option<PathBuf>,
    /// The largest difference in v (m/s) or w (rad/s) that --against lets pass
    #[arg(long, value_name = "NUMBER", requires = "against")]
    tolerance: Option<f64>,
    /// The camera file for finding markers, when the log has no CameraInfo
    #[arg(long, value_name = "FILE")]
    camera: Option<String>,
    /// Learn the robot and map its place from the log, and let the controller drive there in simulation
    #[arg(long, conflicts_with = "map")]
    closed_loop: bool,
    /// How many trials in closed loop; their seeds count up from --seed [default: 1]
    #[arg(long, value_name = "N", requires = "closed_loop", value_parser = clap::value_parser!(u64).range(1..=1_000_000))]
    trials: Option<u64>,
    /// Exit with 4 if the success rate in closed loop is below this, such as 0.99 or 99%
    #[arg(long, value_name = "RATE", requires = "closed_loop", value_parser = units::fraction)]
    require: Option<f64>,
    /// How far the simulated robot is from the learnt one [default: exact]
    #[arg(long, requires = "closed_loop", value_parser = ["exact", "good", "ordinary", "harsh"])]
    level: Option<String>,
    #[command(flatten)]
    span: TimeSpan,
    #[command(flatten)]
    mission: MissionFlags,
}

impl Arguments {
    pub fn run(self, common: &mut Common) -> anyhow::Result<Finished> {
        common.also_set("log.scan_topic", self.scan_topic);
        common.also_set("replay.tolerance", self.tolerance);
        common.also_set("replay.camera_file", self.camera);
        let [from, to] = self.span.ends()?;
        let request = replay::Request {
            logs: self.logs.logs,
            controller: self.controller.choice()?.unwrap_or(Choice::BuiltIn("corridor".to_owned())),
            mission: self.mission.into(),
            against: self.against,
            from,
            to,
            overrides: common.overrides_alone(),
        };
        let context = common.context_for(usual_robot(&request.controller)?)?;
        if !self.closed_loop {
            return replay::run(&request, &context);
        }
        let trials = self.trials.unwrap_or(1);
        let level = self.level.unwrap_or_else(|| "exact".to_owned());
        closed_loop::run(&closed_loop::Request { replay: request, trials, require: self.require, level }, &context)
    }
}
