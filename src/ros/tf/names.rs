//! What the names of frames (REP 105) and the namespaces of topics say.

/// The usual names of the body's frame, the likelier first.
pub const BODY_NAMES: [&str; 3] = ["base_link", "base_footprint", "base"];

fn last_segment(name: &str) -> &str {
    name.rsplit('/').next().unwrap_or(name)
}

/// `r2/front` for the topic `/r2/front/scan`, and empty for `/scan`.
pub fn namespace_of(topic: &str) -> &str {
    topic.trim_start_matches('/').rsplit_once('/').map_or("", |(namespace, _)| namespace)
}

/// Whether `topic` lies in `namespace`, at any depth.
pub fn is_within(topic: &str, namespace: &str) -> bool {
    let rest = topic.trim_start_matches('/').strip_prefix(namespace);
    namespace.is_empty() || rest.is_some_and(|rest| rest.starts_with('/'))
}

/// The `tf_prefix` of a frame: `r2` for `r2/laser`, and empty for `laser`.
pub fn prefix_of(frame: &str) -> &str {
    frame.split_once('/').map_or("", |(prefix, _)| prefix)
}

/// Whether `frame` is `name`, with or without a prefix.
pub fn is_called(frame: &str, name: &str) -> bool {
    frame.strip_suffix(name).is_some_and(|prefix| prefix.is_empty() || prefix.ends_with('/'))
}

pub fn is_base(frame: &str) -> bool {
    last_segment(frame).starts_with("base")
}

pub fn is_odom(frame: &str) -> bool {
    last_segment(frame).contains("odom")
}

/// Whether a frame stays behind when the robot drives.
pub fn is_world_fixed(frame: &str) -> bool {
    let last_word = frame.rsplit(['/', '_']).next().unwrap_or(frame);
    is_odom(frame) || ["map", "world", "earth", "utm"].contains(&last_word)
}
