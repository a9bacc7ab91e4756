//! What only a report on watering has: the plants' totals, and the first trial's plants and files for an app.

use super::results::Results;
use super::scenarios::Kind;
use crate::control::water::{Failure, SkipReason};
use crate::report::{Page, Run, Verdict};
use crate::sim::water::{
    MISSED, PLANTS, PLANTS_FILE, PlantRecord, PlantResult, PlantsFile, REACHABLE, REFILLS, SKIPPED, WATERED, WRONG_POTS,
};
use anyhow::Result;

const COLUMNS: [&str; 7] = ["id", "name", "dose_l", "received_l", "result", "reason", "reachable"];

/// The headline and the advice name this many skipped plants; the table has the rest.
const MAX_NAMED: usize = 4;

fn name_of(plant: &PlantRecord) -> String {
    match plant.name.as_str() {
        "" => format!("plant {}", plant.id),
        name => format!("plant {} ({})", plant.id, crate::input::excerpt(name)),
    }
}

/// The controller's reason in words, and then what the judge knows of it.
fn why_skipped(plant: &PlantRecord) -> String {
    let reason = SkipReason::named(plant.reason.as_deref().unwrap_or_default());
    let reason = match &reason {
        SkipReason::Known(Failure::Unreachable) => "no viewpoint could be reached",
        SkipReason::Known(Failure::TagNotFound) => "no side showed its tag",
        SkipReason::Known(Failure::NoRoom) => "its tag was seen, but there was no room to work in front of it",
        SkipReason::Known(Failure::Timeout) => "getting there took longer than water.visit_timeout",
        SkipReason::Known(Failure::NoWater) => "the tank was low, and refilling failed",
        SkipReason::Known(Failure::NoFlow) => "the pump ran, but the gauge did not fall",
        SkipReason::Other(words) if words.is_empty() => "the controller gave no reason",
        other => other.name(),
    };
    let truth = if plant.reachable {
        "It was within reach."
    } else if plant.pot.tag_yaw.is_none() {
        "The trial left this pot untagged; `--set water_trial.untagged_chance=0` tags them all."
    } else {
        "The trial turned its tag to a side with no room; `--set water_trial.careless_chance=0` seeks a better one. \
         If there is none, move the pot."
    };
    format!("{reason}. {truth}")
}

/// A round succeeds although it skips plants that are out of reach, so the headline must not leave it at that.
fn tell_of_skipped(results: &Results, plants: &[PlantRecord], page: &mut Page) {
    let skipped: Vec<&PlantRecord> = plants.iter().filter(|plant| plant.result == PlantResult::Skipped).collect();
    let named = || skipped.iter().take(MAX_NAMED);
    if results.is_single && !skipped.is_empty() {
        let each =
            named().map(|plant| format!("{} as {}", name_of(plant), plant.reason.as_deref().unwrap_or_default()));
        let rest = (skipped.len() > MAX_NAMED).then(|| format!("and {} more", skipped.len() - MAX_NAMED));
        page.headline += &format!(" It skipped {}.", each.chain(rest).collect::<Vec<_>>().join(", "));
    }
    // A camera that sees no tag is the one cause of them all.
    if !results.is_flawed {
        let trial = if results.is_single { "It" } else { "The first trial" };
        named().for_each(|plant| page.advise(format!("{trial} skipped {}: {}", name_of(plant), why_skipped(plant))));
    }
}

/// As `plants.json` writes them, in the order of `COLUMNS`.
fn cells(plant: &PlantRecord) -> [String; 7] {
    let fields = serde_json::json!(plant);
    COLUMNS.map(|column| match &fields[column] {
        serde_json::Value::Null => String::new(),
        serde_json::Value::String(text) => text.clone(),
        other => other.to_string(),
    })
}

pub fn add_to_report(results: &Results, run: &Run, page: &mut Page) -> Result<()> {
    for batch in results.batches {
        let total = |measure| batch.values(measure).iter().sum::<f64>();
        let plants = total(PLANTS);
        let reachable = total(REACHABLE);
        let skipped = total(SKIPPED);
        if batch.values(REACHABLE).contains(&0.0) {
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
        page.fact(format!("{prefix}reachable plants watered"), format!("{} of {reachable}", reachable - total(MISSED)));
        page.fact(
            format!("{prefix}all plants"),
            format!(
                "{plants} listed, {} watered, {skipped} skipped; wrong pots {}, refills {}",
                total(WATERED),
                total(WRONG_POTS),
                total(REFILLS)
            ),
        );
    }
    let first = &results.batches[0];
    let mut table = run.table("plants.csv", &COLUMNS)?;
    for (name, contents) in &first.files {
        if !results.is_single {
            run.write(name, contents)?;
        }
        if *name == PLANTS_FILE {
            let PlantsFile { plants } = serde_json::from_str(contents)?;
            tell_of_skipped(results, &plants, page);
            plants.iter().try_for_each(|plant| table.row(&cells(plant).each_ref().map(|cell| cell as _)))?;
        }
    }
    page.table(format!("Plants of the trial with seed {}", first.records[0].seed), "plants.csv", 40);
    table.finish()
}
