//! A robot on a known grid that knows neither its cell nor which of four ways it faces.
//!
//! It works in a frame of its own, with its start at 0, 0 and facing along x. A candidate is a way of laying that
//! frame on the map, and stays one for as long as the map agrees with every cell that the robot has seen.

mod belief;
mod strategy;
mod visibility;

pub use belief::Belief;
pub use strategy::{GridPose, Move, Strategy};
pub use visibility::{Board, Hypothesis, Visibility};
