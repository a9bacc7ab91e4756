//! Roaming a building of corridors, crossings and rooms.

use super::world::{Disc, World, outline};
use super::{Failure, Judge, Measure, Measurements, Outcome, Scenario, Scene, Setup, Stream};
use crate::config::{Config, WanderTrialSettings};
use crate::control::Mission;
use crate::robot::random::Generator;
use crate::robot::{Footprint, Point, Pose, Stamped};
use anyhow::{Context, Result};
use rand::Rng;
use std::ops::Range;

const AREA_COVERED_M2: Measure = Measure::shown("area_covered_m2", "area covered (m²)");
const COVERED_FRACTION: Measure = Measure::shown("covered_share", "fraction of the floor covered");
const MAX_STAY: Measure = Measure::shown("longest_stay", "longest stay in one place (s)");
const DISTANCE: Measure = Measure::stored("distance");

/// Square tiles, of which the robot may drive on the free ones.
#[derive(Debug, Clone)]
pub struct Floor {
    pub columns: i32,
    pub rows: i32,
    pub tile: f64,
    /// The lower left corner.
    pub origin: Pose,
    /// Row by row from the bottom.
    pub free: Vec<bool>,
}

impl Floor {
    fn index(&self, column: i32, row: i32) -> Option<usize> {
        ((0..self.columns).contains(&column) && (0..self.rows).contains(&row))
            .then(|| (row * self.columns + column) as usize)
    }

    fn is_free(&self, column: i32, row: i32) -> bool {
        self.index(column, row).is_some_and(|index| self.free[index])
    }

    fn clear(&mut self, columns: Range<i32>, rows: Range<i32>) {
        for row in rows {
            self.free[(row * self.columns + columns.start) as usize..][..columns.len()].fill(true);
        }
    }

    /// Three corridors each way with rooms between them, and a few round obstacles in each room.
    fn building(random: &mut Generator) -> (Self, Vec<Disc>) {
        const TILE: f64 = 0.25;
        // The corridors along one axis, in tiles: 1.5 to 2.75 m wide and 6 to 9 m apart.
        let mut corridors = || {
            let mut next = random.random_range(0..12);
            [(); 3].map(|()| {
                let corridor = next..next + random.random_range(6..12);
                next = corridor.end + random.random_range(24..37);
                corridor
            })
        };
        let across = corridors();
        let along = corridors();
        let columns = across[2].end + random.random_range(0..12);
        let rows = along[2].end + random.random_range(0..12);
        let mut floor =
            Self { columns, rows, tile: TILE, origin: Pose::default(), free: vec![false; (columns * rows) as usize] };
        across.iter().for_each(|corridor| floor.clear(corridor.clone(), 0..rows));
        along.iter().for_each(|corridor| floor.clear(0..columns, corridor.clone()));
        let mut discs = Vec::new();
        for (column, row) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            let x = across[column].end + 1..across[column + 1].start - 1;
            let y = along[row].end + 1..along[row + 1].start - 1;
            floor.clear(x.clone(), y.clone());
            let mut door = |wall: &Range<i32>| {
                let start = random.random_range(wall.start..wall.end - 9);
                start..start + random.random_range(6..10)
            };
            floor.clear(x.start - 1..x.start, door(&y));
            floor.clear(door(&x), y.end..y.end + 1);
            for _ in 0..3 {
                let [x, y] = [&x, &y].map(|side| f64::from(random.random_range(side.start + 5..side.end - 5)) * TILE);
                discs.push(Disc { centre: Point::new(x, y), radius: random.random_range(0.05..0.35) });
            }
        }
        (floor, discs)
    }
}

/// With no floor given, each seed generates its own building.
pub struct WanderScenario(pub Option<Floor>);

impl Scenario for WanderScenario {
    fn set_up(&self, seed: u64, config: &Config) -> Result<Setup> {
        let body = config.body;
        let mut random = Stream::Setup.generator(seed);
        let (floor, discs) = self.0.clone().map_or_else(|| Floor::building(&mut random), |floor| (floor, Vec::new()));
        let world = World {
            discs,
            ..World::new(outline(floor.columns, floor.rows, floor.tile, floor.origin, |column, row| {
                floor.is_free(column, row)
            }))
        };
        let side = 2.0 * body.outer_radius() + 0.4;
        let roomy = Footprint::centred(side, side);
        let positions = (0..100_000).filter_map(|_| {
            let column = random.random_range(0..floor.columns);
            let row = random.random_range(0..floor.rows);
            let yaw = random.random_range(-3.0..3.0);
            let pose = floor.origin.compose(&Pose::new(
                (f64::from(column) + 0.5) * floor.tile,
                (f64::from(row) + 0.5) * floor.tile,
                yaw,
            ));
            (floor.is_free(column, row) && !world.touches(&pose, &roomy)).then_some(pose)
        });
        let start = positions
            .into_iter()
            .next()
            .context("the map has no free place with room for the robot; use another map or a smaller body")?;
        let rules = config.wander_trial;
        let covered = vec![false; floor.free.len()];
        let judge = WanderJudge {
            rules,
            floor,
            covered,
            anchor: Stamped::new(0.0, start.position()),
            marked_at: None,
            longest_stay: 0.0,
            distance: 0.0,
        };
        Ok(Setup { world, start, mission: Mission::seeded(seed), judge: Box::new(judge) })
    }
}

struct WanderJudge {
    rules: WanderTrialSettings,
    floor: Floor,
    covered: Vec<bool>,
    /// When and where the robot's present stay began.
    anchor: Stamped<Point>,
    marked_at: Option<Point>,
    longest_stay: f64,
    distance: f64,
}

impl WanderJudge {
    fn cover(&mut self, position: Point, world: &World) {
        let floor = &self.floor;
        let radius = self.rules.cover_radius;
        let here = floor.origin.inverse().apply(position) / floor.tile;
        let reach = (radius / floor.tile) as i32 + 1;
        for (column, row) in
            (-reach..=reach).flat_map(|x| (-reach..=reach).map(move |y| (here.x as i32 + x, here.y as i32 + y)))
        {
            let Some(index) = floor.index(column, row).filter(|index| floor.free[*index] && !self.covered[*index])
            else {
                continue;
            };
            let towards =
                floor.origin.apply(Point::new(column.into(), row.into()).add_scalar(0.5) * floor.tile) - position;
            self.covered[index] = towards.norm() <= radius
                && (towards.norm() < 1e-6 || world.cast(position, towards.normalize(), towards.norm()).is_infinite());
        }
    }
}

impl Judge for WanderJudge {
    fn judge(&mut self, scene: &mut Scene) -> Option<Outcome> {
        let position = scene.pose.position();
        self.distance += scene.speed.abs() * scene.elapsed;
        if self.marked_at.is_none_or(|marked| (marked - position).norm() > 0.1) {
            self.marked_at = Some(position);
            self.cover(position, scene.world);
        }
        if (position - self.anchor.value).norm() > self.rules.stuck_radius {
            self.anchor = Stamped::new(scene.t, position);
        }
        self.longest_stay = self.longest_stay.max(scene.t - self.anchor.t);
        match scene.impact {
            Some(_) => Some(Err(Failure::Contact)),
            None if self.longest_stay >= self.rules.stuck_time => Some(Err(Failure::Stuck)),
            None if scene.t >= self.rules.duration => Some(Ok(())),
            None => scene.gave_up(Failure::StoppedEarly),
        }
    }

    fn measured(&self) -> Measurements {
        let count = |tiles: &[bool]| tiles.iter().filter(|tile| **tile).count() as f64;
        let covered = count(&self.covered);
        Measurements(vec![
            (AREA_COVERED_M2, covered * self.floor.tile.powi(2)),
            (COVERED_FRACTION, covered / count(&self.floor.free)),
            (MAX_STAY, self.longest_stay),
            (DISTANCE, self.distance),
        ])
    }
}
