//! A link's packets as messages, each by the definition that its publisher sent.

use crate::ros::link::{Link, Packet};
use crate::ros::message::{Catalog, Encoding, Incoming, RawMessage, Translation};
use std::collections::HashMap;

pub fn encoding_of(link: &Link) -> Encoding {
    if link.address.is_ros1() { Encoding::Ros1 } else { Encoding::Cdr }
}

pub struct PacketReader {
    pub(super) catalog: Catalog,
    encoding: Encoding,
    /// By the sent definition. `None` for one that needs none.
    translations: HashMap<String, Option<Translation>>,
    translated: Vec<u8>,
}

impl PacketReader {
    pub fn new(link: &Link) -> Self {
        let encoding = encoding_of(link);
        Self { catalog: Catalog::default(), encoding, translations: HashMap::new(), translated: Vec::new() }
    }

    pub(super) fn raw<'a>(&'a mut self, packet: &'a Packet) -> RawMessage<'a> {
        let type_name = &packet.publication.endpoint.type_name;
        let mut bytes = &packet.bytes;
        if let Some(definition) = &packet.publication.definition {
            if !self.translations.contains_key(definition) {
                self.translations.insert(definition.clone(), Translation::new(type_name, definition));
            }
            if let Some(translation) = &self.translations[definition] {
                // No bytes decode to no message, so one that is cut short is counted as that.
                self.translated = translation.apply(bytes).unwrap_or_default();
                bytes = &self.translated;
            }
        }
        let index = self.catalog.channel(packet.topic(), type_name, self.encoding);
        RawMessage { index, channel: &self.catalog.channels[index], receive_ns: packet.receive_ns, bytes }
    }

    /// `None` for another type, and for bytes that are not valid.
    pub fn signal(&mut self, packet: &Packet) -> Option<Incoming> {
        let raw = self.raw(packet);
        Incoming::decode(&raw.channel.type_name, raw.bytes, raw.channel.encoding)
    }
}
