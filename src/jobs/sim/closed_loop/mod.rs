//! `replay --closed-loop`: learn the robot and its place from a log, and let a controller drive there.

mod page;

use super::{failures, run_batches, single};
use crate::config::Override;
use crate::control::{Mission, Need, describe};
use crate::jobs::replay::against::{self, Comparison, Difference};
use crate::jobs::{Choice, Context, Finished, Status, calibrate_robot, map, recorded, replay};
use crate::log::{Log, Survey};
use crate::report::Run;
use crate::report::page::Block;
use crate::robot::trajectory::Trajectory;
use crate::robot::{Pose, wrap_angle};
use crate::robot_calibration::{Learnt, prediction_error, whole_log};
use crate::sim::batch::{Batch, Variant};
use crate::sim::rerun::{MIN_CLEARANCE, Rerun, UNMAPPED_TIME};
use crate::sim::world::World;
use crate::slam::Mapped;
use anyhow::{Result, bail};
use serde_json::json;
use std::ops::Range;
use std::sync::Arc;

/// The model is not known to hold at this many times the speed that the log shows.
const UNSEEN_SPEED: f64 = 2.0;

pub struct Request {
    pub replay: replay::Request,
    /// Their seeds count up from the context's.
    pub trials: u64,
    /// The least fraction of successes.
    pub require: Option<f64>,
    /// How far the simulated robot is from the learnt one.
    pub level: String,
}

struct Results<'a> {
    request: &'a Request,
    mapped: &'a Mapped,
    /// The part of the log that is driven again.
    times: Range<f64>,
    batch: Batch,
    player: Block,
    prediction_error: Option<f64>,
    difference: Option<Difference>,
}

impl Results<'_> {
    fn contacts(&self) -> u64 {
        self.batch.records.iter().map(|record| record.contacts).sum()
    }

    fn min_clearance(&self) -> f64 {
        self.batch.values(MIN_CLEARANCE).into_iter().fold(f64::MAX, f64::min)
    }

    fn unmapped_time(&self) -> f64 {
        self.batch.values(UNMAPPED_TIME).into_iter().fold(0.0, f64::max)
    }

    fn success_rate(&self) -> f64 {
        self.batch.successes() as f64 / self.batch.records.len() as f64
    }

    fn meets_requirement(&self) -> bool {
        self.request.require.is_none_or(|floor| self.success_rate() >= floor)
    }
}

/// The learnt place, with the robot where the real one was at `times.start`.
fn scenario(
    request: &replay::Request,
    mapped: &Mapped,
    path: &Trajectory,
    times: &Range<f64>,
    context: &Context,
) -> Result<Rerun> {
    let map = Arc::new(mapped.grid.clone());
    let recorded_start = path.at(times.start);
    let start = request.mission.start.unwrap_or(Pose { yaw: wrap_angle(recorded_start.yaw), ..recorded_start });
    let takes_map = match &request.controller {
        Choice::BuiltIn(name) => describe(name)?.needs.contains(&Need::Map),
        Choice::Program(_) | Choice::Nodes(_) => true,
    };
    let given = Mission {
        map: takes_map.then(|| map.clone()),
        start: takes_map.then_some(start),
        ..Mission::seeded(context.seed)
    };
    let mission = request.mission.complete(Some(given), &request.controller, context)?;
    Ok(Rerun { world: World::new(mapped.evidence.walls()), map, start, mission, duration: times.end - times.start })
}

fn warn_of_doubts(results: &Results, learnt: &Learnt, run: &mut Run) -> Result<()> {
    if learnt.findings.believed_motors().is_none() {
        run.warn("The log does not show how the robot obeys commands, so the profile's drive is simulated; record the commands too.");
    }
    let top_speed = learnt.config.drive.top_speed;
    if let Some(motors) =
        learnt.findings.believed_motors().filter(|motors| top_speed > UNSEEN_SPEED * motors.seen.speed)
    {
        run.warn(format!(
            "The log shows the robot at up to {:.2} m/s, but drive.top_speed lets it reach {top_speed:.2} m/s; set what yours can do.",
            motors.seen.speed
        ));
    }
    if !results.mapped.is_trusted() {
        run.warn("The map is not to be trusted everywhere; `robot-cli map` says where and why.");
    }
    if results.unmapped_time() > 0.0 {
        run.warn(format!(
            "The robot drove through unmapped space for {:.1} s. Nothing is simulated there, so it may hide an obstacle.",
            results.unmapped_time()
        ));
    }
    if let Choice::BuiltIn(name) = &results.request.replay.controller
        && describe(name)?.uses_markers
    {
        run.warn("The mapped place has no markers, so the controller sees none.");
    }
    Ok(())
}

pub fn run(request: &Request, context: &Context) -> Result<Finished> {
    let replay::Request { logs, controller, against, from, to, overrides, .. } = &request.replay;
    let survey = Survey::of(Log::open(logs)?)?;
    let context = &recorded::with_recorded_profile(context, overrides.as_deref(), &survey)?;
    let reference = against.as_ref().map(|run| against::commands_of(run));
    let mut run = Run::start(context, "replay", &[logs.as_slice(), reference.as_slice()].concat())?;
    let tolerance = context.config.replay.tolerance;
    let comparison = reference.map(|path| Comparison::open(&path, tolerance, None, None, &run)).transpose()?;

    let learnt = calibrate_robot::learn(&survey, &context.config, whole_log::times(None, None), &mut run)?;
    let mapped = map::make(&survey, &learnt.config, whole_log::times(None, None), &mut run)?;
    let path: Trajectory = mapped.path.iter().copied().collect();
    let end = mapped.path[mapped.path.len() - 1].t;
    let times = from.unwrap_or(0.0)..to.unwrap_or(end);
    if times.start >= end {
        bail!("{}: its scans end at {end:.1} s; choose an earlier --from", survey.log.name);
    }
    let scenario = scenario(&request.replay, &mapped, &path, &times, context)?;
    let config = learnt.config.with_values(&[Override::new("sim.level", request.level.as_str())])?;
    if scenario.world.touches(&scenario.start, &config.body) {
        bail!(
            "{}: a body of {} m by {} m does not fit where the robot starts; set body.length and body.width, or another --from",
            survey.log.name,
            config.body.length,
            config.body.width
        );
    }
    let variant = Variant { name: controller.name().to_owned(), flag: None, config, controller: controller.clone() };
    let (mut batch, player) =
        single::run(&scenario, context.seed, &variant, &run, None, controller.start(&variant.config)?)?;
    let others = run_batches(&scenario, &[variant], context.seed.wrapping_add(1), request.trials - 1)?;
    others.into_iter().for_each(|other| batch.append(other));
    failures::report_controller(std::slice::from_ref(&batch), &mut run)?;
    let difference = comparison
        .map(|mut comparison| comparison.compare_stored(&run).and_then(|()| comparison.finish()))
        .transpose()?;

    let prediction_error = prediction_error(&learnt.findings, &learnt.readings, &path);
    let results = Results { request, mapped: &mapped, times, batch, player, prediction_error, difference };
    warn_of_doubts(&results, &learnt, &mut run)?;
    if !results.meets_requirement() || results.difference.as_ref().is_some_and(|difference| !difference.holds) {
        run.status = Status::CheckFailed;
    }
    let fields = json!({
        "controller": controller.name(),
        "open_loop": false,
        "simulated": true,
        "duration": scenario.duration,
        "start_pose": <[f64; 3]>::from(scenario.start),
        "trials": request.trials,
        "successes": results.batch.successes(),
        "success_rate": results.success_rate(),
        "contacts": results.contacts(),
        "least_clearance": results.min_clearance(),
        "unmapped_time": results.unmapped_time(),
        "prediction_error": prediction_error,
        "map_trusted": mapped.is_trusted(),
        "against": results.difference,
    });
    let mut page = page::page(&results, &run)?;
    page.fact("log", &survey.log.name);
    run.finish(fields, page)
}
