//! The other side of a link: whatever drives over it, as the controller of a simulated robot in real time.

use super::arm::{ArmOrder, ArmTopics};
use super::subscriptions::Subscriptions;
use super::topics::{COMMANDS, POSE, QUIT, RESULT, STATE, TWIST, Topics};
use crate::config::{CommandType, Config};
use crate::control::Driver;
use crate::link::{Address, Link, Packet, Qos};
use crate::log::live::{SensorPublisher, TopicPublisher};
use crate::log::{Report, Signal};
use crate::robot::units::nanoseconds;
use crate::robot::{ArmCommand, Command, Observation, Twist};
use anyhow::Result;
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
    quit: TopicPublisher,
    subscriptions: Subscriptions<Purpose>,
    /// When the simulation's time 0 is, on the link's clock.
    epoch_ns: i64,
    period: f64,
    /// It holds until the next, as on many real bases.
    command: Command,
}

impl RemoteDriver {
    pub fn open(address: &Address, config: &Config) -> Result<Self> {
        let link = Link::open(address)?;
        let topics = Topics::default();
        let mut subscriptions = Subscriptions::new(&link);
        let commands = Some(config.live.cmd_topic.as_str()).filter(|topic| !topic.is_empty()).unwrap_or(COMMANDS);
        let is_stamped = config.live.cmd_type == CommandType::TwistStamped;
        let type_name = if is_stamped { Report::TwistStamped(Twist::ZERO).type_name() } else { TWIST };
        subscriptions.offer(topics.name(commands), type_name, Purpose::Wheels);
        subscriptions.offer(topics.name(RESULT), Report::Text("").type_name(), Purpose::Result);
        subscriptions.expect(topics.name(STATE), Purpose::State, Qos::AsOffered);
        subscriptions.expect(topics.name(POSE), Purpose::Pose, Qos::SensorData);
        let epoch_ns = link.inbox.now_ns();
        Ok(Self {
            sensors: SensorPublisher::new(&link, epoch_ns, config)?,
            arm: None,
            quit: TopicPublisher::new(&link, &topics.name(QUIT), Report::Event, "", false)?,
            subscriptions,
            epoch_ns,
            period: 1.0 / config.drive.tick_rate,
            command: Command::stop(""),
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

    fn hear(&mut self, packet: &Packet) {
        let Some((purpose, Some(signal))) = self.subscriptions.hear(packet) else { return };
        let command = &mut self.command;
        match (purpose, signal) {
            (Purpose::Wheels, Signal::Twist(twist)) => [command.v, command.w] = [twist.linear, twist.angular],
            (Purpose::Arm(order), signal) => order.apply(&signal, command.arm.get_or_insert_default()),
            (Purpose::State, Signal::Text(state)) => command.state = state.into(),
            (Purpose::Result, Signal::Text(result)) => command.done = Some(result),
            (Purpose::Pose, Signal::Pose(pose, _)) => command.pose = Some(pose.into()),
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
        self.sensors.publish(observation)?;
        self.subscriptions.follow(&self.link.node.graph());
        // A pose is scored against the truth of its own tick.
        self.command.pose = None;
        let end_ns = self.epoch_ns + nanoseconds(observation.t + self.period);
        loop {
            let left_ns = (end_ns - self.link.inbox.now_ns()).max(0);
            let Some(packet) = self.link.inbox.take(Duration::from_nanos(left_ns as u64)) else { break };
            self.hear(&packet);
            if packet.receive_ns > end_ns {
                break;
            }
        }
        Ok(self.command.clone())
    }
}

impl Drop for RemoteDriver {
    fn drop(&mut self) {
        self.quit.send(Report::Event);
        if self.quit.publisher.has_subscribers() {
            std::thread::sleep(FAREWELL);
        }
    }
}
