//! The JSON lines between the host and the Python process. Each line in gets exactly one line out.

use crate::log::feed::{FedMessage, OfferedTopic};
use crate::ros::message::Encoding;
use base64::prelude::{BASE64_STANDARD, Engine};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::path::PathBuf;

/// The first line. The nodes are loaded, and run until they all wait.
#[derive(Serialize)]
pub struct Start<'a> {
    pub nodes: &'a [PathBuf],
    pub params: &'a [(String, String)],
    pub param_files: &'a [PathBuf],
    pub remaps: &'a [(String, String)],
    pub seed: u64,
    pub time_ns: i64,
    /// Those of the standard types.
    pub definitions: &'static str,
    pub topics: Vec<Topic<'a>>,
}

/// Every later line. Virtual time runs on to `time_ns`.
#[derive(Serialize)]
pub struct Tick<'a> {
    pub time_ns: i64,
    /// Appended to those of the lines before.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub topics: Vec<Topic<'a>>,
    pub messages: Vec<Message>,
}

#[derive(Serialize)]
pub struct Topic<'a> {
    topic: &'a str,
    #[serde(rename = "type")]
    type_name: &'a str,
    encoding: &'static str,
    definition: Option<&'a str>,
    syntax: Option<&'static str>,
    latched: bool,
}

impl<'a> From<&'a OfferedTopic> for Topic<'a> {
    fn from(offered: &'a OfferedTopic) -> Self {
        Self {
            topic: &offered.topic,
            type_name: &offered.type_name,
            encoding: if offered.encoding == Encoding::Ros1 { "ros1" } else { "cdr" },
            definition: offered.definition.as_ref().map(|definition| &*definition.text),
            syntax: offered.definition.as_ref().map(|definition| definition.syntax.name()),
            latched: offered.is_latched,
        }
    }
}

/// The index of its topic, when it was received, and its bytes in base64.
#[derive(Serialize)]
pub struct Message(usize, i64, String);

impl From<FedMessage> for Message {
    fn from(message: FedMessage) -> Self {
        Self(message.topic, message.receive_ns, BASE64_STANDARD.encode(message.bytes))
    }
}

/// A topic after remapping, and its type.
pub type Endpoint = (String, String);

#[derive(Debug, Default, Deserialize)]
#[serde(default)]
pub struct Answer {
    /// Each is the whole list, when that has changed.
    pub subscriptions: Option<Vec<Endpoint>>,
    pub publishers: Option<Vec<Endpoint>>,
    /// The last one on each topic.
    pub commands: Vec<PublishedCommand>,
    pub values: BTreeMap<String, Option<f64>>,
    pub draw: BTreeMap<String, Drawing>,
    pub warnings: Vec<String>,
    /// Whether every node has exited or shut down.
    pub ended: bool,
    pub error: Option<Fault>,
}

/// A number that is not finite comes as `None`.
#[derive(Debug, Default, Deserialize)]
#[serde(default)]
pub struct PublishedCommand {
    pub topic: String,
    pub v: Option<f64>,
    pub w: Option<f64>,
    pub motor_bytes: Option<Vec<u8>>,
}

#[derive(Debug, Deserialize)]
pub struct Drawing {
    pub frame: String,
    pub points: Vec<[Option<f64>; 2]>,
}

#[derive(Debug, Deserialize)]
pub struct Fault {
    pub kind: FaultKind,
    pub text: String,
}

#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum FaultKind {
    Exception,
    Unsupported,
    Usage,
}
