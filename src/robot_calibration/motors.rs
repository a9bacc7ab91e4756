//! The model of the drive, fitted to recorded commands. It starts plain, and takes on a limit or friction only where
//! that explains clearly more.

use super::motor_model::Model;
use super::motor_samples::{self, MODEL_STEP, Peaks, Sample};
use crate::math::least_squares::{self, Belief, Kind, Parameters, Residual};
use crate::robot::hardware::Drive;
use crate::robot::trajectory::Trajectory;
use crate::robot::{DriveResponse, Stamped, Twist};
use rayon::prelude::*;

const MIN_SAMPLES: usize = 20;
/// The delays and lags that are tried first, in seconds.
const DELAYS: [f64; 9] = [0.0, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 0.8];
const LAGS: [f64; 3] = [0.05, 0.15, 0.4];
/// What is expected of a speed: a least error in m/s or rad/s, and a fraction of the highest.
const SPEED_ERROR: f64 = 0.005;
const ERROR_FRACTION: f64 = 0.03;
/// An extension must take this fraction from the cost, and at least as much as this many residuals add to it.
const MIN_GAIN_FRACTION: f64 = 0.05;
const MIN_GAIN: f64 = 25.0;
/// The cost of one residual on a robot with no noise.
const MIN_COST: f64 = 0.002;
const UNLIMITED: f64 = 1e3;
/// The stall speeds that are tried, in m/s, and the tracks, in metres.
const STALL_STEP: f64 = 0.005;
const STALL_STEPS: u32 = 36;
const TRACKS: [f64; 7] = [0.08, 0.12, 0.16, 0.2, 0.25, 0.32, 0.45];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Extension {
    Accelerations,
    Friction,
    TopSpeed,
    TopTurnRate,
    Stall,
}

/// The stall speeds that the drive allows.
#[derive(Debug, Clone, Copy)]
pub struct StallRange {
    pub low: f64,
    pub high: f64,
}

#[derive(Debug, Clone)]
pub struct Motors {
    /// A part with no deviation was not fitted.
    pub fit: Belief<Model>,
    pub stall: StallRange,
    pub seen: Peaks,
    /// The most that the model does on these commands.
    pub modelled: Peaks,
    pub samples: Vec<Sample>,
    pub predicted: Vec<Twist>,
}

/// What is known beforehand.
#[derive(Debug, Clone, Copy)]
pub struct Known {
    pub drive: Drive,
    pub track: bool,
    pub side_offset: bool,
}

struct Problem<'a> {
    commands: &'a [Stamped<Twist>],
    samples: &'a [Sample],
    known: Known,
    seen: Peaks,
}

/// A model, how free each of its parts is, and how it fares.
#[derive(Clone, Copy)]
struct Candidate {
    fit: Belief<Model>,
    freedom: Model,
    cost: f64,
}

impl Problem<'_> {
    fn response(&self, model: &Model) -> DriveResponse {
        DriveResponse::to(model.valid_drive(), self.commands, self.end(), MODEL_STEP)
    }

    fn end(&self) -> f64 {
        self.samples.last().map_or(0.0, |last| last.to)
    }

    fn predict(&self, model: &Model) -> impl Iterator<Item = Twist> {
        let response = self.response(model);
        let side_offset = model.side_offset;
        self.samples.iter().map(move |sample| {
            let twist = response.delayed_twist(sample.from, sample.to);
            Twist::new(twist.linear - side_offset * twist.angular, twist.angular)
        })
    }

    fn residuals(&self, model: &Model) -> Vec<Residual> {
        let speed_error = SPEED_ERROR + ERROR_FRACTION * self.seen.speed;
        let turn_error = 2.0 * SPEED_ERROR + ERROR_FRACTION * self.seen.turn_rate;
        let mut residuals = Vec::with_capacity(2 * self.samples.len());
        for (Sample { from: t, measured, .. }, predicted) in self.samples.iter().copied().zip(self.predict(model)) {
            residuals.push(Residual {
                t,
                kind: Kind::Position,
                value: (measured.linear - predicted.linear) / speed_error,
            });
            residuals.push(Residual {
                t,
                kind: Kind::Turn,
                value: (measured.angular - predicted.angular) / turn_error,
            });
        }
        residuals
    }

    fn cost(&self, model: &Model) -> f64 {
        least_squares::cost(&self.residuals(model))
    }

    fn best_of(&self, models: Vec<Model>) -> Option<Model> {
        let scored: Vec<f64> = models.par_iter().map(|model| self.cost(model)).collect();
        models.into_iter().zip(scored).min_by(|a, b| a.1.total_cmp(&b.1)).map(|(model, _)| model)
    }

    fn solve(&self, start: Model, freedom: Model) -> Candidate {
        let fit =
            least_squares::solve(start, &Belief { value: start, deviation: freedom }, |model| self.residuals(model));
        Candidate { fit, freedom, cost: self.cost(&fit.value) }
    }

    /// What was made over what was asked, or 1 when nothing was.
    fn gain(&self, part: fn(&Twist) -> f64) -> f64 {
        let asked: f64 = self.samples.iter().map(|sample| part(&sample.commanded).abs()).sum();
        let made: f64 = self.samples.iter().map(|sample| part(&sample.measured).abs()).sum();
        if asked > 0.0 { (made / asked).clamp(0.05, 20.0) } else { 1.0 }
    }

    fn plain(&self) -> Option<Candidate> {
        let drive = Drive {
            top_speed: UNLIMITED,
            top_turn_rate: UNLIMITED,
            acceleration: UNLIMITED,
            braking: UNLIMITED,
            turn_acceleration: UNLIMITED,
            wheel_speed_step: 0.0,
            stall_speed: 0.0,
            friction_loss: 0.0,
            speed_gain: self.gain(|twist| twist.linear),
            turn_gain: self.gain(|twist| twist.angular),
            yaw_drift: 0.0,
            ..self.known.drive
        };
        let model =
            |command_delay, motor_lag| Model { drive: Drive { command_delay, motor_lag, ..drive }, side_offset: 0.0 };
        let start = self.best_of(DELAYS.iter().flat_map(|delay| LAGS.map(|lag| model(*delay, lag))).collect())?;
        let mut freedom = start;
        freedom.fields().into_iter().for_each(|field| *field = 0.0);
        freedom.side_offset = if self.known.side_offset { 0.0 } else { 0.3 };
        let freedom = freedom.with(|free| {
            free.command_delay = 0.4;
            free.motor_lag = 0.4;
            free.speed_gain = 0.5 * drive.speed_gain;
            free.turn_gain = 0.5 * drive.turn_gain;
            free.yaw_drift = 0.5;
        });
        Some(self.solve(start, freedom))
    }

    fn stall_speeds() -> impl Iterator<Item = f64> {
        (0..=STALL_STEPS).map(|step| f64::from(step) * STALL_STEP)
    }

    fn tracks(&self, model: &Model) -> Vec<f64> {
        [model.drive.track].into_iter().chain(TRACKS.into_iter().filter(|_| !self.known.track)).collect()
    }

    fn extended(&self, base: &Candidate, extension: Extension) -> Option<Candidate> {
        const FRACTIONS: [f64; 4] = [0.5, 0.7, 0.9, 1.2];
        let model = base.fit.value;
        let seen = self.seen;
        let each = |change: &dyn Fn(&mut Drive, f64)| {
            FRACTIONS.map(|fraction| model.with(|drive| change(drive, fraction))).to_vec()
        };
        let starts = match extension {
            Extension::Accelerations => each(&|drive, fraction| {
                drive.acceleration = fraction * seen.acceleration;
                drive.braking = fraction * seen.braking;
                drive.turn_acceleration = fraction * seen.turn_acceleration;
                drive.motor_lag *= fraction / 2.0;
            }),
            Extension::Friction => {
                let with_friction = |track: f64| {
                    each(&|drive, fraction| {
                        drive.track = track;
                        drive.friction_loss = 0.15 * fraction * fraction * seen.speed;
                        drive.speed_gain *= 1.0 + 0.2 * fraction * fraction;
                        drive.turn_gain *= 1.0 + 2.6 * drive.friction_loss / (track * seen.turn_rate.max(0.5));
                    })
                };
                self.tracks(&model).into_iter().flat_map(with_friction).collect()
            }
            Extension::TopSpeed => each(&|drive, fraction| {
                drive.speed_gain /= fraction.min(0.98);
                drive.top_speed = 0.95 * seen.speed / drive.speed_gain;
            }),
            Extension::TopTurnRate => each(&|drive, fraction| {
                drive.turn_gain /= fraction.min(0.98);
                drive.top_turn_rate = 0.95 * seen.turn_rate / drive.turn_gain;
            }),
            Extension::Stall => {
                let stalling = |track| {
                    Self::stall_speeds().step_by(3).map(move |stall_speed| Drive { track, stall_speed, ..model.drive })
                };
                self.tracks(&model).into_iter().flat_map(stalling).map(|drive| Model { drive, ..model }).collect()
            }
        };
        let start = self.best_of(starts)?;
        // A start that is far worse than the base does not come good, and fitting is the costly part.
        if self.cost(&start) > 3.0 * base.cost || (extension == Extension::Stall && start.drive.stall_speed == 0.0) {
            return None;
        }
        let freedom = base.freedom.with(|free| match extension {
            Extension::Accelerations => {
                free.acceleration = start.drive.acceleration;
                free.braking = start.drive.braking;
                free.turn_acceleration = start.drive.turn_acceleration;
            }
            Extension::Friction => {
                free.friction_loss = 0.05;
                free.track = if self.known.track { 0.0 } else { 0.15 };
            }
            Extension::TopSpeed => free.top_speed = 0.3 * start.drive.top_speed,
            Extension::TopTurnRate => free.top_turn_rate = 0.3 * start.drive.top_turn_rate,
            Extension::Stall => {}
        });
        let extended = self.solve(start, freedom);
        (base.cost - extended.cost > self.clear_gain(base.cost)).then_some(extended)
    }

    /// A smaller fall from this cost may be chance.
    fn clear_gain(&self, cost: f64) -> f64 {
        let count = 2.0 * self.samples.len() as f64;
        (MIN_GAIN * (cost / count).max(MIN_COST)).max(MIN_GAIN_FRACTION * cost)
    }

    /// A stall speed makes a step in the cost and not a slope, so it is bracketed and not fitted. The model gets
    /// the track nearest to the profile's that the drive allows.
    fn bracket_stall(&self, model: &mut Model) -> StallRange {
        let friction = model.drive.friction_loss;
        let mut tracks = if friction > 0.0 { vec![model.drive.track] } else { self.tracks(model) };
        tracks.extend((friction == 0.0).then_some(self.known.drive.track));
        let stalling = |track| Self::stall_speeds().map(move |stall_speed| (track, stall_speed));
        let drives = tracks.into_iter().flat_map(stalling).map(|(track, stall_speed)| Drive {
            track,
            stall_speed,
            ..model.drive
        });
        let drives: Vec<Drive> = drives.collect();
        let costs: Vec<f64> = drives.par_iter().map(|drive| self.cost(&Model { drive: *drive, ..*model })).collect();
        let minimum = costs.iter().copied().fold(f64::MAX, f64::min);
        let bound = minimum + self.clear_gain(minimum);
        let allowed = || drives.iter().zip(&costs).filter(|(_, cost)| **cost <= bound).map(|(drive, _)| *drive);
        let slowest = allowed().map(|drive| drive.stall_speed).fold(f64::MAX, f64::min);
        let fastest = allowed().map(|drive| drive.stall_speed).fold(0.0, f64::max);
        let low = (slowest - STALL_STEP / 2.0).max(friction);
        let range = StallRange { low, high: (fastest + STALL_STEP / 2.0).max(low) };
        let distance_from_profile = |drive: &Drive| {
            (drive.track - self.known.drive.track).abs() + (drive.stall_speed - range.likeliest()).abs() / STALL_STEP
        };
        model.drive = allowed()
            .min_by(|a, b| distance_from_profile(a).total_cmp(&distance_from_profile(b)))
            .unwrap_or(model.drive);
        range
    }
}

impl StallRange {
    /// A range that reaches down to 0 gives no sign of a stall.
    pub fn likeliest(&self) -> f64 {
        if self.low == 0.0 { 0.0 } else { (self.low + self.high) / 2.0 }
    }
}

impl Motors {
    /// `None` when too little of the `motion` was commanded. Only the times that pass `is_used` are fitted.
    pub fn fit(
        motion: &Trajectory,
        commands: &[Stamped<Twist>],
        known: Known,
        is_used: impl Fn(f64) -> bool,
    ) -> Option<Self> {
        let mut samples = motor_samples::samples(motion, commands);
        samples.retain(|sample| is_used(sample.from));
        if samples.len() < MIN_SAMPLES {
            return None;
        }
        let problem = Problem { commands, samples: &samples, known, seen: Peaks::seen(&samples) };
        let mut best = problem.plain()?;
        let mut untaken = vec![
            Extension::Stall,
            Extension::Friction,
            Extension::Accelerations,
            Extension::TopSpeed,
            Extension::TopTurnRate,
        ];
        loop {
            let tried: Vec<_> =
                untaken.par_iter().filter_map(|one| Some((*one, problem.extended(&best, *one)?))).collect();
            let Some((taken, extended)) = tried.iter().min_by(|a, b| a.1.cost.total_cmp(&b.1.cost)) else { break };
            best = *extended;
            untaken.retain(|one| one != taken);
        }
        let mut fit = best.fit;
        fit.value.drive = fit.value.valid_drive();
        let stepped = fit.value.with(|drive| drive.wheel_speed_step = known.drive.wheel_speed_step);
        if problem.cost(&stepped) < best.cost + problem.clear_gain(best.cost) {
            fit.value = stepped;
        }
        let stall = problem.bracket_stall(&mut fit.value);
        let modelled = Peaks::modelled(&problem.response(&fit.value), commands.first()?.t, problem.end());
        let predicted = problem.predict(&fit.value).collect();
        Some(Self { fit, stall, seen: problem.seen, modelled, predicted, samples })
    }

    /// The fraction of the measured speeds' squares that the model explains.
    pub fn explained(&self) -> f64 {
        let size = |linear: f64, angular: f64| {
            (linear / self.seen.speed.max(0.05)).powi(2) + (angular / self.seen.turn_rate.max(0.2)).powi(2)
        };
        let mut whole = f64::EPSILON;
        let mut missed = 0.0;
        for (Sample { measured, .. }, predicted) in self.samples.iter().zip(&self.predicted) {
            whole += size(measured.linear, measured.angular);
            missed += size(measured.linear - predicted.linear, measured.angular - predicted.angular);
        }
        1.0 - missed / whole
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::config::Config;
    use crate::robot::{DriveModel, Pose};

    /// A new command every 1.3 s, for 40 s.
    fn commands() -> Vec<Stamped<Twist>> {
        let command = |step: f64| Stamped::new(1.3 * step, Twist::new(0.3 * (2.1 * step).sin(), (3.7 * step).cos()));
        (0..30).map(f64::from).map(command).collect()
    }

    /// The fit to the path that the simulator's model of `drive` makes of the commands that were `obeyed`.
    fn fit(drive: Drive, obeyed: &[Stamped<Twist>]) -> Motors {
        const STEP: f64 = 0.005;
        let mut model = DriveModel::new(drive, STEP);
        obeyed.iter().for_each(|command| model.send(command.t, command.value));
        let mut path = Trajectory::default();
        for t in (1..8000).map(|step| f64::from(step) * STEP) {
            path.step_until(t, &Pose::default().after(model.advance(t), STEP));
        }
        let known = Known { drive: Config::of("minicar").drive, track: true, side_offset: true };
        Motors::fit(&path, &commands(), known, |_| true).unwrap()
    }

    fn true_drive() -> Drive {
        Drive {
            command_delay: 0.17,
            motor_lag: 0.25,
            speed_gain: 0.85,
            turn_gain: 1.1,
            stall_speed: 0.0,
            acceleration: UNLIMITED,
            braking: UNLIMITED,
            turn_acceleration: UNLIMITED,
            ..Config::of("minicar").drive
        }
    }

    #[test]
    fn the_delay_the_lag_and_the_gains_are_found() {
        let motors = fit(true_drive(), &commands());
        let found = motors.fit.value.drive;
        let errors =
            [found.command_delay - 0.17, found.motor_lag - 0.25, found.speed_gain - 0.85, found.turn_gain - 1.1];
        assert!(errors.iter().all(|error| error.abs() < 0.01) && motors.explained() > 0.99, "{found:?}");
    }

    #[test]
    fn a_robot_that_obeyed_other_commands_is_not_explained() {
        let other = |step: f64| Stamped::new(0.7 * step, Twist::new(0.3 * (1.7 * step).cos(), (0.9 * step).sin()));
        let motors = fit(true_drive(), &(0..56).map(f64::from).map(other).collect::<Vec<_>>());
        assert!(motors.explained() < 0.4, "{}", motors.explained());
    }
}
