//! What only a report on docking has: attempts, and the paths and outcomes over the start poses.

use super::batch::Batch;
use crate::report::chart::{BLACK, Style};
use crate::report::{Chart, Page, Rounded, Run, Series, number_label};
use crate::sim::Scenario;
use crate::stats::{median, quantile};
use anyhow::Result;

pub fn add_to_report(
    scenario: &dyn Scenario,
    batches: &[Batch],
    is_built_in_room: bool,
    run: &Run,
    page: &mut Page,
) -> Result<()> {
    let [sideways, heading, first_attempt, out, aside] =
        ["sideways_error_mm", "heading_error_deg", "first_attempt", "start_out", "start_aside"]
            .map(|key| scenario.measures().iter().position(|measure| measure.key == key).unwrap_or_default());
    let mut starts = run.table("starts.csv", &["variant", "x", "y", "result"])?;
    let mut paths = run.table("paths.csv", &["variant", "x", "y"])?;
    for (number, batch) in batches.iter().enumerate().filter(|(_, batch)| batch.records.len() > 1) {
        let worst = |measure| quantile(&batch.values(measure), 0.95).map_or("none".to_owned(), number_label);
        let seconds =
            median(&batch.records.iter().map(|record| record.seconds).collect::<Vec<_>>()).unwrap_or_default();
        let at_once = batch.values(first_attempt).iter().sum::<f64>();
        let summary = format!(
            "{at_once} at the first attempt; 95% within {} mm and {}°; median {seconds:.1} s",
            worst(sideways),
            worst(heading)
        );
        match page.facts.iter_mut().find(|(name, _)| *name == batch.name) {
            Some((_, fact)) => *fact = format!("{} of {}, {summary}", batch.successes(), batch.records.len()),
            None => page.fact("dockings", summary),
        }
        for record in batch.records.iter().filter(|_| is_built_in_room) {
            let result = match record.outcome {
                Ok(()) if record.measured[first_attempt] > 0.0 => "first attempt",
                Ok(()) => "after a retry",
                Err(_) => "failed",
            };
            starts.row(&[
                &batch.name,
                &Rounded(-record.measured[out], 3),
                &Rounded(record.measured[aside], 3),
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
        let mut chart = Chart::plan_view(
            &format!("starts_{}", number + 1),
            format!("{}: paths, and the result of each start", batch.name),
        )
        .with(Series::new(Style::Path, "first paths", "paths.csv", "x", "y").only("variant", &batch.name).colour(5));
        for (result, colour) in [("first attempt", 0), ("after a retry", 4), ("failed", BLACK)] {
            chart = chart.with(
                Series::new(Style::Points, result, "starts.csv", "x", "y")
                    .only("variant", &batch.name)
                    .only("result", result)
                    .colour(colour),
            );
        }
        if is_built_in_room {
            page.chart(
                chart.note("The middle marker is at 0, 0, on a wall along the y axis. Paths are of the body's centre."),
            );
        }
    }
    starts.finish().and(paths.finish())
}
