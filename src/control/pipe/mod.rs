//! One JSON line in and one out for each tick, with a user's own controller in any language.

mod non_finite;
mod process;
mod program;

pub use process::kill_all;
pub(super) use process::{Failure, Process};
pub use program::{Invocation, Program};

/// The first line may carry a whole map.
pub const MAX_LINE_LENGTH: usize = 64 << 20;
