//! All of a drive that may be slow, on a thread beside the loop: the recording and the tables.

use super::latency::{Latencies, LatencySummary};
use crate::config::Config;
use crate::input::excerpt;
use crate::jobs::replay::tables::{Tables, Totals};
use crate::live::{Ending, Event, EventReceiver, EventSender, Intervention, Step};
use crate::log::network::{LiveRecording, METADATA_FILE};
use crate::log::{RecordedCommand, Selection};
use crate::output::Notes;
use crate::output::console;
use crate::report::{Rounded, Run, TableWriter};
use anyhow::Result;
use serde::Serialize;
use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

pub const SENT: &str = "sent.csv";
/// The least seconds between two mentions of one intervention.
const MENTION_PERIOD: f64 = 5.0;
/// Waiting for the sensors and the link is no intervention in so many first seconds.
const START_UP: f64 = 2.0;
const IDLE_CHECK: Duration = Duration::from_millis(20);

/// How often the guard stepped in for one reason, and for how long in all.
#[derive(Debug, Clone, Copy, Default, Serialize)]
pub struct Tally {
    pub times: u64,
    pub seconds: f64,
    #[serde(skip)]
    mentioned: Option<f64>,
}

pub struct Records {
    pub totals: Totals,
    pub interventions: BTreeMap<Intervention, Tally>,
    pub latency: Option<LatencySummary>,
    /// The latest of the controller's results, and how many were successes.
    pub result: Option<String>,
    pub successes: u64,
    pub duration: f64,
}

pub struct RunRecorder {
    recording: LiveRecording,
    tables: Tables,
    sent: TableWriter,
    is_dry_run: bool,
    notes: Notes,
    latencies: Latencies,
    interventions: BTreeMap<Intervention, Tally>,
    result: Option<String>,
    successes: u64,
    /// The times of the first tick, of the controller's first, and of the last.
    first_t: Option<f64>,
    began: Option<f64>,
    t: f64,
    intervention: Option<Intervention>,
    /// One that began since the controller's last tick.
    unplayed: Option<Intervention>,
}

impl RunRecorder {
    pub fn new(
        run: &Run,
        config: &Config,
        selection: &Selection,
        recording: LiveRecording,
        is_dry_run: bool,
    ) -> Result<Self> {
        Ok(Self {
            recording,
            tables: Tables::create(run, config, selection)?,
            sent: run.table(SENT, &["t", "v", "w", "guard"])?,
            is_dry_run,
            notes: Notes::default(),
            latencies: Latencies::default(),
            interventions: BTreeMap::new(),
            result: None,
            successes: 0,
            first_t: None,
            began: None,
            t: 0.0,
            intervention: None,
            unplayed: None,
        })
    }

    /// Takes `receiver` on another thread while `drive` runs on this one. A robot does not drive on unrecorded.
    pub fn keep_records_during<T>(
        &mut self,
        receiver: EventReceiver,
        events: &EventSender,
        drive: impl FnOnce() -> T,
    ) -> T {
        let is_over = &AtomicBool::new(false);
        std::thread::scope(|scope| {
            scope.spawn(move || {
                let cause = match catch_unwind(AssertUnwindSafe(|| self.take_all(&receiver, is_over))) {
                    Ok(Ok(())) => return,
                    Ok(Err(error)) => format!("{error:#}"),
                    Err(_) => "the keeping of records panicked; please report it".to_owned(),
                };
                self.notes.lose(format!("The records break off: {cause}."));
                events.end(Ending::Failed(cause));
            });
            let driven = catch_unwind(AssertUnwindSafe(drive));
            is_over.store(true, Ordering::SeqCst);
            driven.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
    }

    fn take_all(&mut self, receiver: &EventReceiver, is_over: &AtomicBool) -> Result<()> {
        loop {
            let was_over = is_over.load(Ordering::SeqCst);
            match receiver.next(IDLE_CHECK) {
                Some(Event::Packet(packet)) => self.recording.write(&packet)?,
                Some(Event::Step(step)) => self.add(*step)?,
                Some(Event::Warning(warning)) => self.warn(warning),
                None if was_over => return Ok(()),
                None => {}
            }
            self.recording.sync_if_due()?;
        }
    }

    fn tell(&self, text: &str) {
        console::tell(&format!("{:7.1} s  {text}", self.t));
    }

    fn warn(&mut self, warning: String) {
        let known = self.notes.warnings.len();
        self.notes.warn(warning.clone());
        if self.notes.warnings.len() > known {
            self.tell(&warning);
        }
    }

    fn add(&mut self, step: Step) -> Result<()> {
        console::show_status(&status_line(&step));
        let before = self.intervention;
        self.count(&step);
        self.unplayed = self.intervention.filter(|_| self.intervention != before).or(self.unplayed);
        let guard = step.intervention.map(Intervention::name);
        self.sent.row(&[&Rounded(step.t, 9), &step.sent.linear, &step.sent.angular, &guard])?;
        let Some((mut tick, command)) = step.answered else { return Ok(()) };
        if self.began.is_none() {
            self.began = Some(step.t);
            tick.observation
                .mission
                .iter()
                .try_for_each(|mission| self.recording.write_mission(step.time_ns, mission))?;
        }
        self.recording.write_observation(step.time_ns, &tick.observation)?;
        tick.recorded = (!self.is_dry_run).then_some(RecordedCommand { t: step.t, twist: step.sent });
        let intervention = self.unplayed.take();
        self.tables.add(&tick, Some(&command), |reel| {
            intervention.iter().for_each(|intervention| reel.warn(format!("Guard: {}.", intervention.explanation())));
        })
    }

    fn count(&mut self, step: &Step) {
        let elapsed = step.t - std::mem::replace(&mut self.t, step.t);
        // The first tick's scan may have come while the run was being set up.
        step.latency.iter().filter(|_| self.began.is_some()).for_each(|latency| self.latencies.add(*latency));
        if let Some(result) = &step.result {
            self.tell(&format!("The controller is done: {}.", excerpt(result)));
            self.successes += u64::from(result == "success");
            self.result = Some(result.clone());
        }
        let is_starting = self.began.is_none() && step.t - *self.first_t.get_or_insert(step.t) < START_UP;
        let now = step.intervention.filter(|now| !is_starting || *now == Intervention::Person);
        let before = std::mem::replace(&mut self.intervention, now);
        before.iter().for_each(|before| self.interventions.entry(*before).or_default().seconds += elapsed);
        let Some(new) = now.filter(|_| now != before) else { return };
        let tally = self.interventions.entry(new).or_default();
        tally.times += 1;
        if tally.mentioned.is_none_or(|mentioned| step.t - mentioned > MENTION_PERIOD) {
            tally.mentioned = Some(step.t);
            self.tell(&format!("Guard: {}.", new.explanation()));
        }
    }

    pub fn finish(self, run: &mut Run) -> Result<Records> {
        console::clear_status();
        self.recording.metadata().iter().try_for_each(|metadata| run.write(METADATA_FILE, metadata))?;
        self.recording.finish()?;
        self.sent.finish()?;
        run.note(&self.notes);
        Ok(Records {
            totals: self.tables.finish(run, Vec::new())?,
            interventions: self.interventions,
            latency: self.latencies.summary(),
            result: self.result,
            successes: self.successes,
            duration: self.began.map_or(0.0, |began| self.t - began),
        })
    }
}

fn status_line(step: &Step) -> String {
    let state = excerpt(step.state());
    let mut line = format!("{:7.1} s  {:+.2} m/s  {:+.2} rad/s  {state}", step.t, step.sent.linear, step.sent.angular);
    if let Some(percent) = step.answered.as_ref().and_then(|(_, command)| command.progress_percent) {
        line += &format!("  {percent:.0}%");
    }
    line.extend(step.intervention.map(|intervention| format!("  guard: {}", intervention.name())));
    line
}
