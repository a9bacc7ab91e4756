//! What `calibrate` says of the pictures that it could not read, skipped or altered.

use crate::vision::calibration::Calibration;
use crate::vision::calibration::screen::{Entry, Screened, Skip};
use crate::vision::calibration::search::InputLoss;
use std::collections::BTreeMap;

/// The maximum number of pictures that the warnings of one kind name.
const MAX_NAMED: usize = 6;

pub fn of_losses(losses: &[InputLoss]) -> Vec<String> {
    let mut warnings: Vec<String> = losses.iter().take(MAX_NAMED).map(|loss| format!("{:#}", loss.error)).collect();
    if losses.len() > MAX_NAMED {
        warnings.push(format!("{} more pictures are unreadable; skipped.csv lists them", losses.len() - MAX_NAMED));
    }
    warnings
}

pub fn of_proportion(calibration: &Calibration) -> Option<String> {
    let stretch = calibration.solution.chosen.fit.surface.stretch?;
    Some(format!(
        "the print is out of proportion: its squares are {:.2}% {} than wide. The camera was solved with that; print at \
         100%, with \"fit to page\" off, for a true board",
        100.0 * stretch.abs(),
        if stretch > 0.0 { "taller" } else { "less tall" }
    ))
}

/// One line for each thing that was done to some pictures, with their names.
pub fn of_screening(screened: &Screened) -> Vec<String> {
    let mut names_by_remark: BTreeMap<String, Vec<&str>> = BTreeMap::new();
    for entry in &screened.entries {
        for remark in remarks_on(entry) {
            names_by_remark.entry(remark).or_default().push(&entry.name);
        }
    }
    names_by_remark.into_iter().map(|(remark, names)| format!("{}: {remark}", list(&names))).collect()
}

fn remarks_on(entry: &Entry) -> Vec<String> {
    match &entry.view {
        Ok(_) => entry.notes.iter().map(ToString::to_string).collect(),
        // It has a warning of its own.
        Err(Skip::Unreadable { .. }) => Vec::new(),
        // Most frames of a stream are meant to go.
        Err(reason) if entry.streamed && !matches!(reason, Skip::OtherSize(_)) => Vec::new(),
        Err(reason) => vec![format!("skipped, {reason}")],
    }
}

fn list(names: &[&str]) -> String {
    if names.len() > MAX_NAMED {
        format!("{} and {} more", names[..MAX_NAMED].join(", "), names.len() - MAX_NAMED)
    } else {
        names.join(", ")
    }
}
