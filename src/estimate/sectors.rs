//! The distance to the nearest real obstacle in a direction.

use crate::config::SectorSettings;
use crate::robot::Scan;
use std::f64::consts::{FRAC_PI_2, PI};

/// From the body's centre. Infinity is nothing in range, and `None` a sector that the lidar cannot see.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Sectors {
    pub front: Option<f64>,
    pub left: Option<f64>,
    pub right: Option<f64>,
    pub back: Option<f64>,
}

impl SectorSettings {
    pub fn sectors(&self, scan: &Scan) -> Sectors {
        let [front, left, right, back] =
            [0.0, FRAC_PI_2, -FRAC_PI_2, PI].map(|direction| self.nearest(scan, direction, self.width));
        Sectors { front, left, right, back }
    }

    /// The speckle filter: whether a return beside this one is about as near, or nearer, as along a slanted wall.
    #[inline]
    pub fn is_real(&self, scan: &Scan, beam: usize, range: f32) -> bool {
        let allowed = self.agreement + range * self.agreement_fraction;
        [1, -1].into_iter().any(|side| {
            let beside = (1..=3).find_map(|steps| scan.hit_range(scan.beam_beside(beam, side * steps)?));
            beside.is_some_and(|beside| beside <= range + allowed)
        })
    }

    /// One sector, `width` wide about `direction`.
    pub fn nearest(&self, scan: &Scan, direction: f64, width: f64) -> Option<f64> {
        let runs = scan.beams_towards(direction, width.max(scan.angle_increment));
        let beams = || runs.iter().flat_map(|run| run.clone().zip(scan.ranges[run.clone()].iter().copied()));
        // Positive floats sort as their bits do, and 0 wraps round to the end, so the least needs no branch.
        let key = |(beam, range): (usize, f32)| u64::from(range.to_bits().wrapping_sub(1)) << 32 | beam as u64;
        let minimum = beams().map(key).min()? as u32 as usize;
        let is_real =
            |(beam, range): &(usize, f32)| scan.hit_range(*beam).is_some() && self.is_real(scan, *beam, *range);
        let mut nearest = Some((minimum, scan.ranges[minimum]))
            .filter(is_real)
            .or_else(|| beams().filter(is_real).min_by_key(|beam| key(*beam)));
        let (count, unusable) =
            beams().fold((0, 0), |(count, unusable), (_, range)| (count + 1, unusable + usize::from(range == 0.0)));
        if unusable * 3 > count {
            let (beam, _) = beams().filter(|(_, range)| *range == 0.0).nth(unusable / 2)?;
            match hides_an_obstacle(scan, beam) {
                true => nearest = Some((beam, scan.range_min as f32)),
                false if unusable == count => return None,
                false => {}
            }
        }
        let from_centre = |(beam, range): (usize, f32)| {
            if scan.origin == [0.0; 2] { range.into() } else { scan.point_at(beam, range.into()).norm() }
        };
        Some(nearest.map_or(f64::INFINITY, from_centre))
    }
}

/// Whether a run of unusable beams is a surface that has come nearer than the lidar can measure.
///
/// Such a surface shows at the run's ends, just beyond the least range. Errors and the robot's own posts do not.
fn hides_an_obstacle(scan: &Scan, beam: usize) -> bool {
    let flanks = [1, -1].map(|side| {
        let beside = (1..scan.ranges.len() as isize / 2).map_while(|steps| scan.beam_beside(beam, side * steps));
        beside.filter_map(|beam| scan.hit_range(beam)).take(2).reduce(f32::min)
    });
    flanks.into_iter().flatten().any(|range| f64::from(range) < 1.4 * scan.range_min)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::config::Config;

    fn sectors(scan: &Scan) -> Sectors {
        Config::of("fenrir").sectors.sectors(scan)
    }

    #[test]
    fn a_stray_beam_is_ignored_and_a_thin_pole_is_not() {
        let mut scan = Scan::of_shape(0.0, |_| 2.0);
        scan.ranges[180] = 0.3;
        scan.ranges[270..272].fill(0.75);
        // A pole behind, across the seam of the scan.
        scan.ranges[0] = 0.5;
        scan.ranges[359] = 0.5;
        assert_eq!(sectors(&scan), Sectors { front: Some(2.0), left: Some(0.75), right: Some(2.0), back: Some(0.5) });
    }

    #[test]
    fn a_wall_too_near_to_measure_is_not_open_space() {
        let mut scan = Scan::of_corridor(0.0, [99.0, 0.08, 3.0], 0.0);
        scan.ranges.iter_mut().filter(|range| **range < 0.1).for_each(|range| *range = 0.0);
        // The robot's own mast, with the room visible on both sides of it.
        scan.ranges[70..110].fill(0.0);
        let found = sectors(&scan);
        assert!((found.left.unwrap() - 0.1).abs() < 1e-6);
        assert_eq!(found.right, None);
    }

    #[test]
    fn a_half_turn_lidar_knows_nothing_of_the_back() {
        let scan = Scan { angle_min: -FRAC_PI_2, ranges: vec![f32::INFINITY; 181], ..Scan::of_shape(0.0, |_| 1.0) };
        assert_eq!((sectors(&scan).front, sectors(&scan).back), (Some(f64::INFINITY), None));
    }
}
