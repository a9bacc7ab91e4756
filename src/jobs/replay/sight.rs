//! Markers for the controller, found in a log's camera frames.
use super::Settings;
use crate::log::{Selection, Survey, Tick};
use crate::report::Run;
use crate::robot::Profile;
use anyhow::Result;
pub struct Sight;
impl Sight {
    pub fn new(_: &Survey, _: &Selection, _: &Profile, _: &Settings, _: &mut Run) -> Result<Self> {
        Ok(Self)
    }
    pub fn look(&self, _: &mut [Tick]) -> Result<()> {
        Ok(())
    }
    pub fn report(&self, _: &mut Run) {}
}
