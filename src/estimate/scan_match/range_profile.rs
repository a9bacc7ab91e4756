//! A scan as the nearest range in each direction, for a first guess of a turn and for what it saw through.

use crate::robot::{Point, Scan, bearing};
use std::f64::consts::TAU;

const BINS: usize = 180;
const BIN_WIDTH: f64 = TAU / BINS as f64;
/// Ranges that differ by more are of different things, however much more.
const UNLIKE: f32 = 0.3;
const MIN_COMPARED: f32 = 10.0;

/// Infinite where the scan has no return.
#[derive(Debug, Clone)]
pub struct RangeProfile([f32; BINS]);

fn bin_of(angle: f64) -> usize {
    ((angle / BIN_WIDTH).round() as i64).rem_euclid(BINS as i64) as usize
}

impl RangeProfile {
    pub fn of(scan: &Scan) -> Self {
        let mut depths = [f32::INFINITY; BINS];
        for beam in 0..scan.ranges.len() {
            if let Some(range) = scan.hit_range(beam) {
                let depth = &mut depths[bin_of(scan.angle(beam))];
                *depth = depth.min(range);
            }
        }
        Self(depths)
    }

    fn dissimilarity(&self, later: &Self, shift: i64) -> f32 {
        let shifted = self.0.iter().cycle().skip(shift.rem_euclid(BINS as i64) as usize);
        // A few unlike directions are assumed, so that little overlap does not win.
        let mut sum = MIN_COMPARED * UNLIKE;
        let mut count = MIN_COMPARED;
        for difference in shifted.zip(&later.0).map(|(a, b)| (a - b).abs()).filter(|difference| difference.is_finite())
        {
            sum += difference.min(UNLIKE);
            count += 1.0;
        }
        sum / count
    }

    /// The turn of at most `largest` after which `later` looks most like this.
    pub fn turn_to(&self, later: &Self, largest: f64) -> f64 {
        let reach = (largest / BIN_WIDTH).ceil() as i64;
        let scored = (-reach..=reach).map(|shift| (shift, self.dissimilarity(later, shift)));
        let best = scored.min_by(|a, b| a.1.total_cmp(&b.1).then(a.0.abs().cmp(&b.0.abs())));
        best.map_or(0.0, |(shift, _)| shift as f64 * BIN_WIDTH)
    }

    /// How far beyond `position` the beams around it all reached. `None` where there were none.
    pub fn beyond(&self, position: Point) -> Option<f64> {
        let bin = bin_of(bearing(position));
        let nearest =
            [BINS - 1, 0, 1].map(|aside| self.0[(bin + aside) % BINS]).into_iter().fold(f32::INFINITY, f32::min);
        nearest.is_finite().then(|| f64::from(nearest) - position.norm())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_turn_is_found_to_a_bin_and_a_place_before_the_wall_is_seen_through() {
        let [before, after] = [0.0, 0.8].map(|turn| RangeProfile::of(&Scan::of_corridor(0.0, [2.5, 0.9, 0.6], -turn)));
        assert!((before.turn_to(&after, 1.2) - 0.8).abs() < BIN_WIDTH);
        assert!((before.beyond(Point::new(1.5, 0.0)).unwrap() - 1.0).abs() < 1e-3);
    }
}
