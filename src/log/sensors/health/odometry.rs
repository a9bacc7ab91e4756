//! Odometry in the wrong unit, and wheels that count the wrong way.

use crate::output::Notes;
use crate::robot::{Odometry, wrap_angle};

/// No small robot turns faster on average, in rad/s.
const FASTEST_MEAN_TURN: f64 = 4.0;
/// A robot that turns by over this many radians, on a radius under this many metres, only spins.
const MIN_SPIN: f64 = 3.0;
const SPIN_RADIUS: f64 = 0.02;
/// A robot that backs up by over this many metres, and this fraction of its way, drives backwards.
const MIN_REVERSING: f64 = 0.2;
const REVERSING_FRACTION: f64 = 0.8;

/// The motion between two readings.
#[derive(Debug, Clone, Copy, Default)]
pub struct Step {
    pub distance: f64,
    pub turn: f64,
}

#[derive(Default)]
pub struct OdometryHealth {
    from_wheels: bool,
    last: Option<Odometry>,
    /// With their signs.
    net_advance: f64,
    net_turn: f64,
    /// Either way.
    total_advance: f64,
    total_turn: f64,
    duration: f64,
}

impl OdometryHealth {
    pub fn new(from_wheels: bool) -> Self {
        Self { from_wheels, ..Self::default() }
    }

    #[inline]
    pub fn add(&mut self, odometry: &Odometry) -> Step {
        let Some(last) = self.last.replace(*odometry) else { return Step::default() };
        let moved = last.pose().relative(&odometry.pose());
        let turn = wrap_angle(odometry.yaw - last.yaw);
        self.net_advance += moved.x;
        self.net_turn += turn;
        self.total_advance += moved.x.abs();
        self.total_turn += turn.abs();
        self.duration += odometry.t - last.t;
        Step { distance: moved.position().norm(), turn }
    }

    pub fn warn(&self, notes: &mut Notes) {
        if self.from_wheels {
            self.warn_of_signs(notes);
        } else if self.duration > 1.0 && self.total_turn / self.duration > FASTEST_MEAN_TURN {
            notes.warn(format!(
                "The odometry turns at {:.0} rad/s on average. If this is a CSV log in degrees, name its column yaw_deg.",
                self.total_turn / self.duration
            ));
        }
    }

    fn warn_of_signs(&self, notes: &mut Notes) {
        let spin = self.net_turn.abs();
        let reversing = -self.net_advance;
        let oddity = if spin > MIN_SPIN && self.total_advance < SPIN_RADIUS * spin {
            "only spins on the spot"
        } else if reversing > MIN_REVERSING && reversing > REVERSING_FRACTION * self.total_advance {
            "drives backwards"
        } else {
            return;
        };
        notes.warn(format!(
            "By its encoders the robot {oddity}. If it did not, set wheels.left_reversed or wheels.right_reversed."
        ));
    }
}
