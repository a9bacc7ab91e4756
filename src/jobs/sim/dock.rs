//! What only a report on docking has: attempts, and the paths and outcomes over the start poses.

use super::path::{segments, write_segments};
use crate::math::stats::quantile;
use crate::report::chart::{BLACK, Mark, Style};
use crate::report::{Chart, Page, Rounded, Run, Series, number_label};
use crate::robot::Point;
use crate::sim::batch::{Batch, PATHS_KEPT};
use crate::sim::dock::{FIRST_ATTEMPT, HEADING_ERROR_DEG, SIDEWAYS_ERROR_MM, START_ASIDE, START_OUT};
use crate::sim::world::rectangle;
use anyhow::Result;

/// The wall, as far as any variant strays so that their plots share a scale, and the dock from it to its connector.
fn write_dock(batches: &[Batch], run: &Run) -> Result<()> {
    let points = batches.iter().flat_map(|batch| &batch.records).flat_map(|record| &record.path);
    let reach = points.map(|point| point.y.abs()).fold(0.25, f64::max);
    let outline = |face: Point| rectangle(Point::y() * -0.02, face + Point::y() * 0.02);
    let dock = batches[0].world.landmarks.iter().flat_map(|connector| outline(connector.position));
    write_segments(run, "dock.csv", dock.chain([[Point::y() * -reach, Point::y() * reach]]))
}

pub fn add_to_report(batches: &[Batch], is_built_in_room: bool, run: &Run, page: &mut Page) -> Result<()> {
    let mut starts = run.table("starts.csv", &["variant", "x", "y", "result"])?;
    let mut paths = run.table("paths.csv", &["variant", "x", "y"])?;
    if is_built_in_room && batches[0].records.len() > 1 {
        write_dock(batches, run)?;
    }
    for (number, batch) in batches.iter().enumerate().filter(|(_, batch)| batch.records.len() > 1) {
        let worst = |measure| quantile(&batch.values(measure), 0.95).map(number_label);
        let errors = worst(SIDEWAYS_ERROR_MM).zip(worst(HEADING_ERROR_DEG));
        let within =
            errors.map(|(sideways, heading)| format!("; 95% within {sideways} mm and {heading}°")).unwrap_or_default();
        let time = batch.seconds_to_succeed().map(|seconds| format!("; median {seconds:.1} s")).unwrap_or_default();
        let at_once = batch.values(FIRST_ATTEMPT).iter().sum::<f64>().abs();
        let summary = format!("{at_once} at the first attempt{within}{time}");
        match page.facts.iter_mut().find(|(name, _)| *name == batch.name) {
            Some((_, fact)) => *fact = format!("{} of {}, {summary}", batch.successes(), batch.records.len()),
            None => page.fact("dockings", summary),
        }
        for record in batch.records.iter().filter(|_| is_built_in_room) {
            let result = match record.outcome {
                Ok(()) if record.measured.get(FIRST_ATTEMPT) > 0.0 => "first attempt",
                Ok(()) => "after a retry",
                Err(_) => "failed",
            };
            starts.row(&[
                &batch.name,
                &Rounded(-record.measured.get(START_OUT), 3),
                &Rounded(record.measured.get(START_ASIDE), 3),
                &result,
            ])?;
            record
                .path
                .iter()
                .try_for_each(|point| paths.row(&[&batch.name, &Rounded(point.x, 3), &Rounded(point.y, 3)]))?;
            if !record.path.is_empty() {
                paths.row(&[&batch.name, &f64::NAN, &f64::NAN])?;
            }
        }
        let driven = match batch.records.len() as u64 {
            ..=PATHS_KEPT => "paths".to_owned(),
            _ => format!("paths of the first {PATHS_KEPT} trials"),
        };
        let start = |result: &str, label: &str| {
            Series::new(Style::Points, label, "starts.csv", "x", "y")
                .only("variant", &batch.name)
                .only("result", result)
        };
        let chart = Chart::plan_view(
            &format!("starts_{}", number + 1),
            format!("{}: paths, and the result of each start", batch.name),
        )
        .with(segments("dock and wall", "dock.csv").colour(BLACK))
        .with(Series::new(Style::Path, driven, "paths.csv", "x", "y").only("variant", &batch.name).colour(5))
        .with(start("first attempt", "docked at once").colour(0))
        .with(start("after a retry", "after a retry").colour(4))
        .with(start("failed", "failed").mark(Mark::Cross).colour(1));
        if is_built_in_room {
            page.chart(chart.note("Paths are of the body's centre, so they end half a body short of the dock."));
        }
    }
    starts.finish().and(paths.finish())
}
