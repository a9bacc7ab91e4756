//! What a drive determines, each with its deviation, and what it leaves open.

use super::camera::{CameraFit, Sighting};
use super::motors::{Known, Motors};
use super::noise::Noise;
use super::readings::Readings;
use super::sensor_fit::SensorFit;
use crate::config::{Config, RobotFitSettings};
use crate::robot::hardware::Drive;
use crate::robot::wrap_angle;
use serde::Serialize;
use std::collections::BTreeMap;

/// With no other sensor's clock, a scan's stamp may be this many seconds from where it is taken to be.
const UNKNOWN_STAMP: f64 = 0.08;
/// Casters and tyres shift a robot by about this many metres as it starts to turn. Only many turns average that out.
const SCRUB: f64 = 0.02;
/// A model that explains less of the motion is not that of the commands which drove the robot.
const MIN_EXPLAINED: f64 = 0.6;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Quantity {
    LidarX,
    LidarY,
    LidarYaw,
    LidarUpsideDown,
    LidarDelay,
    OdometryDistanceScale,
    OdometryTurnScale,
    #[serde(rename = "odometry_veer")]
    OdometryYawDrift,
    GyroScale,
    GyroBias,
    CommandDelay,
    MotorLag,
    StallSpeed,
    SpeedGain,
    TurnGain,
    CameraX,
    CameraY,
    CameraYaw,
    CameraTiltDown,
    CameraDelay,
}

#[derive(Debug, Clone, Copy)]
pub struct Found {
    /// 0 or 1 for a yes or no.
    pub value: f64,
    pub deviation: f64,
}

pub struct Findings {
    pub found: BTreeMap<Quantity, Found>,
    pub sensors: SensorFit,
    /// Also when it explains too little to be believed.
    pub motors: Option<Motors>,
    pub noise: Noise,
    /// The markers' true size over the stated one.
    pub marker_scale: Option<Found>,
    pub(super) known: Known,
    limits: RobotFitSettings,
}

impl Quantity {
    pub const ALL: [Self; 20] = [
        Self::LidarX,
        Self::LidarY,
        Self::LidarYaw,
        Self::LidarUpsideDown,
        Self::LidarDelay,
        Self::OdometryDistanceScale,
        Self::OdometryTurnScale,
        Self::OdometryYawDrift,
        Self::GyroScale,
        Self::GyroBias,
        Self::CommandDelay,
        Self::MotorLag,
        Self::StallSpeed,
        Self::SpeedGain,
        Self::TurnGain,
        Self::CameraX,
        Self::CameraY,
        Self::CameraYaw,
        Self::CameraTiltDown,
        Self::CameraDelay,
    ];

    /// The error that no length of drive averages away, as the models are not exact.
    fn floor(self) -> f64 {
        match self {
            Self::LidarX | Self::LidarY => 0.0007,
            Self::LidarYaw => 0.0005,
            Self::LidarUpsideDown => 0.0,
            Self::LidarDelay => 0.001,
            Self::OdometryDistanceScale | Self::OdometryTurnScale | Self::GyroScale => 0.0005,
            Self::OdometryYawDrift => 0.001,
            Self::GyroBias => 0.00005,
            Self::CommandDelay | Self::MotorLag => 0.004,
            Self::StallSpeed => 0.002,
            Self::SpeedGain | Self::TurnGain => 0.003,
            Self::CameraX | Self::CameraY | Self::CameraYaw | Self::CameraTiltDown | Self::CameraDelay => 0.002,
        }
    }

    /// With a larger deviation it is unknown.
    fn limit(self, value: f64, limits: &RobotFitSettings) -> f64 {
        match self {
            Self::LidarX | Self::LidarY | Self::CameraX | Self::CameraY => limits.position,
            Self::LidarYaw | Self::CameraYaw | Self::CameraTiltDown => limits.angle,
            Self::LidarUpsideDown => f64::MAX,
            Self::LidarDelay | Self::CommandDelay | Self::MotorLag | Self::CameraDelay => limits.time,
            Self::OdometryDistanceScale | Self::OdometryTurnScale | Self::GyroScale => limits.scale * value.abs(),
            Self::SpeedGain | Self::TurnGain => 2.0 * limits.scale * value.abs(),
            Self::OdometryYawDrift => limits.angle,
            Self::GyroBias => limits.gyro_bias.max(value.abs() / 4.0),
            Self::StallSpeed => limits.speed,
        }
    }
}

impl Findings {
    /// `holds_track` is for odometry that is worked out with the profile's track.
    pub fn new(
        sensors: SensorFit,
        readings: &Readings,
        sightings: &[Sighting],
        config: &Config,
        holds_track: bool,
    ) -> Self {
        let known = Known { drive: config.drive, track: holds_track, side_offset: sensors.wheels.is_some() };
        let gyro_scale = sensors.gyro.map_or(1.0, |gyro| gyro.value.scale);
        let mut findings = Self {
            found: BTreeMap::new(),
            motors: Motors::fit(&sensors.body_motion(readings), &readings.commands, known, |_| true),
            noise: Noise::measure(&sensors.scans, readings, gyro_scale),
            marker_scale: None,
            known,
            limits: config.calibrate_robot,
            sensors,
        };
        findings.add_lidar();
        findings.add_scales();
        findings.add_motors();
        findings.add_camera(readings, sightings, config);
        findings
    }

    pub fn value(&self, quantity: Quantity) -> Option<f64> {
        self.found.get(&quantity).map(|found| found.value)
    }

    fn add(&mut self, quantity: Quantity, value: f64, deviation: f64) {
        let deviation = deviation.hypot(quantity.floor());
        if value.is_finite() && deviation <= quantity.limit(value, &self.limits) {
            self.found.insert(quantity, Found { value, deviation });
        }
    }

    fn add_lidar(&mut self) {
        let SensorFit { upside_down, mounting, sweep, wheels, gyro, axle, .. } = self.sensors;
        let delay_deviation = wheels.map(|wheels| wheels.deviation.delay).or(gyro.map(|gyro| gyro.deviation.delay));
        if let Some(deviation) = delay_deviation {
            let delay = self.sensors.middle_delay() + sweep.time.abs() / 2.0;
            self.add(Quantity::LidarDelay, delay, deviation.hypot(sweep.deviation / 2.0));
        }
        upside_down.iter().for_each(|flag| self.add(Quantity::LidarUpsideDown, f64::from(*flag), 0.0));
        let yaw_deviation = wheels.map(|wheels| wheels.deviation.lidar.yaw).or(axle.map(|axle| axle.deviation.yaw));
        self.add(Quantity::LidarYaw, mounting.yaw, yaw_deviation.unwrap_or(f64::INFINITY));
        // Turning shows how far the lidar is from the axle's middle, but only driving shows in which direction.
        if self.value(Quantity::LidarYaw).is_none() || (wheels.is_some() && upside_down.is_none()) {
            return;
        }
        let scrub = SCRUB / self.sensors.motion.turned();
        if let Some(wheels) = wheels {
            self.add(Quantity::LidarX, mounting.x, wheels.deviation.lidar.x.hypot(scrub));
            self.add(Quantity::LidarY, mounting.y, wheels.deviation.lidar.y.hypot(scrub));
        }
        axle.iter().for_each(|axle| self.add(Quantity::LidarX, mounting.x, axle.deviation.x.hypot(scrub)));
    }

    fn add_scales(&mut self) {
        let has_turned = self.sensors.upside_down.is_some();
        if let Some(wheels) = self.sensors.wheels {
            self.add(Quantity::OdometryDistanceScale, wheels.value.distance_scale, wheels.deviation.distance_scale);
            if has_turned {
                self.add(Quantity::OdometryTurnScale, wheels.value.turn_scale, wheels.deviation.turn_scale);
                self.add(Quantity::OdometryYawDrift, wheels.value.yaw_drift, wheels.deviation.yaw_drift);
            }
        }
        if let Some(gyro) = self.sensors.gyro {
            self.add(Quantity::GyroBias, gyro.value.bias, gyro.deviation.bias);
            if has_turned {
                self.add(Quantity::GyroScale, gyro.value.scale, gyro.deviation.scale);
            }
        }
    }

    pub fn believed_motors(&self) -> Option<&Motors> {
        self.motors.as_ref().filter(|motors| motors.explained() >= MIN_EXPLAINED)
    }

    /// Whether the scans' stamps are the only times that the motion has.
    pub fn has_one_clock(&self) -> bool {
        self.sensors.wheels.is_none() && self.sensors.gyro.is_none()
    }

    fn add_motors(&mut self) {
        /// In metres: unequal motors turn the robot about another point than the axle's middle.
        const UNEQUAL_MOTORS: f64 = 0.005;
        let Some(Motors { fit, stall, .. }) = self.believed_motors().cloned() else { return };
        let [drive, deviation] = [fit.value.drive, fit.deviation.drive];
        self.add(
            Quantity::CommandDelay,
            drive.command_delay.max(0.0),
            deviation.command_delay.hypot(drive.command_delay.min(0.0)),
        );
        let has_one_clock = self.has_one_clock();
        if let Some(delay) = self.found.get_mut(&Quantity::CommandDelay).filter(|_| has_one_clock) {
            delay.deviation = delay.deviation.hypot(UNKNOWN_STAMP);
        }
        // Scans alone smooth the motion, which passes for lag.
        let smoothing = if has_one_clock { self.sensors.sweep.time.abs() / 10.0 } else { 0.0 };
        self.add(Quantity::MotorLag, drive.motor_lag, deviation.motor_lag.hypot(smoothing));
        self.add(Quantity::SpeedGain, drive.speed_gain, deviation.speed_gain);
        self.add(Quantity::TurnGain, drive.turn_gain, deviation.turn_gain);
        // Any speed in the range is as likely as another.
        self.add(Quantity::StallSpeed, stall.likeliest(), (stall.high - stall.likeliest()) / 3f64.sqrt());
        if !self.known.side_offset && self.value(Quantity::LidarYaw).is_some() {
            let y = self.sensors.mounting.y + fit.value.side_offset;
            self.add(Quantity::LidarY, y, fit.deviation.side_offset.hypot(UNEQUAL_MOTORS));
        }
    }

    fn add_camera(&mut self, readings: &Readings, sightings: &[Sighting], config: &Config) {
        let has_frame = [Quantity::LidarX, Quantity::LidarYaw].iter().all(|needed| self.found.contains_key(needed));
        if sightings.is_empty() || !(has_frame || self.sensors.wheels.is_some()) {
            return;
        }
        let mut sensors = self.sensors.clone();
        sensors.mounting.y = self.value(Quantity::LidarY).unwrap_or(sensors.mounting.y);
        let by_scans = sensors.guide(readings).carrying(&sensors.mounting.pose().inverse());
        let motion = by_scans.later_by(-sensors.middle_delay());
        let Some(fit) = CameraFit::find(sightings, &motion, config.camera) else { return };
        let [mount, deviation] = [fit.value.mount, fit.deviation.mount];
        self.add(Quantity::CameraYaw, wrap_angle(mount.yaw), deviation.yaw);
        self.add(Quantity::CameraTiltDown, mount.tilt_down, deviation.tilt_down);
        if !self.has_one_clock() {
            self.add(Quantity::CameraDelay, mount.delay, deviation.delay);
        }
        if self.value(Quantity::CameraYaw).is_none() {
            return;
        }
        self.add(Quantity::CameraX, mount.x, deviation.x);
        let side_deviation = match self.found.get(&Quantity::LidarY) {
            _ if self.sensors.wheels.is_some() => 0.0,
            Some(side) => side.deviation,
            None => f64::INFINITY,
        };
        self.add(Quantity::CameraY, mount.y, deviation.y.hypot(side_deviation));
        self.marker_scale = Some(Found { value: fit.value.size_scale, deviation: fit.deviation.size_scale });
    }

    /// The profile's drive with what `motors` found. A limit that was never met is at least what was done.
    pub fn drive_of(&self, motors: &Motors) -> Drive {
        let old = self.known.drive;
        let [fitted, deviation] = [motors.fit.value.drive, motors.fit.deviation.drive];
        let limit = |part: fn(&Drive) -> f64, done: f64| {
            let is_met = part(&deviation) > 0.0 && part(&deviation) < part(&fitted) / 4.0;
            if is_met { part(&fitted) } else { part(&old).max(done) }
        };
        let found_or_old = |quantity, part: fn(&Drive) -> f64| {
            if self.found.contains_key(&quantity) { part(&fitted) } else { part(&old) }
        };
        let done = motors.modelled;
        Drive {
            top_speed: limit(|drive| drive.top_speed, done.speed / fitted.speed_gain),
            top_turn_rate: limit(|drive| drive.top_turn_rate, done.turn_rate / fitted.turn_gain),
            acceleration: limit(|drive| drive.acceleration, done.acceleration),
            braking: limit(|drive| drive.braking, done.braking),
            turn_acceleration: limit(|drive| drive.turn_acceleration, done.turn_acceleration),
            command_delay: found_or_old(Quantity::CommandDelay, |drive| drive.command_delay.max(0.0)),
            motor_lag: found_or_old(Quantity::MotorLag, |drive| drive.motor_lag),
            stall_speed: self
                .value(Quantity::StallSpeed)
                .unwrap_or(old.stall_speed.clamp(motors.stall.low, motors.stall.high)),
            speed_gain: found_or_old(Quantity::SpeedGain, |drive| drive.speed_gain),
            turn_gain: found_or_old(Quantity::TurnGain, |drive| drive.turn_gain),
            friction_loss: found_or_old(Quantity::SpeedGain, |drive| drive.friction_loss),
            yaw_drift: found_or_old(Quantity::SpeedGain, |drive| drive.yaw_drift),
            ..fitted
        }
    }
}
