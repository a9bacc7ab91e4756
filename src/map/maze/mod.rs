//! A maze of square cells with thin walls between them.

mod generate;
mod text;
mod tiles;

pub use generate::Recipe;
pub(super) use tiles::{is_top_wall, load_as_tiles};

use crate::robot::Point;
use std::collections::VecDeque;
use std::f64::consts::FRAC_PI_2;

/// Quarter turns anticlockwise from east.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Direction(u8);

impl Direction {
    pub const EAST: Self = Self(0);
    pub const NORTH: Self = Self(1);
    pub const WEST: Self = Self(2);
    pub const SOUTH: Self = Self(3);
    pub const ALL: [Self; 4] = [Self::EAST, Self::NORTH, Self::WEST, Self::SOUTH];

    pub fn turned(self, quarters: i32) -> Self {
        Self((i32::from(self.0) + quarters).rem_euclid(4) as u8)
    }

    pub fn opposite(self) -> Self {
        self.turned(2)
    }

    /// The direction nearest to that of `vector`.
    pub fn nearest(vector: Point) -> Self {
        match (vector.x.abs() >= vector.y.abs(), vector.x >= 0.0, vector.y >= 0.0) {
            (true, true, _) => Self::EAST,
            (true, false, _) => Self::WEST,
            (false, _, true) => Self::NORTH,
            (false, _, false) => Self::SOUTH,
        }
    }

    pub fn index(self) -> usize {
        self.0.into()
    }

    pub fn angle(self) -> f64 {
        f64::from(self.0) * FRAC_PI_2
    }

    pub fn unit(self) -> Point {
        Cell(0, 0).step(self).centre(1.0)
    }
}

/// A column and a row, counted to the east and to the north.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Cell(pub i32, pub i32);

impl Cell {
    pub fn step(self, direction: Direction) -> Self {
        let (east, north) = [(1, 0), (0, 1), (-1, 0), (0, -1)][direction.index()];
        Self(self.0 + east, self.1 + north)
    }

    /// Cell 0, 0 has its centre at the origin.
    pub fn centre(self, size: f64) -> Point {
        Point::new(self.0.into(), self.1.into()) * size
    }

    pub fn at(point: Point, size: f64) -> Self {
        Self((point.x / size).round() as i32, (point.y / size).round() as i32)
    }
}

/// Where a hint leads.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Aim {
    Exit,
    Treasure,
}

/// What a marker on the floor says.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Sign {
    pub aim: Aim,
    /// Quarter turns to the left: 0, 1 or -1.
    pub turn: i32,
}

impl Sign {
    /// By the last digit of the marker's id: straight, left, right.
    pub const TURNS: [i32; 3] = [0, 1, -1];

    pub fn of_marker(id: u32) -> Option<Self> {
        let aim = *[Aim::Exit, Aim::Treasure].get(id as usize / 10)?;
        Some(Self { aim, turn: *Self::TURNS.get(id as usize % 10)? })
    }

    pub fn marker(self) -> u32 {
        10 * self.aim as u32 + self.turn.rem_euclid(3) as u32
    }
}

/// A sign for a robot that comes into `junction` going in the direction `arrival`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Hint {
    pub junction: Cell,
    pub arrival: Direction,
    pub sign: Sign,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Maze {
    pub columns: i32,
    pub rows: i32,
    /// For each cell, row by row, whether each side is open.
    open: Vec<[bool; 4]>,
    pub start: Cell,
    pub facing: Direction,
    pub treasure: Option<Cell>,
    pub minotaurs: Vec<Cell>,
    pub hints: Vec<Hint>,
}

impl Maze {
    fn walled(columns: i32, rows: i32) -> Self {
        let open = vec![[false; 4]; (columns * rows) as usize];
        Self {
            columns,
            rows,
            open,
            start: Cell(0, 0),
            facing: Direction::NORTH,
            treasure: None,
            minotaurs: Vec::new(),
            hints: Vec::new(),
        }
    }

    fn index(&self, Cell(column, row): Cell) -> Option<usize> {
        ((0..self.columns).contains(&column) && (0..self.rows).contains(&row))
            .then(|| (row * self.columns + column) as usize)
    }

    pub fn cells(&self) -> impl Iterator<Item = Cell> + use<> {
        let columns = self.columns;
        (0..self.rows).flat_map(move |row| (0..columns).map(move |column| Cell(column, row)))
    }

    pub fn is_open(&self, cell: Cell, side: Direction) -> bool {
        let from_inside = |cell, side: Direction| self.index(cell).map(|index| self.open[index][side.index()]);
        from_inside(cell, side).or_else(|| from_inside(cell.step(side), side.opposite())).unwrap_or(true)
    }

    fn knock_through(&mut self, cell: Cell, side: Direction) {
        for (cell, side) in [(cell, side), (cell.step(side), side.opposite())] {
            if let Some(index) = self.index(cell) {
                self.open[index][side.index()] = true;
            }
        }
    }

    fn ways(&self, cell: Cell) -> impl Iterator<Item = Direction> + '_ {
        Direction::ALL.into_iter().filter(move |side| self.is_open(cell, *side))
    }

    /// The sides of the outer wall, each with the cell inside it.
    fn rim(&self) -> impl Iterator<Item = (Cell, Direction)> + '_ {
        self.cells()
            .flat_map(|cell| Direction::ALL.map(|side| (cell, side)))
            .filter(|(cell, side)| self.index(cell.step(*side)).is_none())
    }

    fn exits(&self) -> impl Iterator<Item = (Cell, Direction)> + '_ {
        self.rim().filter(|(cell, side)| self.is_open(*cell, *side))
    }

    /// For each cell, the fewest steps to one of `goals`, and the way to set off. A goal comes with its own way on.
    fn routes_to(&self, goals: impl Iterator<Item = (Cell, Direction)>) -> Vec<Option<(u32, Direction)>> {
        let mut routes = vec![None; self.open.len()];
        let mut queue: VecDeque<_> = goals.map(|(cell, way)| (cell, 0, way)).collect();
        while let Some((cell, steps, way)) = queue.pop_front() {
            if let Some(index) = self.index(cell).filter(|index| routes[*index].is_none()) {
                routes[index] = Some((steps, way));
                queue.extend(self.ways(cell).map(|side| (cell.step(side), steps + 1, side.opposite())));
            }
        }
        routes
    }

    /// Cell sides from the start's centre to the outer wall, by the shortest way.
    pub fn route_length(&self) -> Option<f64> {
        self.routes_to(self.exits())[self.index(self.start)?].map(|(steps, _)| f64::from(steps) + 0.5)
    }

    /// Gives every junction its true hints, for a robot that comes from the start.
    fn lay_hints(&mut self) {
        let homeward = self.routes_to([(self.start, self.facing)].into_iter());
        let to_treasure = self.routes_to(self.treasure.map(|cell| (cell, self.facing)).into_iter());
        let aims = [(Aim::Exit, self.routes_to(self.exits())), (Aim::Treasure, to_treasure)];
        for (index, junction) in self.cells().enumerate() {
            let Some((1.., home)) = homeward[index].filter(|_| self.ways(junction).count() > 2) else { continue };
            for (aim, routes) in aims.iter().filter(|(aim, _)| *aim == Aim::Exit || self.treasure != Some(junction)) {
                let arrival = home.opposite();
                let turn = Sign::TURNS
                    .into_iter()
                    .find(|turn| routes[index].is_some_and(|(_, way)| arrival.turned(*turn) == way));
                self.hints.extend(turn.map(|turn| Hint { junction, arrival, sign: Sign { aim: *aim, turn } }));
            }
        }
    }
}
