//! What can be told from the sensors: distances, walls, heading and position.

pub mod consistency;
pub mod deskew;
pub mod hand_eye;
pub mod heading;
pub mod lattice;
pub mod localize;
pub mod lost;
pub mod reckoning;
mod scan_ekf;
pub mod scan_match;
pub mod sectors;
pub mod target;
pub mod walls;
