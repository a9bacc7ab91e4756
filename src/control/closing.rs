//! What docking and watering share as they close in on a marker: steering, and the watch on the way.

use crate::config::SectorSettings;
use crate::estimate::reckoning::DeadReckoning;
use crate::plan::{CollisionChecker, StopZone};
use crate::robot::hardware::Drive;
use crate::robot::{Command, Footprint, Observation, Point, Twist};

/// Obstacles farther from the lidar than this many metres are in no zone.
const REACH: f32 = 2.5;
/// It takes this many returns in a zone to stop the robot.
const MIN_RETURNS: usize = 2;

/// The command nearest to `wanted` that asks no wheel for less than it can do. With no speed, it turns on the spot.
pub fn steer(wanted: Twist, drive: &Drive, state: &'static str) -> Command {
    Command::of_twist(drive.kinematics().without_stall(wanted), state)
}

/// The real returns of the last scan, kept where they are as the robot moves.
#[derive(Debug, Clone)]
pub struct CollisionMonitor {
    body: Footprint,
    sectors: SectorSettings,
    /// In the dead reckoning's frame.
    pub points: Vec<Point>,
}

impl CollisionMonitor {
    pub fn new(body: Footprint, sectors: SectorSettings) -> Self {
        Self { body, sectors, points: Vec::new() }
    }

    pub fn update(&mut self, observation: &Observation, reckoning: &DeadReckoning) {
        let Some(scan) = &observation.scan else { return };
        let pose = reckoning.pose_at(scan.t);
        let counts = |beam: usize| scan.ranges[beam] < REACH && self.sectors.is_real(scan, beam, scan.ranges[beam]);
        self.points = scan.hits().filter(|(beam, _)| counts(*beam)).map(|(_, hit)| pose.apply(hit)).collect();
    }

    /// Whether an obstacle is in the way of `command`. Points that `is_expected` knows, by their position in the
    /// reckoning's frame, do not count.
    pub fn blocks(
        &self,
        command: &Command,
        zone: StopZone,
        reckoning: &DeadReckoning,
        is_expected: impl Fn(Point) -> bool,
    ) -> bool {
        let body_from_reckoning = reckoning.pose_ahead().inverse();
        let unexpected = self.points.iter().filter(|point| !is_expected(**point));
        let checker = CollisionChecker::new(self.body, unexpected.map(|point| body_from_reckoning.apply(*point)));
        checker.count_in(zone, command.twist()) >= MIN_RETURNS
    }
}
