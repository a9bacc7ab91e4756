//! Our messages to a link.

use super::listener::encoding_of;
use crate::config::Config;
use crate::link::{Advertisement, Endpoint, Link, Packet, Publication, Publisher};
use crate::log::message::schema::{ros1_definition, ros1_md5};
use crate::log::message::{Encoding, Header, Message, PROFILE_TOPIC, Report, encode_as};
use crate::log::record::profile_text;
use crate::log::sensor_topics::{SensorTopics, is_latched};
use crate::robot::Observation;
use anyhow::{Context, Result};
use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::sync::Arc;

fn advertise(link: &Link, endpoint: Endpoint, is_latched: bool) -> Result<Arc<dyn Publisher>> {
    let definition = ros1_definition(&endpoint.type_name);
    let md5 = ros1_md5(&endpoint.type_name);
    link.node.advertise(Advertisement { endpoint, is_latched, definition, md5 })
}

/// One topic that takes reports of one type.
pub struct TopicPublisher {
    pub publisher: Arc<dyn Publisher>,
    publication: Arc<Publication>,
    frame: String,
    /// It keeps the node alive for as long as there is something to say.
    link: Link,
}

impl TopicPublisher {
    /// `like` gives the type. `frame` goes into the headers.
    pub fn new(link: &Link, topic: &str, like: Report, frame: &str, is_latched: bool) -> Result<Self> {
        let endpoint = Endpoint { topic: topic.to_owned(), type_name: like.type_name().to_owned() };
        let publisher = advertise(link, endpoint.clone(), is_latched)?;
        let publication = Arc::new(Publication { endpoint, definition: None, is_latched });
        Ok(Self { publisher, publication, frame: frame.to_owned(), link: link.clone() })
    }

    pub fn send(&self, report: Report) {
        self.send_stamped(report, 0);
    }

    /// The stamp is `clock_lag_ns` behind our clock. Gives what was sent, for the recording.
    pub fn send_stamped(&self, report: Report, clock_lag_ns: i64) -> Packet {
        let now_ns = self.link.inbox.now_ns();
        let header = Header { stamp_ns: now_ns - clock_lag_ns, frame: self.frame.as_bytes() };
        let bytes = report.encode(header, encoding_of(&self.link));
        self.publisher.send(&bytes);
        Packet { publication: self.publication.clone(), receive_ns: now_ns, bytes }
    }
}

/// Publishes observations on the topics on which a simulation records them, but for the arm's.
pub struct SensorPublisher {
    sensors: SensorTopics,
    publishers: BTreeMap<&'static str, Arc<dyn Publisher>>,
    encoding: Encoding,
    link: Link,
}

impl SensorPublisher {
    /// `epoch_ns` is the stamp of time 0.
    pub fn new(link: &Link, epoch_ns: i64, config: &Config) -> Result<Self> {
        let sensors = SensorTopics::new(epoch_ns);
        let mut publisher =
            Self { sensors, publishers: BTreeMap::new(), encoding: encoding_of(link), link: link.clone() };
        publisher.send(PROFILE_TOPIC, Header::default(), &Message::Text(profile_text(config, true)))?;
        // Only changes are sent later, and the topic must be found before the first.
        publisher.send("/docked", Header::default(), &Message::Docked(false))?;
        Ok(publisher)
    }

    pub fn publish(&mut self, observation: &Observation) -> Result<()> {
        let messages = self.sensors.messages(observation);
        let mut sensed = messages.iter().filter(|sent| !matches!(sent.message, Message::Arm(_)));
        sensed.try_for_each(|sent| self.send(sent.topic, sent.header, &sent.message))
    }

    fn send(&mut self, topic: &'static str, header: Header, message: &Message) -> Result<()> {
        let mut bytes = Vec::new();
        let type_name = encode_as(self.encoding, header, message, &mut bytes).context("this is never published")?;
        let publisher = match self.publishers.entry(topic) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => {
                let endpoint = Endpoint { topic: topic.to_owned(), type_name: type_name.to_owned() };
                new.insert(advertise(&self.link, endpoint, is_latched(topic))?)
            }
        };
        publisher.send(&bytes);
        Ok(())
    }
}
