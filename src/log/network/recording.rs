//! A link's packets, as they came, in an MCAP file that is on the disk up to its last moments.

use super::metadata::{self, TopicEntry};
use super::packets::encoding_of;
use crate::config::Config;
use crate::log::record::{LATCHED, profile_text};
use crate::robot::Observation;
use crate::robot::units::seconds;
use crate::ros::link::{Endpoint, Link, Packet, Publication};
use crate::ros::message::schema::{ros1_definition, standard_definition};
use crate::ros::message::{Encoding, Header, MISSION_TOPIC, OBSERVATION_TOPIC, Outgoing, PROFILE_TOPIC, TimeSpan};
use anyhow::{Context, Result};
use std::collections::BTreeMap;
use std::fs::File;
use std::io::BufWriter;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

/// A power cut loses at most what came in this time, and in that of one write to the disk.
const SYNC_PERIOD: Duration = Duration::from_millis(500);
/// A sensor that sends nothing for longer, in seconds, has dropped out.
const MAX_SILENCE: f64 = 3.0;

struct Channel {
    id: u16,
    is_latched: bool,
    count: u64,
    last_ns: i64,
    longest_gap_ns: i64,
}

pub struct LiveRecording {
    path: PathBuf,
    writer: mcap::Writer<BufWriter<File>>,
    /// A second handle, through which the file is forced onto the disk.
    file: File,
    encoding: Encoding,
    channels: BTreeMap<Endpoint, Channel>,
    span: Option<TimeSpan>,
    /// When the oldest message that is not yet on the disk was written.
    unsynced_since: Option<Instant>,
    /// The types whose definitions neither ROS 2 sends nor we have.
    pub undefined_types: Vec<String>,
}

fn offered_qos_profiles(is_latched: bool) -> &'static str {
    if is_latched { LATCHED } else { "" }
}

impl LiveRecording {
    pub fn create(path: &Path, link: &Link) -> Result<Self> {
        let file = File::create(path).with_context(|| format!("{}: cannot be written", path.display()))?;
        // The file's name must reach the disk too.
        let _ = path.parent().map(|folder| File::open(folder)?.sync_all());
        let profile = if link.address.is_ros1() { "ros1" } else { "ros2" };
        let options = mcap::WriteOptions::new().profile(profile).library("robot-cli").compression_threads(0);
        let writer = options.compression_level(1).create(BufWriter::new(file.try_clone()?))?;
        Ok(Self {
            path: path.to_owned(),
            writer,
            file,
            encoding: encoding_of(link),
            channels: BTreeMap::new(),
            span: None,
            unsynced_since: None,
            undefined_types: Vec::new(),
        })
    }

    fn add_channel(&mut self, publication: &Publication) -> Result<u16> {
        let Publication { endpoint: Endpoint { topic, type_name }, definition, is_latched } = publication;
        let metadata = |key: &str, value: &str| BTreeMap::from([(key.to_owned(), value.to_owned())]);
        if self.encoding == Encoding::Ros1 {
            let definition = definition.clone().unwrap_or_else(|| ros1_definition(type_name));
            let schema =
                self.writer.add_schema(&type_name.replacen("/msg/", "/", 1), "ros1msg", definition.as_bytes())?;
            let metadata = metadata("latching", if *is_latched { "1" } else { "0" });
            return Ok(self.writer.add_channel(schema, topic, "ros1", &metadata)?);
        }
        let definition = standard_definition(type_name);
        let is_undefined = definition.is_empty() && type_name != "std_msgs/msg/Empty";
        if is_undefined && !self.undefined_types.contains(type_name) {
            self.undefined_types.push(type_name.clone());
        }
        // The MCAP registry allows an empty encoding only for messages that describe themselves, which CDR does not.
        let schema = self.writer.add_schema(type_name, "ros2msg", definition.as_bytes())?;
        let metadata = metadata("offered_qos_profiles", offered_qos_profiles(*is_latched));
        Ok(self.writer.add_channel(schema, topic, "cdr", &metadata)?)
    }

    fn failure(&self) -> String {
        format!("{}: cannot be written; it holds what came before", self.path.display())
    }

    pub fn write(&mut self, packet: &Packet) -> Result<()> {
        let endpoint = &packet.publication.endpoint;
        if !self.channels.contains_key(endpoint) {
            let id = self.add_channel(&packet.publication).with_context(|| self.failure())?;
            let is_latched = packet.publication.is_latched;
            let channel = Channel { id, is_latched, count: 0, last_ns: packet.receive_ns, longest_gap_ns: 0 };
            self.channels.insert(endpoint.clone(), channel);
        }
        let channel = self.channels.get_mut(endpoint).expect("it was just added");
        channel.count += 1;
        channel.longest_gap_ns = channel.longest_gap_ns.max(packet.receive_ns - channel.last_ns);
        channel.last_ns = packet.receive_ns;
        let span = self.span.get_or_insert(TimeSpan::at(packet.receive_ns));
        span.first_ns = span.first_ns.min(packet.receive_ns);
        span.last_ns = span.last_ns.max(packet.receive_ns);
        let log_time = packet.receive_ns as u64;
        let header =
            mcap::records::MessageHeader { channel_id: channel.id, sequence: 0, log_time, publish_time: log_time };
        self.unsynced_since.get_or_insert_with(Instant::now);
        self.writer.write_to_known_channel(&header, &packet.bytes).with_context(|| self.failure())
    }

    fn write_text(&mut self, topic: &str, time_ns: i64, text: &str) -> Result<()> {
        let report = Outgoing::Text(text);
        let endpoint = Endpoint { topic: topic.to_owned(), type_name: report.type_name().to_owned() };
        let publication = Arc::new(Publication { endpoint, definition: None, is_latched: topic != OBSERVATION_TOPIC });
        self.write(&Packet { publication, receive_ns: time_ns, bytes: report.encode(Header::default(), self.encoding) })
    }

    pub fn write_profile(&mut self, time_ns: i64, config: &Config, is_simulated: bool) -> Result<()> {
        self.write_text(PROFILE_TOPIC, time_ns, &profile_text(config, is_simulated))
    }

    pub fn write_mission(&mut self, time_ns: i64, mission: &serde_json::Value) -> Result<()> {
        self.write_text(MISSION_TOPIC, time_ns, &mission.to_string())
    }

    pub fn write_observation(&mut self, time_ns: i64, observation: &Observation) -> Result<()> {
        self.write_text(OBSERVATION_TOPIC, time_ns, &serde_json::to_string(observation)?)
    }

    /// Call this often, also while no message comes.
    pub fn sync_if_due(&mut self) -> Result<()> {
        if self.unsynced_since.take_if(|since| since.elapsed() >= SYNC_PERIOD).is_some() {
            self.writer.flush().with_context(|| self.failure())?;
            self.file.sync_data().with_context(|| self.failure())?;
        }
        Ok(())
    }

    pub fn counts(&self) -> impl Iterator<Item = (&Endpoint, u64)> {
        self.channels.iter().map(|(endpoint, channel)| (endpoint, channel.count))
    }

    /// The topics that dropped out in a recording of `duration` seconds, each with its longest silence.
    pub fn longest_silences(&self, duration: f64) -> impl Iterator<Item = (&Endpoint, f64)> {
        let first_ns = self.span.unwrap_or_default().first_ns;
        self.channels.iter().filter(|(_, channel)| !channel.is_latched).filter_map(move |(endpoint, channel)| {
            let silence = seconds(channel.longest_gap_ns).max(duration - seconds(channel.last_ns - first_ns));
            (silence > MAX_SILENCE).then_some((endpoint, silence))
        })
    }

    /// The text of the `metadata.yaml` that makes a ROS 2 recording's folder a bag.
    pub fn metadata(&self) -> Option<String> {
        let topics = self.channels.iter().map(|(endpoint, channel)| TopicEntry {
            endpoint,
            offered_qos_profiles: offered_qos_profiles(channel.is_latched),
            count: channel.count,
        });
        let file_name = self.path.file_name()?.to_string_lossy();
        let span = self.span.filter(|_| self.encoding == Encoding::Cdr)?;
        Some(metadata::text(&file_name, span, &topics.collect::<Vec<_>>()))
    }

    pub fn finish(mut self) -> Result<()> {
        let failure = self.failure();
        self.writer.finish().context(failure.clone())?;
        self.writer.into_inner().into_inner().map_err(|error| error.into_error()).context(failure.clone())?;
        self.file.sync_all().context(failure)
    }
}
