//! Dijkstra (1959) and A* (Hart, Nilsson and Raphael 1968) on a grid.

use crate::map::Layout;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::f64::consts::SQRT_2;

const STEPS: [[i32; 2]; 8] = [[1, 0], [0, 1], [-1, 0], [0, -1], [1, 1], [-1, 1], [-1, -1], [1, -1]];
/// The mark of a cell that has been expanded. Its low bits are 1 more than the step that reached it, or 0.
const EXPANDED: u8 = 0x80;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Algorithm {
    AStar,
    Dijkstra,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Moves {
    Four,
    /// Diagonals too, but never past a corner.
    Eight,
}

#[derive(Debug, Clone, Copy)]
pub struct Search {
    pub layout: Layout,
    pub algorithm: Algorithm,
    pub moves: Moves,
}

#[derive(Debug, Clone, Default)]
pub struct Route {
    /// From the start to the goal; empty when there is no way.
    pub cells: Vec<usize>,
    /// In the order of their expansion.
    pub expanded: Vec<u32>,
    /// In cells.
    pub length: f64,
    pub cost: f64,
}

impl Search {
    #[inline]
    fn min_cost(&self, from: [i32; 2], to: [i32; 2]) -> f64 {
        let [across, along] = [0, 1].map(|axis| f64::from(from[axis].abs_diff(to[axis])));
        match (self.algorithm, self.moves) {
            (Algorithm::Dijkstra, _) => 0.0,
            (_, Moves::Four) => across + along,
            (_, Moves::Eight) => across + along + (SQRT_2 - 2.0) * across.min(along),
        }
    }

    /// The cheapest route. `cell_cost` is the cost of a unit step into a cell, at least 1, or `None` where it is closed.
    pub fn run(&self, from: usize, to: usize, cell_cost: impl Fn(usize) -> Option<f32>) -> Route {
        let layout = &self.layout;
        let goal = self.layout.cell(to);
        // Zeroed memory costs nothing until it is touched, so a short search of a large map stays cheap.
        let mut costs = vec![0.0f64; layout.count()];
        let mut marks = vec![0u8; layout.count()];
        let mut open = BinaryHeap::from([Reverse(from as u128)]);
        let mut route = Route::default();
        while let Some(Reverse(key)) = open.pop() {
            let index = key as u32 as usize;
            if marks[index] & EXPANDED != 0 {
                continue;
            }
            marks[index] |= EXPANDED;
            route.expanded.push(index as u32);
            if index == to {
                route.cost = costs[to];
                self.trace(to, &marks, &mut route);
                break;
            }
            let [column, row] = layout.cell(index);
            let mut is_open = [false; 8];
            for (way, [right, up]) in STEPS.into_iter().enumerate().take(if self.moves == Moves::Four { 4 } else { 8 })
            {
                if way >= 4 && !(is_open[way - 4] && is_open[(way - 3) % 4]) {
                    continue;
                }
                let cell = [column + right, row + up];
                let Some((next, cell_cost)) =
                    layout.index(cell[0], cell[1]).and_then(|next| Some((next, cell_cost(next)?)))
                else {
                    continue;
                };
                is_open[way] = true;
                let cost = costs[index] + f64::from(cell_cost) * if way < 4 { 1.0 } else { SQRT_2 };
                if marks[next] == 0 || (marks[next] & EXPANDED == 0 && cost < costs[next] - 1e-9) {
                    costs[next] = cost;
                    marks[next] = way as u8 + 1;
                    let rest = self.min_cost(cell, goal);
                    // Among totals that differ only by rounding, the cell nearest the goal goes first.
                    let total = ((cost + rest) * 1e6 + 0.5) as u64;
                    open.push(Reverse(u128::from(total) << 64 | u128::from(rest as u32) << 32 | next as u128));
                }
            }
        }
        route
    }

    fn trace(&self, to: usize, marks: &[u8], route: &mut Route) {
        let mut index = to;
        let mut diagonals = 0;
        route.cells.push(to);
        while let Some(way) = (marks[index] & !EXPANDED).checked_sub(1) {
            let [right, up] = STEPS[usize::from(way)];
            index = index.wrapping_add_signed(-((up * self.layout.columns + right) as isize));
            diagonals += usize::from(way >= 4);
            route.cells.push(index);
        }
        route.cells.reverse();
        route.length = (route.cells.len() - 1 - diagonals) as f64 + diagonals as f64 * SQRT_2;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::robot::Pose;
    use proptest::prelude::*;

    /// Relaxes every edge until nothing changes.
    fn bellman_ford(cell_costs: &[u8], moves: Moves) -> f64 {
        let mut costs = vec![f64::INFINITY; 63];
        let cell_cost = |x: usize, y: usize| f64::from(cell_costs[y * 9 + x]);
        costs[0] = 0.0;
        for (a, b) in (0..63).flat_map(|_| (0..63usize).flat_map(|a| (0..63usize).map(move |b| (a, b)))) {
            let apart = [(a % 9).abs_diff(b % 9), (a / 9).abs_diff(b / 9)];
            let length = match apart {
                [0, 1] | [1, 0] => 1.0,
                [1, 1] if moves == Moves::Eight && cell_cost(a % 9, b / 9) * cell_cost(b % 9, a / 9) > 0.0 => SQRT_2,
                _ => continue,
            };
            if cell_costs[b] > 0 {
                costs[b] = costs[b].min(costs[a] + length * f64::from(cell_costs[b]));
            }
        }
        costs[62]
    }

    proptest! {
        #![proptest_config(crate::seeded_cases(100))]
        #[test]
        fn both_algorithms_find_the_cheapest_route(mut cell_costs in prop::collection::vec(0..5u8, 63), diagonal: bool) {
            cell_costs[0] = 1;
            let layout = Layout::new(9, 7, 1.0, Pose::default());
            let moves = if diagonal { Moves::Eight } else { Moves::Four };
            let minimum = bellman_ford(&cell_costs, moves);
            for algorithm in [Algorithm::AStar, Algorithm::Dijkstra] {
                let route = Search { layout, algorithm, moves }.run(0, 62, |index| (cell_costs[index] > 0).then(|| cell_costs[index].into()));
                prop_assert_eq!(route.cells.is_empty(), minimum.is_infinite());
                prop_assert!(route.cells.is_empty() || (route.cost - minimum).abs() < 1e-6);
            }
        }
    }
}
