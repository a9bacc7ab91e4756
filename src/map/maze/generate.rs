//! Random mazes.

use super::cell::{Cell, Direction};
use super::walls::Maze;
use crate::robot::random::Generator;
use rand::Rng;
use rand::seq::{IndexedRandom, IteratorRandom};

#[derive(Debug, Clone, Copy)]
pub struct Recipe {
    pub columns: i32,
    pub rows: i32,
    pub loops: usize,
    pub minotaurs: usize,
    pub starts_in_dead_end: bool,
}

impl Maze {
    pub fn generate(recipe: Recipe, random: &mut Generator) -> Self {
        let mut maze = Self::walled(recipe.columns, recipe.rows);
        maze.carve(random);
        let inner_walls = maze.cells().flat_map(|cell| [(cell, Direction::EAST), (cell, Direction::NORTH)]);
        let inner_walls =
            inner_walls.filter(|(cell, side)| maze.index(cell.step(*side)).is_some() && !maze.is_open(*cell, *side));
        let dead_ends: Vec<Cell> = maze.cells().filter(|cell| maze.ways(*cell).count() == 1).collect();
        for (cell, side) in inner_walls.choose_multiple(random, recipe.loops) {
            maze.knock_through(cell, side);
        }
        let starts = if recipe.starts_in_dead_end { dead_ends.clone() } else { maze.cells().collect() };
        maze.start = starts[random.random_range(0..starts.len())];
        let way_out = maze.ways(maze.start).next().filter(|_| recipe.starts_in_dead_end);
        maze.facing = way_out.unwrap_or_else(|| Direction::ALL[random.random_range(0..4)]);
        // The exit is in the farther half of the rim, so that no maze is trivial.
        let rim = maze.rim_by_distance();
        let (exit, side) = rim[random.random_range(rim.len() / 2..rim.len())];
        maze.knock_through(exit, side);
        let spare: Vec<Cell> = dead_ends.into_iter().filter(|cell| ![maze.start, exit].contains(cell)).collect();
        maze.treasure = spare.choose(random).copied();
        let needed = maze.cells_on_the_way();
        maze.minotaurs = maze.cells().filter(|cell| !needed.contains(cell)).choose_multiple(random, recipe.minotaurs);
        maze.lay_hints();
        maze
    }

    /// A growing tree: mostly from the newest cell, for long corridors, and sometimes from any, for junctions.
    fn carve(&mut self, random: &mut Generator) {
        const NEWEST_FRACTION: f64 = 0.8;
        let mut growing = vec![Cell(random.random_range(0..self.columns), random.random_range(0..self.rows))];
        while !growing.is_empty() {
            let index = if random.random_bool(NEWEST_FRACTION) {
                growing.len() - 1
            } else {
                random.random_range(0..growing.len())
            };
            let cell = growing[index];
            let is_untouched = |cell: Cell| self.index(cell).is_some() && self.ways(cell).next().is_none();
            match Direction::ALL.into_iter().filter(|side| is_untouched(cell.step(*side))).choose(random) {
                Some(side) => {
                    self.knock_through(cell, side);
                    growing.push(cell.step(side));
                }
                None => _ = growing.remove(index),
            }
        }
    }

    /// The sides of the outer wall that can be reached from the start, the nearest first.
    pub(super) fn rim_by_distance(&self) -> Vec<(Cell, Direction)> {
        let homeward = self.routes_to([(self.start, self.facing)].into_iter());
        let steps = |cell: Cell| homeward[self.index(cell)?].map(|route| route.steps);
        let mut rim: Vec<_> = self.rim().filter(|(cell, _)| steps(*cell).is_some()).collect();
        rim.sort_by_key(|(cell, _)| steps(*cell));
        rim
    }

    /// The cells of the shortest way out, and the treasure's.
    fn cells_on_the_way(&self) -> Vec<Cell> {
        let routes = self.routes_to(self.exits());
        let next = |cell: &Cell| Some(cell.step(routes[self.index(*cell)?]?.way));
        std::iter::successors(Some(self.start), next).chain(self.treasure).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::super::hint::Aim;
    use super::*;
    use crate::robot::random::generator;

    #[test]
    fn a_generated_maze_is_a_tree_with_one_exit_and_its_hints_lead_there() {
        for seed in 0..200 {
            let recipe = Recipe { columns: 8, rows: 8, loops: 0, minotaurs: 3, starts_in_dead_end: true };
            let maze = Maze::generate(recipe, &mut generator(seed, 0));
            assert!(maze.routes_to(maze.exits()).iter().all(Option::is_some));
            // A tree on 64 cells has 63 passages, each open from both sides; then there is the exit.
            assert_eq!(maze.cells().map(|cell| maze.ways(cell).count()).sum::<usize>(), 2 * 63 + 1);
            let mut cell = maze.start.step(maze.facing);
            let mut heading = maze.facing;
            let mut steps = 1.0;
            while maze.index(cell).is_some() {
                let hint = maze
                    .hints
                    .iter()
                    .find(|hint| (hint.junction, hint.arrival, hint.sign.aim) == (cell, heading, Aim::Exit));
                let onward = maze.ways(cell).find(|way| *way != heading.opposite());
                heading = hint.map(|hint| heading.turned(hint.sign.turn)).or(onward).unwrap();
                cell = cell.step(heading);
                steps += 1.0;
            }
            assert_eq!(maze.route_length(), Some(steps - 0.5));
        }
    }
}
