//! The base with its faults, and the odometry and gyro that ride on it.

use super::world::World;
use super::{Flaws, Stream};
use crate::config::Config;
use crate::robot::hardware::Drive;
use crate::robot::random::{Generator, normal};
use crate::robot::trajectory::Trajectory;
use crate::robot::{Command, DriveModel, Footprint, ImuSample, Odometry, Pose, Stamped, Twist};
use rand::Rng;

/// A robot that bounces off and on again within this many seconds has touched once.
const SAME_CONTACT: f64 = 0.5;
/// The sensors look back no farther than this many seconds.
const MEMORY: f64 = 5.0;
/// No corner of the body moves farther than this between two tests for a contact.
const SWEEP_SPACING: f64 = 0.02;
const GRAVITY: f64 = 9.81;

/// The true sizes, against what the robot believes.
struct WheelErrors {
    /// Of the left and the right wheel.
    scales: [f64; 2],
    track_scale: f64,
}

struct GyroErrors {
    bias: f64,
    scale: f64,
    noise: f64,
}

pub struct SimulatedBase {
    body: Footprint,
    drive: Drive,
    random: Generator,
    motors: DriveModel,
    /// The length of one step of the physics.
    pub step: f64,
    slip: f64,
    wheels: WheelErrors,
    gyro: GyroErrors,
    odometry: Pose,
    pub pose: Pose,
    /// The true twist.
    pub velocity: Twist,
    acceleration: f64,
    touched_at: f64,
    /// The true pose after each step.
    history: Trajectory,
    pub t: f64,
}

impl SimulatedBase {
    pub(super) fn new(config: &Config, flaws: &Flaws, start: Pose, step: f64, seed: u64) -> Self {
        let faults = &config.sim;
        let mut random = Stream::Drive.generator(seed);
        let mut fault = |spread: f64| normal(&mut random, spread * faults.noise);
        let mut scale = || (1.0 + fault(faults.wheel_error)).max(0.2);
        let wheels = WheelErrors { scales: [scale(), scale()], track_scale: scale() };
        let gyro = GyroErrors {
            bias: fault(faults.gyro_bias),
            scale: 1.0 + fault(faults.gyro_scale_error),
            noise: faults.gyro_noise * faults.noise,
        };
        Self {
            body: config.body,
            drive: config.drive,
            motors: DriveModel::new(flaws.drive(config), step),
            step,
            slip: faults.slip * faults.noise * (0.01 / step).sqrt(),
            wheels,
            gyro,
            odometry: Pose::new(
                random.random_range(-5.0..5.0),
                random.random_range(-5.0..5.0),
                random.random_range(-3.0..3.0),
            ),
            random,
            pose: start,
            velocity: Twist::ZERO,
            acceleration: 0.0,
            touched_at: f64::NEG_INFINITY,
            history: Trajectory::from_iter([Stamped::new(0.0, start)]),
            t: 0.0,
        }
    }

    /// The body's twist with nothing in its way, from wheels that are not quite their size and slip.
    fn free_twist(&mut self) -> Twist {
        let rolled = self.drive.kinematics().map_wheels(self.motors.twist, &mut |wheel, speed| {
            speed * self.wheels.scales[wheel] * (1.0 + normal(&mut self.random, self.slip))
        });
        Twist { angular: rolled.angular / self.wheels.track_scale, ..rolled }
    }

    /// Moves on by one step, to time `t`. Gives the speed of the impact if a contact begins.
    pub fn advance(&mut self, t: f64, command: &Command, world: &World) -> Option<f64> {
        self.motors.send(self.t, command.twist());
        self.motors.advance(t);
        self.odometry = self.odometry.after(self.motors.twist, self.step);

        let free = self.free_twist();
        let is_possible = |twist: &Twist| {
            let mut poses = self.body.sweep(self.pose, *twist, self.step, SWEEP_SPACING);
            !poses.any(|pose| world.touches(&pose.value, &self.body))
        };
        let is_touching = !is_possible(&free);
        // Against an obstacle the wheels spin, and the body makes what part of the motion it can.
        let parts = [Twist::new(0.0, free.angular), Twist { angular: 0.0, ..free }];
        let velocity = if is_touching { parts.into_iter().find(is_possible).unwrap_or(Twist::ZERO) } else { free };
        self.acceleration = (velocity.linear - self.velocity.linear) / self.step;
        self.pose = self.pose.after(velocity, self.step);
        self.velocity = velocity;
        self.t = t;
        self.history.push(t, self.pose);
        self.history.keep_last(MEMORY);
        let is_new = is_touching && t - std::mem::replace(&mut self.touched_at, t) > SAME_CONTACT;
        is_new.then(|| free.speed() + free.angular.abs() * self.body.width / 2.0)
    }

    /// The true pose at an earlier time.
    pub fn pose_at(&self, t: f64) -> Pose {
        self.history.at(t).wrapped()
    }

    pub fn odometry(&self) -> Odometry {
        let twist = self.motors.twist;
        Odometry::new(self.t, self.odometry, twist.linear, twist.angular)
    }

    pub fn imu_sample(&mut self) -> ImuSample {
        let GyroErrors { bias, scale, noise } = self.gyro;
        let Twist { linear, angular, .. } = self.velocity;
        let rate = bias + scale * angular + normal(&mut self.random, noise);
        ImuSample { t: self.t, gyro: [0.0, 0.0, rate], accel: [self.acceleration, linear * angular, GRAVITY] }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::robot::Point;

    /// The base after two seconds of `command` towards a wall 0.5 m ahead, and the impacts.
    fn after(robot: &str, v: f64, w: f64) -> (SimulatedBase, Vec<f64>) {
        let config = Config::of(robot).with(&["sim.noise=0"]).unwrap();
        let mut base = SimulatedBase::new(&config, &Flaws::default(), Pose::default(), 0.01, 0);
        let world = World::new(vec![[Point::new(0.5, -1.0), Point::new(0.5, 1.0)]]);
        let impacts = (1..=200)
            .filter_map(|step| base.advance(f64::from(step) / 100.0, &Command::drive(v, w, ""), &world))
            .collect();
        (base, impacts)
    }

    #[test]
    fn limits_steps_and_stall_shape_the_command() {
        assert!((after("fenrir", 0.0, 99.0).0.velocity.angular - 3.0).abs() < 1e-6);
        assert!((after("fenrir", 0.114, 0.0).0.velocity.linear - 0.11).abs() < 1e-6);
        assert_eq!(after("leela", 0.019, 0.0).0.pose, Pose::default());
        // Reversing at 0.5 m/s² up to 0.5 m/s covers 0.25 m and then 0.5 m.
        assert!((after("leela", -9.0, 0.0).0.pose.x + 0.75).abs() < 0.01);
    }

    #[test]
    fn a_wall_stops_the_body_and_counts_once() {
        let (base, impacts) = after("fenrir", 0.4, 0.0);
        assert!(
            (0.42..0.425).contains(&base.pose.x) && impacts.len() == 1 && (impacts[0] - 0.4).abs() < 0.01,
            "{impacts:?}"
        );
    }
}
