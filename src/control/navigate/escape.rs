//! The way out of a place that is too tight to turn in.

use crate::plan::Window;
use crate::robot::Pose;
use crate::robot::hardware::Body;

/// Metres and radians between the poses that are tried.
const STEP: f64 = 0.04;
const TURN_STEP: f64 = 0.08;
/// No escape is longer than this.
pub const LONGEST: f64 = 0.6;
/// The gap to keep on the way, where there is that much to begin with.
const GAP: f64 = 0.035;

/// A turn on the spot, and then a straight drive, which is backwards when negative.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Escape {
    pub turn: f64,
    pub distance: f64,
}

/// The shortest escape to where the body can turn right round, or else the one that gains the most room.
///
/// It is no motion at all when there is room already, or none to be gained.
pub fn escape(window: &Window, body: &Body) -> Escape {
    let least = GAP.min(window.clearance(&Pose::default()) - 0.002);
    let room = |pose: &Pose| window.room_around(pose.position()).min(body.outer_radius() + 2.0 * GAP);
    let (mut best, mut best_worth) = (Escape::default(), room(&Pose::default()) + 0.002);
    for side in [1.0, -1.0] {
        let turns = (0..40).map(|part| side * TURN_STEP * f64::from(part));
        for turn in turns.take_while(|turn| window.clearance(&Pose::new(0.0, 0.0, *turn)) >= least) {
            for way in [1.0, -1.0].into_iter().take(if window.may_reverse { 2 } else { 1 }) {
                let at = |distance: f64| Pose::new(0.0, 0.0, turn).advanced(distance, 0.0);
                let distances = (1..=(LONGEST / STEP) as u32).map(|part| way * STEP * f64::from(part));
                for distance in distances.take_while(|distance| window.clearance(&at(*distance)) >= least) {
                    let worth = room(&at(distance)) - 0.01 * (distance.abs() + 0.3 * turn.abs());
                    if worth > best_worth {
                        (best, best_worth) = (Escape { turn, distance }, worth);
                    }
                }
            }
        }
    }
    best
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::robot::{Point, Profile};

    #[test]
    fn a_dead_end_is_left_backwards_and_only_by_a_robot_that_sees_behind() {
        let profile = Profile::load("leela").unwrap();
        let (mut window, body) = (Window::new(&profile).unwrap(), profile.section("body").unwrap());
        let sides = (-5..=12).flat_map(|x| [-0.2, 0.2].map(|y| Point::new(f64::from(x) / 50.0, y)));
        window.set_obstacles(sides.chain((-10..10).map(|y| Point::new(0.24, f64::from(y) / 50.0))));
        assert_eq!(escape(&window, &body), Escape::default());
        window.may_reverse = true;
        // The mouth is 0.1 m behind, and its corners are 0.298 m away from 0.221 m before it.
        let Escape { turn, distance } = escape(&window, &body);
        assert!(turn == 0.0 && (-0.37..=-0.3).contains(&distance), "{turn} {distance}");
    }
}
