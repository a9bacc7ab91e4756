//! A map as the ground of a trial: its walls, and the positions and ways on it that have room for a robot.

use super::world::{Disc, World, outline};
use crate::map::{DistanceField, Grid, Layout, Occupancy};
use crate::plan::{Algorithm, Moves, Search};
use crate::robot::Point;
use crate::robot::random::Generator;
use rand::Rng;
use std::sync::Arc;

pub struct Site {
    pub map: Arc<Grid>,
    /// The occupied cells are solid. Unknown ones let the lidar through, as they did when the map was made.
    pub world: World,
    /// From everything that is not free.
    pub clearance: DistanceField,
}

impl Site {
    pub fn new(map: Grid) -> Self {
        let Layout { columns, rows, resolution, origin, .. } = map.layout;
        let walls =
            outline(columns, rows, resolution, origin, |column, row| map.get(column, row) != Occupancy::Occupied);
        let clearance = DistanceField::new(&map.for_driving(), |cell| cell != Occupancy::Free);
        Self { map: Arc::new(map), world: World::new(walls), clearance }
    }

    /// A random position with at least `room` all round, if there is one.
    pub fn draw_position(&self, room: f64, random: &mut Generator) -> Option<Point> {
        let layout = &self.clearance.layout;
        let mut anywhere = || {
            layout
                .in_map(Point::new(layout.columns.into(), layout.rows.into()).map(|side| side * random.random::<f64>()))
        };
        (0..200_000).map(|_| anywhere()).find(|position| self.clearance.at(*position) >= room)
    }

    /// The fraction of all directions in which a wall is within `reach`.
    pub fn enclosure(&self, position: Point, reach: f64) -> f64 {
        let directions =
            (0..36).map(|part| f64::from(10 * part).to_radians()).map(|angle| Point::new(angle.cos(), angle.sin()));
        directions.filter(|direction| self.world.cast(position, *direction, reach).is_finite()).count() as f64 / 36.0
    }

    /// The shortest way for a disc of this radius, if it has one.
    pub fn way(&self, from: Point, to: Point, radius: f64) -> Option<Vec<Point>> {
        let layout = self.clearance.layout;
        let values = &self.clearance.values;
        let search = Search { layout, algorithm: Algorithm::AStar, moves: Moves::Eight };
        let route = search.run(layout.index_at(from)?, layout.index_at(to)?, |index| {
            (f64::from(values[index]) >= radius).then_some(1.0)
        });
        (!route.cells.is_empty()).then(|| route.cells.iter().map(|index| layout.centre(*index)).collect())
    }

    /// Up to `count` discs on or beside `way`. Each leaves a `gap` to the walls, to the others and to the positions
    /// in `spared`, and so closes no way to a robot that fits through such a gap.
    pub fn obstacles_along(
        &self,
        way: &[Point],
        count: usize,
        gap: f64,
        spared: &[Point],
        random: &mut Generator,
    ) -> Vec<Disc> {
        let mut discs = Vec::<Disc>::new();
        for _ in 0..40 * count {
            let aside = Point::new(random.random_range(-0.5..0.5), random.random_range(-0.5..0.5));
            let centre = way[random.random_range(0..way.len())] + aside;
            let radius = random.random_range(0.05..0.25);
            let gaps = discs.iter().map(|disc| (disc.centre - centre).norm() - disc.radius);
            let gaps =
                gaps.chain(spared.iter().map(|position| (position - centre).norm())).chain([self.clearance.at(centre)]);
            if discs.len() < count && gaps.fold(f64::INFINITY, f64::min) >= radius + gap {
                discs.push(Disc { centre, radius });
            }
        }
        discs
    }
}
