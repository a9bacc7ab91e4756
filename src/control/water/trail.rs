//! The way that the robot came. The lidar is blind behind, so this is the only way back that is known to be free.

use crate::config::WaterSettings;
use crate::control::closing::steer;
use crate::robot::hardware::Hardware;
use crate::robot::{Command, Pose, Twist};

/// Poses nearer together than this many metres and radians count as one.
const SAME_POSITION: f64 = 0.03;
const SAME_HEADING: f64 = 0.06;
/// The robot reverses to a pose that is at least this far behind it, and turned by at most this much.
const BEHIND: f64 = SAME_POSITION / 6.0;
const IN_LINE: f64 = 1.5 * SAME_HEADING;
/// The fraction of the creeping speed on the way back, and on the last stretch.
const SPEED_FRACTION: f64 = 0.7;
const LAST_SPEED_FRACTION: f64 = 0.35;
/// The turn rate of a retraced turn on the spot.
const TURN_RATE: f64 = 0.2;

/// Reckoned poses, the oldest first.
#[derive(Default)]
pub struct Trail(Vec<Pose>);

impl Trail {
    pub fn restart(&mut self, pose: Pose) {
        self.0 = vec![pose];
    }

    /// Coming back to an earlier pose cuts out the loop.
    pub fn extend(&mut self, pose: Pose) {
        let is_same = |step: Pose| step.position().norm() < SAME_POSITION && step.yaw.abs() < SAME_HEADING;
        match self.0.iter().position(|earlier| is_same(earlier.relative(&pose))) {
            Some(index) => self.0.truncate(index + 1),
            None => self.0.push(pose),
        }
    }

    /// The command that leads back along it from `here`, or `None` at its start.
    pub fn retrace(
        &mut self,
        here: Pose,
        settings: &WaterSettings,
        hardware: &Hardware,
        state: &'static str,
    ) -> Option<Command> {
        loop {
            let next = here.relative(self.0.last()?);
            if next.x < -BEHIND && next.yaw.abs() < IN_LINE {
                let turn = next.yaw - (next.y / hardware.body.length).atan();
                let speed = settings.creep_speed * if self.0.len() > 1 { SPEED_FRACTION } else { LAST_SPEED_FRACTION };
                return Some(steer(Twist::new(-speed, settings.heading_gain * turn), &hardware.drive, state));
            }
            if next.yaw.abs() > SAME_HEADING / 2.0 {
                return Some(steer(Twist::new(0.0, TURN_RATE.copysign(next.yaw)), &hardware.drive, state));
            }
            self.0.pop();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bend_and_a_turn_on_the_spot_are_undone() {
        let config = crate::config::Config::of("breach");
        let mut trail = Trail::default();
        let mut pose = Pose::default();
        for twist in [Twist::new(0.1, 0.1), Twist::new(0.0, -0.3), Twist::new(0.1, 0.0)] {
            for _ in 0..60 {
                trail.extend(pose);
                pose = pose.after(twist, 0.05);
            }
        }
        for _ in 0..2000 {
            let Some(command) = trail.retrace(pose, &config.water, &config.hardware(), "") else { break };
            assert!(command.v <= 0.0);
            pose = pose.after(command.twist(), 0.05);
        }
        assert!(trail.0.is_empty() && pose.position().norm() < 0.04 && pose.yaw.abs() < 0.05, "{pose:?}");
    }
}
