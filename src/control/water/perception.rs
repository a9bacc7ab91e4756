//! What the robot knows on its round: where it is, what is near it, and the tag that it is looking for.

use super::tank::Tank;
use crate::config::{Arm, Config, WaterSettings};
use crate::control::closing::CollisionMonitor;
use crate::control::navigate::Navigator;
use crate::control::plants::Station;
use crate::estimate::reckoning::DeadReckoning;
use crate::estimate::target::TargetEkf;
use crate::plan::{Objective, StopZone};
use crate::robot::hardware::Hardware;
use crate::robot::{ArmReading, Command, Observation, Point, Pose, bearing};

/// A tag is found once its facing is known within this many radians, which takes a few frames.
const KNOWN_FACING: f64 = 0.11;

pub struct Perception {
    pub settings: WaterSettings,
    pub hardware: Hardware,
    pub arm: Arm,
    pub navigator: Navigator,
    pub reading: ArmReading,
    pub tank: Tank,
    /// Seconds in which the robot was free to act. Timeouts count these.
    pub clock: f64,
    monitor: CollisionMonitor,
    tag: TargetEkf,
    wanted: Option<Station>,
    t: f64,
}

impl Perception {
    pub fn new(config: &Config, navigator: Navigator) -> Self {
        Self {
            settings: config.water,
            hardware: config.hardware(),
            arm: config.arm,
            navigator,
            reading: ArmReading::default(),
            tank: Tank::new(&config.arm),
            clock: 0.0,
            monitor: CollisionMonitor::new(config.body, config.sectors),
            tag: TargetEkf::new(config.target, &config.camera),
            wanted: None,
            t: f64::NAN,
        }
    }

    pub fn update(&mut self, observation: &Observation) {
        self.navigator.situation.observe(observation);
        let elapsed = (observation.t - self.t).max(0.0);
        self.t = observation.t;
        if self.navigator.situation.halt.is_none() {
            self.clock += elapsed;
        }
        self.tank.advance(elapsed);
        if let Some(reading) = observation.arm {
            self.reading = reading;
            self.tank.read(reading.tank_l);
        }
        let reckoning = &self.navigator.situation.localizer.reckoning;
        self.monitor.update(observation, reckoning);
        let (Some(markers), Some(wanted), Some(pose)) = (&observation.markers, self.wanted, self.pose()) else {
            return;
        };
        let then = pose.compose(&reckoning.pose_ahead().relative(&reckoning.pose_at(markers.t)));
        for marker in markers.seen.iter().filter(|marker| marker.id == wanted.id) {
            let position = then.apply(marker.floor_position());
            if (position - Point::from(wanted.position)).norm() <= self.settings.position_tolerance {
                self.tag.see(marker, 0.0, markers.t, reckoning);
            }
        }
    }

    pub fn look_for(&mut self, station: Station) {
        self.tag.forget();
        self.wanted = Some(station);
    }

    pub fn reckoning(&self) -> &DeadReckoning {
        &self.navigator.situation.localizer.reckoning
    }

    /// The body on the map, unless the robot is lost.
    pub fn pose(&self) -> Option<Pose> {
        self.navigator.situation.pose()
    }

    /// Where the water is to fall, in body axes, heading into the tag's face.
    pub fn spot(&self) -> Option<Pose> {
        let body =
            self.tag.locate(&self.reckoning().pose_ahead()).filter(|_| self.tag.heading_deviation() < KNOWN_FACING)?;
        Some(body.inverse().advanced(self.settings.pour_depth, 0.0))
    }

    /// Seconds since a frame showed the tag.
    pub fn unseen_for(&self) -> f64 {
        self.t - self.tag.seen_at
    }

    /// The tag in body axes, or until it is found, the listed position.
    pub fn focus(&self) -> Option<Point> {
        let listed = || Some(self.pose()?.inverse().apply(self.wanted?.position.into()));
        self.spot().map(|spot| spot.advanced(-self.settings.pour_depth, 0.0).position()).or_else(listed)
    }

    /// The returns of the last scan, in the frame in which the body is at `pose`.
    pub fn returns(&self, pose: Pose) -> impl Iterator<Item = Point> + '_ {
        let from_reckoning = pose.compose(&self.reckoning().pose_ahead().inverse());
        self.monitor.points.iter().map(move |point| from_reckoning.apply(*point))
    }

    /// The pan that looks `aside` of the tag or the listed position, as far as the camera can.
    pub fn pan_to_focus(&self, aside: f64) -> f64 {
        let camera = self.hardware.camera;
        let angle = self.focus().map_or(0.0, |focus| bearing(focus - camera.position()) - camera.yaw);
        (angle + aside).clamp(-camera.pan_limit, camera.pan_limit)
    }

    /// The safe command that serves `objective` best.
    pub fn command(&self, objective: Objective, state: &'static str) -> Command {
        Command::of_twist(self.navigator.situation.pursue(objective), state)
    }

    pub fn is_blocked(&self, command: &Command) -> bool {
        let margin = self.settings.margin;
        self.monitor.blocks(command, StopZone { length: margin, margin: margin / 4.0 }, self.reckoning(), |_| false)
    }
}
