//! Maps and mazes, and their files.

mod distance;
mod formats;
mod grid;
pub mod maze;

pub use distance::DistanceField;
pub use formats::{Format, MapFile, RosFiles};
pub use grid::{Grid, Layout, MAX_CELLS, Occupancy};
