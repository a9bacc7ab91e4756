//! The host's side of the pipe: a user's own controller, in any language.

use super::non_finite;
use super::process::{Failure, Process};
use crate::config::{Config, PipeSettings};
use crate::control::driver::{Crash, Driver};
use crate::input::excerpt;
use crate::robot::{Command, Observation};
use anyhow::{Context, Result};
use serde_json::Value;
use std::time::Duration;

/// What a program did wrong, and how to mend it.
struct Fault {
    what: String,
    cure: String,
}

impl Fault {
    fn new(what: impl Into<String>, cure: impl Into<String>) -> Self {
        Self { what: what.into(), cure: cure.into() }
    }
}

/// A shell command that speaks the pipe.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Invocation {
    pub command: String,
    /// Each name with its value as typed.
    pub params: Vec<(String, String)>,
}

impl From<String> for Invocation {
    fn from(command: String) -> Self {
        Self { command, params: Vec::new() }
    }
}

pub struct Program {
    command: String,
    params: serde_json::Map<String, Value>,
    settings: PipeSettings,
    process: Process,
    tick: u64,
    request: Vec<u8>,
    last_answer: Vec<u8>,
}

impl Program {
    pub fn start(Invocation { command, params }: &Invocation, config: &Config) -> Result<Self> {
        let mut shell = std::process::Command::new("sh");
        shell.args(["-c", command]);
        let typed = |text: &str| serde_json::from_str(text).unwrap_or_else(|_| Value::from(text));
        let process = Process::start(shell).with_context(|| format!("the controller `{command}` cannot be started"))?;
        Ok(Self {
            command: command.to_owned(),
            params: params.iter().map(|(name, value)| (name.clone(), typed(value))).collect(),
            settings: config.pipe,
            process,
            tick: 0,
            request: Vec::new(),
            last_answer: Vec::new(),
        })
    }

    pub fn step(&mut self, observation: &Observation) -> Result<Command> {
        self.request.clear();
        let with_params = self.with_params(observation);
        serde_json::to_writer(&mut self.request, with_params.as_ref().unwrap_or(observation))?;
        self.request.push(b'\n');
        let answer = self.ask().map_err(|fault| self.explain(observation.t, &fault.what, &fault.cure));
        self.tick += 1;
        answer
    }

    /// `None` when there are no parameters, or no mission to put them in.
    fn with_params(&self, observation: &Observation) -> Option<Observation> {
        let mut mission = observation.mission.as_ref().filter(|_| !self.params.is_empty())?.clone();
        mission.as_object_mut()?.insert("params".to_owned(), self.params.clone().into());
        Some(Observation { mission: Some(mission), ..observation.clone() })
    }

    fn ask(&mut self) -> Result<Command, Fault> {
        const ONE_LINE: &str =
            r#"print one line such as {"v": 0.1, "w": 0} for each tick, and anything else to standard error"#;
        let (timeout, setting) = match self.tick {
            0 => (self.settings.start_timeout, "start_timeout"),
            _ => (self.settings.answer_timeout, "answer_timeout"),
        };
        let exchanged = self.process.exchange(&self.request, Duration::from_secs_f64(timeout));
        if !self.process.output.is_empty() {
            self.last_answer = std::mem::take(&mut self.process.output);
        }
        match exchanged {
            Ok(()) if self.last_answer.trim_ascii().contains(&b'\n') => {
                Err(Fault::new("printed more than one line", ONE_LINE))
            }
            // Serde would also take a list for a command.
            Ok(()) if !self.last_answer.trim_ascii().starts_with(b"{") => {
                Err(Fault::new("printed something that is not a JSON object", ONE_LINE))
            }
            Ok(()) => serde_json::from_slice(&self.last_answer)
                .or_else(|_| serde_json::from_slice(&non_finite::replace_with_null(&self.last_answer)))
                .map_err(|error| Fault::new(format!("printed no valid command ({error})"), ONE_LINE)),
            Err(Failure::Flooded) => Err(Fault::new("printed a line with no end", ONE_LINE)),
            Err(Failure::Stalled) => Err(Fault::new(
                format!("stalled, giving no answer within {timeout} s,"),
                format!("flush standard output after each line, or raise pipe.{setting}"),
            )),
            Err(Failure::Ended) => {
                let how =
                    self.process.wind_up().map_or("closed its output".to_owned(), |status| format!("ended ({status})"));
                Err(Fault::new(how, "it must answer every line until its input ends"))
            }
        }
    }

    fn explain(&self, t: f64, fault: &str, cure: &str) -> anyhow::Error {
        let last_lines = |bytes: &[u8]| {
            let text = String::from_utf8_lossy(&bytes[bytes.len().saturating_sub(2000)..]);
            let lines: Vec<String> = text.lines().filter(|line| !line.trim().is_empty()).map(excerpt).collect();
            if lines.is_empty() { "(none)".to_owned() } else { lines[lines.len().saturating_sub(3)..].join(" | ") }
        };
        Crash(format!(
            "the controller `{}` {fault} at tick {} (t = {t:.2} s); {cure}\n  its last output: {}\n  its last error output: {}",
            self.command,
            self.tick,
            last_lines(&self.last_answer),
            last_lines(&self.process.errors)
        ))
        .into()
    }
}

impl Driver for Program {
    fn answer(&mut self, observation: &Observation) -> Result<Command> {
        self.step(observation)
    }
}
