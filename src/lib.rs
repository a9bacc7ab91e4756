//! The library behind `robot-cli`.
//!
//! The stable API is what this page lists. Everything else serves the binary and may change.

// Parts of the shared modules serve only the vision commands. The full build still finds what is dead.
#![cfg_attr(not(feature = "vision"), allow(dead_code, unused_imports))]

mod api;
mod config;
mod control;
mod estimate;
#[cfg(feature = "vision")]
mod frames;
mod input;
mod live;
mod log;
mod map;
mod math;
mod output;
mod plan;
mod report;
mod robot;
mod robot_calibration;
mod ros;
mod runner;
mod sim;
mod slam;
#[cfg(feature = "vision")]
mod vision;

#[doc(hidden)]
pub mod jobs;

pub use api::*;
pub use config::Profile;
pub use control::{Controller, built_in_controller};
pub use robot::{ArmCommand, ArmReading, Command, ImuSample, Markers, Observation, Odometry, Scan, SeenMarker};

/// Property tests run the same cases every time.
#[cfg(test)]
fn seeded_cases(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1);
    proptest::test_runner::Config { cases, rng_seed, failure_persistence: None, ..Default::default() }
}
