//! Where to go to learn the most.

use super::Belief;
use super::sight::{Offset, Placing, turned};
use std::collections::HashSet;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Move {
    Step,
    Left,
    Right,
}

/// A cell and a heading in the robot's own frame.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Stance {
    pub cell: Offset,
    pub facing: u8,
}

impl Stance {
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
    /// The plan that is expected to tell the most for each move.
    Weighted,
    /// The nearest view that would rule out any candidate.
    Baseline,
}

/// The stances within reach, in the order of a breadth-first search.
struct Tree {
    nodes: Vec<Node>,
    reached: HashSet<Stance>,
}

#[derive(Clone, Copy)]
struct Node {
    stance: Stance,
    moves: u32,
    parent: usize,
    last: Move,
}

impl Tree {
    fn new(root: Stance) -> Self {
        Self {
            nodes: vec![Node { stance: root, moves: 0, parent: 0, last: Move::Left }],
            reached: HashSet::from([root]),
        }
    }

    fn expand(&mut self, parent: usize, may_step: bool) {
        let Node { stance, moves, .. } = self.nodes[parent];
        for last in [Move::Step, Move::Left, Move::Right].into_iter().skip(usize::from(!may_step)) {
            if self.reached.insert(stance.after(last)) {
                self.nodes.push(Node { stance: stance.after(last), moves: moves + 1, parent, last });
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
fn nearest_telling_view(belief: &Belief) -> Vec<Move> {
    let Belief { board, sight, candidates, .. } = belief;
    let (mut tree, mut agreed, mut visited) = (Tree::new(belief.stance), HashSet::new(), HashSet::new());
    for index in 0.. {
        let Some(&Node { stance, .. }) = tree.nodes.get(index) else { break };
        if visited.insert(stance.cell) {
            for ([x, y], is_free) in sight.view(board, candidates[0], stance.cell) {
                let cell = [stance.cell[0] + x, stance.cell[1] + y];
                let is_new = !belief.seen.contains(&cell) && agreed.insert(cell);
                if is_new && candidates.iter().any(|other| board.is_free(*other, cell) != is_free) {
                    return tree.moves_to(index);
                }
            }
        }
        tree.expand(index, board.is_free(candidates[0], stance.after(Move::Step).cell));
    }
    Vec::new()
}

/// The bits that a plan is expected to bring, when the candidates with the same label would have seen the same.
fn information(labels: &[(u64, bool)]) -> f64 {
    let mut sorted: Vec<u64> = labels.iter().map(|(label, _)| *label).collect();
    sorted.sort_unstable();
    let shares = sorted.chunk_by(|a, b| a == b).map(|group| group.len() as f64 / labels.len() as f64);
    shares.map(|share| -share * share.log2()).sum()
}

/// A plan may lead where only some candidates have floor: by then the robot has seen which, and has planned again.
fn most_telling_plan(belief: &Belief, most_moves: u32) -> Option<Vec<Move>> {
    let Belief { board, sight, settings, candidates, .. } = belief;
    let count = settings.sample.min(candidates.len());
    let sample: Vec<Placing> = (0..count).map(|part| candidates[part * candidates.len() / count]).collect();
    // For each node and candidate: a digest of the views on the way there, and whether that way is open.
    // It stays empty while they all agree, which keeps a long search small.
    let (mut tree, mut labels) = (Tree::new(belief.stance), Vec::<Vec<(u64, bool)>>::new());
    let (mut best, mut states) = ((0.0, None), Vec::new());
    while let Some(&Node { stance, moves, parent, last }) = tree.nodes.get(labels.len()) {
        let mut own = labels
            .get(parent)
            .filter(|inherited| !inherited.is_empty())
            .cloned()
            .unwrap_or_else(|| vec![(0, true); count]);
        if last == Move::Step {
            for ((label, is_open), placing) in own.iter_mut().zip(&sample) {
                *is_open &= board.is_free(*placing, stance.cell);
                if *is_open {
                    sight.look(board, *placing, stance.cell, &mut states);
                    let mix = |label: u64, state: &Option<bool>| {
                        (label.rotate_left(23) ^ (1 + u64::from(*state == Some(true))))
                            .wrapping_mul(0x9E37_79B9_7F4A_7C15)
                    };
                    *label = states.iter().fold(*label, mix);
                }
            }
            let worth = information(&own) / (f64::from(moves) + settings.plan_overhead);
            if worth > best.0 + 1e-9 {
                best = (worth, Some(labels.len()));
            }
        }
        if moves < most_moves {
            let ahead = stance.after(Move::Step).cell;
            tree.expand(
                labels.len(),
                own.iter().zip(&sample).any(|((_, is_open), placing)| *is_open && board.is_free(*placing, ahead)),
            );
        }
        labels.push(if own.iter().all(|label| *label == own[0]) { Vec::new() } else { own });
    }
    best.1.map(|node| tree.moves_to(node))
}

impl Strategy {
    /// The last move first; none if nothing would tell the candidates apart.
    pub(super) fn plan(self, belief: &Belief) -> Vec<Move> {
        let nearest = nearest_telling_view(belief);
        if self == Self::Baseline || nearest.is_empty() {
            return nearest;
        }
        most_telling_plan(belief, nearest.len() as u32 + belief.settings.lookahead).unwrap_or(nearest)
    }
}
