//! Picking the beams of a scan by direction.

use super::{Point, Scan, bearing};
use std::f64::consts::TAU;
use std::ops::Range;

impl Scan {
    /// The beams within `width / 2` of `direction`, anticlockwise: two runs, as a scan may begin among them.
    pub(crate) fn beams_towards(&self, direction: f64, width: f64) -> [Range<usize>; 2] {
        let from = (direction - width / 2.0 - self.angle_min).rem_euclid(TAU);
        [from, from - TAU].map(|from| {
            // The slack keeps a beam that lies exactly on the edge, however it was rounded.
            let beam = |angle: f64, slack: f64| {
                ((angle / self.angle_increment + slack).ceil() as usize).min(self.ranges.len())
            };
            beam(from, -1e-3)..beam(from + width, 1e-3).max(beam(from, -1e-3))
        })
    }

    /// The distance from the lidar to a point in body axes.
    pub(crate) fn range_to(&self, point: Point) -> f64 {
        (point - Point::from(self.origin)).norm()
    }

    /// The beam that passes nearest to a point in body axes. `None` outside the field of view.
    pub(crate) fn beam_nearest_to(&self, point: Point) -> Option<usize> {
        let angle = bearing(point - Point::from(self.origin)) - self.angle_min + self.angle_increment / 2.0;
        self.beam_beside((angle.rem_euclid(TAU) / self.angle_increment) as usize, 0)
    }

    /// The range of a beam, if it hit something.
    #[inline]
    pub(crate) fn hit_range(&self, beam: usize) -> Option<f32> {
        self.ranges.get(beam).copied().filter(|range| *range > 0.0 && range.is_finite())
    }

    /// The position at `range` along a beam, in body axes.
    pub(crate) fn point_at(&self, beam: usize, range: f64) -> Point {
        let (sin, cos) = self.angle(beam).sin_cos();
        Point::from(self.origin) + Point::new(cos, sin) * range
    }

    /// The beam `steps` after `beam`, round the seam of a scan that covers a full turn.
    #[inline]
    pub(crate) fn beam_beside(&self, beam: usize, steps: isize) -> Option<usize> {
        let count = self.ranges.len();
        beam.checked_add_signed(steps).filter(|beside| *beside < count).or_else(|| {
            let is_full_turn = self.angle_increment * (count as f64 + 1.5) > TAU;
            is_full_turn.then(|| (beam as isize + steps).rem_euclid(count as isize) as usize)
        })
    }
}

#[cfg(test)]
impl Scan {
    /// A noiseless scan of 360 beams, with `range` giving the range in each direction.
    pub(crate) fn of_shape(t: f64, range: impl Fn(f64) -> f64) -> Self {
        let mut scan = Self {
            t,
            angle_min: -TAU / 2.0,
            angle_increment: TAU / 360.0,
            range_min: 0.1,
            range_max: 12.0,
            ..Self::default()
        };
        scan.ranges = (0..360)
            .map(|beam| range(scan.angle(beam)))
            .map(|range| if range < 12.0 { range as f32 } else { f32::INFINITY })
            .collect();
        scan
    }

    /// Walls at `left` and `right` that run in the direction `angle`, and one across them at `front`.
    pub(crate) fn of_corridor(t: f64, [front, left, right]: [f64; 3], angle: f64) -> Self {
        Self::of_shape(t, |direction| {
            let (sin, cos) = (direction - angle).sin_cos();
            [left / sin, -right / sin, front / cos]
                .into_iter()
                .filter(|range| *range > 0.0)
                .fold(f64::INFINITY, f64::min)
        })
    }
}
