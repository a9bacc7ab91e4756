//! End-to-end tests: each runs the binary as a user would.

#[cfg(feature = "vision")]
mod calibration;
mod damage;
mod dock;
mod limits;
mod logs;
mod manual;
#[cfg(feature = "vision")]
mod markers;
mod navigation;
mod pipe;
mod replay;
mod reports;
mod sim;
mod stored;
mod support;
mod water;
