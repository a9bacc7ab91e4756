//! One JSON line in and one out for each tick: the host's side, and the controller's.

mod process;
mod program;
mod serve;

pub use process::kill_all;
pub use program::Program;
pub use serve::serve;

/// The first line may carry a whole map.
const LONGEST_LINE: usize = 64 << 20;
