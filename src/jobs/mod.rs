//! One module for each command: it reads the input, calls the algorithms and fills the run folder.

mod backdrop;
pub mod calibrate_robot;
#[cfg(feature = "vision")]
pub mod calibration;
mod commands;
pub mod config;
mod contradictions;
pub mod demo;
pub mod dock_status;
pub mod drive;
pub mod export;
pub mod info;
pub mod localize;
pub mod lost;
pub mod map;
#[cfg(feature = "vision")]
pub mod markers;
pub mod mission;
pub mod plan;
mod plants_file;
mod player;
pub mod plot;
pub mod record;
mod recorded;
pub mod replay;
pub mod serve;
pub mod sim;
mod values;

pub use crate::config::Config;
pub use crate::control::node::Launch;
pub use crate::control::pipe::Invocation;
pub use crate::control::{Choice, Goal};
pub use crate::input::{UsageError, usage};
pub use crate::output::console::flush as flush_console;
pub use crate::output::interrupt::{request as request_end, requesting_signal};
pub use crate::report::{Context, Finished, Status};
pub use crate::robot::{Point, Pose, units};
pub use crate::ros::link::Address;
#[cfg(feature = "vision")]
pub use crate::vision::disable_opencv_threads;

/// The profile that suits a controller when the user picks none.
pub fn usual_robot(controller: &Choice) -> anyhow::Result<&'static str> {
    match controller {
        Choice::BuiltIn(name) => Ok(crate::control::describe(name)?.usual_robot),
        Choice::Program(_) | Choice::Nodes(_) => Ok("fenrir"),
    }
}

/// For help texts, such as `corridor, maze or dock`.
pub fn controller_list() -> String {
    let names: Vec<&str> = crate::control::controller_names().collect();
    format!("{} or {}", names[..names.len() - 1].join(", "), names[names.len() - 1])
}

/// Ends the programs that were started and removes unfinished outputs. The process must exit next.
pub fn abandon_work() {
    crate::control::pipe::kill_all();
    crate::output::staging::discard_all();
}
