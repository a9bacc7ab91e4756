//! The calls that a node makes to the master.

use super::tcpros::{long_type, short_type};
use super::xmlrpc::{self, Value};
use crate::ros::link::graph::{Endpoint, Graph, Side};
use crate::ros::link::transport::Party;
use anyhow::Result;
use std::collections::{BTreeMap, BTreeSet};

/// How the name of a robot-cli that only listens or drives begins.
pub const CLIENT_PREFIX: &str = "/robot_cli_client_";

/// Whether the subscriptions of the node with this name count, to a node of this `party`.
pub fn counts_as_subscriber(node_name: &str, party: Party) -> bool {
    party == Party::Robot || !node_name.starts_with(CLIENT_PREFIX)
}

pub struct Master {
    pub uri: String,
    pub node_name: String,
    pub node_uri: String,
    pub party: Party,
}

pub struct SystemState {
    pub others: Graph,
    /// How many other nodes publish each topic.
    pub publisher_counts: BTreeMap<String, usize>,
    /// What the master has on record for this node. A restarted master has nothing.
    pub ours: BTreeSet<(Side, String)>,
}

/// The entries of a list of pairs whose first member is a topic.
fn by_topic(pairs: &Value) -> impl Iterator<Item = (&str, &Value)> {
    pairs.items().iter().filter_map(|pair| Some((pair.items().first()?.text(), pair.items().get(1)?)))
}

impl Master {
    fn call(&self, method: &str, parameters: &[&str]) -> Result<Value> {
        let parameters = [self.node_name.as_str()].into_iter().chain(parameters.iter().copied());
        xmlrpc::call(&self.uri, method, &parameters.map(Value::from).collect::<Vec<_>>())
    }

    pub fn system_state(&self) -> Result<SystemState> {
        let state = self.call("getSystemState", &[])?;
        let types = self.call("getTopicTypes", &[])?;
        let types: BTreeMap<&str, &Value> = by_topic(&types).collect();
        let mut others = Vec::new();
        let mut ours = BTreeSet::new();
        let mut publisher_counts = BTreeMap::new();
        for (side, topics) in [Side::Publisher, Side::Subscriber].into_iter().zip(state.items()) {
            for (topic, nodes) in by_topic(topics) {
                // The master has no type for a topic whose only nodes take any, as the inputs of a mux do.
                let type_name = types.get(topic).map(|name| name.text()).filter(|name| *name != "*");
                let endpoint = Endpoint::new(topic, type_name.map(long_type).unwrap_or_default());
                for node in nodes.items().iter().map(Value::text) {
                    if node == self.node_name {
                        ours.insert((side, topic.to_owned()));
                    } else if side == Side::Publisher {
                        *publisher_counts.entry(topic.to_owned()).or_default() += 1;
                        others.push((node, side, endpoint.clone()));
                    } else if counts_as_subscriber(node, self.party) {
                        others.push((node, side, endpoint.clone()));
                    }
                }
            }
        }
        Ok(SystemState { others: Graph::of_entries(others.into_iter()), publisher_counts, ours })
    }

    /// Gives the URIs of the nodes on the other side.
    pub fn register(&self, side: Side, endpoint: &Endpoint) -> Result<Vec<String>> {
        let parameters = [&*endpoint.topic, &short_type(&endpoint.type_name), &self.node_uri];
        Ok(self.call(&format!("register{side:?}"), &parameters)?.texts())
    }

    pub fn unregister(&self, side: Side, topic: &str) -> Result<()> {
        self.call(&format!("unregister{side:?}"), &[topic, &self.node_uri]).map(drop)
    }
}
