//! The words that every other module shares: poses, units, the profile, observations and commands.

pub mod hardware;
mod observation;
mod pose;
mod profile;
pub mod random;
mod setting;
pub mod units;

pub use observation::{ArmCommand, ArmReading, Command, ImuSample, Markers, Observation, Odometry, Scan, SeenMarker};
pub use pose::{Point, Pose, wrap_angle};
pub use profile::Profile;
