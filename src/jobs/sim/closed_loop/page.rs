//! The report of a replay in closed loop.

use super::Results;
use crate::jobs::commands;
use crate::jobs::map::map_chart;
use crate::jobs::replay::against;
use crate::report::chart::{BLACK, Mark, Style};
use crate::report::{Page, Rounded, Run, Series, Verdict};
use crate::robot::Point;
use crate::sim::rerun::{CONTACT, DISTANCE, MIN_CLEARANCE, UNMAPPED_TIME};
use anyhow::Result;

const MAX_PATH_POINTS: usize = 4000;
const MAX_ROWS: usize = 20;

fn verdict(results: &Results) -> Page {
    let records = &results.batch.records;
    let contacts = match results.contacts() {
        0 => format!("no contact and at least {:.0} mm of clearance", 1e3 * results.min_clearance()),
        1 => "1 contact".to_owned(),
        count => format!("{count} contacts"),
    };
    let mut headline = match &records[..] {
        [only] => {
            let ending = only
                .outcome
                .as_ref()
                .err()
                .filter(|_| only.contacts == 0)
                .map(|failure| format!(", and gave up ({})", failure.name()));
            let distance = only.measured.get(DISTANCE);
            format!(
                "The controller drove {distance:.1} m in {:.0} s, with {contacts}{}.",
                only.seconds,
                ending.unwrap_or_default()
            )
        }
        _ => format!("{} of {} trials succeeded, with {contacts}.", results.batch.successes(), records.len()),
    };
    if let Some(floor) = results.request.require.filter(|_| !results.meets_requirement()) {
        headline += &format!(" That is below the required {}%.", 100.0 * floor);
    }
    if results.unmapped_time() > 0.0 {
        headline += " It entered unmapped space.";
    }
    let mismatch = results.difference.as_ref().and_then(|difference| difference.first.as_ref());
    if let Some(mismatch) = mismatch {
        headline += &format!(" Its commands differ from the earlier run's from {:.2} s on.", mismatch.t);
    }
    let is_in_doubt = results.unmapped_time() > 0.0 || !results.mapped.is_trusted();
    let verdict = match results.batch.successes() {
        successes if successes == 0 || !results.meets_requirement() || mismatch.is_some() => Verdict::Bad,
        successes if successes < records.len() || is_in_doubt => Verdict::Caution,
        _ => Verdict::Good,
    };
    let mut page = Page::new("Replay in closed loop", verdict, headline);
    page.data_label = Some("Simulated".to_owned());
    match records.iter().position(|record| record.outcome.is_err()) {
        Some(0) => page.advise("Press W in the report's player to see what went wrong."),
        Some(index) => {
            page.advise(format!("The same command with `--seed {} --trials 1` plays a failure.", records[index].seed))
        }
        None if records.len() == 1 => page.advise("One trial proves little; --trials 20 gives a success rate."),
        None => {}
    }
    page.advise("`sim` goes on from this run's files, with --robot robot.toml --map map.yaml.");
    page
}

fn write_paths(results: &Results, run: &Run) -> Result<()> {
    let mut table = run.table("path.csv", &["kind", "x", "y"])?;
    let mut add = |kind: &str, position: Point| table.row(&[&kind, &Rounded(position.x, 3), &Rounded(position.y, 3)]);
    let recorded: Vec<_> = results.mapped.path.iter().filter(|pose| results.times.contains(&pose.t)).collect();
    let stride = recorded.len().div_ceil(MAX_PATH_POINTS).max(1);
    recorded.iter().step_by(stride).try_for_each(|pose| add("recorded", pose.value.position()))?;
    let simulated = &results.batch.records[0].path;
    simulated.iter().try_for_each(|position| add("simulated", *position))?;
    simulated.iter().take(1).try_for_each(|position| add("start", *position))?;
    results.batch.world.landmarks.iter().try_for_each(|contact| add(contact.name, contact.position))?;
    table.finish()
}

fn write_trials(results: &Results, run: &Run) -> Result<()> {
    let measures = [MIN_CLEARANCE, UNMAPPED_TIME, DISTANCE];
    let columns = [&["seed", "outcome", "seconds", "contacts"][..], &measures.map(|measure| measure.key)].concat();
    let mut table = run.table("trials.csv", &columns)?;
    for record in &results.batch.records {
        let outcome = record.outcome.as_ref().map_or_else(|failure| failure.name(), |()| "success");
        let [clearance, unmapped, distance] = measures.map(|measure| Rounded(record.measured.get(measure), 3));
        table.row(&[
            &record.seed,
            &outcome,
            &Rounded(record.seconds, 2),
            &record.contacts,
            &clearance,
            &unmapped,
            &distance,
        ])?;
    }
    table.finish()
}

pub fn page(results: &Results, run: &Run) -> Result<Page> {
    let mut page = verdict(results);
    page.fact("controller", results.request.replay.controller.name());
    let error = results.prediction_error.map(|error| format!("{:.0} mm", 1e3 * error));
    page.fact("the model's error, 2 s ahead", error.unwrap_or_else(|| "unknown".to_owned()));
    write_paths(results, run)?;
    let marks = |style, kind: &str| Series::new(style, kind, "path.csv", "x", "y").only("kind", kind);
    let chart = map_chart(results.mapped, "The recorded path, and the controller's in the first trial", run)?
        .with(marks(Style::Path, "recorded").colour(3).dashed())
        .with(marks(Style::Path, "simulated").colour(0))
        .with(marks(Style::Points, "start").colour(BLACK))
        .with(marks(Style::Points, CONTACT).colour(1).mark(Mark::Cross));
    page.chart(
        chart.note("Grey space is unmapped: the lidar never saw it, and the simulated robot meets nothing there."),
    );
    page.blocks.push(results.player.clone());
    let earlier = results.difference.as_ref().map(|_| ("earlier run", against::FILE));
    commands::charts(earlier.as_slice()).into_iter().for_each(|chart| page.chart(chart));
    write_trials(results, run)?;
    page.table("Trials (s, m)", "trials.csv", MAX_ROWS);
    Ok(page)
}
