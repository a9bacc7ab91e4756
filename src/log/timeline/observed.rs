//! The ticks that `drive` recorded. They fell when the scans came, so no period would give them again.

use super::tick::Tick;
use crate::log::storage::{Log, Stream};
use crate::output::Notes;
use crate::ros::message::{Kind, Message};
use anyhow::Result;

pub struct ObservedTicks {
    stream: Stream,
    log_name: String,
    unreadable: u64,
}

impl ObservedTicks {
    pub fn new(log: &Log) -> Result<Self> {
        Ok(Self { stream: Stream::new(log)?, log_name: log.name.clone(), unreadable: 0 })
    }

    pub fn next(&mut self) -> Result<Option<Tick>> {
        while let Some(raw) = self.stream.next()? {
            if raw.channel.kind != Kind::Observation {
                continue;
            }
            let observation = raw.decode().and_then(|decoded| match decoded.message {
                Message::Text(line) => serde_json::from_str(&line).ok(),
                _ => None,
            });
            match observation {
                Some(observation) => return Ok(Some(Tick { observation, ..Tick::default() })),
                None => self.unreadable += 1,
            }
        }
        Ok(None)
    }

    pub fn finish(self, notes: &mut Notes) {
        if self.unreadable > 0 {
            notes.lose(format!("{}: {} of its observations cannot be read.", self.log_name, self.unreadable));
        }
    }
}
