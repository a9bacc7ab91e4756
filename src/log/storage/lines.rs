//! A text log line by line, in bounded memory.

use crate::input::text;
use anyhow::{Context, Result, bail};
use std::fs::File;
use std::io::{BufRead, BufReader, Seek};
use std::path::Path;

/// Room for a scan of 20 000 beams with intensities, written to full precision.
pub const MAX_LINE_LENGTH: usize = 1 << 20;

pub struct Lines {
    reader: BufReader<File>,
    pub name: String,
    /// The number of the line last read, from 1.
    pub number: usize,
    /// Whether that line had a line end.
    pub was_ended: bool,
    after_return: bool,
    bytes_read: u64,
    length: u64,
}

impl Lines {
    pub fn open(path: &Path, name: &str) -> Result<Self> {
        let file = text::open(path)?;
        let name = name.to_owned();
        let length = file.metadata()?.len();
        Ok(Self {
            reader: BufReader::new(file),
            name,
            number: 0,
            was_ended: true,
            after_return: false,
            bytes_read: 0,
            length,
        })
    }

    /// The next line without its end, which may be LF, CRLF or CR.
    pub fn next(&mut self) -> Result<Option<String>> {
        let mut line = Vec::new();
        self.was_ended = false;
        while !self.was_ended {
            let buffer = self.reader.fill_buf().with_context(|| format!("{}: cannot be read", self.name))?;
            let Some(&first) = buffer.first() else { break };
            let used = if std::mem::take(&mut self.after_return) && first == b'\n' {
                1
            } else if let Some(end) = memchr::memchr2(b'\n', b'\r', buffer) {
                line.extend_from_slice(&buffer[..end]);
                self.was_ended = true;
                self.after_return = buffer[end] == b'\r';
                end + 1
            } else {
                line.extend_from_slice(buffer);
                buffer.len()
            };
            self.reader.consume(used);
            self.bytes_read += used as u64;
            if line.len() > MAX_LINE_LENGTH {
                bail!(
                    "{}, line {}: longer than the limit of 1 MiB; check that the file is a log",
                    self.name,
                    self.number + 1
                );
            }
        }
        self.number += 1;
        let text = || text::decode(&line).unwrap_or_else(|_| String::from_utf8_lossy(&line).into_owned());
        Ok((self.was_ended || !line.is_empty()).then(text))
    }

    /// Goes back to the first line.
    pub fn rewind(&mut self) -> Result<()> {
        self.number = 0;
        self.after_return = false;
        self.bytes_read = 0;
        self.reader.rewind().with_context(|| format!("{}: cannot be read", self.name))
    }

    /// The note for a line that cannot be used.
    pub fn loss(&self, cause: &str) -> String {
        format!("{}, line {}: {cause}; that line is lost.", self.name, self.number)
    }

    pub fn progress(&self) -> f64 {
        self.bytes_read as f64 / self.length.max(1) as f64
    }
}
