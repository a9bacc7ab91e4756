//! Recovery: what a robot that is stuck tries next, and when it gives up.

use super::failure::Failure;
use crate::robot::Point;

/// Recoveries within this many metres of the first count as in one place.
const SAME_POSITION: f64 = 1.0;
/// At every so many of them, the way ahead is closed to later plans.
const TRIES_PER_DEAD_END: u32 = 3;

/// Why the robot needs to recover.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum RecoveryCause {
    StuckOnThePath,
    StuckInATurnOrManoeuvre,
    NoManoeuvreFound,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Behaviour {
    /// Work its way out by straight legs and turns.
    Manoeuvre,
    /// Turn on the spot if there is room, to see anew, and wait for things to change.
    SpinAndWait,
}

pub struct Recovery {
    max_tries: u32,
    tries: u32,
    /// The reckoned position of the first of those tries.
    position: Point,
    /// Positions on earlier paths that proved too tight.
    pub dead_ends: Vec<Point>,
}

impl Recovery {
    pub fn new(max_tries: u32) -> Self {
        Self { max_tries, tries: 0, position: Point::zeros(), dead_ends: Vec::new() }
    }

    /// Counts a try at the reckoned position `here`. The behaviours take turns where there is room for both.
    pub fn begin(&mut self, cause: RecoveryCause, here: Point, has_room_to_turn: bool) -> Result<Behaviour, Failure> {
        let is_same_position = self.tries > 0 && (here - self.position).norm() < SAME_POSITION;
        if !is_same_position {
            self.tries = 0;
            self.position = here;
        }
        self.tries += 1;
        if self.tries > self.max_tries {
            return Err(Failure::Stuck);
        }
        Ok(match cause {
            RecoveryCause::NoManoeuvreFound => Behaviour::SpinAndWait,
            RecoveryCause::StuckInATurnOrManoeuvre if has_room_to_turn => Behaviour::SpinAndWait,
            RecoveryCause::StuckOnThePath if has_room_to_turn && self.is_even_try() => Behaviour::SpinAndWait,
            _ => Behaviour::Manoeuvre,
        })
    }

    /// Tactics that may be what keeps failing are left out on odd tries.
    pub fn is_even_try(&self) -> bool {
        self.tries.is_multiple_of(2)
    }

    pub fn should_close_the_way(&self) -> bool {
        self.tries.is_multiple_of(TRIES_PER_DEAD_END)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn behaviours_take_turns_until_the_tries_in_one_place_run_out() {
        let mut recovery = Recovery::new(3);
        let mut stuck_at = |x| recovery.begin(RecoveryCause::StuckOnThePath, Point::new(x, 0.0), true);
        let manoeuvre = Ok(Behaviour::Manoeuvre);
        assert_eq!([0.0, 0.5, 0.9].map(&mut stuck_at), [manoeuvre, Ok(Behaviour::SpinAndWait), manoeuvre]);
        assert_eq!([0.2, 1.1].map(&mut stuck_at), [Err(Failure::Stuck), manoeuvre]);
    }

    #[test]
    fn with_no_room_to_turn_it_manoeuvres_unless_that_has_just_failed() {
        let mut recovery = Recovery::new(6);
        let causes =
            [RecoveryCause::StuckInATurnOrManoeuvre, RecoveryCause::StuckOnThePath, RecoveryCause::NoManoeuvreFound];
        let behaviours = causes.map(|cause| recovery.begin(cause, Point::zeros(), false).unwrap());
        assert_eq!(behaviours, [Behaviour::Manoeuvre, Behaviour::Manoeuvre, Behaviour::SpinAndWait]);
        assert!(recovery.should_close_the_way());
    }
}
