//! Everything near the body that it must not touch: what the lidar sees, what it saw, and what the map shows.

use super::tracker::ObstacleTracker;
use super::visibility::seen_range;
use crate::estimate::deskew::Hit;
use crate::estimate::localize::Localizer;
use crate::map::Occupancy;
use crate::robot::{Footprint, Point, Pose, Scan};
use nalgebra::UnitComplex;

/// Points nearer together than this add nothing.
const GRAIN: f64 = 0.015;
/// A point that the lidar can no longer see is forgotten once the robot has moved this many times its outer radius.
const MEMORY: f64 = 4.0;
/// One that may have been on a passer-by is forgotten after this many seconds too.
const MEMORY_TIME: f64 = 15.0;
/// Points this close to the body are kept for this long in any case, or it would edge nearer on every scan that
/// happens to read long.
const CLOSE: f64 = 0.04;
const CLOSE_TIME: f64 = 0.6;

struct Sensed {
    /// In the reckoning's frame.
    point: Point,
    seen_at: f64,
    may_leave: bool,
}

#[derive(Default)]
pub struct LocalObstacles {
    sensed: Vec<Sensed>,
    /// In the reckoning's frame, points along the faces of the map's walls.
    mapped: Vec<Point>,
}

impl LocalObstacles {
    /// `hits` are the real ones of the localiser's deskewed copy of `scan`.
    pub fn update(
        &mut self,
        scan: &Scan,
        hits: &[Hit],
        localizer: &Localizer,
        tracker: &ObstacleTracker,
        body: &Footprint,
        reach: f64,
    ) {
        let on_map = localizer.scan_pose();
        let here = localizer.scan.reckoned;
        let from_here = localizer.scan.reckoned.inverse();
        self.sensed.retain(|Sensed { point, seen_at, may_leave }| {
            let position = from_here.apply(*point);
            let is_unseen = || {
                position.norm() < MEMORY * body.outer_radius()
                    && body.distance_to(position) > 0.0
                    && seen_range(scan, position).is_none()
            };
            let age = scan.t - seen_at;
            (age < CLOSE_TIME && body.distance_to(position) < CLOSE)
                || ((age < MEMORY_TIME || !may_leave) && is_unseen())
        });
        let is_fixed =
            |point| localizer.grid.layout.index_at(point).is_some_and(|index| tracker.is_fixed(point, index));
        let remembered = self.sensed.len();
        let mut last = Point::repeat(f64::INFINITY);
        for hit in hits.iter().filter(|hit| hit.position.norm() < reach && body.distance_to(hit.position) > 0.0) {
            let point = here.apply(hit.position);
            // Old points at the edge of a blind sector give way to new ones, or they would pile up.
            for old in self.sensed[..remembered].iter_mut().filter(|old| scan.t - old.seen_at >= CLOSE_TIME) {
                if (old.point - point).norm_squared() < GRAIN * GRAIN {
                    old.seen_at = f64::NEG_INFINITY;
                    old.may_leave = true;
                }
            }
            if (point - last).norm() >= GRAIN || body.distance_to(hit.position) < CLOSE {
                let may_leave = !on_map.is_some_and(|pose| is_fixed(pose.apply(hit.position)));
                self.sensed.push(Sensed { point, seen_at: scan.t, may_leave });
                last = point;
            }
        }
        self.mapped.clear();
        if let Some(pose) = on_map {
            self.add_walls(localizer, &pose, body, reach);
        }
    }

    fn add_walls(&mut self, localizer: &Localizer, pose: &Pose, body: &Footprint, reach: f64) {
        let grid = &localizer.grid;
        let body_from_map = pose.inverse();
        let is_wall = |column, row| grid.get(column, row) == Occupancy::Occupied;
        for [column, row] in
            grid.layout.cells_around(pose.position(), reach).filter(|[column, row]| is_wall(*column, *row))
        {
            for [right, up] in [[1, 0], [0, 1], [-1, 0], [0, -1]] {
                if grid.get(column + right, row + up) != Occupancy::Free {
                    continue;
                }
                let outward = Point::new(right.into(), up.into()) / 2.0;
                let middle = Point::new(column.into(), row.into()).add_scalar(0.5) + outward;
                let positions = [middle, middle + Point::new(-outward.y, outward.x)]
                    .map(|cells| body_from_map.apply(grid.layout.in_map(cells)));
                // Where the robot stands there is no wall, whatever the map says.
                let outside = positions
                    .into_iter()
                    .filter(|position| position.norm() < reach && body.distance_to(*position) > 0.0);
                self.mapped.extend(outside.map(|position| localizer.scan.reckoned.apply(position)));
            }
        }
    }

    /// The points within `reach`, in the axes of a body at the reckoned `pose`.
    pub fn around(&self, pose: Pose, reach: f64) -> impl Iterator<Item = Point> + '_ {
        let turn = UnitComplex::new(-pose.yaw);
        let offsets = self
            .sensed
            .iter()
            .map(|sensed| &sensed.point)
            .chain(&self.mapped)
            .map(move |point| point - pose.position());
        offsets.filter(move |offset| offset.norm_squared() < reach * reach).map(move |offset| turn * offset)
    }
}
