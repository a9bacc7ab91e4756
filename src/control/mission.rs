//! The task that a controller is given with its first observation.

use serde::{Deserialize, Serialize};

/// What a robot's owner would know beforehand, and nothing of the simulator's truth.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Mission {
    /// For a controller that makes random choices.
    pub seed: u64,
}

impl Mission {
    /// A mission with no task in it.
    pub fn seeded(seed: u64) -> Self {
        Self { seed }
    }

    /// The mission that `observation` carries, if it carries one that can be read.
    pub fn of(observation: &crate::robot::Observation) -> Option<Self> {
        Self::deserialize(observation.mission.as_ref()?).ok()
    }

    pub fn to_json(&self) -> serde_json::Value {
        serde_json::json!(self)
    }
}
