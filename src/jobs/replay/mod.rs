//! `replay`: a log through a controller, open loop.

pub(super) mod against;
pub(super) mod page;
pub(super) mod tables;

use super::mission::MissionRequest;
use super::{Choice, Context, Finished, Status, contradictions, player};
use crate::control::node::Nodes;
use crate::control::{Driver, DriverReport, describe};
use crate::log::{Log, Role, Selection, Survey, feed};
use crate::report::{Run, progress};
use crate::runner::{self, Playback, PlaybackReport, Source};
use against::Comparison;
use anyhow::{Result, bail};
use serde_json::json;
use std::path::PathBuf;
use tables::Tables;

pub struct Request {
    pub logs: Vec<PathBuf>,
    pub controller: Choice,
    pub mission: MissionRequest,
    pub against: Option<PathBuf>,
    pub from: Option<f64>,
    pub to: Option<f64>,
    /// When the user chose no profile: their overrides, to lay over the settings that a simulation recorded.
    pub overrides: Option<Vec<String>>,
}

pub fn run(request: &Request, context: &Context) -> Result<Finished> {
    let survey = Survey::of(Log::open(&request.logs)?)?;
    let context = &super::recorded::with_recorded_profile(context, request.overrides.as_deref(), &survey)?;
    let config = &context.config;
    let settings = &context.config.replay;
    let uses_markers = match &request.controller {
        Choice::BuiltIn(name) => describe(name)?.uses_markers,
        Choice::Program(_) => true,
        // They find their own, but a log with nothing else has only its camera to set the ticks by.
        Choice::Nodes(_) => runner::select_topics(&survey, config, false).is_err(),
    };
    let selection = runner::select_topics(&survey, config, uses_markers)?;
    let recorded_mission = runner::recorded_mission(&survey).unwrap_or_default();
    let mission = if survey.has_observations() {
        request.mission.complete_but_for_goal(recorded_mission, &request.controller, context)?
    } else {
        request.mission.complete(recorded_mission, &request.controller, context)?
    };
    let reference = request.against.as_ref().map(|run| against::commands_of(run));
    let mut run = Run::start(context, "replay", &[request.logs.as_slice(), reference.as_slice()].concat())?;
    let has_lidar = selection.topic(Role::Scan).is_some();
    let will_drive = has_lidar || !request.controller.is_built_in();
    let mut driver = match &request.controller {
        Choice::Nodes(launch) => {
            let feed = feed::of_log(&survey, &selection, config, request.from)?;
            Some(Box::new(Nodes::start(launch, feed, config)?) as Box<dyn Driver>)
        }
        controller => will_drive.then(|| controller.start(config)).transpose()?,
    };
    let mut comparison = reference
        .map(|path| Comparison::open(&path, settings.tolerance, request.from, request.to, &run))
        .transpose()?;
    let mut playback = Playback::new(&survey, &selection, config, request.from, request.to)?;
    let mut tables = Tables::create(&run, config, &selection)?;
    let bar = progress::Fraction::new("Replaying");
    let had_ticks = playback.play(
        |fraction| bar.set(fraction),
        |source| {
            source.mission = Some(runner::mark_as_replayed(mission, &survey).to_json());
            match &mut driver {
                Some(driver) => runner::run(source, &mut **driver, |source, command| {
                    let t = source.observation().t;
                    let compared = comparison.as_mut().map(|comparison| comparison.compare(t, command)).transpose()?;
                    tables.add(source.tick(), Some(command), |player_track| {
                        let Some(compared) = compared else { return };
                        compared.earlier.iter().for_each(|earlier| player_track.set_twist("earlier run's", *earlier));
                        player_track.events.compare(t, compared.differs);
                    })
                })?,
                None => {
                    while source.advance()? {
                        tables.add(source.tick(), None, |_| {})?;
                    }
                }
            }
            Ok(source.mission.is_none())
        },
    )?;
    let DriverReport { warnings, silence } = driver.map(|driver| driver.report()).unwrap_or_default();
    drop(bar);
    let end = playback.end();
    let PlaybackReport { account, consistency, notes } = playback.finish(&mut tables.check, will_drive);
    let totals = tables.finish(&run, player::thumbnails(&survey, config, request.from, request.to))?;
    if !had_ticks {
        let cause = account
            .notes
            .losses
            .first()
            .cloned()
            .unwrap_or_else(|| format!("It ends at {end:.1} s; choose an earlier --from."));
        bail!("{}: has no message to replay. {cause}", survey.log.name);
    }
    run.note(&notes);
    silence.iter().chain(&warnings).for_each(|warning| run.warn(warning));
    let difference = comparison.map(Comparison::finish).transpose()?;
    if silence.is_some() || difference.as_ref().is_some_and(|difference| !difference.holds) {
        run.status = Status::CheckFailed;
    }
    let duration = (end - request.from.unwrap_or(0.0).max(0.0)).max(0.0);
    let mut fields = json!({
        "controller": will_drive.then(|| request.controller.name()),
        "open_loop": true,
        "simulated": survey.is_simulated(),
        "start_time": account.start.start_time,
        "start_time_ns": account.start.start_time_ns,
        "duration": duration,
        "topics_used": topics_used(&selection),
        "topics_skipped": account.skipped_topics(),
        "lidar_mounting": has_lidar.then_some(account.lidar_mounting),
        "losses": account.notes.losses,
        "against": difference,
    });
    fields
        .as_object_mut()
        .into_iter()
        .zip(json!(totals).as_object())
        .for_each(|(fields, totals)| fields.extend(totals.clone()));
    let outcome = page::Outcome {
        controller: request.controller.name(),
        survey: &survey,
        selection: &selection,
        account: &account,
        totals: &totals,
        difference,
        is_silent: silence.is_some(),
        duration,
    };
    let mut page = outcome.page();
    super::values::add_charts(&run, &mut page);
    contradictions::qualify(&mut page, &consistency);
    run.finish(fields, page)
}

pub(super) fn topics_used(selection: &Selection) -> serde_json::Map<String, serde_json::Value> {
    Role::ALL.iter().filter_map(|role| Some((role.name().to_owned(), json!(selection.topic(*role)?)))).collect()
}
