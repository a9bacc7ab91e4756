//! The maze contest: out within the time, with penalties and a treasure.

use super::world::{Landmark, PlacedMarker, Segment, World, rectangle};
use super::{Failure, Flaws, Judge, Measure, Measurements, Outcome, Scenario, Scene, Setup, Stream};
use crate::config::{Config, HintsShown, MazeStart, MazeTrialSettings};
use crate::control::Mission;
use crate::map::maze::{Aim, Cell, Direction, Maze, Recipe, Sign};
use crate::robot::random::Generator;
use crate::robot::{Footprint, Point, Pose};
use anyhow::Result;
use nalgebra::{Isometry3, Vector3};
use rand::Rng;
use std::f64::consts::FRAC_PI_2;

const POINTS: Measure = Measure::shown("points", "points");
const SCORED_TIME: Measure = Measure::shown("scored_time", "time with penalties (s)");
const TIME_RATIO: Measure = Measure::shown("time_ratio", "time over the route's at top speed");
const TREASURE: Measure = Measure::stored("treasure");
const MINOTAURS: Measure = Measure::stored("minotaurs");

/// With no maze given, each seed generates its own.
pub struct MazeScenario(pub Option<Maze>);

/// Where the lines of walls truly are.
struct Lines {
    xs: Vec<f64>,
    ys: Vec<f64>,
}

impl Lines {
    /// Each is out of position by up to `shift`.
    fn draw(maze: &Maze, size: f64, shift: f64, random: &mut Generator) -> Self {
        let mut lines = |cells: i32| {
            (0..=cells).map(|line| (f64::from(line) - 0.5) * size + shift * random.random_range(-1.0..1.0)).collect()
        };
        Self { xs: lines(maze.columns), ys: lines(maze.rows) }
    }

    /// The post at the lower left of a cell.
    fn post(&self, column: i32, row: i32) -> Point {
        Point::new(self.xs[column as usize], self.ys[row as usize])
    }
}

/// Walls run from post to post, and a post stands at every corner.
fn wall_outlines(maze: &Maze, lines: &Lines, thickness: f64) -> Vec<Segment> {
    let post = |column: i32, row: i32| lines.post(column, row);
    let mut outlines = Vec::new();
    for (column, row) in (0..=maze.columns).flat_map(|column| (0..=maze.rows).map(move |row| (column, row))) {
        let mut is_bare = true;
        for (along, side) in [(Direction::EAST, Direction::SOUTH), (Direction::NORTH, Direction::WEST)] {
            let cell = Cell(column, row);
            let has_wall = |cell: Cell| !maze.is_open(cell, side);
            let continues = has_wall(cell.step(along.opposite()));
            is_bare &= !continues && !has_wall(cell);
            let run = std::iter::successors(Some(cell), |cell| Some(cell.step(along))).find(|cell| !has_wall(*cell));
            if let Some(end) = run.filter(|end| !continues && *end != cell) {
                outlines.extend(rectangle(
                    post(column, row).add_scalar(-thickness / 2.0),
                    post(end.0, end.1).add_scalar(thickness / 2.0),
                ));
            }
        }
        if is_bare {
            outlines.extend(rectangle(
                post(column, row).add_scalar(-thickness / 2.0),
                post(column, row).add_scalar(thickness / 2.0),
            ));
        }
    }
    outlines
}

/// Keeps the hints that the rules ask for, and spoils some.
fn choose_hints(maze: &mut Maze, rules: &MazeTrialSettings, random: &mut Generator) {
    let kept = |aim: Aim| match rules.hints {
        HintsShown::Both => true,
        HintsShown::Exit => aim == Aim::Exit,
        HintsShown::Treasure => aim == Aim::Treasure,
        HintsShown::None => false,
    };
    maze.hints.retain(|hint| kept(hint.sign.aim));
    for hint in &mut maze.hints {
        let others: Vec<i32> = Sign::TURNS.into_iter().filter(|turn| *turn != hint.sign.turn).collect();
        let wrong = others[random.random_range(0..others.len())];
        hint.sign.turn = if random.random_bool(rules.wrong_hints) { wrong } else { hint.sign.turn };
    }
}

fn floor_markers(maze: &Maze, size: f64, rules: &MazeTrialSettings) -> Vec<PlacedMarker> {
    let markers = maze.hints.iter().map(|hint| {
        let is_alone =
            maze.hints.iter().filter(|other| (other.junction, other.arrival) == (hint.junction, hint.arrival)).count()
                == 1;
        let aside =
            if is_alone { 0.0 } else { 0.7 * rules.hint_size * if hint.sign.aim == Aim::Exit { 1.0 } else { -1.0 } };
        let position = hint.junction.centre(size) - hint.arrival.unit() * rules.hint_distance
            + hint.arrival.turned(1).unit() * aside;
        let world_from_marker = Isometry3::new(position.push(0.0), Vector3::z() * (hint.arrival.angle() - FRAC_PI_2));
        PlacedMarker { id: hint.sign.marker(), size: rules.hint_size, world_from_marker }
    });
    markers.collect()
}

impl Scenario for MazeScenario {
    fn set_up(&self, seed: u64, config: &Config) -> Result<Setup> {
        let rules = config.maze_trial;
        let hardware = config.hardware();
        let flaws = Flaws::draw(config, seed);
        let size = config.maze.cell + flaws.cell_error;
        let mut random = Stream::Setup.generator(seed);
        let MazeTrialSettings { columns, rows, loops, minotaurs, .. } = rules;
        let recipe = Recipe { columns, rows, loops, minotaurs, starts_in_dead_end: rules.start == MazeStart::DeadEnd };
        let thickness = rules.thinnest_wall + (rules.thickest_wall - rules.thinnest_wall) * random.random::<f64>();
        let turn = rules.start_turn * random.random_range(-1.0..1.0);
        let mut maze = self.0.clone().unwrap_or_else(|| Maze::generate(recipe, &mut random));
        choose_hints(&mut maze, &rules, &mut random);
        let lines = Lines::draw(&maze, size, flaws.wall_shift, &mut Stream::World.generator(seed));
        let mut world = World::new(wall_outlines(&maze, &lines, thickness));
        world.markers = floor_markers(&maze, size, &rules);
        let items =
            maze.minotaurs.iter().map(|cell| ("minotaur", *cell)).chain(maze.treasure.map(|cell| ("treasure", cell)));
        world.landmarks = items.map(|(name, cell)| Landmark { name, id: None, position: cell.centre(size) }).collect();
        let centre = maze.start.centre(size);
        let start = Pose::new(centre.x, centre.y, maze.facing.angle() + turn);
        let judge = MazeJudge {
            outer_faces: [
                lines.post(0, 0).add_scalar(-thickness / 2.0),
                lines.post(maze.columns, maze.rows).add_scalar(thickness / 2.0),
            ],
            best_time: maze.route_length().unwrap_or(f64::NAN) * size / hardware.drive.top_speed,
            time_limit: rules.time_limit * (f64::from(maze.columns * maze.rows) / 64.0).max(1.0),
            body: hardware.body,
            size,
            rules,
            maze,
            met: Vec::new(),
            touches: 0.0,
            escaped_at: None,
        };
        Ok(Setup { world, start, mission: Mission::seeded(seed), judge: Box::new(judge) })
    }
}

struct MazeJudge {
    maze: Maze,
    rules: MazeTrialSettings,
    size: f64,
    body: Footprint,
    /// The lower left and the upper right corner of the outer wall.
    outer_faces: [Point; 2],
    best_time: f64,
    time_limit: f64,
    /// The cells with a minotaur or the treasure that the robot's centre has been in.
    met: Vec<Cell>,
    touches: f64,
    escaped_at: Option<f64>,
}

impl MazeJudge {
    fn is_clear(&self, pose: &Pose) -> bool {
        let [low, high] = self.outer_faces;
        let centre = pose.apply(self.body.centre);
        let beyond = (low - centre).sup(&(centre - high));
        (beyond - self.body.half_extent(pose.yaw)).max() > 0.0
    }
}

impl Judge for MazeJudge {
    fn judge(&mut self, scene: &mut Scene) -> Option<Outcome> {
        let cell = Cell::at(scene.pose.position(), self.size);
        if (self.maze.treasure == Some(cell) || self.maze.minotaurs.contains(&cell)) && !self.met.contains(&cell) {
            self.met.push(cell);
        }
        self.touches += f64::from(scene.impact.is_some());
        if scene.impact.is_some_and(|speed| speed >= self.rules.hard_hit_speed) {
            return Some(Err(Failure::HardHit));
        }
        if self.is_clear(scene.pose) {
            self.escaped_at = Some(scene.t);
            return Some(Ok(()));
        }
        scene.gave_up(Failure::StoppedInside).or((scene.t >= self.time_limit).then_some(Err(Failure::Timeout)))
    }

    fn measured(&self) -> Measurements {
        let rules = &self.rules;
        let time = self.escaped_at.unwrap_or(f64::NAN);
        let treasure = f64::from(self.maze.treasure.is_some_and(|cell| self.met.contains(&cell)));
        let minotaurs = self.maze.minotaurs.iter().filter(|cell| self.met.contains(cell)).count() as f64;
        let scored = time + minotaurs * rules.minotaur_penalty + self.touches * rules.touch_penalty
            - treasure * rules.treasure_bonus;
        let points = self.escaped_at.map_or(0.0, |_| (rules.k * scored + rules.q).clamp(0.0, 40.0));
        Measurements(vec![
            (POINTS, points),
            (SCORED_TIME, scored),
            (TIME_RATIO, time / self.best_time),
            (TREASURE, treasure),
            (MINOTAURS, minotaurs),
        ])
    }

    fn files(&self) -> Vec<(&'static str, String)> {
        vec![("maze.txt", self.maze.to_text())]
    }
}
