//! The `navigate` controller.

use super::activity::Step;
use super::navigator::Navigator;
use crate::config::Config;
use crate::control::{Controller, Mission, MissionFault};
use crate::robot::{Command, Observation};

/// Drives a [`Navigator`] to the goal of the mission. A later mission may bring another goal or map.
pub struct Navigate {
    config: Config,
    navigator: Result<Navigator, MissionFault>,
}

impl Navigate {
    pub fn new(config: &Config) -> Self {
        Self { config: config.clone(), navigator: Err(MissionFault::NoMap) }
    }

    fn accept(&mut self, mission: &Mission) {
        if let Some(map) = &mission.map {
            self.navigator = Ok(Navigator::new(&self.config, map, mission.start, mission.seed));
        }
        if let (Ok(navigator), Some(goal)) = (&mut self.navigator, mission.goal) {
            navigator.set_goal(goal);
        }
    }
}

impl Controller for Navigate {
    fn step(&mut self, observation: &Observation) -> Command {
        match Mission::of(observation) {
            Ok(Some(mission)) => self.accept(&mission),
            Ok(None) => {}
            Err(fault) => self.navigator = Err(fault),
        }
        let navigator = match &mut self.navigator {
            Ok(navigator) => navigator,
            Err(fault) => return fault.command(),
        };
        navigator.situation.observe(observation);
        let mut command = match navigator.step() {
            Step::Driving(action) => action.command(),
            Step::Arrived => Command::success(),
            Step::Failed(failure) => Command::finish(failure.name()),
        };
        navigator.situation.expect(&command);
        if let Some(way) = navigator.way_ahead().filter(|_| observation.scan.is_some()) {
            command = command.with_drawing("planned path", way);
        }
        let pose = navigator.situation.localizer.pose().map(Into::into);
        Command { progress_percent: Some(navigator.progress_percent()), pose, ..command }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mission_that_cannot_be_read_is_not_called_a_missing_map() {
        let first_command = |mission| {
            Navigate::new(&Config::of("leela")).step(&Observation { mission: Some(mission), ..Observation::at(0.0) })
        };
        assert_eq!(first_command(serde_json::json!({ "goal": [1, 2] })).done.unwrap(), "no_map");
        let refusal = first_command(serde_json::json!({ "goal": [1] }));
        assert_eq!(refusal.done.unwrap(), "bad_mission");
        assert!(refusal.state.contains("a goal is [x, y]"), "{}", refusal.state);
    }
}
