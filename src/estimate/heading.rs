//! The gyro's bias, measured while the robot stands still, and the heading that the gyro then gives.

use crate::config::GyroSettings;
use crate::estimate::scan_match::ScanConstraint;
use crate::math::stats;
use crate::robot::{Observation, Odometry, Scan, Stamped, wrap_angle};

/// A turn that the scans show counts when it is this many radians, and this many of its deviations.
const MIN_SEEN_TURN: f64 = 0.006;
const MIN_SEEN_DEVIATIONS: f64 = 4.0;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Calibration {
    Measuring,
    /// The bias in rad/s.
    Measured(f64),
    BeganMoving,
    NoImu,
}

#[derive(Debug, Clone)]
pub struct Heading {
    settings: GyroSettings,
    pub calibration: Calibration,
    /// The turn since the start, not wrapped. It comes from the odometry while there is no gyro.
    pub angle: f64,
    started: Option<f64>,
    rates: Vec<f64>,
    first_odometry: Option<Odometry>,
    first_scan: Option<Scan>,
    last_scan: Option<Scan>,
    odometry_yaw: Option<f64>,
    /// The last turn rate.
    last_sample: Option<Stamped<f64>>,
}

/// Whether enough of the ranges have changed between two scans to rule out noise and a passer-by.
fn has_moved(first: &Scan, now: &Scan, drift: f64) -> bool {
    let pairs = (0..now.ranges.len()).filter_map(|beam| first.hit_range(beam).zip(now.hit_range(beam)));
    let changed: Vec<bool> = pairs.map(|(a, b)| f64::from((a - b).abs()) > 3.0 * drift + 0.05 * f64::from(a)).collect();
    first.ranges.len() == now.ranges.len() && changed.iter().filter(|changed| **changed).count() * 8 > changed.len()
}

impl Heading {
    pub fn new(settings: GyroSettings) -> Self {
        Self {
            settings,
            calibration: Calibration::Measuring,
            angle: 0.0,
            started: None,
            rates: Vec::new(),
            first_odometry: None,
            first_scan: None,
            last_scan: None,
            odometry_yaw: None,
            last_sample: None,
        }
    }

    pub fn is_calibrating(&self) -> bool {
        self.calibration == Calibration::Measuring
    }

    fn bias(&self) -> f64 {
        if let Calibration::Measured(bias) = self.calibration { bias } else { 0.0 }
    }

    pub fn update(&mut self, observation: &Observation) {
        for sample in &observation.imu {
            let rate = sample.gyro[2];
            let earlier = self.last_sample.replace(Stamped::new(sample.t, rate));
            // Across a gap there is no telling what the gyro would have read.
            if let Some(earlier) = earlier.filter(|earlier| sample.t - earlier.t <= self.settings.timeout) {
                self.angle += ((rate + earlier.value) / 2.0 - self.bias()) * (sample.t - earlier.t).max(0.0);
            }
        }
        if let Some(odometry) = observation.odom
            && let Some(yaw) = self.odometry_yaw.replace(odometry.yaw)
            && self.last_sample.is_none_or(|last| observation.t - last.t > self.settings.timeout)
        {
            self.angle += wrap_angle(odometry.yaw - yaw);
        }
        if self.is_calibrating() {
            self.calibration = self.calibrate(observation);
            if let Calibration::Measured(mean_rate) = self.calibration {
                let seen_rate = self.seen_turn_rate().unwrap_or(0.0);
                self.calibration = Calibration::Measured(mean_rate - seen_rate);
                self.angle = seen_rate * self.settings.calibration_time;
            }
        }
    }

    /// A turn during the calibration that is too slow to pass for motion, and must not pass for bias.
    fn seen_turn_rate(&self) -> Option<f64> {
        let [first, last] =
            [self.first_scan.clone()?, self.last_scan.clone()?].map(|scan| Scan { origin: [0.0; 2], ..scan });
        let constraint = Some(ScanConstraint::blind(&first, &last))
            .filter(|constraint| constraint.is_valid() && constraint.duration() > 0.0)?;
        let minimum = MIN_SEEN_TURN.max(MIN_SEEN_DEVIATIONS * constraint.turn_deviation());
        (constraint.step.yaw.abs() > minimum).then(|| constraint.step.yaw / constraint.duration())
    }

    fn calibrate(&mut self, observation: &Observation) -> Calibration {
        let GyroSettings { calibration_time, timeout, largest_bias, largest_noise, largest_drift } = self.settings;
        if self.rates.is_empty() && !observation.imu.is_empty() {
            self.started = None;
        }
        let elapsed = observation.t - *self.started.get_or_insert(observation.t);
        self.rates.extend(observation.imu.iter().map(|sample| sample.gyro[2]));
        let Some(bias) = stats::mean(&self.rates) else {
            return if elapsed >= timeout { Calibration::NoImu } else { Calibration::Measuring };
        };
        if let Some(scan) = &observation.scan {
            self.first_scan.get_or_insert_with(|| scan.clone());
            self.last_scan = Some(scan.clone());
        }
        let moved = match (observation.odom, &observation.scan) {
            (Some(now), _) => {
                let step = self.first_odometry.get_or_insert(now).pose().relative(&now.pose());
                step.position().norm() > largest_drift || step.yaw.abs() > largest_drift
            }
            (None, Some(now)) if self.first_odometry.is_none() => {
                self.first_scan.as_ref().is_some_and(|first| has_moved(first, now, largest_drift))
            }
            _ => false,
        };
        let is_over = elapsed >= calibration_time;
        let shakes =
            bias.abs() > largest_bias || stats::deviation(&self.rates).is_some_and(|noise| noise > largest_noise);
        match (moved || (shakes && (is_over || self.rates.len() >= 20)), is_over) {
            (true, _) => Calibration::BeganMoving,
            (false, true) => Calibration::Measured(bias),
            (false, false) => Calibration::Measuring,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::robot::ImuSample;

    fn after_five_seconds(rate: impl Fn(f64) -> Option<f64>) -> Heading {
        let mut heading = Heading::new(crate::config::Config::of("fenrir").gyro);
        for t in (0..=100).map(|tick| f64::from(tick) / 20.0) {
            let imu = rate(t).map(|rate| ImuSample { t, gyro: [0.0, 0.0, rate], accel: [0.0, 0.0, 9.81] });
            heading.update(&Observation { imu: imu.into_iter().collect(), ..Observation::at(t) });
        }
        heading
    }

    #[test]
    fn the_bias_is_measured_and_taken_off() {
        // The rate ramps up to 1.5 rad/s over three seconds, which turns by 2.25 rad.
        let heading = after_five_seconds(|t| Some(0.03 + 0.5 * (t - 2.0).max(0.0)));
        assert!((heading.bias() - 0.03).abs() < 1e-12 && (heading.angle - 2.25).abs() < 1e-9, "{heading:?}");
    }

    #[test]
    fn a_turn_at_the_start_is_not_taken_for_a_bias() {
        let heading = after_five_seconds(|_| Some(0.4));
        assert_eq!(heading.calibration, Calibration::BeganMoving);
        assert!((heading.angle - 2.0).abs() < 1e-9);
        assert_eq!(after_five_seconds(|_| None).calibration, Calibration::NoImu);
    }
}
