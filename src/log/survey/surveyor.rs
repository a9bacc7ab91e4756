//! Reading a log until every sensor has shown itself.

use super::preview::{ChannelPreview, REORDER_NS};
use super::robot::Robot;
use crate::log::storage::{Log, Stream};
use crate::ros::message::{Catalog, Channel, Kind, RawMessage};
use crate::ros::tf::{RobotFrames, TfTree};

use anyhow::{Result, anyhow};
use serde_json::Value;

/// After each such stretch of the log, the survey ends if it has seen enough.
const STRETCH_NS: i64 = 10_000_000_000;

pub struct Survey {
    pub log: Log,
    /// The channels that have messages, by topic name.
    pub(in crate::log) previews: Vec<ChannelPreview>,
    tree: TfTree,
    /// The file stores its topics one after another instead of by time.
    pub(in crate::log) grouped_by_topic: bool,
}

/// Builds a [`Survey`] from messages, wherever they come from.
#[derive(Default)]
pub struct Surveyor {
    previews: Vec<ChannelPreview>,
    /// For each channel of the catalog, its index among the previews.
    indices: Vec<Option<usize>>,
    tree: TfTree,
    latest_ns: Option<i64>,
    grouped_by_topic: bool,
}

impl Surveyor {
    pub fn add(&mut self, raw: &RawMessage) {
        if raw.index >= self.indices.len() {
            self.indices.resize(raw.index + 1, None);
        }
        let index = *self.indices[raw.index].get_or_insert_with(|| {
            self.previews.push(ChannelPreview::new(raw.channel, raw.receive_ns));
            self.previews.len() - 1
        });
        let preview = &mut self.previews[index];
        // Latched messages keep the time at which they were first sent, which says nothing of the file's order.
        if !matches!(raw.channel.kind, Kind::Other | Kind::Transforms | Kind::CameraInfo) {
            let is_late = self.latest_ns.is_some_and(|latest_ns| raw.receive_ns < latest_ns - REORDER_NS);
            self.grouped_by_topic |= preview.decoded == 0 && is_late;
            self.latest_ns = self.latest_ns.max(Some(raw.receive_ns));
        }
        if preview.wants_more()
            && let Some(decoded) = raw.decode()
        {
            preview.add(raw.receive_ns, decoded, &mut self.tree);
        }
    }

    /// Whether each of a catalog's `channels` has shown what a replay needs of it.
    pub fn has_seen_enough(&self, channels: &[Channel]) -> bool {
        let count = |kind| channels.iter().filter(|channel| channel.kind == kind).count();
        let is_unheard = |index: usize| self.indices.get(index).is_none_or(Option::is_none);
        if channels.iter().enumerate().any(|(index, channel)| channel.kind != Kind::Other && is_unheard(index)) {
            return false;
        }
        let has_odometry = count(Kind::Odometry) > 0;
        let frames_of = |sensor| Robot::new(&self.previews, &self.tree, sensor, "").frames;
        let is_settled = |frames: RobotFrames| has_odometry || frames.odometry_links.iter().all(|link| link.has_moved);
        self.previews.iter().all(|preview| match preview.channel.kind {
            Kind::Scan | Kind::MultiEchoScan if count(Kind::Transforms) > 0 => {
                let frames = frames_of(Some(preview));
                frames.body_from(&preview.frame, preview.topic()).is_some() && is_settled(frames)
            }
            Kind::Transforms => is_settled(frames_of(None)),
            Kind::Imu => preview.imu.has_rates || (!preview.imu.disowns_gyro && count(Kind::Imu) == 1),
            Kind::Joints => has_odometry || preview.has_turned_a_wheel(),
            _ => true,
        })
    }

    pub fn has_joined_every_lidar(&self) -> bool {
        let mut lidars =
            self.previews.iter().filter(|one| matches!(one.channel.kind, Kind::Scan | Kind::MultiEchoScan));
        lidars.all(|lidar| Robot::new(&self.previews, &self.tree, Some(lidar), "").is_joined(lidar))
    }

    /// For a live robot, whose odometry has had no cause to move yet.
    pub fn expect_motion(&mut self) {
        self.tree.expect_motion();
    }

    pub fn finish(mut self, log: Log) -> Survey {
        self.previews.sort_by(|a, b| a.topic().cmp(b.topic()));
        Survey { log, previews: self.previews, tree: self.tree, grouped_by_topic: self.grouped_by_topic }
    }
}

impl Survey {
    /// Reads until every sensor that the index lists has shown itself, or to the end if there is no index.
    pub fn of(log: Log) -> Result<Self> {
        let mut stream = Stream::new(&log)?;
        let is_indexed = stream.declare();
        let mut surveyor = Surveyor::default();
        let mut next_check_ns = None;
        while let Some(raw) = stream.next()? {
            surveyor.add(&raw);
            let now_ns = raw.receive_ns;
            if is_indexed && now_ns >= *next_check_ns.get_or_insert(now_ns + STRETCH_NS) {
                if surveyor.has_seen_enough(&stream.catalog.channels) {
                    break;
                }
                next_check_ns = Some(now_ns + STRETCH_NS);
            }
        }
        let survey = surveyor.finish(log);
        if survey.previews.is_empty() {
            return Err(explain_emptiness(&survey.log.name, &stream.catalog));
        }
        Ok(survey)
    }

    /// The robot that carries `sensor`.
    pub(super) fn robot<'a>(&'a self, sensor: Option<&'a ChannelPreview>, body_frame: &str) -> Robot<'a> {
        Robot::new(&self.previews, &self.tree, sensor, body_frame)
    }

    fn text_of(&self, kind: Kind) -> Option<&str> {
        self.previews.iter().find(|preview| preview.channel.kind == kind)?.text.as_deref()
    }

    /// Whether `drive` recorded it, with the observations that its controller got.
    pub fn has_observations(&self) -> bool {
        self.text_of(Kind::Observation).is_some()
    }

    pub fn is_simulated(&self) -> bool {
        // Only `drive` says whether its robot was simulated. Any other recorded profile is a simulation's.
        let is_real = |text: &str| serde_json::from_str(text).is_ok_and(|json: Value| json["simulated"] == false);
        self.recorded_profile().is_some_and(|text| !is_real(text))
    }

    /// The settings that a simulation or `drive` recorded, as JSON.
    pub fn recorded_profile(&self) -> Option<&str> {
        self.text_of(Kind::Profile)
    }

    /// The task that a simulation recorded, as JSON.
    pub fn recorded_mission(&self) -> Option<&str> {
        self.text_of(Kind::Mission)
    }
}

fn explain_emptiness(log: &str, catalog: &Catalog) -> anyhow::Error {
    let topics: Vec<&str> = catalog.channels.iter().map(|channel| channel.topic.as_str()).collect();
    match catalog.notes.losses.first() {
        Some(loss) => anyhow!("{loss} No message could be saved; copy or record the log again"),
        None if topics.is_empty() => anyhow!("{log}: the log is empty: it has no messages; record it again"),
        None => anyhow!(
            "{log}: the log is empty: it has no messages on {}; record it again while those are published",
            topics.join(", ")
        ),
    }
}
