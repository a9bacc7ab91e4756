//! `calibrate-robot`: a robot's profile from one drive.

mod page;
mod plots;

use super::{Context, Finished};
use crate::config::Config;
use crate::log::{Log, Survey};
use crate::output::Notes;
use crate::report::{Run, progress};
use crate::robot_calibration::{Learnt, Quantity, quantities, whole_log};
use anyhow::Result;
use serde_json::{Map, Value, json};
use std::ops::RangeInclusive;
use std::path::PathBuf;

pub struct Request {
    pub logs: Vec<PathBuf>,
    pub from: Option<f64>,
    pub to: Option<f64>,
    /// When the user chose no profile: their overrides, to lay over the settings that a simulation recorded.
    pub overrides: Option<Vec<String>>,
}

/// Learns the robot, and writes its profile into the run.
pub(super) fn learn(survey: &Survey, config: &Config, times: RangeInclusive<f64>, run: &mut Run) -> Result<Learnt> {
    const HEAD: &str =
        "# Written by calibrate-robot. Pass it to --robot. `robot-cli config robot.toml` explains each setting.\n";
    let bar = progress::Fraction::new("Calibrating");
    let mut notes = Notes::default();
    let learnt = Learnt::from_log(survey, config, times, &mut notes, move |fraction| bar.set(fraction));
    run.note(&notes);
    let learnt = learnt?;
    run.write("robot.toml", format!("{HEAD}{}", learnt.config.profile().to_short_toml()))?;
    Ok(learnt)
}

fn found_fields(learnt: &Learnt) -> Map<String, Value> {
    let fields = learnt.findings.found.iter().map(|(quantity, found)| {
        let is_flag = *quantity == Quantity::LidarUpsideDown;
        let shown = |value: f64| if is_flag { json!(value != 0.0) } else { json!(value) };
        let before = quantities::stated(*quantity, &learnt.stated);
        (
            quantities::name(*quantity),
            json!({ "value": shown(found.value), "sd": found.deviation, "before": shown(before) }),
        )
    });
    fields.collect()
}

pub fn run(request: &Request, context: &Context) -> Result<Finished> {
    let survey = Survey::of(Log::open(&request.logs)?)?;
    let context = &super::recorded::with_recorded_profile(context, request.overrides.as_deref(), &survey)?;
    let mut run = Run::start(context, "calibrate-robot", &request.logs)?;
    let learnt = learn(&survey, &context.config, whole_log::times(request.from, request.to), &mut run)?;
    let findings = &learnt.findings;
    let unknown: Vec<Quantity> = Quantity::ALL.into_iter().filter(|one| findings.value(*one).is_none()).collect();
    let fields = json!({
        "found": found_fields(&learnt),
        "unknown": unknown,
        "mask": findings.sensors.mask,
        "noise": findings.noise,
        "seen": findings.motors.as_ref().map(|motors| motors.seen),
        "wheels": learnt.wheel_sizes(),
        "duration": learnt.readings.duration(),
        "share_matched": findings.sensors.motion.matched_fraction(),
        "stated_mounting": learnt.readings.stated_mounting,
        "simulated": survey.is_simulated(),
    });
    let mut page = page::page(&learnt, &run)?;
    page.fact("log", &survey.log.name);
    page.data_label = survey.is_simulated().then(|| "Simulated".to_owned());
    run.finish(fields, page)
}
