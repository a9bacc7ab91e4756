//! Commands for a base that takes one byte for each wheel, as Fenrir does.

use crate::config::{Config, WheelSettings};
use crate::robot::Twist;
use crate::robot::kinematics::Differential;
use crate::ros::message::LeftRight;

#[derive(Debug, Clone, Copy)]
pub struct MotorBytes {
    settings: WheelSettings,
    track: f64,
}

impl MotorBytes {
    pub fn new(config: &Config) -> Self {
        Self { settings: config.wheels, track: config.drive.track }
    }

    pub fn decode(&self, bytes: LeftRight<u8>) -> Twist {
        let speed = |byte: u8| (f64::from(byte) - f64::from(self.settings.stop_byte)) * self.settings.speed_per_step;
        Differential::twist([speed(bytes.left), speed(bytes.right)], self.track)
    }

    /// A command beyond the bytes' range keeps its curvature.
    pub fn encode(&self, twist: Twist) -> LeftRight<u8> {
        let [left, right] = Differential::wheel_speeds(twist, self.track);
        let steps = [left, right].map(|speed| speed / self.settings.speed_per_step);
        let stop = f64::from(self.settings.stop_byte);
        let room = |steps: f64| if steps > 0.0 { f64::from(u8::MAX) - stop } else { stop };
        let scale = steps.iter().map(|steps| room(*steps) / steps.abs()).fold(1.0, f64::min);
        let [left, right] = steps.map(|steps| (stop + (steps * scale).round()) as u8);
        LeftRight { left, right }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_step_is_a_centimetre_a_second_from_127() {
        let motors = MotorBytes::new(&Config::of("fenrir"));
        assert_eq!(motors.encode(Twist::ZERO), LeftRight { left: 127, right: 127 });
        assert_eq!(motors.encode(Twist::new(0.06, 1.0)), LeftRight { left: 127, right: 139 });
        assert_eq!(motors.encode(Twist::new(-3.0, -50.0 / 3.0)), LeftRight { left: 63, right: 0 });
        let twist = motors.decode(LeftRight { left: 127, right: 139 });
        assert!((twist.linear - 0.06).abs() < 1e-12 && (twist.angular - 1.0).abs() < 1e-12);
    }
}
