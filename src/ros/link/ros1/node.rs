//! A ROS 1 node: its two servers, and the thread that keeps the master's records in step with it.

use super::master::{CLIENT_PREFIX, Master};
use super::publisher::TcpPublisher;
use super::subscriber::TcpSubscriber;
use super::xmlrpc::{self, Call, Value};
use super::{http, tcpros};
use crate::ros::link::address::variable;
use crate::ros::link::deadline::{self, TimedStream};
use crate::ros::link::graph::{Graph, Side};
use crate::ros::link::inbox::PacketQueue;
use crate::ros::link::transport::{Advertisement, History, Party, Publisher, Subscription, Transport, lock};
use anyhow::{Context, Result};
use std::collections::BTreeMap;
use std::io::Write;
use std::net::{IpAddr, Ipv4Addr, TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

const MASTER_PERIOD: Duration = Duration::from_millis(300);
/// So many failed rounds in a row are told to the user.
const FAILURES_TO_WARN: u32 = 3;
/// Only a subscriber can make a connection. One that has had none for this long is made to try again.
const RECONNECT_AFTER: Duration = Duration::from_secs(4);
/// The longest that the end of a command waits for the master.
const UNREGISTER_TIMEOUT: Duration = Duration::from_secs(1);

struct Shared {
    master: Master,
    host: String,
    tcpros_port: u16,
    queue: Arc<PacketQueue>,
    graph: Mutex<Arc<Graph>>,
    publishers: Mutex<BTreeMap<String, Arc<TcpPublisher>>>,
    subscribers: Mutex<BTreeMap<String, Arc<TcpSubscriber>>>,
    must_rebuild: AtomicBool,
    is_closed: AtomicBool,
}

pub struct Node {
    shared: Arc<Shared>,
    supervisor: Option<JoinHandle<()>>,
}

/// The name by which other nodes reach us: the user's choice, or else our address on the way to the master.
fn own_host(towards_master: IpAddr) -> String {
    variable("ROS_HOSTNAME").or_else(|| variable("ROS_IP")).unwrap_or_else(|| match towards_master {
        IpAddr::V4(address) => address.to_string(),
        IpAddr::V6(_) => Ipv4Addr::LOCALHOST.to_string(),
    })
}

fn listen(host: &str) -> Result<(TcpListener, u16)> {
    let address = if host == "localhost" { Some(Ipv4Addr::LOCALHOST) } else { host.parse().ok() };
    let listener = TcpListener::bind((address.filter(Ipv4Addr::is_loopback).unwrap_or(Ipv4Addr::UNSPECIFIED), 0))?;
    let port = listener.local_addr()?.port();
    Ok((listener, port))
}

/// Gives each connection a thread. One that fails concerns only its own peer.
fn accept_on(listener: TcpListener, shared: &Arc<Shared>, serve: fn(&Shared, &TcpStream) -> Result<()>) {
    let shared = Arc::downgrade(shared);
    std::thread::spawn(move || {
        for stream in listener.incoming().flatten() {
            let Some(shared) = shared.upgrade() else { return };
            let _ = std::thread::Builder::new().spawn(move || serve(&shared, &stream));
        }
    });
}

impl Node {
    pub fn start(master_uri: &str, party: Party, queue: Arc<PacketQueue>) -> Result<Self> {
        let no_master = || format!("no ROS master answers at {master_uri}; start roscore, or set ROS_MASTER_URI");
        let towards_master = deadline::connect(http::authority(master_uri)).with_context(no_master)?.local_addr()?.ip();
        let host = own_host(towards_master);
        let (calls, call_port) = listen(&host)?;
        let (topics, tcpros_port) = listen(&host)?;
        let prefix = if party == Party::Client { CLIENT_PREFIX } else { "/robot_cli_" };
        // A second node of the same name would shut the first down.
        let node_name = format!("{prefix}{}_{call_port}", std::process::id());
        let node_uri = format!("http://{host}:{call_port}/");
        let shared = Arc::new(Shared {
            master: Master { uri: master_uri.to_owned(), node_name, node_uri, party },
            host,
            tcpros_port,
            queue,
            graph: Mutex::default(),
            publishers: Mutex::default(),
            subscribers: Mutex::default(),
            must_rebuild: AtomicBool::new(false),
            is_closed: AtomicBool::new(false),
        });
        shared.tell_master().with_context(no_master)?;
        accept_on(calls, &shared, |shared, stream| xmlrpc::serve(stream, |call| shared.answer(call)));
        accept_on(topics, &shared, Shared::serve_subscriber);
        let supervised = shared.clone();
        Ok(Self { shared, supervisor: Some(std::thread::spawn(move || supervised.supervise())) })
    }

    fn wake_supervisor(&self) {
        self.supervisor.iter().for_each(|supervisor| supervisor.thread().unpark());
    }
}

impl Shared {
    fn supervise(&self) {
        let mut failures = 0;
        let mut last_connected = Instant::now();
        while !self.is_closed.load(Ordering::Relaxed) {
            // Messages flow on while the master is away, and the next round tries it again.
            match self.tell_master().and_then(|()| self.reconnect_commands(&mut last_connected)) {
                Ok(()) => failures = 0,
                Err(error) => {
                    failures += 1;
                    if failures == FAILURES_TO_WARN {
                        self.queue.warn(format!("The master at {} has stopped answering: {error:#}.", self.master.uri));
                    }
                }
            }
            std::thread::park_timeout(MASTER_PERIOD);
        }
        lock(&self.publishers).clear();
        std::mem::take(&mut *lock(&self.subscribers)).values().for_each(|subscriber| subscriber.close());
        let _ = self.tell_master();
    }

    /// Unregisters a topic of commands that its subscribers do not get. The next round registers it, and they connect.
    fn reconnect_commands(&self, last_connected: &mut Instant) -> Result<()> {
        let graph = lock(&self.graph).clone();
        let is_asked = self.must_rebuild.swap(false, Ordering::Relaxed);
        let mut cut_off = lock(&self.publishers).clone();
        cut_off.retain(|topic, publisher| {
            let is_wanted = publisher.advertisement.history == History::Command && graph.has_subscriber(topic);
            is_wanted && (is_asked || !publisher.has_subscribers())
        });
        if !cut_off.is_empty() && !is_asked && last_connected.elapsed() < RECONNECT_AFTER {
            return Ok(());
        }
        *last_connected = Instant::now();
        cut_off.keys().try_for_each(|topic| {
            self.queue.warn(format!("The commands on {topic} seem not to arrive, so its subscribers must reconnect."));
            self.master.unregister(Side::Publisher, topic)
        })
    }

    /// Registers what the master lacks, and unregisters what we no longer have.
    fn tell_master(&self) -> Result<()> {
        let mut state = self.master.system_state()?;
        *lock(&self.graph) = Arc::new(state.others);
        let publishers = lock(&self.publishers).clone();
        for (topic, publisher) in publishers {
            if !state.ours.remove(&(Side::Publisher, topic)) {
                self.master.register(Side::Publisher, &publisher.advertisement.endpoint)?;
            }
        }
        let subscribers = lock(&self.subscribers).clone();
        for (topic, subscriber) in subscribers {
            // The master tells of a change only once, and that call may be lost.
            let count = state.publisher_counts.get(&topic).copied().unwrap_or(0);
            if !state.ours.remove(&(Side::Subscriber, topic)) || subscriber.publisher_count() != Some(count) {
                let publishers = self.master.register(Side::Subscriber, &subscriber.subscription.endpoint)?;
                subscriber.follow(publishers, &self.master.node_uri);
            }
        }
        state.ours.iter().try_for_each(|(side, topic)| self.master.unregister(*side, topic))
    }

    /// ROS's slave API.
    fn answer(&self, call: &Call) -> Option<Value> {
        match (call.method.as_str(), call.parameters.as_slice()) {
            ("requestTopic", [_, topic, _]) => lock(&self.publishers).contains_key(topic.text()).then(|| {
                Value::List(vec!["TCPROS".into(), self.host.as_str().into(), Value::Integer(self.tcpros_port.into())])
            }),
            ("publisherUpdate", [_, topic, publishers]) => {
                if let Some(subscriber) = lock(&self.subscribers).get(topic.text()) {
                    subscriber.follow(publishers.texts(), &self.master.node_uri);
                }
                Some(Value::Integer(0))
            }
            ("shutdown", _) => {
                self.queue.shut_down();
                Some(Value::Integer(0))
            }
            ("getPid", _) => Some(Value::Integer(std::process::id().into())),
            ("getMasterUri", _) => Some(self.master.uri.as_str().into()),
            ("getBusInfo" | "getBusStats", _) => Some(Value::List(Vec::new())),
            _ => None,
        }
    }

    fn serve_subscriber(&self, stream: &TcpStream) -> Result<()> {
        let mut timed = TimedStream::new(stream);
        let request = tcpros::read_header(&mut timed)?;
        let publisher = request.get("topic").and_then(|topic| lock(&self.publishers).get(topic).cloned());
        Ok(match publisher {
            Some(publisher) => publisher.serve(stream, &request, &self.master, &self.is_closed),
            None => timed.write_all(&tcpros::header(&[("error", "this node does not publish that topic")])),
        }?)
    }
}

impl Transport for Node {
    fn graph(&self) -> Arc<Graph> {
        lock(&self.shared.graph).clone()
    }

    fn subscribe(&self, subscription: Subscription) {
        let topic = subscription.endpoint.topic.clone();
        let mut subscribers = lock(&self.shared.subscribers);
        if subscribers.get(&topic).is_some_and(|subscriber| subscriber.subscription == subscription) {
            return;
        }
        let node_name = self.shared.master.node_name.clone();
        let subscriber = TcpSubscriber::new(subscription, node_name, self.shared.queue.clone());
        subscribers.insert(topic, Arc::new(subscriber)).inspect(|replaced| replaced.close());
        self.wake_supervisor();
    }

    fn unsubscribe(&self, topic: &str) {
        lock(&self.shared.subscribers).remove(topic).inspect(|subscriber| subscriber.close());
    }

    fn advertise(&self, advertisement: Advertisement) -> Result<Arc<dyn Publisher>> {
        let topic = advertisement.endpoint.topic.clone();
        let publisher = Arc::new(TcpPublisher::new(advertisement));
        lock(&self.shared.publishers).insert(topic, publisher.clone());
        self.wake_supervisor();
        Ok(publisher)
    }

    fn rebuild(&self) {
        self.shared.must_rebuild.store(true, Ordering::Relaxed);
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        self.shared.is_closed.store(true, Ordering::Relaxed);
        self.wake_supervisor();
        let supervisor = self.supervisor.take();
        let _ = deadline::within(UNREGISTER_TIMEOUT, || supervisor.map(JoinHandle::join));
    }
}
