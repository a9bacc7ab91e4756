//! Cameras, calibration, markers and rendering.

pub mod calibration;
pub mod camera;
pub mod frames;
pub mod markers;
mod opencv;
pub mod render;
