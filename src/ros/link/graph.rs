//! Who publishes and who subscribes to what.

use std::collections::BTreeMap;

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Endpoint {
    /// With its leading slash.
    pub topic: String,
    /// In ROS 2's spelling, `package/msg/Name`. Empty for a ROS 1 subscriber that takes any type.
    pub type_name: String,
}

impl Endpoint {
    pub fn new(topic: impl Into<String>, type_name: impl Into<String>) -> Self {
        Self { topic: topic.into(), type_name: type_name.into() }
    }

    /// ROS 2's tools skip a name that has a part beginning with an underscore.
    pub fn is_hidden(&self) -> bool {
        self.topic.contains("/_")
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Side {
    Publisher,
    Subscriber,
}

/// A ROS 1 node, or a DDS participant, which stands for all the nodes of one process.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct GraphNode {
    pub published: Vec<Endpoint>,
    pub subscribed: Vec<Endpoint>,
}

/// What the other nodes publish and subscribe to.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Graph {
    /// Of all nodes, sorted, with each topic and type once.
    pub published: Vec<Endpoint>,
    pub subscribed: Vec<Endpoint>,
    pub nodes: Vec<GraphNode>,
}

impl Graph {
    /// Each entry begins with what tells its node from the others.
    pub(super) fn of_entries<Id: Ord>(entries: impl Iterator<Item = (Id, Side, Endpoint)>) -> Self {
        let mut nodes = BTreeMap::<Id, GraphNode>::new();
        for (id, side, endpoint) in entries {
            let node = nodes.entry(id).or_default();
            match side {
                Side::Publisher => node.published.push(endpoint),
                Side::Subscriber => node.subscribed.push(endpoint),
            }
        }
        Self::of_nodes(nodes.into_values().collect())
    }

    pub fn of_nodes(nodes: Vec<GraphNode>) -> Self {
        let of_all = |endpoints_of: fn(&GraphNode) -> &Vec<Endpoint>| {
            let mut endpoints: Vec<Endpoint> = nodes.iter().flat_map(endpoints_of).cloned().collect();
            endpoints.sort();
            endpoints.dedup();
            endpoints
        };
        Self { published: of_all(|node| &node.published), subscribed: of_all(|node| &node.subscribed), nodes }
    }

    pub fn publisher_of(&self, topic: &str) -> Option<&Endpoint> {
        self.published.iter().find(|endpoint| endpoint.topic == topic)
    }

    pub fn has_subscriber(&self, topic: &str) -> bool {
        self.subscribed.iter().any(|endpoint| endpoint.topic == topic)
    }
}
