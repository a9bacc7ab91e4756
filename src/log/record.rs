//! Writes observations and commands as a ROS 2 MCAP file that replays to the very same observations.

use super::sensor_topics::{SensorTopics, is_latched};
use crate::config::Config;
use crate::robot::units::nanoseconds;
use crate::robot::{Command, Observation};
use crate::ros::message::schema::standard_definition;
use crate::ros::message::{Header, Message, PROFILE_TOPIC, Picture, encode};
use anyhow::{Context, Result};
use std::collections::BTreeMap;
use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;

/// Time 0 is recorded as this, since a stamp of 0 means "not set" and stamps cannot be negative.
pub(super) const EPOCH_NS: i64 = 1_000_000_000_000;
/// The pictures that were rendered for nodes, without loss.
pub(super) const PICTURE_TOPIC: &str = "/robot_cli/picture";
/// ROS 2's `transient_local`, so that a viewer that joins late still gets the message.
pub(super) const LATCHED: &str = "- history: 1\n  depth: 1\n  reliability: 1\n  durability: 1\n  deadline: {sec: 0, nsec: 0}\n  \
    lifespan: {sec: 0, nsec: 0}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 0, nsec: 0}\n  \
    avoid_ros_namespace_conventions: false";

/// The text of the message on the profile's topic.
pub(super) fn profile_text(config: &Config, is_simulated: bool) -> String {
    let profile = config.profile();
    serde_json::json!({ "robot": profile.name(), "settings": profile.to_json(), "simulated": is_simulated }).to_string()
}

pub struct Recorder {
    writer: mcap::Writer<BufWriter<File>>,
    channels: BTreeMap<&'static str, u16>,
    bytes: Vec<u8>,
    sensors: SensorTopics,
}

impl Recorder {
    pub fn create(path: &Path, config: &Config) -> Result<Self> {
        let file = File::create(path).with_context(|| format!("{}: cannot be written", path.display()))?;
        let options = mcap::WriteOptions::new().profile("ros2").library("robot-cli").compression_threads(0);
        let writer = options.create(BufWriter::new(file))?;
        let sensors = SensorTopics::new(EPOCH_NS);
        let mut recorder = Self { writer, channels: BTreeMap::new(), bytes: Vec::new(), sensors };
        recorder.write(0.0, PROFILE_TOPIC, Header::default(), &Message::Text(profile_text(config, true)))?;
        Ok(recorder)
    }

    fn write(&mut self, now: f64, topic: &'static str, header: Header, message: &Message) -> Result<()> {
        self.bytes.clear();
        let type_name = encode(header, message, &mut self.bytes).context("this kind of message is never recorded")?;
        if !self.channels.contains_key(topic) {
            let schema = self.writer.add_schema(type_name, "ros2msg", standard_definition(type_name).as_bytes())?;
            let quality = if is_latched(topic) { LATCHED } else { "" };
            let metadata = BTreeMap::from([("offered_qos_profiles".to_owned(), quality.to_owned())]);
            self.channels.insert(topic, self.writer.add_channel(schema, topic, "cdr", &metadata)?);
        }
        let log_time = (EPOCH_NS + nanoseconds(now)) as u64;
        let header = mcap::records::MessageHeader {
            channel_id: self.channels[topic],
            sequence: 0,
            log_time,
            publish_time: log_time,
        };
        Ok(self.writer.write_to_known_channel(&header, &self.bytes)?)
    }

    pub fn record(&mut self, observation: &Observation, command: &Command) -> Result<()> {
        for sent in self.sensors.messages(observation) {
            self.write(observation.t, sent.topic, sent.header, &sent.message)?;
        }
        self.write(observation.t, "/cmd_vel", Header::default(), &Message::Twist(command.twist()))
    }

    pub fn record_picture(&mut self, observation: &Observation) -> Result<()> {
        let Some(picture) = &observation.picture else { return Ok(()) };
        let message = Message::Picture(Box::new(Picture::mono8(picture)));
        self.write(observation.t, PICTURE_TOPIC, Header::default(), &message)
    }

    pub fn finish(mut self) -> Result<()> {
        self.writer.finish()?;
        Ok(self.writer.into_inner().flush()?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::log::storage::Log;
    use crate::log::survey::{Role, Selection, Survey};
    use crate::log::timeline::{Ticks, Timeline};
    use crate::robot::Scan;

    #[test]
    fn a_scans_timing_survives_a_recording() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("recording.mcap");
        let config = Config::of("fenrir");
        let scan = Scan { angle_increment: 0.25, range_max: 8.0, ranges: vec![1.0; 8], ..Scan::default() };
        let observation =
            Observation { scan: Some(scan), scan_time_increment: Some(-0.0078125), ..Observation::at(0.0) };
        let mut recorder = Recorder::create(&path, &config).unwrap();
        recorder.record(&observation, &Command::default()).unwrap();
        recorder.finish().unwrap();
        let survey = Survey::of(Log::open(&[path]).unwrap()).unwrap();
        let selection = Selection::new(&survey, &config, &Role::ALL).unwrap();
        let mut ticks = Ticks::new(Timeline::new(&survey, &selection, &config).unwrap(), 20.0, None, None).unwrap();
        assert_eq!(ticks.next().unwrap().unwrap().observation, observation);
    }
}
