//! Walks a file of records.
//!
//! It needs no index. After damage it looks for the next valid record and goes on from there.

use super::chunk::{Chunk, Codec};
use super::framing::{Content, Framing, RecordFormat};
use crate::input::text;
use crate::log::storage::container::{BATCH_BYTES, Batch, Container, Entry, MAX_RECORD_BYTES};
use crate::ros::message::Catalog;
use anyhow::{Context, Result};
use std::fs::File;
use std::os::unix::fs::FileExt;
use std::path::Path;

/// So many bytes at each end of a file say where its index is.
const HEAD_BYTES: usize = 4096;
const TAIL_BYTES: usize = 64;

pub struct RecordFile<F> {
    format: F,
    file: File,
    name: String,
    length: u64,
    index_start: Option<u64>,
    /// Where the next record begins.
    position: u64,
    finished: bool,
    unpacked: Vec<u8>,
    /// Messages whose channel was never described.
    orphans: u64,
}

impl<F: RecordFormat> RecordFile<F> {
    pub fn new(path: &Path, name: &str, format: F) -> Result<Self> {
        let file = text::open(path)?;
        let name = name.to_owned();
        let length = file.metadata()?.len();
        let position = F::MAGIC.len() as u64;
        let mut this = Self {
            format,
            file,
            name,
            length,
            index_start: None,
            position,
            finished: false,
            unpacked: Vec::new(),
            orphans: 0,
        };
        let mut head = Vec::new();
        let mut tail = Vec::new();
        this.load(&mut head, position, 0, HEAD_BYTES)?;
        this.load(&mut tail, length.saturating_sub(TAIL_BYTES as u64), 0, TAIL_BYTES)?;
        this.index_start = F::index_start(&head, &tail);
        Ok(this)
    }

    /// Makes `bytes` the `wanted` bytes of the file from `start`, or all that there are. It has `have` of them.
    fn load(&self, bytes: &mut Vec<u8>, start: u64, have: usize, wanted: usize) -> Result<()> {
        bytes.resize(self.length.saturating_sub(start).min(wanted as u64) as usize, 0);
        self.file
            .read_exact_at(&mut bytes[have..], start + have as u64)
            .with_context(|| format!("{}: cannot be read", self.name))
    }

    /// Files the whole record at `at` in `bytes`. `None` if it is damaged.
    #[inline]
    fn take(
        &mut self,
        bytes: &[u8],
        at: usize,
        size: usize,
        content: Content,
        entries: &mut Vec<Entry>,
        catalog: &mut Catalog,
    ) -> Option<()> {
        match content {
            Content::Message { id, receive_ns, start } => match self.format.channel(id) {
                Some(channel) => entries.push(Entry { channel, receive_ns, data: at + start..at + size }),
                None => self.orphans += 1,
            },
            Content::Description => self.format.learn(&bytes[at..at + size], catalog)?,
            _ => {}
        }
        Some(())
    }

    /// Files the records of `bytes` from `at` on. False if some were damaged or cut.
    fn take_all(&mut self, bytes: &[u8], mut at: usize, entries: &mut Vec<Entry>, catalog: &mut Catalog) -> bool {
        let mut valid = true;
        while at < bytes.len() {
            if let Framing::Record(size, content) = F::frame(&bytes[at..])
                && size <= (bytes.len() - at) as u64
                && self.take(bytes, at, size as usize, content, entries, catalog).is_some()
            {
                at += size as usize;
            } else {
                valid = false;
                at = F::find_record(&bytes[at + 1..]).map_or(bytes.len(), |found| at + 1 + found);
            }
        }
        valid
    }

    /// Files the messages of the chunk at the file's position, which `batch` holds from `at` to its end.
    fn open_chunk(
        &mut self,
        chunk: Chunk,
        at: usize,
        is_cut: bool,
        batch: &mut Batch,
        catalog: &mut Catalog,
    ) -> Result<(), String> {
        let mut start = (at + chunk.start).min(batch.bytes.len());
        if chunk.unpacked_size > MAX_RECORD_BYTES as u64 {
            return Err(over_limit(chunk.unpacked_size));
        }
        if chunk.codec != Codec::None {
            // What a cut stream gave before it ended is valid; what a corrupt one gave may not be.
            match chunk.unpack(&batch.bytes[start..], &mut self.unpacked) {
                Err(error) if !is_cut => return Err(format!("a chunk cannot be unpacked ({error})")),
                _ => std::mem::swap(&mut batch.bytes, &mut self.unpacked),
            }
            start = 0;
        }
        if !is_cut && chunk.crc.is_some_and(|crc| crc != crc32fast::hash(&batch.bytes[start..])) {
            return Err("a chunk fails its checksum".to_owned());
        }
        if !self.take_all(&batch.bytes, start, &mut batch.entries, catalog) && !is_cut {
            catalog.notes.lose(format!(
                "{}: some messages of the chunk at byte {} are damaged, and lost.",
                self.name, self.position
            ));
        }
        Ok(())
    }

    /// Moves on to the next valid record after the one at the file's position.
    fn skip_damage(&mut self, cause: &str, catalog: &mut Catalog) -> Result<()> {
        // Windows overlap by more than any record's header.
        const OVERLAP: usize = 1024;
        let damage = self.position;
        let mut window = Vec::new();
        self.position += 1;
        while self.position < self.length {
            self.load(&mut window, self.position, 0, BATCH_BYTES + OVERLAP)?;
            if let Some(found) = F::find_record(&window) {
                self.position += found as u64;
                catalog.notes.lose(format!("{}: {cause}; bytes {damage} to {} are lost.", self.name, self.position));
                return Ok(());
            }
            self.position += BATCH_BYTES as u64;
        }
        catalog
            .notes
            .lose(format!("{}: {cause}; everything from byte {damage} of {} on is lost.", self.name, self.length));
        self.finished = true;
        Ok(())
    }

    fn note_cut(&mut self, catalog: &mut Catalog) {
        catalog.notes.lose(format!(
            "{}: cut off at byte {}, by a recorder that was killed or a copy that stopped; the messages from there on are lost.",
            self.name, self.length
        ));
        self.finished = true;
    }

    /// The file ends between two records, with no index or end mark.
    fn note_unclosed_end(&mut self, catalog: &mut Catalog) {
        self.finished = true;
        if F::is_cut(self.index_start, self.length) {
            self.note_cut(catalog);
        } else {
            catalog
                .notes
                .warn(format!("{}: was never closed, so it has no index. All that it holds was read.", self.name));
        }
    }

    /// Files the records of the next batch of bytes, or of the next chunk.
    fn fill(&mut self, batch: &mut Batch, catalog: &mut Catalog) -> Result<()> {
        const CUT: &str = "a record is cut off by the end of the file";
        let window = self.position;
        self.load(&mut batch.bytes, window, 0, BATCH_BYTES)?;
        loop {
            if Some(self.position) == self.index_start {
                self.finished = true;
                return Ok(());
            }
            if self.position == self.length {
                self.note_unclosed_end(catalog);
                return Ok(());
            }
            let at = (self.position - window) as usize;
            let remaining = self.length - self.position;
            let (size, content) = match F::frame(batch.bytes.get(at..).unwrap_or_default()) {
                Framing::Record(size, content) => (size, content),
                Framing::Short if at > 0 => return Ok(()),
                Framing::Short => return self.skip_damage(CUT, catalog),
                Framing::Broken => return self.skip_damage("a record is damaged", catalog),
            };
            match content {
                Content::End => {
                    self.finished = true;
                    return Ok(());
                }
                Content::Skipped if size <= remaining => {}
                Content::Chunk(_) if !batch.entries.is_empty() => return Ok(()),
                Content::Chunk(chunk)
                    if chunk.unpacked_size == 0
                        && size == chunk.start as u64
                        && self.index_start.is_none()
                        && remaining > size =>
                {
                    // The writer had not yet gone back to fill in the sizes: the chunk is the rest of the file.
                    return self.read_chunk(chunk, at, u64::MAX, batch, catalog);
                }
                Content::Chunk(chunk)
                    if size <= MAX_RECORD_BYTES as u64 || (size == u64::MAX && self.index_start.is_none()) =>
                {
                    return self.read_chunk(chunk, at, size, batch, catalog);
                }
                _ if size > MAX_RECORD_BYTES as u64 => return self.skip_damage(&over_limit(size), catalog),
                _ if size > remaining => return self.skip_damage(CUT, catalog),
                _ => {
                    let have = batch.bytes.len();
                    let size = size as usize;
                    if at + size > have {
                        if at > 0 {
                            return Ok(());
                        }
                        self.load(&mut batch.bytes, window, have, size)?;
                    }
                    if self.take(&batch.bytes, at, size, content, &mut batch.entries, catalog).is_none() {
                        return self.skip_damage("a topic's description is damaged", catalog);
                    }
                }
            }
            self.position += size;
        }
    }

    /// Reads the chunk that `batch` holds the start of at `at`.
    fn read_chunk(
        &mut self,
        chunk: Chunk,
        at: usize,
        size: u64,
        batch: &mut Batch,
        catalog: &mut Catalog,
    ) -> Result<()> {
        let is_cut = size > self.length - self.position;
        if is_cut && self.index_start.is_some_and(|start| start <= self.length) {
            return self.skip_damage("a chunk has a wrong length", catalog);
        }
        let wanted = at + size.min(MAX_RECORD_BYTES as u64) as usize;
        let have = batch.bytes.len().min(wanted);
        self.load(&mut batch.bytes, self.position - at as u64, have, wanted)?;
        match self.open_chunk(chunk, at, is_cut, batch, catalog) {
            Err(cause) if is_cut || chunk.crc.is_none() => return self.skip_damage(&cause, catalog),
            // The messages of a chunk that fails its checksum look valid, and must not be found again.
            Err(cause) => {
                let start = self.position;
                let end = self.position + size;
                catalog.notes.lose(format!("{}: {cause}; bytes {start} to {end} are lost.", self.name));
                self.position = end;
            }
            Ok(()) if is_cut => self.note_cut(catalog),
            Ok(()) => self.position += size,
        }
        Ok(())
    }
}

fn over_limit(size: u64) -> String {
    format!("a record declares {size} bytes, over the limit of {} MiB", MAX_RECORD_BYTES >> 20)
}

impl<F: RecordFormat> Container for RecordFile<F> {
    fn declare(&mut self, catalog: &mut Catalog) -> bool {
        // The descriptions come first in an index, and they are all that is needed of it.
        const MAX_INDEX_LENGTH: usize = 4 << 20;
        let mut index = Vec::new();
        let Some(start) = self.index_start.filter(|start| self.load(&mut index, *start, 0, MAX_INDEX_LENGTH).is_ok())
        else {
            return false;
        };
        let mut at = 0;
        let mut described = false;
        while let Framing::Record(size, content) = F::frame(&index[at..]) {
            let Some(record) = index[at..].get(..size as usize) else { break };
            if matches!(content, Content::Description) {
                described = self.format.learn(record, catalog).is_some();
            }
            at += record.len();
        }
        // MCAP ends with its magic, which is shorter than any record.
        described && (index.len() == MAX_INDEX_LENGTH || self.length - start - at as u64 <= mcap::MAGIC.len() as u64)
    }

    fn read(&mut self, batch: &mut Batch, catalog: &mut Catalog) -> Result<bool> {
        if self.finished {
            if self.orphans > 0 {
                catalog.notes.lose(format!(
                    "{}: {} messages are lost, as their topic's description is.",
                    self.name, self.orphans
                ));
            }
            return Ok(false);
        }
        self.fill(batch, catalog).map(|()| true)
    }

    fn progress(&self) -> f64 {
        self.position as f64 / self.length as f64
    }
}
