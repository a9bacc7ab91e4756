//! The nodes as one controller: each tick's messages go in, and the last command that they published comes out.

use super::protocol::{Answer, Fault, FaultKind, PublishedCommand, Start, Tick};
use super::runtime::Runtime;
use super::wiring::Wiring;
use super::{Launch, drawing};
use crate::config::{Config, PipeSettings};
use crate::control::driver::{Crash, Driver, DriverReport};
use crate::control::pipe::{Failure, Process};
use crate::input::{excerpt, usage};
use crate::log::MotorBytes;
use crate::log::feed::Feed;
use crate::output::Notes;
use crate::robot::{Command, Observation, Twist};
use crate::ros::message::LeftRight;
use crate::ros::message::schema::STANDARD;
use anyhow::{Context, Result};
use std::collections::BTreeMap;
use std::time::Duration;

pub struct Nodes {
    launch: Launch,
    settings: PipeSettings,
    motors: MotorBytes,
    feed: Box<dyn Feed>,
    process: Process,
    /// The process reads its files for as long as it runs.
    _runtime: Runtime,
    wiring: Wiring,
    /// How many of the offered topics the process has been told of. `None` until the nodes are loaded.
    topics_told: Option<usize>,
    /// The number and the time of the tick that is being answered. `None` before the first.
    tick: Option<(u64, f64)>,
    /// The last command on each topic, or what is wrong with it.
    held: BTreeMap<String, Result<Twist, &'static str>>,
    has_commanded: bool,
    has_ended: bool,
    notes: Notes,
}

impl Nodes {
    pub fn start(launch: &Launch, feed: Box<dyn Feed>, config: &Config) -> Result<Self> {
        let runtime = Runtime::unpacked()?;
        let process = Process::start(runtime.command())
            .context("--node needs `python3`, which cannot be started; install it, or put it on the PATH")?;
        Ok(Self {
            launch: launch.clone(),
            settings: config.pipe,
            motors: MotorBytes::new(config),
            feed,
            process,
            _runtime: runtime,
            wiring: Wiring::default(),
            topics_told: None,
            tick: None,
            held: BTreeMap::new(),
            has_commanded: false,
            has_ended: false,
            notes: Notes::default(),
        })
    }

    /// Runs the nodes' files until they wait for the robot. The first tick does so, if nothing has before.
    pub fn load(&mut self, seed: u64) -> Result<()> {
        let topics = &self.feed.offer().topics;
        self.topics_told = Some(topics.len());
        let line = serde_json::to_vec(&Start {
            nodes: &self.launch.files,
            params: &self.launch.params,
            param_files: &self.launch.params_files,
            remaps: &self.launch.remaps,
            seed,
            time_ns: self.feed.start_ns(),
            definitions: STANDARD,
            topics: topics.iter().map(Into::into).collect(),
        })?;
        self.exchange(line).map(drop)
    }

    fn advance(&mut self, observation: &Observation) -> Result<Answer> {
        let arrivals = self.feed.advance(observation, &self.wiring.wanted)?;
        let topics = &self.feed.offer().topics;
        let told = self.topics_told.replace(topics.len()).unwrap_or(0);
        let line = serde_json::to_vec(&Tick {
            time_ns: arrivals.time_ns,
            topics: topics[told..].iter().map(Into::into).collect(),
            messages: arrivals.messages.into_iter().map(Into::into).collect(),
        })?;
        self.exchange(line)
    }

    /// Sends a line, and takes in all of the answer but its values and drawings.
    fn exchange(&mut self, mut line: Vec<u8>) -> Result<Answer> {
        let (timeout, setting) = match self.tick {
            None | Some((0, _)) => (self.settings.start_timeout, "start_timeout"),
            Some(_) => (self.settings.answer_timeout, "answer_timeout"),
        };
        line.push(b'\n');
        match self.process.exchange(&line, Duration::from_secs_f64(timeout)) {
            Ok(()) => {}
            Err(Failure::Stalled) => {
                let cure = format!("; a loop must sleep or spin, and slow work needs a higher pipe.{setting}");
                return Err(self.crash(&format!("gave no answer within {timeout} s"), &cure));
            }
            Err(Failure::Flooded) => return Err(self.crash("published too much", "; draw fewer points")),
            Err(Failure::Ended) => {
                let status = self.process.wind_up().map(|status| format!(" ({status})")).unwrap_or_default();
                let errors = String::from_utf8_lossy(&self.process.errors).trim_end().to_owned();
                let errors = if errors.is_empty() { errors } else { format!("; its last error output:\n{errors}") };
                return Err(self.crash(&format!("ended Python{status}"), &errors));
            }
        }
        let output = std::mem::take(&mut self.process.output);
        let mut answer: Answer = serde_json::from_slice(&output).map_err(|error| {
            let output = excerpt(&String::from_utf8_lossy(&output));
            self.crash("could not be understood", &format!(" ({error}); see that `python3` prints nothing: {output}"))
        })?;
        if let Some(fault) = answer.error.take() {
            return Err(self.explain(fault));
        }
        self.wiring.update(answer.subscriptions.take(), answer.publishers.take());
        answer.commands.drain(..).for_each(|command| self.hold(command));
        answer.warnings.drain(..).for_each(|warning| self.notes.warn(warning));
        self.has_ended = answer.ended;
        Ok(answer)
    }

    fn hold(&mut self, PublishedCommand { topic, v, w, motor_bytes }: PublishedCommand) {
        if !self.wiring.is_for_commands(&topic) {
            return;
        }
        let twist = match motor_bytes.as_deref() {
            Some(&[left, right, ..]) => Ok(self.motors.decode(LeftRight { left, right })),
            Some(_) => Err("it needs a byte for each wheel"),
            None => v.zip(w).map(|(v, w)| Twist::new(v, w)).ok_or("a speed in it is NaN or infinite"),
        };
        self.wiring.note_command(&topic);
        self.held.insert(topic, twist);
    }

    fn held_command(&mut self) -> Result<Command> {
        let held = self.wiring.command_topic().and_then(|topic| self.held.get_key_value(topic));
        let mut command = match held {
            Some((_, Ok(twist))) => Command::of_twist(*twist, "running"),
            Some((topic, Err(flaw))) => {
                return Err(self.crash(&format!("published no valid command on {topic}"), &format!(": {flaw}")));
            }
            None => Command::stop("waiting"),
        };
        self.has_commanded |= held.is_some();
        if self.has_ended {
            // Ending is a node's only way to say that its job is done.
            command = Command { v: command.v, w: command.w, ..Command::success() };
        }
        Ok(command)
    }

    fn crash(&self, what: &str, detail: &str) -> anyhow::Error {
        let when = self.tick.map_or("while starting".to_owned(), |(tick, t)| format!("at tick {tick} (t = {t:.2} s)"));
        Crash(format!("{} {what} {when}{detail}", self.launch.name)).into()
    }

    fn explain(&self, Fault { kind, text }: Fault) -> anyhow::Error {
        const CURE: &str = "Run it on real ROS instead, against `robot-cli sim --publish`.";
        let text = text.trim_end();
        match kind {
            FaultKind::Exception => self.crash("raised an exception", &format!(":\n{text}")),
            FaultKind::Unsupported => self.crash("used what --node does not support", &format!(": {text}\n{CURE}")),
            FaultKind::Usage => usage(text),
        }
    }
}

impl Driver for Nodes {
    fn answer(&mut self, observation: &Observation) -> Result<Command> {
        if self.topics_told.is_none() {
            self.load(observation.mission.as_ref().and_then(|mission| mission["seed"].as_u64()).unwrap_or(0))?;
        }
        self.tick = Some((self.tick.map_or(0, |(tick, _)| tick + 1), observation.t));
        let answer = if self.has_ended { Answer::default() } else { self.advance(observation)? };
        let mut command = self.held_command()?;
        command.wants_pictures = self.feed.needs_pictures(&self.wiring.wanted);
        command.values = answer.values.into_iter().filter_map(|(name, value)| Some((name.into(), value?))).collect();
        for (name, drawn) in answer.draw {
            match drawing::in_body_axes(&drawn, self.feed.offer(), observation) {
                Some(points) => _ = command.draw.insert(name.into(), points),
                None => self.notes.warn(format!(
                    "Markers in the frame `{}` are not drawn; use base_link, the scans' frame, or odom if there is odometry.",
                    excerpt(&drawn.frame)
                )),
            }
        }
        Ok(command)
    }

    fn report(&self) -> DriverReport {
        let offer = self.feed.offer();
        let is_loaded = self.tick.is_some();
        DriverReport {
            warnings: [self.notes.warnings.clone(), self.wiring.warnings(offer)].concat(),
            silence: (is_loaded && !self.has_commanded).then(|| self.wiring.silence(offer)),
        }
    }
}
