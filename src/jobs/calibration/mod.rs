//! `calibrate` and `print`.

mod board_flags;
pub mod calibrate;
mod page;
pub mod print;
mod screen;
mod search;
mod summary;
mod tables;

pub use crate::vision::calibration::BoardSize;
pub use crate::vision::calibration::print::Paper;
pub use crate::vision::camera::Model;
pub use board_flags::BoardFlags;
