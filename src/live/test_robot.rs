//! A robot with faults that can be switched on, for the tests. Its base holds the last command for ever.

use crate::config::Config;
use crate::robot::hardware::Drive;
use crate::robot::random::{Generator, generator, normal};
use crate::robot::{DriveModel, Odometry, Point, Pose, Scan, Twist};
use crate::sim::world::{Disc, World, rectangle};
use rand::Rng;
use std::f64::consts::TAU;

/// In seconds.
pub const STEP: f64 = 0.01;

pub struct TestRobot {
    pub config: Config,
    pub world: World,
    pub pose: Pose,
    pub t: f64,
    pub model: DriveModel,
    pub has_touched: bool,
    /// What a beam reports for a true range. It gets the beam's number too.
    pub distortion: fn(usize, f64) -> f64,
    pub noise: f64,
    pub dropouts: f64,
    /// The true speed, and the odometry's, over that of the wheels.
    pub traction: f64,
    pub encoder_gain: f64,
    odometry: Pose,
    random: Generator,
}

impl TestRobot {
    /// In a room that reaches from -3 m to `wall` ahead, and 2 m to each side. `delay` comes on top of the profile's.
    pub fn new(config: &Config, wall: f64, delay: f64, seed: u64) -> Self {
        Self {
            config: config.clone(),
            world: World::new(rectangle(Point::new(-3.0, -2.0), Point::new(wall, 2.0)).to_vec()),
            pose: Pose::default(),
            t: 0.0,
            model: DriveModel::new(Drive { command_delay: config.drive.command_delay + delay, ..config.drive }, STEP),
            has_touched: false,
            distortion: |_, range| range,
            noise: 0.003,
            dropouts: 0.0,
            traction: 1.0,
            encoder_gain: 1.0,
            odometry: Pose::default(),
            random: generator(seed, 0),
        }
    }

    pub fn add_leg(&mut self, x: f64, y: f64, diameter: f64) {
        self.world.discs.push(Disc { centre: Point::new(x, y), radius: diameter / 2.0 });
    }

    pub fn send(&mut self, command: Twist) {
        self.model.send(self.t, command);
    }

    pub fn step(&mut self) {
        self.t += STEP;
        let twist = self.model.advance(self.t);
        self.pose = self.pose.after(twist.scaled(self.traction), STEP);
        self.odometry = self.odometry.after(twist.scaled(self.encoder_gain), STEP);
        self.has_touched |= self.world.touches(&self.pose, &self.config.body);
    }

    pub fn is_at_rest(&self) -> bool {
        self.model.twist == Twist::ZERO
    }

    pub fn odometry(&self) -> Odometry {
        let twist = self.model.twist.scaled(self.encoder_gain);
        Odometry::new(self.t, self.odometry, twist.linear, twist.angular)
    }

    pub fn is_scan_due(&self) -> bool {
        ((self.t / STEP).round() as u64).is_multiple_of((1.0 / self.config.lidar.rate / STEP).round() as u64)
    }

    /// What is too near gives no return, as with most drivers.
    pub fn scan(&mut self) -> Scan {
        let lidar = self.config.lidar;
        let mut scan = Scan {
            t: self.t,
            angle_min: -lidar.field_of_view / 2.0,
            angle_increment: lidar.field_of_view.min(TAU) / lidar.beams as f64,
            range_min: lidar.range_min,
            range_max: lidar.range_max,
            ..Scan::default()
        };
        for beam in 0..lidar.beams {
            let direction = crate::robot::direction(self.pose.yaw + scan.angle(beam));
            let truth = self.world.cast(self.pose.position(), direction, lidar.range_max);
            let range = (self.distortion)(beam, truth) + normal(&mut self.random, self.noise);
            let is_lost = range < lidar.range_min || self.random.random_bool(self.dropouts);
            scan.ranges.push(if is_lost { f32::INFINITY } else { range as f32 });
        }
        scan
    }
}
