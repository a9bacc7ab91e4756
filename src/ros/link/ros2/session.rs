//! One life of the DDS participant: its readers, kept in step with the writers that it discovers.

use super::cyclone::{Discovered, Participant, Reader, RemoteId};
use super::quality::Quality;
use super::writer::Remotes;
use crate::ros::link::graph::{Graph, Side};
use crate::ros::link::inbox::{PacketQueue, Publication};
use crate::ros::link::transport::{Party, Qos, Subscription, lock};
use anyhow::Result;
use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::sync::Arc;

/// How many messages DDS holds until they are taken.
const DEPTH: i32 = 256;
const PICTURE_DEPTH: i32 = 4;

/// No one reader suits a latched writer and a volatile one, so a topic has a reader for each quality that it is sent in.
struct Topic {
    subscription: Subscription,
    readers: BTreeMap<Quality, (Reader, Arc<Publication>)>,
    /// Which reader each writer's messages are taken from, as a weaker one gets them too.
    reader_of_writer: BTreeMap<RemoteId, Quality>,
}

pub struct Session {
    topics: BTreeMap<String, Topic>,
    pub participant: Arc<Participant>,
    party: Party,
    remotes: Remotes,
}

fn depth_for(subscription: &Subscription) -> i32 {
    let is_large = ["/Image", "/PointCloud2"].iter().any(|name| subscription.endpoint.type_name.ends_with(name));
    if is_large || subscription.qos == Qos::KeepLatest { PICTURE_DEPTH } else { DEPTH }
}

impl Session {
    pub fn new(participant: Arc<Participant>, party: Party, remotes: Remotes) -> Self {
        lock(&remotes).clear();
        Self { topics: BTreeMap::new(), participant, party, remotes }
    }

    /// Takes in what has been discovered, and gives the graph if that has changed.
    pub fn discover(&self) -> Result<Option<Graph>> {
        let discoveries = self.participant.take_discoveries()?;
        if discoveries.is_empty() {
            return Ok(None);
        }
        let mut remotes = lock(&self.remotes);
        for discovery in discoveries {
            match discovery {
                Discovered::Joined(id, remote) => remotes.insert(id, remote),
                Discovered::Left(id) => remotes.remove(&id),
            };
        }
        let counted = remotes.values().filter(|remote| self.party == Party::Robot || !remote.is_client);
        Ok(Some(Graph::of_entries(counted.map(|remote| (remote.participant, remote.side, remote.endpoint.clone())))))
    }

    fn writers_of(&self, subscription: &Subscription) -> Vec<(RemoteId, Quality)> {
        let remotes = lock(&self.remotes);
        let on_topic = remotes.iter().filter(|(_, remote)| remote.endpoint == subscription.endpoint);
        on_topic
            .filter(|(_, remote)| remote.side == Side::Publisher)
            .map(|(id, writer)| (*id, writer.quality))
            .collect()
    }

    /// Makes the readers that `wanted` needs, and deletes the others. A topic that cannot have one gets a warning.
    pub fn match_readers(&mut self, wanted: &BTreeMap<String, Subscription>, queue: &PacketQueue) {
        self.topics.retain(|name, topic| wanted.get(name) == Some(&topic.subscription));
        for (name, subscription) in wanted {
            let writers = self.writers_of(subscription);
            let topic = self.topics.entry(name.clone()).or_insert_with(|| Topic {
                subscription: subscription.clone(),
                readers: BTreeMap::new(),
                reader_of_writer: BTreeMap::new(),
            });
            let asked = writers.iter().map(|(id, offered)| (*id, offered.to_ask(subscription.qos)));
            let mut qualities = Vec::from_iter(writers.is_empty().then(|| Quality::DEFAULT.to_ask(subscription.qos)));
            for (writer, quality) in asked {
                qualities.push(*topic.reader_of_writer.entry(writer).or_insert(quality));
            }
            for quality in qualities {
                let Entry::Vacant(entry) = topic.readers.entry(quality) else { continue };
                let endpoint = subscription.endpoint.clone();
                let is_client = self.party == Party::Client;
                match self.participant.create_reader(&endpoint, quality, depth_for(subscription), is_client) {
                    Ok(reader) => {
                        let publication = Publication { endpoint, definition: None, is_latched: quality.is_latched };
                        entry.insert((reader, Arc::new(publication)));
                    }
                    Err(error) => queue.warn(format!("{error:#}.")),
                }
            }
        }
    }

    /// Moves the waiting messages to `queue`. Gives how many there were on periodic topics.
    pub fn receive(&mut self, queue: &PacketQueue) -> Result<usize> {
        let mut periodic = 0;
        for Topic { subscription, readers, reader_of_writer } in self.topics.values_mut() {
            for (quality, (reader, publication)) in readers.iter().rev() {
                // A flood on one topic must not starve the others.
                for _ in 0..DEPTH {
                    let Some((writer, bytes)) = reader.take()? else { break };
                    if reader_of_writer.entry(writer).or_insert(*quality) == quality {
                        queue.put(publication, bytes, subscription.qos);
                        periodic += usize::from(subscription.is_periodic);
                    }
                }
            }
        }
        Ok(periodic)
    }

    /// Whether a periodic topic still has a writer, so that messages are to be expected.
    pub fn expects_messages(&self) -> bool {
        let mut subscriptions = self.topics.values().map(|topic| &topic.subscription);
        subscriptions.any(|one| one.is_periodic && !self.writers_of(one).is_empty())
    }
}
