//! Where a scan proves the floor to be free.

use crate::robot::{Point, Scan, bearing};

/// The beams that must agree: this many, and at least this many radians of them.
const AGREEING_BEAMS: f64 = 4.0;
const AGREEING_ANGLE: f64 = 0.05;
/// Within this many metres of its least range, a lidar may miss things.
const NEAR_LIMIT: f64 = 0.02;
/// Within this many radians of a blind sector, a turn may have carried a point out of view before its beam was taken.
const EDGE: f64 = 0.15;

/// The farthest that the lidar is sure to have seen past in the direction of `position`, in body axes.
///
/// `None` where it is blind. Several beams must agree, as the robot turns during a scan and beams drop out.
pub fn seen_range(scan: &Scan, position: Point) -> Option<f64> {
    let towards = position - Point::from(scan.origin);
    let direction = bearing(towards);
    let width = (AGREEING_BEAMS * scan.angle_increment).max(AGREEING_ANGLE);
    let ranges = |aside: f64| {
        let beams = scan.beams_towards(direction + aside, width);
        beams.into_iter().flat_map(|run| &scan.ranges[run]).copied()
    };
    let is_well_in_view = [-EDGE, EDGE].into_iter().all(|aside| ranges(aside).any(|range| range > 0.0));
    let nearest = ranges(0.0).reduce(f32::min).filter(|_| is_well_in_view)?;
    (nearest > 0.0 && towards.norm() > scan.range_min + NEAR_LIMIT).then_some(nearest.into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_edge_of_a_blind_sector_clears_nothing() {
        let scan =
            Scan { angle_min: -2.0, angle_increment: 0.01, range_max: 12.0, ranges: vec![3.0; 401], ..Scan::default() };
        let seen = [1.8, 1.95, 2.5, -1.95].map(|angle: f64| seen_range(&scan, Point::new(angle.cos(), angle.sin())));
        assert_eq!(seen, [Some(3.0), None, None, None]);
    }
}
