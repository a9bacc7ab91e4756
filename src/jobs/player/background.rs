//! What stands still behind the robot in the player.

use super::thumbnails::Thumbnail;
use crate::jobs::backdrop::{bounds, colour_of, paint};
use crate::map::Grid;
use crate::report::Run;
use crate::report::chart::Backdrop;
use crate::robot::Point;
use crate::sim::world::World;
use anyhow::Result;
use serde::Serialize;

/// A position, rounded.
pub type Millimetres = [i32; 2];

pub fn millimetres(point: Point) -> Millimetres {
    [point.x, point.y].map(|metres| (metres * 1000.0).round() as i32)
}

#[derive(Serialize)]
struct Landmark {
    name: String,
    at: Millimetres,
}

#[derive(Default, Serialize)]
pub struct Background {
    walls: Vec<[Millimetres; 2]>,
    landmarks: Vec<Landmark>,
    pub map: Option<Backdrop>,
    pub thumbnails: Vec<Thumbnail>,
}

impl Background {
    pub fn of_map(grid: &Grid, run: &Run) -> Result<Self> {
        let map = paint(run, "player.png", &grid.layout, bounds(&grid.layout), |index| colour_of(grid.cells[index]))?;
        Ok(Self { map: Some(map), ..Self::default() })
    }

    pub fn of_world(world: &World) -> Self {
        // Where the landmarks carry the ids, the markers would only repeat them.
        let has_ids = world.landmarks.iter().any(|landmark| landmark.id.is_some());
        let markers = world.markers.iter().map(|marker| Landmark {
            name: if has_ids { String::new() } else { marker.id.to_string() },
            at: millimetres(marker.world_from_marker.translation.vector.xy()),
        });
        let landmarks = world.landmarks.iter().map(|landmark| Landmark {
            name: landmark.id.map_or(landmark.name.to_owned(), |id| format!("{} {id}", landmark.name)),
            at: millimetres(landmark.position),
        });
        Self {
            walls: world.walls.segments.iter().map(|ends| ends.map(millimetres)).collect(),
            landmarks: landmarks.chain(markers).collect(),
            ..Self::default()
        }
    }
}
