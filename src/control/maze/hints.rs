//! The hints that have been seen, each tied to the passage that it lies in.

use crate::map::maze::{Aim, Cell, Direction, Sign};
use crate::robot::Point;

/// More sightings than this are not kept.
const MAX_SIGHTINGS: usize = 2000;
/// All in cells. Sightings this near together are of one hint.
const SAME_HINT: f64 = 0.35;
/// A hint lies in the middle of a cell within this distance of its centre.
const MIDDLE: f64 = 0.18;
/// A passage reaches this far ahead of a centre, and this far to either side.
const PASSAGE_LENGTH: f64 = 0.82;
const PASSAGE_HALF_WIDTH: f64 = 0.3;

struct Sighting {
    sign: Sign,
    /// The mean of the positions where it was seen, and how often that was.
    position: Point,
    count: f64,
}

pub struct Hints {
    size: f64,
    sightings: Vec<Sighting>,
}

impl Hints {
    pub fn new(size: f64) -> Self {
        Self { size, sightings: Vec::new() }
    }

    pub fn add(&mut self, id: u32, position: Point) {
        let Some(sign) = Sign::of_marker(id) else { return };
        let is_same = |sighting: &&mut Sighting| {
            sighting.sign == sign && (sighting.position - position).norm() < SAME_HINT * self.size
        };
        if let Some(sighting) = self.sightings.iter_mut().find(is_same) {
            sighting.count += 1.0;
            sighting.position += (position - sighting.position) / sighting.count;
        } else if self.sightings.len() < MAX_SIGHTINGS {
            self.sightings.push(Sighting { sign, position, count: 1.0 });
        }
    }

    /// The hints that a robot passes from the centre of `cell` until it is nearly at the next centre along `way`.
    fn on_the_way(&self, cell: Cell, way: Direction) -> impl Iterator<Item = &Sighting> {
        let centre = cell.centre(self.size);
        let along = way.unit();
        let size = self.size;
        self.sightings.iter().filter(move |sighting| {
            let offset = sighting.position - centre;
            let ahead = offset.dot(&along);
            let aside = offset.perp(&along).abs();
            // One that lies in the middle of a cell speaks of whichever junction comes next.
            offset.amax() < MIDDLE * size
                || (ahead > aside && ahead < PASSAGE_LENGTH * size && aside < PASSAGE_HALF_WIDTH * size)
        })
    }

    pub fn count(&self) -> usize {
        self.sightings.len()
    }

    pub fn has_any(&self, cell: Cell, way: Direction) -> bool {
        self.on_the_way(cell, way).next().is_some()
    }

    /// The turn that is signed on that stretch, by the sign that was seen most often.
    pub fn turn(&self, cell: Cell, way: Direction, aim: Aim) -> Option<i32> {
        let signs = self.on_the_way(cell, way).filter(|sighting| sighting.sign.aim == aim);
        signs.max_by(|a, b| a.count.total_cmp(&b.count)).map(|sighting| sighting.sign.turn)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hint_belongs_to_its_passage_and_a_misread_is_outvoted() {
        let mut hints = Hints::new(0.4);
        for turn in [1, -1, 1] {
            hints.add(Sign { aim: Aim::Exit, turn }.marker(), Point::new(0.15, 0.01));
        }
        assert_eq!(hints.turn(Cell(0, 0), Direction::EAST, Aim::Exit), Some(1));
        assert_eq!(hints.turn(Cell(0, 0), Direction::EAST, Aim::Treasure), None);
        assert!(!hints.has_any(Cell(0, 0), Direction::NORTH) && !hints.has_any(Cell(1, 0), Direction::EAST));
    }
}
