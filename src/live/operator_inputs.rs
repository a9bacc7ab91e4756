//! The topics of a `drive` besides its sensors: people, goals, the dock's contact and the arm.

use super::arm::ArmSensor;
use super::subscriptions::Subscriptions;
use super::topics::{QUIT, Topics};
use crate::config::Config;
use crate::input::excerpt;
use crate::link::{Endpoint, Graph, Link, Packet, Qos};
use crate::log::{Report, Signal};
use crate::robot::{Pose, Twist};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Purpose {
    Teleop,
    OtherDriver,
    Goal,
    Start,
    Cancel,
    Quit,
    Docked,
    Arm(ArmSensor),
}

#[derive(Debug, Clone, PartialEq)]
pub enum OperatorInput {
    /// To be passed on to the wheels.
    Teleop(Twist),
    /// Another node has sent this to the wheels itself.
    OtherDriver(Twist),
    Goal(Pose),
    Start(Pose),
    Cancel,
    Quit,
    Docked(bool),
    Arm(ArmSensor, f64),
    /// With the warning to give.
    Refused(String),
}

pub struct OperatorInputs {
    subscriptions: Subscriptions<Purpose>,
    map_frame: String,
    /// Where to look for the dock's contact, until a topic has been found.
    seeks_dock_in: Option<Topics>,
}

impl OperatorInputs {
    pub fn new(link: &Link, topics: &Topics, config: &Config, is_dry_run: bool) -> Self {
        const POSE: &str = "geometry_msgs/msg/PoseStamped";
        let settings = &config.live;
        let mut subscriptions = Subscriptions::new(link);
        if !is_dry_run {
            subscriptions.expect(topics.commands.clone(), Purpose::OtherDriver, Qos::SensorData);
            for topic in settings.teleop_topics.split(',').map(str::trim).filter(|topic| !topic.is_empty()) {
                subscriptions.expect(topics.name(topic), Purpose::Teleop, Qos::SensorData);
            }
        }
        subscriptions.offer(topics.name("goal_pose"), POSE, Purpose::Goal);
        subscriptions.offer(topics.name("move_base_simple/goal"), POSE, Purpose::Goal);
        subscriptions.offer(topics.name("initialpose"), "geometry_msgs/msg/PoseWithCovarianceStamped", Purpose::Start);
        subscriptions.offer(topics.name("robot_cli/cancel"), Report::Event.type_name(), Purpose::Cancel);
        subscriptions.offer(topics.name(QUIT), Report::Event.type_name(), Purpose::Quit);
        subscriptions.expect(topics.name("move_base/cancel"), Purpose::Cancel, Qos::Volatile);
        for (sensor, topic) in ArmSensor::TOPICS {
            subscriptions.expect(topics.name(topic), Purpose::Arm(sensor), Qos::AsOffered);
        }
        let takes_dock_topic = settings.dock_port.is_empty();
        if takes_dock_topic && !settings.docked_topic.is_empty() {
            subscriptions.expect(topics.name(&settings.docked_topic), Purpose::Docked, Qos::AsOffered);
        }
        let seeks_dock_in = (takes_dock_topic && settings.docked_topic.is_empty()).then(|| topics.clone());
        let mut operator = Self { subscriptions, map_frame: settings.map_frame.clone(), seeks_dock_in };
        operator.follow(&link.node.graph());
        operator
    }

    pub fn follow(&mut self, graph: &Graph) {
        if let Some(topic) = self.seeks_dock_in.as_ref().and_then(|topics| dock_topic(graph, topics)) {
            self.subscriptions.expect(topic, Purpose::Docked, Qos::AsOffered);
            self.seeks_dock_in = None;
        }
        self.subscriptions.follow(graph);
    }

    pub fn lacks_dock_topic(&self) -> bool {
        self.seeks_dock_in.is_some()
    }

    /// `None` for a packet of another topic.
    pub fn hear(&self, packet: &Packet) -> Option<OperatorInput> {
        let topic = packet.topic();
        Some(match self.subscriptions.hear(packet)? {
            (Purpose::Teleop, Some(Signal::Twist(twist))) => OperatorInput::Teleop(twist),
            (Purpose::OtherDriver, Some(Signal::Twist(twist))) => OperatorInput::OtherDriver(twist),
            (_, Some(Signal::Pose(_, frame))) if !frame.is_empty() && frame != self.map_frame => {
                OperatorInput::Refused(format!(
                    "A pose on {topic} is in the frame `{}`, and is ignored; give it in `{}` (live.map_frame).",
                    excerpt(&frame),
                    self.map_frame
                ))
            }
            (Purpose::Goal, Some(Signal::Pose(pose, _))) => OperatorInput::Goal(pose),
            (Purpose::Start, Some(Signal::Pose(pose, _))) => OperatorInput::Start(pose),
            (Purpose::Cancel, _) => OperatorInput::Cancel,
            (Purpose::Quit, _) => OperatorInput::Quit,
            (Purpose::Docked, Some(Signal::Flag(is_docked))) => OperatorInput::Docked(is_docked),
            (Purpose::Arm(sensor), Some(Signal::Number(number))) => OperatorInput::Arm(sensor, number),
            _ => OperatorInput::Refused(format!(
                "A {} on {topic} is not sound, or not of a type for that topic, and is ignored.",
                packet.publication.endpoint.type_name
            )),
        })
    }
}

/// A Bool that is named for it, or else the robot's only battery.
fn dock_topic(graph: &Graph, topics: &Topics) -> Option<String> {
    let namespace = topics.name("");
    let only = |passes: fn(&Endpoint) -> bool| {
        let mut passing = graph.published.iter().filter(|one| one.topic.starts_with(&namespace) && passes(one));
        passing.next().filter(|_| passing.next().is_none())
    };
    let flag = only(|one| {
        one.type_name == "std_msgs/msg/Bool" && one.topic.ends_with("docked") && !one.topic.ends_with("undocked")
    });
    flag.or_else(|| only(|one| one.type_name == "sensor_msgs/msg/BatteryState")).map(|one| one.topic.clone())
}
