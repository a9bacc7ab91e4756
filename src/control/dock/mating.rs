//! The last centimetres onto the connector. Poses are in the dock's frame, as in `guidance`.

use super::failure::Failure;
use crate::config::DockSettings;
use crate::robot::{Footprint, Point, Pose, Twist};

/// What can still be steered out is allowed for, down to this fraction of the gap: so many tolerances for each gap.
const LAST_CHANCE: f64 = 0.33;
const SLACK_PER_GAP: f64 = 2.0;
/// The nose is taken to be at the connector when it is this near.
const TOUCHING: f64 = 0.004;
/// The nose moves sideways at this many m/s for each metre that it is off the axis.
const SIDEWAYS_GAIN: f64 = 1.5;

/// The middle of the nose, from the middle of the connector's face.
fn nose(pose: &Pose, settings: &DockSettings, body: &Footprint) -> Point {
    pose.apply(Point::x() * body.front()) + Point::x() * settings.connector_depth
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Mating {
    /// The time that the nose has been at the connector.
    pressed: f64,
}

impl Mating {
    /// A corner reaches the connector before the nose of a robot that is turned does.
    pub fn should_begin(pose: &Pose, settings: &DockSettings, body: &Footprint) -> bool {
        let corner_gap = -nose(pose, settings, body).x - pose.yaw.sin().abs() * body.width / 2.0;
        corner_gap < settings.creep_gap
    }

    pub fn step(
        &mut self,
        pose: &Pose,
        elapsed: f64,
        settings: &DockSettings,
        body: &Footprint,
    ) -> Result<Twist, Failure> {
        let nose = nose(pose, settings, body);
        let slack = 1.0 + SLACK_PER_GAP * (-nose.x / settings.creep_gap - LAST_CHANCE).max(0.0);
        let is_aside = nose.y.abs() > slack * settings.sideways_tolerance;
        let is_askew = pose.yaw.abs() > slack * settings.heading_tolerance;
        if self.pressed == 0.0 && (is_aside || is_askew) {
            return Err(Failure::Misaligned);
        }
        if nose.x > -TOUCHING || self.pressed > 0.0 {
            self.pressed += elapsed;
        }
        if self.pressed > settings.contact_timeout {
            return Err(Failure::NoContact);
        }
        // Steering the nose onto the axis pulls the body in line behind it.
        let turn_rate = -(SIDEWAYS_GAIN * nose.y + settings.creep_speed * pose.yaw) / (body.front());
        Ok(Twist::new(settings.creep_speed, if self.pressed > 0.0 { 0.0 } else { turn_rate }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::config::Config;

    /// Creeps an ideal robot in from `start` until mating fails, as it must with no connector. The nose meets the
    /// connector's face when x is -0.28.
    fn creep(start: Pose) -> (Pose, Failure) {
        let Config { dock, body, .. } = Config::of("leela");
        let mut mating = Mating::default();
        let mut pose = start;
        loop {
            match mating.step(&pose, 0.05, &dock, &body) {
                Ok(twist) if pose.x < -0.28 => pose = pose.after(twist, 0.05),
                Ok(_) => {}
                Err(failure) => return (pose, failure),
            }
        }
    }

    #[test]
    fn a_small_error_is_steered_out_before_the_nose_touches() {
        let (end, failure) = creep(Pose::new(-0.36, 0.01, 0.0));
        let nose = end.apply(Point::new(0.18, 0.0));
        assert_eq!(failure, Failure::NoContact);
        assert!(nose.y.abs() < 0.002, "{nose}");
    }

    #[test]
    fn a_large_error_ends_the_try_short_of_the_connector() {
        let (end, failure) = creep(Pose::new(-0.36, 0.025, 0.0));
        assert!(failure == Failure::Misaligned && end.x < -0.3);
    }
}
