//! The built-in office: a corridor with furnished rooms on both sides, different for every seed.

use crate::map::{Grid, Layout, Occupancy};
use crate::robot::random::Generator;
use crate::robot::{Footprint, Pose};
use rand::Rng;
use std::ops::Range;

/// Cells.
const WALL: i32 = 2;

struct Plan {
    grid: Grid,
    door: i32,
    /// The cells that the robot needs to turn in, with some to spare.
    aisle: i32,
}

impl Plan {
    fn cells(&self, metres: f64) -> i32 {
        (metres / self.grid.layout.resolution).round() as i32
    }

    fn fill(&mut self, columns: Range<i32>, rows: Range<i32>, kind: Occupancy) {
        for row in rows {
            self.grid.cells[(row * self.grid.layout.columns + columns.start) as usize..][..columns.len()].fill(kind);
        }
    }

    /// A cabinet against the outer wall, and a desk or a pillar that can be driven round.
    fn furnish(&mut self, columns: &Range<i32>, rows: &Range<i32>, is_south: bool, random: &mut Generator) {
        let width = self.cells(random.random_range(0.5..1.4));
        let depth = self.cells(random.random_range(0.3..0.5));
        let left = random.random_range(columns.start..columns.end - width);
        let against = if is_south { rows.start..rows.start + depth } else { rows.end - depth..rows.end };
        self.fill(left..left + width, against, Occupancy::Occupied);
        let free_rows = if is_south { rows.start + depth..rows.end } else { rows.start..rows.end - depth };
        let [across, along] = [columns, &free_rows].map(|side| {
            let low = side.start + self.aisle;
            let high = side.end - self.aisle;
            let size = self.cells(random.random_range(0.25..1.2)).min(high - low - 1).max(1);
            let start = random.random_range(low..(high - size).max(low + 1));
            start..start + size
        });
        self.fill(across, along, Occupancy::Occupied);
    }
}

/// Every door is exactly `door` wide. The rooms grow for a body that needs it.
pub fn office(body: &Footprint, door: f64, random: &mut Generator) -> Grid {
    // A door's middle lies on a cell for some seeds, and between two for others.
    let door_cells = (door / 0.05).ceil() as i32 + random.random_range(0..2);
    let resolution = door / f64::from(door_cells);
    let aisle = (2.0 * body.outer_radius() + 0.3).max(door).max(0.75);
    let mut length = |minimum: f64, spare: f64| ((minimum + random.random_range(0.0..spare)) / resolution) as i32;
    let room = 2.0 * aisle + 1.4;
    let south = length(room, 1.5);
    let corridor = length(aisle + 0.6, 0.8);
    let north = length(room, 1.5);
    let columns = length(4.0 * room + 1.5, 3.0);
    let min_room = length(room, 0.01);
    let layout = Layout::new(columns, south + corridor + north + 4 * WALL, resolution, Pose::default());
    let grid = Grid::from_fn(layout, |_, _| Occupancy::Occupied);
    let mut plan = Plan { grid, door: door_cells, aisle: (aisle / resolution).ceil() as i32 };
    let hall = south + 2 * WALL..south + 2 * WALL + corridor;
    plan.fill(WALL..columns - WALL, hall.clone(), Occupancy::Free);
    for (rows, is_south) in [(WALL..WALL + south, true), (hall.end + WALL..hall.end + WALL + north, false)] {
        let mut left = WALL;
        while left < columns - WALL {
            let right = left + min_room + random.random_range(0..min_room / 2);
            let right = if right + WALL + min_room > columns - WALL { columns - WALL } else { right };
            plan.fill(left..right, rows.clone(), Occupancy::Free);
            plan.furnish(&(left..right), &rows, is_south, random);
            let at = random.random_range(left + plan.aisle / 3..right - plan.aisle / 3 - plan.door);
            let wall = if is_south { rows.end..hall.start } else { hall.end..rows.start };
            plan.fill(at..at + plan.door, wall, Occupancy::Free);
            if left > WALL && random.random_bool(0.4) {
                let at = (rows.start + rows.end - plan.door) / 2;
                plan.fill(left - WALL..left, at..at + plan.door, Occupancy::Free);
            }
            left = right + WALL;
        }
    }
    plan.grid
}
