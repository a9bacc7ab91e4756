//! Topics that are known by name, each for a purpose, in whichever type their publishers turn out to have.

use crate::log::network::PacketReader;
use crate::ros::link::{Endpoint, Graph, Link, Packet, Qos, Subscription};
use crate::ros::message::Incoming;
use std::collections::BTreeMap;

struct Entry<Purpose> {
    purpose: Purpose,
    qos: Qos,
    /// That of the subscription, once there is one.
    type_name: Option<String>,
}

pub struct Subscriptions<Purpose> {
    link: Link,
    reader: PacketReader,
    entries: BTreeMap<String, Entry<Purpose>>,
}

impl<Purpose: Copy> Subscriptions<Purpose> {
    pub fn new(link: &Link) -> Self {
        Self { link: link.clone(), reader: PacketReader::new(link), entries: BTreeMap::new() }
    }

    /// The subscription begins when the topic has a publisher. A topic keeps its first purpose.
    pub fn expect(&mut self, topic: String, purpose: Purpose, qos: Qos) {
        self.entries.entry(topic).or_insert(Entry { purpose, qos, type_name: None });
    }

    /// The subscription begins now, so that a node that sends a single message can find it.
    pub fn offer(&mut self, topic: String, type_name: &str, purpose: Purpose) {
        let qos = Qos::Volatile;
        self.link.node.subscribe(Subscription { endpoint: Endpoint::new(&topic, type_name), qos, is_periodic: false });
        self.entries.insert(topic, Entry { purpose, qos, type_name: Some(type_name.to_owned()) });
    }

    /// Subscribes to what has come up.
    pub fn follow(&mut self, graph: &Graph) {
        for (topic, entry) in &mut self.entries {
            let publishers = || graph.published.iter().filter(|endpoint| endpoint.topic == *topic);
            if !publishers().any(|endpoint| Some(&endpoint.type_name) == entry.type_name.as_ref())
                && let Some(endpoint) = publishers().next()
            {
                entry.type_name = Some(endpoint.type_name.clone());
                self.link.node.subscribe(Subscription {
                    endpoint: endpoint.clone(),
                    qos: entry.qos,
                    is_periodic: false,
                });
            }
        }
    }

    /// `None` for a packet of another topic. The signal is `None` if it cannot be read.
    pub fn receive(&mut self, packet: &Packet) -> Option<(Purpose, Option<Incoming>)> {
        Some((self.entries.get(packet.topic())?.purpose, self.reader.signal(packet)))
    }
}
