//! Our messages to a link.

use super::packets::encoding_of;
use crate::ros::link::{Advertisement, Endpoint, History, Link, Packet, Publication, Publisher};
use crate::ros::message::schema::{ros1_definition, ros1_md5};
use crate::ros::message::{Header, Outgoing};
use anyhow::Result;
use std::sync::Arc;

pub(super) fn advertise(link: &Link, endpoint: Endpoint, history: History) -> Result<Arc<dyn Publisher>> {
    let definition = ros1_definition(&endpoint.type_name);
    let md5 = ros1_md5(&endpoint.type_name);
    link.node.advertise(Advertisement { endpoint, history, definition, md5 })
}

/// One topic that takes reports of one type.
pub struct TopicPublisher {
    pub publisher: Arc<dyn Publisher>,
    publication: Arc<Publication>,
    frame: String,
    /// It keeps the node alive for as long as there is something to say.
    link: Link,
}

impl TopicPublisher {
    /// `like` gives the type. `frame` goes into the headers.
    pub fn new(link: &Link, topic: &str, like: Outgoing, frame: &str, history: History) -> Result<Self> {
        let endpoint = Endpoint::new(topic, like.type_name());
        let publisher = advertise(link, endpoint.clone(), history)?;
        let publication = Arc::new(Publication { endpoint, definition: None, is_latched: history == History::Latched });
        Ok(Self { publisher, publication, frame: frame.to_owned(), link: link.clone() })
    }

    pub fn send(&self, report: Outgoing) {
        self.send_stamped(report, self.link.inbox.now_ns());
    }

    /// Gives what was sent, for the recording.
    pub fn send_stamped(&self, report: Outgoing, stamp_ns: i64) -> Packet {
        let bytes = report.encode(Header { stamp_ns, frame: self.frame.as_bytes() }, encoding_of(&self.link));
        self.publisher.send(&bytes);
        Packet { publication: self.publication.clone(), receive_ns: self.link.inbox.now_ns(), bytes }
    }
}
