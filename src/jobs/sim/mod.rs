//! `sim`: controllers in closed loop.

pub mod closed_loop;
mod dock;
mod failures;
mod path;
mod publish;
mod request;
mod results;
mod scenarios;
mod single;
mod verdict;
mod water;

pub use crate::control::plants::EXAMPLE as EXAMPLE_PLANTS;
pub use request::{Request, Sweep};
pub use scenarios::Kind;

use super::{Context, Finished, Status};
use crate::input::usage;
use crate::output::staging::StagedFile;
use crate::report::{Page, Run, progress};
use crate::sim::batch::{self, Batch, Variant};
use crate::sim::{Failure, Scenario, cause};
use anyhow::Result;
use results::Results;
use std::path::PathBuf;

fn run_batches(scenario: &dyn Scenario, variants: &[Variant], first_seed: u64, trials: u64) -> Result<Vec<Batch>> {
    let bar = progress::bar(trials * variants.len() as u64, "Simulating");
    let batches = variants.iter().map(|variant| batch::run(scenario, variant, first_seed, trials, || bar.inc(1)));
    batches.filter_map(Result::transpose).collect()
}

pub fn run(request: &Request, context: &Context) -> Result<Finished> {
    let variants = request::variants(request, context)?;
    variants.iter().try_for_each(|variant| super::usual_robot(&variant.controller).map(drop))?;
    let is_single = request.trials == 1 && variants.len() == 1;
    if request.record.is_some() && !is_single {
        return Err(usage("--record stores one trial; drop --trials and --sweep, and pick the trial with --seed"));
    }
    let inputs = request.kind.inputs(request.map.as_deref());
    let mut run = Run::start(context, &format!("sim {}", request.kind.name()), &inputs)?;
    let scenario = request.kind.scenario(request.map.as_deref(), &mut run)?;
    let mut is_flawed = false;
    for variant in &variants {
        for flaw in scenario.flaws(&variant.config)? {
            run.warn(flaw);
            is_flawed = true;
        }
    }
    let is_input = |path: &PathBuf| {
        path.canonicalize()
            .is_ok_and(|path| inputs.iter().any(|input| input.canonicalize().is_ok_and(|input| input == path)))
    };
    if request.record.as_ref().is_some_and(is_input) {
        return Err(usage("--record names an input of this run; choose another file"));
    }
    let recording = request.record.as_ref().map(|path| StagedFile::new(path, context.force)).transpose()?;
    let (batches, player) = match &variants[..] {
        [only] if is_single => {
            let driver = publish::driver(request.publish.as_ref(), only, context.is_robot_named)?;
            let (batch, player) = single::run(&*scenario, context.seed, only, &run, recording.as_ref(), driver)?;
            (vec![batch], Some(player))
        }
        _ => (run_batches(&*scenario, &variants, context.seed, request.trials)?, None),
    };
    failures::report_controller(&batches, &mut run)?;
    let has_driven = !matches!(batches[0].records[0].outcome, Err(Failure::NoCommand(_)));
    let has_failed = is_single && !is_flawed && has_driven && batches[0].successes() == 0;
    let cause = if has_failed { cause::find(&*scenario, context.seed, &variants[0])? } else { None };
    let results = Results { request, batches: &batches, is_single, is_flawed, cause, player };
    if !results.meets_requirement() {
        run.status = Status::CheckFailed;
    }
    let fields = results.fields();
    let mut page = verdict::page(&results);
    add_to_report(&results, &run, &mut page)?;
    results.add_tables_and_charts(&run, &mut page)?;
    recording.map_or(Ok(()), StagedFile::finish)?;
    run.finish(fields, page)
}

/// Adds what only this kind of trial has to say.
fn add_to_report(results: &Results, run: &Run, page: &mut Page) -> Result<()> {
    match results.request.kind {
        Kind::Maze if results.batches.len() == 1 => {
            page.advise("--sweep controller=maze,maze-classic scores both controllers on the same mazes.");
        }
        Kind::Dock { dock, .. } => {
            let is_built_in_room = results.request.map.is_none() && dock.is_none();
            dock::add_to_report(results.batches, is_built_in_room, run, page)?;
        }
        Kind::Water { .. } => water::add_to_report(results, run, page)?,
        _ => {}
    }
    Ok(())
}
