//! Takes the position of `sight` in a build with no OpenCV.

use crate::config::Config;
use crate::log::{Role, Selection, Survey, Tick};
use crate::output::Notes;
use anyhow::Result;

pub struct MarkerPipeline {
    has_camera: bool,
}

impl MarkerPipeline {
    pub fn new(_: &Survey, selection: &Selection, _: &Config) -> Result<Self> {
        Ok(Self { has_camera: selection.topic(Role::Camera).is_some() })
    }

    pub fn look(&self, ticks: &mut [Tick]) -> Result<()> {
        ticks.iter_mut().for_each(|tick| tick.picture = None);
        Ok(())
    }

    pub fn notes(&self) -> Notes {
        let mut notes = Notes::default();
        if self.has_camera {
            notes.warn("This build has no OpenCV, so the controller got no markers from the log's camera.".to_owned());
        }
        notes
    }
}
