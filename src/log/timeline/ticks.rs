//! Gathers a timeline's readings into one observation for each tick of the controller.

use super::decoder::{Account, Arrival};
use super::observed::ObservedTicks;
use super::reader::Timeline;
use super::tick::Tick;
use crate::log::sensors::Reading;
use crate::log::storage::Log;
use crate::robot::units::{nanoseconds, seconds};
use anyhow::Result;

/// A later start, in seconds, would overflow a time in nanoseconds.
pub const MAX_START: f64 = 1e9;

pub struct Ticks {
    timeline: Timeline,
    /// When these are there, the timeline gives only the recorded commands and the account.
    observed: Option<ObservedTicks>,
    period_ns: i64,
    /// Later readings are left out.
    to_ns: i64,
    next_tick_ns: i64,
    next_tick: Tick,
    upcoming: Option<Arrival>,
    /// The time of the last reading so far.
    pub end: f64,
}

impl Ticks {
    /// Ticks fall on whole multiples of their period, whatever `from` is.
    pub fn new(mut timeline: Timeline, tick_rate: f64, from: Option<f64>, to: Option<f64>) -> Result<Self> {
        let period_ns = nanoseconds(1.0 / tick_rate);
        let from_ns = from.map_or(0, |from| nanoseconds(from.clamp(0.0, MAX_START)));
        let to_ns = to.map_or(i64::MAX, nanoseconds);
        let next_tick_ns = (from_ns + period_ns - 1) / period_ns * period_ns;
        let mut upcoming = timeline.next()?;
        let mut end = 0.0;
        while let Some(skipped) = upcoming.take_if(|arrival| arrival.at_ns < from_ns) {
            end = seconds(skipped.at_ns);
            upcoming = timeline.next()?;
        }
        Ok(Self { timeline, observed: None, period_ns, to_ns, next_tick_ns, next_tick: Tick::default(), upcoming, end })
    }

    /// Gives the observations that `drive` stored in `log`, in place of those that its messages would make.
    pub fn with_observations_of(self, log: &Log) -> Result<Self> {
        Ok(Self { observed: Some(ObservedTicks::new(log)?), ..self })
    }

    fn next_observed(&mut self) -> Result<Option<Tick>> {
        while let Some(mut tick) = self.observed.as_mut().map(ObservedTicks::next).transpose()?.flatten() {
            let now_ns = nanoseconds(tick.observation.t);
            if now_ns > self.to_ns {
                break;
            }
            while let Some(arrival) = self.upcoming.take_if(|arrival| arrival.at_ns <= now_ns) {
                if let Reading::Command(command) = arrival.reading {
                    tick.recorded = Some(command);
                }
                self.upcoming = self.timeline.next()?;
            }
            self.end = tick.observation.t;
            if now_ns >= self.next_tick_ns {
                return Ok(Some(tick));
            }
        }
        Ok(None)
    }

    pub fn next(&mut self) -> Result<Option<Tick>> {
        if self.observed.is_some() {
            return self.next_observed();
        }
        let now_ns = self.next_tick_ns;
        if self.upcoming.is_none() || now_ns - self.period_ns >= self.to_ns {
            return Ok(None);
        }
        self.next_tick_ns += self.period_ns;
        self.next_tick.observation.t = seconds(now_ns);
        while let Some(arrival) = self.upcoming.take_if(|arrival| arrival.at_ns <= now_ns.min(self.to_ns)) {
            self.end = seconds(arrival.at_ns);
            self.next_tick.add(arrival.reading);
            self.upcoming = self.timeline.next()?;
        }
        let following = self.next_tick.following();
        Ok(Some(std::mem::replace(&mut self.next_tick, following)))
    }

    pub fn progress(&self) -> f64 {
        self.timeline.progress()
    }

    pub fn finish(self) -> Account {
        let mut account = self.timeline.finish();
        self.observed.into_iter().for_each(|observed| observed.finish(&mut account.notes));
        account
    }
}
