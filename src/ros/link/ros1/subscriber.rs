//! A topic that we subscribe to: a connection and a thread for each of its publishers.

use super::socket;
use super::tcpros::{self, Fields, MAX_MESSAGE, long_type};
use super::xmlrpc::{self, Value};
use crate::input::excerpt;
use crate::ros::link::deadline::{self, TimedStream};
use crate::ros::link::graph::Endpoint;
use crate::ros::link::inbox::{PacketQueue, Publication};
use crate::ros::link::transport::{Qos, Subscription, lock};
use anyhow::{Result, bail};
use std::collections::BTreeMap;
use std::io::{BufReader, ErrorKind, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

const RETRY_PERIOD: Duration = Duration::from_millis(300);
/// So many failures in a row are told to the user. A node that is restarting causes fewer.
const FAILURES_TO_WARN: u32 = 4;
/// The first message of a latched publisher is an old one if it comes this soon.
const LATCH_WINDOW: Duration = Duration::from_secs(1);
/// TCP doubles its wait after each loss, so a new connection is quicker than a silent one.
/// A recording waits longer, as the old connection may yet bring what it holds.
const SENSOR_SILENCE: Duration = Duration::from_millis(1500);
const RECORDING_SILENCE: Duration = Duration::from_secs(5);
const MAX_SILENCE: Duration = Duration::from_secs(8);
/// A slow topic may be silent for this many of its periods.
const SILENT_PERIODS: u32 = 3;

#[derive(Default)]
struct State {
    /// The URIs that the master last named. `None` until it has named any.
    publishers: Option<Vec<String>>,
    /// Those that have a thread, each with its connection once there is one.
    connected: BTreeMap<String, Option<TcpStream>>,
    is_closed: bool,
}

pub struct TcpSubscriber {
    pub subscription: Subscription,
    node_name: String,
    queue: Arc<PacketQueue>,
    state: Mutex<State>,
}

/// What is known of one publisher, over all connections to it.
struct Upstream {
    uri: String,
    /// What it has latched is from before our time, or has come once already.
    has_old_latch: bool,
    last_message: Option<Instant>,
    /// The time between its last two messages.
    period: Duration,
    /// Connections in a row that brought nothing.
    silent_connections: u32,
}

impl TcpSubscriber {
    pub fn new(subscription: Subscription, node_name: String, queue: Arc<PacketQueue>) -> Self {
        Self { subscription, node_name, queue, state: Mutex::default() }
    }

    /// Connections to others stay, since a restarted master knows nothing of the nodes that outlived it.
    pub fn follow(self: &Arc<Self>, mut publishers: Vec<String>, own_uri: &str) {
        publishers.retain(|uri| uri != own_uri);
        let mut state = lock(&self.state);
        let has_old_latch = state.publishers.is_none();
        for uri in &publishers {
            if !state.connected.contains_key(uri) {
                state.connected.insert(uri.clone(), None);
                let subscriber = self.clone();
                let uri = uri.clone();
                let upstream =
                    Upstream { uri, has_old_latch, last_message: None, period: Duration::ZERO, silent_connections: 0 };
                std::thread::spawn(move || subscriber.keep_receiving(upstream));
            }
        }
        state.publishers = Some(publishers);
    }

    /// `None` until the master has named them.
    pub fn publisher_count(&self) -> Option<usize> {
        lock(&self.state).publishers.as_ref().map(Vec::len)
    }

    pub fn close(&self) {
        let mut state = lock(&self.state);
        state.is_closed = true;
        state.connected.values().flatten().for_each(|stream| _ = stream.shutdown(Shutdown::Both));
    }

    fn keep_receiving(&self, mut upstream: Upstream) {
        let topic = &self.subscription.endpoint.topic;
        let mut failures = 0;
        loop {
            match self.connect(&upstream.uri) {
                Ok((stream, header)) => {
                    failures = 0;
                    // Whatever broke the connection, the cure is to make it again.
                    let _ = self.receive(&stream, header, &mut upstream);
                    let _ = stream.shutdown(Shutdown::Both);
                }
                Err(error) => {
                    failures += 1;
                    if failures == FAILURES_TO_WARN {
                        let uri = excerpt(&upstream.uri);
                        self.queue.warn(format!("The publisher of {topic} at {uri} cannot be read: {error:#}."));
                    }
                }
            }
            std::thread::sleep(RETRY_PERIOD);
            let mut state = lock(&self.state);
            let is_listed = state.publishers.iter().flatten().any(|uri| *uri == upstream.uri);
            if state.is_closed || (failures > 0 && !is_listed) {
                state.connected.remove(&upstream.uri);
                return;
            }
        }
    }

    /// Gives the connection, and the publisher's header.
    fn connect(&self, uri: &str) -> Result<(TcpStream, Fields)> {
        let topic = self.subscription.endpoint.topic.as_str();
        let protocols = Value::List(vec![Value::List(vec!["TCPROS".into()])]);
        let offer = xmlrpc::call(uri, "requestTopic", &[self.node_name.as_str().into(), topic.into(), protocols])?;
        let [_, host, Value::Integer(port)] = offer.items() else { bail!("it offers no TCPROS") };
        let stream = deadline::connect(&format!("{}:{port}", host.text()))?;
        let request =
            [("callerid", &*self.node_name), ("topic", topic), ("type", "*"), ("md5sum", "*"), ("tcp_nodelay", "1")];
        let mut timed = TimedStream::new(&stream);
        timed.write_all(&tcpros::header(&request))?;
        let header = tcpros::read_header(&mut timed)?;
        match header.get("error") {
            Some(error) => bail!("it answers `{}`", error.chars().take(300).collect::<String>().trim()),
            None if !header.contains_key("type") => bail!("it names no type"),
            None => Ok((stream, header)),
        }
    }

    /// How long a connection may be silent before it is made again. `None` is for ever.
    fn max_silence(&self, upstream: &Upstream) -> Option<Duration> {
        let shortest = if self.subscription.qos == Qos::AsOffered { RECORDING_SILENCE } else { SENSOR_SILENCE };
        let backed_off = shortest * (1 + upstream.silent_connections);
        self.subscription.is_periodic.then(|| backed_off.max(upstream.period * SILENT_PERIODS).min(MAX_SILENCE))
    }

    fn receive(&self, stream: &TcpStream, mut header: Fields, upstream: &mut Upstream) -> Result<()> {
        let Subscription { endpoint: Endpoint { topic, .. }, qos, .. } = &self.subscription;
        let publication = Arc::new(Publication {
            endpoint: Endpoint::new(topic, long_type(&header["type"])),
            definition: header.remove("message_definition"),
            is_latched: header.get("latching").is_some_and(|latching| latching == "1"),
        });
        socket::keep_alive(stream)?;
        {
            let mut state = lock(&self.state);
            if state.is_closed {
                return Ok(());
            }
            state.connected.insert(upstream.uri.clone(), Some(stream.try_clone()?));
        }
        let wants_only_news = matches!(qos, Qos::SensorData | Qos::Volatile) || upstream.last_message.is_some();
        let mut skips_first = wants_only_news && publication.is_latched && upstream.has_old_latch;
        let connected = Instant::now();
        let mut reader = BufReader::new(stream);
        loop {
            stream.set_read_timeout(self.max_silence(upstream))?;
            let message = tcpros::read_frame(&mut reader, MAX_MESSAGE).inspect_err(|error| {
                if error.kind() == ErrorKind::WouldBlock {
                    if upstream.silent_connections == 0 && upstream.last_message.is_some() {
                        self.queue.warn(format!("{topic} fell silent, so its connection was made again."));
                    }
                    upstream.silent_connections += 1;
                }
            })?;
            let now = Instant::now();
            upstream.period = upstream.last_message.replace(now).map_or(Duration::ZERO, |last| now - last);
            upstream.silent_connections = 0;
            upstream.has_old_latch = true;
            if !std::mem::take(&mut skips_first) || now - connected > LATCH_WINDOW {
                self.queue.put(&publication, message, *qos);
            }
        }
    }
}
