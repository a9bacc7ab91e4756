//! The consistency check: the motion that the scans show, against the lidar's mounting, the odometry and the gyro.
//!
//! It keeps a bounded sample of short runs of scans, so an hour costs little more than a minute.

mod check;
mod report;
mod warnings;

pub use check::ConsistencyCheck;
pub use report::ConsistencyReport;
