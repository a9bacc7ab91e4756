//! What drive compensation adds to an observation.

use super::{Pose, Twist};
use serde::Serialize;

/// `docs/adapt.md` gives the meanings. The default is that of a robot which obeys at once.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize)]
pub struct Prediction {
    /// The seconds until a new command takes hold, and the body then, in the present body's axes.
    pub lead: f64,
    pub pose: [f64; 3],
    pub v: f64,
    pub w: f64,
    /// Over the last tick, also on a robot with no odometry.
    pub v_now: f64,
    pub w_now: f64,
    pub braking: f64,
    /// What has been taken from the stamps.
    #[serde(rename = "scan_lateness")]
    pub scan_latency: f64,
    #[serde(rename = "scan_lateness_sd")]
    pub scan_latency_sd: f64,
    #[serde(rename = "marker_lateness")]
    pub marker_latency: f64,
    #[serde(rename = "marker_lateness_sd")]
    pub marker_latency_sd: f64,
}

impl Prediction {
    pub fn pose(&self) -> Pose {
        self.pose.into()
    }

    pub fn twist(&self) -> Twist {
        Twist::new(self.v, self.w)
    }

    pub fn present_twist(&self) -> Twist {
        Twist::new(self.v_now, self.w_now)
    }

    /// How much longer than on the reference model it takes for a scan to show what a command has done.
    pub fn scan_wait(&self) -> f64 {
        self.lead + self.scan_latency.max(0.0)
    }

    /// The same for a camera frame.
    pub fn marker_wait(&self) -> f64 {
        self.lead + self.marker_latency.max(0.0)
    }
}
