//! Trying a controller in closed loop.

use crate::config::{Config, Profile};
use crate::control::Controller;
use crate::robot::{Command, Observation};
use crate::sim::{self, run_trial};
use anyhow::Result;
use std::collections::BTreeMap;

/// A kind of trial, as in `robot-cli sim`. The seed draws the maze, the building or the room.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scenario {
    /// Escape a maze. It suits the profile `fenrir`.
    Maze,
    /// Roam a building without a contact or a long stay. It suits `minicar`.
    Wander,
    /// Drive to the mission's goal on its map. It suits `leela`.
    Navigate,
    /// Find the dock and mate with it. It suits `leela`.
    Dock,
    /// Water the mission's plants. It suits `breach`.
    Water,
}

/// How one simulated trial went.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct TrialResult {
    /// `None` for a success, or else the `outcome` that `trials.csv` would give.
    pub failure: Option<String>,
    /// The simulated time that it took.
    pub seconds: f64,
    /// How often the robot touched something.
    pub contacts: u64,
    /// The scenario's own figures, by their columns in `trials.csv`. Those with no value are left out.
    pub measures: BTreeMap<&'static str, f64>,
    /// What in the profile keeps this robot from its task, each with its cure.
    pub warnings: Vec<String>,
}

/// Runs one trial. The same seed, profile and controller give the same result as `robot-cli sim --seed`.
///
/// `watch` is given each observation and its answer. Give each trial a new controller.
///
/// ```
/// use robot_cli::{Profile, Scenario, built_in_controller, simulate};
///
/// let profile = Profile::load("fenrir")?;
/// let mut controller = built_in_controller("maze", &profile)?;
/// let trial = simulate(Scenario::Maze, 0, &profile, &mut *controller, |_, _| {})?;
/// assert_eq!((trial.failure, trial.contacts), (None, 0));
/// # Ok::<(), anyhow::Error>(())
/// ```
pub fn simulate(
    scenario: Scenario,
    seed: u64,
    profile: &Profile,
    mut controller: &mut dyn Controller,
    mut watch: impl FnMut(&Observation, &Command),
) -> Result<TrialResult> {
    let config = Config::new(profile.clone())?;
    let scenario: &dyn sim::Scenario = match scenario {
        Scenario::Maze => &sim::maze::MazeScenario(None),
        Scenario::Wander => &sim::wander::WanderScenario(None),
        Scenario::Navigate => &sim::navigate::NavigateScenario { site: None, start: None, goal: None },
        Scenario::Dock => &sim::dock::DockScenario { site: None, dock: None, cycles: 0 },
        Scenario::Water => &sim::water::WaterScenario { site: None, list: None, start: None },
    };
    let trial = run_trial(scenario, seed, &config, &mut controller, |frame| {
        watch(frame.observation, frame.command);
        Ok(())
    })?;
    let measured = trial.measured.0.into_iter().filter(|(_, value)| value.is_finite());
    Ok(TrialResult {
        failure: trial.outcome.err().map(|failure| failure.name().to_owned()),
        seconds: trial.seconds,
        contacts: trial.contacts,
        measures: measured.map(|(measure, value)| (measure.key, value)).collect(),
        warnings: [config.contradictions(), scenario.flaws(&config)?].concat(),
    })
}
