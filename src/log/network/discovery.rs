//! Listening to a link until its sensors have shown themselves, as a log is surveyed.

use super::packets::PacketReader;
use crate::config::Config;
use crate::log::storage::Log;
use crate::log::survey::{Role, Survey, Surveyor};
use crate::ros::link::{Endpoint, Graph, Link, Packet, Qos, Subscription};
use crate::ros::message::Kind;
use anyhow::{Result, bail};
use std::collections::BTreeMap;
use std::time::Duration;

/// Discovery is taken to be over when it has found nothing new for this many seconds.
const SETTLING: f64 = 0.8;
/// So many messages of a sensor show its rate and its clock.
const ENOUGH_MESSAGES: usize = 3;
pub(super) const LOOK_AROUND: Duration = Duration::from_millis(20);

/// What has gone wrong with the link, each on a line of its own, to follow an error's message.
pub fn link_warnings(link: &Link) -> String {
    link.inbox.take_warnings().iter().map(|warning| format!("\n  {warning}")).collect()
}

pub fn is_picture(kind: Kind) -> bool {
    matches!(kind, Kind::Image | Kind::CompressedImage)
}

fn is_stream(endpoint: &Endpoint) -> bool {
    match Kind::of(&endpoint.type_name, &endpoint.topic) {
        Kind::Transforms => !endpoint.topic.ends_with("tf_static"),
        Kind::Mission | Kind::Profile | Kind::CameraInfo => false,
        _ => true,
    }
}

/// Whether a sensor sends it at a steady rate.
pub fn is_periodic(endpoint: &Endpoint) -> bool {
    let role = Role::of(Kind::of(&endpoint.type_name, &endpoint.topic));
    matches!(role, Some(Role::Scan | Role::Imu | Role::Odometry | Role::Camera)) && is_stream(endpoint)
}

fn subscription(endpoint: &Endpoint) -> Subscription {
    let qos = match Kind::of(&endpoint.type_name, &endpoint.topic) {
        kind if is_picture(kind) => Qos::KeepLatest,
        _ if is_stream(endpoint) => Qos::SensorData,
        _ => Qos::AsOffered,
    };
    Subscription { endpoint: endpoint.clone(), qos, is_periodic: is_periodic(endpoint) }
}

/// Whether a topic can matter to one who wants these `roles`.
pub(super) fn is_relevant(endpoint: &Endpoint, roles: &[Role]) -> bool {
    match Kind::of(&endpoint.type_name, &endpoint.topic) {
        Kind::Transforms | Kind::Mission | Kind::Profile => roles.contains(&Role::Scan),
        Kind::CameraInfo => roles.contains(&Role::Camera),
        kind => Role::of(kind).is_some_and(|role| roles.contains(&role)),
    }
}

/// A camera encodes its pictures for every transport that has a subscriber, so only one is taken.
pub(super) fn is_spare_transport(endpoint: &Endpoint, graph: &Graph) -> bool {
    let has = |topic: String| graph.publisher_of(&topic).is_some();
    let is_depth = endpoint.topic.contains("depth/");
    match endpoint.topic.rsplit_once('/') {
        Some((raw, "theora" | "zstd" | "compressedDepth")) => has(raw.to_owned()),
        Some((raw, "compressed")) => is_depth && has(raw.to_owned()),
        _ => !is_depth && endpoint.type_name.ends_with("/Image") && has(format!("{}/compressed", endpoint.topic)),
    }
}

pub struct Discovered {
    pub survey: Survey,
    /// What the sensors sent meanwhile, but for pictures.
    pub packets: Vec<Packet>,
    pub subscribed: Vec<Endpoint>,
}

struct Listener<'a> {
    link: &'a Link,
    roles: &'a [Role],
    /// The topics that the user has chosen. Some may be empty.
    chosen: [&'a str; 4],
    reader: PacketReader,
    surveyor: Surveyor,
    packets: Vec<Packet>,
    /// The topics that are subscribed to, and how many valid messages each has had.
    counts: BTreeMap<Endpoint, usize>,
    last_discovery_ns: i64,
}

impl Listener<'_> {
    fn subscribe_to_new_topics(&mut self) {
        let graph = self.link.node.graph();
        for endpoint in graph.published.iter().filter(|endpoint| is_relevant(endpoint, self.roles)) {
            let is_chosen = self
                .chosen
                .iter()
                .any(|topic| *endpoint.topic.trim_start_matches('/') == *topic.trim_start_matches('/'));
            let is_worth_hearing = is_chosen || !(endpoint.is_hidden() || is_spare_transport(endpoint, &graph));
            if is_worth_hearing && !self.counts.keys().any(|known| known.topic == endpoint.topic) {
                self.link.node.subscribe(subscription(endpoint));
                self.counts.insert(endpoint.clone(), 0);
                self.last_discovery_ns = self.link.inbox.now_ns();
            }
        }
    }

    fn receive(&mut self, packet: Packet) {
        let raw = self.reader.raw(&packet);
        if raw.decode().is_some() {
            self.surveyor.add(&raw);
            *self.counts.entry(packet.publication.endpoint.clone()).or_default() += 1;
        }
        if !is_picture(raw.channel.kind) && !matches!(raw.channel.kind, Kind::Mission | Kind::Profile) {
            self.packets.push(packet);
        }
    }

    fn topics_of(&self, role: Role) -> impl Iterator<Item = (&Endpoint, &usize)> {
        let plays = move |endpoint: &Endpoint| Role::of(Kind::of(&endpoint.type_name, &endpoint.topic)) == Some(role);
        self.counts.iter().filter(move |(endpoint, _)| plays(endpoint))
    }

    fn is_complete(&self) -> bool {
        let enough = |endpoint| if is_stream(endpoint) { ENOUGH_MESSAGES } else { 1 };
        self.link.seconds_since(self.last_discovery_ns) > SETTLING
            && self.counts.iter().all(|(endpoint, count)| *count >= enough(endpoint))
            && (!self.roles.contains(&Role::Scan) || self.surveyor.has_joined_every_lidar())
    }

    fn explain_silence(&self, timeout: f64) -> String {
        let sensor = if self.roles[0] == Role::Scan { "lidar (LaserScan)" } else { "camera (Image)" };
        let silent: Vec<&str> = self.topics_of(self.roles[0]).map(|(endpoint, _)| endpoint.topic.as_str()).collect();
        let cause = match (self.link.node.graph().published.len(), silent.join(", ")) {
            (0, _) => format!("no topic at all was found; {}", self.link.address.advice()),
            (count, silent) if silent.is_empty() => {
                format!("none of its {count} topics is one; start its driver, and see `robot-cli info`")
            }
            (_, silent) => format!("no valid message came on {silent}; check its driver, and any firewall"),
        };
        let warnings = link_warnings(self.link);
        format!("{}: no {sensor} was heard in {timeout} s (live.patience): {cause}{warnings}", self.link.address)
    }
}

/// Subscribes to every topic that could play one of `roles`. It fails if the first of them stays silent.
pub fn listen(link: &Link, roles: &[Role], config: &Config) -> Result<Discovered> {
    let began_ns = link.inbox.now_ns();
    let log = &config.log;
    let mut listener = Listener {
        link,
        roles,
        chosen: [&log.scan_topic, &log.imu_topic, &log.odometry_topic, &log.camera_topic],
        reader: PacketReader::new(link),
        surveyor: Surveyor::default(),
        packets: Vec::new(),
        counts: BTreeMap::new(),
        last_discovery_ns: began_ns,
    };
    let mut sensor_heard_ns = None;
    loop {
        listener.subscribe_to_new_topics();
        link.inbox.take(LOOK_AROUND).into_iter().for_each(|packet| listener.receive(packet));
        if listener.topics_of(roles[0]).any(|(_, count)| *count >= ENOUGH_MESSAGES) {
            let waited = link.seconds_since(*sensor_heard_ns.get_or_insert(link.inbox.now_ns()));
            if waited > config.live.discovery_time || listener.is_complete() {
                break;
            }
        } else if link.seconds_since(began_ns) > config.live.patience {
            bail!(listener.explain_silence(config.live.patience));
        }
        if link.is_told_to_end() {
            bail!("{}: interrupted before its sensors were heard", link.address);
        }
    }
    listener.surveyor.expect_motion();
    let survey = listener.surveyor.finish(Log::live(&link.address));
    Ok(Discovered { survey, packets: listener.packets, subscribed: listener.counts.into_keys().collect() })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn of_each_camera_one_transport_is_taken() {
        let endpoint = |topic: &str| {
            let name = if topic.ends_with("image_raw") { "Image" } else { "CompressedImage" };
            Endpoint { topic: topic.to_owned(), type_name: format!("sensor_msgs/msg/{name}") }
        };
        let transports = ["", "/compressed", "/compressedDepth", "/theora"];
        let topics = ["/color", "/depth"].map(|camera| transports.map(|end| format!("{camera}/image_raw{end}")));
        let published = topics.as_flattened().iter().map(|topic| endpoint(topic)).chain([endpoint("/lone/image_raw")]);
        let graph = Graph { published: published.collect(), ..Graph::default() };
        let taken = graph.published.iter().filter(|one| !is_spare_transport(one, &graph));
        let taken: Vec<&str> = taken.map(|one| one.topic.as_str()).collect();
        assert_eq!(taken, ["/color/image_raw/compressed", "/depth/image_raw", "/lone/image_raw"]);
    }
}
