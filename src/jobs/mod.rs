//! One module for each command: it reads the input, calls the algorithms and fills the run folder.

#[cfg(feature = "vision")]
pub mod calibration;
pub mod config;
#[cfg(feature = "vision")]
pub mod markers;
pub mod plot;

pub use crate::input::{UsageError, usage};
pub use crate::report::{Context, Finished, Status};
pub use crate::robot::{Point, Pose, units};
pub use crate::staging::discard_all;
