//! What `sim lost` is asked for: its maps and starts, and what is kept of each trial.

use crate::estimate::lost::{Board, Hypothesis, Strategy};
use crate::map::Occupancy;
use crate::robot::random::Generator;
use crate::sim::Stream;
use crate::sim::lost::{SearchResult, labyrinth};
use rand::Rng;
use std::path::PathBuf;

/// By quarter turns anticlockwise.
pub const FACINGS: [&str; 4] = ["east", "north", "west", "south"];
/// The sides of the generated maps, which the seeds take in turn.
const SIDES: [i32; 5] = [21, 41, 81, 161, 11];
/// The whole course of this many first trials is kept, to be drawn.
pub const TRIALS_DRAWN: usize = 30;

#[derive(Debug, Clone, Copy)]
pub enum Start {
    /// The one that the map's file marks.
    Marked,
    /// A column and a row from the top left.
    Cell { cell: [i32; 2], facing: Option<u8> },
}

impl std::str::FromStr for Start {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let lower = text.to_lowercase();
        let parts: Vec<&str> = lower.split(',').map(str::trim).collect();
        let cell = || Some([parts[0].parse().ok()?, parts[1].parse().ok()?]);
        let start = match parts[..] {
            ["map"] => Some(Self::Marked),
            [_, _] => cell().map(|cell| Self::Cell { cell, facing: None }),
            [_, _, word] => {
                let facing = (0..).zip(FACINGS).find(|(_, name)| word == *name || word == &name[..1]);
                cell().zip(facing).map(|(cell, (facing, _))| Self::Cell { cell, facing: Some(facing) })
            }
            _ => None,
        };
        start.ok_or_else(|| {
            format!("`{text}` is not a start; write a column and a row such as 45,3 or 45,3,north, or `map`")
        })
    }
}

pub struct Request {
    /// Their seeds count up from the context's.
    pub trials: u64,
    pub maps: Vec<PathBuf>,
    pub start: Option<Start>,
    pub strategy: Strategy,
    /// The least fraction of successes.
    pub require: Option<f64>,
}

pub struct Ground {
    pub board: Board,
    pub marked_start: Option<[i32; 2]>,
}

pub struct Trial {
    pub seed: u64,
    /// The map's columns and rows.
    pub size: [i32; 2],
    pub start: Hypothesis,
    pub is_start_random: bool,
    pub moves: usize,
    pub candidates_left: usize,
    /// The moves that the other strategy needs from the same start.
    pub rival_moves: usize,
    /// Only the first trials keep their progress and poses.
    pub search: SearchResult,
}

impl Ground {
    /// The start, and whether its cell had to be drawn.
    pub fn start(&self, wanted: Option<Start>, random: &mut Generator) -> (Hypothesis, bool) {
        let grid = &self.board.0;
        let any_facing = random.random_range(0..4);
        let (cell, facing) = match wanted {
            Some(Start::Cell { cell, facing }) => (Some(cell), facing),
            Some(Start::Marked) => (self.marked_start, None),
            None => (None, None),
        };
        let given = cell.map(|[column, row]| [column, (grid.layout.rows - 1).saturating_sub(row)]);
        let given = given.filter(|[column, row]| grid.get(*column, *row) == Occupancy::Free);
        let cell = given.unwrap_or_else(|| {
            let mut free = (0..grid.cells.len()).filter(|index| grid.cells[*index] == Occupancy::Free);
            grid.layout.cell(free.nth(random.random_range(0..grid.count(Occupancy::Free))).unwrap_or(0))
        });
        (Hypothesis { cell, facing: facing.unwrap_or(any_facing) }, given.is_none())
    }
}

/// Calls `work` with the map of the trial with this seed, and with the generator for its start.
pub fn on_ground<T>(grounds: &[Ground], seed: u64, work: impl FnOnce(&Ground, &mut Generator) -> T) -> T {
    let random = &mut Stream::Setup.generator(seed);
    match grounds {
        [] => work(
            &Ground { board: labyrinth(SIDES[(seed % SIDES.len() as u64) as usize], random), marked_start: None },
            random,
        ),
        _ => work(&grounds[(seed % grounds.len() as u64) as usize], random),
    }
}
