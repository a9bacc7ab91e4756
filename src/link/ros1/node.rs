//! A ROS 1 node: its two servers, and the thread that keeps the master's records in step with it.

use super::master::{Master, Side};
use super::publisher::TcpPublisher;
use super::subscriber::TcpSubscriber;
use super::xmlrpc::{self, Call, Value};
use super::{http, tcpros};
use crate::link::address::variable;
use crate::link::inbox::Inbox;
use crate::link::transport::{Advertisement, Graph, Publisher, Subscription, Transport, lock};
use anyhow::{Context, Result};
use std::collections::BTreeMap;
use std::io::Write;
use std::net::{IpAddr, Ipv4Addr, TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;
use std::time::Duration;

const MASTER_PERIOD: Duration = Duration::from_millis(300);

struct Shared {
    master: Master,
    host: String,
    tcpros_port: u16,
    inbox: Arc<Inbox>,
    graph: Mutex<Arc<Graph>>,
    publishers: Mutex<BTreeMap<String, Arc<TcpPublisher>>>,
    subscribers: Mutex<BTreeMap<String, Arc<TcpSubscriber>>>,
    is_closed: AtomicBool,
}

pub struct Node {
    shared: Arc<Shared>,
    keeper: Option<JoinHandle<()>>,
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
        for stream in listener.incoming().flatten().flat_map(http::with_timeouts) {
            let Some(shared) = shared.upgrade() else { return };
            let _ = std::thread::Builder::new().spawn(move || serve(&shared, &stream));
        }
    });
}

impl Node {
    pub fn start(master_uri: &str, inbox: Arc<Inbox>) -> Result<Self> {
        let no_master = || format!("no ROS master answers at {master_uri}; start roscore, or set ROS_MASTER_URI");
        let towards_master = http::connect(http::authority(master_uri)).with_context(no_master)?.local_addr()?.ip();
        let host = own_host(towards_master);
        let (calls, call_port) = listen(&host)?;
        let (topics, tcpros_port) = listen(&host)?;
        // A second node of the same name would shut the first down.
        let node_name = format!("/robot_cli_{}_{call_port}", std::process::id());
        let shared = Arc::new(Shared {
            master: Master { uri: master_uri.to_owned(), node_name, node_uri: format!("http://{host}:{call_port}/") },
            host,
            tcpros_port,
            inbox,
            graph: Mutex::default(),
            publishers: Mutex::default(),
            subscribers: Mutex::default(),
            is_closed: AtomicBool::new(false),
        });
        shared.tell_master().with_context(no_master)?;
        accept_on(calls, &shared, |shared, stream| xmlrpc::serve(stream, |call| shared.answer(call)));
        accept_on(topics, &shared, Shared::serve_subscriber);
        let kept = shared.clone();
        Ok(Self { shared, keeper: Some(std::thread::spawn(move || kept.keep())) })
    }

    fn wake_keeper(&self) {
        self.keeper.iter().for_each(|keeper| keeper.thread().unpark());
    }
}

impl Shared {
    fn keep(&self) {
        while !self.is_closed.load(Ordering::Relaxed) {
            // Messages flow on while the master is away, and the next round tries it again.
            let _ = self.tell_master();
            std::thread::park_timeout(MASTER_PERIOD);
        }
        lock(&self.publishers).clear();
        std::mem::take(&mut *lock(&self.subscribers)).values().for_each(|subscriber| subscriber.close());
        let _ = self.tell_master();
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
            let is_out_of_date =
                state.publisher_counts.get(&topic).copied().unwrap_or(0) != subscriber.publisher_count();
            if !state.ours.remove(&(Side::Subscriber, topic)) || is_out_of_date {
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
            ("getPid", _) => Some(Value::Integer(std::process::id().into())),
            ("getMasterUri", _) => Some(self.master.uri.as_str().into()),
            ("getBusInfo" | "getBusStats", _) => Some(Value::List(Vec::new())),
            _ => None,
        }
    }

    fn serve_subscriber(&self, mut stream: &TcpStream) -> Result<()> {
        let request = tcpros::read_header(&mut stream)?;
        let publisher = request.get("topic").and_then(|topic| lock(&self.publishers).get(topic).cloned());
        Ok(match publisher {
            Some(publisher) => publisher.serve(stream, &request, &self.master.node_name, &self.is_closed),
            None => stream.write_all(&tcpros::header(&[("error", "this node does not publish that topic")])),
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
        let subscriber =
            TcpSubscriber::new(subscription, self.shared.master.node_name.clone(), self.shared.inbox.clone());
        subscribers.insert(topic, Arc::new(subscriber)).inspect(|replaced| replaced.close());
        self.wake_keeper();
    }

    fn unsubscribe(&self, topic: &str) {
        lock(&self.shared.subscribers).remove(topic).inspect(|subscriber| subscriber.close());
    }

    fn advertise(&self, advertisement: Advertisement) -> Result<Arc<dyn Publisher>> {
        let topic = advertisement.endpoint.topic.clone();
        let publisher = Arc::new(TcpPublisher::new(advertisement));
        lock(&self.shared.publishers).insert(topic, publisher.clone());
        self.wake_keeper();
        Ok(publisher)
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        self.shared.is_closed.store(true, Ordering::Relaxed);
        self.wake_keeper();
        let _ = self.keeper.take().map(JoinHandle::join);
    }
}
