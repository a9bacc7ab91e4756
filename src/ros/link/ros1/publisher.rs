//! A topic that we publish. Each subscriber has a queue and a thread, so a slow one holds up no other.

use super::master::{Master, counts_as_subscriber};
use super::socket;
use super::tcpros::{self, Fields, short_type};
use crate::ros::link::deadline::{self, TimedStream};
use crate::ros::link::transport::{Advertisement, Delivery, History, Publisher, lock};
use std::collections::VecDeque;
use std::io::{self, Write};
use std::net::TcpStream;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::{Duration, Instant};

/// Beyond this a subscriber loses its oldest messages, never the newest.
const MAX_QUEUE_LENGTH: usize = 64;
/// An idle connection is looked at this often, to see whether the subscriber has left.
const IDLE_CHECK: Duration = Duration::from_millis(100);
/// A connection on which TCP has had no acknowledgement for this long is stalled.
const STALL_TIME: Duration = Duration::from_secs(1);

#[derive(Default)]
struct Queue {
    frames: VecDeque<Arc<[u8]>>,
    is_writing: bool,
}

#[derive(Default)]
struct Connection {
    queue: Mutex<Queue>,
    has_frame: Condvar,
    counts_as_subscriber: bool,
    /// It stays open all the same: TCP delivers the stop in it if the network comes back.
    is_stalled: AtomicBool,
}

impl Connection {
    fn push(&self, frame: &Arc<[u8]>, max_length: usize) {
        let mut queue = lock(&self.queue);
        if queue.frames.len() >= max_length {
            queue.frames.pop_front();
        }
        queue.frames.push_back(frame.clone());
        self.has_frame.notify_one();
    }

    fn next(&self) -> Option<Arc<[u8]>> {
        let mut queue = lock(&self.queue);
        queue.is_writing = false;
        let waited = self.has_frame.wait_timeout_while(queue, IDLE_CHECK, |queue| queue.frames.is_empty());
        let (mut queue, _) = waited.unwrap_or_else(PoisonError::into_inner);
        queue.frames.pop_front().inspect(|_| queue.is_writing = true)
    }

    fn is_drained(&self) -> bool {
        let queue = lock(&self.queue);
        queue.frames.is_empty() && !queue.is_writing
    }

    /// Writes the queued messages until the subscriber leaves or `is_closed`.
    fn forward(&self, mut stream: &TcpStream, is_closed: &AtomicBool) -> io::Result<()> {
        stream.set_write_timeout(Some(deadline::TIMEOUT))?;
        let mut unacknowledged = 0;
        let mut last_progress = Instant::now();
        while !is_closed.load(Ordering::Relaxed) {
            let frame = self.next();
            let left = socket::unacknowledged_bytes(stream);
            if left == 0 || left < unacknowledged {
                last_progress = Instant::now();
            }
            self.is_stalled.store(last_progress.elapsed() > STALL_TIME, Ordering::Relaxed);
            unacknowledged = left + frame.as_ref().map_or(0, |frame| frame.len());
            match frame {
                Some(frame) => stream.write_all(&frame)?,
                None if socket::has_hung_up(stream)? => break,
                None => {}
            }
        }
        Ok(())
    }
}

#[derive(Default)]
struct Subscribers {
    connections: Vec<Arc<Connection>>,
    latched: Option<Arc<[u8]>>,
}

pub struct TcpPublisher {
    pub advertisement: Advertisement,
    subscribers: Mutex<Subscribers>,
}

impl TcpPublisher {
    pub fn new(advertisement: Advertisement) -> Self {
        Self { advertisement, subscribers: Mutex::default() }
    }

    /// Serves the subscriber that sent `request`, until it leaves or `is_closed`.
    pub fn serve(&self, stream: &TcpStream, request: &Fields, node: &Master, is_closed: &AtomicBool) -> io::Result<()> {
        let Advertisement { endpoint, history, definition, md5 } = &self.advertisement;
        let type_name = short_type(&endpoint.type_name);
        if request.get("md5sum").is_some_and(|theirs| theirs != "*" && theirs != md5) {
            let refusal = format!("{} is of type {type_name}, with the checksum {md5}", endpoint.topic);
            return TimedStream::new(stream).write_all(&tcpros::header(&[("error", &refusal)]));
        }
        socket::send_promptly(stream)?;
        TimedStream::new(stream).write_all(&tcpros::header(&[
            ("callerid", &node.node_name),
            ("topic", &endpoint.topic),
            ("type", &type_name),
            ("md5sum", md5),
            ("message_definition", definition),
            ("latching", if *history == History::Latched { "1" } else { "0" }),
        ]))?;
        let counts = request.get("callerid").is_none_or(|name| counts_as_subscriber(name, node.party));
        let connection = self.admit(Connection { counts_as_subscriber: counts, ..Connection::default() });
        let ended = connection.forward(stream, is_closed);
        lock(&self.subscribers).connections.retain(|other| !Arc::ptr_eq(other, &connection));
        ended
    }

    fn admit(&self, connection: Connection) -> Arc<Connection> {
        let connection = Arc::new(connection);
        let mut subscribers = lock(&self.subscribers);
        subscribers.latched.iter().for_each(|frame| connection.push(frame, 1));
        subscribers.connections.push(connection.clone());
        connection
    }
}

impl Publisher for TcpPublisher {
    fn send(&self, bytes: &[u8]) {
        let history = self.advertisement.history;
        let max_length = if history == History::Command { 1 } else { MAX_QUEUE_LENGTH };
        let frame: Arc<[u8]> = tcpros::framed(bytes).into();
        let mut subscribers = lock(&self.subscribers);
        subscribers.connections.iter().for_each(|connection| connection.push(&frame, max_length));
        subscribers.latched = (history == History::Latched).then_some(frame);
    }

    /// ROS 1 has no acknowledgements. TCP goes on sending what it has, even after this process has ended.
    fn delivery(&self) -> Delivery {
        let is_drained = lock(&self.subscribers).connections.iter().all(|connection| connection.is_drained());
        if is_drained { Delivery::Sent } else { Delivery::Pending }
    }

    fn has_subscribers(&self) -> bool {
        let is_live = |one: &Arc<Connection>| one.counts_as_subscriber && !one.is_stalled.load(Ordering::Relaxed);
        lock(&self.subscribers).connections.iter().any(is_live)
    }
}
