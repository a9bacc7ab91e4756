//! The words that every other module shares: poses, units, the hardware, observations and commands.

mod beams;
mod drive_model;
mod drive_response;
mod footprint;
pub mod hardware;
pub mod kinematics;
mod mounting;
mod observation;
mod pose;
mod prediction;
pub mod random;
#[cfg(test)]
pub mod test_drive;
pub mod trajectory;
mod twist;
pub mod units;

pub use drive_model::DriveModel;
pub use drive_response::DriveResponse;
pub use footprint::Footprint;
pub use mounting::{LidarMounting, MountingSource};
pub use observation::{
    ArmCommand, ArmReading, Command, CommandOverride, Done, ImuSample, Markers, Observation, Odometry, Scan, SeenMarker,
};
pub use pose::{Isometry, Point, Pose, Stamped, bearing, direction, wrap_angle};
pub use prediction::Prediction;
pub use twist::Twist;
