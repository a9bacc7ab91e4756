//! Controllers: pure steps from an observation to a command. This file lists the built-in ones.

mod adapt;
mod closing;
mod controller;
mod corridor;
pub mod dock;
mod driver;
mod maze;
mod mission;
pub mod navigate;
pub mod node;
mod pid;
pub mod pipe;
pub mod plants;
mod wander;
mod watchdog;
pub mod water;

pub use controller::Controller;
pub use driver::{Crash, Driver, DriverReport};
pub use mission::{Goal, Mission, MissionFault, Need};

use crate::config::{Config, Profile};
use crate::input::{closest, excerpt, usage};
use crate::log::feed::SimulatedFeed;
use anyhow::Result;

pub struct Entry {
    pub name: &'static str,
    /// The profile that it runs with unless the user picks one.
    pub usual_robot: &'static str,
    pub uses_markers: bool,
    /// What its mission must have.
    pub needs: &'static [Need],
    pub build: fn(&Config) -> Box<dyn Controller>,
}

const CONTROLLERS: &[Entry] = &[
    Entry {
        name: "corridor",
        usual_robot: "fenrir",
        uses_markers: false,
        needs: &[],
        build: |config| Box::new(corridor::Corridor::new(config)),
    },
    Entry {
        name: "maze",
        usual_robot: "fenrir",
        uses_markers: true,
        needs: &[],
        build: |config| Box::new(maze::MazeRunner::new(config)),
    },
    Entry {
        name: "maze-classic",
        usual_robot: "fenrir",
        uses_markers: true,
        needs: &[],
        build: |config| Box::new(maze::ClassicRunner::new(config)),
    },
    Entry {
        name: "wander",
        usual_robot: "minicar",
        uses_markers: false,
        needs: &[],
        build: |config| Box::new(wander::Wanderer::new(config)),
    },
    Entry {
        name: "navigate",
        usual_robot: "leela",
        uses_markers: false,
        needs: &[Need::Map, Need::Goal],
        build: |config| Box::new(navigate::Navigate::new(config)),
    },
    Entry {
        name: "dock",
        usual_robot: "leela",
        uses_markers: true,
        needs: &[Need::DockWithMap],
        build: |config| Box::new(dock::Dock::new(config)),
    },
    Entry {
        name: "undock",
        usual_robot: "leela",
        uses_markers: false,
        needs: &[],
        build: |config| Box::new(dock::Dock::leaving(config)),
    },
    Entry {
        name: "water",
        usual_robot: "breach",
        uses_markers: true,
        needs: &[Need::Map, Need::Plants],
        build: |config| Box::new(water::Water::new(config)),
    },
];

pub fn controller_names() -> impl Iterator<Item = &'static str> {
    CONTROLLERS.iter().map(|entry| entry.name)
}

pub fn describe(name: &str) -> Result<&'static Entry> {
    CONTROLLERS.iter().find(|entry| entry.name.eq_ignore_ascii_case(name)).ok_or_else(|| {
        let hint =
            closest(name, controller_names()).map(|meant| format!("did you mean `{meant}`? ")).unwrap_or_default();
        usage(format!(
            "there is no controller `{}`; {hint}The built-in ones are {}",
            excerpt(name),
            controller_names().collect::<Vec<_>>().join(", ")
        ))
    })
}

/// One of the controllers that `--controller` names, tuned by `profile`.
pub fn built_in_controller(name: &str, profile: &Profile) -> Result<Box<dyn Controller>> {
    Ok(adapt::compensated(describe(name)?.build, &Config::new(profile.clone())?))
}

/// Which controller the user asked for.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Choice {
    BuiltIn(String),
    Program(pipe::Invocation),
    Nodes(node::Launch),
}

impl Choice {
    pub fn name(&self) -> &str {
        match self {
            Self::BuiltIn(name) => name,
            Self::Program(invocation) => &invocation.command,
            Self::Nodes(launch) => launch.name(),
        }
    }

    pub fn is_built_in(&self) -> bool {
        matches!(self, Self::BuiltIn(_))
    }

    /// Nodes get the messages of a simulated robot. For another's, start them with its feed.
    pub(crate) fn start(&self, config: &Config) -> Result<Box<dyn Driver>> {
        Ok(match self {
            Self::BuiltIn(name) => Box::new(adapt::compensated(describe(name)?.build, config)),
            Self::Program(command) if config.adapt.programs => {
                Box::new(adapt::Compensated::new(pipe::Program::start(command, config)?, config))
            }
            Self::Program(command) => Box::new(pipe::Program::start(command, config)?),
            Self::Nodes(launch) => Box::new(node::Nodes::start(launch, Box::new(SimulatedFeed::new(config)), config)?),
        })
    }
}
