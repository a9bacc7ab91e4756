//! Finding square markers in pictures, and their poses.

mod dictionary;
mod dictionary_file;

pub use super::opencv::aruco::Quad;
pub use dictionary::{Dictionary, Pattern};
