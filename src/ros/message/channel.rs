//! Topics with their types, and the messages on them while they are still bytes.

use super::decode::{Kind, MessageType, header};
use super::schema::Definition;
use super::types::{Decoded, Header};
use super::wire::{Encoding, Wire};
use crate::output::Notes;
use std::collections::HashMap;

/// One topic with one type.
#[derive(Debug, Clone)]
pub struct Channel {
    pub topic: String,
    /// In ROS 2's spelling, `package/msg/Name`.
    pub type_name: String,
    pub encoding: Encoding,
    pub kind: Kind,
    /// The definition of its type, if the source carries one.
    pub definition: Option<Definition>,
    /// Set for scans that were gathered from a table's rows, and are still in the table's units.
    pub beam_table: Option<StatedUnits>,
    /// `None` for a type that is not read.
    message_type: Option<&'static MessageType>,
}

/// What the header of a table of beams says of its units.
#[derive(Debug, Clone, Copy, Default)]
pub struct StatedUnits {
    pub in_degrees: Option<bool>,
    pub metres_per_unit: Option<f32>,
}

impl Channel {
    /// Whether `topic` names this channel's, with or without the leading slash.
    pub fn is_on(&self, topic: &str) -> bool {
        self.topic.trim_start_matches('/') == topic.trim_start_matches('/')
    }
}

/// A message as a bag stores it and a publisher sends it.
pub struct RawMessage<'a> {
    /// The place of `channel` in its catalog.
    pub index: usize,
    pub channel: &'a Channel,
    pub receive_ns: i64,
    pub bytes: &'a [u8],
}

impl<'a> RawMessage<'a> {
    /// The stamp in its `header`, or the time at which it was received if that has none.
    pub fn stamp_or_receipt_ns(&self, header: Header) -> i64 {
        if header.stamp_ns == 0 { self.receive_ns } else { header.stamp_ns }
    }

    /// The header as it was sent, of a type that begins with one.
    pub fn header(&self) -> Option<Header<'a>> {
        header(&mut Wire::new(self.bytes, self.channel.encoding)?)
    }

    /// `None` for a type that is not read, and for bytes that are cut short or hold numbers that no sensor sends.
    #[inline]
    pub fn decode(&self) -> Option<Decoded<'a>> {
        let decode = self.channel.message_type?.decode;
        decode(&mut Wire::new(self.bytes, self.channel.encoding)?)
    }
}

#[derive(Debug, PartialEq, Eq, Hash)]
struct ChannelKey {
    topic: String,
    type_name: String,
    encoding: Encoding,
}

/// What a source has turned up besides messages: its channels, and what went wrong.
#[derive(Debug, Default)]
pub struct Catalog {
    pub channels: Vec<Channel>,
    indices: HashMap<ChannelKey, usize>,
    pub notes: Notes,
}

impl Catalog {
    /// Gives a channel its definition, unless it has one.
    pub fn define(&mut self, channel: usize, definition: Option<Definition>) {
        let known = &mut self.channels[channel].definition;
        *known = known.take().or(definition);
    }

    /// The index of a channel, which is added if it is new. Several publishers, or several files, share one.
    pub fn channel(&mut self, topic: &str, type_name: &str, encoding: Encoding) -> usize {
        let type_name = match type_name.split_once('/') {
            Some((package, name)) if !name.contains('/') => format!("{package}/msg/{name}"),
            _ => type_name.to_owned(),
        };
        let key = ChannelKey { topic: topic.to_owned(), type_name, encoding };
        *self.indices.entry(key).or_insert_with_key(|key| {
            let message_type = MessageType::find(&key.type_name, topic).filter(|_| encoding != Encoding::Other);
            self.channels.push(Channel {
                topic: key.topic.clone(),
                type_name: key.type_name.clone(),
                encoding,
                kind: message_type.map_or(Kind::Other, |message_type| message_type.kind),
                definition: None,
                beam_table: None,
                message_type,
            });
            self.channels.len() - 1
        })
    }
}
