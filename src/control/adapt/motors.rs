//! The drive's model run backwards: the command that makes the wheels follow the setpoint.

use crate::robot::Twist;
use crate::robot::hardware::Drive;

/// Motors that lose this fraction of the top speed have no speed control, and so nothing in reserve for a bend.
const OPEN_LOOP: f64 = 0.05;
const MAX_WHEELS: usize = 4;
/// A wheel that is to make less than this many m/s stands.
const STANDING: f64 = 1e-4;

/// The command that gives `twist`, friction apart.
fn invert_gains(twist: Twist, drive: &Drive) -> Twist {
    let creep = drive.creep_per_turn();
    let determinant = drive.speed_gain * drive.turn_gain - drive.yaw_drift * creep;
    let linear = (drive.turn_gain * twist.linear - creep * twist.angular) / determinant;
    let angular = (drive.speed_gain * twist.angular - drive.yaw_drift * twist.linear) / determinant;
    Twist { linear, lateral: twist.lateral / drive.speed_gain, angular }
}

/// The fraction of `twist` that the motors can make, up to 1.
pub fn feasible_fraction(twist: Twist, drive: &Drive) -> f64 {
    let mut product_of_wheels = 1.0;
    let asked = drive.kinematics().map_wheels(invert_gains(twist, drive), &mut |_, speed| {
        product_of_wheels *= speed;
        speed
    });
    let loss = drive.friction_loss;
    let speed =
        if loss > OPEN_LOOP * drive.top_speed { drive.kinematics().fastest_wheel(asked) } else { asked.linear.abs() };
    let spare = |top: f64, loss: f64| (top - loss).max(top / 2.0);
    let by_speed = spare(drive.top_speed, loss) / speed;
    let turning_loss = if product_of_wheels > 0.0 { 0.0 } else { 2.0 * loss / drive.track };
    by_speed.min(spare(drive.top_turn_rate, turning_loss) / asked.angular.abs()).min(1.0)
}

/// Adds what friction will take, and makes speeds at which a wheel would stall out of pulses (delta-sigma modulation).
#[derive(Debug, Clone, Copy, Default)]
pub struct Motors {
    /// For each wheel, the speed that earlier ticks have fallen short by.
    owed: [f64; MAX_WHEELS],
}

impl Motors {
    pub fn command(&mut self, twist: Twist, drive: &Drive) -> Twist {
        let mut is_unchanged = drive.speed_gain == 1.0 && drive.turn_gain == 1.0 && drive.yaw_drift == 0.0;
        let minimum = drive.deadband() - drive.friction_loss;
        let kinematics = drive.kinematics();
        let asked = kinematics.map_wheels(invert_gains(twist, drive), &mut |wheel, wanted| {
            let owed = &mut self.owed[wheel];
            let mut made = wanted;
            if (STANDING..minimum).contains(&wanted.abs()) {
                let due = wanted + *owed;
                made = if due * wanted.signum() > minimum / 2.0 { minimum.copysign(wanted) } else { 0.0 };
                *owed = due - made;
            } else {
                *owed = 0.0;
            }
            let asked = if made.abs() < STANDING { 0.0 } else { made + drive.friction_loss.copysign(made) };
            is_unchanged &= asked == wanted;
            asked
        });
        // Going to the wheels and back would only add rounding.
        if is_unchanged { twist } else { kinematics.limit(asked) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::config::Config;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::seeded_cases(200))]
        #[test]
        fn on_average_a_flawed_drive_makes_the_setpoint(
            linear in -0.3..0.3f64,
            angular in -0.5..0.5f64,
            stall_speed in 0.0..0.1f64,
            friction_loss in 0.0..0.06f64,
            yaw_drift in -0.4..0.4f64,
        ) {
            let drive = Drive { stall_speed, friction_loss, yaw_drift, turn_gain: 0.9, ..Config::of("minicar").drive };
            let mut motors = Motors::default();
            let setpoint = Twist::new(linear, angular);
            let made = (0..100).map(|_| drive.steady_twist(motors.command(setpoint, &drive)));
            let error = made.fold(Twist::ZERO, |sum, twist| sum + twist).scaled(0.01) - setpoint;
            prop_assert!(drive.kinematics().fastest_wheel(error) < 1e-3, "{error:?}");
        }
    }
}
