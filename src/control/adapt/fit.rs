//! Fits the drive's model to measured motion: output-error least squares by Gauss-Newton (Ljung 1999), with a prior.

use crate::config::AdaptSettings;
use crate::robot::hardware::Drive;
use crate::robot::{DriveResponse, Stamped, Twist};
use nalgebra::{SMatrix, SVector};

const COUNT: usize = 9;
const DELAY: usize = 0;
const LAG: usize = 1;
const FRICTION: usize = 2;
const ACCELERATION: usize = 6;
const BRAKING: usize = 7;
/// Departures from the profile, each in its prior's standard deviations. [`Fitter::drive_of`] gives the order.
type Departures = SVector<f64, COUNT>;
type Information = SMatrix<f64, COUNT, COUNT>;

/// Those deviations: in seconds; as fractions of the top speed, of a gain and of a wheel's speed; and of a logarithm.
const TIME_DEVIATION: f64 = 0.15;
const FRICTION_DEVIATION: f64 = 0.06;
const GAIN_DEVIATION: f64 = 0.06;
const MISMATCH_DEVIATION: f64 = 0.06;
const ACCELERATION_DEVIATION: f64 = 0.3;
/// No gain, mismatch or acceleration is taken to depart by more deviations.
const FARTHEST: f64 = 5.0;
const WEAKEST_ACCELERATION: f64 = -3.0;
const MIN_LAG: f64 = 0.01;
/// The steps of the finite differences. Those of the accelerations are wide, as a limit shows only once it binds.
const PROBES: [f64; COUNT] = [0.1, 0.1, 0.1, 0.2, 0.2, 0.2, -0.4, -0.4, -0.4];
/// A speed is good to this fraction of the top speed, and this fraction of itself, allowing for what the model leaves out.
const NOISE_FLOOR: f64 = 0.008;
const NOISE_FRACTION: f64 = 0.05;
/// Errors count less beyond this many deviations (Huber 1964).
const OUTLIER: f64 = 2.0;
const MAX_ITERATIONS: usize = 3;
/// A change must lower the cost by this much to be worth another iteration. A deviation of the stall speed costs as much.
const MIN_COST_DROP: f64 = 4.0;
/// So many sizes of friction and of the stall speed are tried, and brakes that are weaker by so many deviations.
const GRID_STEPS: u32 = 12;
const BRAKING_STEP: f64 = 1.2;
/// A stall speed is at most this fraction of what a wheel makes in the fastest turn on the spot.
const MAX_STALL_FRACTION: f64 = 0.8;
/// The fraction of what was known that is kept each time that measurements are retired.
const RETENTION: f64 = 0.7;
const STALL_RETENTION: f64 = 0.9;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Axis {
    Linear,
    Angular,
}

impl Axis {
    /// As a speed of the wheels.
    pub fn of(self, twist: Twist, drive: &Drive) -> f64 {
        match self {
            Self::Linear => twist.linear,
            Self::Angular => twist.angular * drive.track / 2.0,
        }
    }
}

/// The mean motion about one axis between two times, as a speed of the wheels.
#[derive(Debug, Clone, Copy)]
pub struct Measurement {
    pub from: f64,
    pub to: f64,
    pub axis: Axis,
    pub speed: f64,
    /// The sensor's own.
    pub deviation: f64,
    /// Whether its times are those of scans, and so move with their latency.
    pub is_from_scans: bool,
}

impl Measurement {
    pub fn modelled(&self, response: &DriveResponse) -> f64 {
        self.axis.of(response.delayed_twist(self.from, self.to), &response.drive)
    }

    pub fn noise(&self, drive: &Drive) -> f64 {
        self.deviation + NOISE_FLOOR * drive.top_speed + NOISE_FRACTION * self.speed.abs()
    }
}

/// What a fit is made to.
pub struct Record<'a> {
    pub commands: &'a [Stamped<Twist>],
    pub measurements: &'a [Measurement],
    pub now: f64,
}

impl Record<'_> {
    /// In standard deviations.
    fn errors(&self, drive: Drive) -> Vec<f64> {
        let response = DriveResponse::to(drive, self.commands, self.now, f64::INFINITY);
        let error = |measured: &Measurement| (measured.modelled(&response) - measured.speed) / measured.noise(&drive);
        self.measurements.iter().map(error).collect()
    }
}

#[derive(Debug, Clone, Copy)]
struct Estimate {
    departures: Departures,
    stall_speed: f64,
}

/// An estimate, and how it fits.
struct Trial {
    estimate: Estimate,
    errors: Vec<f64>,
    cost: f64,
}

#[derive(Debug, Clone)]
pub struct Fitter {
    profile: Drive,
    lowest: Departures,
    highest: Departures,
    highest_stall: f64,
    /// From the profile and the measurements that have been retired.
    prior: Estimate,
    prior_information: Information,
    estimate: Estimate,
    /// What the last fit's measurements added.
    information: Information,
}

impl Fitter {
    pub fn new(profile: Drive, settings: &AdaptSettings) -> Self {
        let mut lowest = Departures::repeat(-FARTHEST);
        let mut highest = Departures::repeat(FARTHEST);
        lowest[DELAY] = -profile.command_delay / TIME_DEVIATION;
        lowest[LAG] = (MIN_LAG - profile.motor_lag).min(0.0) / TIME_DEVIATION;
        lowest[FRICTION] = -profile.friction_loss / profile.top_speed / FRICTION_DEVIATION;
        highest[DELAY] = settings.longest_delay / TIME_DEVIATION;
        highest[LAG] = settings.longest_delay / TIME_DEVIATION;
        highest[FRICTION] = settings.hardest_push / FRICTION_DEVIATION;
        lowest.rows_range_mut(ACCELERATION..).fill(WEAKEST_ACCELERATION);
        let pivoting = profile.top_turn_rate * profile.track / 2.0;
        let highest_stall = (settings.hardest_push * profile.top_speed).min(MAX_STALL_FRACTION * pivoting);
        let estimate = Estimate { departures: Departures::zeros(), stall_speed: profile.stall_speed };
        Self {
            profile,
            lowest,
            highest,
            highest_stall: highest_stall.max(profile.stall_speed),
            prior: estimate,
            prior_information: Information::identity(),
            estimate,
            information: Information::zeros(),
        }
    }

    fn drive_of(&self, estimate: &Estimate) -> Drive {
        let [delay, lag, friction, speed_gain, turn_gain, mismatch, acceleration, braking, turn_acceleration] =
            estimate.departures.into();
        let profile = self.profile;
        Drive {
            command_delay: (profile.command_delay + delay * TIME_DEVIATION).max(0.0),
            motor_lag: profile.motor_lag + lag * TIME_DEVIATION,
            friction_loss: (profile.friction_loss + friction * FRICTION_DEVIATION * profile.top_speed).max(0.0),
            speed_gain: profile.speed_gain * (speed_gain * GAIN_DEVIATION).exp(),
            // The same motors do both, so turns tell of the speed too.
            turn_gain: profile.turn_gain * ((speed_gain + turn_gain) * GAIN_DEVIATION).exp(),
            yaw_drift: profile.yaw_drift + mismatch * MISMATCH_DEVIATION / profile.track,
            acceleration: profile.acceleration * (acceleration * ACCELERATION_DEVIATION).exp(),
            braking: profile.braking * (braking * ACCELERATION_DEVIATION).exp(),
            turn_acceleration: profile.turn_acceleration * (turn_acceleration * ACCELERATION_DEVIATION).exp(),
            stall_speed: estimate.stall_speed,
            ..profile
        }
    }

    pub fn drive(&self) -> Drive {
        self.drive_of(&self.estimate)
    }

    fn try_out(&self, estimate: Estimate, record: &Record) -> Trial {
        let errors = record.errors(self.drive_of(&estimate));
        let loss = |error: &f64| {
            let inner = error.abs().min(OUTLIER);
            inner * (2.0 * error.abs() - inner)
        };
        let change = estimate.departures - self.prior.departures;
        let stall_change =
            (estimate.stall_speed - self.prior.stall_speed) / (FRICTION_DEVIATION * self.profile.top_speed);
        // Friction is the likelier cause of a wheel that stands, and its cure the gentler.
        let stall_cost = MIN_COST_DROP * (stall_change.abs() + stall_change.max(0.0).powi(2));
        let prior_cost = change.dot(&(self.prior_information * change)) + stall_cost;
        Trial { estimate, cost: errors.iter().map(loss).sum::<f64>() + prior_cost, errors }
    }

    /// A wheel that stands, or a limit that does not bind, gives no gradient. So some changes are simply tried.
    fn with_best_restart(&self, trial: Trial, record: &Record) -> Trial {
        let start = trial.estimate;
        let mut weaker_brakes = start;
        weaker_brakes.departures[BRAKING] = (start.departures[BRAKING] - BRAKING_STEP).max(self.lowest[BRAKING]);
        let mut rivals = vec![weaker_brakes];
        let is_stalled = |(measured, error): &(&Measurement, &f64)| {
            measured.speed.abs() < self.highest_stall && error.abs() > OUTLIER
        };
        if record.measurements.iter().zip(&trial.errors).filter(is_stalled).count() >= 2 {
            let minimum = self.profile.stall_speed;
            for fraction in (0..=GRID_STEPS).map(|step| f64::from(step) / f64::from(GRID_STEPS)) {
                let mut with_friction = Estimate { stall_speed: minimum, ..start };
                with_friction.departures[FRICTION] = fraction * self.highest[FRICTION];
                rivals.push(with_friction);
                rivals.push(Estimate { stall_speed: minimum + fraction * (self.highest_stall - minimum), ..start });
            }
        }
        let trials = rivals.into_iter().map(|rival| self.try_out(rival, record));
        trials.fold(trial, |best, rival| if rival.cost < best.cost { rival } else { best })
    }

    /// The Gauss-Newton step from `trial`.
    fn step(&mut self, trial: &Trial, record: &Record) -> Option<Departures> {
        let departures = trial.estimate.departures;
        let probed: [Vec<f64>; COUNT] = std::array::from_fn(|index| {
            let mut estimate = trial.estimate;
            estimate.departures[index] += PROBES[index];
            record.errors(self.drive_of(&estimate))
        });
        self.information = Information::zeros();
        let mut downhill = self.prior_information * (self.prior.departures - departures);
        for (row, error) in trial.errors.iter().enumerate() {
            let jacobian = Departures::from_fn(|index, _| (probed[index][row] - error) / PROBES[index]);
            let weighted = jacobian * (OUTLIER / error.abs()).min(1.0);
            self.information += weighted * jacobian.transpose();
            downhill -= weighted * *error;
        }
        let mut information = self.information + self.prior_information;
        for index in 0..COUNT {
            const PINNED: f64 = 1e9;
            let is_at_bound = if downhill[index] < 0.0 {
                departures[index] <= self.lowest[index]
            } else {
                departures[index] >= self.highest[index]
            };
            if is_at_bound {
                information[(index, index)] += PINNED;
            }
        }
        Some(information.cholesky()?.solve(&downhill))
    }

    pub fn fit(&mut self, record: &Record) {
        let mut best = self.with_best_restart(self.try_out(self.estimate, record), record);
        for _ in 0..MAX_ITERATIONS {
            let Some(step) = self.step(&best, record) else { break };
            let mut trials = [1.0, 0.4, 0.1].into_iter().map(|fraction| {
                let departures = (best.estimate.departures + step * fraction).sup(&self.lowest).inf(&self.highest);
                self.try_out(Estimate { departures, ..best.estimate }, record)
            });
            let Some(better) = trials.find(|trial| trial.cost < best.cost) else { break };
            let gain = best.cost - better.cost;
            best = better;
            if gain < MIN_COST_DROP {
                break;
            }
        }
        self.estimate = best.estimate;
    }

    /// Makes the last fit the prior of those to come, whose measurements must be new.
    pub fn keep(&mut self) {
        let known = self.prior_information + std::mem::take(&mut self.information);
        self.prior_information = known * RETENTION + Information::identity() * (1.0 - RETENTION);
        // No wheel is asked for less than the stall speed, so nothing else would show that it is too high.
        let learnt = self.estimate.stall_speed - self.profile.stall_speed;
        self.prior = Estimate { stall_speed: self.profile.stall_speed + STALL_RETENTION * learnt, ..self.estimate };
        self.estimate = self.prior;
    }

    /// Goes back to the last fit that was kept.
    pub fn discard(&mut self) {
        self.estimate = self.prior;
        self.information = Information::zeros();
    }
}
