//! Dead reckoning by gyro and wheels, with a memory, so that a late scan or frame can be put where it was taken.

use super::heading::Heading;
use crate::config::Config;
use crate::robot::hardware::Drive;
use crate::robot::trajectory::Trajectory;
use crate::robot::{Command, Observation, Odometry, Pose, Prediction, Stamped, Twist, wrap_angle};

/// Seconds of poses that are kept.
const MEMORY: f64 = 3.0;
/// The robot is taken to go on as it was for at most this many seconds.
const MAX_EXTRAPOLATION: f64 = 1.0;
/// Odometry is carried on to the tick for at most this many seconds. What is older has stalled.
const MAX_ODOMETRY_AGE: f64 = 0.2;

/// Poses are in a frame of its own, which starts at the robot and drifts.
#[derive(Debug, Clone)]
pub struct DeadReckoning {
    pub heading: Heading,
    drive: Drive,
    history: Trajectory,
    /// At the last tick.
    latest: Option<Stamped<Pose>>,
    odometry: Option<Odometry>,
    /// The metres and radians by which the odometry was carried on to the last tick.
    carried_distance: f64,
    carried_turn: f64,
    has_gyro: bool,
    commanded: Twist,
    /// Over the last tick.
    pub velocity: Twist,
    /// That of the last observation.
    prediction: Option<Prediction>,
}

impl DeadReckoning {
    pub fn new(config: &Config) -> Self {
        Self {
            heading: Heading::new(config.gyro),
            drive: config.drive,
            history: Trajectory::default(),
            latest: None,
            odometry: None,
            carried_distance: 0.0,
            carried_turn: 0.0,
            has_gyro: false,
            commanded: Twist::ZERO,
            velocity: Twist::ZERO,
            prediction: None,
        }
    }

    pub fn has_odometry(&self) -> bool {
        self.odometry.is_some()
    }

    pub fn has_gyro(&self) -> bool {
        self.has_gyro
    }

    pub fn senses_turns(&self) -> bool {
        self.has_gyro || self.has_odometry()
    }

    pub fn prediction(&self) -> Prediction {
        self.prediction.unwrap_or_default()
    }

    /// The pose at which a new command will find the robot. Controllers steer by this, and not by the present one.
    pub fn pose_ahead(&self) -> Pose {
        self.prediction.map_or(self.pose(), |prediction| self.pose().compose(&prediction.pose()))
    }

    /// The motion from a new scan to that pose which a controller that steers by scans alone knows nothing of.
    pub fn unseen_motion(&self) -> Pose {
        let Some((now, prediction)) = self.latest.zip(self.prediction) else { return Pose::default() };
        self.pose_at(now.t - prediction.scan_latency.max(0.0)).relative(&self.pose_ahead())
    }

    /// The velocity there.
    pub fn velocity_ahead(&self) -> Twist {
        self.prediction.map_or(self.velocity, |prediction| prediction.twist())
    }

    /// The heading there, not wrapped.
    pub fn heading_ahead(&self) -> f64 {
        self.heading.angle + self.carried_turn + self.prediction().pose().yaw
    }

    /// Tells it what the robot was asked to do, which stands in for the sensors that a robot lacks.
    pub fn expect(&mut self, command: &Command) {
        self.commanded = command.twist();
    }

    /// The velocity of a robot that has obeyed its command for `elapsed` seconds more.
    fn expected_velocity(&self, elapsed: f64) -> Twist {
        let approach = |now: f64, wanted: f64, maximum: f64| now + (wanted - now).clamp(-maximum, maximum);
        Twist {
            linear: approach(self.velocity.linear, self.commanded.linear, self.drive.acceleration * elapsed),
            lateral: approach(self.velocity.lateral, self.commanded.lateral, self.drive.acceleration * elapsed),
            angular: approach(self.velocity.angular, self.commanded.angular, self.drive.turn_acceleration * elapsed),
        }
    }

    pub fn update(&mut self, observation: &Observation) {
        let elapsed = self.latest.map_or(0.0, |last| (observation.t - last.t).max(0.0));
        self.prediction = observation.prediction;
        let expected = self.prediction.map_or_else(|| self.expected_velocity(elapsed), |told| told.present_twist());
        self.update_expecting(observation, expected);
    }

    /// The `expected` velocity over the last tick stands in for the sensors that a robot lacks.
    pub fn update_expecting(&mut self, observation: &Observation, expected: Twist) {
        let last = self.latest.unwrap_or(Stamped::new(observation.t, Pose::default()));
        let elapsed = (observation.t - last.t).max(0.0);
        let earlier_angle = self.heading.angle;
        self.heading.update(observation);
        self.has_gyro |= !observation.imu.is_empty();
        let earlier = self.odometry;
        self.odometry = observation.odom.or(earlier);

        let mut speed = expected.linear;
        let mut distance = speed * elapsed;
        if let Some((earlier, now)) = earlier.zip(self.odometry) {
            let step = earlier.pose().relative(&now.pose());
            distance = step.position().norm().copysign(step.x);
            speed = if now.t > earlier.t { distance / (now.t - earlier.t) } else { self.velocity.linear };
        }
        let mut turn = if !self.senses_turns() {
            expected.angular * elapsed
        } else if self.has_gyro && (self.heading.is_calibrating() || self.heading.angle == 0.0) {
            // The heading starts again from 0 when the gyro's bias becomes known.
            0.0
        } else {
            self.heading.angle - earlier_angle
        };
        if let Some(odometry) = self.odometry {
            let since = odometry.twist().scaled((observation.t - odometry.t).clamp(0.0, MAX_ODOMETRY_AGE));
            let turn_since = if self.has_gyro { 0.0 } else { since.angular };
            if earlier.is_some() {
                distance += since.linear - self.carried_distance;
                turn += turn_since - self.carried_turn;
            }
            self.carried_distance = since.linear;
            self.carried_turn = turn_since;
        }
        if elapsed > 0.0 {
            self.velocity = Twist::new(speed, turn / elapsed);
        }

        let now = Stamped::new(last.t + elapsed, last.value.advanced(distance, turn));
        self.latest = Some(now);
        self.history.push(now.t, now.value);
        self.history.keep_last(MEMORY);
    }

    pub fn pose(&self) -> Pose {
        self.latest.map_or(Pose::default(), |last| last.value)
    }

    /// The mean velocity over a tenth of a second about time `t`.
    pub fn velocity_at(&self, t: f64) -> Twist {
        const SPAN: f64 = 0.1;
        let step = self.pose_at(t - SPAN / 2.0).relative(&self.pose_at(t + SPAN / 2.0));
        Twist::new(step.x, wrap_angle(step.yaw)).scaled(1.0 / SPAN)
    }

    /// The pose at time `t`. After the last tick, the robot is taken to go on as it was.
    pub fn pose_at(&self, t: f64) -> Pose {
        match self.latest {
            Some(last) if t >= last.t => last.value.after(self.velocity, (t - last.t).min(MAX_EXTRAPOLATION)),
            _ => self.history.at(t).wrapped(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn odometry_that_is_slower_than_the_ticks_gives_the_pose_at_each_tick() {
        let twist = Twist::new(0.4, 1.5);
        let mut reckoning = DeadReckoning::new(&Config::of("fenrir"));
        for t in (0..40).map(|tick| f64::from(tick) / 20.0) {
            let stamp = (t * 7.0).floor() / 7.0;
            let odometry = Odometry::new(stamp, Pose::default().after(twist, stamp), twist.linear, twist.angular);
            reckoning.update(&Observation { odom: Some(odometry), ..Observation::at(t) });
            let error = Pose::default().after(twist, t).relative(&reckoning.pose());
            assert!(error.position().norm() < 2e-3 && error.yaw.abs() < 1e-9, "{error:?} at {t}");
        }
    }
}
