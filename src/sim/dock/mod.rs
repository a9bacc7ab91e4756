//! Docking: a room, three markers on its wall, and a connector below the lidar's plane.

mod judge;

pub use judge::{FIRST_ATTEMPT, HEADING_ERROR_DEG, SIDEWAYS_ERROR_MM, START_ASIDE, START_OUT};

use super::mismatch::Mismatch;
use super::people::Person;
use super::site::Site;
use super::tags::{Tags, unknown_ids};
use super::world::{Disc, Landmark, PlacedMarker};
use super::{Flaws, Scenario, Setup, Stream};
use crate::config::Config;
use crate::control::Mission;
use crate::map::{Grid, Layout, Occupancy};
use crate::robot::random::Generator;
use crate::robot::{Point, Pose};
use anyhow::{Context, Result};
use judge::DockJudge;
use rand::Rng;
use std::f64::consts::PI;
use std::sync::Arc;

/// No furniture is moved to within this many metres of the dock.
const FORECOURT: f64 = 1.8;
/// A smaller sine is no angle.
const ALONG_AN_AXIS: f64 = 1e-3;

pub struct DockScenario {
    /// With none, the built-in room.
    pub site: Option<Arc<Site>>,
    /// The middle marker on that map, facing out of its wall. With none, a flat wall is found.
    pub dock: Option<Pose>,
    /// With more than 0, an endurance run.
    pub cycles: usize,
}

/// A room with the dock at the origin, on the wall that x points into, and furniture that makes each side look different.
fn room(depth: f64) -> Site {
    const CELL: f64 = 0.05;
    let columns = (depth / CELL).ceil() as i32;
    let layout = Layout::new(columns + 4, 114, CELL, Pose::new(-f64::from(columns + 2) * CELL, -2.6, 0.0));
    let furniture = [(2..14, 2..30), (2..30, 100..112), (columns - 10..columns + 2, 98..112), (34..42, 8..16)];
    Site::new(Grid::from_fn(layout, |column, row| {
        let is_floor = (2..columns + 2).contains(&column) && (2..112).contains(&row);
        let is_furnished = furniture.iter().any(|(columns, rows)| columns.contains(&column) && rows.contains(&row));
        if is_floor && !is_furnished { Occupancy::Free } else { Occupancy::Occupied }
    }))
}

/// A flat stretch of wall with room in front of it. The pose's x points into the wall.
fn find_wall(site: &Site, random: &mut Generator) -> Option<Pose> {
    (0..2000).map_while(|_| site.draw_position(0.7, random)).collect::<Vec<_>>().into_iter().find_map(|position| {
        let inwards = -site.clearance.sample(position)?.1.try_normalize(1e-6)?;
        let depths = [-0.4, -0.2, -0.1, 0.0, 0.1, 0.2, 0.4]
            .map(|aside| site.world.cast(position + Point::new(-inwards.y, inwards.x) * aside, inwards, 2.0));
        let (nearest, farthest) =
            depths.iter().fold((f64::INFINITY, 0.0), |(low, high), depth| (depth.min(low), depth.max(high)));
        let dock = Pose::new(position.x, position.y, inwards.y.atan2(inwards.x)).advanced(nearest - 0.002, 0.0);
        (farthest - nearest < 0.03
            && [-0.7, -1.1, -1.4].iter().all(|x| site.clearance.at(dock.apply(Point::x() * *x)) > 0.55))
        .then_some(dock)
    })
}

impl Scenario for DockScenario {
    fn set_up(&self, seed: u64, config: &Config) -> Result<Setup> {
        let rules = config.dock_trial;
        let settings = config.dock;
        let hardware = config.hardware();
        let random = &mut Stream::Setup.generator(seed);
        let radius = hardware.body.width / 2.0 + 0.1;
        let site = self.site.clone().unwrap_or_else(|| Arc::new(room(rules.farthest.max(rules.nearest) + 3.5)));
        let dock = match (self.dock, &self.site) {
            (Some(facing_out), _) => facing_out.compose(&Pose::new(0.0, 0.0, PI)),
            (None, Some(site)) => find_wall(site, random)
                .context("the map has no flat wall with 2 m of room before it; place the dock with --dock")?,
            (None, None) => Pose::default(),
        };
        let out = rules.nearest + (rules.farthest - rules.nearest) * random.random::<f64>();
        let aside = rules.aside * random.random_range(-1.0..1.0);
        let mut start = dock.compose(&Pose::new(-out, aside, random.random_range(-PI..PI)));
        let mut mission = Mission::seeded(seed);
        let mut world = site.world.clone();
        if rules.mapped || self.site.is_some() || self.cycles > 0 {
            let mut draw = || {
                let is_apt = |position: &Point| {
                    (position - dock.position()).norm() > 1.5
                        && site.way(*position, dock.apply(-Point::x()), radius).is_some()
                };
                let mut positions =
                    (0..200).map_while(|_| site.draw_position(hardware.body.outer_radius() + 0.2, random));
                positions.find(is_apt).context("no place on the map has a way to the dock; choose another with --dock")
            };
            let position = draw()?;
            let several = [draw()?, draw()?, draw()?, draw()?];
            start.x = position.x;
            start.y = position.y;
            mission.positions =
                (0..self.cycles).map(|_| several[random.random_range(0..several.len())].into()).collect();
            let facing_out = dock.compose(&Pose::new(0.0, 0.0, PI));
            let flaws = Flaws::draw(config, seed);
            let mut mismatch = Mismatch::new(flaws, seed);
            // The markers lie on the dock's wall, which stays in place only if it runs along an axis.
            if (2.0 * dock.yaw).sin().abs() < ALONG_AN_AXIS {
                mismatch.bend(&mut world, dock.position());
            }
            let turning = hardware.body.outer_radius();
            let visited = several.into_iter().chain([position]).map(|centre| Disc { centre, radius: turning });
            let spared: Vec<Disc> = visited.chain([Disc { centre: dock.position(), radius: FORECOURT }]).collect();
            mission.map = Some(mismatch.move_furniture(&site, &mut world, 2.0 * radius, &spared));
            mission.start = Some(start.compose(&flaws.start_error));
            mission.dock = Some(facing_out);
        }
        let covered =
            random.random_bool(rules.covered_chance).then(|| settings.marker_ids[2 * random.random_range(0..2)]);
        let shown = settings.markers().into_iter().filter(|(id, _)| Some(*id) != covered);
        let placed = |(id, left)| {
            PlacedMarker::upright(id, settings.marker_size, dock.compose(&Pose::new(0.0, left, PI)), hardware.camera.z)
        };
        world.markers = shown.map(placed).collect();
        world.landmarks.push(Landmark {
            name: "connector",
            id: None,
            position: dock.apply(-Point::x() * settings.connector_depth),
        });
        let side = if random.random() { 1.6 } else { -1.6 };
        let line = -random.random_range(0.45..1.2);
        let ends = [side, -side].map(|y| dock.apply(Point::new(line, y)));
        let may_walk = (0..=16).all(|step| site.clearance.at(ends[0].lerp(&ends[1], f64::from(step) / 16.0)) > 0.2)
            && (ends[0] - start.position()).norm() > 1.0;
        let person = (random.random_bool(rules.person_chance) && may_walk)
            .then(|| Person::enter(&mut world, ends, random.random_range(0.4..0.9)));
        let judge = DockJudge::new(config, dock, start, self.cycles, person, random.clone());
        Ok(Setup { world, start, mission, judge: Box::new(judge) })
    }

    fn flaws(&self, config: &Config) -> Result<Vec<String>> {
        let rules = config.dock_trial;
        let settings = config.dock;
        let nearest = rules.nearest.min(rules.farthest) - config.camera.x;
        let sought_from = [nearest, rules.farthest.max(rules.nearest)];
        let tags = Tags { name: "the dock's markers", size: settings.marker_size, sought_from, usual_robot: "leela" };
        let unknown = unknown_ids(settings.marker_ids, "dock.marker_ids", config);
        Ok(tags.blindness(config)?.into_iter().chain(unknown).collect())
    }
}
