//! `info`: what a log or a live source holds, and what is wrong with it.

use super::{Context, Finished, Status};
use crate::estimate::consistency::ConsistencyCheck;
use crate::log::network::Capture;
use crate::log::{Inventory, Log, Reading, Survey, Topic, take_inventory};
use crate::output::Notes;
use crate::output::interrupt::Deferral;
use crate::report::{progress, summary_head};
use crate::ros::link::{Address, Link};
use anyhow::Result;
use serde_json::json;
use std::path::PathBuf;

pub fn run(logs: &[PathBuf], context: &Context) -> Result<Finished> {
    match logs {
        [source] if Address::is_one(source) => listen(source, context),
        _ => diagnose(logs, &Survey::of(Log::open(logs)?)?, Notes::default(), context),
    }
}

/// Records a few seconds, and takes them as any other log.
fn listen(source: &PathBuf, context: &Context) -> Result<Finished> {
    let _deferral = Deferral::new();
    let settings = &context.config.live;
    let link = Link::open(&Address::parse(&source.to_string_lossy())?)?;
    let file = tempfile::NamedTempFile::new()?;
    let bar = progress::Fraction::new("Listening");
    let capture = Capture::start(&link, &[], settings.patience.min(2.0 * settings.listen_time))?;
    let captured = capture.record(file.path(), Some(settings.listen_time), |t| bar.set(t / settings.listen_time))?;
    drop(bar);
    let mut log = Log::open(&[file.path().to_owned()])?;
    log.name = link.address.to_string();
    // Its other warnings are about the file, which is not kept.
    let warnings = if captured.has_dropouts { captured.notes.warnings } else { Vec::new() };
    let notes = Notes { losses: captured.notes.losses, warnings };
    let mut finished = diagnose(std::slice::from_ref(source), &Survey::of(log)?, notes, context)?;
    let silent = captured.counts.iter().filter(|(_, count)| **count == 0).map(|(one, _)| one.topic.as_str());
    let graph = link.node.graph();
    let listening =
        graph.subscribed.iter().filter(|one| crate::live::takes_commands(one)).map(|one| one.topic.as_str());
    for (field, lead, topics) in [
        ("silent_topics", "Published, but silent", silent.collect::<Vec<_>>()),
        ("command_topics", "Subscribed to, for commands", listening.collect()),
    ] {
        finished.text +=
            &format!("{lead}: {}.\n", if topics.is_empty() { "none".to_owned() } else { topics.join(", ") });
        finished.summary[field] = json!(topics);
    }
    Ok(finished)
}

fn diagnose(logs: &[PathBuf], survey: &Survey, notes: Notes, context: &Context) -> Result<Finished> {
    let bar = progress::Fraction::new("Reading");
    let mut check = ConsistencyCheck::new(context.config.consistency);
    let watch = |reading: &Reading| match reading {
        Reading::Scan(logged) => check.add_scan(&logged.scan),
        Reading::Imu(sample) => check.add_imu(sample),
        Reading::Odometry(odometry) => check.add_odometry(odometry),
        _ => {}
    };
    let mut inventory = take_inventory(survey, &context.config, |fraction| bar.set(fraction), watch)?;
    inventory.notes.absorb(notes);
    if let Some(mounting) = &inventory.lidar_mounting {
        let report = check.report(*mounting);
        let warnings = report.warnings(mounting, &context.config);
        warnings.into_iter().for_each(|warning| inventory.notes.warn(warning));
        inventory.findings.gyro_bias = report.gyro_bias.or(inventory.findings.gyro_bias);
    }
    let notes = &inventory.notes;
    let mut summary = summary_head(context, "info", logs, &json!(inventory));
    summary["losses"] = json!(notes.losses);
    summary["warnings"] = json!([&notes.losses[..], &notes.warnings].concat());
    summary["settings"] = context.config.profile().to_json();
    let status = if notes.losses.is_empty() { Status::Done } else { Status::InputLost };
    Ok(Finished { summary, text: listing(&survey.log.name, &inventory), status })
}

fn listing(name: &str, inventory: &Inventory) -> String {
    let mut lines =
        vec![format!("{name}: {}, {:.1} s from {}", inventory.container, inventory.duration, inventory.start)];
    lines.extend(topic_lines(&inventory.topics));
    lines.extend(sensor_lines(inventory));
    lines.join("\n") + "\n"
}

fn column_width<'a>(cells: impl Iterator<Item = &'a String>) -> usize {
    const WIDEST: usize = 60;
    cells.map(|cell| cell.chars().count()).max().unwrap_or(0).clamp("topic".len(), WIDEST)
}

fn topic_lines(topics: &[Topic]) -> Vec<String> {
    let names = column_width(topics.iter().map(|topic| &topic.name));
    let types = column_width(topics.iter().map(|topic| &topic.type_name));
    let mut lines =
        vec![format!("  {:names$}  {:types$}  {:>8}  {:>9}  {:>11}", "topic", "type", "count", "rate", "longest gap")];
    for Topic { name, type_name, count, rate_hz, longest_gap, skipped } in topics {
        let rate = rate_hz.map(|rate| format!("{rate:.1} Hz")).unwrap_or_default();
        let gap = longest_gap.map(|gap| format!("{gap:.2} s")).unwrap_or_default();
        let remark = if *skipped { "  skipped" } else { "" };
        let line = format!("  {name:names$}  {type_name:types$}  {count:>8}  {rate:>9}  {gap:>11}{remark}");
        lines.push(line.trim_end().to_owned());
    }
    lines
}

fn sensor_lines(inventory: &Inventory) -> Vec<String> {
    let findings = &inventory.findings;
    let mut lines = Vec::new();
    if let Some(mounting) = inventory.lidar_mounting
        && let Some(no_return) = findings.no_return_share
        && let Some(unusable) = findings.unusable_share
    {
        lines.push(format!(
            "Lidar: {mounting}; {:.1}% of beams have no return and {:.1}% are unusable.",
            no_return * 100.0,
            unusable * 100.0
        ));
    }
    if let Some((bias, noise)) = findings.gyro_bias.zip(findings.gyro_noise) {
        lines.push(format!("Gyro: bias {bias:.5} rad/s and noise {noise:.5} rad/s while standing still."));
    } else if findings.mean_accel.is_some() {
        lines.push("Gyro: the robot never stands still for a second, so the bias is unknown.".to_owned());
    }
    if let Some(ratio) = findings.gyro_to_odometry {
        lines.push(format!("The gyro turns {ratio:.2} times as far as the odometry."));
    }
    lines
}
