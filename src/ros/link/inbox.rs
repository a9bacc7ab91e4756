//! The one queue into which every subscription's messages come, and the clock that stamps them.

use super::graph::Endpoint;
use super::transport::{Qos, lock};
use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::{Duration, Instant, SystemTime};

/// Beyond this the oldest messages are dropped, so that a reader who has stalled cannot use up the memory.
const MAX_BYTES: usize = 256 << 20;
/// What a message takes besides its bytes.
const OVERHEAD_BYTES: usize = 128;
const MAX_WARNINGS: usize = 100;

/// What is known of a message's sender.
#[derive(Debug)]
pub struct Publication {
    pub endpoint: Endpoint,
    /// ROS 1's publishers send one.
    pub definition: Option<String>,
    pub is_latched: bool,
}

#[derive(Debug, Clone)]
pub struct Packet {
    pub publication: Arc<Publication>,
    pub receive_ns: i64,
    /// As a bag holds them.
    pub bytes: Vec<u8>,
}

impl Packet {
    pub fn topic(&self) -> &str {
        &self.publication.endpoint.topic
    }

    fn size(&self) -> usize {
        self.bytes.len() + OVERHEAD_BYTES
    }
}

#[derive(Default)]
struct Queue {
    packets: VecDeque<Packet>,
    bytes: usize,
    overflowed: u64,
}

impl Queue {
    fn remove(&mut self, index: usize) -> Option<Packet> {
        self.packets.remove(index).inspect(|packet| self.bytes -= packet.size())
    }
}

/// The receiving side of a link, and the one clock of a live run. Tests give it a clock of their own.
pub trait Inbox: Send + Sync {
    /// Nanoseconds since 1970. It runs on steadily when the computer's clock is set.
    fn now_ns(&self) -> i64;

    /// The oldest message, if one comes within `timeout`.
    fn take(&self, timeout: Duration) -> Option<Packet>;

    /// What has gone wrong with the link since the last call, as sentences for the user.
    fn take_warnings(&self) -> Vec<String>;

    /// Whether `rosnode kill` has asked this node to end.
    fn is_shut_down(&self) -> bool;

    /// How many messages were dropped because they were not taken in time.
    fn overflowed(&self) -> u64;
}

pub struct PacketQueue {
    queue: Mutex<Queue>,
    has_packet: Condvar,
    warnings: Mutex<Vec<String>>,
    is_shut_down: AtomicBool,
    opened: Instant,
    opened_ns: i64,
}

impl PacketQueue {
    pub(super) fn new() -> Self {
        let since_1970 = SystemTime::now().duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default();
        Self {
            queue: Mutex::default(),
            has_packet: Condvar::new(),
            warnings: Mutex::default(),
            is_shut_down: AtomicBool::new(false),
            opened: Instant::now(),
            opened_ns: since_1970.as_nanos() as i64,
        }
    }

    pub(super) fn warn(&self, warning: String) {
        let mut warnings = lock(&self.warnings);
        if warnings.len() < MAX_WARNINGS && !warnings.contains(&warning) {
            warnings.push(warning);
        }
    }

    pub(super) fn shut_down(&self) {
        self.is_shut_down.store(true, Ordering::Relaxed);
    }

    pub(super) fn put(&self, publication: &Arc<Publication>, bytes: Vec<u8>, qos: Qos) {
        let mut queue = lock(&self.queue);
        let packet = Packet { publication: publication.clone(), receive_ns: self.now_ns(), bytes };
        if qos == Qos::KeepLatest
            && let Some(older) = queue.packets.iter().position(|waiting| waiting.topic() == packet.topic())
        {
            queue.remove(older);
        }
        while queue.bytes + packet.size() > MAX_BYTES && queue.remove(0).is_some() {
            queue.overflowed += 1;
        }
        queue.bytes += packet.size();
        queue.packets.push_back(packet);
        drop(queue);
        self.has_packet.notify_one();
    }
}

impl Inbox for PacketQueue {
    fn now_ns(&self) -> i64 {
        self.opened_ns + self.opened.elapsed().as_nanos() as i64
    }

    fn take(&self, timeout: Duration) -> Option<Packet> {
        let waited = self.has_packet.wait_timeout_while(lock(&self.queue), timeout, |queue| queue.packets.is_empty());
        waited.unwrap_or_else(PoisonError::into_inner).0.remove(0)
    }

    fn take_warnings(&self) -> Vec<String> {
        std::mem::take(&mut lock(&self.warnings))
    }

    fn is_shut_down(&self) -> bool {
        self.is_shut_down.load(Ordering::Relaxed)
    }

    fn overflowed(&self) -> u64 {
        lock(&self.queue).overflowed
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_picture_gives_way_to_the_next_and_other_messages_queue() {
        let on = |topic: &str| {
            let endpoint = Endpoint { topic: topic.to_owned(), type_name: String::new() };
            Arc::new(Publication { endpoint, definition: None, is_latched: false })
        };
        let inbox = PacketQueue::new();
        for number in 1..=2 {
            inbox.put(&on("/image"), vec![number], Qos::KeepLatest);
            inbox.put(&on("/imu"), vec![10 + number], Qos::SensorData);
        }
        let taken: Vec<u8> = std::iter::from_fn(|| inbox.take(Duration::ZERO)).map(|packet| packet.bytes[0]).collect();
        assert_eq!(taken, [11, 2, 12]);
    }
}
