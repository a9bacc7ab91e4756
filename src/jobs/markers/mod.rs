//! The marker commands: `detect` and `eval-markers`.

mod annotate;
mod bins;
pub mod detect;
pub mod evaluate;
mod footage;
mod hint;
mod in_view;
mod logged;
mod manifest;
mod measured;
mod score;
mod setup;
mod studies;
mod trial;

pub use crate::vision::markers::Method;
pub use setup::Subject;
pub use studies::Study;
