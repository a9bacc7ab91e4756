//! The messages of all of a log's files, merged by the time that they were received.

use super::catalog::{Catalog, Channel};
use super::container::{Batch, Container, Entry, LARGEST_RECORD};
use super::source::{Log, Part};
use anyhow::Result;
use std::io::Read;

/// A message as stored.
pub struct Raw<'a> {
    pub index: usize,
    pub channel: &'a Channel,
    pub receive_ns: i64,
    pub bytes: &'a [u8],
}

/// Files that follow one another.
struct Lane {
    parts: Vec<Part>,
    next_part: usize,
    /// Set when the lane gives this topic only.
    topic: Option<String>,
    container: Option<Box<dyn Container>>,
    batch: Batch,
    next_entry: usize,
    /// For a lane that has been closed until its turn comes, the time of its first message.
    waits_until: Option<i64>,
}

impl Lane {
    fn new(parts: &[Part], topic: Option<String>) -> Self {
        Self {
            parts: parts.to_vec(),
            next_part: 0,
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
        let Some(part) = self.parts.get(self.next_part) else {
            self.batch = Batch::default();
            return Ok(false);
        };
        self.next_part += 1;
        match part.open() {
            // The index names the topics whose descriptions among the messages may be damaged.
            Ok(container) => _ = self.container.insert(container).declare(catalog),
            Err(error) if self.parts.len() > 1 => catalog.notes.lose(format!("{error:#}. Its messages are lost.")),
            Err(error) => return Err(error),
        }
        Ok(true)
    }

    fn progress(&self) -> f64 {
        let unread = self.container.as_ref().map_or(0.0, |container| 1.0 - container.progress());
        (self.next_part as f64 - unread) / self.parts.len() as f64
    }
}

pub struct Stream {
    lanes: Vec<Lane>,
    pub catalog: Catalog,
    unpacked: Vec<u8>,
}

impl Stream {
    pub fn new(log: &Log) -> Result<Self> {
        Self::of_lanes(log, log.lanes.iter().map(|parts| Lane::new(parts, None)).collect())
    }

    /// Reads the log once for each topic, for a file that stores them one after another.
    pub fn topic_by_topic(log: &Log, topics: &[&str]) -> Result<Self> {
        let lanes =
            log.lanes.iter().flat_map(|parts| topics.iter().map(|topic| Lane::new(parts, Some((*topic).to_owned()))));
        Self::of_lanes(log, lanes.collect())
    }

    fn of_lanes(log: &Log, mut lanes: Vec<Lane>) -> Result<Self> {
        let mut catalog = Catalog::default();
        catalog.notes = log.notes.clone();
        // Hundreds of split files must not all be open at once.
        if lanes.len() > 8 {
            for lane in &mut lanes {
                *lane = Lane { waits_until: lane.peek(&mut catalog)?, ..Lane::new(&lane.parts, lane.topic.clone()) };
            }
        }
        Ok(Self { lanes, catalog, unpacked: Vec::new() })
    }

    /// Puts every channel of the log in the catalog, if all of its files list theirs.
    pub fn declare(&mut self) -> bool {
        let mut parts = self.lanes.iter().flat_map(|lane| &lane.parts);
        parts.all(|part| part.open().is_ok_and(|mut container| container.declare(&mut self.catalog)))
    }

    #[inline]
    fn earliest_lane(&mut self) -> Result<Option<usize>> {
        loop {
            let mut earliest: Option<(i64, usize)> = None;
            for (index, lane) in self.lanes.iter_mut().enumerate() {
                let time = if lane.waits_until.is_some() { lane.waits_until } else { lane.peek(&mut self.catalog)? };
                if let Some(time) = time.filter(|time| earliest.is_none_or(|(earliest, _)| *time < earliest)) {
                    earliest = Some((time, index));
                }
            }
            match earliest {
                Some((_, index)) if self.lanes[index].waits_until.take().is_some() => {}
                found => return Ok(found.map(|(_, index)| index)),
            }
        }
    }

    #[inline]
    pub fn next(&mut self) -> Result<Option<Raw<'_>>> {
        const ZSTD: &[u8] = &[0x28, 0xb5, 0x2f, 0xfd];
        let Some(lane) = self.earliest_lane()? else { return Ok(None) };
        let lane = &mut self.lanes[lane];
        let Entry { channel: index, receive_ns, data } = lane.batch.entries[lane.next_entry].clone();
        lane.next_entry += 1;
        let mut bytes = &lane.batch.bytes[data];
        // ROS 2 can compress each message by itself. One that will not unpack then fails to decode.
        if bytes.starts_with(ZSTD) {
            self.unpacked.clear();
            let read = zstd::Decoder::with_buffer(bytes)
                .and_then(|reader| reader.take(LARGEST_RECORD as u64).read_to_end(&mut self.unpacked));
            bytes = if read.is_ok() { &self.unpacked } else { bytes };
        }
        // The bound keeps sums and differences of damaged times from overflowing.
        let receive_ns = receive_ns.clamp(-1_000_000_000_000_000, 4_000_000_000_000_000_000);
        Ok(Some(Raw { index, channel: &self.catalog.channels[index], receive_ns, bytes }))
    }

    /// How much has been read, from 0 to 1.
    pub fn progress(&self) -> f64 {
        self.lanes.iter().map(Lane::progress).sum::<f64>() / self.lanes.len().max(1) as f64
    }
}
