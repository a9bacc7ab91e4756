//! A run folder from its first table to its `summary.json`.

use super::destination;
use super::page::Page;
use super::render::render;
use super::stored::FORMAT;
use super::table::TableWriter;
use crate::config::Config;
use crate::output::staging::Staging;
use anyhow::{Context as _, Result, bail};
use serde_json::{Value, json};
use std::fs;
use std::path::{Path, PathBuf};

/// What the flags that every command shares have chosen.
#[derive(Debug, Clone)]
pub struct Context {
    pub config: Config,
    /// Whether `--robot` chose the profile, as against the command's default.
    pub is_robot_named: bool,
    pub seed: u64,
    pub out: Option<PathBuf>,
    pub force: bool,
}

/// How a command that ran to its end went.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Status {
    Done,
    /// Part of the input could not be read.
    InputLost,
    /// A check that the user asked for did not hold.
    CheckFailed,
}

/// What a command has to show for itself.
#[derive(Debug)]
pub struct Finished {
    /// What `--json` prints.
    pub summary: Value,
    /// What is printed otherwise.
    pub text: String,
    pub status: Status,
}

impl Finished {
    /// For a command whose whole output is this text, even with `--json`.
    pub fn text(text: String) -> Self {
        Self { summary: Value::Null, text, status: Status::Done }
    }
}

/// What every summary begins with, and then the command's own `fields`.
pub fn summary_head(context: &Context, command: &str, inputs: &[PathBuf], fields: &Value) -> Value {
    let mut summary = json!({
        "format": FORMAT,
        "version": env!("CARGO_PKG_VERSION"),
        "command": command,
        "inputs": inputs.iter().map(|path| crate::output::staging::shown(path)).collect::<Vec<_>>(),
        "seed": context.seed,
        "robot": context.config.profile().name(),
    });
    for (name, value) in fields.as_object().into_iter().flatten() {
        summary[name] = value.clone();
    }
    summary
}

/// A run folder being written. Dropping it before [`Run::finish`] leaves nothing behind.
pub struct Run {
    context: Context,
    command: String,
    inputs: Vec<PathBuf>,
    staging: Staging,
    warnings: Vec<String>,
    /// The files that were written in their final place.
    lasting: Vec<String>,
    pub status: Status,
    /// The page that the user is pointed to.
    pub front_page: &'static str,
}

impl Run {
    /// Refuses at once if an earlier run is in the way. `inputs` are listed in the summary.
    pub fn start(context: &Context, command: &str, inputs: &[PathBuf]) -> Result<Self> {
        let parent = match &context.out {
            Some(out) if out.is_dir() => {
                if out.join("summary.json").exists() && !context.force {
                    bail!(
                        "{}: holds an earlier run; choose another --out, or pass --force to replace it",
                        out.display()
                    );
                }
                destination::check_destination(&out.join("report.html"), context.force)?;
                out.as_path()
            }
            Some(out) if out.exists() => bail!("{}: this is a file; --out takes a folder", out.display()),
            Some(out) => out.parent().unwrap_or(Path::new(".")),
            None => Path::new("runs"),
        };
        let staging = Staging::inside(parent)?;
        fs::create_dir(staging.path().join("run"))?;
        let warnings = context.config.contradictions();
        let context = context.clone();
        let command = command.to_owned();
        let inputs = inputs.to_vec();
        let status = Status::Done;
        Ok(Self { context, command, inputs, staging, warnings, lasting: Vec::new(), status, front_page: "report.html" })
    }

    /// For a command that has corrected its settings, so that the summary has those that were used.
    pub fn set_config(&mut self, config: &Config) {
        self.context.config = config.clone();
    }

    /// Where a file of the run is until the run is finished.
    pub fn path(&self, name: &str) -> PathBuf {
        self.staging.path().join("run").join(name)
    }

    /// The final place of a file that cannot be made again, so that it outlasts a crash or a power cut.
    /// This makes the run's folder, and removes the earlier run that `--force` lets it replace.
    pub fn lasting_path(&mut self, name: &str) -> Result<PathBuf> {
        let folder = match &self.context.out {
            Some(out) => destination::clear(out, name, self.context.force).map(|()| out.clone())?,
            None => destination::claim_new(&self.command)?,
        };
        self.lasting.push(name.to_owned());
        Ok(self.context.out.insert(folder).join(name))
    }

    pub fn table(&self, name: &str, columns: &[&str]) -> Result<TableWriter> {
        TableWriter::create(&self.path(name), columns)
    }

    /// Stores a file. `name` may have folders in it.
    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> Result<()> {
        let path = self.path(name);
        let failed = || format!("{}: cannot be written", path.display());
        if let Some(folder) = path.parent() {
            fs::create_dir_all(folder).with_context(failed)?;
        }
        fs::write(&path, contents).with_context(failed)
    }

    /// Adds a warning for standard error, the summary and the report.
    pub fn warn(&mut self, warning: impl Into<String>) {
        let warning = warning.into();
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    /// Warns that part of the input was lost, which the exit code then shows.
    pub fn lose(&mut self, loss: impl Into<String>) {
        if self.status == Status::Done {
            self.status = Status::InputLost;
        }
        self.warn(loss);
    }

    /// Passes on what reading a log turned up.
    pub fn note(&mut self, notes: &crate::output::Notes) {
        notes.losses.iter().for_each(|loss| self.lose(loss));
        notes.warnings.iter().for_each(|warning| self.warn(warning));
    }

    /// Draws the report, writes the summary with the command's own `fields`, and lands the folder.
    pub fn finish(self, fields: Value, mut page: Page) -> Result<Finished> {
        page.warnings.clone_from(&self.warnings);
        self.write("report.json", serde_json::to_vec(&page)?)?;
        let built = self.path("");
        render(&built, &page, &built)?;
        let mut summary = summary_head(&self.context, &self.command, &self.inputs, &fields);
        let mut files = destination::files_in(&built)?;
        files.push("summary.json".to_owned());
        summary["warnings"] = json!(self.warnings);
        summary["files"] = json!([&self.lasting[..], &files].concat());
        summary["settings"] = self.context.config.profile().to_json();
        self.write("summary.json", format!("{summary:#}\n"))?;
        let folder = self.staging.land(|| match &self.context.out {
            Some(out) => destination::move_into(out, &built, &files, self.context.force).map(|()| out.clone()),
            None => destination::move_to_new_folder(&built, &self.command),
        })?;
        let text = format!("{}Report: {}\n", page.to_text(), folder.join(self.front_page).display());
        Ok(Finished { summary, text, status: self.status })
    }
}
