//! The positions where the robot may have started, narrowed by each view.

use super::strategy::{GridPose, Knowledge, Move, Strategy};
use super::visibility::{Board, Hypothesis, Offset, Visibility};
use crate::config::LostSettings;
use std::collections::HashSet;

pub struct Belief<'a> {
    board: &'a Board,
    visibility: &'a Visibility,
    settings: LostSettings,
    /// Where the robot may have started.
    pub candidates: Vec<Hypothesis>,
    seen: HashSet<Offset>,
    /// Where it is in its own frame.
    pub grid_pose: GridPose,
    /// The moves still to make, the next last. They hold until a candidate is ruled out.
    plan: Vec<Move>,
}

impl<'a> Belief<'a> {
    /// `view` is what the robot sees at its start: cells by their offset from it, and whether each is free.
    pub fn new(board: &'a Board, visibility: &'a Visibility, settings: LostSettings, view: &[(Offset, bool)]) -> Self {
        let candidates = board.hypotheses_that_fit(view);
        let seen = view.iter().map(|(offset, _)| *offset).collect();
        Self { board, visibility, settings, candidates, seen, grid_pose: GridPose::default(), plan: Vec::new() }
    }

    /// Takes in the view after a move. Its offsets are from the robot's cell, along the axes of its own frame.
    pub fn see(&mut self, view: &[(Offset, bool)]) {
        let here = self.grid_pose.cell;
        let before = self.candidates.len();
        let cells = view.iter().map(|([x, y], is_free)| ([here[0] + x, here[1] + y], *is_free));
        let news: Vec<(Offset, bool)> = cells.filter(|(cell, _)| self.seen.insert(*cell)).collect();
        self.candidates
            .retain(|hypothesis| news.iter().all(|(cell, is_free)| self.board.is_free(*hypothesis, *cell) == *is_free));
        if self.candidates.len() < before {
            self.plan.clear();
        }
    }

    /// The next move, which is safe under every candidate. `None` when no view anywhere would tell them apart.
    pub fn next_move(&mut self, strategy: Strategy) -> Option<Move> {
        if self.plan.is_empty() && self.candidates.len() > 1 {
            self.plan = strategy.plan(&Knowledge {
                board: self.board,
                visibility: self.visibility,
                settings: self.settings,
                candidates: &self.candidates,
                seen: &self.seen,
                grid_pose: self.grid_pose,
            });
        }
        let next = self.plan.pop()?;
        self.grid_pose = self.grid_pose.after(next);
        Some(next)
    }
}
