//! What only a report on watering has: the plants' totals, and the first trial's plants and files for an app.

use super::results::Results;
use crate::report::{Page, Run};
use crate::sim::water::PLANTS_FILE;
use anyhow::Result;
use serde_json::Value;

const COLUMNS: [&str; 7] = ["id", "name", "dose_l", "received_l", "result", "reason", "reachable"];

pub fn add_to_report(results: &Results, run: &Run, page: &mut Page) -> Result<()> {
    let index_of = |key| results.scenario.measures().iter().position(|measure| measure.key == key).unwrap_or_default();
    for batch in results.batches {
        let [plants, reachable, missed, watered, skipped, wrong, refills] =
            ["plants", "reachable", "missed", "watered", "skipped", "wrong_pots", "refills"]
                .map(|key| batch.values(index_of(key)).iter().sum::<f64>());
        if batch.values(index_of("reachable")).contains(&0.0) {
            page.advise("Some trials had no plant that this robot can reach, and so prove little; see `reachable` in trials.csv.");
        }
        let prefix = if results.batches.len() > 1 { format!("{}, ", batch.name) } else { String::new() };
        page.fact(format!("{prefix}reachable plants watered"), format!("{} of {reachable}", reachable - missed));
        page.fact(
            format!("{prefix}all plants"),
            format!("{plants} listed, {watered} watered, {skipped} skipped; wrong pots {wrong}, refills {refills}"),
        );
    }
    let first = &results.batches[0];
    let mut table = run.table("plants.csv", &COLUMNS)?;
    for (name, contents) in &first.files {
        if !results.is_single {
            run.write(name, contents)?;
        }
        let listed = if *name == PLANTS_FILE { serde_json::from_str(contents)? } else { Value::Null };
        for plant in listed["plants"].as_array().into_iter().flatten() {
            let cells = COLUMNS.map(|column| match &plant[column] {
                Value::Null => String::new(),
                Value::String(text) => text.clone(),
                other => other.to_string(),
            });
            table.row(&cells.each_ref().map(|cell| cell as _))?;
        }
    }
    page.table(format!("Plants of the trial with seed {}", first.records[0].seed), "plants.csv", 40);
    table.finish()
}
