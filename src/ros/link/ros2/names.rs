//! How ROS 2 spells its topics and types in DDS.

use crate::ros::link::graph::Endpoint;

/// `None` for what is no ROS topic, such as a service or a part of an action.
pub fn endpoint_of(topic: &str, type_name: &str) -> Option<Endpoint> {
    let topic = topic.strip_prefix("rt").filter(|topic| topic.starts_with('/') && !topic.contains("/_action/"))?;
    let (package, name) = type_name.strip_suffix('_')?.split_once("::dds_::")?;
    Some(Endpoint::new(topic, format!("{}/{name}", package.replace("::", "/"))))
}

pub fn dds_topic(endpoint: &Endpoint) -> String {
    format!("rt{}", endpoint.topic)
}

pub fn dds_type(endpoint: &Endpoint) -> String {
    let (package, name) = endpoint.type_name.rsplit_once('/').unwrap_or_default();
    format!("{}::dds_::{name}_", package.replace('/', "::"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_go_both_ways_and_services_are_left_out() {
        let dds = "sensor_msgs::msg::dds_::LaserScan_";
        let endpoint = endpoint_of("rt/r1/scan", dds).unwrap();
        assert_eq!(endpoint, Endpoint::new("/r1/scan", "sensor_msgs/msg/LaserScan"));
        assert_eq!([dds_topic(&endpoint), dds_type(&endpoint)], ["rt/r1/scan", dds]);
        assert_eq!(endpoint_of("rq/node/get_parametersRequest", dds), None);
        assert_eq!(endpoint_of("ros_discovery_info", dds), None);
    }
}
