//! The variables by which a shell limits ROS 2's discovery, as Cyclone's configuration.

use crate::input::text::{self, MIB};
use crate::input::{excerpt, usage};
use crate::ros::link::deadline;
use anyhow::{Context, Result};
use std::net::{Ipv4Addr, SocketAddr};
use std::path::Path;

const RANGE: &str = "ROS_AUTOMATIC_DISCOVERY_RANGE";
const STATIC_PEERS: &str = "ROS_STATIC_PEERS";
const FAST_DDS_PROFILES: [&str; 2] = ["FASTDDS_DEFAULT_PROFILES_FILE", "FASTRTPS_DEFAULT_PROFILES_FILE"];
/// Cyclone takes no more.
const MAX_INTERFACES: usize = 4;
/// The bridges of containers and virtual machines, which come last.
const VIRTUAL_INTERFACES: [&str; 5] = ["docker", "br-", "veth", "virbr", "vmnet"];

/// What is the same on every network.
///
/// A fixed participant index lets peers find us without multicast. Frequent announcements and heartbeats bring a
/// lost link back soon, and a stop's acknowledgement too. With high watermarks, no write waits for a slow reader.
const TUNING: &str = "<Discovery><ParticipantIndex>auto</ParticipantIndex>\
    <MaxAutoParticipantIndex>63</MaxAutoParticipantIndex><SPDPInterval>1s</SPDPInterval></Discovery>\
    <Internal><HeartbeatInterval minsched='10ms' max='500ms'>20ms</HeartbeatInterval>\
    <WriterLingerDuration>50ms</WriterLingerDuration><SocketReceiveBufferSize max='8MiB'/>\
    <Watermarks><WhcAdaptive>false</WhcAdaptive><WhcHigh>512MiB</WhcHigh><WhcHighInit>512MiB</WhcHighInit></Watermarks>\
    </Internal>";

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Discovery {
    /// Only this computer and the static peers are looked for.
    is_confined: bool,
    /// A port of 0 stands for the domain's usual ones.
    peers: Vec<SocketAddr>,
    /// `CYCLONEDDS_URI`, which chooses the interfaces and has the last word.
    user_configuration: Option<String>,
    pub warnings: Vec<String>,
}

/// The variable that keeps this shell's ROS nodes from plain discovery, and what it does.
fn isolation(variable: &impl Fn(&str) -> Option<String>) -> Option<(&'static str, &'static str)> {
    let holds = |name: &str, test: fn(&str) -> bool| variable(name).is_some_and(|value| test(&value.to_lowercase()));
    let is_known_range = |range: &str| ["subnet", "localhost", "system_default"].contains(&range);
    let is_discovery_client = |name: &&str| {
        let profiles = variable(name).and_then(|path| text::read_text(Path::new(&path), MIB).ok());
        profiles.is_some_and(|xml| xml.contains("CLIENT</discoveryProtocol>"))
    };
    if holds(RANGE, |range| range == "off") {
        Some((RANGE, "turns discovery off"))
    } else if variable(RANGE).is_some_and(|range| !is_known_range(&range.to_lowercase())) {
        Some((RANGE, "is none of SUBNET, LOCALHOST, OFF and SYSTEM_DEFAULT"))
    } else if holds("ROS_DISCOVERY_SERVER", |servers| !servers.trim_matches(';').is_empty()) {
        Some(("ROS_DISCOVERY_SERVER", "names a Discovery Server, which robot-cli cannot use"))
    } else if holds("RMW_IMPLEMENTATION", |name| !["dds", "rtps", "connext"].iter().any(|dds| name.contains(dds))) {
        Some(("RMW_IMPLEMENTATION", "names a middleware other than DDS, which robot-cli does not speak"))
    } else if holds("ROS_SECURITY_ENABLE", |value| value == "true") {
        Some(("ROS_SECURITY_ENABLE", "asks for DDS Security, which robot-cli does not speak"))
    } else {
        let name = FAST_DDS_PROFILES.into_iter().find(is_discovery_client)?;
        Some((name, "sets up a Discovery Server, which robot-cli cannot use"))
    }
}

fn resolve_peer(peer: &str) -> Result<SocketAddr> {
    let authority = if peer.contains(':') { peer.to_owned() } else { format!("{peer}:0") };
    let address = deadline::resolve(&authority).ok().into_iter().flatten().find(SocketAddr::is_ipv4);
    address.with_context(|| {
        format!("{STATIC_PEERS}: `{}` has no IPv4 address; give names or addresses with `;` between", excerpt(peer))
    })
}

impl Discovery {
    /// Fails when the shell is set up for a discovery that we cannot follow.
    pub fn of_environment(variable: impl Fn(&str) -> Option<String>) -> Result<Self> {
        if let Some((name, effect)) = isolation(&variable) {
            return Err(usage(format!(
                "{name}={} {effect}. Plain discovery might find another robot than yours; to use it all the same, \
                 run `env -u {name} robot-cli ...`",
                excerpt(&variable(name).unwrap_or_default())
            )));
        }
        let is_local_only = variable("ROS_LOCALHOST_ONLY").is_some_and(|value| value == "1");
        let peers = variable(STATIC_PEERS).filter(|_| !is_local_only).unwrap_or_default();
        let peers = peers.split([';', ',']).map(str::trim).filter(|peer| !peer.is_empty());
        let unread = FAST_DDS_PROFILES.into_iter().filter(|name| variable(name).is_some());
        Ok(Self {
            is_confined: is_local_only || variable(RANGE).is_some_and(|range| range.eq_ignore_ascii_case("localhost")),
            peers: peers.map(resolve_peer).collect::<Result<_>>()?,
            user_configuration: variable("CYCLONEDDS_URI"),
            warnings: unread.map(|name| format!("{name} is for Fast DDS, and is not followed.")).collect(),
        })
    }

    /// The addresses of this computer that DDS is to use. Cyclone by itself would take only one interface.
    pub fn interfaces(&self) -> Vec<Ipv4Addr> {
        let mut interfaces = if_addrs::get_if_addrs().unwrap_or_default();
        let stays_here = self.is_confined && self.peers.is_empty();
        interfaces.retain(|one| one.is_oper_up() && !one.is_loopback() && one.ip().is_ipv4() && !stays_here);
        interfaces.sort_by_key(|one| {
            let is_virtual = VIRTUAL_INTERFACES.iter().any(|name| one.name.starts_with(name));
            (is_virtual, one.is_p2p(), one.index)
        });
        interfaces.dedup_by_key(|one| one.index);
        let outward = interfaces.iter().filter_map(|one| match &one.addr {
            if_addrs::IfAddr::V4(address) => Some(address.ip),
            if_addrs::IfAddr::V6(_) => None,
        });
        outward.take(MAX_INTERFACES - 1).chain([Ipv4Addr::LOCALHOST]).collect()
    }

    pub fn configuration(&self, interfaces: &[Ipv4Addr]) -> String {
        let mut general = String::new();
        if self.user_configuration.is_none() || interfaces.len() == 1 && self.is_confined {
            let listed = interfaces.iter().map(|address| format!("<NetworkInterface address='{address}'/>"));
            general += &format!("<Interfaces>{}</Interfaces>", listed.collect::<String>());
        }
        // Multicast is slow and lossy on Wi-Fi, so only discovery uses it.
        general += &format!("<AllowMulticast>{}</AllowMulticast>", if self.is_confined { "false" } else { "spdp" });
        let peer = |address: String| format!("<Peer Address='{address}' PruneDelay='inf'/>");
        let written = |peer: &SocketAddr| if peer.port() == 0 { peer.ip().to_string() } else { peer.to_string() };
        let mut peers: String = self.peers.iter().map(written).map(peer).collect();
        if self.user_configuration.is_none() {
            peers += &peer(Ipv4Addr::LOCALHOST.to_string());
        }
        let ours = format!(
            "<CycloneDDS><Domain Id='any'><General>{general}</General>{TUNING}\
             <Discovery><Peers>{peers}</Peers></Discovery></Domain></CycloneDDS>"
        );
        self.user_configuration.iter().fold(ours, |ours, users| format!("{ours},{users}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn discovery(variables: &[(&str, &str)]) -> Result<Discovery> {
        Discovery::of_environment(|wanted| {
            variables.iter().find(|(name, _)| *name == wanted).map(|(_, value)| (*value).to_owned())
        })
    }

    #[test]
    fn a_shell_that_is_cut_off_from_plain_discovery_is_refused_with_the_way_round() {
        for variable @ (name, _) in [
            (RANGE, "OFF"),
            (RANGE, "off"),
            (RANGE, "LOCAL"),
            ("ROS_DISCOVERY_SERVER", ";127.0.0.1:11811;"),
            ("RMW_IMPLEMENTATION", "rmw_zenoh_cpp"),
            ("ROS_SECURITY_ENABLE", "true"),
        ] {
            let refusal = discovery(&[variable]).unwrap_err().to_string();
            assert!(refusal.contains(&format!("env -u {name} ")), "{refusal}");
        }
        for name in ["rmw_fastrtps_cpp", "rmw_cyclonedds_cpp", "rmw_connextdds"] {
            assert_eq!(discovery(&[("RMW_IMPLEMENTATION", name), (RANGE, "SUBNET")]).unwrap(), Discovery::default());
        }
    }

    #[test]
    fn a_confined_shell_reaches_only_this_computer_and_its_static_peers() {
        let with_peers = discovery(&[(RANGE, "LOCALHOST"), (STATIC_PEERS, "127.0.0.2; 127.0.0.3:7412")]).unwrap();
        let xml = with_peers.configuration(&[Ipv4Addr::LOCALHOST]);
        assert!(["'127.0.0.2'", "'127.0.0.3:7412'", "<AllowMulticast>false"].iter().all(|part| xml.contains(part)));
        let local = discovery(&[("ROS_LOCALHOST_ONLY", "1"), (STATIC_PEERS, "127.0.0.2")]).unwrap();
        assert_eq!(local, Discovery { is_confined: true, ..Discovery::default() });
    }
}
