//! Cameras, calibration, markers and rendering.
//!
//! From the bottom up: `opencv` and `camera`; `markers`; `render`; then `calibration` and `evaluation`.

pub mod calibration;
pub mod camera;
pub mod evaluation;
pub mod markers;
mod opencv;
pub mod render;

pub use self::opencv::disable_opencv_threads;
