//! The numbers of a drive that are fitted.

use crate::math::least_squares::Parameters;
use crate::robot::hardware::Drive;

const MIN_LAG: f64 = 0.002;

#[derive(Debug, Clone, Copy)]
pub struct Model {
    pub drive: Drive,
    /// How far to the left of the axle's middle the point is whose motion was measured.
    pub side_offset: f64,
}

impl Parameters for Model {
    fn fields(&mut self) -> Vec<&mut f64> {
        let drive = &mut self.drive;
        vec![
            &mut drive.command_delay,
            &mut drive.motor_lag,
            &mut drive.speed_gain,
            &mut drive.turn_gain,
            &mut drive.yaw_drift,
            &mut drive.friction_loss,
            &mut drive.track,
            &mut drive.acceleration,
            &mut drive.braking,
            &mut drive.turn_acceleration,
            &mut drive.top_speed,
            &mut drive.top_turn_rate,
            &mut self.side_offset,
        ]
    }
}

impl Model {
    /// The fit may wander where a drive cannot be.
    pub fn valid_drive(&self) -> Drive {
        const MINIMUM: f64 = 0.01;
        let drive = self.drive;
        Drive {
            motor_lag: drive.motor_lag.abs().max(MIN_LAG),
            friction_loss: drive.friction_loss.max(0.0),
            track: drive.track.max(MINIMUM),
            acceleration: drive.acceleration.max(MINIMUM),
            braking: drive.braking.max(MINIMUM),
            turn_acceleration: drive.turn_acceleration.max(MINIMUM),
            top_speed: drive.top_speed.max(MINIMUM),
            top_turn_rate: drive.top_turn_rate.max(MINIMUM),
            ..drive
        }
    }

    pub fn with(self, change: impl FnOnce(&mut Drive)) -> Self {
        let mut changed = self;
        change(&mut changed.drive);
        changed
    }
}
