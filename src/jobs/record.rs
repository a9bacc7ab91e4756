//! `record`: a live source's topics as an MCAP file.

use super::{Address, Context, Finished};
use crate::log::network::{Capture, Captured, METADATA_FILE};
use crate::output::console;
use crate::output::interrupt::Deferral;
use crate::report::{Page, Run, Verdict};
use crate::ros::link::Link;
use anyhow::Result;
use serde_json::json;
use std::path::Path;

pub const FILE: &str = "recording.mcap";
const TOPICS: &str = "topics.csv";

pub struct Request {
    pub source: Address,
    /// Empty for all.
    pub topics: Vec<String>,
    pub to: Option<f64>,
}

pub fn run(request: &Request, context: &Context) -> Result<Finished> {
    let _deferral = Deferral::new();
    let mut run = Run::start(context, "record", &[request.source.to_string().into()])?;
    let link = Link::open(&request.source)?;
    let capture = Capture::start(&link, &request.topics, context.config.live.patience)?;
    let path = run.lasting_path(FILE)?;
    let until = request.to.map_or("until Ctrl-C".to_owned(), |to| format!("for {to} s"));
    console::tell(&format!("Recording to {} {until}.", path.display()));
    let captured = capture.record(&path, request.to, |t| console::show_status(&format!("{t:.0} s")));
    console::clear_status();
    let captured = captured?;
    drop(link);
    captured.metadata.iter().try_for_each(|metadata| run.write(METADATA_FILE, metadata))?;
    run.note(&captured.notes);
    let mut table = run.table(TOPICS, &["topic", "type", "count"])?;
    captured.counts.iter().try_for_each(|(one, count)| table.row(&[&one.topic, &one.type_name, count]))?;
    table.finish()?;
    let topics =
        captured.counts.iter().map(|(one, count)| json!({ "name": one.topic, "type": one.type_name, "count": count }));
    let fields = json!({
        "duration": captured.duration,
        "messages": captured.counts.values().sum::<u64>(),
        "topics": topics.collect::<Vec<_>>(),
        "losses": captured.notes.losses,
    });
    run.finish(fields, page(request, &captured, &path))
}

fn page(request: &Request, captured: &Captured, path: &Path) -> Page {
    let verdict =
        if captured.notes.losses.is_empty() && !captured.has_dropouts { Verdict::Good } else { Verdict::Caution };
    let topics = captured.counts.values().filter(|count| **count > 0).count();
    let headline = format!("Recorded {:.1} s of {topics} topics.", captured.duration);
    let mut page = Page::new(format!("Recording of {}", request.source), verdict, headline);
    page.fact("Messages", captured.counts.values().sum::<u64>());
    page.fact("Recording", path.display());
    page.advise("`robot-cli info` checks the recording, and `robot-cli calibrate-robot` learns the robot from it.");
    page.table("Topics", TOPICS, captured.counts.len());
    page
}
