//! End-to-end tests: each runs the binary as a user would.

mod adapt;
mod architecture;
#[cfg(feature = "vision")]
mod calibration;
mod damage;
mod dock;
mod library;
mod limits;
mod live;
mod logs;
mod manual;
#[cfg(feature = "vision")]
mod markers;
mod navigation;
mod node;
mod overwriting;
mod pipe;
mod player;
mod replay;
mod reports;
mod robot;
mod sim;
mod stored;
mod support;
mod water;
