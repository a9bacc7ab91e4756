//! What the reader of each format does: it gives its messages in the order stored, still serialised.

use crate::input::text::MIB;
use crate::ros::message::{Catalog, Encoding, Header, Message, encode};
use anyhow::Result;
use std::ops::Range;

/// No message or chunk may be larger, packed or unpacked.
pub const MAX_RECORD_BYTES: usize = 256 * MIB as usize;
/// A reader hands over a batch once it has about this many bytes, which stay in the processor's cache.
pub const BATCH_BYTES: usize = 1 << 18;

#[derive(Debug, Clone)]
pub struct Entry {
    /// An index into the catalog.
    pub channel: usize,
    pub receive_ns: i64,
    pub data: Range<usize>,
}

/// Some messages, and the bytes that they point into.
#[derive(Debug, Default)]
pub struct Batch {
    pub bytes: Vec<u8>,
    pub entries: Vec<Entry>,
}

impl Batch {
    pub fn push_bytes(&mut self, channel: usize, receive_ns: i64, data: &[u8]) {
        self.entries.push(Entry { channel, receive_ns, data: self.bytes.len()..self.bytes.len() + data.len() });
        self.bytes.extend_from_slice(data);
    }

    /// Text logs join the binary ones here, so that everything after treats them alike. Gives the channel.
    pub fn push_message(
        &mut self,
        catalog: &mut Catalog,
        topic: &str,
        receive_ns: i64,
        header: Header,
        message: &Message,
    ) -> Option<usize> {
        let start = self.bytes.len();
        let type_name = encode(header, message, &mut self.bytes)?;
        let channel = catalog.channel(topic, type_name, Encoding::Cdr);
        self.entries.push(Entry { channel, receive_ns, data: start..self.bytes.len() });
        Some(channel)
    }
}

pub trait Container: Send {
    /// Adds the channels that the file's index lists to the catalog. False if it has no valid index.
    fn declare(&mut self, _catalog: &mut Catalog) -> bool {
        false
    }

    /// Refills `batch`, whose entries are empty, with the next messages, if any. False at the end.
    /// Damage goes into the catalog's notes; an error means that nothing can be made of the file.
    fn read(&mut self, batch: &mut Batch, catalog: &mut Catalog) -> Result<bool>;

    /// How much of the file has been read, from 0 to 1.
    fn progress(&self) -> f64;
}
