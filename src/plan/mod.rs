//! Finding a way: shortest paths on a costmap, and the dynamic window that follows them.

mod costmap;
mod course;
mod manoeuvre;
mod search;
mod window;

pub use costmap::{Costmap, NoRoute};
pub use course::{Course, Waypoint};
pub use manoeuvre::{Leg, Motion, manoeuvre};
pub use search::{Algorithm, Moves, Route, Search};
pub use window::{Aim, Window};
