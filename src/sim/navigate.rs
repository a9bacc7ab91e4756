//! Driving to a goal on a map, past obstacles and people that the map does not show.

use super::mismatch::Mismatch;
use super::office::office;
use super::people::Person;
use super::site::Site;
use super::world::{Disc, Landmark, World};
use super::{Failure, Flaws, Judge, Measure, Measurements, Outcome, Scenario, Scene, Setup, Stream};
use crate::config::{Config, NavigateTrialSettings};
use crate::control::{Goal, Mission};
use crate::map::Grid;
use crate::robot::random::{Generator, normal};
use crate::robot::{Done, Footprint, Observation, Point, Pose, wrap_angle};
use anyhow::{Context, Result, bail};
use rand::Rng;
use std::f64::consts::PI;
use std::sync::Arc;

const GOAL_ERROR: Measure = Measure::shown("goal_error", "distance from the goal (m)");
const HEADING_ERROR_DEG: Measure = Measure::shown("heading_error_deg", "heading error at the goal (°)");
const LOCALIZATION_RMS: Measure = Measure::shown("localization_rms", "RMS error of the estimated position (m)");
const TURN_AT_GOAL_DEG: Measure = Measure::stored("turn_at_goal_deg");
const ROUTE_LENGTH: Measure = Measure::shown("route_length", "length of the shortest way (m)");
const DISTANCE: Measure = Measure::stored("distance");
const KIDNAP_RECOVERED: Measure = Measure::stored("kidnap_recovered");
const KIDNAP_RECOVERY_TIME: Measure = Measure::stored("kidnap_recovery_time");

/// An estimate within this many metres, and radians, has found the robot.
const FOUND: f64 = 0.15;
/// Turning within this distance of the goal is turning at the goal.
const AT_GOAL: f64 = 0.15;
/// With walls in a smaller fraction of all directions, as outside a building, no lidar could position a robot.
const MIN_ENCLOSURE: f64 = 0.25;

/// What is not given is drawn from the seed: the office, the start, and a goal that can be reached from it.
pub struct NavigateScenario {
    pub site: Option<Arc<Site>>,
    pub start: Option<Pose>,
    pub goal: Option<Goal>,
}

/// What a drawn position, and the way from it, must offer.
#[derive(Clone, Copy)]
struct Needs {
    /// Room to turn in.
    room: f64,
    /// Half the width of the narrowest gap on the way.
    radius: f64,
    lidar_range: f64,
}

impl Needs {
    fn draw(&self, site: &Site, random: &mut Generator) -> Option<Pose> {
        let mut positions = (0..1000).map_while(|_| site.draw_position(self.room, random));
        let position = positions.find(|position| site.enclosure(*position, self.lidar_range) >= MIN_ENCLOSURE)?;
        Some(Pose::new(position.x, position.y, random.random_range(-PI..PI)))
    }
}

struct PlannedTrip {
    start: Pose,
    goal: Goal,
    /// Only the start, if the user gave a goal that has no way to it.
    way: Vec<Point>,
}

impl NavigateScenario {
    fn ends(&self, site: &Site, needs: Needs, random: &mut Generator) -> Result<PlannedTrip> {
        let mut longest = None::<PlannedTrip>;
        let is_given = self.start.is_some() && self.goal.is_some();
        for _ in 0..if is_given { 1 } else { 200 } {
            let mut draw = || {
                needs.draw(site, random).context(
                    "the map has no free place with room for the robot to turn and walls in sight; give --start and --goal, or a smaller body",
                )
            };
            let start = self.start.map_or_else(&mut draw, Ok)?;
            let goal = self.goal.map_or_else(|| draw().map(Goal::from), Ok)?;
            let way = site.way(start.position(), goal.position, needs.radius);
            match way {
                Some(way) if (goal.position - start.position()).norm() > 4.0 * needs.room => {
                    return Ok(PlannedTrip { start, goal, way });
                }
                None if self.goal.is_none() => {}
                _ => {
                    let way = way.unwrap_or_else(|| vec![start.position()]);
                    longest =
                        longest.filter(|other| other.way.len() >= way.len()).or(Some(PlannedTrip { start, goal, way }));
                }
            }
        }
        let gap = 2.0 * needs.radius;
        longest.with_context(|| {
            format!("no goal can be reached through gaps of {gap:.2} m; give another --start, or a smaller body")
        })
    }
}

/// The length of the shortest way that the body fits, which may lead through gaps that a drawn route avoids.
fn shortest_way(site: &Site, from: Point, to: Point, body: &Footprint) -> Option<f64> {
    let radius = body.width / 2.0;
    // The middle of a door may lie between two cells.
    let squeezed = (radius - 0.51 * site.clearance.layout.resolution).max(radius / 2.0);
    let way = site.way(from, to, radius).or_else(|| site.way(from, to, squeezed))?;
    Some(way.windows(2).fold(0.0, |length, pair| length + (pair[1] - pair[0]).norm()))
}

impl Scenario for NavigateScenario {
    fn set_up(&self, seed: u64, config: &Config) -> Result<Setup> {
        let body = config.body;
        let rules = config.navigate_trial;
        let random = &mut Stream::Setup.generator(seed);
        let door = body.width + rules.door_gap;
        let site = self.site.clone().unwrap_or_else(|| Arc::new(Site::new(office(&body, door, random))));
        // The middle of an office's door may lie between two cells.
        let radius = door / 2.0 - if self.site.is_none() { 0.51 * site.clearance.layout.resolution } else { 0.0 };
        let room = (body.outer_radius() + 0.1).max(door / 2.0 + 0.05);
        let needs = Needs { room, radius, lidar_range: config.lidar.range_max };
        let PlannedTrip { start, goal, way } = self.ends(&site, needs, random)?;
        let mut world = site.world.clone();
        if site.clearance.at(start.position()) <= 0.0 || world.touches(&start, &body) {
            bail!("at --start {},{} the body is not on the map's free floor; choose another place", start.x, start.y);
        }
        let spared = [start.position(), goal.position];
        world.discs = site.obstacles_along(&way, rules.obstacles, door.max(room), &spared, random);
        let mut mismatch = Mismatch::new(Flaws::draw(config, seed), seed);
        mismatch.bend(&mut world, goal.position);
        let spared = spared.map(|centre| Disc { centre, radius: room });
        let map = mismatch.move_furniture(&site, &mut world, door.max(room), &spared);
        let people = (0..rules.people)
            .filter_map(|_| Person::crossing(&way, &site, &mut world, rules.walking_speed, random))
            .collect();
        world.landmarks.push(Landmark { name: "goal", id: None, position: goal.position });
        let [x, y, yaw] = [1.0, 1.0, 0.5].map(|fraction| normal(random, fraction * rules.start_error));
        let told = rules.start_known.then_some(Pose::new(start.x + x, start.y + y, start.yaw + yaw));
        let mission = Mission { map: Some(map.clone()), start: told, goal: Some(goal), ..Mission::seeded(seed) };
        let route_length = shortest_way(&site, start.position(), goal.position, &body).unwrap_or(f64::NAN);
        let tally = Tally { pose: start, is_found: rules.start_known, ..Tally::default() };
        let judge = NavigateJudge {
            rules,
            body,
            needs,
            site,
            generated_map: self.site.is_none().then_some(map),
            goal,
            people,
            route_length,
            random: random.clone(),
            tally,
        };
        Ok(Setup { world, start, mission, judge: Box::new(judge) })
    }
}

#[derive(Default)]
struct Tally {
    pose: Pose,
    /// The true pose at the last tick, until the estimate for that tick has been scored.
    unscored: Option<Pose>,
    /// Whether the estimate has been right since the start or the kidnap.
    is_found: bool,
    squared_errors: f64,
    estimates: f64,
    kidnapped_at: Option<f64>,
    /// Since when the estimate has been right without a break.
    right_since: Option<f64>,
    /// The sum of the turns made at the goal, and the least and the greatest that it has been.
    turned: f64,
    min_turned: f64,
    max_turned: f64,
    distance: f64,
}

struct NavigateJudge {
    rules: NavigateTrialSettings,
    body: Footprint,
    needs: Needs,
    site: Arc<Site>,
    /// As the controller was told it.
    generated_map: Option<Arc<Grid>>,
    goal: Goal,
    people: Vec<Person>,
    route_length: f64,
    random: Generator,
    tally: Tally,
}

impl NavigateJudge {
    fn distance_to_goal(&self) -> f64 {
        (self.goal.position - self.tally.pose.position()).norm()
    }

    fn heading_error(&self) -> f64 {
        self.goal.yaw.map_or(0.0, |yaw| wrap_angle(yaw - self.tally.pose.yaw).abs())
    }

    /// Somewhere else, from which the goal can be reached and where a robot at speed has room to stop.
    fn hideout(&mut self, world: &World, speed: f64) -> Option<Pose> {
        let room = self.body.outer_radius() + 0.1 + 0.8 * speed.abs();
        (0..100).find_map(|_| {
            let pose = Needs { room, ..self.needs }.draw(&self.site, &mut self.random)?;
            let position = pose.position();
            let is_clear = world.discs.iter().all(|disc| (disc.centre - position).norm() > disc.radius + room + 0.3);
            let is_apt = is_clear && (position - self.tally.pose.position()).norm() > 1.0;
            (is_apt && self.site.way(position, self.goal.position, self.needs.radius).is_some()).then_some(pose)
        })
    }

    fn keep_tally(&mut self, scene: &Scene) {
        let tally = &mut self.tally;
        if let Some((truth, [x, y, yaw])) = tally.unscored.take().zip(scene.command.pose) {
            let error = (Point::new(x, y) - truth.position()).norm();
            let is_right = error < FOUND && wrap_angle(yaw - truth.yaw).abs() < FOUND;
            tally.right_since = is_right.then(|| tally.right_since.unwrap_or(scene.t));
            tally.is_found |= is_right;
            if tally.is_found {
                tally.squared_errors += error * error;
                tally.estimates += 1.0;
            }
        }
        if (self.goal.position - scene.pose.position()).norm() < AT_GOAL {
            tally.turned += wrap_angle(scene.pose.yaw - tally.pose.yaw);
            tally.min_turned = tally.min_turned.min(tally.turned);
            tally.max_turned = tally.max_turned.max(tally.turned);
        }
        tally.distance += scene.speed.abs() * scene.elapsed;
        tally.pose = *scene.pose;
    }
}

impl Judge for NavigateJudge {
    fn sense(&mut self, _observation: &mut Observation) {
        self.tally.unscored = Some(self.tally.pose);
    }

    fn judge(&mut self, scene: &mut Scene) -> Option<Outcome> {
        self.keep_tally(scene);
        self.people.iter_mut().for_each(|person| person.walk(scene, &self.body));
        if self.rules.kidnap_after > 0.0 && scene.t >= self.rules.kidnap_after {
            self.rules.kidnap_after = 0.0;
            if let Some(pose) = self.hideout(scene.world, scene.speed) {
                *scene.pose = pose;
                self.tally.pose = pose;
                self.tally.is_found = false;
                self.tally.kidnapped_at = Some(scene.t);
                self.tally.right_since = None;
            }
        }
        let failure = match scene.command.ending() {
            _ if scene.impact.is_some() => Failure::Contact,
            _ if scene.t >= self.rules.time_limit => Failure::TimeLimit,
            None => return None,
            // A robot that claims to be there is judged where it comes to rest.
            Some(Done::Success) if scene.speed.abs() > 0.005 => return None,
            Some(Done::Success) if self.distance_to_goal() > self.rules.goal_tolerance => Failure::MissedGoal,
            Some(Done::Success) if self.heading_error() > self.rules.heading_tolerance => Failure::WrongHeading,
            Some(Done::Success) => return Some(Ok(())),
            Some(Done::Failure(done)) => Failure::GaveUp(done.to_owned()),
        };
        Some(Err(failure))
    }

    fn measured(&self) -> Measurements {
        let tally = &self.tally;
        Measurements(vec![
            (GOAL_ERROR, self.distance_to_goal()),
            (HEADING_ERROR_DEG, self.heading_error().to_degrees()),
            (LOCALIZATION_RMS, (tally.squared_errors / tally.estimates).sqrt()),
            (TURN_AT_GOAL_DEG, (tally.max_turned - tally.min_turned).to_degrees()),
            (ROUTE_LENGTH, self.route_length),
            (DISTANCE, tally.distance),
            (KIDNAP_RECOVERED, tally.kidnapped_at.map_or(f64::NAN, |_| f64::from(tally.right_since.is_some()))),
            (
                KIDNAP_RECOVERY_TIME,
                tally.kidnapped_at.zip(tally.right_since).map_or(f64::NAN, |(lost, found)| found - lost),
            ),
        ])
    }

    fn files(&self) -> Vec<(&'static str, String)> {
        self.generated_map.iter().flat_map(|map| map.to_ros_files()).collect()
    }
}
