//! What stands between any controller and the wheels: fresh sensors, the profile's limits, and the brake.

use super::brake::Brake;
use crate::config::{Config, GuardSettings};
use crate::robot::hardware::Drive;
use crate::robot::{Command, Markers, Odometry, Pose, Scan, Stamped, Twist};

/// A pose is carried on at its speed for at most this many seconds.
const MAX_EXTRAPOLATION: f64 = 1.0;

/// A command that passes a limit by less was meant to be at it.
const ROUNDING: f64 = 1e-6;

/// Why the wheels did not get what the controller asked for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Intervention {
    StaleLidar,
    BlindLidar,
    StaleOdometry,
    StaleImu,
    StaleArm,
    NoLink,
    SlowController,
    Obstacle,
    SpeedLimit,
    Person,
    Idle,
}

impl Intervention {
    pub fn name(self) -> &'static str {
        match self {
            Self::StaleLidar => "stale_lidar",
            Self::BlindLidar => "blind_lidar",
            Self::StaleOdometry => "stale_odometry",
            Self::StaleImu => "stale_imu",
            Self::StaleArm => "stale_arm",
            Self::NoLink => "no_link",
            Self::SlowController => "slow_controller",
            Self::Obstacle => "obstacle",
            Self::SpeedLimit => "speed_limit",
            Self::Person => "person",
            Self::Idle => "idle",
        }
    }

    pub fn explanation(self) -> &'static str {
        match self {
            Self::StaleLidar => {
                "the newest scan is older than lidar.stale_after (if only its stamps are, --set log.clock=receive)"
            }
            Self::BlindLidar => "almost no beam of the lidar hits anything (guard.least_returns, log.range_unit)",
            Self::StaleOdometry => "the odometry has been silent for guard.sensor_timeout",
            Self::StaleImu => "the IMU has been silent for guard.sensor_timeout",
            Self::StaleArm => "the arm has been silent for guard.sensor_timeout",
            Self::NoLink => "nothing takes the commands (a ROS 1 base must be able to reach this computer's ROS_IP)",
            Self::SlowController => "the controller took longer than guard.answer_time",
            Self::Obstacle => "the body would have hit an obstacle",
            Self::SpeedLimit => "the controller asked for more than drive.top_speed or drive.top_turn_rate",
            Self::Person => "a person is driving",
            Self::Idle => "there is no goal",
        }
    }
}

pub struct Guard {
    settings: GuardSettings,
    drive: Drive,
    stale_after: f64,
    brake: Brake,
    scan_t: f64,
    is_blind: bool,
    odometry: Option<Odometry>,
    /// The sensors that must not fall silent, each with the time of its newest reading.
    heartbeats: Vec<Stamped<Intervention>>,
    /// The last command to the wheels, and where those have led: the pose of a robot with no odometry.
    sent: Stamped<Twist>,
    commanded_pose: Pose,
}

/// Slowing is never held back, and a reversal starts from rest. A ramp through the deadband would swallow short pulses.
fn accelerate(from: f64, to: f64, most: f64, deadband: f64) -> f64 {
    let kept = if from * to > 0.0 { from.abs() } else { 0.0 };
    let fastest = (kept + most).max(deadband);
    to.clamp(-fastest, fastest)
}

impl Guard {
    pub fn new(config: &Config) -> Self {
        Self {
            settings: config.guard,
            drive: config.drive,
            stale_after: config.lidar.stale_after,
            brake: Brake::new(config),
            scan_t: f64::NEG_INFINITY,
            is_blind: false,
            odometry: None,
            heartbeats: Vec::new(),
            sent: Stamped::default(),
            commanded_pose: Pose::default(),
        }
    }

    /// Notes a reading at `t` of the sensor whose silence is `fault`. From then on the robot needs that sensor.
    pub fn beat(&mut self, fault: Intervention, t: f64) {
        match self.heartbeats.iter_mut().find(|beat| beat.value == fault) {
            Some(beat) => beat.t = t,
            None => self.heartbeats.push(Stamped::new(t, fault)),
        }
    }

    fn pose_at(&self, t: f64) -> Pose {
        let (pose, twist) = match self.odometry {
            Some(odometry) => (odometry.pose(), Stamped::new(odometry.t, odometry.twist())),
            None => (self.commanded_pose, self.sent),
        };
        pose.after(twist.value, (t - twist.t).clamp(-MAX_EXTRAPOLATION, MAX_EXTRAPOLATION))
    }

    pub fn add_odometry(&mut self, odometry: Odometry) {
        self.beat(Intervention::StaleOdometry, odometry.t);
        self.odometry = Some(odometry);
    }

    pub fn add_scan(&mut self, scan: &Scan) {
        self.scan_t = scan.t;
        let returns = scan.hits().count() as f64;
        self.is_blind = scan.ranges.is_empty() || returns < self.settings.least_returns * scan.ranges.len() as f64;
        if !self.is_blind {
            self.brake.add_scan(scan, &self.pose_at(scan.t));
        }
    }

    pub fn add_markers(&mut self, markers: &Markers) {
        self.brake.add_markers(markers, &self.pose_at(markers.t));
    }

    /// Why the sensors cannot be driven by at time `t`.
    pub fn fault(&self, t: f64) -> Option<Intervention> {
        if t - self.scan_t > self.stale_after {
            return Some(Intervention::StaleLidar);
        }
        let silent = self.heartbeats.iter().find(|beat| t - beat.t > self.settings.sensor_timeout);
        self.is_blind.then_some(Intervention::BlindLidar).or(silent.map(|beat| beat.value))
    }

    /// For how many seconds after `t` the last command may hold if no reading comes.
    pub fn time_left(&self, t: f64) -> f64 {
        let silences = self.heartbeats.iter().map(|beat| beat.t + self.settings.sensor_timeout);
        let until = silences.fold(self.scan_t + self.stale_after, f64::min);
        if self.sent.value == Twist::ZERO { f64::INFINITY } else { (until - t).max(0.0) }
    }

    /// As much of `command` as is allowed at time `t`. The ramp of an acceleration counts as no intervention.
    pub fn limit(&self, command: &Command, t: f64) -> (Twist, Option<Intervention>) {
        let wanted = command.twist();
        let within = self.drive.limit(wanted);
        let elapsed = (t - self.sent.t).clamp(0.0, 1.0 / self.drive.tick_rate);
        let deadband = self.drive.deadband().max(command.deadband);
        let turn_deadband = 2.0 * deadband / self.drive.track;
        let last = self.sent.value;
        let ramped = Twist::new(
            accelerate(last.linear, within.linear, self.drive.acceleration * elapsed, deadband),
            accelerate(last.angular, within.angular, self.drive.turn_acceleration * elapsed, turn_deadband),
        );
        let braked = if self.settings.brakes { self.brake.apply(ramped, &self.pose_at(t), t) } else { ramped };
        let excess = (wanted.linear - within.linear).hypot(wanted.angular - within.angular);
        let limited = (excess > ROUNDING).then_some(Intervention::SpeedLimit);
        (braked, (braked != ramped).then_some(Intervention::Obstacle).or(limited))
    }

    pub fn note_sent(&mut self, twist: Twist, t: f64) {
        self.commanded_pose = self.commanded_pose.after(self.sent.value, (t - self.sent.t).min(MAX_EXTRAPOLATION));
        self.sent = Stamped::new(t, twist);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    fn open_floor(t: f64) -> Scan {
        Scan::of_shape(t, |_| 8.0)
    }

    #[test]
    fn each_silent_or_blind_sensor_is_a_fault_until_it_is_back() {
        let mut guard = Guard::new(&Config::of("fenrir"));
        assert_eq!(guard.fault(0.0), Some(Intervention::StaleLidar));
        guard.add_scan(&open_floor(0.0));
        guard.add_odometry(Odometry::default());
        assert_eq!([guard.fault(0.7), guard.fault(0.8)], [None, Some(Intervention::StaleLidar)]);
        guard.add_scan(&Scan::of_shape(1.0, |_| f64::INFINITY));
        assert_eq!(guard.fault(1.0), Some(Intervention::BlindLidar));
        guard.add_scan(&open_floor(1.2));
        assert_eq!(guard.fault(1.2), Some(Intervention::StaleOdometry));
        guard.add_odometry(Odometry { t: 1.2, ..Odometry::default() });
        assert_eq!(guard.fault(1.2), None);
    }

    #[test]
    fn a_pulse_through_the_deadband_is_not_ramped() {
        let guard = Guard::new(&Config::of("minicar"));
        let from_rest = |v, deadband| guard.limit(&Command { deadband, ..Command::drive(v, 0.0, "") }, 1.0).0.linear;
        // 0.5 m/s^2 for a tick of 50 ms.
        assert_eq!(from_rest(0.08, 0.0), 0.025);
        assert_eq!([from_rest(0.08, 0.08), from_rest(-0.3, 0.08)], [0.08, -0.08]);
    }

    proptest! {
        #![proptest_config(crate::seeded_cases(64))]

        #[test]
        fn no_run_of_commands_passes_the_profiles_speeds_or_accelerations(
            asked in prop::collection::vec((-9.0..9.0, -9.0..9.0, 0.001..0.2f64), 1..60),
        ) {
            // Only leela's wheels stall: below 0.02 m/s, which it passes with 15% to spare.
            for (robot, deadband) in [("minicar", 0.0), ("leela", 0.023)] {
                let config = Config::of(robot);
                let drive = config.drive;
                let turn_deadband = 2.0 * deadband / drive.track;
                let mut guard = Guard::new(&config);
                let mut t = 0.0;
                let mut last = Twist::ZERO;
                for &(v, w, elapsed) in &asked {
                    t += elapsed;
                    let (sent, _) = guard.limit(&Command::drive(v, w, ""), t);
                    guard.note_sent(sent, t);
                    prop_assert!(sent.linear.abs() <= drive.top_speed && sent.angular.abs() <= drive.top_turn_rate);
                    let ramped_speed = last.linear.abs() + drive.acceleration * elapsed;
                    let ramped_turn_rate = last.angular.abs() + drive.turn_acceleration * elapsed;
                    prop_assert!(sent.linear.abs() <= ramped_speed.max(deadband) + 1e-9);
                    prop_assert!(sent.angular.abs() <= ramped_turn_rate.max(turn_deadband) + 1e-9);
                    prop_assert!(sent.linear * v >= 0.0 && sent.angular * w >= 0.0);
                    last = sent;
                }
            }
        }
    }
}
