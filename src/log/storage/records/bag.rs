//! The records of a ROS 1 bag, format 2.0.

use super::chunk::{Chunk, Codec};
use super::framing::{Content, Framing, RecordFormat};
use crate::log::storage::bytes::{split_counted, split_u32, split_u64};
use crate::ros::message::schema::Definition;
use crate::ros::message::{Catalog, Encoding};
use std::collections::BTreeMap;

/// A record's header has a few short fields; a longer one is damage.
const MAX_HEADER_LENGTH: usize = 1 << 16;
/// When searching after damage: the most bytes of a header before its `op` field, and in all.
const MAX_BEFORE_OP: usize = 64;
const USUAL_HEADER: usize = 512;
const LENGTH_BYTES: usize = 4;
const INDEX_ENTRY_BYTES: u64 = 12;

const MESSAGE: u8 = 2;
const BAG_HEADER: u8 = 3;
const INDEX: u8 = 4;
const CHUNK: u8 = 5;
const CHUNK_INFO: u8 = 6;
const CONNECTION: u8 = 7;

#[derive(Default)]
pub struct Bag {
    channels: BTreeMap<u32, usize>,
}

/// The value of the field that `prefix` (`name=`) begins.
fn field<'a>(mut fields: &'a [u8], prefix: &[u8]) -> Option<&'a [u8]> {
    std::iter::from_fn(|| split_counted(&mut fields)).find_map(|field| field.strip_prefix(prefix))
}

#[inline]
fn record(header: &[u8], data_size: u32) -> Option<Framing> {
    let mut fields = header;
    let mut op = None;
    let mut id = None;
    let mut time = None;
    while !fields.is_empty() {
        match split_counted(&mut fields)? {
            [b'o', b'p', b'=', value] => op = Some(*value),
            [b'c', b'o', b'n', b'n', b'=', value @ ..] => id = split_u32(&mut &*value),
            [b't', b'i', b'm', b'e', b'=', value @ ..] => time = split_u64(&mut &*value),
            _ => {}
        }
    }
    let start = LENGTH_BYTES + header.len() + LENGTH_BYTES;
    let size = start as u64 + u64::from(data_size);
    Some(match op? {
        MESSAGE => {
            let seconds = time? & 0xffff_ffff;
            let nanoseconds = time? >> 32;
            Framing::Record(
                size,
                Content::Message { id: id?, receive_ns: (seconds * 1_000_000_000 + nanoseconds) as i64, start },
            )
        }
        CHUNK => {
            let codec = match field(header, b"compression=")? {
                // Stepping into a plain chunk reads its records even when its length is wrong.
                b"none" => return Some(Framing::Record(start as u64, Content::Skipped)),
                b"bz2" => Codec::Bzip2,
                b"lz4" => Codec::Lz4,
                _ => return None,
            };
            let unpacked_size = split_u32(&mut field(header, b"size=")?)?.into();
            Framing::Record(size, Content::Chunk(Chunk { codec, start, unpacked_size, crc: None }))
        }
        CONNECTION => Framing::Record(size, Content::Description),
        INDEX => {
            // Some writers gave an index a wrong length, and its count of entries is always right.
            let entries = u64::from(split_u32(&mut field(header, b"count=")?)?);
            Framing::Record(start as u64 + entries * INDEX_ENTRY_BYTES, Content::Skipped)
        }
        BAG_HEADER | CHUNK_INFO => Framing::Record(size, Content::Skipped),
        _ => return None,
    })
}

impl RecordFormat for Bag {
    const MAGIC: &'static [u8] = b"#ROSBAG V2.0\n";

    #[inline]
    fn frame(mut bytes: &[u8]) -> Framing {
        if split_u32(&mut &*bytes).is_some_and(|size| size as usize > MAX_HEADER_LENGTH) {
            return Framing::Broken;
        }
        let Some((header, data_size)) = split_counted(&mut bytes).zip(split_u32(&mut bytes)) else {
            return Framing::Short;
        };
        record(header, data_size).unwrap_or(Framing::Broken)
    }

    fn find_record(bytes: &[u8]) -> Option<usize> {
        // Writers order a header's fields as they like, so its start is somewhere before the `op`.
        memchr::memmem::find_iter(bytes, b"\x04\0\0\0op=").find_map(|op| {
            (op.saturating_sub(MAX_BEFORE_OP)..=op.checked_sub(LENGTH_BYTES)?).find(|&start| {
                let header_size = split_u32(&mut &bytes[start..]).unwrap_or(0) as usize;
                (op + LENGTH_BYTES - start..USUAL_HEADER).contains(&header_size)
                    && matches!(Self::frame(&bytes[start..]), Framing::Record(..))
            })
        })
    }

    fn learn(&mut self, mut record: &[u8], catalog: &mut Catalog) -> Option<()> {
        let header = split_counted(&mut record)?;
        let data = split_counted(&mut record)?;
        let topic = std::str::from_utf8(field(header, b"topic=")?).ok()?;
        let type_name = std::str::from_utf8(field(data, b"type=")?).ok()?;
        let id = split_u32(&mut field(header, b"conn=")?)?;
        let channel = catalog.channel(topic, type_name, Encoding::Ros1);
        catalog.define(channel, field(data, b"message_definition=").and_then(|text| Definition::new("ros1msg", text)));
        self.channels.insert(id, channel);
        Some(())
    }

    fn channel(&self, id: u32) -> Option<usize> {
        self.channels.get(&id).copied()
    }

    fn index_start(mut head: &[u8], _tail: &[u8]) -> Option<u64> {
        split_u64(&mut field(split_counted(&mut head)?, b"index_pos=")?).filter(|start| *start > 0)
    }

    fn is_cut(index_start: Option<u64>, length: u64) -> bool {
        index_start.is_some_and(|start| start > length)
    }
}
