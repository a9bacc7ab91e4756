//! The mission of a live run, as goals come and go.

use crate::control::{Choice, Goal, Mission, Need, describe};
use crate::map::Grid;
use crate::robot::Pose;
use anyhow::Result;

pub struct Task {
    mission: Mission,
    /// What the controller has yet to be told.
    news: Option<Mission>,
    pub takes_goals: bool,
    /// Whether the run goes on, for another goal, when one has been reached or given up.
    stays: bool,
    /// The controller goes on ticking, so that it keeps its place on the map, but the wheels do not obey it.
    pub is_idle: bool,
    /// The controller is told that the robot will not obey, as in a replay.
    pub is_open_loop: bool,
}

impl Task {
    /// A controller that needs a goal and is given none stays for as many as come.
    pub fn new(mission: Mission, controller: &Choice, stays: bool) -> Result<Self> {
        let needs_goal = match controller {
            Choice::BuiltIn(name) => describe(name)?.needs.contains(&Need::Goal),
            Choice::Program(_) | Choice::Nodes(_) => false,
        };
        let is_idle = needs_goal && mission.goal.is_none();
        let takes_goals = needs_goal || matches!(controller, Choice::Program(_));
        let stays = (stays || is_idle) && takes_goals;
        Ok(Self { news: Some(mission.clone()), mission, takes_goals, stays, is_idle, is_open_loop: false })
    }

    pub fn map(&self) -> Option<&Grid> {
        self.mission.map.as_deref()
    }

    pub fn set_goal(&mut self, goal: Goal) {
        self.mission.goal = Some(goal);
        // With no map in it, a mission leaves the controller's estimate of its pose as it is.
        self.news.get_or_insert_with(|| Mission::seeded(self.mission.seed)).goal = Some(goal);
        self.is_idle = false;
    }

    pub fn set_start(&mut self, start: Pose) {
        self.mission.start = Some(start);
        self.news = Some(self.mission.clone());
    }

    fn rest(&mut self) {
        self.mission.goal = None;
        self.is_idle = true;
    }

    /// Says whether the run goes on.
    pub fn cancel(&mut self) -> bool {
        self.rest();
        self.takes_goals
    }

    /// The controller is done. Says whether the run goes on.
    pub fn complete(&mut self) -> bool {
        self.rest();
        self.stays
    }

    pub fn take_news(&mut self) -> Option<serde_json::Value> {
        let news = self.news.take()?;
        Some(Mission { open_loop: news.open_loop || self.is_open_loop, ..news }.to_json())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use serde_json::json;

    #[test]
    fn a_goal_wakes_a_navigator_and_replaces_the_one_before() {
        let navigate = Choice::BuiltIn("navigate".to_owned());
        let mut task = Task::new(Mission::seeded(7), &navigate, false).unwrap();
        assert!(task.is_idle && task.take_news().is_some() && task.take_news().is_none());
        task.set_goal(Pose::new(1.0, 0.0, 0.0).into());
        task.set_goal(Pose::new(2.0, 0.0, 0.0).into());
        assert!(!task.is_idle);
        assert_eq!(task.take_news(), Some(json!({ "seed": 7, "goal": [2.0, 0.0, 0.0] })));
        assert!(task.complete() && task.is_idle);
        task.set_start(Pose::new(3.0, 0.0, 0.0));
        assert_eq!(task.take_news(), Some(json!({ "seed": 7, "start": [3.0, 0.0, 0.0] })));
    }

    #[test]
    fn a_run_with_a_goal_of_its_own_ends_there() {
        let mission = Mission { goal: Some(Pose::default().into()), ..Mission::default() };
        assert!(!Task::new(mission, &Choice::BuiltIn("navigate".to_owned()), false).unwrap().complete());
        assert!(!Task::new(Mission::default(), &Choice::BuiltIn("dock".to_owned()), true).unwrap().cancel());
    }
}
