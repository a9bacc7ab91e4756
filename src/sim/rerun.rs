//! Driving again, for as long as a log did, through the place that the log shows.

use super::world::{Landmark, World};
use super::{Failure, Judge, Measure, Measurements, Outcome, Scenario, Scene, Setup};
use crate::config::Config;
use crate::control::Mission;
use crate::map::{Grid, Occupancy};
use crate::robot::{Done, Footprint, Pose};
use anyhow::Result;
use std::sync::Arc;

pub const MIN_CLEARANCE: Measure = Measure::stored("least_clearance");
pub const UNMAPPED_TIME: Measure = Measure::stored("unmapped_time");
pub const DISTANCE: Measure = Measure::stored("distance");
/// The name of the world's landmarks at which the robot touched something.
pub const CONTACT: &str = "contact";

/// More clearance than this many metres is not looked for.
const WIDEST_CLEARANCE: f64 = 2.0;

pub struct Rerun {
    /// Its walls are made of short segments.
    pub world: World,
    pub map: Arc<Grid>,
    pub start: Pose,
    pub mission: Mission,
    pub duration: f64,
}

impl Scenario for Rerun {
    fn set_up(&self, seed: u64, config: &Config) -> Result<Setup> {
        let judge = RerunJudge {
            map: self.map.clone(),
            body: config.body,
            duration: self.duration,
            min_clearance: WIDEST_CLEARANCE,
            unmapped_time: 0.0,
            distance: 0.0,
            has_touched: false,
        };
        let mission = Mission { seed, ..self.mission.clone() };
        Ok(Setup { world: self.world.clone(), start: self.start, mission, judge: Box::new(judge) })
    }
}

struct RerunJudge {
    map: Arc<Grid>,
    body: Footprint,
    duration: f64,
    min_clearance: f64,
    unmapped_time: f64,
    distance: f64,
    has_touched: bool,
}

impl Judge for RerunJudge {
    fn judge(&mut self, scene: &mut Scene) -> Option<Outcome> {
        let position = scene.pose.position();
        let near = scene.world.walls.near(position, self.body.outer_radius() + self.min_clearance);
        let turn = nalgebra::UnitComplex::new(-scene.pose.yaw);
        let clearances = near.flatten().map(|end| self.body.distance_to(turn * (end - position)));
        self.min_clearance = clearances.fold(self.min_clearance, f64::min);
        if scene.impact.is_some() {
            self.has_touched = true;
            self.min_clearance = 0.0;
            scene.world.landmarks.push(Landmark { name: CONTACT, id: None, position });
        }
        if self.map.layout.index_at(position).is_none_or(|cell| self.map.cells[cell] == Occupancy::Unknown) {
            self.unmapped_time += scene.elapsed;
        }
        self.distance += scene.speed.abs() * scene.elapsed;
        match scene.command.ending() {
            None if scene.t < self.duration => None,
            _ if self.has_touched => Some(Err(Failure::Contact)),
            None | Some(Done::Success) => Some(Ok(())),
            Some(Done::Failure(failure)) => Some(Err(Failure::GaveUp(failure.to_owned()))),
        }
    }

    fn measured(&self) -> Measurements {
        Measurements(vec![
            (MIN_CLEARANCE, self.min_clearance),
            (UNMAPPED_TIME, self.unmapped_time),
            (DISTANCE, self.distance),
        ])
    }
}
