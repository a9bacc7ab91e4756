//! The frames of a robot, from `/tf` and `/tf_static`.

mod names;
mod robot;
mod tree;

pub use names::{is_base, is_within, namespace_of, prefix_of};
pub use robot::{Anchor, RobotFrames};
pub use tree::{Link, TfTree};
