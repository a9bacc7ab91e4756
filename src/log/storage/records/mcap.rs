//! The records of an MCAP file. The `mcap` crate's readers stop at the first damage, so we frame them here.

use super::chunk::{Chunk, Codec};
use super::framing::{Content, Framing, RecordFormat};
use crate::log::storage::bytes::{split, split_counted, split_u16, split_u32, split_u64};
use crate::log::storage::container::MAX_RECORD_BYTES;
use crate::ros::message::schema::Definition;
use crate::ros::message::{Catalog, Encoding};
use mcap::records::op;
use std::collections::BTreeMap;

/// A record begins with its kind and its length.
const PREFIX: usize = 1 + 8;
/// A message has its channel, a sequence number and two times before its data.
const MESSAGE_FIELDS: usize = 2 + 4 + 8 + 8;
/// A chunk has two times, a size, a checksum and two lengths before its records, besides its codec's name.
const CHUNK_FIELDS: usize = 8 + 8 + 8 + 4 + 4 + 8;
/// The end of the data has a checksum. The footer has the places of two indexes, and a checksum.
const DATA_END_FIELDS: usize = 4;
const FOOTER_FIELDS: usize = 8 + 8 + 4;

struct Schema {
    type_name: String,
    definition: Option<Definition>,
}

#[derive(Default)]
pub struct Mcap {
    schemas: BTreeMap<u16, Schema>,
    channels: BTreeMap<u32, usize>,
}

fn split_text<'a>(bytes: &mut &'a [u8]) -> Option<&'a str> {
    std::str::from_utf8(split_counted(bytes)?).ok()
}

/// `None` when `body` is too short to tell.
fn chunk(mut body: &[u8], size: u64) -> Option<Framing> {
    let _times = split(&mut body, 16)?;
    let unpacked_size = split_u64(&mut body)?;
    let crc = split_u32(&mut body)?;
    let name_size = split_u32(&mut body)? as usize;
    // One byte more than the longest known name tells that this is none of them.
    let codec = match split(&mut body, name_size.min("zstd".len() + 1))? {
        b"" => Codec::None,
        b"lz4" => Codec::Lz4,
        b"zstd" => Codec::Zstd,
        _ => return Some(Framing::Broken),
    };
    let start = PREFIX + CHUNK_FIELDS + name_size;
    let packed_size = split_u64(&mut body)?;
    // A writer that streams leaves all ones in the sizes until the chunk is complete.
    let unpacked_size = if size == u64::MAX { 0 } else { unpacked_size };
    if size != u64::MAX && size.checked_sub(start as u64) != Some(packed_size) {
        return Some(Framing::Broken);
    }
    Some(Framing::Record(size, Content::Chunk(Chunk { codec, start, unpacked_size, crc: (crc != 0).then_some(crc) })))
}

#[inline]
fn frame(bytes: &[u8]) -> Option<Framing> {
    let (&kind, mut body) = bytes.split_first()?;
    let size = split_u64(&mut body)?.saturating_add(PREFIX as u64);
    let content = match kind {
        op::MESSAGE if size >= (PREFIX + MESSAGE_FIELDS) as u64 => {
            let id = split_u16(&mut body)?;
            let _sequence = split_u32(&mut body)?;
            let time = split_u64(&mut body)?;
            Content::Message { id: id.into(), receive_ns: time.cast_signed(), start: PREFIX + MESSAGE_FIELDS }
        }
        op::CHUNK => return chunk(body, size),
        op::SCHEMA | op::CHANNEL => Content::Description,
        op::DATA_END if size == (PREFIX + DATA_END_FIELDS) as u64 => Content::End,
        op::FOOTER if size == (PREFIX + FOOTER_FIELDS) as u64 => Content::End,
        0 | op::MESSAGE | op::DATA_END | op::FOOTER => return Some(Framing::Broken),
        // Kinds from 0x80 on are for private use; those between are not assigned, and so damage.
        0x10..0x80 => return Some(Framing::Broken),
        _ => Content::Skipped,
    };
    Some(Framing::Record(size, content))
}

impl RecordFormat for Mcap {
    const MAGIC: &'static [u8] = mcap::MAGIC;

    #[inline]
    fn frame(bytes: &[u8]) -> Framing {
        frame(bytes).unwrap_or(Framing::Short)
    }

    fn find_record(bytes: &[u8]) -> Option<usize> {
        // Only a chunk checks itself, by stating its size twice. Plain messages must stand four in a row.
        let message_after = |at: usize| match Self::frame(bytes.get(at..)?) {
            Framing::Record(size, Content::Message { .. }) if size < MAX_RECORD_BYTES as u64 => {
                Some(at + size as usize)
            }
            _ => None,
        };
        let starts = || memchr::memchr2_iter(op::CHUNK, op::MESSAGE, bytes);
        starts().find(|&at| match Self::frame(&bytes[at..]) {
            Framing::Record(size, Content::Chunk(chunk)) => size != u64::MAX && chunk.unpacked_size > 0,
            _ => (0..4).try_fold(at, |at, _| message_after(at)).is_some(),
        })
    }

    fn learn(&mut self, record: &[u8], catalog: &mut Catalog) -> Option<()> {
        let body = &mut &record[PREFIX..];
        let id = split_u16(body)?;
        if record[0] == op::SCHEMA {
            let type_name = split_text(body)?.to_owned();
            let definition =
                split_text(body).zip(split_counted(body)).and_then(|(syntax, text)| Definition::new(syntax, text));
            self.schemas.insert(id, Schema { type_name, definition });
            return Some(());
        }
        let schema = self.schemas.get(&split_u16(body)?);
        let topic = split_text(body)?;
        let encoding = match split_text(body)? {
            "cdr" => Encoding::Cdr,
            "ros1" => Encoding::Ros1,
            _ => Encoding::Other,
        };
        let type_name = schema.map_or("unknown", |schema| &schema.type_name);
        let channel = catalog.channel(topic, type_name, encoding);
        catalog.define(channel, schema.and_then(|schema| schema.definition.clone()));
        self.channels.insert(id.into(), channel);
        Some(())
    }

    fn channel(&self, id: u32) -> Option<usize> {
        self.channels.get(&id).copied()
    }

    fn index_start(_head: &[u8], tail: &[u8]) -> Option<u64> {
        let footer = tail.strip_suffix(mcap::MAGIC)?.last_chunk::<FOOTER_FIELDS>()?;
        split_u64(&mut &footer[..]).filter(|start| *start > 0)
    }

    fn is_cut(_index_start: Option<u64>, _length: u64) -> bool {
        true
    }
}
