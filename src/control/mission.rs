//! The task that a controller is given with its first observation.

use super::plants::{Plant, Station};
use crate::map::Grid;
use crate::robot::{Command, Observation, Point, Pose, units};
use anyhow::Context;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// A position on the map, and perhaps the heading to end with. In JSON it is `[x, y]` or `[x, y, yaw]`.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Vec<f64>", into = "Vec<f64>")]
pub struct Goal {
    pub position: Point,
    pub yaw: Option<f64>,
}

impl From<Pose> for Goal {
    fn from(pose: Pose) -> Self {
        Self { position: pose.position(), yaw: Some(pose.yaw) }
    }
}

impl From<Goal> for Vec<f64> {
    fn from(goal: Goal) -> Self {
        [goal.position.x, goal.position.y].into_iter().chain(goal.yaw).collect()
    }
}

impl TryFrom<Vec<f64>> for Goal {
    type Error = &'static str;

    fn try_from(numbers: Vec<f64>) -> Result<Self, Self::Error> {
        match numbers[..] {
            [x, y] | [x, y, _] => Ok(Self { position: Point::new(x, y), yaw: numbers.get(2).copied() }),
            _ => Err("a goal is [x, y] or [x, y, yaw]"),
        }
    }
}

impl std::str::FromStr for Goal {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.split(',').count() {
            2 => units::point(text).map(|position| Self { position, yaw: None }),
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
    /// Roughly where on the map the robot starts.
    #[serde(skip_serializing_if = "Option::is_none", with = "pose_as_list")]
    pub start: Option<Pose>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub goal: Option<Goal>,
    /// The dock's middle marker on the map, facing out of its wall.
    #[serde(skip_serializing_if = "Option::is_none", with = "pose_as_list")]
    pub dock: Option<Pose>,
    /// For an endurance run: the position to drive off to before each docking.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[serde(rename = "places")]
    pub positions: Vec<[f64; 2]>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub plants: Vec<Plant>,
    /// Where the tank is refilled.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub source: Option<Station>,
    /// Whether the robot is a recorded one, which will not obey.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub open_loop: bool,
}

impl Mission {
    /// A mission with no task in it.
    pub fn seeded(seed: u64) -> Self {
        Self { seed, ..Self::default() }
    }

    pub fn from_json(json: &serde_json::Value) -> anyhow::Result<Self> {
        Self::deserialize(json).context("the mission cannot be read; see its keys in the manual's page on the pipe")
    }

    /// The mission that `observation` carries, if it carries one.
    pub fn of(observation: &Observation) -> Result<Option<Self>, MissionFault> {
        let mission = observation.mission.as_ref().map(Self::deserialize).transpose();
        mission.map_err(|error| MissionFault::Unreadable(error.to_string()))
    }

    /// Whether `observation` carries a mission that sets `open_loop`. This does not read the map.
    pub fn is_open_loop(observation: &Observation) -> bool {
        #[derive(Deserialize)]
        struct Flag {
            open_loop: bool,
        }
        observation.mission.iter().any(|json| Flag::deserialize(json).is_ok_and(|flag| flag.open_loop))
    }

    pub fn to_json(&self) -> serde_json::Value {
        serde_json::json!(self)
    }
}

/// A part of a mission that a controller cannot do without.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Need {
    Map,
    Goal,
    Plants,
    /// A map and the dock's position on it, or neither.
    DockWithMap,
}

impl Need {
    pub fn is_met_by(self, mission: &Mission) -> bool {
        match self {
            Self::Map => mission.map.is_some(),
            Self::Goal => mission.goal.is_some(),
            Self::Plants => !mission.plants.is_empty(),
            Self::DockWithMap => mission.dock.is_some() == mission.map.is_some(),
        }
    }
}

/// Why a controller cannot begin.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum MissionFault {
    NoMap,
    /// With the cause.
    Unreadable(String),
}

impl MissionFault {
    pub fn command(&self) -> Command {
        match self {
            Self::NoMap => Command::finish("no_map"),
            Self::Unreadable(cause) => Command { state: cause.clone().into(), ..Command::finish("bad_mission") },
        }
    }
}

/// In JSON a pose is `[x, y, yaw]`.
mod pose_as_list {
    use crate::robot::Pose;
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    pub fn serialize<S: Serializer>(pose: &Option<Pose>, output: S) -> Result<S::Ok, S::Error> {
        pose.map(<[f64; 3]>::from).serialize(output)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(input: D) -> Result<Option<Pose>, D::Error> {
        Ok(Option::<[f64; 3]>::deserialize(input)?.map(Pose::from))
    }
}
