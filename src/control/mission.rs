//! The task that a controller is given with its first observation.

use super::water::{Plant, Station};
use crate::map::Grid;
use crate::robot::{Point, Pose, units};
use anyhow::Context;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// A place on the map, and perhaps the heading to end with. In JSON it is `[x, y]` or `[x, y, yaw]`.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Vec<f64>", into = "Vec<f64>")]
pub struct Goal {
    pub place: Point,
    pub yaw: Option<f64>,
}

impl From<Pose> for Goal {
    fn from(pose: Pose) -> Self {
        Self { place: pose.position(), yaw: Some(pose.yaw) }
    }
}

impl From<Goal> for Vec<f64> {
    fn from(goal: Goal) -> Self {
        [goal.place.x, goal.place.y].into_iter().chain(goal.yaw).collect()
    }
}

impl TryFrom<Vec<f64>> for Goal {
    type Error = &'static str;

    fn try_from(numbers: Vec<f64>) -> Result<Self, Self::Error> {
        match numbers[..] {
            [x, y] | [x, y, _] => Ok(Self { place: Point::new(x, y), yaw: numbers.get(2).copied() }),
            _ => Err("a goal is [x, y] or [x, y, yaw]"),
        }
    }
}

impl std::str::FromStr for Goal {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.split(',').count() {
            2 => units::point(text).map(|place| Self { place, yaw: None }),
            3 => units::pose(text).map(Self::from),
            _ => Err(format!("`{text}` is not a goal; write x,y or x,y,yaw such as 1.5,-0.4,90deg")),
        }
    }
}

/// What a robot's owner would know beforehand, and nothing of the simulator's truth.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Mission {
    /// For a controller that makes random choices.
    pub seed: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub map: Option<Arc<Grid>>,
    /// Roughly where on the map the robot starts: x, y and yaw.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub start: Option<[f64; 3]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub goal: Option<Goal>,
    /// The dock's middle marker on the map: x, y, and the direction out of its wall.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub dock: Option<[f64; 3]>,
    /// For an endurance run: the place to drive off to before each docking.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub places: Vec<[f64; 2]>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub plants: Vec<Plant>,
    /// Where the tank is refilled.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub source: Option<Station>,
}

impl Mission {
    /// A mission with no task in it.
    pub fn seeded(seed: u64) -> Self {
        Self { seed, ..Self::default() }
    }

    pub fn start_pose(&self) -> Option<Pose> {
        self.start.map(|[x, y, yaw]| Pose::new(x, y, yaw))
    }

    pub fn from_json(json: &serde_json::Value) -> anyhow::Result<Self> {
        Self::deserialize(json).context("the mission cannot be read; see its keys in the manual's page on the pipe")
    }

    /// The mission that `observation` carries, if it carries one that can be read.
    pub fn of(observation: &crate::robot::Observation) -> Option<Self> {
        Self::deserialize(observation.mission.as_ref()?).ok()
    }

    pub fn to_json(&self) -> serde_json::Value {
        serde_json::json!(self)
    }
}
