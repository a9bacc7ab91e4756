//! End-to-end tests: each runs the binary as a user would.

#[cfg(feature = "vision")]
mod calibration;
#[cfg(feature = "vision")]
mod markers;
mod support;
