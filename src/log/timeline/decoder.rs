//! From raw messages to timed readings, whatever their source.
//!
//! It works in two steps, so that a log can sort its messages between them.

use super::clock::{Clock, Placement};
use super::start::StartTime;
use crate::config::Config;
use crate::log::sensors::{Findings, Health, LidarMounting, Normaliser, Reading, Taken};
use crate::log::survey::{REORDER_NS, Role, Selection, Survey};
use crate::output::Notes;
use crate::robot::units::seconds;
use crate::ros::message::{Catalog, Channel, Decoded, Header, Kind, Message, RawMessage, RawOdometry, Transform};

/// An estimator gets a scan at most this long after its stamp: by then the sweep has ended.
const MAX_SWEEP_NS: i64 = 250_000_000;
/// Sets apart two scans that the log gives the same time.
const MIN_SCAN_STEP_NS: i64 = 1_000;

/// A decoded message with its place on the timeline.
pub struct Placed {
    /// When it is to be handed on.
    pub due_ns: i64,
    pub role: Role,
    taken_ns: i64,
    /// Its own stamp, or else the time at which it was received.
    pub stamp_ns: i64,
    message: Message,
}

pub struct Arrival {
    /// When a controller would have had the reading, from the first one.
    pub at_ns: i64,
    pub reading: Reading,
}

/// How many messages a channel has, and when they were received.
#[derive(Debug, Clone, Copy, Default)]
pub struct ChannelStats {
    pub count: u64,
    pub first_ns: i64,
    pub last_ns: i64,
    pub longest_gap_ns: i64,
    undecodable: u64,
}

impl ChannelStats {
    #[inline]
    fn add(&mut self, receive_ns: i64) {
        if self.count == 0 {
            self.first_ns = receive_ns;
            self.last_ns = receive_ns;
        }
        self.count += 1;
        self.longest_gap_ns = self.longest_gap_ns.max(receive_ns - self.last_ns);
        self.first_ns = self.first_ns.min(receive_ns);
        self.last_ns = self.last_ns.max(receive_ns);
    }
}

pub struct CountedChannel {
    pub channel: Channel,
    pub stats: ChannelStats,
}

/// What there is to say about a log once it has been read.
pub struct Account {
    pub notes: Notes,
    pub findings: Findings,
    pub lidar_mounting: LidarMounting,
    pub start: StartTime,
    pub(in crate::log) channels: Vec<CountedChannel>,
}

impl Account {
    /// The topics whose types are not read, each with its type.
    pub fn skipped_topics(&self) -> Vec<String> {
        let channels = self.channels.iter().map(|counted| &counted.channel);
        let skipped = channels.filter(|channel| channel.kind == Kind::Other);
        skipped.map(|channel| format!("{} ({})", channel.topic, channel.type_name)).collect()
    }
}

#[derive(Clone, Copy, Default)]
struct ChannelState {
    role: Option<Role>,
    stats: ChannelStats,
}

pub struct Decoder {
    source_name: String,
    selection: Selection,
    /// By the index of the channel.
    channels: Vec<ChannelState>,
    clock: Clock,
    normaliser: Normaliser,
    health: Health,
    /// Readings are due as they were taken, and not as they arrived.
    pub serves_estimator: bool,
    /// The earliest arrival, which is settled once a reading has been handed on.
    pub(super) origin: Option<Placement>,
    has_released: bool,
    last_link_stamp_ns: Option<i64>,
    /// For each role, when its latest reading is due.
    due_ns: [i64; Role::ALL.len()],
    latest_arrival_ns: i64,
    /// For each role, when its latest reading was taken.
    taken_ns: [i64; Role::ALL.len()],
}

impl Decoder {
    pub fn new(survey: &Survey, selection: &Selection, config: &Config) -> Self {
        Self {
            source_name: survey.log.name.clone(),
            selection: selection.clone(),
            channels: Vec::new(),
            clock: Clock::new(selection, &config.log, !survey.log.has_settled_times()),
            normaliser: Normaliser::new(survey, selection, config),
            health: Health::new(config, selection),
            serves_estimator: false,
            origin: None,
            has_released: false,
            last_link_stamp_ns: None,
            due_ns: [i64::MIN; Role::ALL.len()],
            latest_arrival_ns: 0,
            taken_ns: [i64::MIN; Role::ALL.len()],
        }
    }

    /// For messages that are read as they come. A late one is then a danger, and not a matter of clocks.
    pub fn for_link(survey: &Survey, selection: &Selection, config: &Config, uses_stamps: bool) -> Self {
        let mut clock = Clock::new(selection, &config.log, uses_stamps);
        clock.settle_offsets(selection, config.lidar.stale_after / 2.0);
        Self { clock, ..Self::new(survey, selection, config) }
    }

    /// When the first reading arrived, by the source's clock.
    pub fn origin_ns(&self) -> Option<i64> {
        self.origin.map(|origin| origin.log_ns)
    }

    pub fn lidar_mounting(&self) -> LidarMounting {
        self.normaliser.lidar_mounting()
    }

    /// Counts a message. If it is valid and its channel was chosen, decodes it and places it in time.
    #[inline]
    pub fn accept(&mut self, raw: &RawMessage) -> Option<Placed> {
        if raw.index >= self.channels.len() {
            self.channels.resize(raw.index + 1, ChannelState::default());
        }
        let state = &mut self.channels[raw.index];
        if state.stats.count == 0 {
            state.role = self.selection.role_of(raw.channel);
        }
        state.stats.add(raw.receive_ns);
        let role = state.role?;
        let Some(mut decoded) = raw.decode() else {
            state.stats.undecodable += 1;
            return None;
        };
        if let Message::Transforms(transforms) = &decoded.message {
            decoded = self.odometry_in(transforms)?;
        }
        let placement = self.clock.place(role, raw.receive_ns, decoded.header.stamp_ns);
        if !self.has_released && self.origin.is_none_or(|origin| placement.at_ns < origin.at_ns) {
            self.origin = Some(placement);
        }
        Some(Placed {
            due_ns: if self.serves_estimator { self.due_to_estimator(role, placement) } else { placement.at_ns },
            role,
            taken_ns: placement.at_ns - placement.age_ns,
            stamp_ns: raw.stamp_or_receipt_ns(decoded.header),
            message: decoded.message,
        })
    }

    /// The chosen link of a tf message as odometry, with that link's own stamp.
    fn odometry_in(&mut self, transforms: &[Transform]) -> Option<Decoded<'static>> {
        let link = self.selection.odometry_link.as_ref()?;
        let transform =
            transforms.iter().filter(|transform| link.carries(transform)).max_by_key(|found| found.stamp_ns)?;
        let stamp_ns = transform.stamp_ns;
        // tf2 sorts its transforms by stamp, so one that was overtaken on its way is not the newest pose.
        if self.last_link_stamp_ns.is_some_and(|last_ns| (1..REORDER_NS).contains(&(last_ns - stamp_ns))) {
            return None;
        }
        self.last_link_stamp_ns = Some(stamp_ns);
        let message = Message::Odometry(RawOdometry::of_transform(transform));
        Some(Decoded { header: Header { stamp_ns, frame: b"" }, message })
    }

    /// A scan waits for the motion during its sweep. A late message does not overtake one of its own sensor.
    fn due_to_estimator(&mut self, role: Role, Placement { at_ns, age_ns, .. }: Placement) -> i64 {
        let wait_ns = if role == Role::Scan { age_ns.min(MAX_SWEEP_NS) } else { 0 };
        let due_ns = &mut self.due_ns[role as usize];
        *due_ns = (*due_ns).min(at_ns).max(at_ns - age_ns + wait_ns);
        *due_ns
    }

    /// The reading in a message. Neither the arrivals nor one sensor's times ever go back.
    #[inline]
    pub fn release(&mut self, placed: Placed) -> Option<Arrival> {
        self.has_released = true;
        let origin_ns = self.origin?.at_ns;
        self.latest_arrival_ns = self.latest_arrival_ns.max(placed.due_ns - origin_ns);
        let least_step_ns = if self.serves_estimator && placed.role == Role::Scan { MIN_SCAN_STEP_NS } else { 0 };
        let taken_ns = &mut self.taken_ns[placed.role as usize];
        *taken_ns = (*taken_ns + least_step_ns).max(placed.taken_ns - origin_ns);
        let taken = Taken { t: seconds(*taken_ns), stamp_ns: placed.stamp_ns };
        let reading = self.normaliser.read(placed.role, taken, placed.message)?;
        self.health.add(&reading);
        Some(Arrival { at_ns: self.latest_arrival_ns, reading })
    }

    /// `catalog` is the one that the messages' channels came from.
    pub fn finish(mut self, catalog: Catalog) -> Account {
        self.channels.resize(catalog.channels.len(), ChannelState::default());
        let counted = catalog.channels.into_iter().zip(self.channels);
        let channels: Vec<_> = counted.map(|(channel, state)| CountedChannel { channel, stats: state.stats }).collect();
        let mut notes = catalog.notes;
        for CountedChannel { channel, stats } in channels.iter().filter(|counted| counted.stats.undecodable > 0) {
            notes.lose(format!(
                "{}: {} of {} messages on {} are not valid {}, and are lost.",
                self.source_name, stats.undecodable, stats.count, channel.topic, channel.type_name
            ));
        }
        let lidar_mounting = self.normaliser.lidar_mounting();
        let findings = self.health.finish(&mut notes);
        notes.absorb(self.clock.finish(&self.selection));
        notes.absorb(self.selection.notes);
        notes.absorb(self.normaliser.notes);
        let start = StartTime::new(self.origin.map_or(0, |origin| origin.log_ns));
        Account { notes, findings, lidar_mounting, start, channels }
    }
}
