//! What the nodes publish and subscribe to, and which of their topics drives the wheels.

use super::protocol::Endpoint;
use crate::log::feed::{Offer, Wanted};
use std::collections::{BTreeMap, BTreeSet};

/// Every node has these, so they tell nothing of one.
const BOOKKEEPING: [&str; 3] = ["/rosout", "/parameter_events", "/clock"];
/// Many nodes add to these, so the robot's messages belong on them too.
const SHARED: [&str; 2] = ["/tf", "/tf_static"];
const MOTORS: &str = "set_motor_speeds";

#[derive(Default)]
pub struct Wiring {
    /// All that there have been, with their types, since a node that ends gives up its own.
    subscriptions: BTreeMap<String, String>,
    publishers: BTreeMap<String, String>,
    /// The topics on which a command has been published.
    commanded: BTreeSet<String>,
    /// The robot's topics that the nodes are to get.
    pub wanted: Wanted,
}

fn takes_commands(topic: &str, type_name: &str) -> bool {
    let is_twist = type_name.ends_with("/Twist") || type_name.ends_with("/TwistStamped");
    is_twist || (type_name.ends_with("/UInt8MultiArray") && topic.ends_with(MOTORS))
}

/// The lower, the more a topic's name says that it is for the wheels.
fn rank(topic: &str) -> usize {
    let signs = [topic == "/cmd_vel" || topic.ends_with(MOTORS), topic.ends_with("/cmd_vel"), topic.contains("cmd")];
    signs.iter().position(|is_met| *is_met).unwrap_or(signs.len())
}

fn listed<'a>(endpoints: impl IntoIterator<Item = (&'a String, &'a String)>) -> String {
    let telling = endpoints.into_iter().filter(|(topic, _)| !BOOKKEEPING.contains(&topic.as_str()));
    let named = telling.map(|(topic, type_name)| format!("{topic} ({})", type_name.rsplit('/').next().unwrap_or("")));
    let list = named.collect::<Vec<_>>().join(", ");
    if list.is_empty() { "nothing".to_owned() } else { list }
}

fn offered(offer: &Offer) -> String {
    listed(offer.topics.iter().map(|offered| (&offered.topic, &offered.type_name)))
}

impl Wiring {
    /// A log's messages are kept off a topic that the nodes publish themselves, as they were an earlier run's.
    pub fn update(&mut self, subscriptions: Option<Vec<Endpoint>>, publishers: Option<Vec<Endpoint>>) {
        if subscriptions.is_none() && publishers.is_none() {
            return;
        }
        self.subscriptions.extend(subscriptions.into_iter().flatten());
        self.publishers.extend(publishers.into_iter().flatten());
        let is_from_outside =
            |topic: &&String| !self.publishers.contains_key(*topic) || SHARED.contains(&topic.as_str());
        self.wanted = self.subscriptions.keys().filter(is_from_outside).cloned().collect();
    }

    pub fn is_for_commands(&self, topic: &str) -> bool {
        self.publishers.get(topic).is_some_and(|type_name| takes_commands(topic, type_name))
    }

    pub fn note_command(&mut self, topic: &str) {
        if !self.commanded.contains(topic) {
            self.commanded.insert(topic.to_owned());
        }
    }

    /// The end of the nodes' chain: a topic that none of them consumes, and of those the likeliest by its name.
    pub fn command_topic(&self) -> Option<&str> {
        let candidates = self.publishers.keys().filter(|topic| self.is_for_commands(topic));
        let merit =
            |topic: &&String| (self.subscriptions.contains_key(*topic), rank(topic), !self.commanded.contains(*topic));
        candidates.min_by_key(merit).map(String::as_str)
    }

    pub fn warnings(&self, offer: &Offer) -> Vec<String> {
        let mut warnings = Vec::new();
        let is_unheard = |topic: &String| {
            let is_offered = offer.topics.iter().any(|offered| offered.topic == *topic);
            !is_offered
                && !self.publishers.contains_key(topic)
                && ![&BOOKKEEPING[..], &SHARED].concat().contains(&&**topic)
        };
        let unheard: Vec<_> = self.subscriptions.iter().filter(|(topic, _)| is_unheard(topic)).collect();
        if !unheard.is_empty() {
            warnings.push(format!(
                "Nothing publishes {}, to which the nodes subscribe; --remap FROM:=TO joins a topic to one of {}.",
                listed(unheard),
                offered(offer)
            ));
        }
        if let Some(chosen) = self.command_topic() {
            let is_rival = |topic: &&String| *topic != chosen && !self.subscriptions.contains_key(*topic);
            warnings.extend(self.commanded.iter().filter(is_rival).map(|rival| {
                format!(
                    "The commands on {chosen} are used, and those on {rival} are not; for those, give \
                     --remap {chosen}:=/unused --remap {rival}:=/cmd_vel."
                )
            }));
        }
        warnings
    }

    /// What to say when no command has come.
    pub fn silence(&self, offer: &Offer) -> String {
        let cause = match self.command_topic() {
            Some(topic) => format!("No command arrived on {topic}."),
            None => format!("No command arrived, as no node publishes a Twist, a TwistStamped or {MOTORS}."),
        };
        format!(
            "{cause} The nodes publish {}, and subscribe to {}. The robot offers {}.",
            listed(&self.publishers),
            listed(&self.subscriptions),
            offered(offer)
        )
    }
}
