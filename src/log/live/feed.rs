//! A link's packets as readings, the moment that they come.

use super::listener::{Heard, encoding_of, is_picture, is_relevant, raw};
use crate::config::{ClockChoice, Config};
use crate::link::{Link, Packet};
use crate::log::message::{Catalog, Encoding, Kind};
use crate::log::sensors::{LidarMounting, Reading};
use crate::log::survey::{Role, Selection};
use crate::log::timeline::{Account, Decoder};
use crate::robot::units::seconds;

/// A stamp that is older on arrival, in seconds, is from a clock that has been set.
const MAX_LATENCY: f64 = 10.0;

pub struct Feed {
    catalog: Catalog,
    encoding: Encoding,
    decoder: Decoder,
}

impl Feed {
    /// Gives up the subscriptions that `selection` has no use for. tf stays, for the recording.
    pub fn new(link: &Link, heard: &Heard, selection: &Selection, config: &Config) -> Self {
        let mut catalog = Catalog::default();
        for endpoint in &heard.subscribed {
            let kind = Kind::of(&endpoint.type_name, &endpoint.topic);
            let is_chosen = selection.chosen.iter().any(|chosen| chosen.preview.topic() == endpoint.topic);
            let is_silent = !heard.survey.previews.iter().any(|preview| preview.topic() == endpoint.topic);
            if is_silent && !is_picture(kind) {
                catalog.notes.warn(format!("{} had no sound message at the start, and is not used.", endpoint.topic));
            }
            if !is_chosen && kind != Kind::Transforms {
                link.node.unsubscribe(&endpoint.topic);
            }
        }
        // A simulator's stamps run at its own pace.
        let heeds_stamps =
            config.log.clock != ClockChoice::Receive && link.node.graph().publisher_of("/clock").is_none();
        let mut live = config.clone();
        live.log.clock = ClockChoice::Receive;
        live.log.longest_gap = f64::INFINITY;
        live.log.longest_latency = MAX_LATENCY;
        let decoder = Decoder::for_link(&heard.survey, selection, &live, heeds_stamps);
        Self { catalog, encoding: encoding_of(link), decoder }
    }

    /// The sensors and transforms that have come up since `heard`, and so are not used.
    pub fn latecomers(link: &Link, heard: &Heard) -> Vec<String> {
        let graph = link.node.graph();
        let relevant = graph.published.iter().filter(|one| is_relevant(one, &[Role::Scan, Role::Imu, Role::Odometry]));
        let late = relevant.filter(|one| !heard.subscribed.iter().any(|known| known.topic == one.topic));
        late.map(|endpoint| endpoint.topic.clone()).collect()
    }

    /// `None` for a packet that is of another topic, or not sound.
    pub fn read(&mut self, packet: &Packet) -> Option<Reading> {
        let placed = self.decoder.accept(&raw(&mut self.catalog, packet, self.encoding))?;
        Some(self.decoder.release(placed)?.reading)
    }

    /// A time of the link's clock on that of the readings, which starts with the first of them.
    pub fn t(&self, time_ns: i64) -> f64 {
        seconds(time_ns - self.decoder.origin_ns().unwrap_or(time_ns))
    }

    pub fn lidar_mounting(&self) -> LidarMounting {
        self.decoder.lidar_mounting()
    }

    pub fn finish(self) -> Account {
        self.decoder.finish(self.catalog)
    }
}
