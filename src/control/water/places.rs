//! Where to go at a pot: viewpoints round it while its tag is unknown, and then a stand with room for the arm.

use super::perception::Perception;
use crate::robot::{Point, Pose, bearing, direction, wrap_angle};
use std::collections::VecDeque;
use std::f64::consts::{PI, TAU};

/// Metres between the points at which a line is checked.
const STEP: f64 = 0.05;
/// A tag is read from within this many radians of its axis.
const READABLE: f64 = 1.2;
/// Room beyond this makes a position no better.
const AMPLE: f64 = 0.2;
/// The length of a way that seems closed. Obstacles may have gone, so it is still tried, but last.
const CLOSED: f64 = 1e4;
/// Stands are this much farther from the pot than the usual one.
const STAND_OFFSETS: [f64; 4] = [-0.05, 0.0, 0.08, 0.2];
/// A chosen stand may be this many radians steeper than allowed, and keep this fraction of the margin.
const ANGLE_SLACK: f64 = 0.12;
const MARGIN_FRACTION: f64 = 0.6;
/// Steps in which the arm's swing is checked.
const SWING_STEPS: u32 = 18;
/// A side is new when it is this fraction of a side's angle from every earlier look.
const NEW_SIDE: f64 = 0.9;
/// Viewpoints lie on so many rings beyond the first, at least so many on each, and best this fraction of the way out.
const RINGS: u32 = 6;
const MIN_ANGLES: usize = 48;
const BEST_RING: f64 = 0.4;
/// Stands lie at so many angles to each side of the tag's axis.
const STAND_ANGLES: i32 = 14;
/// What a viewpoint's drawbacks are worth in metres of driving: a metre of room that it lacks, and being on the wrong ring.
const VIEW_ROOM_COST: f64 = 15.0;
const RING_COST: f64 = 2.0;
/// The same for a stand: a metre of room, a square radian off the axis, and a metre off the usual distance.
const STAND_ROOM_COST: f64 = 40.0;
const ANGLE_COST: f64 = 2.0;
const OFFSET_COST: f64 = 4.0;

/// A disc of floor in which a viewpoint or a stand has failed.
struct Refusal {
    position: Point,
    radius: f64,
}

struct Proposal {
    position: Point,
    /// In metres of driving.
    drawback: f64,
}

/// The floor as it is known on this tick, in the map's frame.
pub struct Floor<'a> {
    perception: &'a Perception,
    here: Point,
    returns: Vec<Point>,
}

impl<'a> Floor<'a> {
    pub fn new(perception: &'a Perception, pose: Pose) -> Self {
        Self { perception, here: pose.position(), returns: perception.returns(pose).collect() }
    }

    /// From the map's obstacles, those that the navigator has planned around, and those in sight.
    fn room(&self, position: Point) -> f64 {
        let in_sight = self.returns.iter().map(|point| (point - position).norm_squared()).fold(f64::INFINITY, f64::min);
        self.perception.navigator.situation.costmap.clearance.at(position).min(in_sight.sqrt())
    }

    fn room_along(&self, from: Point, to: Point) -> f64 {
        let steps = ((to - from).norm() / STEP).ceil().max(1.0);
        (0..=steps as u32).map(|step| self.room(from.lerp(&to, f64::from(step) / steps))).fold(f64::INFINITY, f64::min)
    }

    /// The room to spare in a turn on the spot.
    pub fn turning_room(&self, position: Point) -> f64 {
        self.room(position) - self.perception.hardware.body.outer_radius()
    }

    /// The least room to spare as a robot at `position` turns to `spot`, swings its arm and creeps in.
    fn working_room(&self, position: Point, spot: Point) -> f64 {
        let arm = self.perception.arm;
        let body = self.perception.hardware.body;
        let distance = (spot - position).norm();
        let stand = Pose::new(position.x, position.y, bearing(spot - position));
        let stand_from_map = stand.inverse();
        let creep = distance - arm.reach();
        let tips =
            (0..=SWING_STEPS).map(|step| self.room(stand.apply(arm.tip(f64::from(step) / f64::from(SWING_STEPS)))));
        let swing = self.returns.iter().map(|point| arm.distance_to_swing(stand_from_map.apply(*point)));
        let line = |[from, to]: [[f64; 2]; 2]| self.room_along(stand.apply(from.into()), stand.apply(to.into()));
        let nose = body.front();
        let [left, .., right] = body.corners().map(|corner| corner.y);
        let swept = [
            [[nose, left], [nose + creep, left]],
            [[nose, right], [nose + creep, right]],
            [[nose + creep, right], [nose + creep, left]],
            // The rest of the arm's way is beside and over the pot itself.
            [[nose, 0.0], [distance - self.perception.settings.pour_depth - self.perception.settings.swing_gap, 0.0]],
        ];
        tips.chain(swing).chain(swept.map(line)).fold(self.turning_room(position), f64::min)
    }

    /// Whether a stand will still do. It is less strict than choosing one, or noise would undo every choice.
    pub fn is_stand(&self, position: Point, spot: Pose) -> bool {
        let settings = &self.perception.settings;
        let towards = spot.position() - position;
        wrap_angle(bearing(towards) - spot.yaw).abs() < settings.steepest_approach + ANGLE_SLACK
            && towards.norm() < self.stand_distance() + 2.0 * AMPLE
            && towards.norm() > self.perception.arm.reach()
            && self.working_room(position, spot.position()) > MARGIN_FRACTION * settings.margin
    }

    fn stand_distance(&self) -> f64 {
        self.perception.arm.reach() + self.perception.settings.swing_gap + self.perception.settings.pour_depth
    }

    /// Roughly how far the robot must drive to each position.
    fn ways(&self) -> impl Fn(Point) -> f64 + use<> {
        let costmap = &self.perception.navigator.situation.costmap;
        let layout = costmap.clearance.layout;
        let values = &costmap.clearance.values;
        let mut lengths = vec![CLOSED as f32; layout.count()];
        let mut front = VecDeque::new();
        if let Some(start) = layout.index_at(self.here) {
            lengths[start] = 0.0;
            front.push_back(start);
        }
        while let Some(index) = front.pop_front() {
            let [column, row] = layout.cell(index);
            // A robot in a tight place may leave it.
            let minimum = values[index].min(costmap.min_clearance as f32);
            let beside = [[1, 0], [0, 1], [-1, 0], [0, -1]].map(|[right, up]| layout.index(column + right, row + up));
            for next in beside.into_iter().flatten() {
                if lengths[next] == CLOSED as f32 && values[next] >= minimum {
                    lengths[next] = lengths[index] + layout.resolution as f32;
                    front.push_back(next);
                }
            }
        }
        move |position| layout.index_at(position).map_or(CLOSED, |index| lengths[index].into())
    }
}

/// What has been tried at one pot.
pub struct Search {
    /// The pot's listed position.
    centre: Point,
    sides: usize,
    /// The directions from it in which the robot has stood to look.
    looks: Vec<f64>,
    refused: Vec<Refusal>,
}

impl Search {
    pub fn new(centre: Point, sides: usize) -> Self {
        Self { centre, sides, looks: Vec::new(), refused: Vec::new() }
    }

    /// Sides are counted from the earlier looks, not from fixed borders, so that none is left wide open beside a wall.
    fn is_new_side(&self, direction: f64) -> bool {
        self.looks.iter().all(|look| wrap_angle(direction - look).abs() > NEW_SIDE * PI.min(TAU / self.sides as f64))
    }

    pub fn looked_from(&mut self, position: Point) {
        self.looks.push(bearing(position - self.centre));
    }

    pub fn has_looked(&self) -> bool {
        !self.looks.is_empty()
    }

    pub fn refuse(&mut self, position: Point, radius: f64) {
        self.refused.push(Refusal { position, radius });
    }

    pub fn refusals(&self) -> usize {
        self.refused.len()
    }

    /// Of `positions`, the best that has not failed.
    fn best(&self, floor: &Floor, positions: impl Iterator<Item = Proposal>) -> Option<Point> {
        let way = std::cell::LazyCell::new(|| floor.ways());
        positions
            .filter(|proposal| {
                self.refused.iter().all(|refusal| (proposal.position - refusal.position).norm() > refusal.radius)
            })
            .map(|Proposal { position, drawback }| (position, way(position) + drawback))
            .min_by(|(_, a), (_, b)| a.total_cmp(b))
            .map(|(position, _)| position)
    }

    /// The next free position with a clear view of an untried side. Once the tag is known, only its own sides count.
    pub fn viewpoint(&self, floor: &Floor, spot: Option<Pose>) -> Option<Point> {
        let settings = &floor.perception.settings;
        let angles = (4 * self.sides).max(MIN_ANGLES);
        let rings = (0..=RINGS).map(|ring| f64::from(ring) / f64::from(RINGS));
        let positions =
            rings.flat_map(|ring| (0..angles).map(move |angle| (ring, angle))).filter_map(|(ring, angle)| {
                let outwards = direction((angle as f64 + 0.5) * TAU / angles as f64);
                let radius = settings.min_radius + (settings.greatest_radius - settings.min_radius) * ring;
                let position = self.centre + outwards * radius;
                let is_useful = self.is_new_side(bearing(outwards))
                    && spot
                        .is_none_or(|spot| wrap_angle(bearing(spot.position() - position) - spot.yaw).abs() < READABLE);
                let room = is_useful.then(|| floor.turning_room(position)).filter(|room| *room > settings.margin)?;
                let is_clear =
                    floor.room_along(position, self.centre + outwards * settings.pot_reach.min(radius)) > STEP / 2.0;
                let drawback = VIEW_ROOM_COST * (AMPLE - room).max(0.0) + RING_COST * (ring - BEST_RING).abs();
                is_clear.then_some(Proposal { position, drawback })
            });
        self.best(floor, positions)
    }

    /// The best position from which to serve `spot`: roomy, square to the tag and near.
    pub fn stand(&self, floor: &Floor, spot: Pose) -> Option<Point> {
        let settings = &floor.perception.settings;
        let angles = (-STAND_ANGLES..=STAND_ANGLES)
            .map(|step| f64::from(step) / f64::from(STAND_ANGLES) * settings.steepest_approach);
        let positions =
            angles.flat_map(|angle| STAND_OFFSETS.map(|offset| (angle, offset))).filter_map(|(angle, offset)| {
                let position = spot.position() - direction(spot.yaw + angle) * (floor.stand_distance() + offset);
                let is_free = floor.turning_room(position) > settings.margin;
                let room = is_free
                    .then(|| floor.working_room(position, spot.position()))
                    .filter(|room| *room > settings.margin)?;
                let lacking_room = (2.0 * settings.margin - room).max(0.0);
                let drawback = STAND_ROOM_COST * lacking_room + ANGLE_COST * angle * angle + OFFSET_COST * offset.abs();
                Some(Proposal { position, drawback })
            });
        self.best(floor, positions)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_side_is_new_only_away_from_every_earlier_look() {
        let mut search = Search::new(Point::new(1.0, 1.0), 8);
        search.looked_from(Point::new(0.0, 1.0));
        let degrees = [150.0, -150.0, 135.0, 0.0];
        assert_eq!(degrees.map(|angle: f64| search.is_new_side(angle.to_radians())), [false, false, true, true]);
    }
}
