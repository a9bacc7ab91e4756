//! Opening a map in any of its formats, which its contents tell apart.

use super::file::MapFile;
use super::{maze, ros, tiles};
use crate::input::text;
use crate::map::grid::Occupancy;
use anyhow::{Result, anyhow, bail};
use std::path::Path;

const MAX_FILE_BYTES: u64 = 96 * text::MIB;
/// So many lines tell the format.
const HEAD_LINES: usize = 60;

impl MapFile {
    pub fn load(path: &Path) -> Result<Self> {
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        if ["pgm", "png", "bmp", "jpg", "jpeg", "tif", "tiff"].contains(&extension.as_str()) {
            bail!("{}: this is a picture, which has no scale; name the map's YAML file", path.display());
        }
        let contents = text::read_text(path, MAX_FILE_BYTES)?;
        let head =
            || contents.lines().map(|line| line.trim().to_lowercase()).filter(|line| !line.is_empty()).take(HEAD_LINES);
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
}
