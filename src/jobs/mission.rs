//! The mission of a `replay`, a `drive` or a `serve`, from the flags that describe it.

use super::{Choice, Context, Goal, Pose};
use crate::control::{Mission, Need, describe, plants};
use crate::input::usage;
use crate::map::MapFile;
use anyhow::{Context as _, Result};
use std::io::Write;
use std::path::PathBuf;
use std::sync::Arc;

#[derive(Debug, Clone, Default)]
pub struct MissionRequest {
    pub map: Option<PathBuf>,
    pub start: Option<Pose>,
    pub goal: Option<Goal>,
    pub dock: Option<Pose>,
    pub plants: Option<PathBuf>,
}

impl MissionRequest {
    /// Lays the flags over the mission that came with the observations, and checks that `controller` has what it needs.
    pub(super) fn complete(&self, given: Option<Mission>, controller: &Choice, context: &Context) -> Result<Mission> {
        self.complete_but_for(None, given, controller, context)
    }

    /// For a live run, to which goals may come later.
    pub(super) fn complete_but_for_goal(
        &self,
        given: Option<Mission>,
        controller: &Choice,
        context: &Context,
    ) -> Result<Mission> {
        self.complete_but_for(Some(Need::Goal), given, controller, context)
    }

    fn complete_but_for(
        &self,
        optional: Option<Need>,
        given: Option<Mission>,
        controller: &Choice,
        context: &Context,
    ) -> Result<Mission> {
        let mut mission = given.unwrap_or_else(|| Mission::seeded(context.seed));
        if let Some(map) = self.map.as_deref().map(MapFile::load_with_floor).transpose()? {
            // `serve` has no run folder to keep them in.
            map.warnings.iter().for_each(|warning| _ = writeln!(std::io::stderr(), "warning: {warning}"));
            mission.map = Some(Arc::new(map.grid));
        }
        mission.start = self.start.or(mission.start);
        mission.goal = self.goal.or(mission.goal);
        mission.dock = self.dock.or(mission.dock);
        if let Some(list) = self.plants.as_deref().map(super::plants_file::load).transpose()? {
            mission.plants = list.plants;
            mission.source = Some(list.source);
        }
        plants::check(&mission.plants, mission.source).context("the mission's plants cannot be used")?;
        if let Choice::BuiltIn(name) = controller {
            let entry = describe(name)?;
            if let Some(need) = entry.needs.iter().find(|need| Some(**need) != optional && !need.is_met_by(&mission)) {
                return Err(usage(ask_for(*need, entry.name)));
            }
        }
        Ok(mission)
    }
}

fn ask_for(need: Need, controller: &str) -> String {
    match need {
        Need::Map => format!("the {controller} controller needs a map; give it with --map"),
        Need::Goal => format!("the {controller} controller needs a goal; give it with --goal"),
        Need::Plants => format!("the {controller} controller needs plants; give them with --plants"),
        Need::DockWithMap => {
            "to dock by a map, give both --map and --dock; with neither, the robot must start near the dock".to_owned()
        }
    }
}
