//! Settings. A [`Profile`] holds them as the user wrote them; a [`Config`] holds them as types, checked together.
//!
//! Each file here mirrors the file of its name in `data/settings`.

mod calibration;
mod checks;
mod control;
mod dock;
mod live;
mod log;
mod markers;
mod maze;
mod navigation;
mod parsed;
mod profile;
mod setting;
mod sim;
mod water;

pub use calibration::*;
pub use control::*;
pub use dock::*;
pub use live::*;
pub use log::*;
pub use markers::*;
pub use maze::*;
pub use navigation::*;
pub use parsed::{Config, Override};
pub use profile::Profile;
pub use sim::*;
pub use water::*;
