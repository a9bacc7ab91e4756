//! The physical robot, as its profile describes it. `data/settings/hardware.toml` gives the units.

use super::{Footprint, Point, Twist};
use nalgebra::{Isometry3, Matrix3, Rotation3, Translation3, UnitQuaternion, Vector3};
use serde::Deserialize;

/// A wheel is sure to turn at this many times its stall speed.
const STALL_FACTOR: f64 = 1.15;

#[derive(Debug, Clone, Copy)]
pub struct Hardware {
    pub body: Footprint,
    pub drive: Drive,
    pub lidar: Lidar,
    pub camera: CameraMount,
}

#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Drive {
    pub top_speed: f64,
    pub top_turn_rate: f64,
    pub acceleration: f64,
    pub braking: f64,
    pub turn_acceleration: f64,
    pub track: f64,
    pub wheel_speed_step: f64,
    pub stall_speed: f64,
    pub friction_loss: f64,
    pub command_delay: f64,
    pub motor_lag: f64,
    pub speed_gain: f64,
    pub turn_gain: f64,
    #[serde(rename = "veer")]
    pub yaw_drift: f64,
    pub tick_rate: f64,
}

impl Drive {
    /// The least speed that a controller asks of a wheel that is to turn.
    pub fn min_wheel_speed(&self) -> f64 {
        STALL_FACTOR * self.stall_speed.max(self.wheel_speed_step)
    }

    /// The least command, in m/s, that overcomes both the stall and friction.
    pub fn deadband(&self) -> f64 {
        (STALL_FACTOR * self.stall_speed).max(self.friction_loss)
    }

    /// How long it takes to brake from `twist`.
    pub fn braking_time(&self, twist: Twist) -> f64 {
        (twist.speed() / self.braking).max(twist.angular.abs() / self.turn_acceleration)
    }
}

#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Lidar {
    pub use_tf: bool,
    pub x: f64,
    pub y: f64,
    pub yaw: f64,
    pub upside_down: bool,
    pub beams: usize,
    pub field_of_view: f64,
    pub rate: f64,
    pub range_min: f64,
    pub range_max: f64,
    pub stale_after: f64,
}

#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct CameraMount {
    pub fitted: bool,
    pub width_px: u32,
    pub height_px: u32,
    pub field_of_view: f64,
    pub x: f64,
    pub y: f64,
    pub z: f64,
    pub yaw: f64,
    pub tilt_down: f64,
    pub pan_limit: f64,
    pub rate: f64,
    pub turn_rate_limit: f64,
    pub delay: f64,
}

impl CameraMount {
    /// The point of the floor under the camera, in body axes.
    pub fn position(&self) -> Point {
        Point::new(self.x, self.y)
    }

    /// The focal length of a pinhole camera with this field of view.
    pub fn focal_length_px(&self) -> f64 {
        f64::from(self.width_px) / 2.0 / (self.field_of_view / 2.0).tan()
    }

    /// From optical axes (x right, y down, z ahead) to body axes, with the camera panned to the left.
    pub fn body_from_camera(&self, pan: f64) -> Isometry3<f64> {
        let level = Matrix3::from_columns(&[-Vector3::y(), -Vector3::z(), Vector3::x()]);
        let turned =
            Rotation3::from_euler_angles(0.0, self.tilt_down, self.yaw + pan) * Rotation3::from_matrix_unchecked(level);
        Isometry3::from_parts(Translation3::new(self.x, self.y, self.z), UnitQuaternion::from_rotation_matrix(&turned))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_camera_tilted_45_degrees_looks_at_the_floor_one_height_ahead() {
        let camera = crate::config::Config::of("fenrir").camera;
        let spot = camera.body_from_camera(0.0) * nalgebra::Point3::new(0.0, 0.0, 0.12 * 2f64.sqrt());
        assert!((spot.coords - Vector3::new(0.195, 0.0, 0.0)).norm() < 1e-5, "{spot}");
    }
}
