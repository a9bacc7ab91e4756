//! The built-in room: cabinets along its walls, a table or two, and a partition, different for every seed.

use crate::map::{Grid, Layout, Occupancy};
use crate::robot::random::Generator;
use crate::robot::{Point, Pose};
use anyhow::{Result, ensure};
use rand::Rng;

const CELL: f64 = 0.05;
const WALL: f64 = 0.1;
/// Metres of floor round the positions that a room must hold.
const SURROUND: f64 = 1.6;
const MAX_SIDE: f64 = 100.0;

/// With `positions`, the room is built round them, and its furniture keeps clear of them.
pub fn room(positions: &[Point], random: &mut Generator) -> Result<Grid> {
    let low =
        positions.iter().copied().reduce(|a, b| a.inf(&b)).map_or(Point::zeros(), |low| low.add_scalar(-SURROUND));
    let usual = Point::new(random.random_range(7.0..9.5), random.random_range(5.5..7.5));
    let size = positions.iter().fold(usual, |size, position| size.sup(&(position - low).add_scalar(SURROUND)));
    ensure!(
        size.max() <= MAX_SIDE,
        "the places span {:.0} m, and a generated room at most {MAX_SIDE} m; write them in metres, or give --map",
        size.max()
    );
    // Each piece is a centre and half its sides. Those centred on a wall stand out from it by half.
    let mut pieces = Vec::<[Point; 2]>::new();
    for number in 0..6 {
        let mut centre = size.map(|side| side * random.random_range(0.2..0.8));
        let axis = random.random_range(0..2);
        let mut half = Point::zeros();
        (half[axis], half[1 - axis]) = match number {
            0 => (random.random_range(1.0..2.2), WALL / 2.0),
            1..4 => (random.random_range(0.3..0.6), random.random_range(0.3..0.9)),
            _ => (random.random_range(0.15..0.4), random.random_range(0.15..0.6)),
        };
        if number < 4 {
            centre[axis] = if random.random() { size[axis] } else { 0.0 };
        }
        let gap = |other: Point, other_half: Point| ((other - centre).abs() - half - other_half).max();
        if positions.iter().all(|position| gap(position - low, Point::zeros()) > SURROUND)
            && pieces.iter().all(|[other, other_half]| gap(*other, *other_half) > 1.0)
        {
            pieces.push([centre, half]);
        }
    }
    let cells = size.map(|side| ((side + 2.0 * WALL) / CELL).ceil() as i32);
    let layout = Layout::new(cells.x, cells.y, CELL, Pose::new(low.x - WALL, low.y - WALL, 0.0));
    Ok(Grid::from_fn(layout, |column, row| {
        let position = (Point::new(column.into(), row.into()).add_scalar(0.5) * CELL).add_scalar(-WALL);
        let is_within = |[centre, half]: &[Point; 2]| ((position - centre).abs() - half).max() < 0.0;
        if is_within(&[size / 2.0; 2]) && !pieces.iter().any(is_within) { Occupancy::Free } else { Occupancy::Occupied }
    }))
}
