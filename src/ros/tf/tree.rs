//! Every link between two frames that a log has shown, by the topic that carried it.

use super::names::is_odom;
use crate::ros::message::{TimeSpan, Transform};
use nalgebra::Isometry3;
use std::collections::BTreeMap;

const MAX_LINKS: usize = 10_000;
/// So many of a link's transforms show how its clock runs.
const TRANSFORMS_TIMED: usize = 500;
/// A link that moves by more metres or radians in the plane is no fixed mounting.
const MOUNTING_PLAY: f64 = 0.02;

#[derive(Debug, Clone)]
pub struct Link {
    pub topic: String,
    pub parent: String,
    pub child: String,
    /// As first published.
    pub parent_from_child: Isometry3<f64>,
    pub has_moved: bool,
    /// It has moved by more than a mounting's play.
    pub is_loose: bool,
    pub received: TimeSpan,
    pub stamped: TimeSpan,
    transforms: usize,
}

impl Link {
    fn new(topic: &str, receive_ns: i64, transform: Transform) -> Self {
        Self {
            topic: topic.to_owned(),
            parent: transform.parent,
            child: transform.child,
            parent_from_child: transform.parent_from_child,
            has_moved: false,
            is_loose: false,
            received: TimeSpan::at(receive_ns),
            stamped: TimeSpan::at(transform.stamp_ns),
            transforms: 1,
        }
    }

    fn update(&mut self, receive_ns: i64, transform: &Transform) {
        if transform.parent_from_child != self.parent_from_child && !self.is_loose {
            self.has_moved = true;
            let shift = transform.parent_from_child.translation.vector - self.parent_from_child.translation.vector;
            let turn = (transform.parent_from_child.rotation / self.parent_from_child.rotation).scaled_axis();
            self.is_loose = shift.xy().norm().max(turn.z.abs()) > MOUNTING_PLAY;
        }
        if self.transforms < TRANSFORMS_TIMED {
            self.transforms += 1;
            self.received.last_ns = receive_ns;
            self.stamped.last_ns = transform.stamp_ns;
        }
    }

    pub fn carries(&self, transform: &Transform) -> bool {
        self.child == transform.child && self.parent == transform.parent
    }
}

/// Robots in different namespaces use the same names for their frames, so each topic's links are kept apart.
#[derive(Debug, Default)]
pub struct TfTree {
    /// In the order of their first appearance.
    links: Vec<Link>,
    /// Indices into `links`.
    by_child: BTreeMap<String, Vec<usize>>,
}

impl TfTree {
    pub fn add(&mut self, topic: &str, receive_ns: i64, transform: Transform) {
        let mut namesakes = self.by_child.get(&transform.child).into_iter().flatten();
        let known =
            namesakes.find(|index| self.links[**index].topic == topic && self.links[**index].carries(&transform));
        if let Some(&index) = known {
            self.links[index].update(receive_ns, &transform);
        } else if self.links.len() < MAX_LINKS {
            self.by_child.entry(transform.child.clone()).or_default().push(self.links.len());
            self.links.push(Link::new(topic, receive_ns, transform));
        }
    }

    /// Takes every link from an odometry's frame that is not static to be one that moves.
    pub fn expect_motion(&mut self) {
        let moving = self.links.iter_mut().filter(|link| is_odom(&link.parent) && !link.topic.ends_with("tf_static"));
        moving.for_each(|link| link.has_moved = true);
    }

    pub fn links(&self) -> &[Link] {
        &self.links
    }
}
