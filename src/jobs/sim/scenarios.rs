//! The kinds of simulation, and what each needs around the shared loop.

use crate::control::Goal;
use crate::map::maze::Maze;
use crate::map::{Grid, Layout, MapFile, Occupancy};
use crate::report::Run;
use crate::robot::Pose;
use crate::sim::Scenario;
use crate::sim::dock::DockScenario;
use crate::sim::maze::MazeScenario;
use crate::sim::navigate::NavigateScenario;
use crate::sim::site::Site;
use crate::sim::wander::{Floor, WanderScenario};
use crate::sim::water::WaterScenario;
use anyhow::Result;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// The grid of `--map`, if that was given.
fn load_grid(map: Option<&Path>, run: &mut Run) -> Result<Option<Grid>> {
    let Some(map) = map.map(MapFile::load_with_floor).transpose()? else { return Ok(None) };
    map.warnings.iter().for_each(|warning| run.warn(warning));
    Ok(Some(map.grid))
}

fn floor_of(grid: Grid) -> Floor {
    let Grid { layout: Layout { columns, rows, resolution, origin, .. }, cells } = grid.trimmed(0);
    Floor { columns, rows, tile: resolution, origin, free: cells.iter().map(|cell| *cell == Occupancy::Free).collect() }
}

#[derive(Debug, Clone, PartialEq)]
pub enum Kind {
    Maze,
    Wander,
    Navigate { start: Option<Pose>, goal: Option<Goal> },
    Dock { dock: Option<Pose>, cycles: usize },
    Water { plants: Option<PathBuf>, start: Option<Pose> },
}

impl Kind {
    pub(super) fn name(&self) -> &'static str {
        match self {
            Self::Maze => "maze",
            Self::Wander => "wander",
            Self::Navigate { .. } => "navigate",
            Self::Dock { .. } => "dock",
            Self::Water { .. } => "water",
        }
    }

    /// Each scenario has a controller of its own name.
    pub(super) fn controller(&self) -> &'static str {
        self.name()
    }

    /// The profile that it runs with unless the user picks one.
    pub fn usual_robot(&self) -> Result<&'static str> {
        Ok(crate::control::describe(self.controller())?.usual_robot)
    }

    /// The files that it reads.
    pub(super) fn inputs(&self, map: Option<&Path>) -> Vec<PathBuf> {
        let plants = if let Self::Water { plants, .. } = self { plants.clone() } else { None };
        map.map(Path::to_owned).into_iter().chain(plants).collect()
    }

    pub(super) fn scenario(&self, map: Option<&Path>, run: &mut Run) -> Result<Box<dyn Scenario>> {
        Ok(match self {
            Self::Maze => {
                let (maze, assumed) = map.map(Maze::load).transpose()?.unzip();
                assumed.into_iter().flatten().for_each(|assumption| run.warn(assumption));
                Box::new(MazeScenario(maze))
            }
            Self::Wander => Box::new(WanderScenario(load_grid(map, run)?.map(floor_of))),
            &Self::Dock { dock, cycles } => {
                Box::new(DockScenario { site: load_grid(map, run)?.map(Site::new).map(Arc::new), dock, cycles })
            }
            Self::Water { plants, start } => {
                let list = plants
                    .as_ref()
                    .map(|path| crate::jobs::plants_file::load(path).map(|list| (list, path.display().to_string())));
                let list = list.transpose()?;
                let site = load_grid(map, run)?.map(Site::new).map(Arc::new);
                Box::new(WaterScenario { site, list, start: *start })
            }
            &Self::Navigate { start, goal } => {
                Box::new(NavigateScenario { site: load_grid(map, run)?.map(Site::new).map(Arc::new), start, goal })
            }
        })
    }
}
