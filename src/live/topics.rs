//! The names of a robot's topics, and which of them takes its commands.

use crate::config::{CommandType, LiveSettings};
use crate::input::usage;
use crate::log::network::link_warnings;
use crate::ros::link::{Endpoint, Graph, GraphNode, Link};
use anyhow::{Result, bail};
use std::time::Duration;

const TWIST: &str = "geometry_msgs/msg/Twist";
const TWIST_STAMPED: &str = "geometry_msgs/msg/TwistStamped";
const MOTOR_BYTES: &str = "std_msgs/msg/UInt8MultiArray";
pub const COMMANDS: &str = "cmd_vel";
const MOTOR_COMMANDS: &str = "set_motor_speeds";
pub const STATE: &str = "robot_cli/state";
pub const RESULT: &str = "robot_cli/result";
pub const QUIT: &str = "robot_cli/quit";
pub const POSE: &str = "robot_cli/pose";
const POLL_PERIOD: Duration = Duration::from_millis(20);

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum CommandFormat {
    #[default]
    Twist,
    TwistStamped,
    /// One byte for each wheel, as Fenrir takes.
    MotorBytes,
}

impl CommandFormat {
    pub fn type_name(self) -> &'static str {
        match self {
            Self::Twist => TWIST,
            Self::TwistStamped => TWIST_STAMPED,
            Self::MotorBytes => MOTOR_BYTES,
        }
    }
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Topics {
    /// Such as `/r2`; empty for the root.
    namespace: String,
    pub commands: String,
    pub format: CommandFormat,
    /// The user has chosen the topic, and so may choose one that a mux owns.
    pub is_chosen: bool,
}

/// From the innermost to the root: `/a/b`, `/a` and the empty one for `/a/b/scan`.
fn namespaces(topic: &str) -> impl Iterator<Item = &str> {
    topic.rmatch_indices('/').map(|(end, _)| &topic[..end])
}

fn is_twist(endpoint: &Endpoint) -> bool {
    [TWIST, TWIST_STAMPED].contains(&endpoint.type_name.as_str())
}

/// Whether a subscription is one that `drive` could send to.
pub fn takes_commands(endpoint: &Endpoint) -> bool {
    let takes_motor_bytes = endpoint.type_name == MOTOR_BYTES && endpoint.topic.ends_with(MOTOR_COMMANDS);
    (is_twist(endpoint) || takes_motor_bytes) && !endpoint.is_hidden()
}

/// The format that the subscribers of `topic` take, if it has any.
fn format_of(topic: &str, graph: &Graph, wanted: CommandType, is_chosen: bool) -> Result<Option<CommandFormat>> {
    let takes = |type_name: &str| graph.subscribed.contains(&Endpoint::new(topic, type_name));
    // A recorder takes any type too, so only the user can tell that such a subscriber is a mux.
    let takes_any = is_chosen && takes("");
    let stamped_base =
        graph.subscribed.iter().filter(|one| is_twist(one)).map(|one| one.type_name == TWIST_STAMPED).min();
    Ok(match (wanted, takes(TWIST), takes(TWIST_STAMPED)) {
        (CommandType::Auto, true, true) => {
            return Err(usage(format!(
                "{topic} has subscribers for both Twist and TwistStamped; say which the base takes with \
                 --set live.cmd_type=twist or twist-stamped"
            )));
        }
        (CommandType::Auto | CommandType::Twist, true, _) => Some(CommandFormat::Twist),
        (CommandType::Auto | CommandType::TwistStamped, _, true) => Some(CommandFormat::TwistStamped),
        (CommandType::Auto, ..) if takes(MOTOR_BYTES) => Some(CommandFormat::MotorBytes),
        _ if !takes_any => None,
        (CommandType::TwistStamped, ..) => Some(CommandFormat::TwistStamped),
        (CommandType::Auto, ..) if stamped_base == Some(true) => Some(CommandFormat::TwistStamped),
        _ => Some(CommandFormat::Twist),
    })
}

impl Topics {
    /// Those in the namespace of `topic`.
    pub fn beside(topic: &str) -> Self {
        Self { namespace: namespaces(topic).next().unwrap_or_default().to_owned(), ..Self::default() }
    }

    /// The whole name of a topic. One with no leading slash is in the robot's namespace.
    pub fn name(&self, topic: &str) -> String {
        if topic.starts_with('/') { topic.to_owned() } else { format!("{}/{topic}", self.namespace) }
    }

    /// `None` while nobody subscribes to the topic. It is never guessed: another might be another robot's.
    fn choose(graph: &Graph, scan_topic: &str, settings: &LiveSettings) -> Result<Option<Self>> {
        let is_chosen = !settings.cmd_topic.is_empty();
        let names = if is_chosen { vec![settings.cmd_topic.as_str()] } else { vec![COMMANDS, MOTOR_COMMANDS] };
        for namespace in namespaces(scan_topic) {
            let within = Self { namespace: namespace.to_owned(), is_chosen, ..Self::default() };
            let candidates = names.iter().map(|name| within.name(name));
            for commands in candidates.filter(|topic| topic.starts_with(&within.name(""))) {
                if let Some(format) = format_of(&commands, graph, settings.cmd_type, is_chosen)? {
                    return Ok(Some(Self { commands, format, ..within.clone() }));
                }
            }
        }
        Ok(None)
    }

    /// Why we must not publish on the command topic: a mux, or another node that takes velocities, publishes there.
    pub fn mux_conflict(&self, graph: &Graph) -> Option<String> {
        let owners = graph.nodes.iter().filter(|node| node.published.iter().any(|one| one.topic == self.commands));
        let inputs = owners.flat_map(|node| &node.subscribed).filter(|one| is_twist(one) || one.type_name.is_empty());
        let mut inputs: Vec<&str> =
            inputs.map(|one| one.topic.as_str()).filter(|topic| *topic != self.commands).collect();
        inputs.sort_unstable();
        (!inputs.is_empty()).then(|| {
            format!(
                "a mux publishes on {}, and commands sent there would pass its priorities and its stop lock; choose \
                 one of its inputs, {}, with --cmd-topic",
                self.commands,
                inputs.join(", ")
            )
        })
    }

    /// Whether the commands go to a node that passes them on, and may prefer others.
    pub fn is_behind_mux(&self, graph: &Graph) -> bool {
        let is_output = |one: &Endpoint| {
            let is_velocity = is_twist(one) || takes_commands(one);
            is_velocity && one.topic != self.commands && graph.has_subscriber(&one.topic)
        };
        let takes_ours = |node: &&GraphNode| node.subscribed.iter().any(|one| one.topic == self.commands);
        graph.nodes.iter().filter(takes_ours).any(|node| node.published.iter().any(is_output))
    }

    /// Waits for the robot of `scan_topic` to subscribe to commands. A dry run goes on without.
    pub fn find(link: &Link, scan_topic: &str, settings: &LiveSettings, is_dry_run: bool) -> Result<Self> {
        let began_ns = link.inbox.now_ns();
        loop {
            let graph = link.node.graph();
            match Self::choose(&graph, scan_topic, settings) {
                Ok(Some(topics)) => {
                    return match topics.mux_conflict(&graph).filter(|_| !is_dry_run && !topics.is_chosen) {
                        Some(conflict) => Err(usage(format!("{}: {conflict}", link.address))),
                        None => Ok(topics),
                    };
                }
                _ if is_dry_run => return Ok(Self::default()),
                Err(doubt) => return Err(doubt),
                Ok(None) if link.seconds_since(began_ns) > settings.patience || link.is_told_to_end() => {
                    bail!("{}: {}{}", link.address, explain_no_subscriber(&graph, settings), link_warnings(link))
                }
                Ok(None) => drop(link.inbox.take(POLL_PERIOD)),
            }
        }
    }
}

fn explain_no_subscriber(graph: &Graph, settings: &LiveSettings) -> String {
    let wanted = Some(settings.cmd_topic.as_str()).filter(|topic| !topic.is_empty()).unwrap_or(COMMANDS);
    let listening = graph.subscribed.iter().filter(|one| takes_commands(one) || one.type_name.is_empty());
    let described = |one: &Endpoint| {
        format!("{} ({})", one.topic, if one.type_name.is_empty() { "any type" } else { &one.type_name })
    };
    let others: Vec<String> = listening.map(described).collect();
    let cure = if others.is_empty() {
        "start the base's driver, or try the controller with --dry-run".to_owned()
    } else {
        format!("choose among {} with --cmd-topic and live.cmd_type", others.join(", "))
    };
    format!("nothing subscribes to {wanted}, so no command would reach the wheels; {cure}")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::config::Config;

    type Endpoints<'a> = &'a [(&'a str, &'a str)];

    fn node(published: Endpoints, subscribed: Endpoints) -> GraphNode {
        let endpoints = |list: Endpoints| list.iter().map(|(topic, name)| Endpoint::new(*topic, *name)).collect();
        GraphNode { published: endpoints(published), subscribed: endpoints(subscribed) }
    }

    fn chosen(subscribed: Endpoints, scan_topic: &str, settings: &[&str]) -> Result<Option<Topics>> {
        let graph = Graph::of_nodes(vec![node(&[], subscribed)]);
        Topics::choose(&graph, scan_topic, &Config::of("fenrir").with(settings).unwrap().live)
    }

    #[test]
    fn the_commands_go_to_the_robot_of_the_scan_in_the_type_that_it_takes() {
        let fleet = [("/r1/cmd_vel", TWIST), ("/r2/cmd_vel", TWIST_STAMPED), ("/r4/set_motor_speeds", MOTOR_BYTES)];
        let topics = chosen(&fleet, "/r2/front/scan", &[]).unwrap().unwrap();
        assert_eq!((&*topics.commands, topics.format), ("/r2/cmd_vel", CommandFormat::TwistStamped));
        assert_eq!(topics.name("goal_pose"), "/r2/goal_pose");
        assert_eq!(chosen(&fleet, "/r3/scan", &[]).unwrap(), None);
        assert_eq!(chosen(&fleet, "/r4/lidar", &[]).unwrap().unwrap().format, CommandFormat::MotorBytes);
        let mux = chosen(&[("/mux/nav", TWIST)], "/lidar/scan", &["live.cmd_topic=/mux/nav"]).unwrap().unwrap();
        assert_eq!((&*mux.commands, mux.name("goal_pose").as_str()), ("/mux/nav", "/goal_pose"));
    }

    #[test]
    fn two_types_on_one_topic_need_the_user_to_choose() {
        let both = [("/cmd_vel", TWIST), ("/cmd_vel", TWIST_STAMPED)];
        assert!(chosen(&both, "/scan", &[]).unwrap_err().to_string().contains("live.cmd_type"));
        let stamped = chosen(&both, "/scan", &["live.cmd_type=twist-stamped"]).unwrap().unwrap();
        assert_eq!(stamped.format, CommandFormat::TwistStamped);
    }

    #[test]
    fn a_subscriber_of_any_type_is_driven_only_when_it_is_named() {
        assert_eq!(chosen(&[("/cmd_vel", "")], "/scan", &[]).unwrap(), None);
        for (base, format) in [(TWIST, CommandFormat::Twist), (TWIST_STAMPED, CommandFormat::TwistStamped)] {
            let topics = chosen(&[("/auto", ""), ("/cmd_vel", base)], "/scan", &["live.cmd_topic=auto"]);
            assert_eq!(topics.unwrap().unwrap().format, format);
        }
    }

    #[test]
    fn a_mux_is_told_from_a_keyboard() {
        let base = node(&[], &[("/cmd_vel", TWIST)]);
        let keyboard = node(&[("/cmd_vel", TWIST)], &[]);
        let mux = node(&[("/cmd_vel", TWIST)], &[("/nav_vel", TWIST), ("/lock", "std_msgs/msg/Bool")]);
        let on = |topic: &str| Topics { commands: topic.to_owned(), ..Topics::default() };
        let plain = Graph::of_nodes(vec![base.clone(), keyboard]);
        assert!(on("/cmd_vel").mux_conflict(&plain).is_none() && !on("/cmd_vel").is_behind_mux(&plain));
        let muxed = Graph::of_nodes(vec![base, mux]);
        assert!(on("/cmd_vel").mux_conflict(&muxed).unwrap().contains("its inputs, /nav_vel, with --cmd-topic"));
        assert!(on("/nav_vel").mux_conflict(&muxed).is_none() && on("/nav_vel").is_behind_mux(&muxed));
    }
}
