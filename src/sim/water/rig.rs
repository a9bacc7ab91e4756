//! The simulated arm, tank, ultrasonic sensor and camera pan.

use super::garden::Pot;
use crate::config::Arm;
use crate::robot::random::{Generator, normal};
use crate::robot::{ArmCommand, ArmReading, Point, Pose};
use crate::sim::Flaws;
use crate::sim::world::World;
use rand::Rng;

/// The camera pans at this many radians a second.
const PAN_RATE: f64 = 2.0;
/// The height of the soil in a pot, and the radius of the stem in its middle.
const SOIL: f64 = 0.25;
const STEM: f64 = 0.025;
/// The ultrasonic sensor's noise in metres, and the fraction of its readings that are lost.
const SONAR_NOISE: f64 = 0.01;
const SONAR_DROPOUTS: f64 = 0.02;

pub struct Rig {
    pub arm: Arm,
    pub extension: f64,
    pub tank_l: f64,
    pan: f64,
    pan_limit: f64,
    /// Scales the sensor's faults.
    noise: f64,
    flaws: Flaws,
    random: Generator,
}

impl Rig {
    pub fn new(arm: Arm, pan_limit: f64, tank_l: f64, noise: f64, flaws: Flaws, random: Generator) -> Self {
        Self { arm, extension: 0.0, tank_l, pan: 0.0, pan_limit, noise, flaws, random }
    }

    pub fn advance(&mut self, orders: &ArmCommand, elapsed: f64) {
        let swing = elapsed / self.arm.swing_time;
        self.extension = (self.extension + if orders.extend { swing } else { -swing }).clamp(0.0, 1.0);
        let turn = orders.pan.clamp(-self.pan_limit, self.pan_limit) - self.pan;
        self.pan += turn.clamp(-PAN_RATE * elapsed, PAN_RATE * elapsed);
    }

    /// Runs the pump, and gives the litres that left the nozzle.
    pub fn pump(&mut self, elapsed: f64) -> f64 {
        let litres = self.tank_l.min(self.arm.pump_rate * elapsed);
        self.tank_l -= litres;
        litres
    }

    pub fn refill(&mut self, elapsed: f64) {
        self.tank_l = self.arm.tank_l.min(self.tank_l + self.arm.refill_rate * elapsed);
    }

    pub fn tip(&self, pose: &Pose) -> Point {
        pose.apply(self.arm.tip(self.extension))
    }

    /// Whether the arm touches anything. It passes over a pot's rim only end on: a swing goes through the leaves.
    pub fn touches(&self, pose: &Pose, world: &World) -> bool {
        if self.extension == 0.0 {
            return false;
        }
        let pivot = pose.apply(self.arm.pivot());
        let along = (self.tip(pose) - pivot) / self.arm.length;
        world.walls.cast(pivot, along, self.arm.length).is_finite()
            || world.discs.iter().any(|pot| {
                let nearest = pivot + along * along.dot(&(pot.centre - pivot)).clamp(0.0, self.arm.length);
                (nearest - pot.centre).norm() < if self.extension < 1.0 { pot.radius } else { STEM }
            })
    }

    /// `below` is the pot under the tip. The gauge reads whole millilitres.
    pub fn reading(&mut self, below: Option<&Pot>) -> ArmReading {
        let is_lost =
            self.random.random::<f64>() < SONAR_DROPOUTS * self.noise || below.is_some_and(|pot| pot.is_silent);
        let down = self.arm.height - below.map_or(0.0, |_| SOIL) + normal(&mut self.random, SONAR_NOISE * self.noise);
        // A gauge is set to read right when the tank is full.
        let used = (self.arm.tank_l - self.tank_l) * (1.0 + self.flaws.gauge_error);
        let gauge = (self.arm.tank_l - used + normal(&mut self.random, self.flaws.gauge_noise)).max(0.0);
        ArmReading {
            extension: self.extension,
            sonar: (self.extension > 0.0 && !is_lost).then_some(down.max(0.0)),
            tank_l: (gauge * 1000.0).round() / 1000.0,
            pan: self.pan,
        }
    }
}
