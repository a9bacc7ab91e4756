//! Where the lidar sits on the body.

use super::{Pose, Scan};
use serde::Serialize;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum MountingSource {
    Tf,
    #[default]
    Profile,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize)]
pub struct LidarMounting {
    /// What stated it, before any correction.
    pub source: MountingSource,
    pub x: f64,
    pub y: f64,
    pub yaw: f64,
    pub upside_down: bool,
}

impl LidarMounting {
    pub fn pose(&self) -> Pose {
        Pose::new(self.x, self.y, self.yaw)
    }

    pub fn with_pose(self, Pose { x, y, yaw }: Pose) -> Self {
        Self { x, y, yaw, ..self }
    }

    /// A scan in body axes, put back into the lidar's own.
    pub fn unmount(&self, scan: Scan) -> Scan {
        self.flip(Scan { origin: [0.0; 2], angle_min: scan.angle_min - self.yaw, ..scan })
    }

    /// The scan, mirrored if the lidar is upside down.
    pub fn flip(&self, mut scan: Scan) -> Scan {
        if self.upside_down {
            scan.angle_min = -scan.angle(scan.ranges.len().saturating_sub(1));
            scan.ranges.reverse();
        }
        scan
    }
}

impl std::fmt::Display for LidarMounting {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let source = match self.source {
            MountingSource::Tf => "the log's tf",
            MountingSource::Profile => "the profile",
        };
        let side = if self.upside_down { ", upside down" } else { "" };
        let degrees = self.yaw.to_degrees();
        write!(formatter, "x {:.3} m, y {:.3} m, turned {degrees:.0}°{side}, from {source}", self.x, self.y)
    }
}
