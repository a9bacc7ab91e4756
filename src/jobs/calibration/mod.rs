//! `calibrate` and `print`.

mod board_flags;
pub mod calibrate;
pub(super) mod find_board;
mod findings;
mod guided;
mod page;
pub mod print;
mod summary;
mod tables;
pub(super) mod warnings;

pub use crate::vision::calibration::BoardSize;
pub use crate::vision::calibration::print::Paper;
pub use crate::vision::camera::Model;
pub use board_flags::BoardFlags;
