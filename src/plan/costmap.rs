//! The costmap: obstacles inflated by a body of a given size, and a cost that falls with the distance from them.

use super::{Algorithm, Moves, Route, Search};
use crate::config::CostmapSettings;
use crate::map::{DistanceField, Grid, Occupancy};
use crate::robot::{Footprint, Point, Pose};

const OUTLINE_SPACING: f64 = 0.04;
/// Paths and manoeuvres keep the body's outline this far from obstacles.
pub const MIN_GAP: f64 = 0.04;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum NoRoute {
    StartOffTheMap,
    GoalOffTheMap,
    /// The goal is in an obstacle, or too near one for the body.
    GoalClosed,
    Unreachable,
}

/// Round an end of a route, cells that are too tight may be crossed if they are no tighter than the end itself.
struct WayOut {
    end: Point,
    clearance: f32,
    reach: f64,
}

pub struct Costmap {
    settings: CostmapSettings,
    /// From the map's obstacles and the added ones.
    pub clearance: DistanceField,
    /// With its centre nearer to an obstacle than this, the body does not fit whichever way it faces.
    pub min_clearance: f64,
    /// With less than this, it cannot turn on the spot.
    pub turning_clearance: f64,
    /// Points along the body's outline.
    outline: Vec<Point>,
    outer_radius: f64,
    /// The cells that added obstacles have changed, with their earlier values.
    changed: Vec<(usize, f32)>,
}

/// The middle of a gap that is an even number of cells wide lies between two of them. Where that decides whether
/// the body fits, both take the middle's clearance.
fn raise_ridges(field: &mut DistanceField, needed: f64) {
    let values = &field.values;
    let half = field.layout.resolution as f32 / 2.0;
    let mut raised = Vec::new();
    for (index, &value) in
        values.iter().enumerate().filter(|(_, value)| (needed as f32 - half..needed as f32).contains(*value))
    {
        for stride in [1, field.layout.columns as usize] {
            let is_slope = |beside: Option<usize>| {
                beside.and_then(|beside| values.get(beside)).is_some_and(|beside| value - beside > 1.5 * half)
            };
            if values.get(index + stride) == Some(&value)
                && is_slope(index.checked_sub(stride))
                && is_slope(Some(index + 2 * stride))
            {
                raised.extend([index, index + stride].map(|index| (index, value + half)));
            }
        }
    }
    raised.into_iter().for_each(|(index, value)| field.values[index] = value);
}

impl Costmap {
    pub fn new(settings: CostmapSettings, body: Footprint, grid: &Grid) -> Self {
        let mut clearance = DistanceField::new(grid, |cell| !settings.allows(cell));
        let columns = grid.layout.columns as usize;
        let rows = grid.layout.rows as usize;
        for (row, values) in clearance.values.chunks_mut(columns).enumerate() {
            for (column, value) in values.iter_mut().enumerate() {
                let to_edge = column.min(columns - 1 - column).min(row.min(rows - 1 - row));
                *value = value.min((to_edge as f32 + 0.5) * grid.layout.resolution as f32);
            }
        }
        let [min_clearance, turning_clearance] =
            [body.width / 2.0, body.outer_radius()].map(|radius| radius + settings.margin);
        raise_ridges(&mut clearance, min_clearance);
        let corners = body.corners();
        let outline = (0..4).flat_map(|side| {
            let from = corners[side];
            let to = corners[(side + 1) % 4];
            let parts = ((to - from).norm() / OUTLINE_SPACING).ceil();
            (0..parts as u32).map(move |part| from.lerp(&to, f64::from(part) / parts))
        });
        Self {
            settings,
            clearance,
            min_clearance,
            turning_clearance,
            outline: outline.collect(),
            outer_radius: body.outer_radius(),
            changed: Vec::new(),
        }
    }

    /// Whether a path may cross such a cell at all.
    pub fn allows(&self, cell: Occupancy) -> bool {
        self.settings.allows(cell)
    }

    /// Obstacles farther than this from the body's centre cost nothing.
    pub fn reach(&self) -> f64 {
        self.turning_clearance.max(self.min_clearance + self.settings.inflation)
    }

    /// From the outline of the body at `pose` to the nearest obstacle, up to `ample`.
    pub fn gap(&self, pose: &Pose, ample: f64) -> f64 {
        if self.clearance.at(pose.position()) >= self.outer_radius + ample {
            return ample;
        }
        let turn = nalgebra::UnitComplex::new(pose.yaw);
        let mut gap = ample;
        let mut index = 0;
        while let Some(point) = self.outline.get(index) {
            let here = self.clearance.at(pose.position() + turn * point);
            gap = gap.min(here);
            // The next few points cannot be nearer than the nearest so far.
            index += 1 + ((here - gap) / OUTLINE_SPACING) as usize;
        }
        gap
    }

    /// Replaces the obstacles that were added to those of the map.
    pub fn set_obstacles(&mut self, obstacles: impl IntoIterator<Item = Point>) {
        let layout = self.clearance.layout;
        let reach = self.reach();
        self.changed.drain(..).rev().for_each(|(index, value)| self.clearance.values[index] = value);
        for obstacle in obstacles {
            let centre = layout.in_cells(obstacle).add_scalar(-0.5);
            for [column, row] in layout.cells_around(obstacle, reach) {
                let distance = ((Point::new(column.into(), row.into()) - centre).norm() * layout.resolution) as f32;
                if let Some(index) = layout.index(column, row).filter(|index| distance < self.clearance.values[*index])
                {
                    self.changed.push((index, std::mem::replace(&mut self.clearance.values[index], distance)));
                }
            }
        }
    }

    /// The cost of a step with this clearance, against 1 on open floor.
    #[inline]
    fn cost_at(&self, clearance: f32) -> f32 {
        let nearness = |reach: f64| ((reach as f32 - clearance) / (reach - self.min_clearance + 1e-6) as f32).max(0.0);
        1.0 + self.settings.nearness_cost * nearness(self.min_clearance + self.settings.inflation).min(2.0).powi(2)
            + self.settings.squeeze_cost * nearness(self.turning_clearance).min(2.0).powi(2)
    }

    /// The same for a cell, or `None` where the body does not fit.
    #[inline]
    pub fn cell_cost(&self, index: usize) -> Option<f32> {
        let clearance = self.clearance.values[index];
        (clearance >= self.min_clearance as f32).then(|| self.cost_at(clearance))
    }

    /// The cheapest route for a robot that is at `from` already, and so may leave a place that is too tight.
    pub fn route(&self, from: Point, to: Point) -> Result<Route, NoRoute> {
        let layout = self.clearance.layout;
        let values = &self.clearance.values;
        let start = layout.index_at(from).ok_or(NoRoute::StartOffTheMap)?;
        let goal = layout.index_at(to).ok_or(NoRoute::GoalOffTheMap)?;
        if self.clearance.at(to) < self.min_clearance - self.settings.margin / 2.0 {
            return Err(NoRoute::GoalClosed);
        }
        let ends = [
            WayOut { end: from, clearance: values[start], reach: 2.0 * self.turning_clearance },
            WayOut { end: to, clearance: values[goal], reach: 2.0 * layout.resolution },
        ];
        let cell_cost = |index: usize| {
            self.cell_cost(index).or_else(|| {
                let is_way_out = |WayOut { end, clearance, reach }: &WayOut| {
                    values[index] >= *clearance && (layout.centre(index) - end).norm() < *reach
                };
                ends.iter().any(is_way_out).then(|| self.cost_at(values[index]))
            })
        };
        let route = Search { layout, algorithm: Algorithm::AStar, moves: Moves::Eight }.run(start, goal, cell_cost);
        if route.cells.is_empty() { Err(NoRoute::Unreachable) } else { Ok(route) }
    }
}

impl CostmapSettings {
    fn allows(&self, cell: Occupancy) -> bool {
        cell == Occupancy::Free || (cell == Occupancy::Unknown && self.allow_unknown)
    }
}
