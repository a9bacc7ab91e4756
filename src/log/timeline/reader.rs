//! A log's readings in the order that they arrived, timed from the first.

use super::clock::Placement;
use super::decoder::{Account, Arrival, Decoder, Placed};
use crate::config::Config;
use crate::log::storage::Stream;
use crate::log::survey::{REORDER_NS, Role, Selection, Survey};
use anyhow::Result;
use std::collections::VecDeque;

/// These bound memory when the clock stands still, or the messages are pictures.
const MAX_WAITING: usize = 4096;
const MAX_WAITING_BEHIND_A_PICTURE: usize = 8;

pub struct Timeline {
    stream: Stream,
    decoder: Decoder,
    /// Messages wait here, sorted, until none can come that belongs before them.
    waiting: VecDeque<Placed>,
    is_exhausted: bool,
}

impl Timeline {
    pub fn new(survey: &Survey, selection: &Selection, config: &Config) -> Result<Self> {
        let stream = if survey.grouped_by_topic {
            let topics: Vec<&str> = selection.chosen.iter().map(|chosen| chosen.preview.topic()).collect();
            Stream::topic_by_topic(&survey.log, &topics)?
        } else {
            Stream::new(&survey.log)?
        };
        Ok(Self::over(stream, survey, selection, config))
    }

    pub(in crate::log) fn over(stream: Stream, survey: &Survey, selection: &Selection, config: &Config) -> Self {
        let decoder = Decoder::new(survey, selection, config);
        Self { stream, decoder, waiting: VecDeque::new(), is_exhausted: false }
    }

    /// For an estimator that need not keep to what a robot would have known. Readings then come as they were taken,
    /// without the delays and bursts of their way to the recorder, and no two scans have the same time.
    pub fn for_estimator(mut self) -> Self {
        self.decoder.serves_estimator = true;
        self
    }

    #[inline]
    fn read_one(&mut self) -> Result<()> {
        let Some(raw) = self.stream.next()? else {
            self.is_exhausted = true;
            return Ok(());
        };
        let Some(placed) = self.decoder.accept(&raw) else { return Ok(()) };
        let comes_before = |other: &Placed| other.due_ns <= placed.due_ns;
        if self.waiting.back().is_none_or(comes_before) {
            self.waiting.push_back(placed);
        } else {
            self.waiting.insert(self.waiting.partition_point(comes_before), placed);
        }
        Ok(())
    }

    #[inline]
    fn is_front_settled(&self) -> bool {
        let Some((front, back)) = self.waiting.front().zip(self.waiting.back()) else { return self.is_exhausted };
        let most = if front.role == Role::Camera { MAX_WAITING_BEHIND_A_PICTURE } else { MAX_WAITING };
        back.due_ns - front.due_ns > REORDER_NS || self.waiting.len() > most || self.is_exhausted
    }

    #[inline]
    pub fn next(&mut self) -> Result<Option<Arrival>> {
        loop {
            while !self.is_front_settled() {
                self.read_one()?;
            }
            let Some(placed) = self.waiting.pop_front() else { return Ok(None) };
            if let Some(arrival) = self.decoder.release(placed) {
                return Ok(Some(arrival));
            }
        }
    }

    /// The arrival from which times count. `None` for a log with no valid reading.
    pub(in crate::log) fn origin(mut self) -> Result<Option<Placement>> {
        self.next()?;
        Ok(self.decoder.origin)
    }

    /// How much of the log has been read, from 0 to 1.
    pub fn progress(&self) -> f64 {
        self.stream.progress()
    }

    pub fn finish(self) -> Account {
        self.decoder.finish(self.stream.catalog)
    }
}
