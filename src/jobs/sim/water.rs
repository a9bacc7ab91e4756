//! What only a report on watering has: the plants' totals, and the first trial's plants and files for an app.

use super::Kind;
use super::results::Results;
use crate::report::{Page, Run, Verdict};
use crate::sim::water::PLANTS_FILE;
use anyhow::Result;
use serde_json::Value;

const COLUMNS: [&str; 7] = ["id", "name", "dose_l", "received_l", "result", "reason", "reachable"];

/// The headline and the advice name this many skipped plants; the table has the rest.
const MOST_NAMED: usize = 4;

fn name_of(plant: &Value) -> String {
    match plant["name"].as_str().filter(|name| !name.is_empty()) {
        Some(name) => format!("plant {} ({})", plant["id"], crate::input::excerpt(name)),
        None => format!("plant {}", plant["id"]),
    }
}

/// The controller's reason in words, and then what the judge knows of it.
fn why_skipped(plant: &Value) -> String {
    let reason = match plant["reason"].as_str().unwrap_or_default() {
        "unreachable" => "no viewpoint could be reached",
        "tag_not_found" => "no side showed its tag",
        "no_room" => "its tag was seen, but there was no room to work in front of it",
        "timeout" => "getting there took longer than water.visit_timeout",
        "no_water" => "the tank was low, and refilling failed",
        "no_flow" => "the pump ran, but the gauge did not fall",
        "" => "the controller gave no reason",
        other => other,
    };
    let truth = if plant["reachable"] == true {
        "It was within reach."
    } else if plant["pot"]["tag_yaw"].is_null() {
        "The trial left this pot untagged; `--set water_trial.untagged_chance=0` tags them all."
    } else {
        "The trial turned its tag to a side with no room; `--set water_trial.careless_chance=0` seeks a better one. \
         If there is none, move the pot."
    };
    format!("{reason}. {truth}")
}

/// A round succeeds although it skips plants that are out of reach, so the headline must not leave it at that.
fn tell_of_skipped(results: &Results, plants: &[Value], page: &mut Page) {
    let skipped: Vec<&Value> = plants.iter().filter(|plant| plant["result"] == "skipped").collect();
    let named = || skipped.iter().take(MOST_NAMED);
    if results.is_single && !skipped.is_empty() {
        let each =
            named().map(|plant| format!("{} as {}", name_of(plant), plant["reason"].as_str().unwrap_or_default()));
        let rest = (skipped.len() > MOST_NAMED).then(|| format!("and {} more", skipped.len() - MOST_NAMED));
        page.headline += &format!(" It skipped {}.", each.chain(rest).collect::<Vec<_>>().join(", "));
    }
    // A camera that sees no tag is the one cause of them all.
    if !results.is_flawed {
        let trial = if results.is_single { "It" } else { "The first trial" };
        named().for_each(|plant| page.advise(format!("{trial} skipped {}: {}", name_of(plant), why_skipped(plant))));
    }
}

pub fn add_to_report(results: &Results, run: &Run, page: &mut Page) -> Result<()> {
    let index_of = |key| results.scenario.measures().iter().position(|measure| measure.key == key).unwrap_or_default();
    for batch in results.batches {
        let [plants, reachable, missed, watered, skipped, wrong, refills] =
            ["plants", "reachable", "missed", "watered", "skipped", "wrong_pots", "refills"]
                .map(|key| batch.values(index_of(key)).iter().sum::<f64>());
        if batch.values(index_of("reachable")).contains(&0.0) {
            page.advise("Some trials had no plant that this robot can reach, and so prove little; see `reachable` in trials.csv.");
        }
        if skipped > 0.0 && !results.is_single && results.batches.len() == 1 {
            page.headline += &format!(" {skipped} of {plants} plants were skipped.");
        }
        // A generated room has plants out of reach on purpose; the user's own are all meant to be watered.
        let is_own_list = matches!(results.request.kind, Kind::Water { plants: Some(_), .. });
        if skipped > 0.0 && is_own_list && page.verdict == Verdict::Good {
            page.verdict = Verdict::Caution;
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
        let plants = listed["plants"].as_array().map_or(&[][..], Vec::as_slice);
        tell_of_skipped(results, plants, page);
        for plant in plants {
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
