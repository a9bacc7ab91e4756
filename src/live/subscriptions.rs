//! Topics that are known by name, each for a purpose, in whichever type their publishers turn out to have.

use crate::link::{Endpoint, Graph, Link, Packet, Qos, Subscription};
use crate::log::Signal;
use crate::log::live::encoding_of;
use std::collections::BTreeMap;

struct Line<Purpose> {
    purpose: Purpose,
    qos: Qos,
    /// That of the subscription, once there is one.
    type_name: Option<String>,
}

pub struct Subscriptions<Purpose> {
    link: Link,
    lines: BTreeMap<String, Line<Purpose>>,
}

impl<Purpose: Copy> Subscriptions<Purpose> {
    pub fn new(link: &Link) -> Self {
        Self { link: link.clone(), lines: BTreeMap::new() }
    }

    /// The subscription begins when the topic has a publisher. A topic keeps its first purpose.
    pub fn expect(&mut self, topic: String, purpose: Purpose, qos: Qos) {
        self.lines.entry(topic).or_insert(Line { purpose, qos, type_name: None });
    }

    /// The subscription begins now, so that those who send orders can find it.
    pub fn offer(&mut self, topic: String, type_name: &str, purpose: Purpose) {
        let qos = Qos::Volatile;
        let endpoint = Endpoint { topic: topic.clone(), type_name: type_name.to_owned() };
        self.link.node.subscribe(Subscription { endpoint, qos });
        self.lines.insert(topic, Line { purpose, qos, type_name: Some(type_name.to_owned()) });
    }

    /// Subscribes to what has come up.
    pub fn follow(&mut self, graph: &Graph) {
        for (topic, line) in &mut self.lines {
            let publishers = || graph.published.iter().filter(|endpoint| endpoint.topic == *topic);
            if !publishers().any(|endpoint| Some(&endpoint.type_name) == line.type_name.as_ref())
                && let Some(endpoint) = publishers().next()
            {
                line.type_name = Some(endpoint.type_name.clone());
                self.link.node.subscribe(Subscription { endpoint: endpoint.clone(), qos: line.qos });
            }
        }
    }

    /// `None` for a packet of another topic. The signal is `None` if it cannot be read.
    pub fn hear(&self, packet: &Packet) -> Option<(Purpose, Option<Signal>)> {
        let purpose = self.lines.get(packet.topic())?.purpose;
        Some((purpose, Signal::decode(&packet.publication.endpoint.type_name, &packet.bytes, encoding_of(&self.link))))
    }
}
