//! Finds markers on a thread of its own. A picture that comes while it is busy is dropped, never queued.

use crate::log::{StampedPicture, Tick};
use crate::output::Notes;
use crate::robot::{ArmReading, Markers};
use crate::runner::MarkerPipeline;
use anyhow::{Result, bail};
use std::sync::Arc;
use std::sync::mpsc::{Receiver, SyncSender, TryRecvError, channel, sync_channel};

pub struct MarkerWorker {
    pipeline: Arc<MarkerPipeline>,
    pictures: SyncSender<Tick>,
    markers: Receiver<Result<Option<Markers>>>,
}

impl MarkerWorker {
    pub fn new(pipeline: MarkerPipeline) -> Self {
        let pipeline = Arc::new(pipeline);
        let (pictures, waiting) = sync_channel::<Tick>(0);
        let (found, markers) = channel();
        let looking = pipeline.clone();
        std::thread::spawn(move || {
            for mut tick in waiting {
                let looked = looking.look(std::slice::from_mut(&mut tick));
                let _ = found.send(looked.map(|()| tick.observation.markers));
            }
        });
        Self { pipeline, pictures, markers }
    }

    /// `arm` says where the camera is panned to.
    pub fn show(&self, picture: StampedPicture, arm: Option<ArmReading>) {
        let mut tick = Tick { picture: Some(picture), ..Tick::default() };
        tick.observation.arm = arm;
        let _ = self.pictures.try_send(tick);
    }

    /// Those of the newest picture that has been searched since the last call.
    pub fn markers(&self) -> Result<Option<Markers>> {
        let mut newest = None;
        loop {
            match self.markers.try_recv() {
                Ok(found) => newest = found?.or(newest),
                Err(TryRecvError::Empty) => return Ok(newest),
                Err(TryRecvError::Disconnected) => bail!("the search for markers has failed"),
            }
        }
    }

    pub fn notes(&self) -> Notes {
        self.pipeline.notes()
    }
}
