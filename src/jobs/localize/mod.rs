//! `localize`: where on a map the robot of a log was.

mod page;
mod track;

use super::{Context, Finished, Pose, backdrop, contradictions};
use crate::estimate::consistency::ConsistencyCheck;
use crate::estimate::localize::{Doubt, Finding, Localizer};
use crate::jobs::player::{self, Background};
use crate::log::{Log, Role, Selection, Survey, Ticks, Timeline};
use crate::map::{MapFile, Occupancy};
use crate::report::{Run, progress};
use crate::runner::{self, Source};
use anyhow::{Result, bail};
use serde_json::json;
use std::path::PathBuf;
use track::Track;

pub struct Request {
    pub logs: Vec<PathBuf>,
    pub map: PathBuf,
    pub start: Option<Pose>,
    pub from: Option<f64>,
    pub to: Option<f64>,
    /// When the user chose no profile: their overrides, to lay over the settings that a simulation recorded.
    pub overrides: Option<Vec<String>>,
}

fn check_start(start: &Pose, map: &MapFile, request: &Request, run: &mut Run) -> Result<()> {
    match map.grid.layout.index_at(start.position()).map(|index| map.grid.cells[index]) {
        Some(Occupancy::Free) => {}
        Some(_) => run.warn("--start is not on the map's free floor; check it against the plot."),
        None => {
            let name = request.map.display();
            let Pose { x, y, .. } = start;
            bail!("{name}: --start {x},{y} is outside the map; correct it, or leave it out to search the whole map");
        }
    }
    Ok(())
}

pub fn run(request: &Request, context: &Context) -> Result<Finished> {
    let map = MapFile::load_with_floor(&request.map)?;
    if !map.grid.cells.contains(&Occupancy::Occupied) {
        bail!("{}: has no occupied cell to match scans to; check its `occupied_thresh`", request.map.display());
    }
    let survey = Survey::of(Log::open(&request.logs)?)?;
    let context = &super::recorded::with_recorded_profile(context, request.overrides.as_deref(), &survey)?;
    let config = &context.config;
    let selection = Selection::new(&survey, config, &[Role::Scan, Role::Imu, Role::Odometry])?;
    if selection.topic(Role::Scan).is_none() {
        bail!(
            "{}: has no lidar (LaserScan) topic to match to the map; `robot-cli info` lists what it has",
            survey.log.name
        );
    }
    let inputs: Vec<PathBuf> = request.logs.iter().chain([&request.map]).chain(&map.picture).cloned().collect();
    let mut run = Run::start(context, "localize", &inputs)?;
    map.warnings.iter().for_each(|warning| run.warn(warning));
    request.start.iter().try_for_each(|start| check_start(start, &map, request, &mut run))?;
    if selection.topic(Role::Odometry).is_none() {
        run.warn(
            "The log has no odometry, so the motion comes from the scans alone and may slip along a bare corridor.",
        );
    }
    let mut localizer = Localizer::new(config, &map.grid, request.start, context.seed);
    let mut track = Track::create(&run, config)?;
    let timeline = Timeline::new(&survey, &selection, config)?.for_estimator();
    let mut ticks = Ticks::new(timeline, config.drive.tick_rate, request.from, request.to)?;
    let mut consistency = ConsistencyCheck::new(config.consistency);
    let bar = progress::Fraction::new("Localising");
    runner::read_ahead(
        &mut ticks,
        |fraction| bar.set(fraction),
        |_| Ok(()),
        |source| {
            while source.advance()? {
                consistency.observe(source.observation());
                source.tick().for_each_scan(|observation, stamp_ns| {
                    if localizer.update(observation) { track.add(&localizer, observation, stamp_ns) } else { Ok(()) }
                })?;
            }
            Ok(())
        },
    )?;
    drop(bar);
    let account = ticks.finish();
    let finding = track.convergence.finding(&localizer);
    let mut background = Background::of_map(&localizer.grid, &run)?;
    background.thumbnails = player::thumbnails(&survey, config, request.from, request.to);
    let totals = track.finish(&run, &localizer, &background)?;
    run.note(&account.notes);
    let mounting = account.lidar_mounting;
    let report = consistency.report(mounting);
    report.warnings(&mounting, config).into_iter().for_each(|warning| run.warn(warning));
    let Some(best) = localizer.candidates.first().filter(|_| totals.matched > 0) else {
        bail!(
            "{}: none of its {} scans could be placed on the map; check --from and --to, the map, and the lidar with `robot-cli replay`",
            survey.log.name,
            totals.scans
        );
    };
    if request.start.is_some() && localizer.jumps > 0 {
        run.warn(
            "The estimate jumped to another place: --start was wrong, the robot was carried, or its odometry failed.",
        );
    }
    let triple = <[f64; 3]>::from;
    let candidates = localizer
        .candidates
        .iter()
        .map(|candidate| json!({ "pose": triple(candidate.pose()), "score": candidate.fit.score }));
    let fields = json!({
        "converged": totals.converged_at.is_some() && !report.contradicts_mounting(),
        "final_pose": triple(best.pose()),
        "final_lidar_pose": triple(best.pose().compose(&mounting.pose())),
        "first_pose": totals.first.map(triple),
        "converged_at": totals.converged_at,
        "candidates": candidates.collect::<Vec<_>>(),
        "share_on_walls": best.fit.on_walls,
        "jumps": localizer.jumps,
        "scans": totals.scans,
        "start_time": account.start.start_time,
        "start_time_ns": account.start.start_time_ns,
        "simulated": survey.is_simulated(),
        "lidar_mounting": mounting,
        "map": backdrop::describe(&map.grid),
    });
    let finding = if report.contradicts_mounting() { Finding::Doubtful(Doubt::Mounting) } else { finding };
    let mut page = page::page(&localizer, best, finding, &totals, &run)?;
    contradictions::qualify(&mut page, &report);
    page.fact("log", &survey.log.name);
    page.fact("start", account.start);
    page.fact("map", request.map.display().to_string());
    page.data_label = survey.is_simulated().then(|| "Simulated".to_owned());
    run.finish(fields, page)
}
