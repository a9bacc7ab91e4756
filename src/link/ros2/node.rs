//! A DDS participant, and the thread that keeps its readers in step with the writers that it discovers.

use super::names::{dds_topic, endpoint_of};
use super::raw_cdr::RawCdr;
use super::reader::{Quality, Reader};
use crate::link::address::variable;
use crate::link::inbox::Inbox;
use crate::link::transport::{Advertisement, Endpoint, Graph, Publisher, Subscription, Transport, lock};
use anyhow::{Context, Result};
use rustdds::no_key::DataWriter;
use rustdds::{DomainParticipant, DomainParticipantBuilder, QosPolicies, RTPSEntity, Subscriber, Timestamp};
use std::collections::BTreeMap;
use std::net::Ipv4Addr;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;
use std::time::Duration;

const DISCOVERY_PERIOD: Duration = Duration::from_millis(50);
const WRITER_DEPTH: i32 = 10;

#[derive(Default)]
struct Shared {
    graph: Mutex<Arc<Graph>>,
    wanted: Mutex<BTreeMap<String, Subscription>>,
    is_closed: AtomicBool,
}

pub struct Node {
    shared: Arc<Shared>,
    publisher: rustdds::Publisher,
    participant: DomainParticipant,
    keeper: Option<JoinHandle<()>>,
}

fn is_confined_to_this_computer() -> bool {
    variable("ROS_LOCALHOST_ONLY").is_some_and(|value| value == "1")
        || variable("ROS_AUTOMATIC_DISCOVERY_RANGE").is_some_and(|range| range == "LOCALHOST")
}

impl Node {
    pub fn start(domain: u16, inbox: Arc<Inbox>) -> Result<Self> {
        let mut builder = DomainParticipantBuilder::new(domain);
        if is_confined_to_this_computer() {
            builder = builder.with_only_networks([Ipv4Addr::LOCALHOST]);
        }
        let participant = builder.build().context("DDS cannot start; check that a network interface is up")?;
        let shared = Arc::new(Shared::default());
        let keeper = Keeper {
            shared: shared.clone(),
            subscriber: participant.create_subscriber(&QosPolicies::qos_none())?,
            participant: participant.clone(),
            inbox,
            readers: BTreeMap::new(),
        };
        let publisher = participant.create_publisher(&QosPolicies::qos_none())?;
        Ok(Self { shared, publisher, participant, keeper: Some(std::thread::spawn(|| keeper.run())) })
    }

    fn wake_keeper(&self) {
        self.keeper.iter().for_each(|keeper| keeper.thread().unpark());
    }
}

impl Transport for Node {
    fn graph(&self) -> Arc<Graph> {
        lock(&self.shared.graph).clone()
    }

    fn subscribe(&self, subscription: Subscription) {
        lock(&self.shared.wanted).insert(subscription.endpoint.topic.clone(), subscription);
        self.wake_keeper();
    }

    fn unsubscribe(&self, topic: &str) {
        lock(&self.shared.wanted).remove(topic);
    }

    fn advertise(&self, Advertisement { endpoint, is_latched, .. }: Advertisement) -> Result<Arc<dyn Publisher>> {
        let depth = if is_latched { 1 } else { WRITER_DEPTH };
        let policies = Quality { is_reliable: true, is_latched }.policies(depth).build();
        let topic = dds_topic(&self.participant, &endpoint, &policies)?;
        let writer = self.publisher.create_datawriter_no_key(&topic, Some(policies))?;
        Ok(Arc::new(Writer { writer, endpoint, shared: self.shared.clone() }))
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        self.shared.is_closed.store(true, Ordering::Relaxed);
        self.wake_keeper();
        // The participant says goodbye only when the keeper's handle to it is gone too.
        let _ = self.keeper.take().map(JoinHandle::join);
    }
}

struct Writer {
    writer: DataWriter<Vec<u8>, RawCdr>,
    endpoint: Endpoint,
    shared: Arc<Shared>,
}

impl Publisher for Writer {
    fn send(&self, bytes: &[u8]) {
        // It fails only when thousands of messages are unacknowledged, which `deliver` tells.
        let _ = self.writer.write(bytes.to_vec(), Some(Timestamp::now()));
    }

    fn deliver(&self, patience: Duration) -> bool {
        self.writer.wait_for_acknowledgments(patience).unwrap_or(false)
    }

    fn has_subscribers(&self) -> bool {
        lock(&self.shared.graph).subscribed.contains(&self.endpoint)
    }
}

struct Keeper {
    shared: Arc<Shared>,
    readers: BTreeMap<String, Reader>,
    subscriber: Subscriber,
    participant: DomainParticipant,
    inbox: Arc<Inbox>,
}

impl Keeper {
    fn run(mut self) {
        while !self.shared.is_closed.load(Ordering::Relaxed) {
            let writers = self.writers();
            let published = writers.iter().map(|(endpoint, _)| endpoint.clone());
            let graph = Graph::new(published, self.subscribed().into_iter());
            *lock(&self.shared.graph) = Arc::new(graph);
            self.match_readers(&writers);
            std::thread::park_timeout(DISCOVERY_PERIOD);
        }
    }

    /// Those of other nodes.
    fn writers(&self) -> Vec<(Endpoint, Quality)> {
        let writers = self.participant.discovered_writers().into_iter().map(|writer| writer.publication_topic_data);
        let others = writers.filter(|writer| writer.key.prefix != self.participant.guid().prefix);
        let described = others.filter_map(|writer| {
            let quality = Quality::of_writer(writer.reliability, writer.durability);
            Some((endpoint_of(&writer.topic_name, &writer.type_name)?, quality))
        });
        described.collect()
    }

    fn subscribed(&self) -> Vec<Endpoint> {
        let readers = self.participant.discovered_readers().into_iter().map(|reader| reader.subscription_topic_data);
        let others = readers.filter(|reader| reader.key().prefix != self.participant.guid().prefix);
        others.filter_map(|reader| endpoint_of(reader.topic_name(), reader.type_name())).collect()
    }

    fn match_readers(&mut self, writers: &[(Endpoint, Quality)]) {
        let wanted = lock(&self.shared.wanted).clone();
        self.readers.retain(|topic, reader| wanted.get(topic) == Some(&reader.subscription));
        for (topic, subscription) in wanted {
            let theirs = writers.iter().filter(|(endpoint, _)| *endpoint == subscription.endpoint);
            let offers: Vec<Quality> = theirs.map(|(_, quality)| *quality).collect();
            let suits = |reader: &Reader| offers.iter().all(|offer| reader.quality.is_met_by(*offer));
            if self.readers.get(&topic).is_some_and(suits) {
                continue;
            }
            self.readers.remove(&topic);
            let quality = Quality::to_ask(subscription.qos, &offers);
            let started =
                Reader::start(&self.participant, &self.subscriber, &subscription, quality, self.inbox.clone());
            // One that fails is tried again in the next round.
            self.readers.extend(started.ok().map(|reader| (topic, reader)));
        }
    }
}
