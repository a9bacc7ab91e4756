//! What ROS 1 and ROS 2 have in common. No call waits for the network.

use super::graph::{Endpoint, Graph};
use anyhow::Result;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// A panic on another thread must not keep a stop from going out.
pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A client does not count another client's subscriptions, so that a `record` beside a `drive` is not taken for a base.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Party {
    Client,
    Robot,
}

/// The quality of service that a subscription asks for, where its publishers offer it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Qos {
    /// Best effort: no message waits for a lost one to be sent again. For what a controller steers by.
    SensorData,
    /// As reliable and as latched as each publisher is.
    AsOffered,
    /// Reliable, but a message that has not been taken gives way to the next. For pictures.
    KeepLatest,
    /// Reliable, and nothing that was latched before we joined. For goals and commands.
    Volatile,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Subscription {
    pub endpoint: Endpoint,
    pub qos: Qos,
    /// Its messages come steadily, so a silence is a sign that the link has failed.
    pub is_periodic: bool,
}

/// Which of its past messages a publisher keeps.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum History {
    /// The last few, for a subscriber that has fallen behind.
    Queue,
    /// Only the newest, so that no old command reaches the wheels after an outage.
    Command,
    /// The newest, also for a subscriber that joins later.
    Latched,
}

pub struct Advertisement {
    pub endpoint: Endpoint,
    pub history: History,
    /// ROS 1's definition of the type, and its checksum.
    pub definition: String,
    pub md5: String,
}

/// What is known of a publisher's last message.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Delivery {
    Pending,
    /// It has left, and nothing proves that it arrived.
    Sent,
    /// There is a subscriber, none has gone missing, and each has acknowledged it.
    Acknowledged,
}

pub trait Publisher: Send + Sync {
    /// `bytes` are a message as a bag holds it. A slow subscriber never holds this up.
    fn send(&self, bytes: &[u8]);

    fn delivery(&self) -> Delivery;

    /// Whether a subscriber is connected, and not merely known to exist.
    fn has_subscribers(&self) -> bool;
}

pub trait Transport: Send + Sync {
    fn graph(&self) -> Arc<Graph>;

    /// Its messages then come to the inbox, through restarts of their publishers. It replaces another of that topic.
    fn subscribe(&self, subscription: Subscription);

    fn unsubscribe(&self, topic: &str);

    fn advertise(&self, advertisement: Advertisement) -> Result<Arc<dyn Publisher>>;

    /// Connects anew, for a caller who has seen that its commands do not arrive. Publishers and subscriptions stay.
    fn rebuild(&self);
}
