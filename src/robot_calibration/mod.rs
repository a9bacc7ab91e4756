//! Learning a robot from one drive. The scans show how the lidar moved, and every other sensor is fitted to that.

mod camera;
mod findings;
mod gyro;
mod learnt;
mod lidar_motion;
mod mask;
mod motor_model;
mod motor_samples;
mod motors;
mod no_slip;
mod noise;
mod prediction;
mod profile;
pub mod quantities;
mod readings;
mod sensor_fit;
mod sweep;
mod wheels;
pub mod whole_log;

pub use findings::Quantity;
pub use learnt::{Learnt, WELL_MATCHED};
pub use prediction::prediction_error;
pub use sensor_fit::{Forward, SensorFit};
pub use sweep::deskew;
