//! The watering arm on standard topics: one Bool or one number to each.

use super::topics::Topics;
use crate::log::network::TopicPublisher;
use crate::robot::{ArmCommand, ArmReading};
use crate::ros::link::{Delivery, History, Link};
use crate::ros::message::{Incoming, Outgoing};
use anyhow::Result;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ArmOrder {
    Extend,
    Pump,
    Refill,
    Pan,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ArmSensor {
    Extension,
    Sonar,
    Tank,
    Pan,
}

impl ArmOrder {
    pub const TOPICS: [(Self, &str); 4] = [
        (Self::Extend, "arm/extend"),
        (Self::Pump, "arm/pump"),
        (Self::Refill, "arm/refill"),
        (Self::Pan, "arm/pan_to"),
    ];

    pub fn report(self, command: &ArmCommand) -> Outgoing<'static> {
        match self {
            Self::Extend => Outgoing::Flag(command.extend),
            Self::Pump => Outgoing::Flag(command.pump),
            Self::Refill => Outgoing::Flag(command.refill),
            Self::Pan => Outgoing::Number(command.pan),
        }
    }

    pub fn apply(self, signal: &Incoming, command: &mut ArmCommand) {
        match (self, signal) {
            (Self::Extend, Incoming::Flag(flag)) => command.extend = *flag,
            (Self::Pump, Incoming::Flag(flag)) => command.pump = *flag,
            (Self::Refill, Incoming::Flag(flag)) => command.refill = *flag,
            (Self::Pan, Incoming::Number(angle)) if angle.is_finite() => command.pan = *angle,
            _ => {}
        }
    }
}

impl ArmSensor {
    pub const TOPICS: [(Self, &str); 4] = [
        (Self::Sonar, "arm/sonar"),
        (Self::Tank, "arm/tank"),
        (Self::Pan, "arm/pan"),
        (Self::Extension, "arm/extension"),
    ];

    fn report(self, reading: &ArmReading) -> Outgoing<'static> {
        Outgoing::Number(match self {
            Self::Extension => reading.extension,
            Self::Sonar => reading.sonar.unwrap_or(f64::NAN),
            Self::Tank => reading.tank_l,
            Self::Pan => reading.pan,
        })
    }

    pub fn apply(self, number: f64, reading: &mut ArmReading) {
        match self {
            Self::Sonar => reading.sonar = number.is_finite().then_some(number),
            _ if !number.is_finite() => {}
            Self::Extension => reading.extension = number,
            Self::Tank => reading.tank_l = number,
            Self::Pan => reading.pan = number,
        }
    }
}

/// The four topics of the orders, or those of the sensors.
pub struct ArmTopics(Vec<TopicPublisher>);

impl ArmTopics {
    fn new(link: &Link, topics: &Topics, likes: [(Outgoing, &str); 4]) -> Result<Self> {
        let reporters =
            likes.iter().map(|(like, topic)| TopicPublisher::new(link, &topics.name(topic), *like, "", History::Queue));
        reporters.collect::<Result<_>>().map(Self)
    }

    pub fn of_orders(link: &Link, topics: &Topics) -> Result<Self> {
        Self::new(link, topics, ArmOrder::TOPICS.map(|(order, topic)| (order.report(&ArmCommand::default()), topic)))
    }

    pub fn of_sensors(link: &Link) -> Result<Self> {
        Self::new(link, &Topics::default(), ArmSensor::TOPICS.map(|(_, topic)| (Outgoing::Number(0.0), topic)))
    }

    pub fn send_orders(&self, command: &ArmCommand) {
        self.0.iter().zip(ArmOrder::TOPICS).for_each(|(reporter, (order, _))| reporter.send(order.report(command)));
    }

    pub fn send_readings(&self, reading: &ArmReading) {
        self.0.iter().zip(ArmSensor::TOPICS).for_each(|(reporter, (sensor, _))| reporter.send(sensor.report(reading)));
    }

    pub fn is_pending(&self) -> bool {
        self.0.iter().any(|topic| topic.publisher.delivery() == Delivery::Pending)
    }
}
