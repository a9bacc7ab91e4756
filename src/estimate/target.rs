//! An extended Kalman filter (EKF) for the pose of something that carries markers, in the dead reckoning's frame.
//!
//! There it stands still, so a frame can be used however late it comes, and a loss of sight does no harm.

use super::reckoning::DeadReckoning;
use crate::config::TargetSettings;
use crate::robot::hardware::CameraMount;
use crate::robot::{Point, Pose, SeenMarker, Twist, direction, wrap_angle};
use nalgebra::{Matrix3, Vector3};

/// Measurements this many standard deviations off count for half.
const OUTLIER: f64 = 4.0;
/// After this many markers in a row that are far off, it is the estimate that is wrong.
const MAX_OUTLIERS: u32 = 12;
/// Of x, y and yaw, before the first sighting is weighed.
const FIRST_VARIANCES: Vector3<f64> = Vector3::new(0.04, 0.04, 0.25);
/// With no odometry, the variance of the way driven, in m² for each metre.
const UNSENSED_DRIFT: f64 = 0.004;
/// A frame's time is taken to be good to at most this many seconds while its latency is being learnt.
const WORST_TIME_NOISE: f64 = 0.1;
/// The fraction of a sighting's weight in the estimate that is left after the next.
const FADING: f64 = 0.95;

/// The target in the reckoning's frame.
#[derive(Debug, Clone, Copy)]
struct Estimate {
    target: Pose,
    /// Of x, y and yaw.
    covariance: Matrix3<f64>,
}

/// The target's frame has x into the markers' face and y to the left, so a robot that faces them squarely has yaw 0.
#[derive(Debug, Clone)]
pub struct TargetEkf {
    settings: TargetSettings,
    /// In body axes.
    camera: Point,
    estimate: Option<Estimate>,
    /// Where the robot was when the drift was last added.
    robot: Pose,
    outliers: u32,
    /// The latency that the frames so far were taken to have, and how fast the robot lately moved in them.
    latency: f64,
    peak_velocity: Twist,
    /// The time of the last frame that showed it.
    pub seen_at: f64,
}

impl TargetEkf {
    pub fn new(settings: TargetSettings, camera: &CameraMount) -> Self {
        Self {
            settings,
            camera: camera.position(),
            estimate: None,
            robot: Pose::default(),
            outliers: 0,
            latency: 0.0,
            peak_velocity: Twist::ZERO,
            seen_at: f64::NEG_INFINITY,
        }
    }

    pub fn forget(&mut self) {
        self.estimate = None;
        self.outliers = 0;
    }

    /// A reckoned pose of the body, in the target's frame.
    pub fn locate(&self, reckoned: &Pose) -> Option<Pose> {
        self.estimate.map(|estimate| estimate.target.relative(reckoned))
    }

    /// The standard deviation of the target's heading.
    pub fn heading_deviation(&self) -> f64 {
        self.estimate.map_or(f64::INFINITY, |estimate| estimate.covariance[(2, 2)].sqrt())
    }

    /// Grows the uncertainty by what the robot may have drifted since the last call.
    fn add_drift(&mut self, robot: Pose, reckoning: &DeadReckoning) {
        // Another latency would have put the earlier frames elsewhere.
        let latency = reckoning.prediction().marker_latency;
        let misplaced = self.peak_velocity.scaled((latency - std::mem::replace(&mut self.latency, latency)).abs());
        let step = std::mem::replace(&mut self.robot, robot).relative(&robot);
        let Some(Estimate { target, covariance }) = &mut self.estimate else { return };
        let distance = step.position().norm();
        let drift = self.settings.drift;
        // An error of the robot's heading swings the target round the robot.
        let swing = Vector3::new(robot.y - target.y, target.x - robot.x, 1.0)
            * (drift * (step.yaw.abs() + distance) + 3e-4 + misplaced.angular);
        let shift = (2.0 * drift * distance + 1e-4).powi(2);
        *covariance += swing * swing.transpose() + Matrix3::from_diagonal(&Vector3::new(shift, shift, 0.0));
        let ahead = direction(robot.yaw).push(0.0);
        let unsensed = if reckoning.has_odometry() { 0.0 } else { UNSENSED_DRIFT * distance };
        *covariance += ahead * ahead.transpose() * (unsensed + misplaced.linear.powi(2));
    }

    /// One scalar measurement. Gives how many standard deviations it was off.
    fn correct(&mut self, jacobian: Vector3<f64>, error: f64, noise: f64) -> f64 {
        let Some(Estimate { target, covariance }) = &mut self.estimate else { return 0.0 };
        let cross_covariance = *covariance * jacobian;
        let mahalanobis_distance = error.abs() / (jacobian.dot(&cross_covariance) + noise * noise).sqrt();
        let gain = cross_covariance
            / (jacobian.dot(&cross_covariance) + noise * noise)
            / (1.0 + (mahalanobis_distance / OUTLIER).powi(4));
        *target =
            Pose::new(target.x + gain.x * error, target.y + gain.y * error, wrap_angle(target.yaw + gain.z * error));
        *covariance -= gain * cross_covariance.transpose();
        mahalanobis_distance
    }

    /// Takes in a marker of the frame taken at `t`. It sits `left` of the target's origin.
    pub fn see(&mut self, marker: &SeenMarker, left: f64, t: f64, reckoning: &DeadReckoning) {
        let robot = reckoning.pose_at(t);
        let settings = self.settings;
        self.add_drift(robot, reckoning);
        let position = robot.apply(marker.floor_position());
        let facing = robot.yaw + (-marker.normal[1]).atan2(-marker.normal[0]);
        let sight = position - robot.apply(self.camera);
        let Some(along) = sight.try_normalize(1e-3) else { return };
        self.seen_at = t;
        if self.estimate.is_none() || self.outliers > MAX_OUTLIERS {
            let first = Pose::new(position.x, position.y, facing).compose(&Pose::new(0.0, -left, 0.0));
            self.estimate = Some(Estimate { target: first, covariance: Matrix3::from_diagonal(&FIRST_VARIANCES) });
            self.outliers = 0;
        }
        let distance = sight.norm();
        let Twist { linear: speed, angular: turn_rate, .. } = reckoning.velocity_at(t);
        let faded = self.peak_velocity.scaled(FADING);
        self.peak_velocity = Twist::new(faded.linear.max(speed.abs()), faded.angular.max(turn_rate.abs()));
        let time_noise = settings.time_noise.max(reckoning.prediction().marker_latency_sd.min(WORST_TIME_NOISE));
        let noises = [
            0.002 + settings.range_noise * distance * distance + time_noise * speed.abs(),
            0.001 + distance * (settings.bearing_noise + time_noise * turn_rate.abs()),
        ];
        let mut mahalanobis_distance: f64 = 0.0;
        for (direction, noise) in [along, Point::new(-along.y, along.x)].into_iter().zip(noises) {
            let Some(Estimate { target, .. }) = self.estimate else { return };
            let arm = target.apply(Point::new(0.0, left)) - target.position();
            let error = direction.dot(&(position - target.position() - arm));
            mahalanobis_distance =
                mahalanobis_distance.max(self.correct(direction.push(arm.perp(&direction)), error, noise));
        }
        self.outliers = if mahalanobis_distance > OUTLIER { self.outliers + 1 } else { 0 };
        self.see_heading(facing, settings.facing_noise);
    }

    /// Takes in a measurement of the target's heading in the reckoning's frame.
    pub fn see_heading(&mut self, heading: f64, noise: f64) {
        let error = self.estimate.map_or(0.0, |estimate| wrap_angle(heading - estimate.target.yaw));
        self.correct(Vector3::z(), error, noise);
    }
}
