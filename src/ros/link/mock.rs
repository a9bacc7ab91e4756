//! A network in memory, on a clock of its own. Time passes only while a node waits for a message.

use super::transport::lock;
use super::*;
use std::collections::{BTreeMap, VecDeque};
use std::sync::Mutex;
use std::time::Duration;

pub const STEP_NS: i64 = 10_000_000;
const EPOCH_NS: i64 = 1_700_000_000_000_000_000;

#[derive(Default)]
struct NodeState {
    /// With the latched message.
    published: BTreeMap<Endpoint, Option<Packet>>,
    subscribed: BTreeMap<String, Endpoint>,
    queue: VecDeque<Packet>,
}

#[derive(Default)]
pub struct State {
    nodes: Vec<NodeState>,
    graph: Arc<Graph>,
    /// Since the start.
    pub elapsed_ns: i64,
    /// The messages on these topics are lost, and not acknowledged.
    pub lost_topics: Vec<&'static str>,
    pub acknowledges: bool,
    pub is_shut_down: bool,
    pub rebuilds: u32,
}

impl State {
    fn update_graph(&mut self) {
        let nodes = self.nodes.iter().skip(1).map(|node| GraphNode {
            published: node.published.keys().cloned().collect(),
            subscribed: node.subscribed.values().cloned().collect(),
        });
        self.graph = Arc::new(Graph::of_nodes(nodes.collect()));
    }
}

type Hook = Box<dyn FnMut() + Send>;

#[derive(Clone, Default)]
pub struct Network {
    state: Arc<Mutex<State>>,
    hooks: Arc<Mutex<Vec<Hook>>>,
}

impl Network {
    /// The graph is always that which the first node sees.
    pub fn join(&self) -> Link {
        let id = self.with(|state| {
            state.nodes.push(NodeState::default());
            state.nodes.len() - 1
        });
        let node = Arc::new(MockNode { network: self.clone(), id });
        Link { address: Address::parse("ros2://0").unwrap(), inbox: node.clone(), node }
    }

    pub fn with<T>(&self, change: impl FnOnce(&mut State) -> T) -> T {
        change(&mut lock(&self.state))
    }

    /// `hook` is called after each step of the clock.
    pub fn on_step(&self, hook: impl FnMut() + Send + 'static) {
        lock(&self.hooks).push(Box::new(hook));
    }

    pub fn step(&self) {
        self.with(|state| state.elapsed_ns += STEP_NS);
        lock(&self.hooks).iter_mut().for_each(|hook| hook());
    }
}

#[derive(Clone)]
struct MockNode {
    network: Network,
    id: usize,
}

impl Inbox for MockNode {
    fn now_ns(&self) -> i64 {
        EPOCH_NS + self.network.with(|state| state.elapsed_ns)
    }

    fn take(&self, timeout: Duration) -> Option<Packet> {
        let deadline_ns = self.now_ns() + timeout.as_nanos() as i64;
        loop {
            let packet = self.network.with(|state| state.nodes[self.id].queue.pop_front());
            if packet.is_some() || self.now_ns() >= deadline_ns {
                return packet;
            }
            self.network.step();
        }
    }

    fn take_warnings(&self) -> Vec<String> {
        Vec::new()
    }

    fn is_shut_down(&self) -> bool {
        self.network.with(|state| state.is_shut_down)
    }

    fn overflowed(&self) -> u64 {
        0
    }
}

impl Transport for MockNode {
    fn graph(&self) -> Arc<Graph> {
        self.network.with(|state| state.graph.clone())
    }

    fn subscribe(&self, Subscription { endpoint, qos, .. }: Subscription) {
        self.network.with(|state| {
            let latched = state.nodes.iter().filter_map(|node| node.published.get(&endpoint)?.clone());
            let latched: Vec<Packet> = latched.filter(|_| qos == Qos::AsOffered).collect();
            state.nodes[self.id].queue.extend(latched);
            state.nodes[self.id].subscribed.insert(endpoint.topic.clone(), endpoint);
            state.update_graph();
        });
    }

    fn unsubscribe(&self, topic: &str) {
        self.network.with(|state| state.nodes[self.id].subscribed.remove(topic));
    }

    fn advertise(&self, Advertisement { endpoint, history, .. }: Advertisement) -> Result<Arc<dyn Publisher>> {
        self.network.with(|state| {
            state.nodes[self.id].published.insert(endpoint.clone(), None);
            state.update_graph();
        });
        let publication = Arc::new(Publication { endpoint, definition: None, is_latched: history == History::Latched });
        Ok(Arc::new(MockPublisher { node: self.clone(), publication }))
    }

    fn rebuild(&self) {
        self.network.with(|state| state.rebuilds += 1);
    }
}

struct MockPublisher {
    node: MockNode,
    publication: Arc<Publication>,
}

impl MockPublisher {
    fn is_lost(&self) -> bool {
        self.node.network.with(|state| state.lost_topics.contains(&self.publication.endpoint.topic.as_str()))
    }
}

impl Publisher for MockPublisher {
    fn send(&self, bytes: &[u8]) {
        if self.is_lost() {
            return;
        }
        let packet =
            Packet { publication: self.publication.clone(), receive_ns: self.node.now_ns(), bytes: bytes.into() };
        self.node.network.with(|state| {
            for (id, node) in state.nodes.iter_mut().enumerate() {
                if id == self.node.id {
                    let latched = self.publication.is_latched.then(|| packet.clone());
                    node.published.insert(self.publication.endpoint.clone(), latched);
                } else if node.subscribed.contains_key(packet.topic()) {
                    node.queue.push_back(packet.clone());
                }
            }
        });
    }

    fn delivery(&self) -> Delivery {
        match self.node.network.with(|state| state.acknowledges) {
            true if self.is_lost() => Delivery::Pending,
            true => Delivery::Acknowledged,
            false => Delivery::Sent,
        }
    }

    fn has_subscribers(&self) -> bool {
        self.node.graph().has_subscriber(&self.publication.endpoint.topic)
    }
}
