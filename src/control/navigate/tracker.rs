//! Obstacles that the map does not show: those that stand, to plan around, and those that move, to give way to.

use super::visibility::seen_range;
use crate::config::NavigateSettings;
use crate::estimate::deskew::Hit;
use crate::map::DistanceField;
use crate::plan::{Costmap, SmoothPath};
use crate::robot::{Point, Pose, Scan, Stamped};
use std::collections::BTreeMap;

/// Returns farther apart than this belong to different clusters.
const CLUSTER_GAP: f64 = 0.2;
/// Anything wider is taken to stand.
const WIDEST_MOVER: f64 = 0.9;
/// A cluster is watched for this many seconds before its speed is judged, and its trail is half as long again.
const WATCH_TIME: f64 = 0.3;
const MAX_TRAIL: usize = 200;
/// Someone who has been walking counts as standing after this many seconds, which is longer than a turn takes.
const PAUSE: f64 = 1.0;
/// A standing obstacle has gone when the lidar sees this far past it.
const SEEN_PAST: f64 = 0.08;
/// A return may miss its mapped wall by this fraction of its range more, as the heading is never exact.
const HEADING_SLACK: f64 = 0.025;
/// A walker's way is followed for this many seconds, in this many steps, to find a wall.
const WALK_TIME: f64 = 5.0;
const WALK_STEPS: u32 = 50;
/// People turn back about this far from a wall, and have come nearer to one when they gain this much on it.
const WALL_GAP: f64 = 0.2;
const NEARER: f64 = 0.05;
/// A path is checked against new obstacles this far ahead.
const CHECKED_AHEAD: f64 = 5.0;
/// An obstacle matters to a path within this much of the room to turn, when it takes this much of the path's clearance.
const AMPLE_ROOM: f64 = 0.15;
const CLEARANCE_SLACK: f64 = 0.04;

#[derive(Debug, Clone)]
pub struct Track {
    /// Its centre over the last moments, the newest last.
    trail: Vec<Stamped<Point>>,
    pub radius: f64,
    pub velocity: Point,
    /// When it was last seen to move.
    moved_at: Option<f64>,
    /// Seconds until it would meet a wall, where it is taken to turn back.
    free_time: f64,
}

impl Track {
    /// The track of a cluster seen at `t`, which goes on from the nearest of the `earlier` ones.
    fn following(cluster: &[Point], t: f64, earlier: &mut Vec<Track>) -> Self {
        let centre = cluster.iter().sum::<Point>() / cluster.len() as f64;
        let radius = cluster.iter().map(|point| (point - centre).norm()).fold(0.0, f64::max);
        let distances = earlier.iter().map(|track| (track.position_at(t) - centre).norm()).enumerate();
        let nearest =
            distances.filter(|(_, distance)| *distance < 2.0 * CLUSTER_GAP).min_by(|(_, a), (_, b)| a.total_cmp(b));
        let before = nearest.map(|(index, _)| earlier.swap_remove(index));
        let moved_at = before.as_ref().and_then(|track| track.moved_at);
        let mut trail = before.map(|track| track.trail).unwrap_or_default();
        trail.push(Stamped::new(t, centre));
        while trail.len() > 2 && (t - trail[1].t >= 1.5 * WATCH_TIME || trail.len() > MAX_TRAIL) {
            trail.remove(0);
        }
        let watched = t - trail[0].t;
        let velocity = if watched >= WATCH_TIME { (centre - trail[0].value) / watched } else { Point::zeros() };
        Self { trail, radius, velocity, moved_at, free_time: f64::INFINITY }
    }

    fn last_seen(&self) -> Stamped<Point> {
        self.trail[self.trail.len() - 1]
    }

    fn is_new(&self) -> bool {
        self.last_seen().t - self.trail[0].t < WATCH_TIME
    }

    pub fn may_walk(&self) -> bool {
        self.moved_at.is_some() || self.is_new()
    }

    pub fn position_at(&self, t: f64) -> Point {
        let seen = self.last_seen();
        let since = t - seen.t;
        seen.value + self.velocity * since.min(2.0 * self.free_time - since)
    }

    fn time_to_a_wall(&self, now: f64, walls: &DistanceField) -> f64 {
        let too_near = walls.at(self.position_at(now)).min(self.radius + WALL_GAP) - NEARER;
        let mut times = (1..=WALK_STEPS).map(|step| f64::from(step) * WALK_TIME / f64::from(WALK_STEPS));
        times.find(|time| walls.at(self.position_at(now + time)) < too_near).unwrap_or(f64::INFINITY)
    }
}

/// Runs of neighbouring `points`, which are in the order of their beams.
fn clusters(points: &[Point]) -> Vec<Vec<Point>> {
    let are_neighbours = |a: &Point, b: &Point| (a - b).norm() < CLUSTER_GAP;
    let mut clusters: Vec<Vec<Point>> = points.chunk_by(are_neighbours).map(<[Point]>::to_vec).collect();
    // One cluster may lie across the seam of the scan.
    if clusters.len() > 1 && are_neighbours(&points[0], &points[points.len() - 1]) {
        let first = clusters.swap_remove(0);
        clusters[0].extend(first);
    }
    clusters
}

/// Everything is in the map's frame.
#[derive(Default)]
pub struct ObstacleTracker {
    /// By cell of the map: a point in it, as last seen.
    standing: BTreeMap<usize, Stamped<Point>>,
    pub tracks: Vec<Track>,
}

impl ObstacleTracker {
    pub fn standing(&self) -> impl Iterator<Item = Point> + '_ {
        self.standing.values().map(|seen| seen.value)
    }

    /// Whether `point`, in the cell `index`, is on something that stands and has never been seen to move.
    pub fn is_fixed(&self, point: Point, index: usize) -> bool {
        let is_on = |track: &Track| (track.last_seen().value - point).norm() < track.radius + CLUSTER_GAP;
        self.standing.contains_key(&index) && !self.tracks.iter().any(|track| track.may_walk() && is_on(track))
    }

    /// Tells whether there was anything to forget.
    pub fn forget_unseen_since(&mut self, t: f64) -> bool {
        let before = self.standing.len();
        self.standing.retain(|_, seen| seen.t >= t);
        self.standing.len() < before
    }

    /// Whether an obstacle has appeared nearer to `path`, past `along`, than anything was when it was planned.
    pub fn obstructs(&self, path: &SmoothPath, along: f64, costmap: &Costmap) -> bool {
        let ahead = path.between(along, along + CHECKED_AHEAD);
        let ample = costmap.turning_clearance + AMPLE_ROOM;
        let mut near = self.standing().filter(|point| (point - ahead[0].position).norm() < CHECKED_AHEAD + ample);
        near.any(|point| {
            ahead.iter().any(|waypoint| {
                (waypoint.position - point).norm_squared() < (waypoint.clearance.min(ample) - CLEARANCE_SLACK).powi(2)
            })
        })
    }

    /// `hits` are those of `scan`, taken from `pose`.
    pub fn update(
        &mut self,
        scan: &Scan,
        hits: &[Hit],
        pose: &Pose,
        walls: &DistanceField,
        settings: &NavigateSettings,
    ) {
        let body_from_map = pose.inverse();
        self.standing.retain(|_, seen| {
            let position = body_from_map.apply(seen.value);
            let range = (position - Point::from(scan.origin)).norm();
            let is_out_of_range = range > scan.range_max.min(2.0 * settings.obstacle_range);
            is_out_of_range || seen_range(scan, position).is_none_or(|seen| seen < range + SEEN_PAST)
        });
        let unmapped = hits.iter().filter(|hit| hit.range < settings.obstacle_range).filter_map(|hit| {
            let point = pose.apply(hit.position);
            (walls.at(point) > settings.unmapped_distance + HEADING_SLACK * hit.range).then_some(point)
        });
        let mut earlier = std::mem::take(&mut self.tracks);
        for cluster in clusters(&unmapped.collect::<Vec<_>>()).iter().filter(|cluster| cluster.len() >= 2) {
            let mut track = Track::following(cluster, scan.t, &mut earlier);
            if track.velocity.norm() >= settings.moving_speed {
                track.moved_at = Some(scan.t);
            }
            track.free_time = track.time_to_a_wall(scan.t, walls);
            let is_wide = track.radius > WIDEST_MOVER / 2.0;
            let is_resting = !track.is_new() && track.moved_at.is_none_or(|moved_at| scan.t - moved_at > PAUSE);
            if is_wide || is_resting {
                let in_cell = |point: &Point| Some((walls.layout.index_at(*point)?, Stamped::new(scan.t, *point)));
                self.standing.extend(cluster.iter().filter_map(in_cell));
            }
            if !is_wide {
                self.tracks.push(track);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cluster_across_the_seam_of_the_scan_is_one() {
        let points = [[-1.0, -0.05], [1.0, 0.0], [1.0, 0.1], [-1.0, 0.05]].map(Point::from);
        assert_eq!(clusters(&points).iter().map(Vec::len).collect::<Vec<_>>(), [2, 2]);
    }

    #[test]
    fn a_walker_is_followed_and_foreseen() {
        let mut tracks = Vec::new();
        for t in (0..10).map(|scan| f64::from(scan) / 10.0) {
            let legs = [-0.1, 0.1].map(|y| Point::new(0.8 * t, y));
            tracks = vec![Track::following(&legs, t, &mut tracks)];
        }
        assert!((tracks[0].position_at(2.0) - Point::new(1.6, 0.0)).norm() < 1e-9);
    }
}
