//! Puts each sensor's messages into body axes and SI units, and finds what is wrong with the sensors.

mod beam_table;
mod beam_timing;
mod corrections;
mod footprint;
mod health;
mod imu;
mod joints;
mod motor_bytes;
mod mounting;
mod normaliser;
mod odometry;
mod reading;
mod scan;
mod wheels;

pub use beam_table::BeamConvention;
pub use footprint::FootprintFilter;
pub use health::{Findings, GYRO_IN_DEGREES, Health};
pub use motor_bytes::MotorBytes;
pub use mounting::LidarMounting;
pub use normaliser::{Normaliser, Taken};
pub use reading::{LoggedScan, Reading, RecordedCommand, StampedPicture};
