//! The mission of a `replay` or a `serve`, from the flags that describe it.

use super::{Choice, Context};
use crate::control::{Mission, describe};
use crate::input::usage;
use anyhow::{Context as _, Result};
use serde::Deserialize;
use serde_json::Value;

#[derive(Debug, Clone, Default)]
pub struct MissionRequest {}

impl MissionRequest {
    /// Lays the flags over the mission that came with the observations, and checks that `controller` has what it needs.
    pub(super) fn complete(&self, given: Option<Value>, controller: &Choice, context: &Context) -> Result<Value> {
        let mission = match &given {
            Some(given) => Mission::deserialize(given)
                .context("the mission cannot be read; see its keys in the manual's page on the pipe")?,
            None => Mission::seeded(context.seed),
        };
        let mission = mission.to_json();
        if let Choice::BuiltIn(name) = controller
            && let Some((key, flag)) = describe(name)?.needs.iter().find(|(key, _)| mission[key].is_null())
        {
            return Err(usage(format!("the {name} controller needs a {key}; give it with {flag}")));
        }
        Ok(mission)
    }
}
