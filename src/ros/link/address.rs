//! `ros2://` and `ros1://`, completed from ROS's own environment variables.

use crate::input::{excerpt, usage};
use anyhow::Result;
use std::path::Path;

/// A higher domain has no UDP ports left (DDSI-RTPS 2.5, 9.6.2.3).
const MAX_DOMAIN: u16 = 232;
const MASTER_PORT: u16 = 11311;

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Middleware {
    /// `master` is its URI.
    Ros1 {
        master: String,
    },
    Ros2 {
        domain: u16,
    },
}

#[derive(Debug, Clone)]
pub struct Address {
    /// As the user wrote it.
    text: String,
    pub middleware: Middleware,
}

pub(super) fn variable(name: &str) -> Option<String> {
    std::env::var(name).ok().map(|value| value.trim().to_owned()).filter(|value| !value.is_empty())
}

impl Address {
    /// Whether an input names a live source, and not a file.
    pub fn is_one(input: &Path) -> bool {
        let text = input.to_string_lossy().to_ascii_lowercase();
        text.starts_with("ros1://") || text.starts_with("ros2://")
    }

    pub fn parse(text: &str) -> Result<Self> {
        Self::within(text, variable)
    }

    fn within(text: &str, environment: impl Fn(&str) -> Option<String>) -> Result<Self> {
        let (scheme, rest) = text.split_once("://").unwrap_or_default();
        let given = Some(rest.trim_end_matches('/').to_owned()).filter(|rest| !rest.is_empty());
        let middleware = match scheme.to_ascii_lowercase().as_str() {
            "ros1" => Middleware::Ros1 { master: master_uri(given.or_else(|| environment("ROS_MASTER_URI"))) },
            "ros2" => Middleware::Ros2 { domain: domain(given.or_else(|| environment("ROS_DOMAIN_ID")))? },
            _ => return Err(usage(format!("`{}` is no live source; write ros2:// or ros1://", excerpt(text)))),
        };
        Ok(Self { text: text.to_owned(), middleware })
    }

    pub fn is_ros1(&self) -> bool {
        matches!(self.middleware, Middleware::Ros1 { .. })
    }

    /// What to check when nothing can be heard.
    pub fn advice(&self) -> String {
        match &self.middleware {
            Middleware::Ros1 { master } => format!(
                "check that the robot's nodes run with the master {master}, and that their ROS_IP or ROS_HOSTNAME \
                 can be reached from here"
            ),
            Middleware::Ros2 { domain } => format!(
                "check that the robot runs with ROS_DOMAIN_ID={domain} and plain DDS discovery (not rmw_zenoh or a \
                 Discovery Server); on a network that passes no multicast, set ROS_STATIC_PEERS to its address"
            ),
        }
    }
}

fn domain(given: Option<String>) -> Result<u16> {
    let Some(given) = given else { return Ok(0) };
    given.parse().ok().filter(|domain| *domain <= MAX_DOMAIN).ok_or_else(|| {
        usage(format!(
            "`{}` is no ROS 2 domain; give ROS_DOMAIN_ID, or ros2://DOMAIN, a number from 0 to {MAX_DOMAIN}",
            excerpt(&given)
        ))
    })
}

fn master_uri(given: Option<String>) -> String {
    let given = given.unwrap_or_else(|| "localhost".to_owned());
    let host = given.trim_start_matches("http://").trim_end_matches('/');
    let has_port = host.rsplit_once(':').is_some_and(|(_, port)| !port.ends_with(']'));
    if has_port { format!("http://{host}/") } else { format!("http://{host}:{MASTER_PORT}/") }
}

impl std::fmt::Display for Address {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(&self.text)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parsed(text: &str, variable: Option<&str>) -> Result<Middleware> {
        Address::within(text, |_| variable.map(str::to_owned)).map(|address| address.middleware)
    }

    #[test]
    fn the_address_overrules_the_environment_which_overrules_the_default() {
        assert_eq!(parsed("ros2://", None).unwrap(), Middleware::Ros2 { domain: 0 });
        assert_eq!(parsed("ROS2://", Some("30")).unwrap(), Middleware::Ros2 { domain: 30 });
        assert_eq!(parsed("ros2://7", Some("30")).unwrap(), Middleware::Ros2 { domain: 7 });
        let master = |master: &str| Middleware::Ros1 { master: master.to_owned() };
        assert_eq!(parsed("ros1://", None).unwrap(), master("http://localhost:11311/"));
        assert_eq!(parsed("ros1://", Some("http://robot:1234")).unwrap(), master("http://robot:1234/"));
        assert_eq!(parsed("ros1://robot", Some("http://other:1")).unwrap(), master("http://robot:11311/"));
    }

    #[test]
    fn a_wrong_address_is_refused_with_the_cure() {
        assert!(parsed("ros2://", Some("233")).unwrap_err().to_string().contains("0 to 232"));
        assert!(parsed("lap.bag", None).unwrap_err().to_string().contains("write ros2://"));
    }
}
