//! A live ROS network as topics and bytes, with no ROS installed. What the bytes mean is for `log` to say.

mod address;
mod deadline;
mod graph;
mod inbox;
#[cfg(test)]
pub mod mock;
mod ros1;
mod ros2;
mod transport;

pub use address::{Address, Middleware};
pub use graph::{Endpoint, Graph, GraphNode};
pub use inbox::{Inbox, Packet, Publication};
pub use transport::{Advertisement, Delivery, History, Publisher, Qos, Subscription, Transport};

use crate::output::interrupt;
use anyhow::{Context, Result};
use inbox::PacketQueue;
use std::sync::Arc;
use transport::Party;

/// One node on the network. Its clones are the same node, which leaves when the last is dropped.
#[derive(Clone)]
pub struct Link {
    pub address: Address,
    pub inbox: Arc<dyn Inbox>,
    pub node: Arc<dyn Transport>,
}

impl Link {
    /// A node that listens to a robot, or drives it.
    pub fn open(address: &Address) -> Result<Self> {
        Self::open_as(Party::Client, address)
    }

    /// A node that is the robot.
    pub fn open_as_robot(address: &Address) -> Result<Self> {
        Self::open_as(Party::Robot, address)
    }

    fn open_as(party: Party, address: &Address) -> Result<Self> {
        let queue = Arc::new(PacketQueue::new());
        let node: Result<Arc<dyn Transport>> = match &address.middleware {
            Middleware::Ros1 { master } => {
                ros1::Node::start(master, party, queue.clone()).map(|node| Arc::new(node) as _)
            }
            Middleware::Ros2 { domain } => {
                ros2::Node::start(*domain, party, queue.clone()).map(|node| Arc::new(node) as _)
            }
        };
        Ok(Self { address: address.clone(), node: node.with_context(|| address.to_string())?, inbox: queue })
    }

    /// Whether a signal or `rosnode kill` has asked this node to end.
    pub fn is_told_to_end(&self) -> bool {
        interrupt::is_requested() || self.inbox.is_shut_down()
    }

    /// The seconds that have passed since `time_ns`, by the link's clock.
    pub fn seconds_since(&self, time_ns: i64) -> f64 {
        crate::robot::units::seconds(self.inbox.now_ns() - time_ns)
    }
}
