//! One reader for each kind of file. Each gives its messages in the order stored, still serialised.

mod bag;
mod carmen;
mod csv;
mod csv_columns;
mod lines;
mod mcap;
mod records;
mod sqlite;
mod sqlite_pages;

use super::catalog::Catalog;
use super::message::encode::encode;
use super::message::{Encoding, Header, Message};
use crate::input::text::{self, MIB};
use anyhow::{Result, bail};
use std::ops::Range;
use std::path::Path;

/// No message or chunk may be larger, packed or unpacked.
pub const LARGEST_RECORD: usize = 256 * MIB as usize;
/// A reader hands over a batch once it has about this many bytes, which stay in the processor's cache.
const BATCH_BYTES: usize = 1 << 18;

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
    fn push_bytes(&mut self, channel: usize, receive_ns: i64, data: &[u8]) {
        self.entries.push(Entry { channel, receive_ns, data: self.bytes.len()..self.bytes.len() + data.len() });
        self.bytes.extend_from_slice(data);
    }

    /// Text logs join the binary ones here, so that everything after treats them alike.
    fn push_message(&mut self, catalog: &mut Catalog, topic: &str, receive_ns: i64, header: Header, message: &Message) {
        let start = self.bytes.len();
        if let Some(type_name) = encode(header, message, &mut self.bytes) {
            let channel = catalog.channel(topic, type_name, Encoding::Cdr);
            self.entries.push(Entry { channel, receive_ns, data: start..self.bytes.len() });
        }
    }
}

pub trait Container: Send {
    /// Adds the channels that the file's index lists to the catalog. False if it has no sound index.
    fn declare(&mut self, _catalog: &mut Catalog) -> bool {
        false
    }

    /// Refills `batch`, whose entries are empty, with the next messages, if any. False at the end.
    /// Damage goes into the catalog's notes; an error means that nothing can be made of the file.
    fn read(&mut self, batch: &mut Batch, catalog: &mut Catalog) -> Result<bool>;

    /// How much of the file has been read, from 0 to 1.
    fn progress(&self) -> f64;
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Bag,
    OldBag,
    Mcap,
    Sqlite,
    Carmen,
    Csv,
    Unknown,
}

/// Whether the file that starts with `head` is a table of something else than the sensors, such as an export's tf.
pub fn is_other_table(head: &[u8]) -> bool {
    let header = text::decode(head).ok().and_then(|text| csv_columns::find_header(&text));
    header.is_some_and(|header| !csv_columns::Columns::of(&header).has_a_sensor())
}

impl Format {
    /// Tells the format from the first bytes of a file.
    pub fn of(head: &[u8]) -> Self {
        let signatures: [(&[u8], Self); 5] = [
            (bag::MAGIC, Self::Bag),
            (b"#ROSRECORD V", Self::OldBag),
            (b"#ROSLOG V", Self::OldBag),
            (::mcap::MAGIC, Self::Mcap),
            (b"SQLite format 3\0", Self::Sqlite),
        ];
        if let Some((_, format)) = signatures.iter().find(|(magic, _)| head.starts_with(magic)) {
            return *format;
        }
        match text::decode(head) {
            Ok(text) if carmen::recognises(&text) => Self::Carmen,
            Ok(text) if csv_columns::find_header(&text).is_some() => Self::Csv,
            _ => Self::Unknown,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Bag | Self::OldBag => "ROS 1 bag",
            Self::Mcap => "MCAP",
            Self::Sqlite => "ROS 2 SQLite",
            Self::Carmen => "CARMEN",
            Self::Csv => "CSV",
            Self::Unknown => "unknown",
        }
    }

    /// Opens the file at `path`, which messages call `name`.
    pub fn open(self, path: &Path, name: &str) -> Result<Box<dyn Container>> {
        Ok(match self {
            Self::Bag => Box::new(records::RecordFile::new(path, name, bag::Bag::default())?),
            Self::Mcap => Box::new(records::RecordFile::new(path, name, mcap::Mcap::default())?),
            Self::Sqlite => Box::new(sqlite::Database::open(path, name)?),
            Self::Carmen => Box::new(carmen::Carmen::new(lines::Lines::open(path, name)?)),
            Self::Csv => Box::new(csv::CsvLog::new(lines::Lines::open(path, name)?)?),
            Self::OldBag => bail!(
                "{name}: a ROS bag of the obsolete format 1.2 or older (before 2010), which is not read; \
                 convert it to format 2.0 with `rosbag fix` on ROS 1"
            ),
            Self::Unknown if text::open(path)?.metadata()?.len() == 0 => {
                bail!("{name}: the file is empty; record or copy it again")
            }
            Self::Unknown => bail!(
                "{name}: not a log, going by its contents; give a ROS 1 bag, a ROS 2 bag (folder, .db3 or .mcap), \
                 a CARMEN log, or a CSV log with a `t` column"
            ),
        })
    }
}
