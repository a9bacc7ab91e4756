//! Finding a way: shortest paths on a costmap, the local planner that follows them, and the collision check.

mod collision;
mod costmap;
mod dwa;
mod manoeuvre;
mod path;
mod search;

pub use collision::{CollisionChecker, StopZone};
pub use costmap::{Costmap, NoRoute};
pub use dwa::{DwaPlanner, Objective};
pub use manoeuvre::{Leg, Motion, manoeuvre};
pub use path::{Projection, SmoothPath, Waypoint};
pub use search::{Algorithm, Moves, Route, Search};
