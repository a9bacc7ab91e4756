//! Keeps the drive's model true while the robot drives, and notices a robot that does not obey, as in a replay.

use super::fit::{Axis, Fitter, Measurement, Record};
use crate::config::AdaptSettings;
use crate::robot::hardware::Drive;
use crate::robot::{DriveResponse, Stamped, Twist};

/// Measurements are retired in batches of this many seconds. Commands are kept for this much longer, to warm a model up.
const BATCH: f64 = 6.0;
const WARM_UP: f64 = 2.5;
/// The model is fitted anew when the squared errors, in deviations, exceed their due by this much,
const REFIT_THRESHOLD: f64 = 8.0;
/// but no sooner than this many seconds after the last fit, and this much later for each of the batch's fits.
const FIT_PAUSE: f64 = 0.09;
const PAUSE_GROWTH: f64 = 0.04;
/// The seconds over which the model's error is averaged: to be made up for, and to be judged.
const DISTURBANCE_TIME: f64 = 0.4;
const JUDGING_TIME: f64 = 2.0;
/// A usual disturbance, as a fraction of the top speed. An error counts against the model beyond so many of the sensor's deviations.
const USUAL_DISTURBANCE: f64 = 0.05;
const NOISE_MARGIN: f64 = 2.5;
/// Errors are compared with the speed, but with at least this fraction of the top speed.
const SLOW: f64 = 0.15;
/// A relative error above the first is no longer a flaw of the drive. Only a fit below the second is kept.
const MAX_RELATIVE_ERROR: f64 = 0.55;
const VALID_ERROR: f64 = 0.25;
/// The seconds for which learning first rests when the robot does not obey. They double each time.
const FIRST_REST: f64 = 1.0;
const MAX_REST: f64 = 120.0;
/// Motion that is predicted this well, at more than the slow speed, proves that the robot obeys.
const OBEDIENT_ERROR: f64 = 0.15;

/// Running means of what the model has got wrong.
#[derive(Debug, Clone, Copy, Default)]
struct Errors {
    disturbance: Twist,
    squared_error: f64,
    squared_speed: f64,
}

impl Errors {
    /// Gives the error in standard deviations.
    fn add(&mut self, measured: &Measurement, response: &DriveResponse) -> f64 {
        let drive = &response.drive;
        let modelled = measured.modelled(response);
        let noise = measured.noise(drive);
        let error = measured.speed - modelled;
        let duration = measured.to - measured.from;
        // A match of scans may be rough, or along a bare corridor tell nothing.
        let credit = 1.0 / (1.0 + (measured.deviation / (USUAL_DISTURBANCE * drive.top_speed)).powi(2));
        let fraction = duration / (DISTURBANCE_TIME + duration);
        match measured.axis {
            Axis::Linear => self.disturbance.linear += fraction * (credit * error - self.disturbance.linear),
            Axis::Angular => {
                self.disturbance.angular += fraction * (2.0 * credit * error / drive.track - self.disturbance.angular)
            }
        }
        // The two axes take turns, and both count in each sum.
        let fraction = duration / (JUDGING_TIME + duration);
        let beyond_noise = (error.abs() - NOISE_MARGIN * measured.deviation).max(0.0);
        let speed = modelled.abs().max((modelled + beyond_noise.copysign(error)).abs());
        self.squared_error += fraction * (beyond_noise * beyond_noise - self.squared_error / 2.0);
        self.squared_speed += fraction * (speed * speed - self.squared_speed / 2.0);
        error / noise
    }
}

pub struct DriveLearner {
    fitter: Fitter,
    commands: Vec<Stamped<Twist>>,
    measurements: Vec<Measurement>,
    pub response: DriveResponse,
    errors: Errors,
    /// As they were when the batch began.
    earlier_errors: Errors,
    batch_began: f64,
    fits: u32,
    fitted_at: f64,
    excess_error: f64,
    /// While the robot does not obey, the time before which learning will not be tried again.
    resting_until: Option<f64>,
    rest: f64,
    has_obeyed: bool,
}

impl DriveLearner {
    pub fn new(drive: Drive, settings: &AdaptSettings, t: f64) -> Self {
        Self {
            fitter: Fitter::new(drive, settings),
            commands: Vec::new(),
            measurements: Vec::new(),
            response: DriveResponse::at_rest(drive, t),
            errors: Errors::default(),
            earlier_errors: Errors::default(),
            batch_began: t,
            fits: 0,
            fitted_at: t,
            excess_error: 0.0,
            resting_until: None,
            rest: FIRST_REST,
            has_obeyed: false,
        }
    }

    pub fn drive(&self) -> &Drive {
        &self.response.drive
    }

    pub fn is_obeyed(&self) -> bool {
        self.resting_until.is_none()
    }

    /// Whether measurements are of any use at time `t`.
    pub fn is_measuring(&self, t: f64) -> bool {
        self.resting_until.is_none_or(|until| t > until - JUDGING_TIME)
    }

    /// The model's recent error, as a fraction of the speed.
    pub fn relative_error(&self) -> f64 {
        let slow = SLOW * self.drive().top_speed;
        (self.errors.squared_error / (self.errors.squared_speed + slow * slow)).sqrt()
    }

    /// How much more than the model the robot makes, when its wheels run at about this speed.
    pub fn disturbance(&self, wheel_speed: f64) -> Twist {
        let size = self.drive().kinematics().fastest_wheel(self.errors.disturbance);
        if size == 0.0 || !self.is_obeyed() {
            return Twist::ZERO;
        }
        self.errors.disturbance.scaled((wheel_speed / size).min(1.0))
    }

    pub fn send(&mut self, t: f64, command: Twist) {
        self.commands.push(Stamped::new(t, command));
    }

    /// Runs the model up to this tick.
    pub fn advance(&mut self, t: f64) {
        self.response.hold(self.commands.last().map_or(Twist::ZERO, |last| last.value), t);
    }

    pub fn measure(&mut self, measurement: Measurement) {
        let error = self.errors.add(&measurement, &self.response);
        self.excess_error = (self.excess_error + error * error - 1.0).max(0.0);
        self.measurements.push(measurement);
    }

    /// Scans have turned out to be this much later than was thought.
    pub fn shift_scans(&mut self, later: f64) {
        for measurement in self.measurements.iter_mut().filter(|measurement| measurement.is_from_scans) {
            measurement.from -= later;
            measurement.to -= later;
        }
    }

    fn take_up_fit(&mut self, t: f64) {
        self.response = DriveResponse::to(self.fitter.drive(), &self.commands, t, f64::INFINITY);
        self.errors = self.earlier_errors;
        self.measurements.iter().for_each(|measurement| _ = self.errors.add(measurement, &self.response));
    }

    fn begin_batch(&mut self, t: f64) {
        self.measurements.clear();
        let stale = self.commands.iter().take_while(|command| command.t < t - WARM_UP).count();
        self.commands.drain(..stale);
        self.response.shorten(self.commands.len() + 1);
        self.earlier_errors = self.errors;
        self.batch_began = t;
        self.fits = 0;
    }

    fn fit(&mut self, t: f64) {
        self.fitter.fit(&Record { commands: &self.commands, measurements: &self.measurements, now: t });
        self.take_up_fit(t);
        self.fits += 1;
        self.fitted_at = t;
        self.excess_error = 0.0;
    }

    fn discard_fit(&mut self, t: f64) {
        self.fitter.discard();
        self.take_up_fit(t);
    }

    fn begin_rest(&mut self, t: f64) {
        self.discard_fit(t);
        self.errors = Errors::default();
        self.begin_batch(t);
        self.resting_until = Some(t + self.rest);
        self.rest = (2.0 * self.rest).min(MAX_REST);
    }

    fn end_batch(&mut self, t: f64) {
        let error = self.relative_error();
        if error > MAX_RELATIVE_ERROR {
            self.discard_fit(t);
        } else if error < VALID_ERROR && self.fits > 0 {
            self.fitter.keep();
            self.response.drive = self.fitter.drive();
        }
        self.begin_batch(t);
    }

    /// Call this every tick, after its measurements.
    pub fn learn(&mut self, t: f64) {
        if self.resting_until.is_some_and(|until| t < until) {
            if !self.is_measuring(t) {
                self.errors = Errors::default();
                self.begin_batch(t);
            }
            return;
        }
        let was_resting = self.resting_until.take().is_some();
        let is_batch_over = t - self.batch_began > BATCH;
        let has_paused = t - self.fitted_at > FIT_PAUSE + PAUSE_GROWTH * f64::from(self.fits);
        let is_due =
            was_resting || (self.excess_error > REFIT_THRESHOLD && has_paused) || (is_batch_over && self.fits > 0);
        if is_due {
            self.fit(t);
        }
        let has_moved = self.errors.squared_speed > (SLOW * self.drive().top_speed).powi(2);
        self.has_obeyed |= has_moved && self.relative_error() < OBEDIENT_ERROR;
        if is_due
            && !self.has_obeyed
            && self.relative_error() > if was_resting { VALID_ERROR } else { MAX_RELATIVE_ERROR }
        {
            self.begin_rest(t);
        } else if is_batch_over {
            self.end_batch(t);
        }
    }
}
