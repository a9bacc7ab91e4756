//! A link's packets as readings, the moment that they come.

use super::discovery::{Discovered, is_picture, is_relevant};
use super::packets::PacketReader;
use super::tf_root::TfRoot;
use crate::config::{ClockChoice, Config};
use crate::log::sensors::{LidarMounting, Reading};
use crate::log::survey::{Role, Selection};
use crate::log::timeline::{Account, Decoder};
use crate::robot::Pose;
use crate::robot::units::seconds;
use crate::ros::link::{Endpoint, Link, Packet};
use crate::ros::message::Kind;

/// A stamp that steps back by more seconds is from a clock that has been set.
const MAX_LATENCY: f64 = 10.0;

/// The clock by which the base judges a command's stamp, as far as its newest message shows it.
#[derive(Debug, Clone, Copy, Default)]
pub struct BaseClock {
    stamp_ns: i64,
    receive_ns: i64,
    /// A simulator's clock runs at its own pace.
    is_simulated: bool,
}

impl BaseClock {
    /// Its time when ours is `now_ns`. That is behind by the message's latency, and so never ahead.
    pub fn at(&self, now_ns: i64) -> i64 {
        if self.is_simulated { self.stamp_ns } else { self.stamp_ns + (now_ns - self.receive_ns) }
    }
}

pub struct LiveDecoder {
    packets: PacketReader,
    decoder: Decoder,
    tf_root: TfRoot,
    /// The sensor whose stamps give the base's clock.
    clock_role: Role,
    pub base_clock: BaseClock,
}

impl LiveDecoder {
    /// Gives up the subscriptions that `selection` has no use for. tf stays, for the recording.
    pub fn new(link: &Link, discovered: &Discovered, selection: &Selection, config: &Config) -> Self {
        let mut packets = PacketReader::new(link);
        for endpoint in &discovered.subscribed {
            let kind = Kind::of(&endpoint.type_name, &endpoint.topic);
            let is_chosen = selection.chosen.iter().any(|chosen| chosen.preview.topic() == endpoint.topic);
            let is_silent = !discovered.survey.previews.iter().any(|preview| preview.topic() == endpoint.topic);
            if is_silent && !is_picture(kind) {
                let warning = format!("{} had no valid message at the start, and is not used.", endpoint.topic);
                packets.catalog.notes.warn(warning);
            }
            if !is_chosen && kind != Kind::Transforms {
                link.node.unsubscribe(&endpoint.topic);
            }
        }
        let is_simulated = link.node.graph().publisher_of("/clock").is_some();
        let uses_stamps = config.log.clock != ClockChoice::Receive && !is_simulated;
        let mut live = config.clone();
        live.log.clock = ClockChoice::Receive;
        live.log.longest_gap = f64::INFINITY;
        live.log.longest_latency = MAX_LATENCY;
        let has_stamped_odometry = selection.preview(Role::Odometry).is_some_and(|preview| preview.is_stamped());
        Self {
            packets,
            decoder: Decoder::for_link(&discovered.survey, selection, &live, uses_stamps),
            tf_root: TfRoot::new(selection),
            clock_role: if has_stamped_odometry { Role::Odometry } else { Role::Scan },
            base_clock: BaseClock { is_simulated, ..BaseClock::default() },
        }
    }

    /// The sensors and transforms that have come up since we `subscribed`, and so are not used.
    pub fn latecomers(link: &Link, subscribed: &[Endpoint]) -> Vec<String> {
        let graph = link.node.graph();
        let relevant = graph.published.iter().filter(|one| is_relevant(one, &[Role::Scan, Role::Imu, Role::Odometry]));
        let late = relevant.filter(|one| !one.is_hidden() && !subscribed.iter().any(|known| known.topic == one.topic));
        late.map(|endpoint| endpoint.topic.clone()).collect()
    }

    /// `None` for a packet that is of another topic, or not valid.
    pub fn read(&mut self, packet: &Packet) -> Option<Reading> {
        let raw = self.packets.raw(packet);
        self.tf_root.add(&raw);
        let placed = self.decoder.accept(&raw)?;
        if placed.role == self.clock_role {
            self.base_clock = BaseClock { stamp_ns: placed.stamp_ns, receive_ns: packet.receive_ns, ..self.base_clock };
        }
        Some(self.decoder.release(placed)?.reading)
    }

    /// A time of the link's clock on that of the readings, which starts with the first of them.
    pub fn t(&self, time_ns: i64) -> f64 {
        seconds(time_ns - self.decoder.origin_ns().unwrap_or(time_ns))
    }

    pub fn lidar_mounting(&self) -> LidarMounting {
        self.decoder.lidar_mounting()
    }

    /// The robot's topmost frame and the body's pose in it, unless another node joins that frame to a map.
    pub fn tf_root(&self, now_ns: i64) -> Option<(&str, Pose)> {
        let lidar = self.lidar_mounting();
        self.tf_root.find(Pose::new(lidar.x, lidar.y, lidar.yaw), now_ns)
    }

    pub fn finish(self) -> Account {
        self.decoder.finish(self.packets.catalog)
    }
}
