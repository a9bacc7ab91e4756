//! Flags that several commands share, so that each means the same everywhere.

use robot_cli::jobs::mission::MissionRequest;
use robot_cli::jobs::{Choice, Goal, Invocation, Launch, Pose, controller_list, units, usage};
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Logs {
    /// A ROS 1 bag, a ROS 2 bag (folder, .db3, .mcap), a CARMEN or a CSV log; several are read as one
    #[arg(value_name = "LOG", required = true)]
    pub logs: Vec<PathBuf>,
}

#[derive(clap::Args)]
pub struct TimeSpan {
    /// Start this long after the log's start, such as 30s or 2min
    #[arg(long, value_name = "TIME", value_parser = units::duration)]
    from: Option<f64>,
    /// Stop this long after the log's start
    #[arg(long, value_name = "TIME", value_parser = units::duration)]
    to: Option<f64>,
}

impl TimeSpan {
    pub fn ends(&self) -> anyhow::Result<[Option<f64>; 2]> {
        if self.from.unwrap_or(0.0) >= self.to.unwrap_or(f64::INFINITY) {
            return Err(usage("--to must be later than --from; both count seconds from the start of the log"));
        }
        Ok([self.from, self.to])
    }
}

#[derive(clap::Args)]
pub struct ControllerFlags {
    #[arg(long, value_name = "NAME", help = format!("A built-in controller: {}", controller_list()))]
    controller: Option<String>,
    /// Your own controller: a shell command that answers each JSON line with one
    #[arg(long, value_name = "COMMAND", conflicts_with = "controller")]
    exec: Option<String>,
    /// Your own rclpy or rospy node, unchanged and with no ROS installed; may be repeated
    #[arg(long = "node", value_name = "FILE.py", conflicts_with_all = ["controller", "exec"])]
    nodes: Vec<PathBuf>,
    /// A parameter of your nodes, or for the mission of --exec; may be repeated
    #[arg(long = "param", value_name = "NAME=VALUE", value_parser = parameter)]
    params: Vec<(String, String)>,
    /// A ROS parameter file for your nodes; may be repeated
    #[arg(long = "params-file", value_name = "FILE.yaml")]
    params_files: Vec<PathBuf>,
    /// Rename a topic of your nodes, as in ROS; may be repeated
    #[arg(long = "remap", value_name = "FROM:=TO", value_parser = remapping)]
    remaps: Vec<(String, String)>,
}

/// ROS's own `NAME:=VALUE` does as well.
fn parameter(text: &str) -> Result<(String, String), &'static str> {
    let named = text.split_once('=').map(|(name, value)| (name.trim_end_matches(':').trim(), value));
    let (name, value) = named.filter(|(name, _)| !name.is_empty()).ok_or("write it as in speed=0.2")?;
    Ok((name.to_owned(), value.to_owned()))
}

fn remapping(text: &str) -> Result<(String, String), &'static str> {
    let names = text.split_once(":=").filter(|(from, to)| !from.is_empty() && !to.is_empty());
    names.map(|(from, to)| (from.to_owned(), to.to_owned())).ok_or("write it as in scan:=/base_scan")
}

impl ControllerFlags {
    pub fn choice(self) -> anyhow::Result<Option<Choice>> {
        let Self { controller, exec, nodes, params, params_files, remaps } = self;
        if !nodes.is_empty() {
            let mut launch = Launch::new(&nodes, &params_files)?;
            launch.params = params;
            launch.remaps = remaps;
            return Ok(Some(Choice::Nodes(launch)));
        }
        if !params_files.is_empty() || !remaps.is_empty() {
            return Err(usage("--params-file and --remap are for ROS nodes; name yours with --node"));
        }
        match exec {
            Some(command) => Ok(Some(Choice::Program(Invocation { command, params }))),
            None if params.is_empty() => Ok(controller.map(Choice::BuiltIn)),
            None => Err(usage("--param is for --node and --exec; a built-in controller takes --set")),
        }
    }
}

#[derive(clap::Args)]
pub struct Ends {
    /// Where on the map the robot starts, such as 1.5,-0.4,90deg
    #[arg(long, value_name = "X,Y,YAW", value_parser = units::pose, allow_hyphen_values = true)]
    pub start: Option<Pose>,
    /// Where it is to go, and perhaps the heading to end with
    #[arg(long, value_name = "X,Y[,YAW]", allow_hyphen_values = true)]
    pub goal: Option<Goal>,
}

#[derive(clap::Args)]
pub struct DockPlace {
    /// Where on the map the dock's middle marker is, and the direction out of its wall
    #[arg(long, value_name = "X,Y,YAW", value_parser = units::pose, allow_hyphen_values = true, requires = "map")]
    pub dock: Option<Pose>,
}

#[derive(clap::Args)]
pub struct MissionFlags {
    /// The map for a controller that needs one, such as a ROS map's YAML file
    #[arg(long, value_name = "FILE")]
    map: Option<PathBuf>,
    #[command(flatten)]
    ends: Ends,
    #[command(flatten)]
    place: DockPlace,
    /// The plants and the water source for `water`, as a TOML file
    #[arg(long, value_name = "FILE")]
    plants: Option<PathBuf>,
}

impl From<MissionFlags> for MissionRequest {
    fn from(flags: MissionFlags) -> Self {
        Self {
            map: flags.map,
            start: flags.ends.start,
            goal: flags.ends.goal,
            dock: flags.place.dock,
            plants: flags.plants,
        }
    }
}
