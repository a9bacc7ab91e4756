//! A topic that we subscribe to: a connection and a thread for each of its publishers.

use super::http;
use super::tcpros::{self, MAX_MESSAGE, long_type};
use super::xmlrpc::{self, Value};
use crate::link::inbox::{Inbox, Publication};
use crate::link::transport::{Endpoint, Qos, Subscription, lock};
use anyhow::{Context, Result, bail};
use std::collections::BTreeMap;
use std::io::{BufReader, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

const RETRY_AFTER: Duration = Duration::from_millis(400);
/// A publisher that is found this soon was there before us, so what it sends at once is an old, latched message.
const LATCH_WINDOW: Duration = Duration::from_secs(1);
const AT_ONCE: Duration = Duration::from_millis(300);

#[derive(Default)]
struct State {
    /// The URIs that the master last named.
    publishers: Vec<String>,
    /// Those that have a thread, each with its connection once there is one.
    connected: BTreeMap<String, Option<TcpStream>>,
    is_closed: bool,
}

pub struct TcpSubscriber {
    pub subscription: Subscription,
    node_name: String,
    inbox: Arc<Inbox>,
    began: Instant,
    state: Mutex<State>,
}

impl TcpSubscriber {
    pub fn new(subscription: Subscription, node_name: String, inbox: Arc<Inbox>) -> Self {
        Self { subscription, node_name, inbox, began: Instant::now(), state: Mutex::default() }
    }

    /// Connections to others stay, since a restarted master knows nothing of the nodes that outlived it.
    pub fn follow(self: &Arc<Self>, mut publishers: Vec<String>, own_uri: &str) {
        publishers.retain(|uri| uri != own_uri);
        let mut state = lock(&self.state);
        for uri in &publishers {
            if !state.connected.contains_key(uri) {
                state.connected.insert(uri.clone(), None);
                let subscriber = self.clone();
                let uri = uri.clone();
                std::thread::spawn(move || subscriber.keep_receiving(&uri));
            }
        }
        state.publishers = publishers;
    }

    pub fn publisher_count(&self) -> usize {
        lock(&self.state).publishers.len()
    }

    pub fn close(&self) {
        let mut state = lock(&self.state);
        state.is_closed = true;
        state.connected.values().flatten().for_each(|stream| _ = stream.shutdown(Shutdown::Both));
    }

    fn keep_receiving(&self, uri: &String) {
        loop {
            // Whatever broke the connection, the cure is to make it again.
            let _ = self.receive(uri);
            std::thread::sleep(RETRY_AFTER);
            let mut state = lock(&self.state);
            if state.is_closed || !state.publishers.contains(uri) {
                state.connected.remove(uri);
                return;
            }
        }
    }

    fn connect(&self, uri: &str) -> Result<TcpStream> {
        let topic = self.subscription.endpoint.topic.as_str();
        let protocols = Value::List(vec![Value::List(vec!["TCPROS".into()])]);
        let offer = xmlrpc::call(uri, "requestTopic", &[self.node_name.as_str().into(), topic.into(), protocols])?;
        let [_, host, Value::Integer(port)] = offer.items() else { bail!("it offers no TCPROS") };
        let mut stream = http::connect((host.text(), u16::try_from(*port)?))?;
        let fields =
            [("callerid", &*self.node_name), ("topic", topic), ("type", "*"), ("md5sum", "*"), ("tcp_nodelay", "1")];
        stream.write_all(&tcpros::header(&fields))?;
        Ok(stream)
    }

    fn receive(&self, uri: &str) -> Result<()> {
        let stream = self.connect(uri)?;
        let mut reader = BufReader::new(&stream);
        let mut fields = tcpros::read_header(&mut reader)?;
        let type_name = long_type(fields.get("type").context("it refuses us")?);
        let publication = Arc::new(Publication {
            endpoint: Endpoint { topic: self.subscription.endpoint.topic.clone(), type_name },
            definition: fields.remove("message_definition"),
            is_latched: fields.get("latching").is_some_and(|latching| latching == "1"),
        });
        stream.set_read_timeout(None)?;
        {
            let mut state = lock(&self.state);
            if state.is_closed {
                return Ok(());
            }
            state.connected.insert(uri.to_owned(), Some(stream.try_clone()?));
        }
        let qos = self.subscription.qos;
        let wants_news = matches!(qos, Qos::SensorData | Qos::Volatile);
        let skips_old = wants_news && publication.is_latched && self.began.elapsed() < LATCH_WINDOW;
        let connected = Instant::now();
        loop {
            let message = tcpros::read_frame(&mut reader, MAX_MESSAGE)?;
            if !skips_old || connected.elapsed() > AT_ONCE {
                self.inbox.put(&publication, message, qos);
            }
        }
    }
}
