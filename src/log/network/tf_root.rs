//! The top of the robot's tf tree, which a map's frame is joined to so that RViz can draw both.

use crate::log::survey::{Role, Selection};
use crate::robot::Pose;
use crate::ros::message::{Kind, Message, RawMessage, RawOdometry, frame_name, yaw_of};
use std::collections::BTreeMap;

/// A link that has not been sent for this long has lost its publisher.
const LINK_TIMEOUT_NS: i64 = 3_000_000_000;
/// Ends the walk up a tree that has a loop, and bounds the memory.
const MAX_FRAMES: usize = 1000;

struct Parent {
    frame: String,
    expires_ns: i64,
}

pub struct TfRoot {
    odometry_topic: Option<String>,
    /// The odometry's parent and child, when it comes from tf.
    odometry_link: Option<(String, String)>,
    /// The odometry's frame and the body's pose in it, as they were sent.
    odometry: Option<(String, Pose)>,
    lidar_frame: String,
    /// By the child's name.
    parents: BTreeMap<String, Parent>,
}

fn planar(odometry: &RawOdometry) -> Pose {
    Pose::new(odometry.position.x, odometry.position.y, yaw_of(odometry.orientation))
}

impl TfRoot {
    pub fn new(selection: &Selection) -> Self {
        Self {
            odometry_topic: selection.topic(Role::Odometry).map(str::to_owned),
            odometry_link: selection.odometry_link.as_ref().map(|link| (link.parent.clone(), link.child.clone())),
            odometry: None,
            lidar_frame: selection.preview(Role::Scan).map(|scans| scans.frame.clone()).unwrap_or_default(),
            parents: BTreeMap::new(),
        }
    }

    pub fn add(&mut self, raw: &RawMessage) {
        let is_odometry =
            raw.channel.kind == Kind::Odometry && self.odometry_topic.as_ref() == Some(&raw.channel.topic);
        let decoded = (is_odometry || raw.channel.kind == Kind::Transforms).then(|| raw.decode()).flatten();
        match decoded.map(|decoded| decoded.message) {
            Some(Message::Odometry(odometry)) => {
                self.odometry = raw.header().map(|header| (frame_name(header.frame), planar(&odometry)));
            }
            Some(Message::Transforms(transforms)) => {
                let is_static = raw.channel.topic.ends_with("tf_static");
                let expires_ns = if is_static { i64::MAX } else { raw.receive_ns + LINK_TIMEOUT_NS };
                for transform in transforms {
                    let frames = (&transform.parent, &transform.child);
                    if self.odometry_link.as_ref().is_some_and(|(parent, child)| (parent, child) == frames) {
                        self.odometry =
                            Some((transform.parent.clone(), planar(&RawOdometry::of_transform(&transform))));
                    }
                    if self.parents.len() < MAX_FRAMES || self.parents.contains_key(&transform.child) {
                        self.parents.insert(transform.child, Parent { frame: transform.parent, expires_ns });
                    }
                }
            }
            _ => {}
        }
    }

    fn parent_of(&self, frame: &str, now_ns: i64) -> Option<&str> {
        self.parents.get(frame).filter(|parent| parent.expires_ns > now_ns).map(|parent| parent.frame.as_str())
    }

    /// The odometry's frame, or else the top of the lidar's tree, and the body's pose in it.
    /// `None` when another node gives that frame a parent.
    pub fn find(&self, body_from_lidar: Pose, now_ns: i64) -> Option<(&str, Pose)> {
        let (frame, root_from_body) = match &self.odometry {
            Some((frame, pose)) => (frame.as_str(), *pose),
            None => {
                let ancestors = std::iter::successors(Some(&*self.lidar_frame), |frame| self.parent_of(frame, now_ns));
                let top = ancestors.take(MAX_FRAMES).last()?;
                (top, if top == self.lidar_frame { body_from_lidar.inverse() } else { Pose::default() })
            }
        };
        (!frame.is_empty() && self.parent_of(frame, now_ns).is_none()).then_some((frame, root_from_body))
    }
}
