//! One subscription: a DDS reader whose quality of service matches its writers', on a thread of its own.

use super::names::dds_topic;
use super::raw_cdr::RawCdr;
use crate::ros::link::inbox::{Inbox, Publication};
use crate::ros::link::transport::{Qos, Subscription};
use anyhow::Result;
use rustdds::no_key::SimpleDataReader;
use rustdds::policy::{Durability, History, Reliability, ResourceLimits};
use rustdds::{DomainParticipant, QosPolicies, QosPolicyBuilder, Subscriber, Timestamp};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::{Wake, Waker};
use std::thread::Thread;
use std::time::Duration;

/// How many messages DDS holds until the thread has taken them.
const DEPTH: i32 = 256;
const PICTURE_DEPTH: i32 = 4;
const MAX_SLEEP: Duration = Duration::from_millis(250);

/// A reader gets nothing from a writer that offers less than it asks for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Quality {
    pub is_reliable: bool,
    pub is_latched: bool,
}

impl Quality {
    pub fn of_writer(reliability: Option<Reliability>, durability: Option<Durability>) -> Self {
        Self {
            is_reliable: reliability != Some(Reliability::BestEffort),
            is_latched: durability.is_some_and(|durability| durability != Durability::Volatile),
        }
    }

    /// The most that all `writers` offer, as far as `qos` wants it.
    pub fn to_ask(qos: Qos, writers: &[Self]) -> Self {
        let is_reliable = qos != Qos::SensorData && writers.iter().all(|writer| writer.is_reliable);
        let are_latched = !writers.is_empty() && writers.iter().all(|writer| writer.is_latched);
        Self { is_reliable, is_latched: is_reliable && are_latched && qos == Qos::AsOffered }
    }

    pub fn is_met_by(self, writer: Self) -> bool {
        self.is_reliable <= writer.is_reliable && self.is_latched <= writer.is_latched
    }

    pub fn policies(self, depth: i32) -> QosPolicyBuilder {
        let reliable = Reliability::Reliable { max_blocking_time: rustdds::Duration::ZERO };
        QosPolicyBuilder::new()
            .reliability(if self.is_reliable { reliable } else { Reliability::BestEffort })
            .durability(if self.is_latched { Durability::TransientLocal } else { Durability::Volatile })
            .history(History::KeepLast { depth })
    }
}

struct Unpark(Thread);

impl Wake for Unpark {
    fn wake(self: Arc<Self>) {
        self.0.unpark();
    }
}

/// The subscription ends when this is dropped.
pub struct Reader {
    pub subscription: Subscription,
    pub quality: Quality,
    is_closed: Arc<AtomicBool>,
    thread: Thread,
}

fn reader_policies(subscription: &Subscription, quality: Quality) -> QosPolicies {
    let is_large = ["/Image", "/PointCloud2"].iter().any(|name| subscription.endpoint.type_name.ends_with(name));
    let depth = if is_large || subscription.qos == Qos::KeepLatest { PICTURE_DEPTH } else { DEPTH };
    let limits = ResourceLimits { max_samples: depth, max_instances: 1, max_samples_per_instance: depth };
    quality.policies(depth).resource_limits(limits).build()
}

impl Reader {
    pub fn start(
        participant: &DomainParticipant,
        subscriber: &Subscriber,
        subscription: &Subscription,
        quality: Quality,
        inbox: Arc<Inbox>,
    ) -> Result<Self> {
        let policies = reader_policies(subscription, quality);
        let topic = dds_topic(participant, &subscription.endpoint, &policies)?;
        let began = Timestamp::now();
        let reader: SimpleDataReader<Vec<u8>, RawCdr> =
            subscriber.create_simple_datareader_no_key(&topic, Some(policies))?;
        let endpoint = subscription.endpoint.clone();
        let publication = Arc::new(Publication { endpoint, definition: None, is_latched: quality.is_latched });
        let qos = subscription.qos;
        let is_closed = Arc::new(AtomicBool::new(false));
        let has_closed = is_closed.clone();
        let thread = std::thread::Builder::new().spawn(move || {
            let waker = Waker::from(Arc::new(Unpark(std::thread::current())));
            let mut has_caught_up = false;
            while !has_closed.load(Ordering::Relaxed) {
                reader.set_waker(Some(waker.clone()));
                reader.drain_read_notifications();
                match reader.try_take_one() {
                    Ok(Some(change)) => {
                        // The readers of a topic share a cache, in which an earlier one has left its messages.
                        has_caught_up |= change.receive_instant >= began;
                        if has_caught_up && change.writer_guid.prefix != reader.guid().prefix {
                            inbox.put(&publication, change.sample, qos);
                        }
                    }
                    Ok(None) => std::thread::park_timeout(MAX_SLEEP),
                    // It is in no form of CDR, and is counted with the other messages that cannot be decoded.
                    Err(_) => inbox.put(&publication, Vec::new(), qos),
                }
            }
        })?;
        Ok(Self { subscription: subscription.clone(), quality, is_closed, thread: thread.thread().clone() })
    }
}

impl Drop for Reader {
    fn drop(&mut self) {
        self.is_closed.store(true, Ordering::Relaxed);
        self.thread.unpark();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_reader_asks_for_no_more_than_its_weakest_writer_offers() {
        let quality = |is_reliable, is_latched| Quality { is_reliable, is_latched };
        let latched = quality(true, true);
        assert_eq!(Quality::to_ask(Qos::AsOffered, &[latched]), latched);
        assert_eq!(Quality::to_ask(Qos::Volatile, &[latched]), quality(true, false));
        assert_eq!(Quality::to_ask(Qos::SensorData, &[latched]), quality(false, false));
        let mixed = [latched, quality(false, false)];
        assert!(mixed.iter().all(|writer| Quality::to_ask(Qos::AsOffered, &mixed).is_met_by(*writer)));
        assert!(!latched.is_met_by(quality(true, false)));
    }
}
