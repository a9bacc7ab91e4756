//! The library behind `robot-cli`.
//!
//! The stable API is what this page lists. Everything else serves the binary and may change.

mod input;
mod report;
mod robot;
mod stats;
#[cfg(feature = "vision")]
mod vision;

#[doc(hidden)]
pub mod jobs;

pub use robot::{
    ArmCommand, ArmReading, Command, ImuSample, Markers, Observation, Odometry, Profile, Scan, SeenMarker,
};
