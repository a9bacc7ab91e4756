//! The other side of a link: whatever drives over it, as the controller of a simulated robot in real time.

use super::arm::{ArmOrder, ArmTopics};
use super::subscriptions::Subscriptions;
use super::topics::{COMMANDS, CommandFormat, POSE, QUIT, RESULT, STATE, Topics};
use crate::config::{CommandType, Config};
use crate::control::{Driver, DriverReport};
use crate::log::network::{SensorPublisher, TopicPublisher};
use crate::log::{MotorBytes, fenrir_topics};
use crate::output::console;
use crate::robot::units::nanoseconds;
use crate::robot::{ArmCommand, Command, Observation};
use crate::ros::link::{Address, Endpoint, History, Link, Packet, Qos};
use crate::ros::message::{Incoming, Outgoing};
use anyhow::{Result, ensure};
use std::time::Duration;

/// A `drive` has this long to stop the robot when the trial has ended.
const FAREWELL: Duration = Duration::from_millis(600);

#[derive(Debug, Clone, Copy)]
enum Purpose {
    Wheels,
    Arm(ArmOrder),
    State,
    Result,
    Pose,
}

pub struct RemoteDriver {
    link: Link,
    sensors: SensorPublisher,
    arm: Option<ArmTopics>,
    quit: Vec<TopicPublisher>,
    motors: MotorBytes,
    /// The topics on which commands are taken.
    command_topics: Vec<String>,
    has_commanded: bool,
    subscriptions: Subscriptions<Purpose>,
    /// When the simulation's time 0 is, on the link's clock.
    epoch_ns: i64,
    period: f64,
    /// It holds until the next, as on many real bases.
    command: Command,
}

impl RemoteDriver {
    /// With `is_fenrir`, that robot's own topics are offered beside the usual ones.
    pub fn open(address: &Address, config: &Config, is_fenrir: bool) -> Result<Self> {
        let link = Link::open_as_robot(address)?;
        let topics = Topics::default();
        let mut subscriptions = Subscriptions::new(&link);
        let commands = Some(config.live.cmd_topic.as_str()).filter(|topic| !topic.is_empty()).unwrap_or(COMMANDS);
        let is_stamped = config.live.cmd_type == CommandType::TwistStamped;
        let format = if is_stamped { CommandFormat::TwistStamped } else { CommandFormat::Twist };
        subscriptions.offer(topics.name(commands), format.type_name(), Purpose::Wheels);
        let mut command_topics = vec![format!("{} ({})", topics.name(commands), format.type_name())];
        if is_fenrir {
            command_topics.push(fenrir_topics::MOTORS.to_owned());
            subscriptions.offer(
                fenrir_topics::MOTORS.to_owned(),
                CommandFormat::MotorBytes.type_name(),
                Purpose::Wheels,
            );
        }
        // A `drive` speaks in the namespace of its commands.
        let mut namespaces = vec![topics];
        namespaces.extend(is_fenrir.then(|| Topics::beside(fenrir_topics::MOTORS)));
        for topics in &namespaces {
            subscriptions.offer(topics.name(RESULT), Outgoing::Text("").type_name(), Purpose::Result);
            subscriptions.expect(topics.name(STATE), Purpose::State, Qos::AsOffered);
            subscriptions.expect(topics.name(POSE), Purpose::Pose, Qos::SensorData);
        }
        let quit_in =
            |topics: &Topics| TopicPublisher::new(&link, &topics.name(QUIT), Outgoing::Event, "", History::Queue);
        let epoch_ns = link.inbox.now_ns();
        Ok(Self {
            sensors: SensorPublisher::new(&link, epoch_ns, config, is_fenrir)?,
            arm: None,
            quit: namespaces.iter().map(quit_in).collect::<Result<_>>()?,
            motors: MotorBytes::new(config),
            command_topics,
            has_commanded: false,
            subscriptions,
            epoch_ns,
            period: 1.0 / config.drive.tick_rate,
            command: Command { wants_pictures: is_fenrir, ..Command::stop("") },
            link,
        })
    }

    fn fit_arm(&mut self) -> Result<()> {
        self.arm = Some(ArmTopics::of_sensors(&self.link)?);
        for (order, topic) in ArmOrder::TOPICS {
            let type_name = order.report(&ArmCommand::default()).type_name();
            self.subscriptions.offer(Topics::default().name(topic), type_name, Purpose::Arm(order));
        }
        Ok(())
    }

    fn receive(&mut self, packet: &Packet) {
        let Some((purpose, Some(signal))) = self.subscriptions.receive(packet) else { return };
        self.has_commanded |= matches!(purpose, Purpose::Wheels);
        let command = &mut self.command;
        match (purpose, signal) {
            (Purpose::Wheels, Incoming::Twist { twist, .. }) => [command.v, command.w] = [twist.linear, twist.angular],
            (Purpose::Wheels, Incoming::MotorSpeeds(bytes)) => {
                let twist = self.motors.decode(bytes);
                [command.v, command.w] = [twist.linear, twist.angular];
            }
            (Purpose::Arm(order), signal) => order.apply(&signal, command.arm.get_or_insert_default()),
            (Purpose::State, Incoming::Text(state)) => command.state = state.into(),
            (Purpose::Result, Incoming::Text(result)) => command.done = Some(result),
            (Purpose::Pose, Incoming::Pose(pose, _)) => command.pose = Some(pose.into()),
            _ => {}
        }
    }
}

impl Driver for RemoteDriver {
    /// Publishes the observation, and gives the command that is in force when the tick's time has passed.
    fn answer(&mut self, observation: &Observation) -> Result<Command> {
        if observation.arm.is_some() && self.arm.is_none() {
            self.fit_arm()?;
        }
        self.arm.iter().zip(&observation.arm).for_each(|(topics, reading)| topics.send_readings(reading));
        ensure!(!self.link.inbox.is_shut_down(), "{}: another node has shut this one down", self.link.address);
        self.link.inbox.take_warnings().iter().for_each(|warning| console::tell(warning));
        self.sensors.publish(observation)?;
        self.subscriptions.follow(&self.link.node.graph());
        // A pose is scored against the truth of its own tick.
        self.command.pose = None;
        let end_ns = self.epoch_ns + nanoseconds(observation.t + self.period);
        loop {
            let left_ns = (end_ns - self.link.inbox.now_ns()).max(0);
            let Some(packet) = self.link.inbox.take(Duration::from_nanos(left_ns as u64)) else { break };
            self.receive(&packet);
            if packet.receive_ns > end_ns {
                break;
            }
        }
        Ok(self.command.clone())
    }

    fn report(&self) -> DriverReport {
        let listed = |endpoints: &[Endpoint]| {
            let named = endpoints.iter().map(|endpoint| format!("{} ({})", endpoint.topic, endpoint.type_name));
            if endpoints.is_empty() { "nothing".to_owned() } else { named.collect::<Vec<_>>().join(", ") }
        };
        let silence = (!self.has_commanded).then(|| {
            let graph = self.link.node.graph();
            format!(
                "No command arrived on {}. The other nodes on {} publish {}, and subscribe to {}. The robot offers {}.",
                self.command_topics.join(" or "),
                self.link.address,
                listed(&graph.published),
                listed(&graph.subscribed),
                self.sensors.topics().join(", ")
            )
        });
        DriverReport { silence, ..DriverReport::default() }
    }
}

impl Drop for RemoteDriver {
    fn drop(&mut self) {
        self.quit.iter().for_each(|quit| quit.send(Outgoing::Event));
        if self.quit.iter().any(|quit| quit.publisher.has_subscribers()) {
            std::thread::sleep(FAREWELL);
        }
    }
}
