//! One JSON line in and one out for each tick, with a user's own controller in any language.

mod non_finite;
mod process;
mod program;

pub use process::kill_all;
pub use program::Program;

/// The first line may carry a whole map.
pub const MAX_LINE_LENGTH: usize = 64 << 20;
