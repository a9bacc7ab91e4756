//! A ROS 2 node, and the thread that receives for it and rebuilds its participant when that has failed.

use super::cyclone::Participant;
use super::environment::Discovery;
use super::session::Session;
use super::writer::{Remotes, Writer};
use crate::ros::link::address::variable;
use crate::ros::link::deadline;
use crate::ros::link::graph::Graph;
use crate::ros::link::inbox::PacketQueue;
use crate::ros::link::transport::{Advertisement, Party, Publisher, Subscription, Transport, lock};
use anyhow::{Context, Result, anyhow, bail};
use std::collections::BTreeMap;
use std::net::Ipv4Addr;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, Weak};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

/// The longest that a change of the subscriptions waits.
const POLL_PERIOD: Duration = Duration::from_millis(20);
const CHECK_PERIOD: Duration = Duration::from_millis(250);
/// Silence is counted in checks and not in seconds, so that a pause of this process does not add to it.
const MAX_SILENT_CHECKS: u32 = 20;
/// After this many, the computer's addresses are compared with those that DDS is bound to.
const SILENT_CHECKS_TO_READDRESS: u32 = 4;
const RETRY_PERIOD: Duration = Duration::from_millis(500);

#[derive(Default)]
struct Outputs {
    /// `None` while the link is being rebuilt.
    participant: Option<Arc<Participant>>,
    writers: Vec<Weak<Writer>>,
}

struct Shared {
    domain: u16,
    party: Party,
    discovery: Discovery,
    queue: Arc<PacketQueue>,
    graph: Mutex<Arc<Graph>>,
    remotes: Remotes,
    wanted: Mutex<BTreeMap<String, Subscription>>,
    has_new_subscriptions: AtomicBool,
    outputs: Mutex<Outputs>,
    must_rebuild: AtomicBool,
    is_closed: AtomicBool,
}

pub struct Node {
    shared: Arc<Shared>,
    supervisor: Option<JoinHandle<()>>,
}

impl Node {
    pub fn start(domain: u16, party: Party, queue: Arc<PacketQueue>) -> Result<Self> {
        let discovery = Discovery::of_environment(variable)?;
        discovery.warnings.iter().for_each(|warning| queue.warn(warning.clone()));
        let shared = Arc::new(Shared {
            domain,
            party,
            discovery,
            queue,
            graph: Mutex::default(),
            remotes: Remotes::default(),
            wanted: Mutex::default(),
            has_new_subscriptions: AtomicBool::new(false),
            outputs: Mutex::default(),
            must_rebuild: AtomicBool::new(false),
            is_closed: AtomicBool::new(false),
        });
        let first = shared.join().context("DDS cannot start; check the network interfaces, and CYCLONEDDS_URI")?;
        let supervised = shared.clone();
        let supervisor = std::thread::Builder::new().spawn(move || supervised.supervise(first))?;
        Ok(Self { shared, supervisor: Some(supervisor) })
    }
}

/// A session, and the addresses that it is bound to.
type Joined = (Session, Vec<Ipv4Addr>);

impl Shared {
    fn writers(&self) -> Vec<Arc<Writer>> {
        lock(&self.outputs).writers.iter().filter_map(Weak::upgrade).collect()
    }

    fn join(&self) -> Result<Joined> {
        let interfaces = self.discovery.interfaces();
        let participant = Participant::join(self.domain, &self.discovery.configuration(&interfaces))?;
        let session = Session::new(participant.clone(), self.party, self.remotes.clone());
        let mut outputs = lock(&self.outputs);
        outputs.writers.iter().filter_map(Weak::upgrade).try_for_each(|writer| writer.attach(&participant))?;
        outputs.participant = Some(participant);
        self.has_new_subscriptions.store(true, Ordering::Relaxed);
        Ok((session, interfaces))
    }

    /// The participant says goodbye when the last of its writers is gone.
    fn leave(&self) {
        let participant = lock(&self.outputs).participant.take();
        self.writers().iter().for_each(|writer| writer.detach());
        drop(participant);
        *lock(&self.graph) = Arc::default();
    }

    fn supervise(&self, first: Joined) {
        let mut joined = Ok(first);
        loop {
            let served = joined.and_then(|joined| {
                catch_unwind(AssertUnwindSafe(|| self.serve(joined))).unwrap_or_else(|_| Err(anyhow!("it panicked")))
            });
            self.leave();
            let Err(cause) = served else { return };
            if self.is_closed.load(Ordering::Relaxed) {
                return;
            }
            self.queue.warn(format!("The link is being rebuilt, as {cause:#}."));
            joined = self.join().context("DDS could not start").inspect_err(|_| std::thread::sleep(RETRY_PERIOD));
        }
    }

    /// Receives until the node is closed. An error says why the participant is to be made anew.
    fn serve(&self, (mut session, interfaces): Joined) -> Result<()> {
        let mut last_check = Instant::now();
        let mut silent_checks = 0;
        let mut has_received = false;
        while !self.is_closed.load(Ordering::Relaxed) {
            session.participant.wait(POLL_PERIOD)?;
            let graph = session.discover()?;
            if self.has_new_subscriptions.swap(false, Ordering::Relaxed) || graph.is_some() {
                let wanted = lock(&self.wanted).clone();
                session.match_readers(&wanted, &self.queue);
            }
            if let Some(graph) = graph {
                *lock(&self.graph) = Arc::new(graph);
            }
            if session.receive(&self.queue)? > 0 {
                has_received = true;
                silent_checks = 0;
            }
            if last_check.elapsed() < CHECK_PERIOD {
                continue;
            }
            last_check = Instant::now();
            silent_checks += 1;
            self.check_writers()?;
            if has_received && silent_checks > MAX_SILENT_CHECKS && session.expects_messages() {
                bail!("no sensor was heard for {:?}", CHECK_PERIOD * MAX_SILENT_CHECKS);
            }
            if silent_checks % SILENT_CHECKS_TO_READDRESS == 0 && self.discovery.interfaces() != interfaces {
                bail!("this computer's network addresses have changed");
            }
        }
        Ok(())
    }

    fn check_writers(&self) -> Result<()> {
        if self.must_rebuild.swap(false, Ordering::Relaxed) {
            bail!("the commands seem not to arrive");
        }
        for writer in self.writers() {
            if let Some(failure) = writer.take_failure() {
                bail!(failure);
            }
            if writer.has_met_incompatible_reader() {
                self.queue.warn(format!(
                    "A subscriber of {} asks for a QoS that is not offered (such as transient-local durability, a \
                     deadline or manual liveliness), and gets nothing; give it ROS's default QoS.",
                    writer.endpoint.topic
                ));
            }
        }
        Ok(())
    }
}

impl Transport for Node {
    fn graph(&self) -> Arc<Graph> {
        lock(&self.shared.graph).clone()
    }

    fn subscribe(&self, subscription: Subscription) {
        lock(&self.shared.wanted).insert(subscription.endpoint.topic.clone(), subscription);
        self.shared.has_new_subscriptions.store(true, Ordering::Relaxed);
    }

    fn unsubscribe(&self, topic: &str) {
        lock(&self.shared.wanted).remove(topic);
        self.shared.has_new_subscriptions.store(true, Ordering::Relaxed);
    }

    fn advertise(&self, Advertisement { endpoint, history, .. }: Advertisement) -> Result<Arc<dyn Publisher>> {
        let writer = Arc::new(Writer::new(endpoint, history, self.shared.party, self.shared.remotes.clone()));
        let mut outputs = lock(&self.shared.outputs);
        outputs.participant.iter().try_for_each(|participant| writer.attach(participant))?;
        outputs.writers.push(Arc::downgrade(&writer));
        Ok(writer)
    }

    fn rebuild(&self) {
        self.shared.must_rebuild.store(true, Ordering::Relaxed);
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        self.shared.is_closed.store(true, Ordering::Relaxed);
        let supervisor = self.supervisor.take();
        let _ = deadline::within(deadline::TIMEOUT, || supervisor.map(JoinHandle::join));
    }
}
