//! What the robot knows of the dock, and of what is in its way.

use crate::config::{Config, DockSettings};
use crate::control::closing::CollisionMonitor;
use crate::control::watchdog::{Halt, ScanWatchdog};
use crate::estimate::reckoning::DeadReckoning;
use crate::estimate::target::TargetEkf;
use crate::plan::StopZone;
use crate::robot::hardware::Hardware;
use crate::robot::{Command, Markers, Observation, Point, Pose, Scan, wrap_angle};

/// The wall is fitted this many metres to either side of the dock.
const WALL_REACH: f64 = 0.45;
/// The error of a wall's heading, in radians, allowing for a dock that is not mounted quite flat on it.
const WALL_NOISE: f64 = 0.015;
/// Returns within this many metres of where the wall should be are taken for it.
const WALL_BAND: f64 = 0.08;
/// A wall has at least this many returns, spread over this fraction of its reach, and is no rougher than this.
const MIN_WALL_POINTS: usize = 12;
const MIN_WALL_SPREAD: f64 = 0.4;
const MAX_ROUGHNESS: f64 = 0.03;
/// A wall counts if it is within this many deviations of the dock's heading, whose deviation is capped at this.
const GATE: f64 = 3.0;
const MAX_HEADING_DEVIATION: f64 = 0.2;
/// A scan was taken within this many seconds of its stamp.
const SCAN_TIME_SLACK: f64 = 0.15;
/// Returns this far in front of the connector's face may still be the dock.
const DOCK_SLACK: f64 = 0.02;

impl DockSettings {
    /// Each marker's id, and how far to the left of the middle one it is.
    pub fn markers(&self) -> [(u32, f64); 3] {
        [0, 1, 2].map(|index| (self.marker_ids[index], (1.0 - index as f64) * self.marker_spacing))
    }
}

/// A line of x against y through returns near the dock's wall, in the dock's frame.
struct WallFit {
    slope: f64,
    slope_deviation: f64,
}

impl WallFit {
    /// `None` if the points are too few, too close together or too rough for a wall.
    fn through(points: &[Point]) -> Option<Self> {
        let count = points.len() as f64;
        let middle = points.iter().sum::<Point>() / count;
        let sum = |of: fn(Point) -> f64| points.iter().map(|point| of(point - middle)).sum::<f64>();
        let xx = sum(|at| at.x * at.x);
        let yy = sum(|at| at.y * at.y);
        let xy = sum(|at| at.x * at.y);
        let roughness = ((xx - xy * xy / yy) / count).sqrt();
        let is_wide = yy / count > (MIN_WALL_SPREAD * WALL_REACH).powi(2);
        let is_wall = points.len() >= MIN_WALL_POINTS && is_wide && roughness < MAX_ROUGHNESS;
        is_wall.then(|| Self { slope: xy / yy, slope_deviation: roughness / yy.sqrt() })
    }
}

pub struct Perception {
    pub settings: DockSettings,
    pub hardware: Hardware,
    pub reckoning: DeadReckoning,
    pub dock: TargetEkf,
    monitor: CollisionMonitor,
    watchdog: ScanWatchdog,
    pub t: f64,
    /// The time since the tick before.
    pub elapsed: f64,
    pub docked: bool,
}

impl Perception {
    pub fn new(config: &Config) -> Self {
        Self {
            settings: config.dock,
            hardware: config.hardware(),
            reckoning: DeadReckoning::new(config),
            dock: TargetEkf::new(config.target, &config.camera),
            monitor: CollisionMonitor::new(config.body, config.sectors),
            watchdog: ScanWatchdog::new(&config.lidar),
            t: f64::NAN,
            elapsed: 0.0,
            docked: false,
        }
    }

    pub fn update(&mut self, observation: &Observation) -> Option<Halt> {
        self.elapsed = (observation.t - self.t).max(0.0);
        self.t = observation.t;
        self.docked = observation.docked;
        self.reckoning.update(observation);
        self.monitor.update(observation, &self.reckoning);
        if let Some(markers) = &observation.markers {
            self.see_markers(markers);
        }
        if let Some(scan) = observation.scan.as_ref().filter(|_| self.settings.use_wall) {
            self.see_wall(scan);
        }
        self.watchdog.halt_with(observation, &self.reckoning.heading)
    }

    /// The body, when the next command takes hold, in the dock's frame:
    /// x is negative in front of the wall, and y is to the left of the axis.
    pub fn pose(&self) -> Option<Pose> {
        self.dock.locate(&self.reckoning.pose_ahead())
    }

    /// Adds the body's position before the dock, and the dock's axis.
    pub fn annotate(&self, command: Command) -> Command {
        let Some(pose) = self.dock.locate(&self.reckoning.pose()) else { return command };
        let axis = [0.0, pose.x].map(|x| pose.inverse().apply(Point::new(x, 0.0)));
        command.with_values([("off_axis", pose.y), ("heading_error", pose.yaw)]).with_drawing("axis", axis)
    }

    fn see_markers(&mut self, markers: &Markers) {
        let middle = markers.seen.iter().find(|marker| marker.id == self.settings.marker_ids[1]);
        // Close in, the outer markers are at the picture's edge, where a lens is least well known.
        let is_close =
            middle.is_some_and(|marker| marker.position[0] - self.hardware.camera.x < self.settings.close_distance);
        for (id, left) in self.settings.markers().into_iter().filter(|(_, left)| *left == 0.0 || !is_close) {
            markers
                .seen
                .iter()
                .filter(|marker| marker.id == id)
                .for_each(|marker| self.dock.see(marker, left, markers.t, &self.reckoning));
        }
    }

    /// From afar the wall gives the heading ten times better than the markers do.
    fn see_wall(&mut self, scan: &Scan) {
        let Some(dock_from_reckoning) = self.dock.locate(&Pose::default()) else { return };
        let heading_gate = GATE * self.dock.heading_deviation().min(MAX_HEADING_DEVIATION);
        let is_on_wall =
            |point: &Point| point.y.abs() < WALL_REACH && point.x.abs() < WALL_BAND + heading_gate * point.y.abs();
        let points = self.monitor.points.iter().map(|point| dock_from_reckoning.apply(*point));
        let Some(wall) = WallFit::through(&points.filter(is_on_wall).collect::<Vec<_>>()) else { return };
        // A scan that was taken while turning is skewed, and its time is not known well.
        let before = self.reckoning.pose_at(scan.t - SCAN_TIME_SLACK);
        let after = self.reckoning.pose_at(scan.t + SCAN_TIME_SLACK);
        let noise = WALL_NOISE + wall.slope_deviation + wrap_angle(after.yaw - before.yaw).abs() / 2.0;
        if wall.slope.abs() < heading_gate + GATE * noise {
            self.dock.see_heading(-dock_from_reckoning.yaw - wall.slope.atan(), noise);
        }
    }

    /// Whether the zone in the way of `command` holds anything but the dock and its wall.
    pub fn is_blocked(&self, command: &Command) -> bool {
        let dock_from_reckoning = self.dock.locate(&Pose::default());
        let is_dock = |point| {
            dock_from_reckoning.is_some_and(|frame| frame.apply(point).x > -self.settings.connector_depth - DOCK_SLACK)
        };
        let zone = StopZone { length: self.settings.zone_length, margin: self.settings.zone_margin };
        self.monitor.blocks(command, zone, &self.reckoning, is_dock)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wall_gives_its_slant_and_a_post_gives_none() {
        let line = |spacing: f64| -> Vec<Point> {
            let ripple = |step: i32| if step % 2 == 0 { 0.002 } else { -0.002 };
            (-20..=20)
                .map(|step| Point::new(0.05, 1.0) * spacing * f64::from(step) + Point::x() * ripple(step))
                .collect()
        };
        assert!((WallFit::through(&line(0.02)).unwrap().slope - 0.05).abs() < 1e-9);
        assert!(WallFit::through(&line(0.002)).is_none());
    }
}
