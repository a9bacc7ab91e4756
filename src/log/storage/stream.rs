//! The messages of all of a log's files, merged by the time that they were received.

use super::container::{Batch, Container, Entry, MAX_RECORD_BYTES};
use super::files::Log;
use super::unpack::LogFile;
use crate::ros::message::{Catalog, RawMessage};
use anyhow::Result;
use std::io::Read;

/// Hundreds of split files must not all be open at once.
const MAX_OPEN_FILES: usize = 8;
/// These bounds keep sums and differences of damaged times from overflowing.
const EARLIEST_NS: i64 = -1_000_000_000_000_000;
const MAX_NS: i64 = 4_000_000_000_000_000_000;

/// A place in a sequence of files.
struct Cursor {
    files: Vec<LogFile>,
    next_file: usize,
    /// Set when the cursor gives this topic only.
    topic: Option<String>,
    container: Option<Box<dyn Container>>,
    batch: Batch,
    next_entry: usize,
    /// For a cursor that has been closed until its turn comes, the time of its first message.
    waits_until: Option<i64>,
}

impl Cursor {
    fn new(files: &[LogFile], topic: Option<String>) -> Self {
        Self {
            files: files.to_vec(),
            next_file: 0,
            topic,
            container: None,
            batch: Batch::default(),
            next_entry: 0,
            waits_until: None,
        }
    }

    /// Reads on until there is a next message, and gives its time.
    #[inline]
    fn peek(&mut self, catalog: &mut Catalog) -> Result<Option<i64>> {
        while self.next_entry == self.batch.entries.len() {
            if !self.refill(catalog)? {
                return Ok(None);
            }
        }
        Ok(Some(self.batch.entries[self.next_entry].receive_ns))
    }

    fn refill(&mut self, catalog: &mut Catalog) -> Result<bool> {
        self.batch.entries.clear();
        self.next_entry = 0;
        if let Some(container) = &mut self.container {
            if !container.read(&mut self.batch, catalog)? {
                self.container = None;
            }
            if let Some(topic) = &self.topic {
                self.batch.entries.retain(|entry| catalog.channels[entry.channel].topic == *topic);
            }
            return Ok(true);
        }
        let Some(file) = self.files.get(self.next_file) else {
            self.batch = Batch::default();
            return Ok(false);
        };
        self.next_file += 1;
        match file.open() {
            // The index names the topics whose descriptions among the messages may be damaged.
            Ok(container) => _ = self.container.insert(container).declare(catalog),
            Err(error) if self.files.len() > 1 => catalog.notes.lose(format!("{error:#}. Its messages are lost.")),
            Err(error) => return Err(error),
        }
        Ok(true)
    }

    fn progress(&self) -> f64 {
        let unread = self.container.as_ref().map_or(0.0, |container| 1.0 - container.progress());
        (self.next_file as f64 - unread) / self.files.len() as f64
    }
}

pub struct Stream {
    cursors: Vec<Cursor>,
    pub catalog: Catalog,
    unpacked: Vec<u8>,
}

impl Stream {
    pub fn new(log: &Log) -> Result<Self> {
        Self::of_cursors(log, log.sequences.iter().map(|files| Cursor::new(files, None)).collect())
    }

    /// Reads the log once for each topic, for a file that stores them one after another.
    pub fn topic_by_topic(log: &Log, topics: &[&str]) -> Result<Self> {
        let cursors = log
            .sequences
            .iter()
            .flat_map(|files| topics.iter().map(|topic| Cursor::new(files, Some((*topic).to_owned()))));
        Self::of_cursors(log, cursors.collect())
    }

    fn of_cursors(log: &Log, mut cursors: Vec<Cursor>) -> Result<Self> {
        let mut catalog = Catalog::default();
        catalog.notes = log.notes.clone();
        if cursors.len() > MAX_OPEN_FILES {
            for cursor in &mut cursors {
                *cursor = Cursor {
                    waits_until: cursor.peek(&mut catalog)?,
                    ..Cursor::new(&cursor.files, cursor.topic.clone())
                };
            }
        }
        Ok(Self { cursors, catalog, unpacked: Vec::new() })
    }

    /// Puts every channel of the log in the catalog, if all of its files list theirs.
    pub fn declare(&mut self) -> bool {
        let mut files = self.cursors.iter().flat_map(|cursor| &cursor.files);
        files.all(|file| file.open().is_ok_and(|mut container| container.declare(&mut self.catalog)))
    }

    #[inline]
    fn earliest_cursor(&mut self) -> Result<Option<usize>> {
        loop {
            let mut earliest = None;
            let mut earliest_ns = i64::MAX;
            for (index, cursor) in self.cursors.iter_mut().enumerate() {
                let next_ns =
                    if cursor.waits_until.is_some() { cursor.waits_until } else { cursor.peek(&mut self.catalog)? };
                if let Some(next_ns) = next_ns
                    && (earliest.is_none() || next_ns < earliest_ns)
                {
                    earliest = Some(index);
                    earliest_ns = next_ns;
                }
            }
            match earliest {
                // Its turn has come, and the next round opens it.
                Some(index) if self.cursors[index].waits_until.is_some() => self.cursors[index].waits_until = None,
                found => return Ok(found),
            }
        }
    }

    #[inline]
    pub fn next(&mut self) -> Result<Option<RawMessage<'_>>> {
        const ZSTD: &[u8] = &[0x28, 0xb5, 0x2f, 0xfd];
        let Some(cursor) = self.earliest_cursor()? else { return Ok(None) };
        let cursor = &mut self.cursors[cursor];
        let Entry { channel: index, receive_ns, data } = cursor.batch.entries[cursor.next_entry].clone();
        cursor.next_entry += 1;
        let mut bytes = &cursor.batch.bytes[data];
        // ROS 2 can compress each message by itself. One that will not unpack then fails to decode.
        if bytes.starts_with(ZSTD) {
            self.unpacked.clear();
            let read = zstd::Decoder::with_buffer(bytes)
                .and_then(|reader| reader.take(MAX_RECORD_BYTES as u64).read_to_end(&mut self.unpacked));
            bytes = if read.is_ok() { &self.unpacked } else { bytes };
        }
        let receive_ns = receive_ns.clamp(EARLIEST_NS, MAX_NS);
        Ok(Some(RawMessage { index, channel: &self.catalog.channels[index], receive_ns, bytes }))
    }

    /// How much has been read, from 0 to 1.
    pub fn progress(&self) -> f64 {
        self.cursors.iter().map(Cursor::progress).sum::<f64>() / self.cursors.len().max(1) as f64
    }
}
