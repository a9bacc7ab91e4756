//! People who walk to and fro. They do not walk into a robot, but they do step into its way.

use super::Scene;
use super::site::Site;
use super::world::{Disc, World};
use crate::robot::random::Generator;
use crate::robot::{Footprint, Point};
use rand::Rng;

const RADIUS: f64 = 0.18;
/// Nobody paces to and fro over less than this.
const MIN_WALK: f64 = 1.5;
/// A person stops rather than come nearer to the robot's body than this,
const SHYNESS: f64 = 0.25;
/// and goes another way after waiting for this many seconds.
const TIMEOUT: f64 = 2.0;

#[derive(Debug, Clone)]
pub struct Person {
    /// Which of the world's discs this is.
    disc: usize,
    /// Where the walk comes from, and where it goes.
    ends: [Point; 2],
    speed: f64,
    waited: f64,
}

impl Person {
    /// Adds a person to `world`, at the first of `ends`.
    pub fn enter(world: &mut World, ends: [Point; 2], speed: f64) -> Self {
        world.discs.push(Disc { centre: ends[0], radius: RADIUS });
        Self { disc: world.discs.len() - 1, ends, speed, waited: 0.0 }
    }

    /// Adds one whose walk crosses `way` or runs along it, and starts at least a metre from the way's start.
    pub fn crossing(
        way: &[Point],
        site: &Site,
        world: &mut World,
        top_speed: f64,
        random: &mut Generator,
    ) -> Option<Self> {
        for _ in 0..50 {
            let middle = way[random.random_range(0..way.len())];
            let angle = random.random_range(0.0..std::f64::consts::TAU);
            let is_free = |position: &Point| {
                site.clearance.at(*position) > RADIUS + 0.05
                    && world.discs.iter().all(|disc| (disc.centre - position).norm() > disc.radius + RADIUS)
            };
            let ends = [-0.05, 0.05].map(|step| {
                let positions =
                    (0..60).map(|count| middle + Point::new(angle.cos(), angle.sin()) * step * f64::from(count));
                positions.take_while(is_free).last().unwrap_or(middle)
            });
            if (ends[1] - ends[0]).norm() > MIN_WALK && (ends[0] - way[0]).norm() > 1.0 {
                return Some(Self::enter(world, ends, top_speed * random.random_range(0.5..1.0)));
            }
        }
        None
    }

    pub fn walk(&mut self, scene: &mut Scene, body: &Footprint) {
        let here = scene.world.discs[self.disc].centre;
        let body_from_world = scene.pose.inverse();
        let next = here + (self.ends[1] - here).cap_magnitude(self.speed * scene.elapsed);
        let [gap, next_gap] = [here, next].map(|position| body.distance_to(body_from_world.apply(position)) - RADIUS);
        if next_gap < SHYNESS.min(gap) {
            self.waited += scene.elapsed;
        } else {
            scene.world.discs[self.disc].centre = next;
        }
        let has_arrived = (self.ends[1] - next).norm() < 1e-6;
        if self.waited > TIMEOUT || (has_arrived && (self.ends[1] - self.ends[0]).norm() < MIN_WALK) {
            self.ends = [here, self.way_off(scene, body)];
            self.waited = 0.0;
        } else if has_arrived {
            self.ends.swap(0, 1);
        }
    }

    /// The end of the longest straight walk that keeps clear of the robot.
    fn way_off(&self, scene: &Scene, body: &Footprint) -> Point {
        let gap = |position: Point| body.distance_to(scene.pose.inverse().apply(position)) - RADIUS;
        let world = &*scene.world;
        let here = scene.world.discs[self.disc].centre;
        let ends = (0..24).map(|part| {
            let angle = f64::from(part) * std::f64::consts::TAU / 24.0;
            let ahead = Point::new(angle.cos(), angle.sin());
            let left = Point::new(-angle.sin(), angle.cos());
            // A ray that starts within a disc does not meet it.
            let ranges = [-0.95, -0.5, 0.0, 0.5, 0.95].map(|side| world.cast(here + left * side * RADIUS, ahead, 5.0));
            let length = (ranges.into_iter().fold(5.0, f64::min) - RADIUS - 0.05).max(0.0);
            let is_welcome =
                |position: &Point| gap(*position) > SHYNESS + 0.02 || gap(position + ahead * 1e-4) > gap(*position);
            let positions = (0..=(length / 0.02) as u32).map(|step| here + ahead * 0.02 * f64::from(step));
            positions.take_while(is_welcome).last().unwrap_or(here)
        });
        ends.max_by(|a, b| (a - here).norm().total_cmp(&(b - here).norm())).unwrap_or(here)
    }
}
