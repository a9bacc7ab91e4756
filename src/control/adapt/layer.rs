//! One tick of the layer: what the controller is told, and what the wheels are told.

use super::learner::DriveLearner;
use super::markers::MarkerTimer;
use super::motors::{Motors, feasible_share};
use super::scans::ScanTimer;
use super::senses::Senses;
use crate::config::{AdaptSettings, Config};
use crate::estimate::reckoning::DeadReckoning;
use crate::robot::hardware::Drive;
use crate::robot::{Command, DriveResponse, Forecast, Observation, Odometry, Twist};

/// The lag of the robot that controllers are written for.
const BRISK_LAG: f64 = 0.06;
/// The push against a disturbance is at most this share of the wish.
const MOST_CORRECTION: f64 = 0.5;
/// The model's relative error is ordinary up to this, and each part more slows the robot by this many parts.
const ORDINARY_ERROR: f64 = 0.12;
const SLOWING_PER_ERROR: f64 = 2.5;
/// For at most this many seconds of driving, each second of doubt about the scans' times slows it by this many parts.
const GROPING_TIME: f64 = 5.0;
const SLOWING_PER_DOUBT: f64 = 10.0;
/// The pace changes by at most this much in a second.
const PACE_RATE: f64 = 1.0;

/// A drive with the accelerations of `drive`, and none of its flaws.
fn brisk(drive: &Drive) -> Drive {
    Drive {
        motor_lag: drive.motor_lag.min(BRISK_LAG),
        command_delay: 0.0,
        stall_speed: 0.0,
        friction_loss: 0.0,
        wheel_speed_step: 0.0,
        speed_gain: 1.0,
        turn_gain: 1.0,
        veer: 0.0,
        ..*drive
    }
}

pub struct Layer {
    settings: AdaptSettings,
    profile: Drive,
    pub t: f64,
    elapsed: f64,
    reckoning: DeadReckoning,
    senses: Senses,
    scans: ScanTimer,
    markers: MarkerTimer,
    learner: DriveLearner,
    motors: Motors,
    /// The last wish, as far as it was granted, and what a brisk drive makes of those.
    granted: Twist,
    ideal: DriveResponse,
    /// The share of the top speed and turn rate that is allowed.
    pace: f64,
    moved_for: f64,
}

impl Layer {
    pub fn new(config: &Config, t: f64) -> Self {
        Self {
            settings: config.adapt,
            profile: config.drive,
            t,
            elapsed: 0.0,
            reckoning: DeadReckoning::new(config),
            senses: Senses::default(),
            scans: ScanTimer::new(config),
            markers: MarkerTimer::new(config),
            learner: DriveLearner::new(config.drive, &config.adapt, t),
            motors: Motors::default(),
            granted: Twist::ZERO,
            ideal: DriveResponse::at_rest(brisk(&config.drive), t),
            pace: 1.0,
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
        self.ideal.hold(self.granted, t);
    }

    /// Learns from `observation`, puts its stamps right and adds the forecast.
    pub fn observe(&mut self, observation: &mut Observation) {
        let t = observation.t;
        self.elapsed = t - std::mem::replace(&mut self.t, t);
        for overruling in observation.overruled.iter().filter(|overruling| overruling.t < t) {
            let sent = Twist::new(overruling.v, overruling.w);
            self.advance(overruling.t);
            self.learner.send(overruling.t, sent);
            self.granted = self.learner.drive().steady_twist(sent);
        }
        self.advance(t);
        self.ideal.shorten(1);
        self.reckoning.update_expecting(observation, self.modelled_velocity());

        // A robot that pushes against its dock tells nothing of its drive.
        let is_listening = self.learner.is_listening(t) && !observation.docked;
        let sensed = self.senses.measure(observation, &self.reckoning, self.profile.track);
        sensed.filter(|_| is_listening).for_each(|measurement| self.learner.measure(measurement));
        if let Some(scan) = observation.scan.as_ref().filter(|scan| !scan.ranges.is_empty()) {
            let before = self.scans.lateness.estimate().lateness;
            let (taken, measurements) = self.scans.update(scan, observation, &self.reckoning, is_listening);
            self.learner.shift_scans(self.scans.lateness.estimate().lateness - before);
            measurements.into_iter().for_each(|measurement| self.learner.measure(measurement));
            observation.scan.iter_mut().for_each(|scan| scan.t = taken.min(t.max(scan.t)));
        }
        if let Some(frame) = &mut observation.markers {
            frame.t = self.markers.update(frame, &self.reckoning).min(t.max(frame.t));
        }
        self.learner.learn(t);
        self.ideal.drive = brisk(self.learner.drive());
        observation.forecast = Some(self.forecast());
    }

    /// What has been learnt, to plot.
    pub fn values(&self) -> [(&'static str, f64); 4] {
        [
            ("lead", self.lead()),
            ("friction_loss", self.learner.drive().friction_loss),
            ("scan_lateness", self.scans.lateness.estimate().lateness),
            ("pace", self.pace),
        ]
    }

    /// What stands in for the odometry of a robot that has none.
    pub fn odometry(&self) -> Option<Odometry> {
        let Twist { linear, angular, .. } = self.reckoning.velocity;
        (!self.reckoning.has_odometry()).then(|| Odometry::new(self.t, self.reckoning.pose(), linear, angular))
    }

    /// By how many seconds the robot trails a brisk one.
    fn lead(&self) -> f64 {
        let drive = self.learner.drive();
        drive.command_delay + drive.motor_lag - self.ideal.drive.motor_lag
    }

    /// A Smith predictor (Smith 1957): where a brisk robot would be that comes to rest in the same place as this one.
    fn forecast(&self) -> Forecast {
        let response = &self.learner.response;
        let extra = self.learner.disturbance(self.profile.kinematics().fastest_wheel(response.twist));
        let slow = response.run_out(response.twist + extra);
        let brisk = self.ideal.run_out(self.ideal.twist);
        let pose = response.in_flight(extra).advanced(slow.distance - brisk.distance, slow.turn - brisk.turn);
        let is_obeyed = self.learner.is_obeyed();
        let twist = if is_obeyed { self.ideal.recent_twist() } else { self.reckoning.velocity };
        Forecast {
            lead: self.lead(),
            pose: if is_obeyed { pose.into() } else { [0.0; 3] },
            v: twist.linear,
            w: twist.angular,
            v_now: self.reckoning.velocity.linear,
            w_now: self.reckoning.velocity.angular,
            braking: response.drive.braking.min(self.profile.braking),
            scan_lateness: self.scans.lateness.estimate().lateness,
            scan_lateness_sd: self.scans.lateness.deviation,
            marker_lateness: self.markers.lateness.estimate().lateness,
            marker_lateness_sd: self.markers.lateness.deviation,
        }
    }

    /// Less for a robot that drives blind for longer, is harder to predict or brakes worse than its profile says.
    fn wanted_pace(&self) -> f64 {
        if !self.learner.is_obeyed() {
            return 1.0;
        }
        let AdaptSettings { harmless_delay, halving_delay, least_pace, .. } = self.settings;
        let blind = self.lead() + self.scans.lateness.estimate().lateness.max(0.0);
        let by_delay = (blind - harmless_delay).max(0.0) / halving_delay;
        let by_error = SLOWING_PER_ERROR * (self.learner.relative_error() - ORDINARY_ERROR).max(0.0);
        // With no odometry, only the first turn tells a late scan from a robot that has not yet moved.
        let is_groping = !self.reckoning.has_odometry() && self.moved_for < GROPING_TIME;
        let by_doubt = if is_groping { SLOWING_PER_DOUBT * self.scans.lateness.deviation } else { 0.0 };
        (1.0 / (1.0 + by_delay + by_error + by_doubt)).max(least_pace)
    }

    /// A sluggish drive that is asked for a step overtakes the brisk one, whose accelerations are limited.
    fn ramped(&self, wish: Twist) -> Twist {
        if self.learner.drive().motor_lag < 2.0 * BRISK_LAG {
            return wish;
        }
        let time = BRISK_LAG + self.elapsed / 2.0;
        let ramp = |wish: f64, now: f64, acceleration: f64| {
            let most = (now * wish.signum()).max(0.0) + acceleration * time;
            wish.clamp(-most, most)
        };
        Twist {
            linear: ramp(wish.linear, self.ideal.twist.linear, self.profile.acceleration),
            lateral: ramp(wish.lateral, self.ideal.twist.lateral, self.profile.acceleration),
            angular: ramp(wish.angular, self.ideal.twist.angular, self.profile.turn_acceleration),
        }
    }

    /// Turns the controller's wish into the command for the wheels.
    pub fn command(&mut self, wish: Command) -> Command {
        let most_change = PACE_RATE * self.elapsed;
        self.pace += (self.wanted_pace() - self.pace).clamp(-most_change, most_change);
        let drive = *self.learner.drive();
        let twist = drive.kinematics().limit(wish.twist());
        let usage = (twist.linear.abs() / drive.top_speed).max(twist.angular.abs() / drive.top_turn_rate);
        self.granted = self.ramped(twist.scaled((self.pace / usage).min(feasible_share(twist, &drive))));
        self.moved_for += if self.granted == Twist::ZERO { 0.0 } else { self.elapsed };
        let correction = self.learner.disturbance(MOST_CORRECTION * drive.kinematics().fastest_wheel(self.granted));
        let Twist { linear: v, angular: w, .. } = self.motors.command(self.granted - correction, &drive);
        self.learner.send(self.t, Twist::new(v, w));
        Command { v, w, deadband: drive.deadband(), ..wish }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::robot::{Overruling, Pose};

    /// The fastest command to a flawless robot that wishes 0.2 m/s throughout, and is held from 8 s to 11 s.
    fn fastest_command(is_told: bool) -> f64 {
        const TICK: f64 = 0.05;
        let config = Config::of("leela");
        let mut layer = Layer::new(&config, 0.0);
        let mut robot = DriveResponse::at_rest(config.drive, 0.0);
        let mut pose = Pose::default();
        let mut overruled = Vec::new();
        let mut fastest: f64 = 0.0;
        for t in (0..300).map(|tick| f64::from(tick) * TICK) {
            let odom = Some(Odometry::new(t, pose, robot.twist.linear, 0.0));
            layer.observe(&mut Observation { odom, overruled: std::mem::take(&mut overruled), ..Observation::at(t) });
            let command = layer.command(Command::drive(0.2, 0.0, ""));
            fastest = fastest.max(command.v);
            let is_held = (8.0..11.0).contains(&t);
            if is_held && is_told {
                overruled.push(Overruling { t, v: 0.0, w: 0.0 });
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
