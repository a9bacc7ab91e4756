//! Finding square markers in pictures, and their poses.

mod detector;
mod dictionary;
mod dictionary_file;
mod fit;
mod hull;
mod layout;
mod outlines;
mod pose;
mod reading;
mod refined;
mod screening;
pub mod square;
mod view;

pub use super::opencv::aruco::Quad;
pub use detector::{Detector, LayoutPose, Marker, Method};
pub use dictionary::{Dictionary, Pattern};
pub use layout::{Layout, PlacedMarker};
pub use pose::{MarkerPose, upright_pose, yaw_of};

#[cfg(test)]
mod tests;
