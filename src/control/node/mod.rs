//! The user's own ROS nodes in Python, unchanged and on virtual time. `docs/node.md` describes it.
//!
//! `python/` stands in for `rclpy`, `rospy` and the message packages. It runs all the nodes in one process, to which
//! `host` sends the robot's messages for each tick.

mod drawing;
mod host;
mod protocol;
mod runtime;
mod wiring;

pub use host::Nodes;

use crate::input::text;
use anyhow::Result;
use std::path::PathBuf;

/// The nodes to run, and what a launch file would say of them.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Launch {
    /// The files as the user named them.
    name: String,
    files: Vec<PathBuf>,
    /// Each name with its value as typed.
    pub params: Vec<(String, String)>,
    params_files: Vec<PathBuf>,
    /// From, and to.
    pub remaps: Vec<(String, String)>,
}

impl Launch {
    /// Fails unless each file can be read.
    pub fn new(files: &[PathBuf], params_files: &[PathBuf]) -> Result<Self> {
        let located = |path: &PathBuf| {
            text::read_text(path, 16 * text::MIB)?;
            anyhow::Ok(std::path::absolute(path)?)
        };
        Ok(Self {
            name: files.iter().map(|file| file.display().to_string()).collect::<Vec<_>>().join(" + "),
            files: files.iter().map(located).collect::<Result<_>>()?,
            params: Vec::new(),
            params_files: params_files.iter().map(located).collect::<Result<_>>()?,
            remaps: Vec::new(),
        })
    }

    pub fn name(&self) -> &str {
        &self.name
    }
}
