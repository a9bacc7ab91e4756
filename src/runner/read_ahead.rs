//! A log as a source, read on a thread of its own.

use super::source::Source;
use crate::log::{Tick, Ticks};
use crate::robot::{Command, Observation};
use anyhow::Result;
use std::sync::mpsc::{Receiver, Sender, channel, sync_channel};

/// Ticks cross between the threads in batches, as a hand-over costs more than a tick.
const BATCH: usize = 256;
/// Camera frames are large, so a batch ends with this many.
const FRAMES_PER_BATCH: usize = 8;

pub struct LogSource {
    batches: Receiver<Result<Vec<Tick>>>,
    /// Used batches go back, since freeing memory on the thread that took it is much the cheaper.
    give_back: Sender<Vec<Tick>>,
    batch: Vec<Tick>,
    index: usize,
    /// For the first tick.
    pub mission: Option<serde_json::Value>,
}

impl LogSource {
    pub fn tick(&self) -> &Tick {
        &self.batch[self.index]
    }
}

impl Source for LogSource {
    fn advance(&mut self) -> Result<bool> {
        self.index += 1;
        if self.index >= self.batch.len() {
            let _ = self.give_back.send(std::mem::take(&mut self.batch));
            self.batch = self.batches.recv().unwrap_or_else(|_| Ok(Vec::new()))?;
            self.index = 0;
        }
        let Some(tick) = self.batch.get_mut(self.index) else { return Ok(false) };
        if let Some(mission) = self.mission.take() {
            tick.observation.mission = Some(mission);
        }
        Ok(true)
    }

    fn observation(&self) -> &Observation {
        &self.tick().observation
    }

    fn obey(&mut self, _command: &Command) -> Result<()> {
        Ok(())
    }
}

/// Lends `consume` a source of `ticks`, which another thread reads ahead.
///
/// `progress` is told how much has been read, from 0 to 1. Batches with camera frames go through `look` first,
/// which should take the frames out.
pub fn read_ahead<T>(
    ticks: &mut Ticks,
    progress: impl Fn(f64) + Send,
    look: impl Fn(&mut [Tick]) -> Result<()> + Send,
    consume: impl FnOnce(&mut LogSource) -> Result<T>,
) -> Result<T> {
    let (sender, batches) = sync_channel(2);
    let (give_back, used) = channel::<Vec<Tick>>();
    let mut next_batch = move || {
        let mut batch = used.try_recv().unwrap_or_default();
        let mut frames = 0;
        batch.clear();
        while batch.len() < BATCH
            && frames < FRAMES_PER_BATCH
            && let Some(tick) = ticks.next()?
        {
            frames += usize::from(tick.picture.is_some());
            batch.push(tick);
        }
        progress(ticks.progress());
        if frames > 0 {
            look(&mut batch)?;
        }
        Ok(batch)
    };
    std::thread::scope(|scope| {
        scope.spawn(move || {
            loop {
                let batch: Result<Vec<Tick>> = next_batch();
                let is_last = batch.as_ref().map_or(true, Vec::is_empty);
                if sender.send(batch).is_err() || is_last {
                    return;
                }
            }
        });
        consume(&mut LogSource { batches, give_back, batch: Vec::new(), index: 0, mission: None })
    })
}
