//! Loop closing. Each new submap is looked for in the older ones, as far from its guess as it may have drifted.
//!
//! A match that would move it far is believed only if it is convincing, or once a second one agrees.

use super::correlative::SearchWindow;
use super::keyframe::{Keyframe, Observability};
use super::pose_graph::{self, Edge, Loss, turned};
use super::submap::Submap;
use crate::robot::Pose;
use nalgebra::Matrix3;
use rayon::prelude::*;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

const SUBMAP_KEYFRAMES: usize = 10;
/// Submaps whose centres are this many metres apart may overlap.
const OVERLAP_REACH: f64 = 4.0;
/// A path through the graph that is shorter, in metres, needs no shortcut.
const MIN_LOOP: f64 = 7.0;
const MAX_TRIES: usize = 8;
/// The window grows from the least to the widest by this much for each metre of that path.
const MIN_WINDOW: SearchWindow = SearchWindow { position: 0.6, heading: 0.06 };
const GROWTH: SearchWindow = SearchWindow { position: 0.04, heading: 0.003 };
const WIDEST_WINDOW: SearchWindow = SearchWindow { position: 14.0, heading: 0.6 };
/// A metre of bare corridor drifts as much as this many metres do elsewhere, and a lost keyframe as this many.
const CORRIDOR_WEIGHT: f64 = 3.0;
const LOST_LENGTH: f64 = 15.0;
/// Two poses agree within this many metres and radians.
const AGREEMENT: SearchWindow = SearchWindow { position: 0.35, heading: 0.05 };
/// A match waits for a second through this many submaps.
const CONFIRMATION_SUBMAPS: usize = 6;
/// The graph is solved again when a closure's Mahalanobis distance is larger.
const MAX_MAHALANOBIS_DISTANCE: f64 = 6.0;

pub struct Closed {
    /// One for each keyframe.
    pub poses: Vec<Pose>,
    /// Between keyframes.
    pub closures: Vec<Edge>,
}

#[derive(Clone, Copy)]
struct Neighbour {
    node: usize,
    path_length: f64,
}

/// Its nodes are the submaps so far.
#[derive(Default)]
struct Graph {
    poses: Vec<Pose>,
    edges: Vec<Edge>,
    neighbours: Vec<Vec<Neighbour>>,
    unconfirmed: Vec<Edge>,
}

fn agree(a: &Pose, b: &Pose) -> bool {
    let residual = a.relative(b);
    residual.position().norm() < AGREEMENT.position && residual.yaw.abs() < AGREEMENT.heading
}

/// The covariance of the step from the first of these keyframes to the last, and the length that it counts for.
fn chain(keyframes: &[Keyframe]) -> (Matrix3<f64>, f64) {
    let [first, last] = [&keyframes[0], &keyframes[keyframes.len() - 1]].map(|keyframe| keyframe.pose);
    let mut covariance = Matrix3::zeros();
    let mut path_length = 0.0;
    for pair in keyframes.windows(2) {
        let arm = first.relative(&last).position() - first.relative(&pair[1].pose).position();
        let swing = Matrix3::new(1.0, 0.0, -arm.y, 0.0, 1.0, arm.x, 0.0, 0.0, 1.0);
        covariance += swing * turned(&pair[1].covariance, pair[0].pose.yaw - first.yaw) * swing.transpose();
        let step = pair[0].pose.relative(&pair[1].pose);
        let length = step.position().norm() + step.yaw.abs();
        path_length += match pair[1].observability {
            Observability::Full => length,
            Observability::Corridor => CORRIDOR_WEIGHT * length,
            Observability::Lost => length + LOST_LENGTH,
        };
    }
    (covariance, path_length)
}

impl Graph {
    fn join(&mut self, edge: Edge, path_length: f64) {
        self.neighbours[edge.from].push(Neighbour { node: edge.to, path_length });
        self.neighbours[edge.to].push(Neighbour { node: edge.from, path_length });
        self.edges.push(edge);
    }

    /// Adds the submap whose anchor is the last of `keyframes`. The first is the anchor of the one before.
    fn extend(&mut self, keyframes: &[Keyframe]) {
        let to = self.poses.len();
        let step = keyframes[0].pose.relative(&keyframes[keyframes.len() - 1].pose);
        self.poses.push(self.poses.last().unwrap_or(&keyframes[0].pose).compose(&step));
        self.neighbours.push(Vec::new());
        if let Some(from) = to.checked_sub(1) {
            let (covariance, path_length) = chain(keyframes);
            self.join(
                Edge { from, to, step, information: covariance.try_inverse().unwrap_or_default(), loss: Loss::Huber },
                path_length,
            );
        }
        self.unconfirmed.retain(|edge| edge.to + CONFIRMATION_SUBMAPS >= to);
    }

    /// The length of the shortest path to each node, by Dijkstra's algorithm.
    fn path_lengths_from(&self, start: usize) -> Vec<f64> {
        let mut path_lengths = vec![f64::INFINITY; self.poses.len()];
        // The bits of numbers that are not negative sort as the numbers do.
        let mut open = BinaryHeap::from([Reverse((0f64.to_bits(), start))]);
        while let Some(Reverse((bits, node))) = open.pop() {
            if path_lengths[node].is_infinite() {
                path_lengths[node] = f64::from_bits(bits);
                open.extend(
                    self.neighbours[node]
                        .iter()
                        .map(|next| Reverse(((path_lengths[node] + next.path_length).to_bits(), next.node))),
                );
            }
        }
        path_lengths
    }

    /// Where `edge` would put the newest submap.
    fn implied(&self, edge: &Edge) -> Pose {
        let since = self.poses[edge.to].relative(&self.poses[self.poses.len() - 1]);
        self.poses[edge.from].compose(&edge.step).compose(&since)
    }

    /// Whether the closure was believed.
    fn offer(&mut self, edge: Edge, is_convincing: bool) -> bool {
        let implied = self.implied(&edge);
        let second =
            self.unconfirmed.iter().position(|other| other.to != edge.to && agree(&self.implied(other), &implied));
        if !(is_convincing || second.is_some() || agree(&implied, &self.poses[edge.to])) {
            self.unconfirmed.push(edge);
            return false;
        }
        for closure in second.map(|index| self.unconfirmed.swap_remove(index)).into_iter().chain([edge]) {
            self.join(closure, 1.0);
        }
        if edge.mahalanobis_distance(&self.poses) > MAX_MAHALANOBIS_DISTANCE {
            pose_graph::optimise(&mut self.poses, &self.edges, 12);
        }
        true
    }

    fn close_newest(&mut self, submaps: &[Submap]) {
        let to = self.poses.len() - 1;
        let mut path_lengths = self.path_lengths_from(to);
        let mut tried = Vec::new();
        for _ in 0..MAX_TRIES {
            let window = |from: usize| SearchWindow {
                position: (MIN_WINDOW.position + GROWTH.position * path_lengths[from]).min(WIDEST_WINDOW.position),
                heading: (MIN_WINDOW.heading + GROWTH.heading * path_lengths[from]).min(WIDEST_WINDOW.heading),
            };
            let centre = self.poses[to].apply(submaps[to].centre);
            let apart = |from: usize| (self.poses[from].apply(submaps[from].centre) - centre).norm();
            let is_loop = |from: &usize| {
                path_lengths[*from] > MIN_LOOP + 1.5 * apart(*from)
                    && apart(*from) < OVERLAP_REACH + window(*from).position
            };
            let candidates = (0..to.saturating_sub(2)).filter(|from| !tried.contains(from)).filter(is_loop);
            // The longer the way round, the more a closure is worth.
            let cost = |from: &usize| apart(*from) - window(*from).position;
            let Some(from) = candidates.min_by(|a, b| cost(a).total_cmp(&cost(b))) else { return };
            tried.push(from);
            let guess = self.poses[from].relative(&self.poses[to]);
            let Some(found) = submaps[from].find(&submaps[to], &guess, window(from)) else { continue };
            if self.offer(
                Edge { from, to, step: found.step, information: found.information, loss: Loss::Huber },
                found.is_convincing,
            ) {
                path_lengths = self.path_lengths_from(to);
            }
        }
    }
}

pub fn close(keyframes: &[Keyframe], progress: impl Fn(f64)) -> Closed {
    let firsts = (0..keyframes.len()).into_par_iter().step_by(SUBMAP_KEYFRAMES);
    let submaps: Vec<Submap> =
        firsts.map(|first| Submap::new(keyframes, first..keyframes.len().min(first + SUBMAP_KEYFRAMES))).collect();
    let mut graph = Graph::default();
    for (index, submap) in submaps.iter().enumerate() {
        graph.extend(&keyframes[submaps[index.saturating_sub(1)].anchor..=submap.anchor]);
        graph.close_newest(&submaps);
        progress(index as f64 / submaps.len() as f64);
    }
    pose_graph::optimise(&mut graph.poses, &graph.edges, 20);
    let placed = |(index, keyframe): (usize, &Keyframe)| {
        let submap = index / SUBMAP_KEYFRAMES;
        graph.poses[submap].compose(&keyframes[submaps[submap].anchor].pose.relative(&keyframe.pose))
    };
    let closures = graph.edges.iter().filter(|edge| edge.to > edge.from + 1);
    let between_anchors = |edge: &Edge| Edge {
        from: submaps[edge.from].anchor,
        to: submaps[edge.to].anchor,
        loss: Loss::Cauchy,
        ..*edge
    };
    Closed {
        poses: keyframes.iter().enumerate().map(placed).collect(),
        closures: closures.map(between_anchors).collect(),
    }
}
