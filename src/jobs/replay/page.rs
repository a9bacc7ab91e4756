//! The report of a replay.

use super::against::{self, Difference, Mismatch};
use super::tables::Totals;
use crate::jobs::commands;
use crate::log::{Account, Role, Selection, Survey};
use crate::report::chart::{GREY, Style};
use crate::report::{Chart, Page, Series, Verdict};

pub(super) struct Outcome<'a> {
    pub controller: &'a str,
    pub survey: &'a Survey,
    pub selection: &'a Selection,
    pub account: &'a Account,
    pub totals: &'a Totals,
    pub difference: Option<Difference>,
    /// Whether the controller never gave a command.
    pub is_silent: bool,
    pub duration: f64,
}

fn describe(Mismatch { tick, t, earlier, now }: &Mismatch) -> String {
    let how = match (earlier, now) {
        (Some(a), Some(b)) => format!(
            "v {:.4} became {:.4} m/s ({:+.2e}), w {:.4} became {:.4} rad/s ({:+.2e}), state {} became {}",
            a.v,
            b.v,
            b.v - a.v,
            a.w,
            b.w,
            b.w - a.w,
            a.state,
            b.state
        ),
        (Some(_), None) => "only the earlier run has that tick".to_owned(),
        _ => "only this run has that tick".to_owned(),
    };
    format!("The commands first differ from the earlier run at tick {tick} (t = {t:.2} s): {how}.")
}

impl Outcome<'_> {
    fn has(&self, role: Role) -> bool {
        self.selection.topic(role).is_some()
    }

    fn verdict(&self) -> (Verdict, String, &'static str) {
        let duration = self.duration;
        let controller = self.controller;
        match self.difference.as_ref().map(|difference| &difference.first) {
            _ if self.is_silent => (
                Verdict::Bad,
                format!("No command arrived from {controller} in {duration:.1} s."),
                "The warning lists the nodes' topics and the log's; --remap FROM:=TO joins them.",
            ),
            Some(Some(first)) => {
                (Verdict::Bad, describe(first), "If the change is meant, make this run the one to compare against.")
            }
            _ if !self.account.notes.losses.is_empty() => (
                Verdict::Caution,
                format!("Part of the log is lost; the {duration:.1} s that could be saved were replayed."),
                "The warnings say what was lost and where. Copy the log again if there is a whole one.",
            ),
            Some(None) => (Verdict::Good, "The commands match the earlier run at every tick.".to_owned(), ""),
            None if self.totals.ticks == 0 => (
                Verdict::Caution,
                format!("No controller ran, as the log has no lidar; its {duration:.1} s of motion are plotted."),
                "Record a LaserScan topic, or run a controller that needs none with --exec or --node.",
            ),
            None => (
                Verdict::Good,
                format!(
                    "Replayed {duration:.1} s through {controller}, open loop: the recorded robot did not obey these commands."
                ),
                "`robot-cli sim` shows what a controller would cause; --against checks a later replay against this one.",
            ),
        }
    }

    pub fn page(&self) -> Page {
        let (verdict, headline, advice) = self.verdict();
        let mut page = Page::new(format!("Replay of {}", self.survey.log.name), verdict, headline);
        page.data_label = self.survey.is_simulated().then(|| "Simulated data".to_owned());
        page.advice.extend((!advice.is_empty()).then(|| advice.to_owned()));
        let from = |role| self.selection.topic(role).map(|topic| format!(" from {topic}")).unwrap_or_default();
        page.fact("Scans", format!("{}{}", self.totals.scans, from(Role::Scan)));
        page.fact("IMU samples", format!("{}{}", self.totals.imu_samples, from(Role::Imu)));
        page.fact("Ticks", self.totals.ticks);
        if self.has(Role::Scan) {
            page.fact("Lidar mounting", self.account.lidar_mounting);
        }
        if let Some(bias) = self.totals.gyro_bias {
            page.fact("Gyro bias", format!("{bias:.5} rad/s"));
        }
        if self.has(Role::Camera) || self.has(Role::Markers) {
            page.fact("Marker sightings", self.totals.markers_seen);
        }
        if let Some(difference) = &self.difference {
            page.fact(
                "Ticks that differ",
                format!("{} at a tolerance of {:e}", difference.ticks_differing, difference.tolerance),
            );
            page.fact(
                "Largest difference",
                format!("{:.2e} m/s, {:.2e} rad/s", difference.largest_v_difference, difference.largest_w_difference),
            );
        }
        page.blocks.extend(self.totals.player.clone());
        self.add_charts(&mut page);
        let skipped = self.account.skipped_topics();
        if !skipped.is_empty() {
            page.paragraph(format!("Skipped, as their types are not read: {}.", skipped.join(", ")));
        }
        page
    }

    fn add_charts(&self, page: &mut Page) {
        if self.totals.ticks > 0 {
            page.paragraph(
                "Replay is open loop. The robot moved as it was recorded, whatever the commands below ask of it.",
            );
            let recorded = self.has(Role::Command).then_some(("recorded", "recorded.csv"));
            let others: Vec<_> =
                recorded.into_iter().chain(self.difference.as_ref().map(|_| ("earlier run", against::FILE))).collect();
            commands::charts(&others).into_iter().for_each(|chart| page.chart(chart));
        }
        add_sensor_charts(self.selection, page);
    }
}

pub fn add_sensor_charts(selection: &Selection, page: &mut Page) {
    let has = |role| selection.topic(role).is_some();
    if has(Role::Scan) {
        let chart = Chart::new("sectors", "Nearest obstacle in each sector", "time (s)", "distance (m)");
        let chart = ["front", "left", "right", "back"]
            .iter()
            .fold(chart, |chart, side| chart.with(Series::line(*side, "scans.csv", "t", side)));
        page.chart(chart.note("A gap in a line is a sector with nothing in range, or one that the lidar cannot see."));
    }
    let mut heading = Chart::new("heading", "Heading since the start", "time (s)", "heading (°)");
    for (role, label, column) in
        [(Role::Imu, "gyro", "gyro_heading_deg"), (Role::Odometry, "odometry", "odometry_heading_deg")]
    {
        heading.series.extend(has(role).then(|| Series::line(label, "motion.csv", "t", column)));
    }
    if !heading.series.is_empty() {
        page.chart(heading);
    }
    if has(Role::Odometry) {
        let path = Chart::plan_view("path", "Path by odometry")
            .with(Series::new(Style::Dots, "scans", "scan_points.csv", "x", "y").colour(GREY))
            .with(Series::new(Style::Path, "path", "motion.csv", "x", "y"));
        page.chart(path.note("Walls that smear or double show odometry drift, or a wrong lidar mounting."));
    }
}
