//! Where to go to learn the most.

use super::visibility::{Board, Hypothesis, Offset, Visibility, turned};
use crate::config::LostSettings;
use std::collections::HashSet;

/// What a strategy plans from.
pub struct Knowledge<'a> {
    pub board: &'a Board,
    pub visibility: &'a Visibility,
    pub settings: LostSettings,
    pub candidates: &'a [Hypothesis],
    pub seen: &'a HashSet<Offset>,
    pub grid_pose: GridPose,
}

/// An imagined search for a view takes in at most this many poses, which bounds the work on a symmetric map.
const MAX_IMAGINED_POSES: usize = 150;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Move {
    Step,
    Left,
    Right,
}

/// A cell and a heading in the robot's own frame.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct GridPose {
    pub cell: Offset,
    pub facing: u8,
}

impl GridPose {
    pub(super) fn after(self, next: Move) -> Self {
        let [x, y] = turned([1, 0], self.facing);
        match next {
            Move::Step => Self { cell: [self.cell[0] + x, self.cell[1] + y], ..self },
            Move::Left => Self { facing: (self.facing + 1) % 4, ..self },
            Move::Right => Self { facing: (self.facing + 3) % 4, ..self },
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Strategy {
    /// The view whose cost, with that of the candidates that it is expected to leave, is the least.
    Weighted,
    /// The nearest view that would rule out any candidate.
    Baseline,
}

/// The poses within reach, in the order of a breadth-first search.
struct Tree {
    nodes: Vec<Node>,
    reached: HashSet<GridPose>,
}

#[derive(Clone, Copy)]
struct Node {
    grid_pose: GridPose,
    moves: u32,
    parent: usize,
    last: Move,
}

impl Tree {
    fn new(root: GridPose) -> Self {
        Self {
            nodes: vec![Node { grid_pose: root, moves: 0, parent: 0, last: Move::Left }],
            reached: HashSet::from([root]),
        }
    }

    fn expand(&mut self, parent: usize, may_step: bool) {
        let Node { grid_pose, moves, .. } = self.nodes[parent];
        for last in [Move::Step, Move::Left, Move::Right].into_iter().skip(usize::from(!may_step)) {
            if self.reached.insert(grid_pose.after(last)) {
                self.nodes.push(Node { grid_pose: grid_pose.after(last), moves: moves + 1, parent, last });
            }
        }
    }

    /// The last move first.
    fn moves_to(&self, node: usize) -> Vec<Move> {
        let ancestors = std::iter::successors(Some(node), |node| Some(self.nodes[*node].parent));
        ancestors.take_while(|node| *node > 0).map(|node| self.nodes[node].last).collect()
    }
}

/// Up to the first view on which the candidates differ, they agree on every cell next to the robot, so any one of
/// them tells where it may step.
fn nearest_informative_view(known: &Knowledge) -> Vec<Move> {
    let Knowledge { board, visibility, candidates, .. } = known;
    let mut tree = Tree::new(known.grid_pose);
    let mut agreed = HashSet::new();
    let mut visited = HashSet::new();
    for index in 0.. {
        let Some(&Node { grid_pose, .. }) = tree.nodes.get(index) else { break };
        if visited.insert(grid_pose.cell) {
            for ([x, y], is_free) in visibility.view(board, candidates[0], grid_pose.cell) {
                let cell = [grid_pose.cell[0] + x, grid_pose.cell[1] + y];
                let is_new = !known.seen.contains(&cell) && agreed.insert(cell);
                if is_new && candidates.iter().any(|other| board.is_free(*other, cell) != is_free) {
                    return tree.moves_to(index);
                }
            }
        }
        tree.expand(index, board.is_free(candidates[0], grid_pose.after(Move::Step).cell));
    }
    Vec::new()
}

/// Splits `group` by what each would see from `cell`. `None` if all would see the same.
fn split(known: &Knowledge, group: &[Hypothesis], cell: Offset) -> Option<Vec<Vec<Hypothesis>>> {
    let mut states = Vec::new();
    let mut digest = |hypothesis: Hypothesis| {
        known.visibility.look(known.board, hypothesis, cell, &mut states);
        let mix = |digest: u64, state: &Option<bool>| {
            (digest.rotate_left(23) ^ (1 + u64::from(*state == Some(true)))).wrapping_mul(0x9E37_79B9_7F4A_7C15)
        };
        states.iter().fold(0, mix)
    };
    let mut views: Vec<(u64, Hypothesis)> = group.iter().map(|hypothesis| (digest(*hypothesis), *hypothesis)).collect();
    if views.iter().all(|(view, _)| *view == views[0].0) {
        return None;
    }
    views.sort_by_key(|(view, _)| *view);
    Some(
        views
            .chunk_by(|a, b| a.0 == b.0)
            .map(|alike| alike.iter().map(|(_, hypothesis)| *hypothesis).collect())
            .collect(),
    )
}

/// How far the choices of a robot are thought through.
#[derive(Clone, Copy)]
struct Depth {
    /// For this many views it picks the best; after those, the nearest.
    choices: u32,
    /// After this many views, the moves still needed are guessed from the candidates left.
    views: u32,
    /// A search for a view gives up after this many poses.
    grid_poses: usize,
}

/// The moves that a robot at `from` expects to need to tell `group` apart, and those to its next view, the last first.
///
/// Each informative view is worth its moves plus, for every way that it may turn out, the moves needed from there.
fn expected_moves(known: &Knowledge, group: &[Hypothesis], from: GridPose, depth: Depth) -> (f64, Vec<Move>) {
    if group.len() == 1 || depth.views == 0 {
        return ((group.len() as f64).log2(), Vec::new());
    }
    let deeper =
        Depth { choices: depth.choices.saturating_sub(1), views: depth.views - 1, grid_poses: MAX_IMAGINED_POSES };
    let mut tree = Tree::new(from);
    let mut blank = HashSet::from([from.cell]);
    let mut horizon = u32::MAX;
    let mut best = None::<(f64, usize)>;
    let mut index = 0;
    while let Some(&Node { grid_pose, moves, .. }) = tree.nodes.get(index).filter(|_| index < depth.grid_poses) {
        if moves > horizon || best.is_some_and(|(minimum, _)| depth.choices == 0 || f64::from(moves) >= minimum) {
            break;
        }
        if let Some(outcomes) =
            (!blank.contains(&grid_pose.cell)).then(|| split(known, group, grid_pose.cell)).flatten()
        {
            let later =
                outcomes.iter().map(|rest| rest.len() as f64 * expected_moves(known, rest, grid_pose, deeper).0);
            let expected = f64::from(moves) + later.sum::<f64>() / group.len() as f64;
            best = best.filter(|(minimum, _)| *minimum <= expected + 1e-9).or(Some((expected, index)));
            horizon = horizon.min(moves + known.settings.lookahead);
        } else {
            blank.insert(grid_pose.cell);
            tree.expand(index, known.board.is_free(group[0], grid_pose.after(Move::Step).cell));
        }
        index += 1;
    }
    // Poses that look alike everywhere end the search, and so cost nothing more.
    let unsolved = if index < tree.nodes.len() { 2.0 * f64::from(tree.nodes[index].moves) } else { 0.0 };
    best.map_or((unsolved, Vec::new()), |(expected, node)| (expected, tree.moves_to(node)))
}

impl Strategy {
    /// The last move first; none if nothing would tell the candidates apart.
    ///
    /// A plan that was made for a sample is safe too, since it is dropped as soon as any candidate is.
    pub(super) fn plan(self, known: &Knowledge) -> Vec<Move> {
        let nearest = nearest_informative_view(known);
        let candidates = known.candidates;
        if self == Self::Baseline || nearest.is_empty() {
            return nearest;
        }
        let count = known.settings.sample.min(candidates.len());
        let sample: Vec<Hypothesis> = (0..count).map(|part| candidates[part * candidates.len() / count]).collect();
        let choices = known.settings.search_depth + u32::from(count <= 256) + u32::from(count <= 24);
        let (_, plan) = expected_moves(
            known,
            &sample,
            known.grid_pose,
            Depth { choices, views: 12, grid_poses: 20 * MAX_IMAGINED_POSES },
        );
        if plan.is_empty() { nearest } else { plan }
    }
}
