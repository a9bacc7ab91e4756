//! A simulated robot's sensors on a link.

use super::mounted_lidar::MountedLidar;
use super::packets::encoding_of;
use super::publish::advertise;
use crate::config::Config;
use crate::log::fenrir_topics::FenrirTopics;
use crate::log::record::profile_text;
use crate::log::sensor_topics::{SensorTopics, is_latched};
use crate::robot::Observation;
use crate::robot::units::nanoseconds;
use crate::ros::link::{Endpoint, History, Link, Publisher};
use crate::ros::message::{Encoding, Header, Message, PROFILE_TOPIC, encode_as};
use anyhow::{Context, Result};
use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::sync::Arc;

/// Publishes observations on the topics on which a simulation records them, but for the arm's.
pub struct SensorPublisher {
    sensors: SensorTopics,
    fenrir: Option<FenrirTopics>,
    lidar: MountedLidar,
    epoch_ns: i64,
    publishers: BTreeMap<&'static str, Arc<dyn Publisher>>,
    encoding: Encoding,
    link: Link,
}

impl SensorPublisher {
    /// `epoch_ns` is the stamp of time 0. With `is_fenrir`, that robot's own topics are published too.
    pub fn new(link: &Link, epoch_ns: i64, config: &Config, is_fenrir: bool) -> Result<Self> {
        let mut publisher = Self {
            sensors: SensorTopics::new(epoch_ns),
            fenrir: is_fenrir.then(|| FenrirTopics::new(config)),
            lidar: MountedLidar::new(config),
            epoch_ns,
            publishers: BTreeMap::new(),
            encoding: encoding_of(link),
            link: link.clone(),
        };
        publisher.send(PROFILE_TOPIC, Header::default(), &Message::Text(profile_text(config, true)))?;
        // Only changes are sent later, and the topic must be found before the first.
        publisher.send("/docked", Header::default(), &Message::Docked(false))?;
        Ok(publisher)
    }

    pub fn publish(&mut self, observation: &Observation) -> Result<()> {
        let mut messages = self.sensors.messages(observation);
        if let Some(fenrir) = &mut self.fenrir {
            messages.extend(fenrir.messages(&messages, observation));
        }
        let messages = self.lidar.apply(messages, self.epoch_ns + nanoseconds(observation.t));
        let mut sensed = messages.iter().filter(|sent| !matches!(sent.message, Message::Arm(_)));
        sensed.try_for_each(|sent| self.send(sent.topic, sent.header, &sent.message))
    }

    fn send(&mut self, topic: &'static str, header: Header, message: &Message) -> Result<()> {
        let mut bytes = Vec::new();
        let type_name = encode_as(self.encoding, header, message, &mut bytes).context("this is never published")?;
        let publisher = match self.publishers.entry(topic) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => {
                let history = if is_latched(topic) { History::Latched } else { History::Queue };
                new.insert(advertise(&self.link, Endpoint::new(topic, type_name), history)?)
            }
        };
        publisher.send(&bytes);
        Ok(())
    }
}
