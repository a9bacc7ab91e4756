//! Ways onto the dock's axis. Poses are in the dock's frame: the middle marker is the origin, and x points into the wall.

use crate::config::{DockSettings, GuidanceLaw};
use crate::robot::hardware::Hardware;
use crate::robot::{Point, Pose};

/// The marker is kept within this fraction of the half field of view.
const VIEW_FRACTION: f64 = 0.78;
/// The camera's position ahead of the body's centre takes at most this fraction of that angle.
const MAX_PARALLAX: f64 = 0.8;
/// The sideways error has settled after this many settling distances.
const SETTLING_DISTANCES: f64 = 4.0;
/// A far waypoint is approached no more steeply than this many radians, and lies at least this many metres ahead.
const STEEPEST_APPROACH: f64 = 1.5;
const MIN_ADVANCE: f64 = 0.1;
/// A waypoint is reached within this many metres.
const WAYPOINT_TOLERANCE: f64 = 0.012;
/// Reversing goes on until there are this many radians to spare.
const SPARE_ANGLE: f64 = 0.01;

/// One approach by one law.
#[derive(Debug, Clone, Copy)]
pub struct Guidance {
    law: GuidanceLaw,
    /// The x at which the axis is joined, until the robot is there.
    waypoint: Option<f64>,
    /// The smooth law is making room by reversing.
    pub is_reversing: bool,
}

/// How far the heading may be from the direction to the marker, at this distance, with the marker well in the picture.
fn view_angle(distance: f64, hardware: &Hardware) -> f64 {
    let at_camera = VIEW_FRACTION * hardware.camera.field_of_view / 2.0;
    at_camera - (hardware.camera.x * at_camera.sin() / distance).clamp(-1.0, 1.0).asin().min(MAX_PARALLAX * at_camera)
}

/// The angle of a position from the axis, as seen from the marker.
fn off_axis(pose: &Pose) -> f64 {
    pose.y.atan2(-pose.x)
}

/// How much of the angle from the axis would be left after the steepest approach that keeps the marker in view.
fn shortfall(pose: &Pose, settings: &DockSettings, hardware: &Hardware) -> f64 {
    let settled = settings.connector_depth + hardware.body.front() + SETTLING_DISTANCES * settings.settling_distance;
    let distance = pose.position().norm();
    // A constant angle to the marker is a logarithmic spiral.
    let steepness = view_angle((distance * settled).sqrt(), hardware).tan();
    off_axis(pose).abs() - steepness * ((distance / settled).ln() + settings.settling_distance / settled)
}

impl Guidance {
    pub fn new(pose: &Pose, settings: &DockSettings, hardware: &Hardware) -> Self {
        let steepest = off_axis(pose).abs() + view_angle(pose.position().norm(), hardware);
        let waypoint = match settings.guidance {
            GuidanceLaw::Smooth | GuidanceLaw::Direct => None,
            GuidanceLaw::Waypoint | GuidanceLaw::Arc => Some(-settings.waypoint_distance),
            GuidanceLaw::FarWaypoint | GuidanceLaw::FarArc => {
                let advance = (pose.y.abs() / steepest.min(STEEPEST_APPROACH).tan()).max(MIN_ADVANCE);
                Some((pose.x + advance).min(-settings.waypoint_distance))
            }
        };
        Self {
            law: settings.guidance,
            waypoint,
            is_reversing: settings.guidance == GuidanceLaw::Smooth && shortfall(pose, settings, hardware) > 0.0,
        }
    }

    /// The heading that the robot should have at `pose`.
    pub fn heading(&self, pose: &Pose, settings: &DockSettings, hardware: &Hardware) -> f64 {
        let at_marker = -off_axis(pose);
        let view = view_angle(pose.position().norm(), hardware);
        match (self.law, self.waypoint) {
            (GuidanceLaw::Smooth, _) => {
                let onto_axis = -(pose.y / settings.settling_distance).atan();
                if self.is_reversing { -onto_axis } else { onto_axis }.clamp(at_marker - view, at_marker + view)
            }
            (_, None) => at_marker,
            (GuidanceLaw::Arc | GuidanceLaw::FarArc, Some(x)) => 2.0 * (-pose.y).atan2(x - pose.x),
            (_, Some(x)) => (-pose.y).atan2(x - pose.x),
        }
    }

    /// Moves on to the next part of the way when it is time. Gives how far the robot may still go at full speed.
    pub fn update(&mut self, pose: &Pose, settings: &DockSettings, hardware: &Hardware) -> f64 {
        self.is_reversing &= shortfall(pose, settings, hardware) > -SPARE_ANGLE;
        let to_waypoint = |x: f64| (Point::new(x, 0.0) - pose.position()).norm();
        self.waypoint.take_if(|x| to_waypoint(*x) < WAYPOINT_TOLERANCE || pose.x > *x);
        let to_connector = -pose.x - settings.connector_depth - hardware.body.front();
        self.waypoint.map_or(to_connector, to_waypoint)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::config::Config;

    /// The poses of a robot that always has the heading which `law` asks for, until its nose is at the connector.
    fn way(law: GuidanceLaw, start: Pose) -> Vec<Pose> {
        let config = Config::of("leela");
        let settings = DockSettings { guidance: law, ..config.dock };
        let mut guidance = Guidance::new(&start, &settings, &config.hardware());
        let mut poses = vec![start];
        while let Some(pose) = poses.last().filter(|pose| pose.x < -0.28 && poses.len() < 10_000) {
            guidance.update(pose, &settings, &config.hardware());
            let yaw = guidance.heading(pose, &settings, &config.hardware());
            poses.push(Pose { yaw, ..*pose }.advanced(if guidance.is_reversing { -0.002 } else { 0.002 }, 0.0));
        }
        poses
    }

    #[test]
    fn the_smooth_law_joins_the_axis_with_the_marker_in_view() {
        for start in [Pose::new(-1.5, 0.4, 0.0), Pose::new(-0.8, -0.4, 0.0)] {
            let poses = way(GuidanceLaw::Smooth, start);
            let end = poses[poses.len() - 1];
            assert!(end.x >= -0.28 && end.y.abs() < 0.003 && end.yaw.abs() < 0.04, "{end:?}");
            let is_in_view = |pose: &Pose| {
                let marker = pose.inverse().position() - Point::new(0.15, 0.0);
                crate::robot::bearing(marker).abs() < 32.5f64.to_radians()
            };
            assert!(poses[1..].iter().all(is_in_view));
        }
    }

    #[test]
    fn the_direct_law_keeps_its_slant_and_a_waypoint_removes_it() {
        let start = Pose::new(-1.2, 0.3, 0.0);
        let last_heading = |law| way(law, start).pop().unwrap().yaw;
        assert!((last_heading(GuidanceLaw::Direct) + 0.25f64.atan()).abs() < 1e-6);
        assert!(last_heading(GuidanceLaw::Waypoint).abs() < 0.03);
    }
}
