//! Straight lines through the walls on either side.

use crate::config::WallSettings;
use crate::robot::{Point, Scan};
use std::f64::consts::FRAC_PI_2;

/// More points make the line no better than the lidar's own bias allows.
const MAX_POINTS: usize = 24;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Wall {
    /// At right angles from the body's centre.
    pub distance: f64,
    /// The turn that would make the robot parallel to it.
    pub angle: f64,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct SideWalls {
    pub left: Option<Wall>,
    pub right: Option<Wall>,
}

/// y against x.
#[derive(Clone, Copy)]
struct Line {
    slope: f64,
    offset: f64,
}

fn median(values: &mut [f64]) -> f64 {
    *values.select_nth_unstable_by(values.len() / 2, f64::total_cmp).1
}

impl WallSettings {
    pub fn side_walls(&self, scan: &Scan) -> SideWalls {
        SideWalls { left: self.wall_towards(scan, FRAC_PI_2), right: self.wall_towards(scan, -FRAC_PI_2) }
    }

    fn wall_towards(&self, scan: &Scan, direction: f64) -> Option<Wall> {
        let runs = scan.beams_towards(direction, self.width);
        let stride = (runs[0].len() + runs[1].len()).div_ceil(MAX_POINTS - 1).max(1);
        let (step_sin, step_cos) = (scan.angle_increment * stride as f64).sin_cos();
        let mut points = [Point::zeros(); MAX_POINTS];
        let mut count = 0;
        for run in runs.into_iter().filter(|run| !run.is_empty()) {
            let (mut sin, mut cos) = scan.angle(run.start).sin_cos();
            for beam in run.step_by(stride) {
                if let Some(range) = scan.hit_range(beam) {
                    points[count] = Point::from(scan.origin) + Point::new(cos, sin) * f64::from(range);
                    count += 1;
                }
                (sin, cos) = (sin * step_cos + cos * step_sin, cos * step_cos - sin * step_sin);
            }
        }
        self.fit(&points[..count])
    }

    fn fit(&self, points: &[Point]) -> Option<Wall> {
        if points.len() < 6 {
            return None;
        }
        let is_near =
            |point: &Point, Line { slope, offset }| (point.y - slope * point.x - offset).abs() < self.tolerance;
        let mut line = least_squares(points.iter());
        if !points.iter().all(|point| is_near(point, line)) {
            let rough = median_line(points);
            let near = || points.iter().filter(|point| is_near(point, rough));
            line = Some(least_squares(near())).filter(|_| near().count() * 5 >= points.len() * 3)?;
        }
        let Line { slope, offset } = line;
        (slope.abs() < 1.0).then(|| Wall { distance: offset.abs() / (1.0 + slope * slope).sqrt(), angle: slope.atan() })
    }
}

fn least_squares<'a>(points: impl Iterator<Item = &'a Point>) -> Line {
    let (count, sum, xx, xy) = points.fold((0.0, Point::zeros(), 0.0, 0.0), |(count, sum, xx, xy), point| {
        (count + 1.0, sum + point, xx + point.x * point.x, xy + point.x * point.y)
    });
    let slope = (xy - sum.x * sum.y / count) / (xx - sum.x * sum.x / count);
    Line { slope, offset: (sum.y - slope * sum.x) / count }
}

/// A rougher line that strays cannot pull away (after Theil 1950).
fn median_line(points: &[Point]) -> Line {
    let mut scratch = [0.0; MAX_POINTS];
    let apart = points.len() / 3;
    let slopes = &mut scratch[..points.len() - apart];
    for (slope, (a, b)) in slopes.iter_mut().zip(points.iter().zip(&points[apart..])) {
        *slope = (b.y - a.y) / (b.x - a.x);
    }
    let slope = median(slopes);
    let offsets = &mut scratch[..points.len()];
    offsets.iter_mut().zip(points).for_each(|(offset, point)| *offset = point.y - slope * point.x);
    Line { slope, offset: median(offsets) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::config::Config;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::seeded_cases(100))]
        #[test]
        fn walls_are_found_through_stray_beams(left in 0.15..1.0f64, right in 0.15..1.0f64, angle in -0.5..0.5f64, first_stray in 0..23usize) {
            let mut scan = Scan::of_corridor(0.0, [99.0, left, right], angle);
            scan.ranges.iter_mut().skip(first_stray).step_by(23).for_each(|range| *range = 0.11);
            let settings: WallSettings = Config::of("fenrir").walls;
            let found = settings.side_walls(&scan);
            for (wall, distance) in [(found.left, left), (found.right, right)] {
                let wall = wall.unwrap();
                prop_assert!((wall.distance - distance).abs() < 1e-4 && (wall.angle - angle).abs() < 1e-4, "{wall:?}");
            }
        }
    }
}
