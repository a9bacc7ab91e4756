//! A live ROS network as topics and bytes, with no ROS installed. What the bytes mean is for `log` to say.

mod address;
mod inbox;
mod ros1;
mod ros2;
mod transport;

pub use address::{Address, Middleware};
pub use inbox::{Inbox, Packet, Publication};
pub use transport::{Advertisement, Endpoint, Graph, Publisher, Qos, Subscription, Transport};

use anyhow::{Context, Result};
use std::sync::Arc;

/// One node on the network. Its clones are the same node, which leaves when the last is dropped.
#[derive(Clone)]
pub struct Link {
    pub address: Address,
    pub inbox: Arc<Inbox>,
    pub node: Arc<dyn Transport>,
}

impl Link {
    pub fn open(address: &Address) -> Result<Self> {
        let inbox = Arc::new(Inbox::new());
        let node: Result<Arc<dyn Transport>> = match &address.middleware {
            Middleware::Ros1 { master } => ros1::Node::start(master, inbox.clone()).map(|node| Arc::new(node) as _),
            Middleware::Ros2 { domain } => ros2::Node::start(*domain, inbox.clone()).map(|node| Arc::new(node) as _),
        };
        Ok(Self { address: address.clone(), node: node.with_context(|| address.to_string())?, inbox })
    }
}

/// A link to no network, which keeps what is sent on it.
#[cfg(test)]
pub mod mock {
    use super::*;
    use std::sync::Mutex;
    use std::time::Duration;

    #[derive(Clone, Default)]
    pub struct Sent(pub Arc<Mutex<Vec<Vec<u8>>>>);

    impl Sent {
        pub fn link(&self) -> Link {
            let address = Address::parse("ros2://0").unwrap();
            Link { address, inbox: Arc::new(Inbox::new()), node: Arc::new(self.clone()) }
        }
    }

    impl Transport for Sent {
        fn graph(&self) -> Arc<Graph> {
            Arc::default()
        }

        fn subscribe(&self, _: Subscription) {}

        fn unsubscribe(&self, _: &str) {}

        fn advertise(&self, _: Advertisement) -> Result<Arc<dyn Publisher>> {
            Ok(Arc::new(self.clone()))
        }
    }

    impl Publisher for Sent {
        fn send(&self, bytes: &[u8]) {
            self.0.lock().unwrap().push(bytes.to_vec());
        }

        fn deliver(&self, _: Duration) -> bool {
            true
        }

        fn has_subscribers(&self) -> bool {
            true
        }
    }
}
