//! A map, its two ends as the user gave them, and what to say when there is no path.

use crate::config::Config;
use crate::input::usage;
use crate::jobs::backdrop::bounds;
use crate::map::{Format, MapFile, Occupancy};
use crate::plan::{Algorithm, Costmap, Moves, Route, Search};
use crate::report::number_label;
use crate::robot::Point;
use anyhow::{Result, anyhow, bail};
use std::path::PathBuf;

pub struct Request {
    pub map: PathBuf,
    pub from: Option<Point>,
    pub to: Option<Point>,
    pub algorithm: Algorithm,
    /// By default what is usual for the map's format.
    pub moves: Option<Moves>,
    /// Whether a map with a scale is inflated by the robot's body.
    pub inflate: bool,
    pub scenarios: Option<PathBuf>,
}

pub struct Problem<'a> {
    request: &'a Request,
    pub map: &'a MapFile,
    pub costmap: Costmap,
    pub is_inflated: bool,
    pub search: Search,
}

impl<'a> Problem<'a> {
    pub fn new(request: &'a Request, map: &'a MapFile, config: &Config) -> Result<Self> {
        let usual = if matches!(map.format, Format::Text | Format::Maze) { Moves::Four } else { Moves::Eight };
        let search =
            Search { layout: map.grid.layout, algorithm: request.algorithm, moves: request.moves.unwrap_or(usual) };
        let is_inflated = request.inflate && map.format == Format::Ros;
        Ok(Self { request, map, costmap: Costmap::new(config.costmap, config.body, &map.grid), is_inflated, search })
    }

    /// How many cells of the grid make one step.
    pub fn cells_per_step(&self) -> f64 {
        if self.map.format == Format::Maze { 2.0 } else { 1.0 }
    }

    /// In metres on a ROS map, and otherwise in steps. Leaving a maze is a whole step.
    pub fn length(&self, route: &Route) -> f64 {
        if self.map.format == Format::Maze {
            (route.length / 2.0).ceil()
        } else {
            route.length * self.search.layout.resolution
        }
    }

    /// A cell in the user's coordinates.
    pub fn position(&self, index: usize) -> Point {
        let layout = &self.search.layout;
        let [column, row] = layout.cell(index);
        match self.map.format {
            Format::Ros => layout.centre(index),
            _ => Point::new(column.into(), (layout.rows - 1 - row).into())
                .map(|part| (part + 1.0) / self.cells_per_step() - 1.0),
        }
    }

    fn named(&self, end: &str, position: Point) -> String {
        let [x, y] = [position.x, position.y].map(|part| (part * 1000.0).round() / 1000.0 + 0.0);
        format!("{}: the {end} {x},{y}", self.request.map.display())
    }

    fn off_the_map(&self, end: &str, position: Point) -> anyhow::Error {
        let layout = &self.search.layout;
        let per_step = self.cells_per_step() as i32;
        let extent = if self.map.format == Format::Ros {
            let [[left, bottom], [right, top]] = bounds(layout).map(|corner| [corner.x, corner.y]);
            format!("lies within x {left:.2} to {right:.2} m and y {bottom:.2} to {top:.2} m")
        } else {
            format!("has columns 0 to {} and rows 0 to {}", layout.columns / per_step - 1, layout.rows / per_step - 1)
        };
        anyhow!("{} is outside the map, which {extent}; choose a place on it", self.named(end, position))
    }

    /// The cell at a position that the user gave.
    pub fn cell(&self, end: &str, position: Point) -> Result<usize> {
        let index = match self.map.format {
            Format::Ros => self.search.layout.index_at(position),
            _ if position.x.fract() != 0.0 || position.y.fract() != 0.0 => {
                return Err(usage(format!("{} is not a cell; give a whole column and row", self.named(end, position))));
            }
            _ => self.map.index_from_top(
                [position.x, position.y].map(|part| ((part + 1.0) * self.cells_per_step() - 1.0) as i32),
            ),
        };
        self.open(end, index.ok_or_else(|| self.off_the_map(end, position))?, position)
    }

    fn open(&self, end: &str, index: usize, position: Point) -> Result<usize> {
        if self.cell_cost(index).is_some() {
            return Ok(index);
        }
        let fault = match self.map.grid.cells[index] {
            Occupancy::Occupied => "is in a wall; choose a free cell".to_owned(),
            cell if !self.costmap.allows(cell) => {
                "is where the map is unknown; choose a free cell, or pass --set costmap.allow_unknown=true".to_owned()
            }
            _ => format!(
                "is too near a wall for the robot ({:.2} m, and it needs {:.2} m); move it, or pass --no-inflation",
                self.costmap.clearance.values[index], self.costmap.min_clearance
            ),
        };
        let layout = &self.search.layout;
        let distance = |other: &usize| (layout.centre(*other) - layout.centre(index)).norm();
        let around = layout
            .cells_around(layout.centre(index), 100.0 * layout.resolution)
            .filter_map(|[column, row]| layout.index(column, row));
        let nearest =
            around.filter(|other| self.cell_cost(*other).is_some()).min_by(|a, b| distance(a).total_cmp(&distance(b)));
        let hint = nearest.map(|index| self.position(index)).map(|position| {
            let [x, y] = [position.x, position.y].map(|part| (part * 1000.0).round() / 1000.0 + 0.0);
            format!(". The nearest place that will do is {x},{y}")
        });
        bail!("{} {fault}{}", self.named(end, position), hint.unwrap_or_default())
    }

    /// The cells that an end may be: the one given by `flag`, or else those that the file marks.
    fn end(&self, end: &str, flag: &str, given: Option<Point>, marked: &[[i32; 2]]) -> Result<Vec<usize>> {
        if let Some(position) = given {
            return Ok(vec![self.cell(end, position)?]);
        }
        if marked.is_empty() {
            return Err(usage(format!("{}: marks no {end}; give one with {flag} X,Y", self.request.map.display())));
        }
        let cells = marked.iter().map(|cell| {
            let index = self
                .map
                .index_from_top(*cell)
                .ok_or_else(|| self.off_the_map(end, Point::from(cell.map(f64::from))))?;
            self.open(end, index, self.position(index))
        });
        cells.collect()
    }

    #[inline]
    fn bare_toll(&self, index: usize) -> Option<f32> {
        self.costmap.allows(self.map.grid.cells[index]).then_some(1.0)
    }

    #[inline]
    pub fn cell_cost(&self, index: usize) -> Option<f32> {
        if self.is_inflated { self.costmap.cell_cost(index) } else { self.bare_toll(index) }
    }

    pub fn route(&self, from: usize, to: usize) -> Route {
        self.search.run(from, to, |index| self.cell_cost(index))
    }

    pub fn solve(&self) -> Result<Route> {
        let start = self.end("start", "--from", self.request.from, self.map.start.as_slice())?[0];
        let goals = self.end("goal", "--to", self.request.to, &self.map.goals)?;
        let routes = goals.iter().map(|goal| self.route(start, *goal)).filter(|route| !route.cells.is_empty());
        routes.min_by(|a, b| a.cost.total_cmp(&b.cost)).ok_or_else(|| {
            let cause = if self.is_inflated && !self.search.run(start, goals[0], |index| self.bare_toll(index)).cells.is_empty() {
                let width = number_label(2.0 * self.costmap.min_clearance);
                format!("every way there has a gap under {width} m, too narrow for the robot; pass --no-inflation, or a smaller --robot")
            } else {
                "walls or unknown cells cut it off; choose a goal in the same part of the map".to_owned()
            };
            anyhow!("{} is unreachable from the start: {cause}", self.named("goal", self.position(goals[0])))
        })
    }
}
