//! The gyro's bias and noise at rest, its scale against the odometry, and the direction of gravity.

use super::odometry::Step;
use crate::output::Notes;
use crate::robot::ImuSample;
use nalgebra::Vector3;
use std::ops::Range;

pub const GYRO_IN_DEGREES: &str = "The gyro looks like deg/s, not rad/s; --set imu.gyro_unit=deg/s cures it.";

/// The gyro and the odometry are compared over intervals of this many seconds, each with this many samples or more.
const INTERVAL: f64 = 1.0;
const MIN_SAMPLES: f64 = 3.0;
/// By its odometry, a robot is still when it moves less in an interval (m) and turns more slowly (rad/s).
const STILL_DISTANCE: f64 = 0.002;
const STILL_TURN_RATE: f64 = 0.002;
/// With no odometry, it is still when the gyro's deviation and its mean are less, in rad/s.
const STILL_DEVIATION: f64 = 0.03;
const STILL_MEAN: f64 = 0.08;
/// A faster turn, in rad/s, tells the gyro's scale.
const MIN_TURN_RATE: f64 = 0.05;
/// The least sum of squared turn rates for a scale to be given.
const MIN_TURNING: f64 = 0.03;
/// The least squared correlation of the two turn rates for the scale to be believed.
const MIN_CORRELATION: f64 = 0.5;
/// Scales about 180/π.
const DEGREE_SCALES: Range<f64> = 25.0..120.0;
const REVERSED_SCALE: f64 = -0.3;
/// No small robot turns faster, in rad/s, in more than this fraction of the samples.
const FASTEST_TURN: f64 = 12.0;
const MAX_FAST_SAMPLES: f64 = 0.01;
/// A smaller mean acceleration, in m/s², is not gravity.
const MIN_GRAVITY: f64 = 0.5;

/// Sums over the interval in progress.
#[derive(Default)]
struct GyroInterval {
    start: f64,
    samples: f64,
    rate_sum: f64,
    squared_rate_sum: f64,
    odometry: Step,
}

/// Sums over the intervals in which the robot stood still.
#[derive(Default)]
struct AtRest {
    intervals: f64,
    mean_sum: f64,
    variance_sum: f64,
}

/// Sums of products of turn rates, for a least-squares line through the origin.
#[derive(Default)]
struct Turning {
    gyro_by_odometry: f64,
    odometry_squared: f64,
    gyro_squared: f64,
}

#[derive(Default)]
pub struct ImuHealth {
    samples: f64,
    fast_samples: f64,
    accel_sum: Vector3<f64>,
    has_odometry: bool,
    interval: GyroInterval,
    at_rest: AtRest,
    turning: Turning,
}

impl ImuHealth {
    #[inline]
    pub fn add(&mut self, sample: &ImuSample) {
        if self.interval.samples == 0.0 || sample.t - self.interval.start >= INTERVAL {
            self.close_interval(sample.t);
        }
        let [_, _, rate] = sample.gyro;
        self.interval.samples += 1.0;
        self.interval.rate_sum += rate;
        self.interval.squared_rate_sum += rate * rate;
        self.samples += 1.0;
        self.accel_sum += Vector3::from(sample.accel);
        self.fast_samples += f64::from(rate.abs() > FASTEST_TURN);
    }

    #[inline]
    pub fn add_odometry(&mut self, step: Step) {
        self.has_odometry = true;
        self.interval.odometry.distance += step.distance;
        self.interval.odometry.turn += step.turn;
    }

    fn close_interval(&mut self, now: f64) {
        let interval = std::mem::replace(&mut self.interval, GyroInterval { start: now, ..GyroInterval::default() });
        if interval.samples < MIN_SAMPLES {
            return;
        }
        let mean = interval.rate_sum / interval.samples;
        let variance = (interval.squared_rate_sum - interval.rate_sum * mean).max(0.0) / (interval.samples - 1.0);
        let odometry_rate = interval.odometry.turn / (now - interval.start);
        let is_still = if self.has_odometry {
            interval.odometry.distance < STILL_DISTANCE && odometry_rate.abs() < STILL_TURN_RATE
        } else {
            variance < STILL_DEVIATION.powi(2) && mean.abs() < STILL_MEAN
        };
        if is_still {
            self.at_rest.intervals += 1.0;
            self.at_rest.mean_sum += mean;
            self.at_rest.variance_sum += variance;
        } else if odometry_rate.abs() > MIN_TURN_RATE {
            self.turning.gyro_by_odometry += mean * odometry_rate;
            self.turning.odometry_squared += odometry_rate.powi(2);
            self.turning.gyro_squared += mean * mean;
        }
    }

    pub fn gyro_bias(&self) -> Option<f64> {
        (self.at_rest.intervals > 0.0).then(|| self.at_rest.mean_sum / self.at_rest.intervals)
    }

    pub fn gyro_noise(&self) -> Option<f64> {
        (self.at_rest.intervals > 0.0).then(|| (self.at_rest.variance_sum / self.at_rest.intervals).sqrt())
    }

    pub fn gyro_to_odometry(&self) -> Option<f64> {
        let Turning { gyro_by_odometry, odometry_squared, .. } = self.turning;
        (odometry_squared > MIN_TURNING).then(|| gyro_by_odometry / odometry_squared)
    }

    pub fn mean_accel(&self) -> Option<Vector3<f64>> {
        (self.samples > 0.0).then(|| self.accel_sum / self.samples)
    }

    pub fn warn(&self, notes: &mut Notes) {
        let Some(accel) = self.mean_accel() else { return };
        let axis = accel.iamax();
        let axis_name = ["x", "y", "z"][axis];
        if accel.norm() < MIN_GRAVITY {
            notes.warn("The IMU shows no gravity, so its z axis is taken to point up; imu.up_axis says otherwise.");
        } else if axis_name != "z" || accel.z < 0.0 {
            let signed = format!("{}{axis_name}", if accel[axis] < 0.0 { '-' } else { '+' });
            notes.warn(format!(
                "Gravity lies on the IMU's {signed} axis, not on +z, so the gyro's heading is wrong; \
                 --set imu.up_axis={} cures it.",
                signed.trim_start_matches('+')
            ));
            // The turns are then about the wrong axis, and comparing them would mislead.
            return;
        }
        self.warn_of_scale(notes);
    }

    fn correlated_scale(&self) -> Option<f64> {
        let Turning { gyro_by_odometry, odometry_squared, gyro_squared } = self.turning;
        let is_correlated = gyro_by_odometry.powi(2) > MIN_CORRELATION * odometry_squared * gyro_squared;
        self.gyro_to_odometry().filter(|_| is_correlated)
    }

    pub fn is_in_degrees(&self) -> bool {
        match self.correlated_scale() {
            Some(scale) => DEGREE_SCALES.contains(&scale.abs()),
            None => self.fast_samples > MAX_FAST_SAMPLES * self.samples,
        }
    }

    fn warn_of_scale(&self, notes: &mut Notes) {
        let scale = self.correlated_scale();
        if self.is_in_degrees() {
            notes.warn(GYRO_IN_DEGREES);
        }
        if scale.is_some_and(|scale| scale < REVERSED_SCALE) {
            notes.warn(
                "The gyro has the opposite sign to the odometry; \
                 --set imu.gyro_reversed=true cures it, if the odometry is right.",
            );
        }
    }
}
