//! The scans as the witness of how the robot moved, against its mounting, its odometry and its gyro.
//!
//! It keeps a bounded sample of short runs of scans, so an hour costs little more than a minute.

mod check;
mod report;
mod warnings;

pub use check::Witness;
pub use report::Testimony;
