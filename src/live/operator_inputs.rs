//! The topics of a `drive` besides its sensors: people, goals, the dock's contact, hazards and the arm.

use super::arm::ArmSensor;
use super::subscriptions::Subscriptions;
use super::takeover::PersonCommand;
use super::topics::{QUIT, Topics};
use crate::config::Config;
use crate::input::excerpt;
use crate::log::MotorBytes;
use crate::robot::{Pose, Twist};
use crate::ros::link::{Endpoint, Graph, Link, Packet, Qos};
use crate::ros::message::{Hazard, Incoming, Outgoing};
use std::sync::Arc;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Purpose {
    Teleop,
    /// The command topic itself.
    OtherDriver,
    Goal,
    Start,
    Cancel,
    Quit,
    Docked,
    Hazard,
    Arm(ArmSensor),
}

#[derive(Debug, Clone, PartialEq)]
pub enum OperatorInput {
    Person(PersonCommand),
    Goal(Pose),
    Start(Pose),
    Cancel,
    Quit,
    Docked(bool),
    Hazard(Option<Hazard>),
    Arm(ArmSensor, f64),
    /// With the warning to give.
    Refused(String),
}

pub struct OperatorInputs {
    subscriptions: Subscriptions<Purpose>,
    /// As it was last followed. `None` before that.
    graph: Option<Arc<Graph>>,
    topics: Topics,
    motors: MotorBytes,
    map_frame: String,
    seeks_dock: bool,
}

impl OperatorInputs {
    pub fn new(link: &Link, topics: &Topics, config: &Config, is_dry_run: bool) -> Self {
        const POSE: &str = "geometry_msgs/msg/PoseStamped";
        let settings = &config.live;
        let mut subscriptions = Subscriptions::new(link);
        if !is_dry_run {
            subscriptions.offer(topics.commands.clone(), topics.format.type_name(), Purpose::OtherDriver);
            for topic in settings.teleop_topics.split(',').map(str::trim).filter(|topic| !topic.is_empty()) {
                subscriptions.expect(topics.name(topic), Purpose::Teleop, Qos::SensorData);
            }
        }
        subscriptions.offer(topics.name("goal_pose"), POSE, Purpose::Goal);
        subscriptions.offer(topics.name("move_base_simple/goal"), POSE, Purpose::Goal);
        subscriptions.offer(topics.name("initialpose"), "geometry_msgs/msg/PoseWithCovarianceStamped", Purpose::Start);
        subscriptions.offer(topics.name("robot_cli/cancel"), Outgoing::Event.type_name(), Purpose::Cancel);
        subscriptions.offer(topics.name(QUIT), Outgoing::Event.type_name(), Purpose::Quit);
        subscriptions.expect(topics.name("move_base/cancel"), Purpose::Cancel, Qos::Volatile);
        subscriptions.expect(topics.name("hazard_detection"), Purpose::Hazard, Qos::AsOffered);
        for (sensor, topic) in ArmSensor::TOPICS {
            subscriptions.expect(topics.name(topic), Purpose::Arm(sensor), Qos::AsOffered);
        }
        let takes_dock_topic = settings.dock_port.is_empty();
        if takes_dock_topic && !settings.docked_topic.is_empty() {
            subscriptions.expect(topics.name(&settings.docked_topic), Purpose::Docked, Qos::AsOffered);
        }
        let mut inputs = Self {
            subscriptions,
            graph: None,
            topics: topics.clone(),
            motors: MotorBytes::new(config),
            map_frame: settings.map_frame.clone(),
            seeks_dock: takes_dock_topic && settings.docked_topic.is_empty(),
        };
        inputs.subscribe(&link.node.graph());
        inputs
    }

    fn subscribe(&mut self, graph: &Graph) {
        if let Some(topic) = dock_topic(graph, &self.topics).filter(|_| self.seeks_dock) {
            self.subscriptions.expect(topic, Purpose::Docked, Qos::AsOffered);
            self.seeks_dock = false;
        }
        self.subscriptions.follow(graph);
    }

    /// Subscribes to what has come up. Gives the graph back if it is a new one.
    pub fn follow(&mut self, graph: &Arc<Graph>) -> Option<&Graph> {
        if self.graph.as_ref().is_some_and(|known| Arc::ptr_eq(known, graph)) {
            return None;
        }
        self.subscribe(graph);
        Some(self.graph.insert(graph.clone()))
    }

    pub fn lacks_dock_topic(&self) -> bool {
        self.seeks_dock
    }

    /// A topic that another node takes is that node's to pass on. It may be a mux that has locked it out.
    fn person(&self, purpose: Purpose, topic: &str, twist: Twist, is_stop: bool) -> OperatorInput {
        let is_only_ours = self.graph.as_ref().is_some_and(|graph| !graph.has_subscriber(topic));
        OperatorInput::Person(match purpose {
            Purpose::Teleop if is_only_ours => PersonCommand::ToForward(twist),
            Purpose::OtherDriver if is_stop => PersonCommand::Stop,
            _ => PersonCommand::Elsewhere(twist),
        })
    }

    /// `None` for a packet of another topic.
    pub fn receive(&mut self, packet: &Packet) -> Option<OperatorInput> {
        let topic = packet.topic();
        Some(match self.subscriptions.receive(packet)? {
            (purpose @ (Purpose::Teleop | Purpose::OtherDriver), Some(Incoming::Twist { twist, is_stop })) => {
                self.person(purpose, topic, twist, is_stop)
            }
            (purpose @ Purpose::OtherDriver, Some(Incoming::MotorSpeeds(bytes))) => {
                let twist = self.motors.decode(bytes);
                self.person(purpose, topic, twist, twist == Twist::ZERO)
            }
            (_, Some(Incoming::Pose(_, frame))) if !frame.is_empty() && frame != self.map_frame => {
                OperatorInput::Refused(format!(
                    "A pose on {topic} is in the frame `{}`, and is ignored; give it in `{}` (live.map_frame).",
                    excerpt(&frame),
                    self.map_frame
                ))
            }
            (Purpose::Goal, Some(Incoming::Pose(pose, _))) => OperatorInput::Goal(pose),
            (Purpose::Start, Some(Incoming::Pose(pose, _))) => OperatorInput::Start(pose),
            (Purpose::Cancel, _) => OperatorInput::Cancel,
            (Purpose::Quit, _) => OperatorInput::Quit,
            (Purpose::Docked, Some(Incoming::Flag(is_docked))) => OperatorInput::Docked(is_docked),
            (Purpose::Hazard, Some(Incoming::Hazard(hazard))) => OperatorInput::Hazard(hazard),
            (Purpose::Arm(sensor), Some(Incoming::Number(number))) => OperatorInput::Arm(sensor, number),
            _ => OperatorInput::Refused(format!(
                "A {} on {topic} is not valid, or not of a type for that topic, and is ignored.",
                packet.publication.endpoint.type_name
            )),
        })
    }
}

/// A Bool that is named for it, or else a Create 3's dock status, or else the robot's only battery.
fn dock_topic(graph: &Graph, topics: &Topics) -> Option<String> {
    let namespace = topics.name("");
    let only = |passes: fn(&Endpoint) -> bool| {
        let own = graph.published.iter().filter(|one| one.topic.starts_with(&namespace) && !one.is_hidden());
        let mut passing = own.filter(|one| passes(one));
        passing.next().filter(|_| passing.next().is_none())
    };
    let kinds: [fn(&Endpoint) -> bool; 3] = [
        |one| one.type_name == "std_msgs/msg/Bool" && one.topic.ends_with("docked") && !one.topic.ends_with("undocked"),
        |one| one.type_name.starts_with("irobot_create_msgs/msg/Dock"),
        |one| one.type_name == "sensor_msgs/msg/BatteryState",
    ];
    kinds.into_iter().find_map(only).map(|one| one.topic.clone())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ros::link::GraphNode;

    #[test]
    fn a_turtlebot_4s_hidden_twins_do_not_hide_its_dock_status_or_its_battery() {
        let found = |names: &[(&str, &str)]| {
            let twins = |(name, kind): &(&str, &str)| {
                ["", "/_do_not_use"].map(|space| Endpoint::new(format!("{space}/{name}"), *kind))
            };
            let robot = GraphNode { published: names.iter().flat_map(twins).collect(), subscribed: Vec::new() };
            dock_topic(&Graph::of_nodes(vec![robot]), &Topics::default()).unwrap()
        };
        let battery = ("battery_state", "sensor_msgs/msg/BatteryState");
        assert_eq!(found(&[battery]), "/battery_state");
        assert_eq!(found(&[battery, ("dock_status", "irobot_create_msgs/msg/DockStatus")]), "/dock_status");
    }
}
