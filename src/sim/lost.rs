//! The lost robot's trial: the truth, its views, and the judgement.

use super::{Failure, Outcome};
use crate::config::LostSettings;
use crate::estimate::lost::{Belief, Board, GridPose, Hypothesis, Move, Strategy, Visibility};
use crate::map::{Grid, Layout, Occupancy};
use crate::robot::Pose;
use crate::robot::random::Generator;
use rand::Rng;

pub struct SearchResult {
    /// Success is to stop with the truth among the candidates.
    pub outcome: Outcome,
    /// After each view, the first being that from the start: the true cell and the number of candidates.
    pub progress: Vec<([i32; 2], usize)>,
    /// Where the robot believes that it may be at the end.
    pub poses: Vec<Hypothesis>,
}

impl SearchResult {
    pub fn moves(&self) -> usize {
        self.progress.len() - 1
    }
}

fn pose_of(start: Hypothesis, grid_pose: GridPose) -> Hypothesis {
    Hypothesis { cell: start.on_map(grid_pose.cell), facing: (start.facing + grid_pose.facing) % 4 }
}

pub fn seek(
    board: &Board,
    visibility: &Visibility,
    settings: LostSettings,
    start: Hypothesis,
    strategy: Strategy,
) -> SearchResult {
    let mut belief = Belief::new(board, visibility, settings, &visibility.view(board, start, [0, 0]));
    let mut progress = vec![(start.cell, belief.candidates.len())];
    let outcome = loop {
        let Some(next) = belief.next_move(strategy) else {
            break if belief.candidates.contains(&start) { Ok(()) } else { Err(Failure::TruthRuledOut) };
        };
        let cell = belief.grid_pose.cell;
        if !board.is_free(start, cell) {
            break Err(Failure::Contact);
        }
        if next == Move::Step {
            belief.see(&visibility.view(board, start, cell));
        }
        progress.push((start.on_map(cell), belief.candidates.len()));
    };
    SearchResult {
        outcome,
        progress,
        poses: belief.candidates.iter().map(|start| pose_of(*start, belief.grid_pose)).collect(),
    }
}

/// A labyrinth with an odd number of cells a side, with a third of its inner walls knocked out.
pub fn labyrinth(side: i32, random: &mut Generator) -> Board {
    let layout = Layout::new(side, side, 1.0, Pose::default());
    let mut grid = Grid::from_fn(layout, |_, _| Occupancy::Occupied);
    let at = |[column, row]: [i32; 2]| (row * side + column) as usize;
    let mut trail = vec![[1, 1]];
    let inner = 1..side - 1;
    grid.cells[at([1, 1])] = Occupancy::Free;
    while let Some(&[column, row]) = trail.last() {
        let mut ways = [[2, 0], [0, 2], [-2, 0], [0, -2]].map(|[right, up]| [column + right, row + up]).to_vec();
        ways.retain(|cell| {
            cell.iter().all(|part| inner.contains(part)) && grid.cells[at(*cell)] == Occupancy::Occupied
        });
        if ways.is_empty() {
            trail.pop();
            continue;
        }
        let next = ways[random.random_range(0..ways.len())];
        for cell in [next, [(column + next[0]) / 2, (row + next[1]) / 2]] {
            grid.cells[at(cell)] = Occupancy::Free;
        }
        trail.push(next);
    }
    for cell in inner
        .clone()
        .flat_map(|row| inner.clone().map(move |column| [column, row]))
        .filter(|_| random.random_bool(1.0 / 3.0))
    {
        grid.cells[at(cell)] = Occupancy::Free;
    }
    Board(grid)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::config::Config;
    use proptest::prelude::{prop, prop_assert, prop_assert_eq, proptest};
    use std::collections::{BTreeMap, BTreeSet};

    /// The floor that can be reached from a pose, and all that is seen from there, in that pose's own frame.
    fn everything_seen(
        board: &Board,
        visibility: &Visibility,
        start: Hypothesis,
    ) -> BTreeMap<[i32; 2], Vec<([i32; 2], bool)>> {
        let mut reached = BTreeSet::new();
        let mut open = vec![[0, 0]];
        while let Some(cell @ [x, y]) = open.pop() {
            if board.is_free(start, cell) && reached.insert(cell) {
                open.extend([[x + 1, y], [x - 1, y], [x, y + 1], [x, y - 1]]);
            }
        }
        reached.into_iter().map(|cell| (cell, visibility.view(board, start, cell))).collect()
    }

    proptest! {
        #![proptest_config(crate::seeded_cases(60))]
        #[test]
        fn it_stops_with_exactly_the_poses_that_cannot_be_told_apart(
            walls in prop::collection::vec(0..36i32, 0..7), turns in prop::sample::select(vec![1, 2, 4]), range in 1.0..3.5f64, pick: usize
        ) {
            let mut grid = Grid::from_fn(Layout::new(6, 6, 1.0, Pose::default()), |_, _| Occupancy::Free);
            for wall in walls {
                let turned = std::iter::successors(Some([wall % 6, wall / 6]), |[x, y]| Some([5 - y, *x]));
                turned.step_by(4 / turns).take(turns).for_each(|[x, y]| grid.cells[(y * 6 + x) as usize] = Occupancy::Occupied);
            }
            let board = Board(grid);
            let visibility = Visibility::new(range);
            let poses = (0..144).map(|index| Hypothesis { cell: [index % 6, index / 6 % 6], facing: (index / 36) as u8 });
            let poses: Vec<Hypothesis> = poses.filter(|pose| board.is_free(*pose, [0, 0])).collect();
            let start = poses[pick % poses.len()];
            let settings = Config::of("fenrir").lost;
            for strategy in [Strategy::Weighted, Strategy::Baseline] {
                let search = seek(&board, &visibility, settings, start, strategy);
                prop_assert_eq!(&search.outcome, &Ok(()));
                let here = *search.poses.iter().find(|pose| pose.cell == search.progress[search.moves()].0).unwrap();
                let truth = everything_seen(&board, &visibility, here);
                let alike: BTreeSet<_> = poses.iter().filter(|pose| everything_seen(&board, &visibility, **pose) == truth).collect();
                prop_assert_eq!(search.poses.iter().collect::<BTreeSet<_>>(), alike);
                prop_assert!(search.poses.len() >= turns);
            }
        }
    }
}
