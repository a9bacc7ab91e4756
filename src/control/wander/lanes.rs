//! Straight lanes that the body fits through. Among thin posts, as of chairs, they lead out where every sector is blocked.

use crate::plan::CollisionChecker;
use crate::robot::{Footprint, Point, Pose};
use nalgebra::UnitComplex;
use std::f64::consts::{FRAC_PI_2, PI};

/// Radians between the lanes that are tried.
const STEP: f64 = PI / 60.0;
/// The metres of lane that are given up for a radian less of turning.
const TURN_COST: f64 = 0.3;
/// A body that is already within its margin may lose this much more of it to the lidar's noise.
pub const GAP_SLACK: f64 = 0.001;
/// A lane behind counts for this fraction of its length.
const REVERSE_WORTH: f64 = 0.75;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Lane {
    /// The turn on the spot that lines the body up with it.
    pub turn: f64,
    /// 1 to drive it forwards, and -1 backwards.
    pub sense: f64,
    pub length: f64,
}

pub struct Lanes<'a> {
    /// In body axes.
    pub obstacles: &'a [Point],
    pub body: Footprint,
    pub margin: f64,
    /// A longer lane is no better.
    pub enough: f64,
}

impl Lanes<'_> {
    fn obstacles_after(&self, turn: f64) -> impl Iterator<Item = Point> {
        let back = UnitComplex::new(-turn);
        self.obstacles.iter().map(move |point| back * point)
    }

    fn lane(&self, turn: f64, sense: f64) -> Lane {
        let nose = if sense > 0.0 { self.body.front() } else { self.body.rear() };
        let in_the_way = self
            .obstacles_after(turn)
            .filter(|point| sense * point.x > nose && self.body.outside(*point).y < self.margin);
        let length = in_the_way.map(|point| sense * point.x - nose - self.margin).fold(self.enough, f64::min);
        Lane { turn, sense, length }
    }

    /// The best lane within `widest` radians that the body has room to turn to.
    pub fn best(&self, sense: f64, widest: f64) -> Lane {
        let checker = CollisionChecker::new(self.body, self.obstacles.iter().copied());
        let min_gap = self.margin.min(checker.clearance(&Pose::default()) - GAP_SLACK);
        let turns = [-STEP, STEP].into_iter().flat_map(|step| {
            let turns = (1..=(widest / STEP) as u32).map(move |count| step * f64::from(count));
            turns.take_while(|turn| checker.clearance(&Pose::new(0.0, 0.0, *turn)) >= min_gap)
        });
        let worth = |lane: &Lane| lane.length - TURN_COST * lane.turn.abs();
        turns
            .map(|turn| self.lane(turn, sense))
            .fold(self.lane(0.0, sense), |best, lane| if worth(&lane) > worth(&best) { lane } else { best })
    }

    /// Forwards, unless backwards is clearly better. A robot that is blind behind keeps to the half that it sees.
    pub fn way_out(&self, sees_behind: bool) -> Lane {
        let ahead = self.best(1.0, if sees_behind { PI } else { FRAC_PI_2 });
        let behind = sees_behind.then(|| self.best(-1.0, FRAC_PI_2));
        behind.filter(|behind| REVERSE_WORTH * behind.length > ahead.length).unwrap_or(ahead)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn way_out(obstacles: &[Point]) -> Lane {
        Lanes { obstacles, body: Footprint::centred(0.4, 0.3), margin: 0.08, enough: 2.0 }.way_out(true)
    }

    #[test]
    fn a_ring_of_posts_is_left_through_its_one_wide_gap() {
        // The posts stand 0.31 m apart, but for a gap of 0.62 m that is centred on 90°.
        let angles = (0..20).filter(|post| *post != 5).map(|post| f64::from(post) * PI / 10.0);
        let lane = way_out(&angles.map(|angle| Point::new(angle.cos(), angle.sin())).collect::<Vec<_>>());
        assert!(lane.sense == 1.0 && lane.length == 2.0 && (lane.turn - FRAC_PI_2).abs() < 0.09, "{lane:?}");
    }

    #[test]
    fn a_dead_end_too_narrow_to_turn_in_is_left_backwards() {
        let sides = (-60..10).flat_map(|x| [-0.26, 0.26].map(|y| Point::new(f64::from(x) / 20.0, y)));
        let end = (-5..=5).map(|y| Point::new(0.5, f64::from(y) / 20.0));
        assert_eq!(way_out(&sides.chain(end).collect::<Vec<_>>()), Lane { turn: 0.0, sense: -1.0, length: 2.0 });
    }
}
