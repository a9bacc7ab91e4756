//! A log's own messages, of every topic, on the timeline of its ticks.

use super::{Arrivals, FedMessage, Feed, Offer, Wanted};
use crate::config::Config;
use crate::log::sensors::BeamConvention;
use crate::log::storage::Stream;
use crate::log::survey::{REORDER_NS, Role, Selection, Survey};
use crate::log::timeline::{Decoder, Placement, Timeline};
use crate::output::Notes;
use crate::robot::Observation;
use crate::robot::units::nanoseconds;
use crate::ros::message::{Decoded, Encoding, Message, RawMessage, encode};
use anyhow::Result;
use std::collections::VecDeque;

/// This bounds memory when the log's clock stands still.
const MAX_WAITING: usize = 4096;

pub struct LogFeed {
    offer: Offer,
    stream: Stream,
    /// It places the chosen topics just as the decoder of the ticks does.
    decoder: Decoder,
    /// For each channel of the stream that has had a message, its indices among the offered topics.
    indices: Vec<Vec<usize>>,
    /// Each pair is an offered topic, and another that gets its messages too.
    aliases: Vec<(usize, usize)>,
    /// The scans of a table with a row for each beam are no `LaserScan`s until they are in metres and radians.
    beam_table: Option<BeamConvention>,
    /// The place on the timeline at which `t` is 0, and what the robot's clock showed then.
    origin_ns: i64,
    epoch_ns: i64,
    from_ns: i64,
    longest_gap_ns: i64,
    /// The receive time and the `t` of the last message on a chosen topic, by which the others are placed.
    anchor: Option<(i64, i64)>,
    /// Sorted by their times on the robot's clock.
    waiting: VecDeque<FedMessage>,
    is_exhausted: bool,
}

/// Nodes compare stamps with their clock, so that follows the stamps where the recorder's clock was another.
fn epoch_ns(origin: Placement, selection: &Selection, config: &Config) -> i64 {
    let mut previews = [Role::Scan, Role::Odometry, Role::Imu].into_iter().filter_map(|role| selection.preview(role));
    let by_stamps = previews.find(|preview| preview.is_stamped()).and_then(|preview| {
        let since_origin_ns = preview.received.first_ns - origin.log_ns;
        let longest_ns = since_origin_ns.abs() + nanoseconds(config.log.longest_latency);
        let is_apart = (preview.stamped.first_ns - origin.log_ns).abs() > longest_ns;
        is_apart.then_some(preview.stamped.first_ns - since_origin_ns)
    });
    by_stamps.unwrap_or(origin.log_ns).max(0)
}

/// A CARMEN log's names, such as `FLASER`, are no node's topics, so its sensors are offered on the profile's too.
fn add_usual_topics(offer: &mut Offer, selection: &Selection, config: &Config) -> Vec<(usize, usize)> {
    let layout = &config.messages;
    let usual =
        [(Role::Scan, &layout.scan_topic), (Role::Imu, &layout.imu_topic), (Role::Odometry, &layout.odometry_topic)];
    let aliases = usual.into_iter().filter_map(|(role, topic)| {
        let channel = &selection.preview(role)?.channel;
        let is_from_ros = channel.encoding != Encoding::Cdr || channel.topic.starts_with('/');
        let own = offer.add_channel(channel).filter(|_| !is_from_ros && !channel.is_on(topic))?;
        Some((own, offer.add(topic, &channel.type_name, channel.encoding, None)))
    });
    aliases.collect()
}

fn in_si_units(raw: &RawMessage, convention: &BeamConvention) -> Option<Vec<u8>> {
    let Decoded { header, message: Message::Scan(mut scan) } = raw.decode()? else { return None };
    convention.apply(&mut scan);
    scan.angle_max = None;
    let mut bytes = Vec::new();
    encode(header, &Message::Scan(scan), &mut bytes).map(|_| bytes)
}

impl LogFeed {
    pub fn new(survey: &Survey, selection: &Selection, config: &Config, from_ns: i64) -> Result<Self> {
        let origin = Timeline::new(survey, selection, config)?.origin()?;
        let decoder = Decoder::new(survey, selection, config);
        let mut stream = if survey.grouped_by_topic {
            let chosen = selection.chosen.iter().map(|chosen| &chosen.preview);
            let others = survey.previews.iter().filter(|preview| selection.role_of(&preview.channel).is_none());
            let topics: Vec<&str> = chosen.chain(others).map(|preview| preview.topic()).collect();
            Stream::topic_by_topic(&survey.log, &topics)?
        } else {
            Stream::new(&survey.log)?
        };
        stream.declare();
        let mut offer = Offer::of_selection(selection, decoder.lidar_mounting());
        let channels = survey.previews.iter().map(|preview| &preview.channel).chain(&stream.catalog.channels);
        channels.for_each(|channel| _ = offer.add_channel(channel));
        let aliases = add_usual_topics(&mut offer, selection, config);
        let beam_table = selection.preview(Role::Scan).and_then(|scans| {
            Some(BeamConvention::new(scans.channel.beam_table?, &scans.scans, config, &mut Notes::default()))
        });
        Ok(Self {
            offer,
            stream,
            decoder,
            indices: Vec::new(),
            aliases,
            beam_table,
            origin_ns: origin.map_or(0, |origin| origin.at_ns),
            epoch_ns: origin.map_or(0, |origin| epoch_ns(origin, selection, config)),
            from_ns,
            longest_gap_ns: nanoseconds(config.log.longest_gap),
            anchor: None,
            waiting: VecDeque::new(),
            is_exhausted: false,
        })
    }

    fn read_one(&mut self) -> Result<()> {
        let Some(raw) = self.stream.next()? else {
            self.is_exhausted = true;
            return Ok(());
        };
        if let Some(placed) = self.decoder.accept(&raw) {
            self.anchor = Some((raw.receive_ns, placed.due_ns - self.origin_ns));
        }
        let t_ns = self.anchor.map_or(0, |(receive_ns, t_ns)| {
            let step_ns = raw.receive_ns - receive_ns;
            let is_jump = !(-REORDER_NS..=self.longest_gap_ns).contains(&step_ns);
            if is_jump { t_ns } else { t_ns + step_ns }
        });
        if raw.index >= self.indices.len() {
            self.indices.resize(raw.index + 1, Vec::new());
        }
        let topics = &mut self.indices[raw.index];
        if topics.is_empty() {
            let Some(own) = self.offer.add_channel(raw.channel) else { return Ok(()) };
            topics.push(own);
            topics.extend(self.aliases.iter().filter(|(topic, _)| *topic == own).map(|(_, alias)| alias));
        }
        let convention = self.beam_table.as_ref().filter(|_| raw.channel.beam_table.is_some());
        let bytes = convention.and_then(|convention| in_si_units(&raw, convention)).unwrap_or_else(|| raw.bytes.into());
        let receive_ns = self.epoch_ns + t_ns.max(0);
        let place = self.waiting.partition_point(|earlier| earlier.receive_ns <= receive_ns);
        for (&topic, bytes) in topics.iter().zip(std::iter::repeat_n(bytes, topics.len())) {
            self.waiting.insert(place, FedMessage { topic, receive_ns, bytes });
        }
        Ok(())
    }

    /// Whether no message can still come that belongs before the first one that waits.
    fn is_front_settled(&self) -> bool {
        let lead_ns = self.waiting.front().zip(self.anchor);
        let lead_ns = lead_ns.map_or(0, |(front, (_, t_ns))| self.epoch_ns + t_ns - front.receive_ns);
        self.is_exhausted || lead_ns > REORDER_NS || self.waiting.len() > MAX_WAITING
    }
}

impl Feed for LogFeed {
    fn offer(&self) -> &Offer {
        &self.offer
    }

    fn start_ns(&self) -> i64 {
        self.epoch_ns + self.from_ns
    }

    fn advance(&mut self, observation: &Observation, wanted: &Wanted) -> Result<Arrivals> {
        let time_ns = self.epoch_ns + nanoseconds(observation.t);
        let mut messages = Vec::new();
        loop {
            while !self.is_front_settled() {
                self.read_one()?;
            }
            if self.waiting.front().is_none_or(|front| front.receive_ns > time_ns) {
                return Ok(Arrivals { time_ns, messages });
            }
            let Some(message) = self.waiting.pop_front() else { continue };
            let offered = &self.offer.topics[message.topic];
            if offered.is_latched || (offered.is_for(wanted) && message.receive_ns >= self.start_ns()) {
                messages.push(FedMessage { receive_ns: message.receive_ns.max(self.start_ns()), ..message });
            }
        }
    }
}
