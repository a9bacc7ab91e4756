//! In a log of several robots, which topics and frames belong to one of them.

use super::preview::ChannelPreview;
use crate::ros::message::Kind;
use crate::ros::tf::{Anchor, Link, RobotFrames, TfTree, is_within, namespace_of, prefix_of};

/// The robot that carries one sensor, its anchor.
pub struct Robot<'a> {
    previews: &'a [ChannelPreview],
    anchor: Anchor<'a>,
    pub frames: RobotFrames,
}

/// A topic's namespaces from the outermost in: `a` and `a/b` for `/a/b/scan`.
fn namespaces(topic: &str) -> Vec<&str> {
    let topic = topic.trim_start_matches('/');
    topic.match_indices('/').map(|(end, _)| &topic[..end]).collect()
}

fn without_digits(name: &str) -> String {
    name.replace(|letter: char| letter.is_ascii_digit(), "")
}

impl<'a> Robot<'a> {
    /// With no anchor, every topic belongs to it. `body_frame` may be empty.
    pub fn new(
        previews: &'a [ChannelPreview],
        tree: &TfTree,
        anchor: Option<&'a ChannelPreview>,
        body_frame: &str,
    ) -> Self {
        let anchor =
            anchor.map_or_else(Anchor::default, |sensor| Anchor { topic: sensor.topic(), frame: &sensor.frame });
        let mut robot = Self { previews, anchor, frames: RobotFrames::default() };
        let tf = previews.iter().filter(|preview| preview.channel.kind == Kind::Transforms);
        let own_tf: Vec<&str> =
            tf.map(ChannelPreview::topic).filter(|topic| !robot.is_in_another_namespace(topic)).collect();
        let links: Vec<&Link> = tree.links().iter().filter(|link| own_tf.contains(&link.topic.as_str())).collect();
        let odometries = previews.iter().filter(|preview| preview.channel.kind == Kind::Odometry);
        let own_odometries = odometries.filter(|preview| !robot.is_in_another_namespace(preview.topic()));
        let tracked: Vec<&str> = own_odometries.map(|preview| preview.frame.as_str()).collect();
        robot.frames = RobotFrames::new(&links, anchor, body_frame, &tracked);
        robot
    }

    fn has(&self, namespace: &str, kinds: &[Kind]) -> bool {
        self.previews
            .iter()
            .any(|preview| kinds.contains(&preview.channel.kind) && is_within(preview.topic(), namespace))
    }

    /// A namespace may as well hold one device, such as `/camera`. One with odometry or tf in it may hold a robot.
    fn may_hold_a_robot(&self, namespace: &str) -> bool {
        self.has(namespace, &[Kind::Odometry, Kind::Transforms])
    }

    fn is_in_another_namespace(&self, topic: &str) -> bool {
        if self.anchor.topic.is_empty() {
            return false;
        }
        let Some(theirs) = namespaces(topic).into_iter().find(|namespace| !is_within(self.anchor.topic, namespace))
        else {
            return false;
        };
        let has_lidar_and_wheels =
            self.has(theirs, &[Kind::Scan, Kind::MultiEchoScan]) && self.may_hold_a_robot(theirs);
        let beside = namespaces(self.anchor.topic).into_iter().find(|ours| namespace_of(ours) == namespace_of(theirs));
        let is_twin = beside.is_some_and(|ours| {
            let counterpart = topic.replacen(theirs, ours, 1);
            without_digits(ours) == without_digits(theirs)
                || self.previews.iter().any(|preview| preview.channel.is_on(&counterpart))
        });
        has_lidar_and_wheels || is_twin
    }

    pub fn is_joined(&self, sensor: &ChannelPreview) -> bool {
        self.frames.body_from(&sensor.frame, sensor.topic()).is_some()
    }

    pub fn owns(&self, sensor: &ChannelPreview) -> bool {
        let ours = prefix_of(self.anchor.frame);
        let theirs = prefix_of(&sensor.frame);
        let has_another_prefix = !ours.is_empty() && !theirs.is_empty() && ours != theirs && !self.is_joined(sensor);
        !has_another_prefix && !self.is_in_another_namespace(sensor.topic())
    }

    /// The namespaces in which its topics have their usual names, the likeliest first and the root last.
    pub fn home_namespaces(&self) -> Vec<&str> {
        let own = namespaces(self.anchor.topic).into_iter().rev().filter(|namespace| self.may_hold_a_robot(namespace));
        own.chain([""]).collect()
    }
}
