//! Opening a map in any of its formats, which its contents tell apart.

use super::{Grid, Occupancy, maze, ros, tiles};
use crate::input::text;
use anyhow::{Result, anyhow, bail};
use serde::Serialize;
use std::path::{Path, PathBuf};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Format {
    Ros,
    /// `X` and spaces.
    Text,
    MovingAi,
    /// Posts and walls. Each cell, wall and post of the maze is one cell of the grid.
    Maze,
}

#[derive(Debug, Clone)]
pub struct MapFile {
    pub grid: Grid,
    pub format: Format,
    /// The start that the file marks, as a column and a row from the top left.
    pub start: Option<[i32; 2]>,
    /// Likewise the goals, of which any one will do.
    pub goals: Vec<[i32; 2]>,
    pub picture: Option<PathBuf>,
    pub warnings: Vec<String>,
}

impl MapFile {
    pub(super) fn new(grid: Grid, format: Format) -> Self {
        Self { grid, format, start: None, goals: Vec::new(), picture: None, warnings: Vec::new() }
    }

    pub fn load(path: &Path) -> Result<Self> {
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        if ["pgm", "png", "bmp", "jpg", "jpeg", "tif", "tiff"].contains(&extension.as_str()) {
            bail!("{}: this is a picture, which has no scale; name the map's YAML file", path.display());
        }
        let contents = text::read_text(path, 96 * text::MIB)?;
        let head = || contents.lines().map(|line| line.trim().to_lowercase()).filter(|line| !line.is_empty()).take(60);
        let has_image_key = head().any(|line| line.trim_start_matches(['{', '"']).starts_with("image"));
        let named = |error: anyhow::Error| anyhow!("{}: {error}", path.display());
        if extension == "yaml" || extension == "yml" || has_image_key {
            ros::load(&contents, path)
        } else if head().any(|line| line == "map") {
            tiles::parse_moving_ai(&contents).map_err(named)
        } else if head().any(|line| maze::is_top_wall(&line)) {
            maze::load_as_tiles(&contents, path)
        } else {
            tiles::parse_text(&contents).map_err(named)
        }
    }

    /// A map that a robot is to be placed on.
    pub fn load_with_floor(path: &Path) -> Result<Self> {
        let map = Self::load(path)?;
        if !map.grid.cells.contains(&Occupancy::Free) {
            bail!("{}: no cell of the map is free; check its `negate`, `mode` and `free_thresh`", path.display());
        }
        Ok(map)
    }

    /// The cell at a column and a row that count from the top left.
    pub fn index_from_top(&self, [column, row]: [i32; 2]) -> Option<usize> {
        self.grid.layout.index(column, (self.grid.layout.rows - 1).checked_sub(row)?)
    }
}
