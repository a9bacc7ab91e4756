//! What a run is doing, for RViz or an app.

use super::event::Step;
use super::guard::Intervention;
use super::topics::{POSE, RESULT, STATE, Topics};
use crate::config::Config;
use crate::link::Link;
use crate::log::live::TopicPublisher;
use crate::log::{Raster, Report};
use crate::map::{Grid, Occupancy};
use crate::robot::Pose;
use anyhow::Result;
use std::time::Duration;

const LAST_WORDS_PATIENCE: Duration = Duration::from_millis(500);

pub struct StatusPublisher {
    state: TopicPublisher,
    guard: TopicPublisher,
    progress: TopicPublisher,
    pose: TopicPublisher,
    result: TopicPublisher,
    _map: Option<TopicPublisher>,
    shown: Shown,
}

/// What was last sent on the topics that speak only of changes.
#[derive(Default)]
struct Shown {
    state: String,
    guard: Option<&'static str>,
    progress: Option<f64>,
}

fn raster(map: &Grid) -> Raster {
    let cell = |occupancy: &Occupancy| match occupancy {
        Occupancy::Free => 0,
        Occupancy::Occupied => 100,
        Occupancy::Unknown => -1,
    };
    let layout = map.layout;
    let cells = map.cells.iter().map(cell).collect();
    Raster { columns: layout.columns as usize, resolution: layout.resolution, origin: layout.origin, cells }
}

impl Step {
    /// The controller's own word, or why it is not being heeded.
    pub fn state(&self) -> &str {
        match (&self.answered, self.intervention) {
            (_, Some(Intervention::Idle)) => "idle",
            (Some((_, command)), _) => &command.state,
            (None, Some(Intervention::Person)) => "paused",
            (None, _) => "waiting",
        }
    }
}

impl StatusPublisher {
    pub fn new(link: &Link, topics: &Topics, map: Option<&Grid>, config: &Config) -> Result<Self> {
        let latched =
            |topic, like: Report| TopicPublisher::new(link, &topics.name(topic), like, &config.live.map_frame, true);
        let show_map = |map: &Grid| {
            let raster = raster(map);
            latched("robot_cli/map", Report::Map(&raster)).inspect(|reporter| reporter.send(Report::Map(&raster)))
        };
        Ok(Self {
            state: latched(STATE, Report::Text(""))?,
            guard: latched("robot_cli/guard", Report::Text(""))?,
            progress: latched("robot_cli/progress", Report::Number(0.0))?,
            pose: latched(POSE, Report::Pose(Pose::default()))?,
            result: latched(RESULT, Report::Text(""))?,
            _map: map.map(show_map).transpose()?,
            shown: Shown::default(),
        })
    }

    pub fn show(&mut self, step: &Step) {
        if self.shown.state != step.state() {
            self.shown.state = step.state().to_owned();
            self.state.send(Report::Text(step.state()));
        }
        let guard = step.intervention.map_or("", Intervention::name);
        if self.shown.guard.replace(guard) != Some(guard) {
            self.guard.send(Report::Text(guard));
        }
        if let Some((_, command)) = &step.answered {
            command.pose.iter().for_each(|pose| self.pose.send(Report::Pose((*pose).into())));
            let progress = command.progress_percent.map(f64::floor);
            if std::mem::replace(&mut self.shown.progress, progress) != progress {
                progress.iter().for_each(|percent| self.progress.send(Report::Number(*percent)));
            }
        }
        step.result.iter().for_each(|result| self.result.send(Report::Text(result)));
    }

    pub fn close(self) {
        self.state.send(Report::Text("stopped"));
        self.result.publisher.deliver(LAST_WORDS_PATIENCE);
        self.state.publisher.deliver(LAST_WORDS_PATIENCE);
    }
}
