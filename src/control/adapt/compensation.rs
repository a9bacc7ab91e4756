//! One tick of drive compensation: what the controller is told, and what the wheels are told.

use super::learner::DriveLearner;
use super::markers::MarkerTimer;
use super::motion_sensors::MotionSensors;
use super::motors::{Motors, feasible_fraction};
use super::scans::ScanTimer;
use crate::config::{AdaptSettings, Config};
use crate::estimate::reckoning::DeadReckoning;
use crate::robot::hardware::Drive;
use crate::robot::{Command, DriveResponse, Observation, Odometry, Prediction, Twist};

/// The lag of the reference model, the robot that controllers are written for.
const REFERENCE_LAG: f64 = 0.06;
/// The push against a disturbance is at most this fraction of the setpoint.
const MAX_CORRECTION: f64 = 0.5;
/// The model's relative error is ordinary up to this, and each part more slows the robot by this many parts.
const ORDINARY_ERROR: f64 = 0.12;
const SLOWING_PER_ERROR: f64 = 2.5;
/// For at most this many seconds of driving, each second of uncertainty in the scans' times slows it by this many parts.
const START_UP_TIME: f64 = 5.0;
const SLOWING_PER_TIME_ERROR: f64 = 10.0;
/// The speed scale changes by at most this much in a second.
const SPEED_SCALE_RATE: f64 = 1.0;

/// A drive with the accelerations of `drive`, and none of its flaws.
fn reference_model(drive: &Drive) -> Drive {
    Drive {
        motor_lag: drive.motor_lag.min(REFERENCE_LAG),
        command_delay: 0.0,
        stall_speed: 0.0,
        friction_loss: 0.0,
        wheel_speed_step: 0.0,
        speed_gain: 1.0,
        turn_gain: 1.0,
        yaw_drift: 0.0,
        ..*drive
    }
}

pub struct DriveCompensation {
    settings: AdaptSettings,
    profile: Drive,
    pub t: f64,
    elapsed: f64,
    reckoning: DeadReckoning,
    motion_sensors: MotionSensors,
    scans: ScanTimer,
    markers: MarkerTimer,
    learner: DriveLearner,
    motors: Motors,
    /// The last setpoint within the limits, and what the reference model makes of those.
    limited_setpoint: Twist,
    reference: DriveResponse,
    /// The fraction of the top speed and turn rate that is allowed.
    speed_scale: f64,
    moved_for: f64,
}

impl DriveCompensation {
    pub fn new(config: &Config, t: f64) -> Self {
        Self {
            settings: config.adapt,
            profile: config.drive,
            t,
            elapsed: 0.0,
            reckoning: DeadReckoning::new(config),
            motion_sensors: MotionSensors::default(),
            scans: ScanTimer::new(config),
            markers: MarkerTimer::new(config),
            learner: DriveLearner::new(config.drive, &config.adapt, t),
            motors: Motors::default(),
            limited_setpoint: Twist::ZERO,
            reference: DriveResponse::at_rest(reference_model(&config.drive), t),
            speed_scale: 1.0,
            moved_for: 0.0,
        }
    }

    /// The twist over the last tick, by the model and its recent error.
    fn modelled_velocity(&self) -> Twist {
        if self.elapsed == 0.0 {
            return self.reckoning.velocity;
        }
        let modelled = self.learner.response.delayed_twist(self.t - self.elapsed, self.t);
        modelled + self.learner.disturbance(self.profile.kinematics().fastest_wheel(modelled))
    }

    fn advance(&mut self, t: f64) {
        self.learner.advance(t);
        self.reference.hold(self.limited_setpoint, t);
    }

    /// Learns from `observation`, puts its stamps right and adds the prediction.
    pub fn observe(&mut self, observation: &mut Observation) {
        let t = observation.t;
        self.elapsed = t - std::mem::replace(&mut self.t, t);
        for command_override in observation.overrides.iter().filter(|command_override| command_override.t < t) {
            let sent = Twist::new(command_override.v, command_override.w);
            self.advance(command_override.t);
            self.learner.send(command_override.t, sent);
            self.limited_setpoint = self.learner.drive().steady_twist(sent);
        }
        self.advance(t);
        self.reference.shorten(1);
        self.reckoning.update_expecting(observation, self.modelled_velocity());

        // A robot that pushes against its dock tells nothing of its drive.
        let is_measuring = self.learner.is_measuring(t) && !observation.docked;
        let sensed = self.motion_sensors.measure(observation, &self.reckoning, self.profile.track);
        sensed.filter(|_| is_measuring).for_each(|measurement| self.learner.measure(measurement));
        if let Some(scan) = observation.scan.as_ref().filter(|scan| !scan.ranges.is_empty()) {
            let before = self.scans.latency.estimate().latency;
            let (taken, measurements) = self.scans.update(scan, observation, &self.reckoning, is_measuring);
            self.learner.shift_scans(self.scans.latency.estimate().latency - before);
            measurements.into_iter().for_each(|measurement| self.learner.measure(measurement));
            observation.scan.iter_mut().for_each(|scan| scan.t = taken.min(t.max(scan.t)));
        }
        if let Some(frame) = &mut observation.markers {
            frame.t = self.markers.update(frame, &self.reckoning).min(t.max(frame.t));
        }
        self.learner.learn(t);
        self.reference.drive = reference_model(self.learner.drive());
        observation.prediction = Some(self.prediction());
    }

    /// What has been learnt, to plot.
    pub fn values(&self) -> [(&'static str, f64); 4] {
        [
            ("lead", self.lead()),
            ("friction_loss", self.learner.drive().friction_loss),
            ("scan_lateness", self.scans.latency.estimate().latency),
            ("pace", self.speed_scale),
        ]
    }

    /// What stands in for the odometry of a robot that has none.
    pub fn odometry(&self) -> Option<Odometry> {
        let Twist { linear, angular, .. } = self.reckoning.velocity;
        (!self.reckoning.has_odometry()).then(|| Odometry::new(self.t, self.reckoning.pose(), linear, angular))
    }

    /// By how many seconds the robot trails the reference model.
    fn lead(&self) -> f64 {
        let drive = self.learner.drive();
        drive.command_delay + drive.motor_lag - self.reference.drive.motor_lag
    }

    /// A Smith predictor (Smith 1957): where the reference model would be if it came to rest where this robot will.
    fn prediction(&self) -> Prediction {
        let response = &self.learner.response;
        let extra = self.learner.disturbance(self.profile.kinematics().fastest_wheel(response.twist));
        let slow = response.run_out(response.twist + extra);
        let fast = self.reference.run_out(self.reference.twist);
        let pose = response.in_flight(extra).after(slow - fast, 1.0);
        let is_obeyed = self.learner.is_obeyed();
        let twist = if is_obeyed { self.reference.recent_twist() } else { self.reckoning.velocity };
        Prediction {
            lead: self.lead(),
            pose: if is_obeyed { pose.into() } else { [0.0; 3] },
            v: twist.linear,
            w: twist.angular,
            v_now: self.reckoning.velocity.linear,
            w_now: self.reckoning.velocity.angular,
            braking: response.drive.braking.min(self.profile.braking),
            scan_latency: self.scans.latency.estimate().latency,
            scan_latency_sd: self.scans.latency.deviation,
            marker_latency: self.markers.latency.estimate().latency,
            marker_latency_sd: self.markers.latency.deviation,
        }
    }

    /// Less for a robot that drives blind for longer, is harder to predict or brakes worse than its profile says.
    fn wanted_speed_scale(&self) -> f64 {
        if !self.learner.is_obeyed() {
            return 1.0;
        }
        let AdaptSettings { harmless_delay, halving_delay, min_speed_scale, .. } = self.settings;
        let blind = self.lead() + self.scans.latency.estimate().latency.max(0.0);
        let by_delay = (blind - harmless_delay).max(0.0) / halving_delay;
        let by_error = SLOWING_PER_ERROR * (self.learner.relative_error() - ORDINARY_ERROR).max(0.0);
        // With no odometry, only the first turn tells a late scan from a robot that has not yet moved.
        let is_starting_up = !self.reckoning.has_odometry() && self.moved_for < START_UP_TIME;
        let by_time_error = if is_starting_up { SLOWING_PER_TIME_ERROR * self.scans.latency.deviation } else { 0.0 };
        (1.0 / (1.0 + by_delay + by_error + by_time_error)).max(min_speed_scale)
    }

    /// A sluggish drive that is asked for a step overtakes the reference model, whose accelerations are limited.
    fn ramped(&self, setpoint: Twist) -> Twist {
        if self.learner.drive().motor_lag < 2.0 * REFERENCE_LAG {
            return setpoint;
        }
        let time = REFERENCE_LAG + self.elapsed / 2.0;
        let ramp = |setpoint: f64, now: f64, acceleration: f64| {
            let maximum = (now * setpoint.signum()).max(0.0) + acceleration * time;
            setpoint.clamp(-maximum, maximum)
        };
        Twist {
            linear: ramp(setpoint.linear, self.reference.twist.linear, self.profile.acceleration),
            lateral: ramp(setpoint.lateral, self.reference.twist.lateral, self.profile.acceleration),
            angular: ramp(setpoint.angular, self.reference.twist.angular, self.profile.turn_acceleration),
        }
    }

    /// Turns the controller's setpoint into the command for the wheels.
    pub fn command(&mut self, setpoint: Command) -> Command {
        let max_change = SPEED_SCALE_RATE * self.elapsed;
        self.speed_scale += (self.wanted_speed_scale() - self.speed_scale).clamp(-max_change, max_change);
        let drive = *self.learner.drive();
        let twist = drive.kinematics().limit(setpoint.twist());
        let usage = (twist.linear.abs() / drive.top_speed).max(twist.angular.abs() / drive.top_turn_rate);
        self.limited_setpoint =
            self.ramped(twist.scaled((self.speed_scale / usage).min(feasible_fraction(twist, &drive))));
        self.moved_for += if self.limited_setpoint == Twist::ZERO { 0.0 } else { self.elapsed };
        let correction =
            self.learner.disturbance(MAX_CORRECTION * drive.kinematics().fastest_wheel(self.limited_setpoint));
        let Twist { linear: v, angular: w, .. } = self.motors.command(self.limited_setpoint - correction, &drive);
        self.learner.send(self.t, Twist::new(v, w));
        Command { v, w, deadband: drive.deadband(), ..setpoint }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::robot::{CommandOverride, Pose};

    /// The fastest command to a flawless robot whose setpoint is 0.2 m/s throughout, and which is held from 8 s to 11 s.
    fn fastest_command(is_told: bool) -> f64 {
        const TICK: f64 = 0.05;
        let config = Config::of("leela");
        let mut compensation = DriveCompensation::new(&config, 0.0);
        let mut robot = DriveResponse::at_rest(config.drive, 0.0);
        let mut pose = Pose::default();
        let mut overrides = Vec::new();
        let mut fastest: f64 = 0.0;
        for t in (0..300).map(|tick| f64::from(tick) * TICK) {
            let odom = Some(Odometry::new(t, pose, robot.twist.linear, 0.0));
            compensation.observe(&mut Observation {
                odom,
                overrides: std::mem::take(&mut overrides),
                ..Observation::at(t)
            });
            let command = compensation.command(Command::drive(0.2, 0.0, ""));
            fastest = fastest.max(command.v);
            let is_held = (8.0..11.0).contains(&t);
            if is_held && is_told {
                overrides.push(CommandOverride { t, v: 0.0, w: 0.0 });
            }
            robot.hold(if is_held { Twist::ZERO } else { command.twist() }, t + TICK);
            pose = pose.after(robot.delayed_twist(t, t + TICK), TICK);
        }
        fastest
    }

    #[test]
    fn a_stop_by_the_guard_is_not_taken_for_friction() {
        let [told, untold] = [true, false].map(fastest_command);
        assert!(told < 0.205 && untold > 0.25, "{told} and {untold}");
    }
}
