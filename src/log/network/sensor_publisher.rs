//! A simulated robot's sensors on a link.

use super::packets::encoding_of;
use super::publish::advertise;
use super::scan_delay::ScanDelay;
use crate::config::Config;
use crate::log::fenrir_topics::{FenrirTopics, NAMESPACE};
use crate::log::record::profile_text;
use crate::log::robot_topics::RobotTopics;
use crate::log::sensor_topics::is_latched;
use crate::robot::Observation;
use crate::robot::units::nanoseconds;
use crate::ros::link::{Endpoint, History, Link, Publisher};
use crate::ros::message::{Encoding, Header, Message, PROFILE_TOPIC, encode_as};
use anyhow::{Context, Result};
use std::collections::BTreeMap;
use std::sync::Arc;

/// Publishes observations as the robot's profile lays them out, but for the arm's.
pub struct SensorPublisher {
    robot: RobotTopics,
    fenrir: Option<FenrirTopics>,
    delay: ScanDelay,
    epoch_ns: i64,
    publishers: Publishers,
}

/// Each topic is advertised with its first message.
struct Publishers {
    by_topic: BTreeMap<String, Arc<dyn Publisher>>,
    encoding: Encoding,
    link: Link,
}

impl SensorPublisher {
    /// `epoch_ns` is the stamp of time 0. With `is_fenrir`, that robot's own topics are published too.
    pub fn new(link: &Link, epoch_ns: i64, config: &Config, is_fenrir: bool) -> Result<Self> {
        let mut publishers = Publishers { by_topic: BTreeMap::new(), encoding: encoding_of(link), link: link.clone() };
        publishers.send(PROFILE_TOPIC, Header::default(), &Message::Text(profile_text(config, true)))?;
        // Only changes are sent later, and the topic must be found before the first.
        publishers.send("/docked", Header::default(), &Message::Docked(false))?;
        let fenrir = is_fenrir.then(|| FenrirTopics::new(config));
        Ok(Self {
            robot: RobotTopics::new(epoch_ns, config),
            fenrir,
            delay: ScanDelay::new(config),
            epoch_ns,
            publishers,
        })
    }

    /// Those that have had a message.
    pub fn topics(&self) -> Vec<&str> {
        self.publishers.by_topic.keys().map(String::as_str).collect()
    }

    pub fn publish(&mut self, observation: &Observation) -> Result<()> {
        let usual = self.robot.usual(observation);
        let picture = observation.picture.as_deref();
        let fenrir = self.fenrir.as_mut().map(|fenrir| fenrir.messages(&usual, observation, picture));
        let messages = usual.into_iter().chain(fenrir.into_iter().flatten()).collect();
        let due = self.delay.apply(messages, self.epoch_ns + nanoseconds(observation.t));
        let (fenrir, usual): (Vec<_>, _) = due.into_iter().partition(|sent| sent.topic.starts_with(NAMESPACE));
        let messages = self.robot.lay_out(usual, observation).into_iter().chain(fenrir);
        let mut sensed = messages.filter(|sent| !matches!(sent.message, Message::Arm(_)));
        sensed.try_for_each(|sent| self.publishers.send(sent.topic, sent.header, &sent.message))
    }
}

impl Publishers {
    fn send(&mut self, topic: &str, header: Header, message: &Message) -> Result<()> {
        let mut bytes = Vec::new();
        let type_name = encode_as(self.encoding, header, message, &mut bytes).context("this is never published")?;
        if !self.by_topic.contains_key(topic) {
            let history = if is_latched(topic) { History::Latched } else { History::Queue };
            self.by_topic.insert(topic.to_owned(), advertise(&self.link, Endpoint::new(topic, type_name), history)?);
        }
        self.by_topic[topic].send(&bytes);
        Ok(())
    }
}
