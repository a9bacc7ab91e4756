//! Where to go next: the nearest unexplored cell that the hints do not speak against.

use super::hints::Hints;
use super::wall_map::{CELLS, Side, WallMap, index};
use crate::map::maze::{Aim, Cell, Direction};

/// A cell that a search has reached.
#[derive(Debug, Clone, Copy)]
struct Reached {
    cell: Cell,
    steps: u32,
    /// The index in the search's list of the cell before, and the way from there.
    from: Option<(usize, Direction)>,
}

/// Breadth first through the sides known to be open.
fn search(wall_map: &WallMap, start: Cell, first_way: Direction) -> Vec<Reached> {
    let mut reached = vec![Reached { cell: start, steps: 0, from: None }];
    let mut seen = [false; CELLS];
    index(start).into_iter().for_each(|start| seen[start] = true);
    let mut next = 0;
    while let Some(&Reached { cell, steps, from }) = reached.get(next) {
        // Trying straight on first makes the straighter of two equal routes win.
        let ways = [0, 1, -1, 2].map(|turn| from.map_or(first_way, |(_, way)| way).turned(turn));
        for way in ways.into_iter().filter(|way| wall_map.side(cell, *way) == Side::Open) {
            if index(cell.step(way)).is_some_and(|index| !std::mem::replace(&mut seen[index], true)) {
                reached.push(Reached { cell: cell.step(way), steps: steps + 1, from: Some((next, way)) });
            }
        }
        next += 1;
    }
    reached
}

/// The way that the hints tell a robot to leave a cell which it has come into by `way`.
fn hinted_way(wall_map: &WallMap, hints: &Hints, before: Cell, way: Direction, aim: Aim) -> Option<Direction> {
    let junction = before.step(way);
    let hinted = way.turned(hints.turn(before, way, aim)?);
    (wall_map.side(junction, hinted) != Side::Wall).then_some(hinted)
}

/// The state of the search for the treasure.
#[derive(Debug, Clone, Copy, Default)]
pub struct Hunt {
    /// The next cell that may hold it, once its hints have left those of the exit.
    pub target: Option<Cell>,
    pub is_over: bool,
}

pub struct Router {
    hint_trust: u32,
    /// For each cell, how many hints the way from the start to it goes against.
    hints_ignored: Vec<u8>,
    pub is_hunting: bool,
    /// Whether dead ends that were seen from afar are visited too.
    pub is_thorough: bool,
}

impl Router {
    pub fn new(hint_trust: u32) -> Self {
        Self { hint_trust, hints_ignored: vec![0; CELLS], is_hunting: false, is_thorough: false }
    }

    /// Whether a robot that comes into `cell` by `way` has two ways on that are not known to be dead ends.
    pub fn is_open_choice(&self, wall_map: &WallMap, cell: Cell, way: Direction) -> bool {
        let is_live = |way: &Direction| wall_map.sides(cell.step(*way), Side::Wall).count() < 3;
        let onward = || wall_map.sides(cell, Side::Open).filter(|side| *side != way.opposite());
        onward().filter(is_live).count() > 1 && !onward().any(|side| wall_map.is_open_ground(cell.step(side)))
    }

    /// Follows the treasure's hints from the start, as far as they and the map go.
    ///
    /// The robot cannot sense the treasure. It must have passed it once the hints end: in a dead end,
    /// or at a junction that has none.
    pub fn hunt(&self, wall_map: &WallMap, hints: &Hints, deepest: u32) -> Hunt {
        let over = Hunt { target: None, is_over: true };
        let tree = search(wall_map, Cell(0, 0), Direction::EAST);
        let fork = tree.iter().find_map(|reached| {
            let (before, way) = reached.from?;
            let [treasure, exit] =
                [Aim::Treasure, Aim::Exit].map(|aim| hinted_way(wall_map, hints, tree[before].cell, way, aim));
            treasure.filter(|_| treasure != exit).map(|way| (reached.cell, way))
        });
        let Some((mut cell, mut way)) = fork.filter(|_| deepest > 0) else {
            return Hunt { target: None, is_over: deepest == 0 };
        };
        let mut target = None;
        let mut ahead = 0;
        for depth in 1..=tree.len() as u32 {
            if wall_map.side(cell, way) != Side::Open {
                return Hunt { target: Some(target.unwrap_or(cell)), is_over: false };
            }
            let hinted = hinted_way(wall_map, hints, cell, way, Aim::Treasure);
            cell = cell.step(way);
            let is_visited = wall_map.was_visited(cell);
            // What has been driven is spent either way, so the way ahead counts in full and the way back by half.
            ahead += u32::from(!is_visited);
            if (depth + ahead) / 2 > deepest {
                return over;
            }
            target = if is_visited { None } else { Some(cell) };
            let mut onward = Direction::ALL
                .into_iter()
                .filter(|side| *side != way.opposite() && wall_map.side(cell, *side) != Side::Wall);
            match (hinted, onward.next(), onward.next()) {
                (Some(only), ..) | (None, Some(only), None) => way = only,
                _ => break,
            }
        }
        Hunt { target, is_over: target.is_none() }
    }

    fn weigh_hints(&mut self, wall_map: &WallMap, hints: &Hints, aim: Aim) {
        let tree = search(wall_map, Cell(0, 0), Direction::EAST);
        let mut counts = vec![0u8; tree.len()];
        for (node, reached) in tree.iter().enumerate() {
            if let Some((junction, way)) = reached.from {
                let hinted = tree[junction].from.and_then(|(before, arrival)| {
                    let hinted = |aim| hinted_way(wall_map, hints, tree[before].cell, arrival, aim);
                    hinted(Aim::Exit).or_else(|| hinted(aim))
                });
                counts[node] = counts[junction].saturating_add(u8::from(hinted.is_some_and(|hinted| hinted != way)));
            }
            index(reached.cell).into_iter().for_each(|index| self.hints_ignored[index] = counts[node]);
        }
    }

    /// The ways from a cell, which the robot is leaving by a given way, to the best cell. `None` if there is none.
    pub fn route(
        &mut self,
        wall_map: &WallMap,
        hints: &Hints,
        cell: Cell,
        way: Direction,
        aim: Aim,
        wanted: Option<Cell>,
    ) -> Option<Vec<Direction>> {
        /// In cells, by quarter turns. Turning round costs the most, as a branch left half done is driven twice.
        const TURN_COSTS: [u32; 4] = [0, 2, 12, 2];
        self.weigh_hints(wall_map, hints, aim);
        let reached = search(wall_map, cell, way);
        let ways_to = |mut node: usize| {
            let mut ways = Vec::new();
            while let Some((before, way)) = reached[node].from {
                ways.push(way);
                node = before;
            }
            ways.reverse();
            ways
        };
        let wanted = reached.iter().position(|reached| Some(reached.cell) == wanted);
        self.is_hunting = wanted.is_some();
        let mut turn_costs = vec![0; reached.len()];
        let costs = reached.iter().enumerate().filter_map(|(node, &Reached { cell, steps, from })| {
            turn_costs[node] = match from {
                Some((0, first)) => TURN_COSTS[(first.index() + 4 - way.index()) % 4],
                from => from.map_or(0, |(before, _)| turn_costs[before]),
            };
            let doubt = match wall_map.was_visited(cell) {
                false if wall_map.is_open_ground(cell) => 0,
                _ if wall_map.sides(cell, Side::Unknown).next().is_some() => {
                    self.hint_trust * (1 + u32::from(self.hints_ignored[index(cell)?]))
                }
                false if self.is_thorough => 2 * self.hint_trust,
                _ => return None,
            };
            Some((steps + turn_costs[node] + doubt, node))
        });
        let best = costs.min().map(|(_, node)| node);
        wanted.or(best).map(ways_to)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::map::maze::Sign;
    use crate::robot::Point;

    const EAST: Direction = Direction::EAST;
    const NORTH: Direction = Direction::NORTH;
    const SOUTH: Direction = Direction::SOUTH;

    /// A T-junction east of the start. Its north arm is one cell long and its south arm two; both end unseen.
    fn junction() -> WallMap {
        let passages = [(Cell(0, 0), EAST), (Cell(1, 0), NORTH), (Cell(1, 0), SOUTH), (Cell(1, -1), SOUTH)];
        let mut map = WallMap::with_passages(&passages);
        map.set_side(Cell(1, 1), NORTH, Side::Unknown);
        map.set_side(Cell(1, -2), SOUTH, Side::Unknown);
        map
    }

    fn route(map: &WallMap, hints: &Hints) -> Option<Vec<Direction>> {
        Router::new(40).route(map, hints, Cell(0, 0), EAST, Aim::Exit, None)
    }

    #[test]
    fn the_nearest_unexplored_place_wins_unless_a_hint_speaks_against_it() {
        let mut hints = Hints::new(0.4);
        assert_eq!(route(&junction(), &hints), Some(vec![EAST, NORTH]));
        hints.add(Sign { aim: Aim::Exit, turn: -1 }.marker(), Point::new(0.15, 0.0));
        assert_eq!(route(&junction(), &hints), Some(vec![EAST, SOUTH, SOUTH]));
    }

    #[test]
    fn a_maze_that_is_known_to_be_closed_has_no_route() {
        assert_eq!(route(&WallMap::with_passages(&[(Cell(0, 0), EAST)]), &Hints::new(0.4)), None);
    }
}
