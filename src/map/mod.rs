//! Maps and mazes, and their files.

mod distance;
mod file;
mod grid;
pub mod maze;
mod packed;
mod ros;
mod tiles;

pub use distance::DistanceField;
pub use file::{Format, MapFile};
pub use grid::{Grid, Layout, Occupancy};
