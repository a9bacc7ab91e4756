//! Makes one steady timeline of a recorder's clock and each sensor's own.

use super::jumps::{JumpCloser, readable_span};
use crate::config::{ClockChoice, LogSettings};
use crate::log::survey::{ChannelPreview, Chosen, REORDER_NS, Role, Selection};
use crate::output::Notes;
use crate::output::words::counted;
use crate::robot::units::{nanoseconds, seconds};
use std::ops::Range;

/// Paces of the stamps, against the recorder's clock, at which a simulator runs.
const SLOW_PACES: Range<f64> = 0.0..0.8;
const FAST_PACES: Range<f64> = 1.25..100.0;
/// Above this pace the messages were written by a converter, unless the stamps jumped by this many seconds.
const CONVERTER_PACE: f64 = 5.0;
const STAMP_JUMP: f64 = 3600.0;

/// A message's place on the timeline.
#[derive(Debug, Clone, Copy)]
pub struct Placement {
    /// When it arrived.
    pub at_ns: i64,
    /// How long before that it was taken.
    pub age_ns: i64,
    /// Its arrival by the clock that the timeline follows.
    pub log_ns: i64,
}

#[derive(Debug, Clone, Copy, Default)]
struct SensorClock {
    /// Receive time less stamp, for a message that was not delayed.
    offset_ns: i64,
    last_stamp_ns: i64,
    last_log_ns: Option<i64>,
    /// Its stamps run at another rate than the recorder's clock, and are of no use beside it.
    is_ignored: bool,
    /// It is on a link, and its stamps advance. So an old or a repeated stamp is a late message, however late.
    is_live: bool,
    steps_back: usize,
}

impl SensorClock {
    /// How old a message was on arrival. An age that cannot be a latency resets the offset between the clocks.
    #[inline]
    fn age_ns(&mut self, receive_ns: i64, stamp_ns: i64, longest_latency_ns: i64) -> i64 {
        let age_ns = (receive_ns - stamp_ns).saturating_sub(self.offset_ns);
        if (0..=longest_latency_ns).contains(&age_ns) {
            return age_ns;
        }
        let was_set_back = self.last_stamp_ns.saturating_sub(stamp_ns) > longest_latency_ns;
        if self.is_live && age_ns > 0 && !was_set_back {
            return age_ns;
        }
        self.offset_ns = receive_ns - stamp_ns;
        0
    }
}

pub struct Clock {
    /// False when the source has already made its times from its stamps.
    uses_stamps: bool,
    follows_stamps: bool,
    longest_latency_ns: i64,
    sensors: [SensorClock; Role::ALL.len()],
    /// Receive time less stamp, of the last message that had both.
    header_offset_ns: i64,
    jumps: JumpCloser,
    notes: Notes,
}

/// How fast a sensor's stamps advance against the recorder's clock, if there is enough to tell.
fn pace(preview: &ChannelPreview) -> Option<f64> {
    let stamped = preview.stamped.length_ns();
    let received = preview.received.length_ns();
    let is_telling = stamped > 0 && received >= 0 && (stamped - received).abs() > 2 * REORDER_NS;
    is_telling.then(|| stamped as f64 / received as f64)
}

/// A converter that wrote an hour of messages in a second left receive times that say nothing.
fn was_converted(preview: &ChannelPreview) -> bool {
    pace(preview).is_some_and(|pace| pace > CONVERTER_PACE) && preview.stamped.length_ns() < nanoseconds(STAMP_JUMP)
}

fn least_latency_ns(preview: &ChannelPreview) -> i64 {
    preview.first_latency_ns().min(preview.received.last_ns - preview.stamped.last_ns)
}

impl Clock {
    pub fn new(selection: &Selection, settings: &LogSettings, uses_stamps: bool) -> Self {
        let stamped: Vec<_> =
            selection.chosen.iter().filter(|chosen| uses_stamps && chosen.preview.is_stamped()).collect();
        let mut clock = Self {
            uses_stamps,
            follows_stamps: settings.clock == ClockChoice::Header,
            longest_latency_ns: nanoseconds(settings.longest_latency),
            sensors: Default::default(),
            header_offset_ns: stamped.first().map_or(0, |chosen| chosen.preview.first_latency_ns()),
            jumps: JumpCloser::new(nanoseconds(settings.longest_gap)),
            notes: Notes::default(),
        };
        let is_bunched = !stamped.is_empty() && stamped.iter().all(|chosen| was_converted(&chosen.preview));
        if is_bunched && settings.clock == ClockChoice::Auto {
            clock.follows_stamps = true;
            clock
                .notes
                .warn("The receive times are bunched, so the header stamps are the clock; see the setting log.clock.");
        }
        if !clock.follows_stamps {
            stamped.iter().for_each(|chosen| clock.compare_clocks(chosen.role, &chosen.preview));
        }
        clock
    }

    fn compare_clocks(&mut self, role: Role, preview: &ChannelPreview) {
        let topic = preview.topic();
        let latency_ns = preview.first_latency_ns();
        if let Some(pace) = pace(preview).filter(|pace| SLOW_PACES.contains(pace) || FAST_PACES.contains(pace)) {
            self.sensors[role as usize].is_ignored = true;
            self.notes.warn(format!(
                "The header clock of {topic} runs at {pace:.2} times the recorder's, as in a simulator. \
                 Receive times are used; --set log.clock=header follows the stamps."
            ));
        } else if latency_ns.abs() > self.longest_latency_ns {
            self.notes.warn(format!(
                "The header clock of {topic} is {} {} the recorder's clock. Its stamps are shifted onto the receive \
                 times; --set log.clock=header follows the stamps alone.",
                readable_span(seconds(latency_ns)),
                if latency_ns > 0 { "behind" } else { "ahead of" }
            ));
        }
    }

    /// For a link. A sensor whose first messages were all over `usual_latency` seconds late has a clock of its own,
    /// but a lidar that is a few seconds behind the robot's other sensors is taken to be late.
    pub fn settle_offsets(&mut self, selection: &Selection, usual_latency: f64) {
        // A log's advice, to follow the stamps, is of no use here.
        self.notes = Notes::default();
        let usual_ns = nanoseconds(usual_latency);
        let stamped = selection.chosen.iter().filter(|chosen| self.uses_stamps && chosen.preview.is_stamped());
        let stamped: Vec<_> = stamped.collect();
        let others = stamped.iter().filter(|chosen| chosen.role != Role::Scan);
        let mut other_clocks_ns: Vec<i64> = others.map(|chosen| least_latency_ns(&chosen.preview)).collect();
        other_clocks_ns.extend((!other_clocks_ns.is_empty()).then_some(0));
        let mut topics = Vec::new();
        let mut offset = 0.0;
        for Chosen { role, preview } in stamped {
            let mut offset_ns = least_latency_ns(preview);
            let behind_ns = other_clocks_ns.iter().map(|clock_ns| offset_ns - clock_ns).min_by_key(|gap| gap.abs());
            if let Some(late_ns) = behind_ns.filter(|gap| (usual_ns..self.longest_latency_ns).contains(gap)) {
                offset_ns -= late_ns;
                self.notes.warn(format!(
                    "By their stamps, the scans on {} come {} late. If it is only the lidar's clock that is behind, \
                     set it with chrony, or use --set log.clock=receive.",
                    preview.topic(),
                    readable_span(seconds(late_ns))
                ));
            }
            let sensor = &mut self.sensors[*role as usize];
            sensor.is_live = preview.stamped.length_ns() > 0;
            if offset_ns.abs() > usual_ns {
                sensor.offset_ns = offset_ns;
                topics.push(preview.topic());
                offset = seconds(offset_ns);
            }
        }
        if !topics.is_empty() {
            self.notes.warn(format!(
                "The stamps of {} are {} {} this computer's clock. That is taken for a difference of clocks, which \
                 chrony cures; if messages are truly so late, the robot is not safe to drive.",
                topics.join(", "),
                readable_span(offset),
                if offset > 0.0 { "behind" } else { "ahead of" }
            ));
        }
    }

    /// `stamp_ns` is 0 for a message that has no stamp.
    #[inline]
    pub fn place(&mut self, role: Role, receive_ns: i64, stamp_ns: i64) -> Placement {
        let stamp_ns = if self.uses_stamps { stamp_ns } else { 0 };
        let mut log_ns = receive_ns;
        if self.follows_stamps {
            if stamp_ns != 0 {
                self.header_offset_ns = receive_ns - stamp_ns;
            }
            log_ns = receive_ns.saturating_sub(self.header_offset_ns);
        }
        let sensor = &mut self.sensors[role as usize];
        // A time of exactly 0 among later ones was never set.
        if log_ns == 0 {
            log_ns = sensor.last_log_ns.unwrap_or(0);
        }
        let went_back = sensor.last_log_ns.is_some_and(|last_ns| log_ns < last_ns.saturating_sub(REORDER_NS));
        sensor.last_log_ns = Some(log_ns);
        let mut age_ns = 0;
        if stamp_ns != 0 && (stamp_ns != sensor.last_stamp_ns || sensor.is_live) {
            if !self.follows_stamps && !sensor.is_ignored {
                age_ns = sensor.age_ns(receive_ns, stamp_ns, self.longest_latency_ns);
            }
            sensor.steps_back += usize::from(stamp_ns < sensor.last_stamp_ns);
            sensor.last_stamp_ns = stamp_ns;
        }
        Placement { at_ns: self.jumps.place(log_ns, went_back, &mut self.notes), age_ns, log_ns }
    }

    pub fn finish(mut self, selection: &Selection) -> Notes {
        self.jumps.finish(&mut self.notes);
        for chosen in &selection.chosen {
            let steps = self.sensors[chosen.role as usize].steps_back;
            if steps > 0 {
                self.notes.warn(format!(
                    "The stamps of {} step backwards {}; its messages are kept in order.",
                    chosen.preview.topic(),
                    counted(steps, "time")
                ));
            }
        }
        self.notes
    }
}
