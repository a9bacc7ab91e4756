//! One trial, with its commands, its player and perhaps its recording.

use crate::control::{Choice, Driver};
use crate::jobs::commands::CommandTable;
use crate::jobs::player::{Background, PlayerTrack};
use crate::log::Recorder;
use crate::output::staging::StagedFile;
use crate::report::Run;
use crate::report::page::Block;
use crate::sim::batch::{Batch, Variant, trace};
use crate::sim::{Scenario, run_trial};
use anyhow::Result;

/// Gives the trial as a batch of one, and its player.
pub(super) fn run(
    scenario: &dyn Scenario,
    seed: u64,
    variant: &Variant,
    run: &Run,
    recording: Option<&StagedFile>,
    mut driver: Box<dyn Driver>,
) -> Result<(Batch, Block)> {
    let mut recorder = recording.map(|file| Recorder::create(&file.path(), &variant.config)).transpose()?;
    let mut commands = CommandTable::create(run)?;
    let mut player_track = PlayerTrack::new(&variant.config);
    let mut contacts = 0;
    let mut path = Vec::new();
    let trial = run_trial(scenario, seed, &variant.config, &mut *driver, |frame| {
        trace(&mut path, &frame);
        player_track.begin(frame.observation, frame.pose, frame.scan_pose.unwrap_or(frame.pose));
        player_track.add_command(frame.command);
        player_track.add_discs(frame.discs);
        if std::mem::replace(&mut contacts, frame.contacts) < frame.contacts {
            player_track.warn("The robot touched something.".to_owned());
        }
        player_track.end();
        commands.add(frame.observation.t, frame.command)?;
        let Some(recorder) = &mut recorder else { return Ok(()) };
        if matches!(variant.controller, Choice::Nodes(_)) {
            recorder.record_picture(frame.observation)?;
        }
        recorder.record(frame.observation, frame.command)
    })?;
    commands.finish()?;
    recorder.map_or(Ok(()), Recorder::finish)?;
    trial
        .outcome
        .as_ref()
        .err()
        .iter()
        .for_each(|failure| player_track.warn(format!("The trial failed: {}.", failure.name())));
    let player = player_track.store(&Background::of_world(&trial.world), run)?;
    trial.files.iter().try_for_each(|(name, contents)| run.write(name, contents))?;
    Ok((Batch::of(variant, trial, path), player))
}
