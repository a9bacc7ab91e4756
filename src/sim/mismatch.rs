//! How a true building differs from its map: walls that bend, and furniture that has been moved.

use super::site::Site;
use super::world::{Disc, Segment, Walls, World};
use super::{Flaws, Stream};
use crate::map::{Grid, Occupancy};
use crate::robot::random::Generator;
use crate::robot::{Point, direction};
use rand::Rng;
use std::f64::consts::TAU;
use std::ops::Range;
use std::sync::Arc;

/// The metres over which a map's error repeats.
const WAVELENGTH: f64 = 7.0;
/// The radius of a piece of furniture, and how far it has been moved.
const FURNITURE_RADII: Range<f64> = 0.15..0.3;
const MOVES: Range<f64> = 0.3..0.8;
const TRIES_PER_PIECE: usize = 20;

pub struct Mismatch {
    flaws: Flaws,
    random: Generator,
}

impl Mismatch {
    pub fn new(flaws: Flaws, seed: u64) -> Self {
        Self { flaws, random: Stream::World.generator(seed) }
    }

    /// Stretches and squeezes the `world`'s walls along both axes. The map stays right at `anchor`, so that a goal or a
    /// dock there has one position in both.
    pub fn bend(&mut self, world: &mut World, anchor: Point) {
        if self.flaws.map_error == 0.0 {
            return;
        }
        let phases = Point::new(self.random.random(), self.random.random()) * TAU;
        let wave = |position: Point| (position * TAU / WAVELENGTH + phases).map(f64::sin) * self.flaws.map_error / 2.0;
        let at_anchor = wave(anchor);
        let bent = |segment: &Segment| segment.map(|end| end + wave(end) - at_anchor);
        world.walls = Walls::new(world.walls.segments.iter().map(bent).collect());
    }

    /// Puts furniture into the `world`, and gives the map that shows it where it stood before. In both positions a piece
    /// leaves a `gap` to everything else and to the `spared` floor, and so closes no way.
    pub fn move_furniture(&mut self, site: &Site, world: &mut World, gap: f64, spared: &[Disc]) -> Arc<Grid> {
        let mut mapped = Vec::<Disc>::new();
        for _ in 0..TRIES_PER_PIECE * self.flaws.moved_furniture {
            let radius = self.random.random_range(FURNITURE_RADII);
            let Some(before) = site.draw_position(radius + gap, &mut self.random) else { break };
            let now = before + direction(self.random.random_range(0.0..TAU)) * self.random.random_range(MOVES);
            let has_room = |centre: Point| {
                let others = world.discs.iter().chain(&mapped).chain(spared);
                let gaps = others.map(|other| (other.centre - centre).norm() - other.radius);
                gaps.fold(site.clearance.at(centre), f64::min) >= radius + gap
            };
            if has_room(before) && has_room(now) {
                mapped.push(Disc { centre: before, radius });
                world.discs.push(Disc { centre: now, radius });
            }
            if mapped.len() == self.flaws.moved_furniture {
                break;
            }
        }
        if mapped.is_empty() { site.map.clone() } else { Arc::new(with_discs(&site.map, &mapped)) }
    }
}

fn with_discs(map: &Grid, discs: &[Disc]) -> Grid {
    let mut map = map.clone();
    let layout = map.layout;
    for disc in discs {
        let near = layout.cells_around(disc.centre, disc.radius).filter_map(|[column, row]| layout.index(column, row));
        for index in near.filter(|index| (layout.centre(*index) - disc.centre).norm() <= disc.radius) {
            map.cells[index] = Occupancy::Occupied;
        }
    }
    map
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::map::Layout;
    use crate::robot::Pose;

    #[test]
    fn the_truth_departs_from_the_map_within_the_stated_sizes() {
        let is_floor = |column, row| (1..159).contains(&column) && (1..159).contains(&row);
        let site = Site::new(Grid::from_fn(Layout::new(160, 160, 0.05, Pose::default()), |column, row| {
            if is_floor(column, row) { Occupancy::Free } else { Occupancy::Occupied }
        }));
        let mut world = site.world.clone();
        let mut mismatch = Mismatch::new(Flaws { map_error: 0.03, moved_furniture: 2, ..Flaws::default() }, 1);
        mismatch.bend(&mut world, Point::new(4.0, 4.0));
        let ends = |world: &World| world.walls.segments.concat();
        let worst = ends(&world).iter().zip(ends(&site.world)).map(|(a, b)| (a - b).amax()).fold(0.0, f64::max);
        assert!((0.005..=0.03).contains(&worst), "{worst}");

        let map = mismatch.move_furniture(&site, &mut world, 0.5, &[]);
        assert!(world.discs.len() == 2 && map.count(Occupancy::Occupied) > site.map.count(Occupancy::Occupied) + 40);
        assert!(world.discs.iter().all(|disc| map.cells[map.layout.index_at(disc.centre).unwrap()] == Occupancy::Free));
    }
}
