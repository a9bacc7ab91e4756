//! The `metadata.yaml` by which `ros2 bag` opens a folder. Version 5 is Humble's, and later releases read it.

use crate::ros::link::Endpoint;
use crate::ros::message::TimeSpan;
use serde_json::json;
use std::fmt::Write;

pub const FILE: &str = "metadata.yaml";

pub struct TopicEntry<'a> {
    pub endpoint: &'a Endpoint,
    pub offered_qos_profiles: &'a str,
    pub count: u64,
}

/// Texts are written as JSON's strings, which YAML reads.
pub fn text(file_name: &str, span: TimeSpan, topics: &[TopicEntry]) -> String {
    let count: u64 = topics.iter().map(|topic| topic.count).sum();
    let (path, start, duration) = (json!(file_name), span.first_ns, span.length_ns());
    let mut yaml = format!(
        "rosbag2_bagfile_information:
  version: 5
  storage_identifier: mcap
  duration:
    nanoseconds: {duration}
  starting_time:
    nanoseconds_since_epoch: {start}
  message_count: {count}
  compression_format: \"\"
  compression_mode: \"\"
  relative_file_paths:
    - {path}
  files:
    - path: {path}
      starting_time:
        nanoseconds_since_epoch: {start}
      duration:
        nanoseconds: {duration}
      message_count: {count}
  topics_with_message_count:
"
    );
    for TopicEntry { endpoint, offered_qos_profiles, count } in topics {
        let [name, type_name, qos] =
            [&endpoint.topic, &endpoint.type_name, *offered_qos_profiles].map(|text| json!(text));
        let _ = write!(
            yaml,
            "    - topic_metadata:
        name: {name}
        type: {type_name}
        serialization_format: cdr
        offered_qos_profiles: {qos}
      message_count: {count}
"
        );
    }
    yaml
}
