//! What reading a log has turned up besides messages: its channels, and what went wrong.

use super::message::{Encoding, Kind};
use std::collections::HashMap;

/// One topic with one type.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Channel {
    pub topic: String,
    /// In ROS 2's spelling, `package/msg/Name`.
    pub type_name: String,
    pub encoding: Encoding,
    pub kind: Kind,
}

/// Things to tell the user.
#[derive(Debug, Clone, Default)]
pub struct Notes {
    pub warnings: Vec<String>,
    /// Parts of the log that could not be read, and where they are.
    pub losses: Vec<String>,
}

impl Notes {
    pub fn warn(&mut self, warning: String) {
        add(&mut self.warnings, warning);
    }

    pub fn lose(&mut self, loss: String) {
        add(&mut self.losses, loss);
    }

    pub fn absorb(&mut self, other: Notes) {
        other.warnings.into_iter().for_each(|warning| self.warn(warning));
        other.losses.into_iter().for_each(|loss| self.lose(loss));
    }
}

/// A badly damaged log has thousands of faults; the first ones tell the story.
fn add(list: &mut Vec<String>, note: String) {
    const MOST: usize = 20;
    if list.len() <= MOST && !list.contains(&note) {
        list.push(if list.len() < MOST { note } else { "There is more of the same, which is not listed.".to_owned() });
    }
}

#[derive(Debug, Default)]
pub struct Catalog {
    pub channels: Vec<Channel>,
    known: HashMap<Channel, usize>,
    pub notes: Notes,
}

impl Catalog {
    /// The index of a channel. Several publishers, or several files, share one.
    pub fn channel(&mut self, topic: &str, type_name: &str, encoding: Encoding) -> usize {
        let type_name = match type_name.split_once('/') {
            Some((package, name)) if !name.contains('/') => format!("{package}/msg/{name}"),
            _ => type_name.to_owned(),
        };
        let kind = if encoding == Encoding::Other { Kind::Other } else { Kind::of(&type_name, topic) };
        *self.known.entry(Channel { topic: topic.to_owned(), type_name, encoding, kind }).or_insert_with_key(
            |channel| {
                self.channels.push(channel.clone());
                self.channels.len() - 1
            },
        )
    }
}
