//! `export`: topics as CSV in the form that `replay` reads, and camera frames as pictures.

use super::{Context, Finished};
pub use crate::log::Extract;
use crate::log::{Content, Export, Log, Rows, Survey, Value};
use crate::report::table::Cell;
use crate::report::{Page, Rounded, Run, TableWriter, Verdict, progress};
use crate::ros::message::Picture;
use anyhow::Result;
use serde_json::json;
use std::collections::BTreeMap;
use std::path::PathBuf;

/// The table that lists the others, less `.csv`.
const INDEX: &str = "topics";
/// The log is read twice, and this fraction of the progress bar is for the first time.
const FIRST_PASS: f64 = 0.2;
const MAX_STEM_LENGTH: usize = 100;
const MAX_TOPICS_SHOWN: usize = 200;

pub struct Request {
    pub logs: Vec<PathBuf>,
    pub extract: Extract,
}

impl Cell for Value {
    fn write(&self, line: &mut Vec<u8>) {
        match self {
            Self::Empty => {}
            Self::Unsigned(value) => value.write(line),
            Self::Bool(value) => value.write(line),
            Self::Integer(value) => value.write(line),
            Self::Single(value) => value.write(line),
            Self::Double(value) => value.write(line),
            Self::Word(word) => line.extend_from_slice(word.as_bytes()),
            Self::Text(text) => text.write(line),
        }
    }
}

/// The files of one topic.
struct Output {
    /// The name of its table less `.csv`, and of its folder of pictures.
    stem: String,
    table: Option<TableWriter>,
    messages: u64,
}

impl Output {
    fn add(&mut self, run: &mut Run, t: f64, content: Content) -> Result<()> {
        match content {
            Content::Rows(rows) => self.write_rows(run, t, &rows)?,
            Content::Picture(picture) => self.write_picture(run, t, &picture)?,
        }
        self.messages += 1;
        Ok(())
    }

    fn write_rows(&mut self, run: &Run, t: f64, rows: &Rows) -> Result<()> {
        let time = Rounded(t, 9);
        for row in &rows.rows {
            let table = match &mut self.table {
                Some(table) => table,
                None => {
                    let names = rows.columns.names();
                    let header: Vec<&str> = ["t"].into_iter().chain(names.iter().map(String::as_str)).collect();
                    self.table.insert(run.table(&format!("{}.csv", self.stem), &header)?)
                }
            };
            let mut cells: Vec<&dyn Cell> = vec![&time];
            cells.extend(row.iter().map(|value| value as &dyn Cell));
            table.row(&cells)?;
        }
        Ok(())
    }

    fn write_picture(&mut self, run: &mut Run, t: f64, picture: &Picture) -> Result<()> {
        let file = match picture.to_file() {
            Ok(file) => file,
            Err(error) => {
                run.lose(format!("Frames of {} are lost: {error}.", self.stem));
                return Ok(());
            }
        };
        if let Some(caveat) = file.caveat {
            run.warn(format!("Frames of {} {caveat}.", self.stem));
        }
        let name = format!("{}/{:06}.{}", self.stem, self.messages, file.extension);
        run.write(&name, &file.bytes)?;
        self.write_rows(run, t, &Rows::one(&["file"], vec![Value::Text(name)]))
    }
}

/// A file name for `topic` that is safe on any system and not yet taken.
fn stem_for(topic: &str, outputs: &BTreeMap<String, Output>) -> String {
    let letters = topic.trim_matches('/').chars().take(MAX_STEM_LENGTH);
    let plain: String = letters.map(|letter| if letter.is_ascii_alphanumeric() { letter } else { '_' }).collect();
    let is_taken = |stem: &str| {
        stem.is_empty() || stem == INDEX || outputs.values().any(|output| output.stem.eq_ignore_ascii_case(stem))
    };
    let mut stem = plain.clone();
    let mut number = 1;
    while is_taken(&stem) {
        number += 1;
        stem = format!("{plain}_{number}");
    }
    stem
}

/// Closes the topics' tables and lists them, in a table and for the summary.
fn write_index(run: &Run, outputs: BTreeMap<String, Output>) -> Result<Vec<serde_json::Value>> {
    let mut index = run.table(&format!("{INDEX}.csv"), &["topic", "file", "messages"])?;
    let mut listed = Vec::new();
    for (topic, output) in outputs {
        let file = output.table.is_some().then(|| format!("{}.csv", output.stem));
        index.row(&[&topic, &file, &output.messages])?;
        listed.push(json!({ "name": topic, "file": file, "count": output.messages }));
        output.table.map_or(Ok(()), TableWriter::finish)?;
    }
    index.finish()?;
    Ok(listed)
}

pub fn run(request: &Request, context: &Context) -> Result<Finished> {
    let survey = Survey::of(Log::open(&request.logs)?)?;
    let bar = progress::Fraction::new("Exporting");
    let export = Export::new(&survey, &context.config, &request.extract, |fraction| bar.set(fraction * FIRST_PASS))?;
    let start = export.start();
    let mut run = Run::start(context, "export", &request.logs)?;
    let mut outputs = BTreeMap::<String, Output>::new();
    let notes = export.read(
        |fraction| bar.set(FIRST_PASS + fraction * (1.0 - FIRST_PASS)),
        |topic, t, content| {
            if !outputs.contains_key(topic) {
                outputs.insert(topic.to_owned(), Output { stem: stem_for(topic, &outputs), table: None, messages: 0 });
            }
            outputs.get_mut(topic).map_or(Ok(()), |output| output.add(&mut run, t, content))
        },
    )?;
    run.note(&notes);
    let exported = write_index(&run, outputs)?;
    let verdict = if notes.losses.is_empty() && !exported.is_empty() { Verdict::Good } else { Verdict::Caution };
    let units = if request.extract.raw { "" } else { "; the sensors are in body axes and SI units" };
    let mut page = Page::new(
        format!("Export of {}", survey.log.name),
        verdict,
        format!("Exported {} topics{units}.", exported.len()),
    );
    page.data_label = survey.is_simulated().then(|| "Simulated data".to_owned());
    page.advise(
        "`robot-cli replay` reads the tables of scans, IMU, odometry and commands again, so they can be edited.",
    );
    page.advise("--topic exports a topic of any other type, and --raw every field of every topic.");
    page.fact("Start", start);
    page.table("Topics", &format!("{INDEX}.csv"), MAX_TOPICS_SHOWN);
    run.finish(
        json!({ "topics": exported, "start_time": start.start_time, "start_time_ns": start.start_time_ns }),
        page,
    )
}
