//! What ROS 1 and ROS 2 have in common. No call waits for the network, but for `Publisher::deliver`.

use anyhow::Result;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// A panic on another thread must not keep a stop from going out.
pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Endpoint {
    /// With its leading slash.
    pub topic: String,
    /// In ROS 2's spelling, `package/msg/Name`.
    pub type_name: String,
}

/// What the other nodes publish and subscribe to, sorted, with each topic and type once.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Graph {
    pub published: Vec<Endpoint>,
    pub subscribed: Vec<Endpoint>,
}

impl Graph {
    pub(super) fn new(published: impl Iterator<Item = Endpoint>, subscribed: impl Iterator<Item = Endpoint>) -> Self {
        let mut graph = Self { published: published.collect(), subscribed: subscribed.collect() };
        for endpoints in [&mut graph.published, &mut graph.subscribed] {
            endpoints.sort();
            endpoints.dedup();
        }
        graph
    }

    pub fn publisher_of(&self, topic: &str) -> Option<&Endpoint> {
        self.published.iter().find(|endpoint| endpoint.topic == topic)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Qos {
    /// No message waits for a lost one to be sent again. For what a controller steers by.
    SensorData,
    /// As reliable and as latched as the publishers are.
    AsOffered,
    /// The same, but a message that has not been taken gives way to the next. For pictures.
    KeepLatest,
    /// Reliable, and nothing that was latched before we joined. For orders.
    Volatile,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Subscription {
    pub endpoint: Endpoint,
    pub qos: Qos,
}

pub struct Advertisement {
    pub endpoint: Endpoint,
    /// A subscriber that joins later gets the last message.
    pub is_latched: bool,
    /// ROS 1's definition of the type, and its checksum.
    pub definition: String,
    pub md5: String,
}

pub trait Publisher: Send + Sync {
    /// `bytes` are a message as a bag holds it. A slow subscriber never holds this up.
    fn send(&self, bytes: &[u8]);

    /// Waits until the subscribers have all that was sent, and says whether they do.
    fn deliver(&self, patience: Duration) -> bool;

    fn has_subscribers(&self) -> bool;
}

pub trait Transport: Send + Sync {
    fn graph(&self) -> Arc<Graph>;

    /// Its messages then come to the inbox, through restarts of their publishers. It replaces another of that topic.
    fn subscribe(&self, subscription: Subscription);

    fn unsubscribe(&self, topic: &str);

    fn advertise(&self, advertisement: Advertisement) -> Result<Arc<dyn Publisher>>;
}
