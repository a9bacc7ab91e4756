//! Learning a robot from one drive. The scans show how the lidar moved, and every other sensor is fitted to that.

mod camera;
mod findings;
mod gyro;
mod lidar_motion;
mod mask;
mod motor_model;
mod motor_samples;
mod motors;
mod no_slip;
mod noise;
mod prediction;
mod readings;
mod sensor_fit;
mod sweep;
mod wheels;

pub use camera::Sighting;
pub use findings::{Findings, Quantity};
pub use prediction::prediction_error;
pub use readings::Readings;
pub use sensor_fit::{Forward, SensorFit};
pub use sweep::deskew;
