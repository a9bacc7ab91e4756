//! Running the trials, and keeping of them what the report needs.

use super::request::Variant;
use crate::control::Driver;
use crate::jobs::commands::CommandTable;
use crate::jobs::player::{Reel, Scenery};
use crate::log::Recorder;
use crate::report::page::Block;
use crate::report::{Run, progress};
use crate::robot::Point;
use crate::sim::world::World;
use crate::sim::{Frame, Measure, Measurements, Outcome, Scenario, Trial, run_trial};
use crate::staging::StagedFile;
use anyhow::Result;
use rayon::prelude::*;

/// The paths of this many first trials of a batch are kept.
pub const PATHS_KEPT: u64 = 30;

type Files = Vec<(&'static str, String)>;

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
    /// For a single trial.
    pub player: Option<Block>,
}

impl Batch {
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

fn trace(path: &mut Vec<Point>, frame: &Frame) {
    if path.last().is_none_or(|last| (last - frame.pose.position()).norm() > 0.02) {
        path.push(frame.pose.position());
    }
}

fn split(
    Trial { seed, outcome, seconds, contacts, measured, world, files }: Trial,
    path: Vec<Point>,
) -> (Record, (World, Files)) {
    (Record { seed, outcome, seconds, contacts, measured, path }, (world, files))
}

pub(super) fn run_many(
    scenario: &dyn Scenario,
    first_seed: u64,
    trials: u64,
    variants: &[Variant],
) -> Result<Vec<Batch>> {
    let bar = progress::bar(trials * variants.len() as u64, "Simulating");
    let batches = variants.iter().map(|variant| {
        let finished = (0..trials).into_par_iter().map(|number| {
            let mut path = Vec::new();
            let mut driver = variant.controller.start(&variant.config)?;
            let trial = run_trial(scenario, first_seed.wrapping_add(number), &variant.config, &mut *driver, |frame| {
                if number < PATHS_KEPT {
                    trace(&mut path, &frame);
                }
                Ok(())
            });
            bar.inc(1);
            let (record, remains) = split(trial?, path);
            Ok((record, (number == 0).then(|| Box::new(remains))))
        });
        let (records, remains): (_, Vec<_>) = finished.collect::<Result<Vec<_>>>()?.into_iter().unzip();
        let (world, files) =
            remains.into_iter().flatten().next().map_or_else(|| (World::new(Vec::new()), Vec::new()), |first| *first);
        Ok(Batch { name: variant.name.clone(), flag: variant.flag.clone(), records, world, files, player: None })
    });
    batches.collect()
}

/// One trial, with its commands, its player and perhaps its recording.
pub(super) fn run_single(
    scenario: &dyn Scenario,
    seed: u64,
    variant: &Variant,
    run: &Run,
    recording: Option<&StagedFile>,
    mut driver: Box<dyn Driver>,
) -> Result<Batch> {
    let mut recorder = recording.map(|file| Recorder::create(&file.path(), &variant.config)).transpose()?;
    let mut commands = CommandTable::create(run)?;
    let mut reel = Reel::new(&variant.config);
    let mut contacts = 0;
    let mut path = Vec::new();
    let trial = run_trial(scenario, seed, &variant.config, &mut *driver, |frame| {
        trace(&mut path, &frame);
        reel.begin(frame.observation, frame.pose, frame.scan_pose.unwrap_or(frame.pose));
        reel.add_command(frame.command);
        reel.add_discs(frame.discs);
        if std::mem::replace(&mut contacts, frame.contacts) < frame.contacts {
            reel.warn("The robot touched something.".to_owned());
        }
        reel.end();
        commands.add(frame.observation.t, frame.command)?;
        recorder.as_mut().map_or(Ok(()), |recorder| recorder.record(frame.observation, frame.command))
    })?;
    commands.finish()?;
    recorder.map_or(Ok(()), Recorder::finish)?;
    trial.outcome.as_ref().err().iter().for_each(|failure| reel.warn(format!("The trial failed: {}.", failure.name())));
    let player = Some(reel.store(&Scenery::of_world(&trial.world), run)?);
    trial.files.iter().try_for_each(|(name, contents)| run.write(name, contents))?;
    let (record, (world, files)) = split(trial, path);
    Ok(Batch { name: variant.name.clone(), flag: variant.flag.clone(), records: vec![record], world, files, player })
}
