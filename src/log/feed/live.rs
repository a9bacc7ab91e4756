//! A live robot's packets, as they came over its link.

use super::{Arrivals, FedMessage, Feed, Offer, Wanted};
use crate::log::network::{Discovered, encoding_of, is_periodic, is_picture};
use crate::log::survey::Selection;
use crate::robot::{LidarMounting, Observation};
use crate::ros::link::{Endpoint, Link, Packet, Qos, Subscription};
use crate::ros::message::Kind;
use crate::ros::message::schema::Definition;
use anyhow::Result;
use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// While the controller is paused, packets that are older than this are dropped, unless they are latched.
const MAX_AGE_NS: i64 = 1_000_000_000;
const MAX_PACKETS: usize = 4096;

fn is_latched(packet: &Packet) -> bool {
    packet.publication.is_latched || super::is_latched(packet.topic())
}

/// Copies of the packets that a drive takes from its link.
#[derive(Clone, Default)]
pub struct PacketTap(Arc<Mutex<VecDeque<Packet>>>);

impl PacketTap {
    fn packets(&self) -> MutexGuard<'_, VecDeque<Packet>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn add(&self, packet: &Packet) {
        let mut packets = self.packets();
        packets.retain(|kept| packet.receive_ns - kept.receive_ns < MAX_AGE_NS || is_latched(kept));
        if packets.len() == MAX_PACKETS {
            packets.pop_front();
        }
        packets.push_back(packet.clone());
    }
}

pub struct LiveFeed {
    offer: Offer,
    link: Link,
    tap: PacketTap,
    /// The topics that the link already receives.
    subscribed: Wanted,
    time_ns: i64,
}

impl LiveFeed {
    /// `tap` must get every packet that is taken from `link`.
    pub fn new(
        link: &Link,
        discovered: &Discovered,
        selection: &Selection,
        lidar_mounting: LidarMounting,
        tap: PacketTap,
    ) -> Self {
        discovered.packets.iter().filter(|packet| is_latched(packet)).for_each(|packet| tap.add(packet));
        let chosen = selection.chosen.iter().map(|chosen| chosen.preview.topic());
        let is_tf = |endpoint: &&Endpoint| Kind::of(&endpoint.type_name, &endpoint.topic) == Kind::Transforms;
        let transforms = discovered.subscribed.iter().filter(is_tf).map(|endpoint| endpoint.topic.as_str());
        let subscribed = chosen.chain(transforms).map(str::to_owned).collect();
        let mut offer = Offer::of_selection(selection, lidar_mounting);
        for endpoint in link.node.graph().published.iter().filter(|endpoint| !endpoint.is_hidden()) {
            offer.add(&endpoint.topic, &endpoint.type_name, encoding_of(link), None);
        }
        Self { offer, link: link.clone(), tap, subscribed, time_ns: link.inbox.now_ns() }
    }

    fn subscribe(&mut self, wanted: &Wanted) {
        if wanted.is_subset(&self.subscribed) {
            return;
        }
        for endpoint in self.link.node.graph().published.iter().filter(|one| wanted.contains(&one.topic)) {
            if !self.subscribed.insert(endpoint.topic.clone()) {
                continue;
            }
            let qos = match Kind::of(&endpoint.type_name, &endpoint.topic) {
                kind if is_picture(kind) => Qos::KeepLatest,
                _ if is_periodic(endpoint) => Qos::SensorData,
                kind if kind == Kind::CameraInfo || super::is_latched(&endpoint.topic) => Qos::AsOffered,
                // The drive reads these packets too, and must not take an old, latched one for a goal or a command.
                _ => Qos::Volatile,
            };
            self.link.node.subscribe(Subscription { endpoint: endpoint.clone(), qos, is_periodic: false });
        }
    }
}

impl Feed for LiveFeed {
    fn offer(&self) -> &Offer {
        &self.offer
    }

    fn start_ns(&self) -> i64 {
        self.time_ns
    }

    fn advance(&mut self, _observation: &Observation, wanted: &Wanted) -> Result<Arrivals> {
        self.subscribe(wanted);
        let earliest_ns = self.time_ns;
        self.time_ns = self.link.inbox.now_ns().max(earliest_ns);
        let mut messages = Vec::new();
        for Packet { publication, receive_ns, bytes } in std::mem::take(&mut *self.tap.packets()) {
            let Endpoint { topic, type_name } = &publication.endpoint;
            if !wanted.contains(topic) && !super::is_latched(topic) {
                continue;
            }
            let definition =
                publication.definition.as_ref().and_then(|text| Definition::new("ros1msg", text.as_bytes()));
            let topic = self.offer.add(topic, type_name, encoding_of(&self.link), definition.as_ref());
            messages.push(FedMessage { topic, receive_ns: receive_ns.clamp(earliest_ns, self.time_ns), bytes });
        }
        messages.sort_by_key(|message| message.receive_ns);
        Ok(Arrivals { time_ns: self.time_ns, messages })
    }
}
