//! The litres in the tank, from a gauge that wavers: a Kalman filter for the level and the pump's flow.

use crate::config::Arm;
use crate::robot::ArmCommand;
use nalgebra::{Matrix2, Vector2};

const LEVEL: usize = 0;
const FLOW: usize = 1;
/// The pump's flow is good to this fraction of the profile's when it starts, and drifts by this fraction in a second.
const FLOW_UNCERTAINTY: f64 = 0.3;
const FLOW_DRIFT: f64 = 0.05;
/// The litres by which the level may drift in a second with the pump off.
const LEVEL_DRIFT: f64 = 0.0005;
/// The gauge's noise is averaged over this many readings, and is at least this many litres.
const NOISE_MEMORY: f64 = 100.0;
const MIN_NOISE: f64 = 1e-5;
/// A reading that is off by more deviations is a true change, as when someone tops the tank up.
const JUMP: f64 = 6.0;

pub struct Tank {
    pump_rate: f64,
    /// In litres, and litres a second.
    state: Vector2<f64>,
    covariance: Matrix2<f64>,
    /// The gauge's, from the steps between its readings while no water is moved.
    noise_variance: f64,
    steps_seen: f64,
    last_reading: Option<f64>,
    orders: ArmCommand,
}

impl Tank {
    pub fn new(arm: &Arm) -> Self {
        Self {
            pump_rate: arm.pump_rate,
            state: Vector2::zeros(),
            covariance: Matrix2::zeros(),
            noise_variance: 0.0,
            steps_seen: 0.0,
            last_reading: None,
            orders: ArmCommand::default(),
        }
    }

    pub fn litres(&self) -> f64 {
        self.state[LEVEL].max(0.0)
    }

    /// Tells it what the arm was ordered to do.
    pub fn expect(&mut self, orders: ArmCommand) {
        if orders.pump && !self.orders.pump {
            let flow_variance = (FLOW_UNCERTAINTY * self.pump_rate).powi(2);
            self.state[FLOW] = self.pump_rate;
            self.covariance = Matrix2::new(self.covariance[(LEVEL, LEVEL)], 0.0, 0.0, flow_variance);
        }
        self.orders = orders;
    }

    pub fn advance(&mut self, elapsed: f64) {
        let pumped_for = if self.orders.pump { elapsed } else { 0.0 };
        let transition = Matrix2::new(1.0, -pumped_for, 0.0, 1.0);
        let drift = Vector2::new(LEVEL_DRIFT, FLOW_DRIFT * self.pump_rate);
        let growth = Matrix2::from_diagonal(&drift.map(|drift| drift * drift * elapsed));
        self.state = transition * self.state;
        self.covariance = transition * self.covariance * transition.transpose() + growth;
    }

    pub fn read(&mut self, gauge_l: f64) {
        let last_reading = self.last_reading.replace(gauge_l);
        let is_still = !self.orders.pump && !self.orders.refill;
        if let Some(last) = last_reading.filter(|_| is_still) {
            self.steps_seen = (self.steps_seen + 1.0).min(NOISE_MEMORY);
            self.noise_variance += ((gauge_l - last).powi(2) / 2.0 - self.noise_variance) / self.steps_seen;
        }
        let noise_variance = self.noise_variance.max(MIN_NOISE * MIN_NOISE);
        let surprise = gauge_l - self.state[LEVEL];
        let variance = self.covariance[(LEVEL, LEVEL)] + noise_variance;
        if self.orders.refill || surprise.abs() > JUMP * variance.sqrt() {
            self.state[LEVEL] = gauge_l;
            self.covariance = Matrix2::new(noise_variance, 0.0, 0.0, self.covariance[(FLOW, FLOW)]);
            return;
        }
        let gain = self.covariance.column(LEVEL) / variance;
        self.state += gain * surprise;
        self.covariance -= gain * gain.transpose() * variance;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::config::Config;
    use crate::robot::random::{generator, normal};

    /// The worst error of the level over 3 s of pumping at `flow`, after 10 s of rest.
    fn worst_error(flow: f64, noise: f64) -> f64 {
        let mut random = generator(1, 0);
        let mut tank = Tank::new(&Config::of("breach").arm);
        let mut level = 1.5;
        let mut worst: f64 = 0.0;
        for tick in 0..260 {
            let pump = tick >= 200;
            tank.expect(ArmCommand { pump, ..ArmCommand::default() });
            level -= if pump { flow * 0.05 } else { 0.0 };
            tank.advance(0.05);
            tank.read(level + normal(&mut random, noise));
            worst = if pump { worst.max((tank.litres() - level).abs()) } else { 0.0 };
        }
        worst
    }

    #[test]
    fn the_level_is_known_better_than_any_reading_whatever_the_pump_gives() {
        // The profile says 0.1 l/s. Of 60 readings, the worst would be about 0.02 l off.
        for flow in [0.07, 0.1, 0.13] {
            assert!(worst_error(flow, 0.008) < 0.01, "{flow}: {}", worst_error(flow, 0.008));
        }
    }

    #[test]
    fn a_steady_gauge_is_believed_even_when_nothing_flows() {
        assert!(worst_error(0.0, 0.0) < 1e-4 && worst_error(0.2, 0.0) < 1e-4);
    }
}
