//! A topic that we publish. Each subscriber has a queue and a thread, so a slow one holds up no other.

use super::tcpros::{self, Fields, short_type};
use crate::link::transport::{Advertisement, Publisher, lock};
use std::collections::VecDeque;
use std::io::{self, ErrorKind, Write};
use std::net::TcpStream;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::{Duration, Instant};

/// Beyond this a subscriber loses its oldest messages, never the newest.
const MAX_QUEUE: usize = 64;
/// An idle connection is looked at this often, to see whether the subscriber has left.
const IDLE_CHECK: Duration = Duration::from_millis(100);

#[derive(Default)]
struct Queue {
    frames: VecDeque<Arc<[u8]>>,
    is_writing: bool,
}

#[derive(Default)]
struct Connection {
    queue: Mutex<Queue>,
    has_frame: Condvar,
}

impl Connection {
    fn push(&self, frame: &Arc<[u8]>) {
        let mut queue = lock(&self.queue);
        if queue.frames.len() == MAX_QUEUE {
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
}

#[derive(Default)]
struct Audience {
    connections: Vec<Arc<Connection>>,
    latched: Option<Arc<[u8]>>,
}

pub struct TcpPublisher {
    pub advertisement: Advertisement,
    audience: Mutex<Audience>,
}

fn has_hung_up(stream: &TcpStream) -> io::Result<bool> {
    stream.set_nonblocking(true)?;
    let peeked = stream.peek(&mut [0]);
    stream.set_nonblocking(false)?;
    Ok(peeked.map_or_else(|error| error.kind() != ErrorKind::WouldBlock, |count| count == 0))
}

impl TcpPublisher {
    pub fn new(advertisement: Advertisement) -> Self {
        Self { advertisement, audience: Mutex::default() }
    }

    /// Serves the subscriber that sent `request`, until it leaves or `is_closed`.
    pub fn serve(
        &self,
        mut stream: &TcpStream,
        request: &Fields,
        node: &str,
        is_closed: &AtomicBool,
    ) -> io::Result<()> {
        let Advertisement { endpoint, is_latched, definition, md5 } = &self.advertisement;
        let type_name = short_type(&endpoint.type_name);
        if request.get("md5sum").is_some_and(|theirs| theirs != "*" && theirs != md5) {
            let refusal = format!("{} is of type {type_name}, with the checksum {md5}", endpoint.topic);
            return stream.write_all(&tcpros::header(&[("error", &refusal)]));
        }
        stream.write_all(&tcpros::header(&[
            ("callerid", node),
            ("topic", &endpoint.topic),
            ("type", &type_name),
            ("md5sum", md5),
            ("message_definition", definition),
            ("latching", if *is_latched { "1" } else { "0" }),
        ]))?;
        let connection = self.admit();
        let mut forward = || {
            while !is_closed.load(Ordering::Relaxed) {
                match connection.next() {
                    Some(frame) => stream.write_all(&frame)?,
                    None if has_hung_up(stream)? => break,
                    None => {}
                }
            }
            Ok(())
        };
        let ended = forward();
        lock(&self.audience).connections.retain(|other| !Arc::ptr_eq(other, &connection));
        ended
    }

    fn admit(&self) -> Arc<Connection> {
        let connection = Arc::new(Connection::default());
        let mut audience = lock(&self.audience);
        audience.latched.iter().for_each(|frame| connection.push(frame));
        audience.connections.push(connection.clone());
        connection
    }
}

impl Publisher for TcpPublisher {
    fn send(&self, bytes: &[u8]) {
        let frame: Arc<[u8]> = tcpros::framed(bytes).into();
        let mut audience = lock(&self.audience);
        audience.connections.iter().for_each(|connection| connection.push(&frame));
        audience.latched = self.advertisement.is_latched.then_some(frame);
    }

    /// TCP then has the messages, and goes on sending them even after this process has ended.
    fn deliver(&self, patience: Duration) -> bool {
        let deadline = Instant::now() + patience;
        while !lock(&self.audience).connections.iter().all(|connection| connection.is_drained()) {
            if Instant::now() > deadline {
                return false;
            }
            std::thread::sleep(Duration::from_millis(1));
        }
        true
    }

    fn has_subscribers(&self) -> bool {
        !lock(&self.audience).connections.is_empty()
    }
}
