//! `drive` and `record`.

use crate::common::Common;
use crate::flags::{ControllerFlags, MissionFlags};
use robot_cli::jobs::{Address, Choice, Finished, drive, record, units, usage, usual_robot};

#[derive(clap::Subcommand)]
pub enum Job {
    Drive(Box<Drive>),
    Record(Record),
}

#[derive(clap::Args)]
struct Source {
    /// ros2:// or ros1://, which follow ROS_DOMAIN_ID and ROS_MASTER_URI; or ros2://DOMAIN, or ros1://HOST[:PORT]
    #[arg(value_name = "SOURCE")]
    source: String,
    /// Stop after this long, such as 30s or 2min [default: at Ctrl-C]
    #[arg(long, value_name = "TIME", value_parser = units::duration)]
    to: Option<f64>,
}

impl Source {
    fn address(&self) -> anyhow::Result<Address> {
        if self.to.is_some_and(|to| to <= 0.0) {
            return Err(usage("--to must be above 0; leave it out to go on until Ctrl-C"));
        }
        Address::parse(&self.source)
    }
}

/// Run a controller, ours or your own, on a live ROS 2 or ROS 1 robot, behind a safety guard
#[derive(clap::Args)]
#[command(after_help = "Examples:
  robot-cli drive ros2:// --robot my-robot.toml --controller wander --dry-run --to 10s
  robot-cli drive ros2:// --robot my-robot.toml --controller navigate --map lab.yaml
  robot-cli drive ros1:// --robot my-robot.toml --exec 'python3 controller.py' --cmd-topic /mux/input/auto

The guard is no substitute for an emergency stop.")]
pub struct Drive {
    #[command(flatten)]
    source: Source,
    #[command(flatten)]
    controller: ControllerFlags,
    /// Run the controller and the guard, and publish nothing
    #[arg(long)]
    dry_run: bool,
    /// The topic that takes the commands, such as an input of your mux [default: the robot's cmd_vel]
    #[arg(long, value_name = "TOPIC")]
    cmd_topic: Option<String>,
    /// The topic on which a person's commands come, which pause the controller [default: live.teleop_topics]
    #[arg(long, value_name = "TOPIC")]
    teleop_topic: Option<String>,
    /// The lidar's topic, when the robot has several
    #[arg(long, value_name = "TOPIC")]
    scan_topic: Option<String>,
    /// The Bool, DockStatus or BatteryState topic that tells of contact with the dock
    #[arg(long, value_name = "TOPIC")]
    docked_topic: Option<String>,
    /// The dock's serial port, which tells of contact in place of a topic
    #[arg(long, value_name = "DEVICE", conflicts_with = "docked_topic")]
    dock_port: Option<String>,
    /// The camera file for finding markers, when the robot publishes no CameraInfo
    #[arg(long, value_name = "FILE")]
    camera: Option<String>,
    #[command(flatten)]
    mission: MissionFlags,
    /// When a goal is done, wait for another. So it is when `navigate` has no --goal
    #[arg(long)]
    stay: bool,
}

/// Record a live ROS 2 or ROS 1 robot's topics as an MCAP file
#[derive(clap::Args)]
#[command(after_help = "Examples:
  robot-cli record ros2:// --out runs/lap
  robot-cli record ros1:// --topic /scan --topic /odom --to 2min")]
pub struct Record {
    #[command(flatten)]
    source: Source,
    /// A topic to record; may be repeated [default: all]
    #[arg(long = "topic", value_name = "TOPIC")]
    topics: Vec<String>,
}

impl Drive {
    fn run(self, common: &mut Common) -> anyhow::Result<Finished> {
        common.also_set("live.cmd_topic", self.cmd_topic);
        common.also_set("live.teleop_topics", self.teleop_topic);
        common.also_set("log.scan_topic", self.scan_topic);
        common.also_set("live.docked_topic", self.docked_topic);
        common.also_set("live.dock_port", self.dock_port);
        common.also_set("replay.camera_file", self.camera);
        let request = drive::Request {
            source: self.source.address()?,
            controller: self.controller.choice()?.unwrap_or(Choice::BuiltIn("corridor".to_owned())),
            mission: self.mission.into(),
            is_dry_run: self.dry_run,
            stays: self.stay,
            to: self.source.to,
        };
        drive::run(&request, &common.context_for(usual_robot(&request.controller)?)?)
    }
}

impl Job {
    pub fn run(self, common: &mut Common) -> anyhow::Result<Finished> {
        match self {
            Self::Drive(arguments) => arguments.run(common),
            Self::Record(Record { source, topics }) => {
                record::run(&record::Request { source: source.address()?, topics, to: source.to }, &common.context()?)
            }
        }
    }
}
