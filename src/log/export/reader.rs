//! Reading a log for an export: once to find how wide each table is, and once to fill them.

use super::flatten::{Flattener, MAX_ARRAY_LENGTH, MAX_COLUMNS};
use super::rows::{Content, Rows};
use super::sensors;
use crate::config::Config;
use crate::input::{excerpt, usage};
use crate::log::sensors::{Normaliser, Taken};
use crate::log::storage::Stream;
use crate::log::survey::{Role, Selection, Survey, TwistMeaning, twist_meaning};
use crate::log::timeline::StartTime;
use crate::output::Notes;
use crate::robot::units::seconds;
use crate::ros::message::{Channel, Kind, Message, RawMessage};
use anyhow::{Result, anyhow};
use std::collections::BTreeMap;

const MESSAGES_PER_REPORT: u64 = 1024;

/// What to export.
#[derive(Debug, Clone, Default)]
pub struct Extract {
    /// Empty for all whose types are read as sensors, or with `raw` for all.
    pub topics: Vec<String>,
    /// Every field as the message has it, even for the types that are read as sensors.
    pub raw: bool,
    /// In seconds since the log's first message.
    pub from: Option<f64>,
    pub to: Option<f64>,
}

/// How the messages of one channel become rows.
enum Form {
    /// As a sensor, in body axes and SI units.
    Reading {
        role: Role,
        normaliser: Box<Normaliser>,
    },
    /// tf, a calibration or a text, in columns of ours.
    Decoded,
    Flat(Flattener),
}

/// One channel that is exported.
struct Source {
    channel: Channel,
    /// The topic, with the type after it if the topic has a second table.
    label: String,
    form: Form,
}

pub struct Export<'a> {
    survey: &'a Survey,
    config: &'a Config,
    extract: &'a Extract,
    start_ns: i64,
    sources: Vec<Source>,
    /// For each channel of the stream being read, its place among the sources if it is exported.
    places: Vec<Option<usize>>,
    /// By the label, for the tables of scans.
    most_beams: BTreeMap<String, usize>,
    notes: Notes,
}

/// Whether a channel has a table of ours. A measured Twist would read back from one as a command.
fn has_own_table(channel: &Channel) -> bool {
    let is_measured = channel.kind == Kind::Twist && twist_meaning(&channel.topic) == TwistMeaning::Measurement;
    !matches!(channel.kind, Kind::Other | Kind::Joints) && !is_measured
}

impl<'a> Export<'a> {
    /// Fails if a topic that is asked for cannot be exported. `progress` is told how much has been read, from 0 to 1.
    pub fn new(survey: &'a Survey, config: &'a Config, extract: &'a Extract, progress: impl Fn(f64)) -> Result<Self> {
        let start_ns = survey.previews.iter().map(|preview| preview.received.first_ns).min().unwrap_or(0);
        let mut export = Self {
            survey,
            config,
            extract,
            start_ns,
            sources: Vec::new(),
            places: Vec::new(),
            most_beams: BTreeMap::new(),
            notes: Notes::default(),
        };
        export.measure(progress)?;
        Ok(export)
    }

    pub fn start(&self) -> StartTime {
        StartTime::new(self.start_ns)
    }

    fn wants(&self, channel: &Channel) -> bool {
        match &self.extract.topics[..] {
            [] => self.extract.raw || !matches!(channel.kind, Kind::Other | Kind::Joints),
            topics => topics.iter().any(|topic| channel.is_on(topic)),
        }
    }

    /// The time of a message, if that is within the extract.
    fn time_of(&self, raw: &RawMessage) -> Option<f64> {
        let times = self.extract.from.unwrap_or(f64::MIN)..=self.extract.to.unwrap_or(f64::MAX);
        Some(seconds(raw.receive_ns - self.start_ns)).filter(|t| times.contains(t))
    }

    /// The place among the sources of a message's channel, which is added when it first shows.
    fn place_of(&mut self, raw: &RawMessage, channels_seen: &mut Vec<bool>) -> Result<Option<usize>> {
        if raw.index >= self.places.len() {
            self.places.resize(raw.index + 1, None);
        }
        channels_seen.resize(self.places.len(), false);
        if !std::mem::replace(&mut channels_seen[raw.index], true) && self.wants(raw.channel) {
            self.places[raw.index] = self.add_source(raw.channel)?;
        }
        Ok(self.places[raw.index])
    }

    fn add_source(&mut self, channel: &Channel) -> Result<Option<usize>> {
        let form = if self.extract.raw || !has_own_table(channel) {
            match Flattener::new(channel) {
                Ok(flattener) => Form::Flat(flattener),
                Err(cause) => return self.leave_out(channel, &cause).map(|()| None),
            }
        } else if let Some(role) = Role::of(channel.kind).filter(|_| channel.kind != Kind::Transforms) {
            let selection = Selection::of_channel(self.survey, self.config, channel, role);
            Form::Reading { role, normaliser: Box::new(Normaliser::new(self.survey, &selection, self.config)) }
        } else {
            Form::Decoded
        };
        let first = self.sources.iter().find(|source| source.channel.topic == channel.topic);
        let label = match first {
            Some(first) if first.channel.kind != channel.kind || matches!(form, Form::Flat(_)) => {
                format!("{} ({})", channel.topic, channel.type_name)
            }
            _ => channel.topic.clone(),
        };
        self.sources.push(Source { channel: channel.clone(), label, form });
        Ok(Some(self.sources.len() - 1))
    }

    /// An error for a topic that was asked for by name, and a warning for another.
    fn leave_out(&mut self, channel: &Channel, cause: &str) -> Result<()> {
        let what = format!("{}: {} ({}) cannot be exported", self.survey.log.name, channel.topic, channel.type_name);
        if !self.extract.topics.is_empty() {
            return Err(anyhow!("{what}: {cause}"));
        }
        self.notes.warn(format!("{what}: {cause}."));
        Ok(())
    }

    fn measure(&mut self, progress: impl Fn(f64)) -> Result<()> {
        let mut stream = Stream::new(&self.survey.log)?;
        let mut channels_seen = Vec::new();
        for count in 0u64.. {
            if count.is_multiple_of(MESSAGES_PER_REPORT) {
                progress(stream.progress());
            }
            let Some(raw) = stream.next()? else { break };
            let Some(place) = self.place_of(&raw, &mut channels_seen)? else { continue };
            if self.time_of(&raw).is_none() {
                continue;
            }
            let source = &mut self.sources[place];
            if let Form::Flat(flattener) = &mut source.form {
                // The second pass reports a damaged message.
                let _ = flattener.measure(raw.bytes);
            } else if matches!(source.form, Form::Reading { role: Role::Scan, .. })
                && let Some(Message::Scan(scan)) = raw.decode().map(|decoded| decoded.message)
            {
                let most = self.most_beams.entry(source.label.clone()).or_default();
                *most = scan.ranges.len().max(*most);
            }
        }
        let discovered = stream.catalog.channels.iter().zip(channels_seen).filter(|(_, is_seen)| *is_seen);
        self.check_topics(&discovered.map(|(channel, _)| channel).collect::<Vec<_>>())?;
        self.name_columns();
        Ok(())
    }

    fn check_topics(&self, channels: &[&Channel]) -> Result<()> {
        let is_unknown = |topic: &&String| !channels.iter().any(|channel| channel.is_on(topic));
        let Some(unknown) = self.extract.topics.iter().find(is_unknown) else { return Ok(()) };
        let mut names: Vec<&str> = channels.iter().map(|channel| channel.topic.as_str()).collect();
        names.sort_unstable();
        names.dedup();
        let log = &self.survey.log.name;
        Err(usage(format!("{log}: has no messages on the topic `{unknown}`; choose among {}", names.join(", "))))
    }

    fn name_columns(&mut self) {
        for source in &mut self.sources {
            let Form::Flat(flattener) = &mut source.form else { continue };
            flattener.name_columns();
            if !flattener.cut_arrays.is_empty() {
                let arrays: Vec<&str> = flattener.cut_arrays.iter().map(String::as_str).collect();
                self.notes.warn(format!(
                    "In {}, only the first items of `{}` are written: the limits are {MAX_ARRAY_LENGTH} items to an array \
                     and {MAX_COLUMNS} columns to a table.",
                    source.label,
                    excerpt(&arrays.join("`, `"))
                ));
            }
        }
    }

    /// Calls `take` with the topic, the time and the content of each message of the extract.
    pub fn read(
        mut self,
        progress: impl Fn(f64),
        mut take: impl FnMut(&str, f64, Content) -> Result<()>,
    ) -> Result<Notes> {
        let mut stream = Stream::new(&self.survey.log)?;
        for count in 0u64.. {
            if count.is_multiple_of(MESSAGES_PER_REPORT) {
                progress(stream.progress());
            }
            let Some(raw) = stream.next()? else { break };
            let Some(&Some(place)) = self.places.get(raw.index) else { continue };
            let t = seconds(raw.receive_ns - self.start_ns);
            let is_wanted = self.time_of(&raw).is_some();
            let Source { channel, label, form } = &mut self.sources[place];
            // Odometry from wheels adds up from the start of the log.
            if !is_wanted && !matches!(form, Form::Reading { role: Role::Odometry, .. }) {
                continue;
            }
            match form.content(&raw, t, self.most_beams.get(label).copied().unwrap_or(0)) {
                Some(content) if is_wanted => take(label, t, content)?,
                Some(_) => {}
                None => self.notes.lose(format!(
                    "{}: some messages on {} are not valid {}, and are lost.",
                    self.survey.log.name, channel.topic, channel.type_name
                )),
            }
        }
        self.notes.absorb(stream.catalog.notes);
        for source in self.sources {
            if let Form::Reading { normaliser, .. } = source.form {
                self.notes.absorb(normaliser.notes);
            }
        }
        Ok(self.notes)
    }
}

impl Form {
    /// `None` for a damaged message. A scan's row is padded to `beams`.
    fn content(&mut self, raw: &RawMessage, t: f64, beams: usize) -> Option<Content<'_>> {
        match self {
            Self::Flat(flattener) => {
                let row = flattener.row(raw.bytes)?;
                Some(Content::Rows(Rows::flat(&flattener.columns, row)))
            }
            Self::Decoded => sensors::of_message(raw.decode()?.message),
            Self::Reading { role, normaliser } => {
                let decoded = raw.decode()?;
                let taken = Taken { t, stamp_ns: raw.stamp_or_receipt_ns(decoded.header) };
                Some(sensors::of_reading(normaliser.read(*role, taken, decoded.message)?, beams))
            }
        }
    }
}
