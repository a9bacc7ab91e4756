//! A robot's messages, still as bytes, for the user's own ROS nodes: from a simulation, a log or a link.

mod live;
mod logged;
mod simulated;

pub use live::{LiveFeed, PacketTap};
pub use simulated::SimulatedFeed;

use super::record::EPOCH_NS;
use super::storage::Stream;
use super::survey::{Role, Selection, Survey};
use crate::config::{Config, absolute_topic};
use crate::robot::units::nanoseconds;
use crate::robot::{LidarMounting, Observation};
use crate::ros::message::schema::Definition;
use crate::ros::message::{Channel, Encoding};
use anyhow::Result;
use std::collections::BTreeSet;

/// The topics that somebody wants, each with its leading slash.
pub type Wanted = BTreeSet<String>;

pub trait Feed {
    fn offer(&self) -> &Offer;

    /// The time on the robot's clock before the first tick.
    fn start_ns(&self) -> i64;

    /// What has come by this tick on the `wanted` topics, and on the latched ones.
    fn advance(&mut self, observation: &Observation, wanted: &Wanted) -> Result<Arrivals>;

    /// Whether a simulation must render pictures for the `wanted` topics.
    fn needs_pictures(&self, _wanted: &Wanted) -> bool {
        false
    }
}

/// What a robot publishes.
pub struct Offer {
    /// Later ones are only ever appended.
    pub topics: Vec<OfferedTopic>,
    pub scan_frame: String,
    /// That of the scans' frame.
    pub lidar_mounting: LidarMounting,
}

pub struct OfferedTopic {
    pub topic: String,
    pub type_name: String,
    pub encoding: Encoding,
    pub definition: Option<Definition>,
    pub is_latched: bool,
}

pub struct Arrivals {
    /// The tick's time on the robot's clock.
    pub time_ns: i64,
    /// The oldest first.
    pub messages: Vec<FedMessage>,
}

pub struct FedMessage {
    /// An index into the offer's topics.
    pub topic: usize,
    pub receive_ns: i64,
    pub bytes: Vec<u8>,
}

/// Logs do not reliably say which topics were latched, and these usually are.
fn is_latched(topic: &str) -> bool {
    ["/tf_static", "/map", "/robot_description", "/docked"].iter().any(|ending| topic.ends_with(ending))
}

impl OfferedTopic {
    fn is_for(&self, wanted: &Wanted) -> bool {
        self.is_latched || wanted.contains(&self.topic)
    }
}

impl Offer {
    fn of_selection(selection: &Selection, lidar_mounting: LidarMounting) -> Self {
        let scan_frame = selection.preview(Role::Scan).map(|scans| scans.frame.clone()).unwrap_or_default();
        Self { topics: Vec::new(), scan_frame, lidar_mounting }
    }

    /// The index of a topic, which is added if it is new.
    fn add(&mut self, topic: &str, type_name: &str, encoding: Encoding, definition: Option<&Definition>) -> usize {
        let topic = absolute_topic(topic);
        let is_it =
            |known: &OfferedTopic| known.topic == topic && known.type_name == type_name && known.encoding == encoding;
        self.topics.iter().position(is_it).unwrap_or_else(|| {
            let is_latched = is_latched(&topic);
            let definition = definition.cloned();
            self.topics.push(OfferedTopic { topic, type_name: type_name.to_owned(), encoding, definition, is_latched });
            self.topics.len() - 1
        })
    }

    /// `None` for a channel whose messages are not ROS's.
    fn add_channel(&mut self, channel: &Channel) -> Option<usize> {
        let Channel { topic, type_name, encoding, definition, .. } = channel;
        (*encoding != Encoding::Other).then(|| self.add(topic, type_name, *encoding, definition.as_ref()))
    }
}

/// The messages of a log, `from` this many seconds after its start.
///
/// A simulation records on the usual topics whatever its robot, so its messages are laid out again as they were in it.
pub fn of_log(survey: &Survey, selection: &Selection, config: &Config, from: Option<f64>) -> Result<Box<dyn Feed>> {
    let start_ns = nanoseconds(from.unwrap_or(0.0).clamp(0.0, super::timeline::MAX_START));
    let begins_at_epoch = survey.previews.iter().any(|preview| preview.received.first_ns == EPOCH_NS);
    if survey.is_simulated() && begins_at_epoch && !survey.has_observations() {
        return Ok(Box::new(SimulatedFeed::of_recording(Stream::new(&survey.log)?, config, start_ns)));
    }
    Ok(Box::new(logged::LogFeed::new(survey, selection, config, start_ns)?))
}
