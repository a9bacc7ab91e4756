//! Maps and mazes, and their files.

pub mod maze;
