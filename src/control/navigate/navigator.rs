//! A robot on a map, and the goal that it has now.

use super::activity::Step;
use super::failure::Failure;
use super::situation::Situation;
use super::trip::Trip;
use crate::config::Config;
use crate::control::Goal;
use crate::map::Grid;
use crate::robot::{Point, Pose};

/// Each tick: [`Situation::observe`], then [`Navigator::step`] while it is to drive, then [`Situation::expect`].
pub struct Navigator {
    pub situation: Situation,
    trip: Option<Trip>,
}

impl Navigator {
    /// With no `start`, the whole map is searched for the robot.
    pub fn new(config: &Config, map: &Grid, start: Option<Pose>, seed: u64) -> Self {
        Self { situation: Situation::new(config, map, start, seed), trip: None }
    }

    /// Starts afresh for this goal, from wherever the robot is.
    pub fn set_goal(&mut self, goal: Goal) {
        self.trip = Some(Trip::new(goal, &self.situation));
    }

    pub fn progress_percent(&self) -> f64 {
        self.trip.as_ref().map_or(0.0, Trip::progress_percent)
    }

    /// The rest of the planned path, in body axes.
    pub fn way_ahead(&self) -> Option<impl Iterator<Item = Point>> {
        let body_from_map = self.situation.localizer.pose()?.inverse();
        Some(self.trip.as_ref()?.way_ahead()?.map(move |position| body_from_map.apply(position)))
    }

    /// One tick towards the goal.
    pub fn step(&mut self) -> Step {
        match &mut self.trip {
            Some(trip) => trip.step(&mut self.situation),
            None => Step::Failed(Failure::NoGoal),
        }
    }
}
