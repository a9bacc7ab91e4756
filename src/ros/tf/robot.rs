//! The frames that ride on one robot, and which of them is its body.

use super::names::{BODY_NAMES, is_base, is_called, is_odom, is_within, is_world_fixed, namespace_of, prefix_of};
use super::tree::Link;
use crate::input::excerpt;
use nalgebra::Isometry3;
use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

/// Ends the walk up a tree that has a loop.
const MAX_ANCESTORS: usize = 64;

/// The sensor that says which robot is meant.
#[derive(Debug, Clone, Copy, Default)]
pub struct Anchor<'a> {
    pub topic: &'a str,
    pub frame: &'a str,
}

/// A frame as reached from another.
#[derive(Debug, Clone)]
pub struct Reached {
    name: String,
    pub start_from_frame: Isometry3<f64>,
    /// A link on the way moves.
    pub is_loose: bool,
}

/// One robot's view of the links: for each frame, those that touch it, the better first.
struct Graph<'a> {
    links: Vec<&'a Link>,
    by_frame: BTreeMap<&'a str, Vec<&'a Link>>,
}

impl<'a> Graph<'a> {
    fn new(links: Vec<&'a Link>) -> Self {
        let mut by_frame = BTreeMap::<_, Vec<_>>::new();
        for &link in &links {
            by_frame.entry(link.parent.as_str()).or_default().push(link);
            by_frame.entry(link.child.as_str()).or_default().push(link);
        }
        Self { links, by_frame }
    }

    /// The links of the anchor's own namespaces, the innermost first. Others count only if those lack its frame.
    fn around(anchor: Anchor, links: &[&'a Link]) -> Self {
        let mut own: Vec<&Link> = links.to_vec();
        own.retain(|link| is_within(anchor.topic, namespace_of(&link.topic)));
        own.sort_by_key(|link| Reverse(namespace_of(&link.topic).len()));
        let own = Self::new(own);
        if own.find(anchor.frame, anchor.topic).is_some() {
            return own;
        }
        let others = links.iter().filter(|link| !is_within(anchor.topic, namespace_of(&link.topic)));
        Self::new(own.links.iter().chain(others).copied().collect())
    }

    fn find(&self, frame: &str, topic: &str) -> Option<&'a str> {
        spellings(frame, topic).iter().find_map(|name| Some(*self.by_frame.get_key_value(name.as_str())?.0))
    }

    /// The frames that are joined to `start` up or down the tree without leaving the robot, the nearest first.
    fn joined_to(&self, start: &str) -> Vec<Reached> {
        let mut reached =
            vec![Reached { name: start.to_owned(), start_from_frame: Isometry3::identity(), is_loose: false }];
        let mut seen = BTreeSet::from([start]);
        let mut next = 0;
        while let Some(here) = reached.get(next).cloned() {
            next += 1;
            for link in self.by_frame.get(here.name.as_str()).into_iter().flatten() {
                let leads_down = link.parent == here.name;
                let other = if leads_down { &link.child } else { &link.parent };
                if is_world_fixed(other) || !seen.insert(other) {
                    continue;
                }
                let here_from_other =
                    if leads_down { link.parent_from_child } else { link.parent_from_child.inverse() };
                reached.push(Reached {
                    name: other.clone(),
                    start_from_frame: here.start_from_frame * here_from_other,
                    is_loose: here.is_loose || link.is_loose,
                });
            }
        }
        reached
    }

    fn ancestors(&self, frame: &'a str) -> Vec<&'a str> {
        let parent = |child: &&'a str| {
            let link = self.by_frame.get(child)?.iter().find(|link| link.child == **child)?;
            Some(link.parent.as_str())
        };
        std::iter::successors(parent(&frame), parent).take(MAX_ANCESTORS).collect()
    }

    /// The body among the frames that are joined to `sensor`. `tracked` are those whose pose an odometry gives.
    fn body_joined_to(&self, sensor: &'a str, wanted: &str, tracked: &[&str]) -> Option<String> {
        let joined = self.joined_to(sensor);
        let first =
            |passes: &dyn Fn(&str) -> bool| joined.iter().map(|frame| &frame.name).find(|name| passes(name)).cloned();
        if !wanted.is_empty() {
            return first(&|frame| is_called(frame, wanted));
        }
        let has_body_name = |frame: &str| BODY_NAMES.iter().any(|name| is_called(frame, name));
        // As `r2_base_link` is to `r2_laser`.
        let shares_prefix = |frame: &str, name: &str| {
            frame.strip_suffix(name).is_some_and(|prefix| prefix.ends_with('_') && sensor.starts_with(prefix))
        };
        let ancestors = self.ancestors(sensor);
        // The robot drives along the x axis of the frame that its odometry tracks, so that one comes first.
        first(&|frame| has_body_name(frame) && tracked.contains(&frame))
            .or_else(|| BODY_NAMES.iter().find_map(|name| first(&|frame| is_called(frame, name))))
            .or_else(|| first(&|frame| tracked.contains(&frame) && ancestors.contains(&frame)))
            .or_else(|| BODY_NAMES.iter().find_map(|name| first(&|frame| shares_prefix(frame, name))))
    }

    /// The body of a robot whose anchor is not joined to it. Its prefix must fit, or be the only one.
    fn body_by_prefix(&self, anchor: Anchor, wanted: &str) -> Option<String> {
        let names = if wanted.is_empty() { &BODY_NAMES[..] } else { &[wanted] };
        let called = |name| self.by_frame.keys().copied().filter(move |frame| is_called(frame, name));
        let bodies: Vec<&str> = names.iter().copied().flat_map(called).collect();
        let with_prefix = |prefix: &str| bodies.iter().find(|body| prefix_of(body) == prefix);
        let is_only = |body: &&&str| {
            prefix_of(anchor.frame).is_empty() && bodies.iter().all(|other| prefix_of(other) == prefix_of(body))
        };
        let body = with_prefix(prefix_of(anchor.frame))
            .or_else(|| with_prefix(prefix_of(anchor.topic.trim_start_matches('/'))))
            .or_else(|| with_prefix(""))
            .or_else(|| bodies.first().filter(is_only));
        body.map(|body| (*body).to_owned())
    }

    /// Why `frame` is not joined to the body, and the cure. `None` when there are no links.
    fn explain_gap(&self, frame: Option<&'a str>) -> Option<String> {
        if self.links.is_empty() {
            return None;
        }
        let above = frame.map(|frame| self.ancestors(frame)).unwrap_or_default();
        Some(if above.is_empty() {
            let names: Vec<&str> = self.by_frame.keys().copied().collect();
            format!("it has only {}. Set lidar.yaw, lidar.x and lidar.y", excerpt(&names.join(", ")))
        } else {
            let above = excerpt(&above.join(", "));
            format!("it hangs under {above}. Name the body's frame with --set log.body_frame=FRAME")
        })
    }
}

/// A driver may leave out the prefix that tf has, or add one that tf lacks.
fn spellings(frame: &str, topic: &str) -> Vec<String> {
    let mut names = vec![frame.to_owned()];
    let mut namespace = namespace_of(topic);
    while !namespace.is_empty() {
        names.push(format!("{namespace}/{frame}"));
        names.extend(frame.strip_prefix(&format!("{namespace}/")).map(str::to_owned));
        namespace = namespace_of(namespace);
    }
    names
}

#[derive(Debug, Clone, Default)]
pub struct RobotFrames {
    /// As reached from the body.
    frames: Vec<Reached>,
    /// The links from an `odom` frame to the robot. One that never moves only joins the tree.
    pub odometry_links: Vec<Link>,
    /// Why tf does not join the anchor to the body, if there is tf and it does not.
    pub gap: Option<String>,
}

impl RobotFrames {
    /// `wanted_body` may be empty. `tracked` are the child frames of the robot's odometry topics.
    pub fn new(links: &[&Link], anchor: Anchor, wanted_body: &str, tracked: &[&str]) -> Self {
        let wanted_body = wanted_body.trim_start_matches('/');
        let graph = Graph::around(anchor, links);
        let from_odom = || graph.links.iter().copied().filter(|link| is_odom(&link.parent) && !is_odom(&link.child));
        let mut tracked: Vec<&str> = tracked.iter().filter_map(|frame| graph.find(frame, anchor.topic)).collect();
        if tracked.is_empty() {
            tracked.extend(from_odom().map(|link| link.child.as_str()));
        }
        let sensor = graph.find(anchor.frame, anchor.topic);
        let joined_body = sensor
            .filter(|sensor| !is_world_fixed(sensor))
            .and_then(|sensor| graph.body_joined_to(sensor, wanted_body, &tracked));
        let gap = if joined_body.is_some() { None } else { graph.explain_gap(sensor) };
        let body = joined_body.or_else(|| graph.body_by_prefix(anchor, wanted_body));
        let frames = body.as_ref().map(|body| graph.joined_to(body)).unwrap_or_default();
        // A log without `/tf_static` has nothing between `base_footprint` and `base_link`.
        let prefix = prefix_of(body.as_deref().unwrap_or(anchor.frame));
        let is_joined = |frame: &str| frames.iter().any(|reached| reached.name == frame);
        let is_own = |frame: &str| is_joined(frame) || (is_base(frame) && prefix_of(frame) == prefix);
        let mut odometry_links: Vec<Link> = from_odom().filter(|link| is_own(&link.child)).cloned().collect();
        odometry_links.sort_by_key(|link| !is_base(&link.child));
        Self { frames, odometry_links, gap }
    }

    /// `frame` as reached from the body. `topic` is the one whose messages name it.
    pub fn reach(&self, frame: &str, topic: &str) -> Option<&Reached> {
        spellings(frame, topic).iter().find_map(|name| self.frames.iter().find(|reached| reached.name == *name))
    }

    pub fn body_from(&self, frame: &str, topic: &str) -> Option<Isometry3<f64>> {
        self.reach(frame, topic).map(|reached| reached.start_from_frame)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ros::message::Transform;
    use crate::ros::tf::TfTree;
    use nalgebra::Vector3;
    use proptest::prelude::*;

    fn add(tree: &mut TfTree, topic: &str, parent: &str, child: &str, parent_from_child: Isometry3<f64>) {
        let transform =
            Transform { stamp_ns: 0, parent: parent.to_owned(), child: child.to_owned(), parent_from_child };
        tree.add(topic, 0, transform);
    }

    /// Each link is `TOPIC PARENT CHILD X`. Gives how far ahead of the body `frame` is.
    fn ahead(links: &[&str], topic: &str, frame: &str) -> Option<f64> {
        let mut tree = TfTree::default();
        for link in links {
            let [topic, parent, child, x] = link.split(' ').collect::<Vec<_>>()[..] else { panic!("{link}") };
            add(&mut tree, topic, parent, child, Isometry3::translation(x.parse().unwrap(), 0.0, 0.0));
        }
        let frames = RobotFrames::new(&Vec::from_iter(tree.links()), Anchor { topic, frame }, "", &[]);
        frames.body_from(frame, topic).map(|pose| pose.translation.x)
    }

    #[test]
    fn each_robot_gets_its_own_mounting_by_namespace_or_by_prefix() {
        let namespaces = ["/tf_static base_link laser 1", "/r2/tf_static base_link laser 2"];
        assert_eq!(ahead(&namespaces, "/scan", "laser"), Some(1.0));
        assert_eq!(ahead(&namespaces, "/r2/front/scan", "laser"), Some(2.0));
        assert_eq!(ahead(&namespaces, "/r2/scan", "r2/laser"), Some(2.0));
        let prefixes = ["/tf r1/base_link r1/laser 1", "/tf r2/base_link r2/laser 2", "/tf r3_base_link r3_laser 3"];
        assert_eq!(ahead(&prefixes, "/scan", "r2/laser"), Some(2.0));
        assert_eq!(ahead(&prefixes, "/r2/scan", "laser"), Some(2.0));
        assert_eq!(ahead(&prefixes, "/scan", "r3_laser"), Some(3.0));
        assert_eq!(ahead(&prefixes, "/scan", "laser"), None);
    }

    #[test]
    fn no_mounting_leads_through_the_world() {
        assert_eq!(ahead(&["/tf map base_link 5", "/tf map laser 1"], "/scan", "laser"), None);
    }

    proptest! {
        #![proptest_config(crate::seeded_cases(100))]
        #[test]
        fn any_two_frames_of_a_tree_resolve_to_their_true_relation(
            frames in prop::collection::vec((any::<prop::sample::Index>(), prop::array::uniform6(-2.0..2.0f64)), 2..12),
            body: prop::sample::Index,
            lidar: prop::sample::Index,
        ) {
            let pose = |index: usize| {
                let numbers = frames[index].1;
                Isometry3::new(Vector3::from_row_slice(&numbers[..3]), Vector3::from_row_slice(&numbers[3..]))
            };
            let body = body.index(frames.len());
            let lidar = lidar.index(frames.len());
            let name = |index: usize| if index == body { "base_link".to_owned() } else { format!("frame{index}") };
            let mut tree = TfTree::default();
            for (child, (parent, _)) in frames.iter().enumerate().skip(1) {
                let parent = parent.index(child);
                add(&mut tree, "/tf", &name(parent), &name(child), pose(parent).inverse() * pose(child));
            }
            let anchor = Anchor { topic: "/scan", frame: &name(lidar) };
            let found = RobotFrames::new(&Vec::from_iter(tree.links()), anchor, "", &[]).body_from(anchor.frame, "/scan");
            let truth = pose(body).inverse() * pose(lidar);
            prop_assert!((found.unwrap().to_matrix() - truth.to_matrix()).norm() < 1e-9);
        }
    }
}
