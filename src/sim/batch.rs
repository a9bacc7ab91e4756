//! Batches of trials on all cores, and what is kept of each.

use super::world::World;
use super::{Failure, Frame, Measure, Measurements, Outcome, Scenario, Trial, run_trial};
use crate::config::Config;
use crate::control::Choice;
use crate::output::Notes;
use crate::robot::Point;
use anyhow::Result;
use rayon::prelude::*;

/// The paths of this many first trials of a batch are kept.
pub const PATHS_KEPT: u64 = 30;

type Files = Vec<(&'static str, String)>;

/// One of the things that a sweep compares; the only one when there is no sweep.
pub struct Variant {
    pub name: String,
    /// The flag that picks it without a sweep, such as `--noise 3`.
    pub flag: Option<String>,
    pub config: Config,
    pub controller: Choice,
}

/// What is kept of every trial.
pub struct Record {
    pub seed: u64,
    pub outcome: Outcome,
    pub seconds: f64,
    pub contacts: u64,
    pub measured: Measurements,
    /// Empty for all but the first trials.
    pub path: Vec<Point>,
}

/// The trials of one variant.
pub struct Batch {
    pub name: String,
    /// In a sweep, the flag that picks this variant alone.
    pub flag: Option<String>,
    pub records: Vec<Record>,
    /// The world of the first trial.
    pub world: World,
    /// The files that the judge of the first trial offers, by name.
    pub files: Files,
    /// Of the controller.
    pub notes: Notes,
}

impl Batch {
    /// A batch of one trial, in which the robot drove `path`.
    pub fn of(variant: &Variant, trial: Trial, path: Vec<Point>) -> Self {
        let Trial { seed, outcome, seconds, contacts, measured, world, files, warnings } = trial;
        let records = vec![Record { seed, outcome, seconds, contacts, measured, path }];
        let notes = Notes { warnings, ..Notes::default() };
        Self { name: variant.name.clone(), flag: variant.flag.clone(), records, world, files, notes }
    }

    /// The errors of the trials in which the controller crashed.
    pub fn crashes(&self) -> impl Iterator<Item = &str> {
        self.records.iter().filter_map(|record| match &record.outcome {
            Err(Failure::Crashed(error)) => Some(error.as_str()),
            _ => None,
        })
    }

    pub fn append(&mut self, later: Self) {
        self.records.extend(later.records);
        self.notes.absorb(later.notes);
    }

    pub fn successes(&self) -> usize {
        self.records.iter().filter(|record| record.outcome.is_ok()).count()
    }

    /// The median time of the successes. A quick failure is no merit.
    pub fn seconds_to_succeed(&self) -> Option<f64> {
        let successes = self.records.iter().filter(|record| record.outcome.is_ok());
        crate::math::stats::median(&successes.map(|record| record.seconds).collect::<Vec<_>>())
    }

    /// The values of a measure, from the trials that have one.
    pub fn values(&self, measure: Measure) -> Vec<f64> {
        self.records.iter().map(|record| record.measured.get(measure)).filter(|value| value.is_finite()).collect()
    }
}

/// Adds the frame's position to `path`, once the robot has moved.
pub fn trace(path: &mut Vec<Point>, frame: &Frame) {
    if path.last().is_none_or(|last| (last - frame.pose.position()).norm() > 0.02) {
        path.push(frame.pose.position());
    }
}

/// Runs `trials` trials, whose seeds count up, and calls `on_trial` after each. `None` for no trials.
pub fn run(
    scenario: &dyn Scenario,
    variant: &Variant,
    first_seed: u64,
    trials: u64,
    on_trial: impl Fn() + Sync,
) -> Result<Option<Batch>> {
    let run_one = |number: u64| {
        let mut path = Vec::new();
        let mut driver = variant.controller.start(&variant.config)?;
        let trial = run_trial(scenario, first_seed.wrapping_add(number), &variant.config, &mut *driver, |frame| {
            if number < PATHS_KEPT {
                trace(&mut path, &frame);
            }
            Ok(())
        });
        on_trial();
        Ok(Batch::of(variant, trial?, path))
    };
    let join = |mut earlier: Batch, later: Batch| {
        earlier.append(later);
        Ok(earlier)
    };
    (0..trials).into_par_iter().map(run_one).try_reduce_with(join).transpose()
}
