//! `serve`: a built-in controller on standard input and output.

use super::mission::MissionRequest;
use super::{Choice, Context, Finished};
use crate::runner::{self, PipeSource};
use anyhow::Result;

pub fn run(name: &str, mission: &MissionRequest, context: &Context) -> Result<Finished> {
    let controller = Choice::BuiltIn(name.to_owned());
    let mut driver = controller.start(&context.config)?;
    let mut source = PipeSource::new(|given| mission.complete(given, &controller, context));
    runner::run(&mut source, &mut *driver, |_, _| Ok(()))?;
    Ok(Finished::text(String::new()))
}
