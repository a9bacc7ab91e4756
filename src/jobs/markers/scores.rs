//! Trials and their scores as tables, JSON and text.

use crate::report::{Page, Rounded, Run};
use crate::vision::evaluation::{Outcome, Score, Trial};
use crate::vision::markers::Method;
use anyhow::Result;
use serde_json::{Value, json};

const FRAME_COLUMNS: [&str; 18] = [
    "file",
    "detector",
    "id",
    "detected",
    "true_distance",
    "true_yaw_deg",
    "true_bearing_deg",
    "angular_speed",
    "distance",
    "yaw_deg",
    "bearing_deg",
    "distance_error",
    "yaw_error_deg",
    "distance_sd_from_pixels",
    "yaw_sd_from_pixels_deg",
    "ambiguous",
    "other_ids",
    "yaw_sd_deg",
];

pub fn to_json(score: Score) -> Value {
    let distance = score.distance;
    let yaw = score.yaw_deg;
    json!({
        "frames": score.frames,
        "detected": score.detected,
        "detection_rate": score.rate(),
        "mean_abs_distance_error": distance.map(|errors| errors.mean_abs),
        "distance_bias": distance.map(|errors| errors.bias),
        "distance_spread": distance.and_then(|errors| errors.spread),
        "distance_error_p95": distance.map(|errors| errors.p95),
        "mean_abs_relative_distance_error": score.relative_distance.map(|errors| errors.mean_abs),
        "relative_distance_bias": score.relative_distance.map(|errors| errors.bias),
        "mean_abs_yaw_error_deg": yaw.map(|errors| errors.mean_abs),
        "yaw_bias_deg": yaw.map(|errors| errors.bias),
        "yaw_spread_deg": yaw.and_then(|errors| errors.spread),
        "yaw_error_p95_deg": yaw.map(|errors| errors.p95),
        "mean_abs_bearing_error_deg": score.bearing_deg.map(|errors| errors.mean_abs),
        "mirror_flips": score.flips,
        "other_ids": score.other_ids,
    })
}

/// Such as `14 of 15 found, off by 2.10 mm (0.42%) and 3.20° on average`.
pub fn to_text(score: Score) -> String {
    let distance = (score.distance.zip(score.relative_distance))
        .map(|(errors, fractions)| format!("{:.2} mm ({:.2}%)", errors.mean_abs * 1000.0, fractions.mean_abs * 100.0));
    let yaw = score.yaw_deg.map(|errors| format!("{:.2}°", errors.mean_abs));
    let errors: Vec<String> = distance.into_iter().chain(yaw).collect();
    let off = if errors.is_empty() { String::new() } else { format!(", off by {} on average", errors.join(" and ")) };
    format!("{} of {} found{off}", score.detected, score.frames)
}

/// The summary's `detectors`. One detector may find harder frames, so each is also scored on those that both found.
pub fn detectors_json<'a>(trials: impl Iterator<Item = &'a Trial> + Clone) -> Value {
    per_detector(|method| {
        let shared = trials.clone().filter(|trial| trial.is_found_by_both());
        let mut fields = to_json(Score::of(trials.clone(), method));
        fields["on_frames_both_found"] = to_json(Score::of(shared, method));
        fields
    })
}

/// An object with each detector's `fields` under its name.
pub fn per_detector(fields: impl Fn(Method) -> Value) -> Value {
    Method::ALL.iter().map(|method| (method.name(), fields(*method))).collect()
}

/// One figure for each detector, in one line of text.
pub fn side_by_side(figure: impl Fn(Method) -> String) -> String {
    Method::REFINED_FIRST.map(|method| format!("{} {}", method.name(), figure(method))).join("; ")
}

/// The same for OpenCV's detectors alone, to follow a figure of ours.
pub fn for_peers(figure: impl Fn(Method) -> String) -> String {
    [Method::Opencv, Method::OpencvApriltag].map(|method| format!("{}: {}", method.name(), figure(method))).join("; ")
}

/// Shows some `columns` of a stored table. One that ends in `_mm` is that column in metres, times 1000.
pub fn show_in_millimetres(run: &Run, page: &mut Page, title: &str, file: &str, columns: &[&str]) -> Result<()> {
    const MAX_ROWS: usize = 60;
    let mut stored = csv::Reader::from_path(run.path(file))?;
    let header = stored.headers()?.clone();
    let mut shown = csv::Writer::from_writer(Vec::new());
    shown.write_record(columns)?;
    for row in stored.records() {
        let row = row?;
        let cell = |name: &str| header.iter().position(|column| column == name).map_or("", |index| &row[index]);
        let in_millimetres = |name| cell(name).parse().map(|metres: f64| format!("{:.2}", 1000.0 * metres));
        shown.write_record(columns.iter().map(|column| match column.strip_suffix("_mm") {
            Some(name) => in_millimetres(name).unwrap_or_default(),
            None => cell(column).to_owned(),
        }))?;
    }
    let name = file.replace(".csv", "_mm.csv");
    run.write(&name, shown.into_inner()?)?;
    page.table(title, &name, MAX_ROWS);
    Ok(())
}

/// Writes `frames.csv`, with a row for each trial and detector.
pub fn write_frames<'a>(run: &Run, trials: impl IntoIterator<Item = &'a Trial>) -> Result<()> {
    let mut table = run.table("frames.csv", &FRAME_COLUMNS)?;
    let metres = |length: Option<f64>| length.map(|length| Rounded(length, 7));
    let degrees = |angle: Option<f64>| angle.map(|angle| Rounded(angle.to_degrees(), 4));
    for trial in trials {
        for method in Method::ALL {
            let truth = trial.truth;
            let Outcome { detected, pose, other_ids } = trial.outcomes[method];
            let uncertainty = pose.and_then(|pose| pose.uncertainty);
            table.row(&[
                &trial.name,
                &method.name(),
                &truth.id,
                &detected,
                &metres(truth.distance),
                &degrees(truth.yaw),
                &degrees(truth.bearing),
                &truth.angular_speed.map(|speed| Rounded(speed, 5)),
                &metres(pose.map(|pose| pose.distance())),
                &degrees(pose.map(|pose| pose.yaw())),
                &degrees(pose.map(|pose| pose.bearing())),
                &metres(trial.distance_error(method)),
                &degrees(trial.yaw_error(method)),
                &metres(uncertainty.map(|error| error.distance_from_pixels)),
                &degrees(uncertainty.map(|error| error.yaw_from_pixels)),
                &pose.and_then(|pose| pose.is_ambiguous()),
                &other_ids,
                &degrees(uncertainty.map(|error| error.yaw())),
            ])?;
        }
    }
    table.finish()
}
