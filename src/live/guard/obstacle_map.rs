//! What the lidar has hit around the robot, in the odometry's frame. Hits add evidence, and beams that pass take it away.
//!
//! The obstacles are points and not cells, so that a narrow door loses no width to a grid. A new hit replaces the old
//! ones that it matches, so that noise does not thicken a wall.

use crate::robot::{Point, Pose, Scan};
use std::collections::HashMap;

/// What is farther from the lidar is forgotten.
const RADIUS: f64 = 4.0;
const MAX_OBSTACLES: usize = 20_000;
/// Points within one square of this side are merged.
const MERGE_DISTANCE: f64 = 0.005;
/// How far a point may seem to have moved between scans: across the beams, and along them, with a fraction of the range.
const LATERAL_TOLERANCE: f64 = 0.015;
const RANGE_TOLERANCE: f64 = 0.03;
const RANGE_TOLERANCE_FRACTION: f64 = 0.01;
/// Two hits are on one surface when their ranges differ by less than this, plus so many times their spacing.
const SURFACE_GAP: f64 = 0.02;
const SURFACE_SLOPE: f64 = 3.0;
/// Beams that are farther apart than this thinnest obstacle may pass on both sides of it, and so count for less.
const MIN_OBSTACLE_WIDTH: f64 = 0.01;

/// A scan may be this many seconds older than its stamp. The next scan corrects what that misplaces, if it sees it.
pub const STAMP_TOLERANCE: f64 = 0.1;
const MISSES_TO_DOUBT: u32 = 2;

/// The evidence of a hit with a neighbour, of a lone one, and of one between a near and a far surface, where a beam
/// that straddles the edge gives a ghost return.
const SURFACE_HIT: f64 = 2.0;
const LONE_HIT: f64 = 1.0;
const EDGE_HIT: f64 = 0.5;
/// What a beam that passes takes away, and one with no return, which may as well have been swallowed.
const PASS: f64 = 1.0;
const NO_RETURN: f64 = 0.15;
const CONFIRMING_EVIDENCE: f64 = 1.5;
const MAX_EVIDENCE: f64 = 3.0;
/// A ghost, a passer-by or a wall that a turn has smeared is hit in fewer scans.
const SCANS_TO_ESTABLISH: u32 = 4;
/// The odometry drifts, so what has been behind something else for this many metres of driving keeps little evidence.
const MAX_OCCLUDED_DISTANCE: f64 = 0.2;
const OCCLUDED_EVIDENCE: f64 = 0.3;
/// How far a crooked lidar and the odometry's drift may turn a hit's bearing.
const BEARING_TOLERANCE: f64 = 0.1;
/// A surface that returns from under this fraction of a range has not vanished for being nearer than that range.
const CLEARLY_NEARER: f64 = 0.8;

/// How the robot moved in the [`STAMP_TOLERANCE`] before a scan.
#[derive(Debug, Clone, Copy, Default)]
pub struct StampError {
    pub translation: Point,
    pub rotation: f64,
}

#[derive(Debug, Clone, Copy, Default)]
struct Evidence {
    now: f64,
    /// The most that it has been.
    peak: f64,
    /// In how many scans it has been hit.
    scans: u32,
}

impl Evidence {
    fn max(self, other: Self) -> Self {
        Self { now: self.now.max(other.now), peak: self.peak.max(other.peak), scans: self.scans.max(other.scans) }
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Obstacle {
    position: Point,
    stamp_error: StampError,
    scans_since_hit: u32,
    evidence: Evidence,
    /// The range from which it was last hit.
    hit_range: f64,
    /// How far the robot has driven while it was behind something else.
    occluded_distance: f64,
    /// It vanished before it was established, was misplaced, or was occluded for long. Then no return speaks against it.
    is_doubtful: bool,
}

impl Obstacle {
    pub fn is_confirmed(&self) -> bool {
        self.evidence.peak >= CONFIRMING_EVIDENCE
    }

    /// Where it is, and where else it may be if the lidar has lost sight of it.
    pub fn positions(&self) -> impl Iterator<Item = Point> {
        let nearer = (self.scans_since_hit >= MISSES_TO_DOUBT).then(|| self.position - self.stamp_error.translation);
        [self.position].into_iter().chain(nearer)
    }

    /// Whether an error of bearing has put this obstacle, at `range` in `beam`, beside a surface that `scan` still shows.
    fn is_misplaced(&self, scan: &Scan, beam: usize, range: f64) -> bool {
        let position_error = (BEARING_TOLERANCE + self.stamp_error.rotation.abs()) * self.hit_range;
        let spacing = range * scan.angle_increment;
        let reach = (position_error / spacing).min(scan.ranges.len() as f64 / 4.0) as isize;
        let range_beside = |steps: isize| scan.hit_range(scan.beam_beside(beam, steps)?).map(f64::from);
        (-reach..=reach)
            .filter_map(range_beside)
            .any(|measured| measured < CLEARLY_NEARER * self.hit_range && (measured - range).abs() < position_error)
    }

    /// Weighs `scan` against this obstacle, which is at `point` in body axes. Each hit that matches it takes over its
    /// evidence. `driven` is the way since the last scan. Says whether it is to be kept.
    fn update(&mut self, scan: &Scan, point: Point, driven: f64, inherited: &mut [Evidence]) -> bool {
        self.scans_since_hit = self.scans_since_hit.saturating_add(1);
        let range = scan.range_to(point);
        let Some(beam) = scan.beam_nearest_to(point).filter(|_| range <= RADIUS) else { return range <= RADIUS };
        let tolerance = RANGE_TOLERANCE + RANGE_TOLERANCE_FRACTION * range;
        let spacing = range * scan.angle_increment;
        let reach = (LATERAL_TOLERANCE / spacing).ceil().min(scan.ranges.len() as f64 / 8.0) as isize;
        let mut is_matched = false;
        let mut returns = 0;
        for beside in (-reach..=reach).filter_map(|steps| scan.beam_beside(beam, steps)) {
            let Some(measured) = scan.hit_range(beside) else { continue };
            returns += 1;
            if (f64::from(measured) - range).abs() < tolerance {
                is_matched = true;
                inherited[beside] = inherited[beside].max(self.evidence);
            }
        }
        let measured = f64::from(scan.ranges[beam]);
        let is_hidden = measured < range - tolerance || measured == 0.0;
        self.occluded_distance += if is_hidden && measured > 0.0 { driven } else { 0.0 };
        if self.occluded_distance > MAX_OCCLUDED_DISTANCE {
            self.is_doubtful = true;
            self.evidence.now = self.evidence.now.min(OCCLUDED_EVIDENCE);
        }
        if is_hidden || is_matched {
            return is_hidden || measured.is_infinite();
        }
        let against = if measured.is_finite() {
            PASS * (f64::from(returns) / (2 * reach + 1) as f64).powi(2)
        } else {
            // Some surfaces give no return from close by, and drivers say "too near" in the same way.
            let is_in_range = range > scan.range_min + tolerance;
            self.is_doubtful |= is_in_range && self.evidence.scans < SCANS_TO_ESTABLISH;
            self.is_doubtful = self.is_doubtful || self.is_misplaced(scan, beam, range);
            let has_returned_from_here = is_in_range && range > self.hit_range - LATERAL_TOLERANCE;
            if self.is_doubtful || has_returned_from_here { NO_RETURN } else { 0.0 }
        };
        self.evidence.now -= against * (MIN_OBSTACLE_WIDTH / spacing).min(1.0);
        self.evidence.now > 0.0
    }
}

fn evidence_of_hit(scan: &Scan, beam: usize) -> f64 {
    let range = f64::from(scan.ranges[beam]);
    // On each side, how much farther the next return is, and whether it is on the same surface.
    let [before, after] = [-1, 1].map(|side: isize| {
        [1, 2].into_iter().find_map(|steps| {
            let step = f64::from(scan.hit_range(scan.beam_beside(beam, side * steps)?)?) - range;
            Some((step, step.abs() < SURFACE_GAP + SURFACE_SLOPE * range * scan.angle_increment * steps as f64))
        })
    });
    match (before, after) {
        (Some((before, false)), Some((after, false))) if before * after < 0.0 => EDGE_HIT,
        (Some((_, true)), _) | (_, Some((_, true))) => SURFACE_HIT,
        _ => LONE_HIT,
    }
}

#[derive(Default)]
pub struct ObstacleMap {
    /// The newest first.
    obstacles: Vec<Obstacle>,
    /// Where the body was at the last scan.
    position: Point,
}

impl ObstacleMap {
    /// `odom_from_body` is the pose at the scan's stamp.
    pub fn add_scan(&mut self, scan: &Scan, odom_from_body: &Pose, stamp_error: StampError) {
        let to_body = odom_from_body.inverse().isometry();
        let driven = (odom_from_body.position() - self.position).norm();
        self.position = odom_from_body.position();
        let mut inherited = vec![Evidence::default(); scan.ranges.len()];
        let mut remembered = std::mem::take(&mut self.obstacles);
        remembered.retain_mut(|old| old.update(scan, to_body.apply(old.position), driven, &mut inherited));
        let to_odom = odom_from_body.isometry();
        let near_hits = scan.hits().filter(|(beam, _)| f64::from(scan.ranges[*beam]) <= RADIUS);
        let new = near_hits.map(|(beam, hit)| {
            let now = (inherited[beam].now + evidence_of_hit(scan, beam)).min(MAX_EVIDENCE);
            let evidence =
                inherited[beam].max(Evidence { now, peak: now, scans: inherited[beam].scans.saturating_add(1) });
            Obstacle {
                position: to_odom.apply(hit),
                stamp_error,
                scans_since_hit: 0,
                occluded_distance: 0.0,
                is_doubtful: false,
                evidence,
                hit_range: scan.ranges[beam].into(),
            }
        });
        let mut index_of_square = HashMap::with_capacity(remembered.len() + scan.ranges.len());
        for obstacle in new.chain(remembered).take(MAX_OBSTACLES) {
            let square = [obstacle.position.x, obstacle.position.y].map(|part| (part / MERGE_DISTANCE).floor() as i32);
            let index = *index_of_square.entry(square).or_insert(self.obstacles.len());
            match self.obstacles.get_mut(index) {
                Some(newer) => newer.evidence = newer.evidence.max(obstacle.evidence),
                None => self.obstacles.push(obstacle),
            }
        }
    }

    /// All but what may well be a ghost return.
    pub fn obstacles(&self) -> impl Iterator<Item = &Obstacle> {
        self.obstacles.iter().filter(|obstacle| obstacle.evidence.peak >= LONE_HIT)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const AHEAD: usize = 180;

    /// Walls 5 m away all round, with this range in the beams ahead.
    fn scan_with(range: f32, beams: usize) -> Scan {
        let mut scan = Scan::of_shape(0.0, |_| 5.0);
        scan.ranges[AHEAD..AHEAD + beams].fill(range);
        scan
    }

    /// How many obstacles are confirmed, and how many there are.
    fn counts_after(map: &mut ObstacleMap, scan: &Scan, x: f64, times: usize) -> (usize, usize) {
        (0..times).for_each(|_| map.add_scan(scan, &Pose::new(x, 0.0, 0.0), StampError::default()));
        (map.obstacles().filter(|one| one.is_confirmed()).count(), map.obstacles().count())
    }

    #[test]
    fn a_lone_hit_is_confirmed_by_the_next_in_its_position_and_cleared_by_a_beam_that_passes() {
        let mut map = ObstacleMap::default();
        assert_eq!(counts_after(&mut map, &scan_with(0.5, 1), 0.0, 1), (0, 1));
        assert_eq!(counts_after(&mut map, &scan_with(5.0, 1), 0.0, 1), (0, 0));
        assert_eq!(counts_after(&mut map, &scan_with(0.6, 1), 0.0, 1), (0, 1));
        assert_eq!(counts_after(&mut map, &scan_with(f32::INFINITY, 1), 0.05, 1), (0, 1));
        assert_eq!(counts_after(&mut map, &scan_with(0.5, 1), 0.1, 1), (1, 1));
        assert_eq!(counts_after(&mut map, &scan_with(5.0, 1), 0.1, 3), (0, 0));
    }

    #[test]
    fn no_return_clears_an_established_obstacle_only_from_as_far_as_it_was_seen() {
        let mut map = ObstacleMap::default();
        assert_eq!(counts_after(&mut map, &scan_with(1.0, 10), 0.0, 5), (10, 10));
        assert_eq!(counts_after(&mut map, &scan_with(f32::INFINITY, 40), 0.5, 500), (10, 10));
        assert_eq!(counts_after(&mut map, &scan_with(f32::INFINITY, 40), 0.0, 50), (0, 0));
        assert_eq!(counts_after(&mut map, &scan_with(1.0, 10), 0.0, 2), (10, 10));
        assert_eq!(counts_after(&mut map, &scan_with(f32::INFINITY, 40), 0.5, 50), (0, 0));
    }

    #[test]
    fn no_return_clears_what_has_been_occluded_for_a_while_of_driving() {
        for (driven, left) in [(0.0, 5), (0.3, 0)] {
            let mut map = ObstacleMap::default();
            counts_after(&mut map, &scan_with(1.5, 5), 0.0, 5);
            counts_after(&mut map, &scan_with(0.3, 40), driven, 1);
            counts_after(&mut map, &scan_with(f32::INFINITY, 40), 1.0, 20);
            assert_eq!(map.obstacles().filter(|one| one.position.x > 1.0).count(), left);
        }
    }

    #[test]
    fn no_return_clears_what_an_error_of_bearing_has_put_beside_a_surface_that_is_still_seen() {
        for (rotation, surface_beam, left) in [(0.0, 10, 0), (0.0, 30, 3), (0.2, 30, 0), (0.2, 70, 3)] {
            let mut map = ObstacleMap::default();
            let stamp_error = StampError { rotation, ..StampError::default() };
            (0..5).for_each(|_| map.add_scan(&scan_with(1.5, 3), &Pose::default(), stamp_error));
            let mut nearer = scan_with(f32::INFINITY, 40);
            nearer.ranges[AHEAD - surface_beam] = 0.5;
            counts_after(&mut map, &nearer, 1.0, 30);
            assert_eq!(map.obstacles().filter(|one| one.hit_range > 1.0).count(), left);
        }
    }

    #[test]
    fn a_return_from_between_two_surfaces_counts_only_when_it_keeps_coming() {
        let mut scan = scan_with(0.5, 1);
        scan.ranges[AHEAD - 1] = 2.0;
        let mut map = ObstacleMap::default();
        assert_eq!(counts_after(&mut map, &scan, 0.0, 1), (0, 1));
        assert_eq!(counts_after(&mut map, &scan, 0.0, 2), (2, 2));
    }
}
