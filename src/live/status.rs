//! What a run is doing, for RViz or an app.

use super::event::Step;
use super::guard::Intervention;
use super::topics::{POSE, RESULT, STATE, Topics};
use crate::config::LiveSettings;
use crate::log::network::{LiveDecoder, TopicPublisher};
use crate::map::{Grid, Occupancy};
use crate::robot::Pose;
use crate::ros::link::{Delivery, History, Link};
use crate::ros::message::{Outgoing, Raster};
use anyhow::Result;
use std::time::Duration;

/// The last state and result have this many seconds to leave.
const CLOSE_TIMEOUT: f64 = 0.5;
const CLOSE_CHECK: Duration = Duration::from_millis(5);
/// RViz's subscriptions are not latched unless it is told so, so the map is repeated: so often in seconds, or less
/// often if it has more cells than this for each second.
const MAP_PERIOD: f64 = 2.0;
const MAP_CELLS_PER_SECOND: f64 = 200_000.0;
/// As AMCL does, the map's transform is stamped ahead, so that it covers the scans until the next.
const TRANSFORM_TOLERANCE_NS: i64 = 300_000_000;

struct MapOutput {
    topic: TopicPublisher,
    raster: Raster,
    next_t: f64,
}

pub struct StatusPublisher {
    link: Link,
    map_frame: String,
    state: TopicPublisher,
    guard: TopicPublisher,
    progress: TopicPublisher,
    pose: TopicPublisher,
    result: TopicPublisher,
    map: Option<MapOutput>,
    tf_topic: String,
    /// It is opened when there is something to say on it.
    tf: Option<TopicPublisher>,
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
    pub fn new(link: &Link, topics: &Topics, map: Option<&Grid>, settings: &LiveSettings) -> Result<Self> {
        let map_frame = settings.map_frame.clone();
        let latched =
            |topic, like: Outgoing| TopicPublisher::new(link, &topics.name(topic), like, &map_frame, History::Latched);
        let map_output = |map: &Grid| {
            let raster = raster(map);
            latched("robot_cli/map", Outgoing::Map(&raster)).map(|topic| MapOutput {
                topic,
                raster,
                next_t: f64::NEG_INFINITY,
            })
        };
        let own_tf = topics.name("tf");
        Ok(Self {
            link: link.clone(),
            state: latched(STATE, Outgoing::Text(""))?,
            guard: latched("robot_cli/guard", Outgoing::Text(""))?,
            progress: latched("robot_cli/progress", Outgoing::Number(0.0))?,
            pose: latched(POSE, Outgoing::Pose(Pose::default()))?,
            result: latched(RESULT, Outgoing::Text(""))?,
            map: map.map(map_output).transpose()?,
            tf_topic: if link.node.graph().publisher_of(&own_tf).is_some() { own_tf } else { "/tf".to_owned() },
            tf: None,
            shown: Shown::default(),
            map_frame,
        })
    }

    pub fn show(&mut self, step: &Step, decoder: &LiveDecoder) {
        if self.shown.state != step.state() {
            self.shown.state = step.state().to_owned();
            self.state.send(Outgoing::Text(step.state()));
        }
        let guard = step.intervention.map_or("", Intervention::name);
        if self.shown.guard.replace(guard) != Some(guard) {
            self.guard.send(Outgoing::Text(guard));
        }
        if let Some((_, command)) = &step.answered {
            command.pose.iter().for_each(|pose| self.show_pose((*pose).into(), decoder));
            let progress = command.progress_percent.map(f64::floor);
            if std::mem::replace(&mut self.shown.progress, progress) != progress {
                progress.iter().for_each(|percent| self.progress.send(Outgoing::Number(*percent)));
            }
        }
        step.result.iter().for_each(|result| self.result.send(Outgoing::Text(result)));
        if let Some(map) = self.map.as_mut().filter(|map| step.t >= map.next_t) {
            if map.next_t.is_infinite() || map.topic.publisher.has_subscribers() {
                map.topic.send(Outgoing::Map(&map.raster));
            }
            map.next_t = step.t + MAP_PERIOD.max(map.raster.cells.len() as f64 / MAP_CELLS_PER_SECOND);
        }
    }

    /// Also joins the map to the robot's tf, unless another node does.
    fn show_pose(&mut self, map_from_body: Pose, decoder: &LiveDecoder) {
        let now_ns = self.link.inbox.now_ns();
        let stamp_ns = decoder.base_clock.at(now_ns);
        self.pose.send_stamped(Outgoing::Pose(map_from_body), stamp_ns);
        let Some((child, root_from_body)) = decoder.tf_root(now_ns).filter(|(root, _)| *root != self.map_frame) else {
            return;
        };
        let transform = Outgoing::Transform { child, pose: map_from_body.compose(&root_from_body.inverse()) };
        if self.tf.is_none() {
            self.tf = TopicPublisher::new(&self.link, &self.tf_topic, transform, &self.map_frame, History::Queue).ok();
        }
        self.tf.iter().for_each(|tf| drop(tf.send_stamped(transform, stamp_ns + TRANSFORM_TOLERANCE_NS)));
    }

    pub fn close(self) {
        self.state.send(Outgoing::Text("stopped"));
        let began_ns = self.link.inbox.now_ns();
        let is_pending =
            || [&self.result, &self.state].iter().any(|topic| topic.publisher.delivery() == Delivery::Pending);
        while is_pending() && self.link.seconds_since(began_ns) < CLOSE_TIMEOUT {
            self.link.inbox.take(CLOSE_CHECK);
        }
    }
}
