//! The numbers of a drive that are fitted.

use crate::estimate::least_squares::Parameters;
use crate::robot::hardware::Drive;

const SHORTEST_LAG: f64 = 0.002;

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
            &mut drive.veer,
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
    pub fn sound_drive(&self) -> Drive {
        const LEAST: f64 = 0.01;
        let drive = self.drive;
        Drive {
            motor_lag: drive.motor_lag.abs().max(SHORTEST_LAG),
            friction_loss: drive.friction_loss.max(0.0),
            track: drive.track.max(LEAST),
            acceleration: drive.acceleration.max(LEAST),
            braking: drive.braking.max(LEAST),
            turn_acceleration: drive.turn_acceleration.max(LEAST),
            top_speed: drive.top_speed.max(LEAST),
            top_turn_rate: drive.top_turn_rate.max(LEAST),
            ..drive
        }
    }

    pub fn with(self, change: impl FnOnce(&mut Drive)) -> Self {
        let mut changed = self;
        change(&mut changed.drive);
        changed
    }
}
