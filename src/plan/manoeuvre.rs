//! A state-lattice search for straight legs and turns on the spot through a place too tight for a smooth path.
//!
//! A costmap takes the body for a disc of its width, which passes a door at any slant. The body itself does not.

use super::costmap::{Costmap, MIN_GAP};
use super::dwa::DwaPlanner;
use super::path::Waypoint;
use crate::robot::{Pose, wrap_angle};
use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashSet};
use std::f64::consts::TAU;

const HEADINGS: i32 = 72;
const STRIDE: f64 = 0.03;
/// Poses with one heading in a square of this side count as one.
const SQUARE: f64 = 0.02;
const MAX_POSES: usize = 150_000;
/// The outline pays for being nearer than this to obstacles.
const AMPLE_GAP: f64 = 0.09;
/// Nearer than this to what the lidar has seen, it may only move away.
const MIN_SENSED_GAP: f64 = 0.033;
/// Costs in metres of driving: of one step of a turn, and of stopping to do something else.
const TURN_COST: f64 = 0.02;
const CHANGE_COST: f64 = 0.25;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Motion {
    Forwards,
    Backwards,
    Left,
    Right,
}

#[derive(Debug, Clone, Copy)]
pub struct Leg {
    pub motion: Motion,
    pub from: Pose,
    pub to: Pose,
}

#[derive(Clone, Copy)]
struct Node {
    pose: Pose,
    /// Steps from the grid's x axis.
    heading: i32,
    cost: f64,
    gap: f64,
    parent: usize,
    motion: Motion,
}

fn legs_to(mut index: usize, nodes: &[Node]) -> Vec<Leg> {
    let mut legs = Vec::<Leg>::new();
    while index > 0 {
        let Node { pose, parent, motion, .. } = nodes[index];
        match legs.last_mut() {
            // A turn is split before it could be taken the other way round.
            Some(leg) if leg.motion == motion && wrap_angle(leg.to.yaw - pose.yaw).abs() < 2.0 => {
                leg.from = nodes[parent].pose
            }
            _ => legs.push(Leg { motion, from: nodes[parent].pose, to: pose }),
        }
        index = parent;
    }
    legs
}

/// The legs, the last first, to within `tolerance` of `target` and either facing its way or with room to turn.
///
/// `dwa` has the obstacles round the body at `from` more exactly than the costmap, and will refuse a leg that nears them.
pub fn manoeuvre(
    costmap: &Costmap,
    dwa: &DwaPlanner,
    from: Pose,
    target: &Waypoint,
    tolerance: f64,
) -> Option<Vec<Leg>> {
    let step = TAU / f64::from(HEADINGS);
    let axis = costmap.clearance.layout.origin.yaw;
    let minimum = MIN_GAP.min(costmap.gap(&from, AMPLE_GAP) - 0.005);
    let sensed_gap = |pose: &Pose| dwa.clearance(&from.relative(pose));
    let heading = (wrap_angle(from.yaw - axis) / step).round() as i32;
    let mut nodes =
        vec![Node { pose: from, heading, cost: 0.0, gap: sensed_gap(&from), parent: 0, motion: Motion::Forwards }];
    let mut open = BinaryHeap::from([Reverse((0u64, 0))]);
    let mut done = HashSet::new();
    let motions =
        [Motion::Forwards, Motion::Left, Motion::Right, Motion::Backwards].into_iter().filter(|motion| match motion {
            Motion::Forwards => true,
            Motion::Backwards => dwa.may_reverse,
            Motion::Left | Motion::Right => dwa.turns_on_the_spot(),
        });
    let key = |node: &Node| {
        let [x, y] = [node.pose.x - from.x, node.pose.y - from.y].map(|offset| (offset / SQUARE + 1000.5) as i32);
        (x, y, node.heading.rem_euclid(HEADINGS))
    };
    while let Some(Reverse((_, index))) = open.pop().filter(|_| done.len() < MAX_POSES) {
        let node = nodes[index];
        if !done.insert(key(&node)) {
            continue;
        }
        let position = node.pose.position();
        if (position - target.position).norm() < tolerance
            && (wrap_angle(node.pose.yaw - target.heading).abs() < 0.15
                || costmap.clearance.at(position) > costmap.turning_clearance)
        {
            return Some(legs_to(index, &nodes));
        }
        for motion in motions.clone() {
            let turned = |heading: i32| {
                (Pose { yaw: wrap_angle(axis + step * f64::from(heading)), ..node.pose }, heading, TURN_COST)
            };
            let (pose, heading, effort) = match motion {
                Motion::Forwards => (node.pose.advanced(STRIDE, 0.0), node.heading, STRIDE),
                Motion::Backwards => (node.pose.advanced(-STRIDE, 0.0), node.heading, 1.5 * STRIDE),
                Motion::Left => turned(node.heading + 1),
                Motion::Right => turned(node.heading - 1),
            };
            let next = Node { pose, heading, parent: index, motion, ..node };
            let Some(gap) =
                (!done.contains(&key(&next))).then(|| costmap.gap(&pose, AMPLE_GAP)).filter(|gap| *gap >= minimum)
            else {
                continue;
            };
            let sensed = sensed_gap(&pose);
            if sensed < MIN_SENSED_GAP.min(node.gap) {
                continue;
            }
            let squeeze = ((AMPLE_GAP - gap) / (AMPLE_GAP - MIN_GAP)).powi(2);
            let cost =
                node.cost + effort * (1.0 + 4.0 * squeeze) + if motion == node.motion { 0.0 } else { CHANGE_COST };
            open.push(Reverse((((cost + 1.5 * (pose.position() - target.position).norm()) * 1e6) as u64, nodes.len())));
            nodes.push(Node { cost, gap: sensed, ..next });
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::config::Config;
    use crate::map::{Grid, Layout, Occupancy};
    use crate::robot::Point;

    #[test]
    fn a_robot_that_cannot_reverse_lines_up_before_a_door_and_never_overlaps_its_posts() {
        // A wall along y = 2 to 2.1 m, with a door from x = 1.6 to 2.3 m.
        let is_wall = |column, row| (40..42).contains(&row) && !(32..46).contains(&column);
        let grid = Grid::from_fn(Layout::new(80, 80, 0.05, Pose::default()), |column, row| {
            if is_wall(column, row) { Occupancy::Occupied } else { Occupancy::Free }
        });
        let config = Config::of("breach");
        let costmap = Costmap::new(config.costmap, config.body, &grid);
        let dwa = DwaPlanner::new(config.dwa, config.body, config.drive);
        let body = config.body;
        let target = Waypoint { position: Point::new(1.95, 2.7), heading: 1.57, clearance: 0.0, speed: 0.0 };
        let legs = manoeuvre(&costmap, &dwa, Pose::new(1.3, 1.5, 0.6), &target, 0.08).unwrap();
        assert!(
            (legs[0].to.position() - target.position).norm() < 0.08
                && legs.iter().all(|leg| leg.motion != Motion::Backwards)
        );
        for (Leg { from, to, .. }, fraction) in
            legs.iter().flat_map(|leg| (0..=50).map(move |part| (leg, f64::from(part) / 50.0)))
        {
            let position = from.position().lerp(&to.position(), fraction);
            let inverse =
                Pose::new(position.x, position.y, from.yaw + wrap_angle(to.yaw - from.yaw) * fraction).inverse();
            let posts = [[1.6, 2.0], [1.6, 2.1], [2.3, 2.0], [2.3, 2.1]];
            assert!(posts.iter().all(|post| body.distance_to(inverse.apply(Point::from(*post))) > 0.03));
        }
    }
}
