//! Laying out a round: the room, the pots and their tags.

use super::garden::{Pot, Reachability, Role};
use super::judge::WaterJudge;
use super::rig::Rig;
use crate::config::{Config, WaterTrialSettings};
use crate::control::Mission;
use crate::control::plants::{Plant, PlantList, Station};
use crate::robot::random::Generator;
use crate::robot::{Point, Pose};
use crate::sim::mismatch::Mismatch;
use crate::sim::site::Site;
use crate::sim::tags::{Tags, unknown_ids};
use crate::sim::world::{Disc, Landmark};
use crate::sim::{Flaws, Scenario, Setup, Stream};
use anyhow::{Context, Result, anyhow, ensure};
use rand::Rng;
use std::f64::consts::{PI, TAU};
use std::sync::Arc;

/// Layouts that are drawn before a trial is found impossible to set up.
const LAYOUTS: usize = 20;
/// The least gap round a pot.
const GAP: f64 = 0.04;
/// About how far the camera is from a tag at the nearest and the farthest viewpoint.
const SOUGHT_FROM: [f64; 2] = [0.5, 1.8];

pub struct WaterScenario {
    /// With none, a generated room.
    pub site: Option<Arc<Site>>,
    /// With the name of its file. With none, a random list.
    pub list: Option<(PlantList, String)>,
    pub start: Option<Pose>,
}

/// A random point between two distances from the origin.
fn offset(minimum: f64, maximum: f64, random: &mut Generator) -> Point {
    let (sin, cos) = random.random_range(0.0..TAU).sin_cos();
    Point::new(cos, sin) * (minimum + (maximum - minimum) * random.random::<f64>().sqrt())
}

/// Puts pots on a site, clear of its walls and of each other.
struct Planter<'a> {
    rules: &'a WaterTrialSettings,
    site: &'a Site,
    random: &'a mut Generator,
    pots: Vec<Pot>,
}

impl Planter<'_> {
    /// A free disc at one of the centres that `draw` gives for its radius.
    fn find(&mut self, mut draw: impl FnMut(f64, &mut Generator) -> Option<Point>) -> Option<Disc> {
        (0..200)
            .map_while(|_| {
                let radius = self.random.random_range(0.12..0.2);
                draw(radius, self.random).map(|centre| Disc { centre, radius })
            })
            .find(|disc| {
                let gaps = self.pots.iter().map(|pot| (pot.disc.centre - disc.centre).norm() - pot.disc.radius);
                gaps.fold(self.site.clearance.at(disc.centre), f64::min) >= disc.radius + GAP
            })
    }

    fn add(&mut self, role: Role, disc: Disc) {
        let is_silent = self.random.random_bool(self.rules.silent_chance);
        self.pots.push(Pot { role, disc, facing: None, is_silent, is_reachable: false });
    }

    fn plant_listed(&mut self, list: &PlantList) -> Result<()> {
        let plants = list.plants.iter().map(|plant| (plant.station, Role::Plant(plant.clone())));
        for (Station { id, position: [x, y] }, role) in
            [(list.source, Role::Source(list.source))].into_iter().chain(plants)
        {
            let error = self.rules.position_error;
            let disc =
                self.find(|_, random| Some(Point::new(x, y) + offset(0.0, error, random))).with_context(|| {
                    format!("id {id}: there is no free floor for a pot within {error} m of {x}, {y}; correct its place")
                })?;
            self.add(role, disc);
        }
        Ok(())
    }

    /// The source has id 0. Half of the pots stand by a wall or by furniture.
    fn plant_at_random(&mut self) -> Result<()> {
        for id in 0..=self.rules.plants {
            let site = self.site;
            let is_by_wall = self.random.random();
            let disc = self.find(|radius, random| {
                let position = site.draw_position(radius + GAP, random)?;
                let (room, away) = site.clearance.sample(position)?;
                Some(if is_by_wall {
                    position - away * (room - radius - random.random_range(GAP..0.3))
                } else {
                    position
                })
            });
            let disc = disc.context("the map has too little free floor for the pots; lower water_trial.plants")?;
            let listed = disc.centre + offset(0.0, self.rules.position_error, self.random);
            let station = Station { id, position: listed.map(|part| (part * 1000.0).round() / 1000.0).into() };
            let dose_l = f64::from(self.random.random_range(4..=16)) / 20.0;
            self.add(
                if id == 0 {
                    Role::Source(station)
                } else {
                    Role::Plant(Plant { station, dose_l, name: String::new() })
                },
                disc,
            );
        }
        Ok(())
    }

    /// Some end up nearer to a plant's listed position than the plant is.
    fn plant_decoys(&mut self) {
        let listed = self.pots.len();
        let taken: Vec<u32> = self.pots.iter().map(Pot::id).collect();
        for id in (0..).filter(|id| !taken.contains(id)).take(self.rules.decoys) {
            let beside = self.pots[self.random.random_range(1..listed)].disc.centre;
            if let Some(disc) = self.find(|_, random| Some(beside + offset(0.3, 0.8, random))) {
                self.add(Role::Decoy(id), disc);
            }
        }
    }
}

/// Turns each tag to a random side, and notes which pots can then be served.
fn attach_tags(pots: &mut [Pot], reachability: &Reachability, rules: &WaterTrialSettings, random: &mut Generator) {
    for pot in pots {
        let (untagged_chance, careless_chance) = match pot.role {
            Role::Source(_) => (0.0, 0.0),
            Role::Plant(_) => (rules.untagged_chance, rules.careless_chance),
            Role::Decoy(_) => (0.25, 1.0),
        };
        if random.random_bool(untagged_chance) {
            continue;
        }
        for _ in 0..if random.random_bool(careless_chance) { 1 } else { 12 } {
            let facing = random.random_range(-PI..PI);
            pot.facing = Some(facing);
            pot.is_reachable = reachability.can_reach(pot.disc, facing);
            if pot.is_reachable {
                break;
            }
        }
    }
}

impl WaterScenario {
    /// A set-up, and whether any of its plants is reachable.
    fn lay_out(&self, seed: u64, config: &Config, random: &mut Generator) -> Result<(Setup, bool)> {
        let rules = config.water_trial;
        let arm = config.arm;
        let hardware = config.hardware();
        let list = self.list.as_ref().map(|(list, _)| list);
        let stations = list.iter().flat_map(|list| list.plants.iter().map(|plant| plant.station).chain([list.source]));
        let positions: Vec<Point> =
            stations.map(|station| station.position.into()).chain(self.start.map(|start| start.position())).collect();
        let site = match &self.site {
            Some(site) => site.clone(),
            None => Arc::new(Site::new(super::room::room(&positions, random)?)),
        };
        let mut planter = Planter { rules: &rules, site: &site, random, pots: Vec::new() };
        match list {
            Some(list) => planter.plant_listed(list)?,
            None => planter.plant_at_random()?,
        }
        planter.plant_decoys();
        let mut pots = planter.pots;
        let turning = hardware.body.outer_radius();
        let has_room = |start: &Pose, room: f64| {
            let gaps = pots.iter().map(|pot| (pot.disc.centre - start.position()).norm() - pot.disc.radius);
            gaps.fold(site.clearance.at(start.position()), f64::min) >= room
        };
        let start = match self.start {
            Some(start) => Some(start).filter(|start| has_room(start, turning)),
            None => (0..200)
                .map_while(|_| {
                    site.draw_position(turning + 0.2, random)
                        .map(|at| Pose::new(at.x, at.y, random.random_range(-PI..PI)))
                })
                .find(|start| has_room(start, turning + 0.2)),
        };
        let start = start.context("the robot has no room to turn at its start; choose open floor with --start")?;
        let reachability = Reachability::new(&rules, &hardware, arm, &site, &pots, start.position());
        attach_tags(&mut pots, &reachability, &rules, random);
        ensure!(
            pots[0].is_reachable,
            "the robot cannot get to the source and swing its arm there; move the source or --start"
        );
        let mut world = reachability.world;
        let mut mission = Mission::seeded(seed);
        let flaws = Flaws::draw(config, seed);
        let mut mismatch = Mismatch::new(flaws, seed);
        mismatch.bend(&mut world, start.position());
        let stands = pots.iter().map(|pot| Disc { radius: pot.disc.radius + arm.reach(), ..pot.disc });
        let spared: Vec<Disc> = stands.chain([Disc { centre: start.position(), radius: turning }]).collect();
        mission.map = Some(mismatch.move_furniture(&site, &mut world, 2.0 * turning + rules.way_gap, &spared));
        mission.start = Some(start.compose(&flaws.start_error));
        for pot in &pots {
            world.markers.extend(pot.tag(rules.tag_size, hardware.camera.z));
            let name = match &pot.role {
                Role::Source(station) => {
                    mission.source = Some(*station);
                    "source"
                }
                Role::Plant(plant) => {
                    mission.plants.push(plant.clone());
                    "plant"
                }
                Role::Decoy(_) => "decoy",
            };
            let id = matches!(pot.role, Role::Plant(_)).then(|| pot.id());
            world.landmarks.push(Landmark { name, id, position: pot.disc.centre });
        }
        let tank_l = arm.tank_l * random.random_range(rules.min_fill..=1.0);
        let noise = config.sim.noise;
        let rig = Rig::new(arm, hardware.camera.pan_limit, tank_l, noise, flaws, random.clone());
        let has_work = pots.iter().any(|pot| pot.is_reachable && matches!(pot.role, Role::Plant(_)));
        Ok((Setup { world, start, mission, judge: Box::new(WaterJudge::new(rules, site, pots, rig)) }, has_work))
    }
}

impl Scenario for WaterScenario {
    fn set_up(&self, seed: u64, config: &Config) -> Result<Setup> {
        let random = &mut Stream::Setup.generator(seed);
        let mut best = self.lay_out(seed, config, random);
        for _ in 1..LAYOUTS {
            // A round in which no plant can be reached proves little.
            if best.as_ref().is_ok_and(|(_, has_work)| *has_work) {
                break;
            }
            best = self.lay_out(seed, config, random).or(best);
        }
        best.map(|(setup, _)| setup).map_err(|error| match &self.list {
            Some((_, file)) => anyhow!("{file}: {error:#}"),
            None => error,
        })
    }

    fn flaws(&self, config: &Config) -> Result<Vec<String>> {
        let rules = config.water_trial;
        let tags =
            Tags { name: "the pots' tags", size: rules.tag_size, sought_from: SOUGHT_FROM, usual_robot: "breach" };
        let unknown = match &self.list {
            Some((list, file)) => {
                unknown_ids(list.plants.iter().map(|plant| plant.station.id).chain([list.source.id]), file, config)
            }
            None => unknown_ids(0..=rules.plants, "water_trial.plants", config),
        };
        Ok(tags.blindness(config)?.into_iter().chain(unknown).collect())
    }
}
