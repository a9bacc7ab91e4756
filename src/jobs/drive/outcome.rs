//! The summary and the report of a drive.

use super::Request;
use super::recorder::{Records, SENT};
use crate::config::Config;
use crate::input::excerpt;
use crate::jobs::{Finished, Status, commands, replay, values};
use crate::live::{Ending, Intervention, ShutdownReport, Topics};
use crate::log::Selection;
use crate::report::chart::Style;
use crate::report::{Chart, Page, Run, Series, Verdict};
use crate::robot::Footprint;
use anyhow::{Result, anyhow};
use serde_json::{Value, json};
use std::path::Path;

const UNCONFIRMED_STOP: &str = "Nothing proves that the base got the last stop; check that the robot stands still.";

pub struct Outcome<'a> {
    pub request: &'a Request,
    pub config: &'a Config,
    pub guarded_body: Footprint,
    pub selection: &'a Selection,
    pub topics: &'a Topics,
    pub ending: Ending,
    pub shutdown: ShutdownReport,
    pub records: Records,
    pub is_simulated: bool,
}

impl Outcome<'_> {
    fn ending_name(&self) -> &'static str {
        match &self.ending {
            Ending::Done(_) => "done",
            Ending::TimeUp => "time_up",
            Ending::Interrupted => "interrupted",
            Ending::Cancelled => "cancelled",
            Ending::ToldToQuit => "told_to_quit",
            Ending::GaveUp(fault) => fault.name(),
            Ending::WrongMounting => "wrong_mounting",
            Ending::Failed(_) => "failed",
        }
    }

    /// Why the run could not go on, if that is how it ended.
    fn failure(&self, contradicted: &[String]) -> Option<String> {
        match &self.ending {
            Ending::GaveUp(fault) => Some(format!(
                "{}, and that has lasted {} s (live.patience)",
                fault.explanation(),
                self.config.live.patience
            )),
            Ending::WrongMounting => {
                Some(format!("the scans contradict the lidar's mounting. {}", contradicted.join(" ")))
            }
            Ending::Failed(cause) => Some(cause.clone()),
            _ => None,
        }
    }

    fn verdict(&self, failure: Option<&str>) -> (Verdict, String) {
        let controller = excerpt(self.request.controller.name());
        let duration = self.records.duration;
        let ran = if self.request.is_dry_run { "Ran dry" } else { "Drove" };
        match (&self.ending, failure) {
            (_, Some(failure)) => (Verdict::Bad, format!("Stopped after {duration:.1} s: {failure}")),
            (Ending::Done(result), _) if result == "success" => {
                (Verdict::Good, format!("{ran} for {duration:.1} s, and {controller} reports success."))
            }
            (Ending::Done(result), _) => {
                (Verdict::Bad, format!("{controller} gave up after {duration:.1} s: {}.", excerpt(result)))
            }
            (Ending::TimeUp, _) => (Verdict::Good, format!("{ran} for {duration:.1} s with {controller}.")),
            _ => (
                Verdict::Caution,
                format!("{ran} for {duration:.1} s with {controller}, until {}.", self.ending_name().replace('_', " ")),
            ),
        }
    }

    fn fields(&self) -> Value {
        let account = &self.shutdown.sensors.account;
        let records = &self.records;
        let interventions =
            records.interventions.iter().map(|(reason, tally)| (reason.name().to_owned(), json!(tally)));
        let mut fields = json!({
            "controller": self.request.controller.name(),
            "open_loop": self.request.is_dry_run,
            "simulated": self.is_simulated,
            "ending": self.ending_name(),
            "start_time": account.start.start_time,
            "start_time_ns": account.start.start_time_ns,
            "duration": records.duration,
            "topics_used": replay::topics_used(self.selection),
            "topics_skipped": account.skipped_topics(),
            "cmd_topic": (!self.request.is_dry_run).then_some(&self.topics.commands),
            "lidar_mounting": account.lidar_mounting,
            "losses": account.notes.losses,
            "against": null,
            "guard": interventions.collect::<serde_json::Map<_, _>>(),
            "guarded_body": { "length": self.guarded_body.length, "width": self.guarded_body.width },
            "latency": records.latency,
            "stop_delivered": (!self.request.is_dry_run).then_some(self.shutdown.is_stop_delivered),
            "successes": records.successes,
        });
        for (name, value) in json!(records.totals).as_object().into_iter().flatten() {
            fields[name] = value.clone();
        }
        fields["done"] = json!(records.result);
        fields
    }

    fn page(&self, failure: Option<&str>, run: &Run, recording: &Path) -> Page {
        let (mut verdict, mut headline) = self.verdict(failure);
        if !self.shutdown.is_stop_delivered {
            verdict = Verdict::Bad;
            headline = format!("{UNCONFIRMED_STOP} {headline}");
        }
        let mut page = Page::new(format!("Drive on {}", self.request.source), verdict, headline);
        page.data_label = self.is_simulated.then(|| "Simulated robot".to_owned());
        page.fact("Scans", self.records.totals.scans);
        page.fact(
            "Guarded body",
            format!("{} m long and {} m wide", self.guarded_body.length, self.guarded_body.width),
        );
        page.fact("Lidar mounting", self.shutdown.sensors.account.lidar_mounting);
        if let Some(latency) = self.records.latency {
            let [median, p99] = [latency.median, latency.p99].map(|seconds| seconds * 1e3);
            page.fact("Scan to command", format!("{median:.1} ms, and {p99:.1} ms at the 99th percentile"));
        }
        for (reason, tally) in &self.records.interventions {
            let times = if tally.times == 1 { "once".to_owned() } else { format!("{} times", tally.times) };
            page.fact(format!("Guard: {}", reason.name()), format!("{times}, for {:.1} s", tally.seconds));
        }
        page.advise(format!("`robot-cli replay {}` with the same controller runs it again.", recording.display()));
        let sent = if self.request.is_dry_run { "past the guard" } else { "sent to the wheels" };
        page.blocks.extend(self.records.totals.player.clone());
        commands::charts(&[(sent, SENT)]).into_iter().for_each(|chart| page.chart(chart));
        if self.records.interventions.keys().any(|reason| *reason != Intervention::Idle) {
            let mut chart = Chart::new("guard", "When the guard stepped in", "time (s)", "reason");
            chart.y.categories = true;
            page.chart(chart.with(Series::new(Style::Dots, "guard", SENT, "t", "guard")));
        }
        values::add_charts(run, &mut page);
        replay::page::add_sensor_charts(self.selection, &mut page);
        page
    }

    /// A run that failed is an error, but its folder is written all the same.
    pub fn conclude(self, mut run: Run, recording: &Path) -> Result<Finished> {
        let account = &self.shutdown.sensors.account;
        if !self.shutdown.is_stop_delivered {
            run.warn(UNCONFIRMED_STOP);
        }
        run.note(&account.notes);
        run.note(&self.shutdown.sensors.camera_notes);
        let contradicted = self.shutdown.sensors.consistency.warnings(&account.lidar_mounting, self.config);
        contradicted.iter().for_each(|warning| run.warn(warning));
        if matches!(&self.ending, Ending::Done(result) if result != "success") {
            run.status = Status::CheckFailed;
        }
        let failure = self.failure(&contradicted);
        let page = self.page(failure.as_deref(), &run, recording);
        let finished = run.finish(self.fields(), page)?;
        let Some(failure) = failure else { return Ok(finished) };
        let wheels = if self.shutdown.is_stop_delivered { "The robot was stopped." } else { UNCONFIRMED_STOP };
        Err(anyhow!("{failure}\n{wheels} Report: {}", recording.with_file_name("report.html").display()))
    }
}
