//! Growing a chessboard from one square outwards, without knowing its size.

use super::plane::Plane;
use super::saddles::{self, Saddle, alternation};
use crate::vision::calibration::{Corner, Point, View};
use nalgebra::Matrix2;
use std::collections::{BTreeMap, VecDeque};

/// How far into its four squares a corner is checked. Outer squares are often cut to half.
const PROBE: f64 = 0.22;
const MAX_SEEDS: usize = 300;
const MIN_CORNERS: usize = 9;
/// The squared distance, in steps, within which a saddle counts as the corner that was expected.
const NEAR_ENOUGH: f64 = 0.1;

type Index = [i32; 2];

#[derive(Clone, Copy)]
struct Node {
    saddle: usize,
    pixel: Point,
    /// The step in the picture to the next corner along each axis.
    steps: [Point; 2],
    contrast: f64,
}

type Nodes = BTreeMap<Index, Node>;

/// The chessboards in a picture. Positions are right-handed, and the square from (0, 0) to (1, 1) is dark.
pub fn find(plane: &Plane) -> Vec<View> {
    let saddles = saddles::find(plane);
    let mut taken = vec![false; saddles.len()];
    let mut boards = Vec::new();
    let mut seeds = 0;
    for start in 0..saddles.len() {
        if taken[start] || seeds == MAX_SEEDS {
            continue;
        }
        seeds += 1;
        let Some((index, seed)) = first_square(plane, &saddles, start) else { continue };
        let nodes = in_whole_squares(&grow(plane, &saddles, index, seed));
        if nodes.len() >= MIN_CORNERS {
            nodes.values().for_each(|node| taken[node.saddle] = true);
            let corner =
                |([i, j], node): (Index, Node)| Corner { position: Point::new(i.into(), j.into()), pixel: node.pixel };
            boards.push(nodes.into_iter().map(corner).collect());
        }
    }
    boards
}

/// The saddle that is nearest to `expected`, measured in steps, if it is near enough.
fn nearest(saddles: &[Saddle], expected: Point, steps: [Point; 2]) -> Option<usize> {
    let to_steps = Matrix2::from_columns(&steps).try_inverse()?;
    let distances = saddles.iter().map(|saddle| (to_steps * (saddle.pixel - expected)).norm_squared());
    distances
        .enumerate()
        .filter(|(_, squared)| *squared < NEAR_ENOUGH)
        .min_by(|(_, a), (_, b)| a.total_cmp(b))
        .map(|(index, _)| index)
}

/// A corner with its steps, where it and three neighbours bound one square of a chessboard.
fn first_square(plane: &Plane, saddles: &[Saddle], start: usize) -> Option<(Index, Node)> {
    const NEIGHBOURS: usize = 10;
    let Saddle { pixel, strength } = saddles[start];
    let alike = &saddles[..saddles.partition_point(|other| other.strength > 0.3 * strength)];
    let mut near: Vec<Point> =
        alike.iter().map(|other| other.pixel - pixel).filter(|step| step.norm_squared() > 12.0).collect();
    let shorter = |a: &Point, b: &Point| a.norm_squared().total_cmp(&b.norm_squared());
    if near.len() > NEIGHBOURS {
        near.select_nth_unstable_by(NEIGHBOURS, shorter);
        near.truncate(NEIGHBOURS);
    }
    near.sort_by(shorter);
    let mut pairs = (0..near.len()).flat_map(|second| (0..second).map(move |first| (first, second)));
    pairs.find_map(|(first, second)| {
        let (u, v) = if near[first].perp(&near[second]) > 0.0 { (first, second) } else { (second, first) };
        let u = near[u];
        let v = near[v];
        let contrast =
            alternation(plane, pixel, u * PROBE, v * PROBE).filter(|_| u.perp(&v) > 0.3 * u.norm() * v.norm())?;
        // Probes close to the edges tell the true neighbours from those a knight's move away.
        let agrees = |at: Point, sign: f64| {
            let probe = |(a, b): &(f64, f64)| alternation(plane, at, u * *a, v * *b);
            [(PROBE, PROBE), (0.36, 0.17), (0.17, 0.36)]
                .iter()
                .all(|radius| probe(radius).is_some_and(|found| found * sign / contrast > 0.3))
        };
        let square = agrees(pixel, 1.0)
            && agrees(pixel + u, -1.0)
            && agrees(pixel + v, -1.0)
            && agrees(alike[nearest(alike, pixel + u + v, [u, v])?].pixel, 1.0);
        // Starting one position along makes the square at the origin dark.
        let index = [i32::from(contrast < 0.0), 0];
        square.then_some((index, Node { saddle: start, pixel, steps: [u, v], contrast: contrast.abs() }))
    })
}

fn moved(mut index: Index, axis: usize, by: i32) -> Index {
    index[axis] += by;
    index
}

fn grow(plane: &Plane, saddles: &[Saddle], index: Index, seed: Node) -> Nodes {
    let mut nodes = Nodes::from([(index, seed)]);
    let mut waiting = VecDeque::from([index]);
    let mut used = vec![false; saddles.len()];
    used[seed.saddle] = true;
    while let Some(from) = waiting.pop_front() {
        for (axis, by) in [(0, 1), (1, 1), (0, -1), (1, -1)] {
            let to = moved(from, axis, by);
            if nodes.contains_key(&to) {
                continue;
            }
            if let Some(node) = neighbour(plane, saddles, &nodes, from, axis, by).filter(|node| !used[node.saddle]) {
                used[node.saddle] = true;
                nodes.insert(to, node);
                waiting.push_back(to);
            }
        }
    }
    nodes
}

/// The corner one step from `from` along `axis`, forwards or backwards as `by` says.
fn neighbour(plane: &Plane, saddles: &[Saddle], nodes: &Nodes, from: Index, axis: usize, by: i32) -> Option<Node> {
    let parent = nodes[&from];
    let to = moved(from, axis, by);
    let other = 1 - axis;
    let pixel_at = |index: Index| nodes.get(&index).map(|node| node.pixel);
    let beside = [1, -1].into_iter().find_map(|side| Some((side, pixel_at(moved(to, other, side))?)));
    let parallel = beside.and_then(|(side, pixel)| Some(pixel - pixel_at(moved(from, other, side))?));
    let onward = pixel_at(moved(from, axis, -by)).map(|behind| parent.pixel - behind);
    let step = parallel.or(onward).unwrap_or(parent.steps[axis] * f64::from(by));
    let saddle = nearest(saddles, parent.pixel + step, parent.steps)?;
    let pixel = saddles[saddle].pixel;
    let mut steps = parent.steps;
    steps[axis] = (pixel - parent.pixel) * f64::from(by);
    if let Some((side, beside)) = beside {
        steps[other] = (beside - pixel) * f64::from(side);
    }
    let sign = if (to[0] + to[1]) % 2 == 0 { 1.0 } else { -1.0 };
    let contrast = sign * alternation(plane, pixel, steps[0] * PROBE, steps[1] * PROBE)?;
    (contrast > 0.25 * parent.contrast).then_some(Node { saddle, pixel, steps, contrast })
}

/// Drops corners that hang on by one edge, as chance matches in the background do.
fn in_whole_squares(nodes: &Nodes) -> Nodes {
    let bounds_a_square = |[i, j]: Index| {
        let has_square =
            |&(a, b): &(i32, i32)| [[i + a, j], [i, j + b], [i + a, j + b]].iter().all(|at| nodes.contains_key(at));
        [(1, 1), (1, -1), (-1, 1), (-1, -1)].iter().any(has_square)
    };
    nodes.iter().filter(|(index, _)| bounds_a_square(**index)).map(|(index, node)| (*index, *node)).collect()
}
