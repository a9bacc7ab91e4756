//! The summary, the table and the plot of one path.

use super::Algorithm;
use super::problem::Problem;
use crate::jobs::backdrop::{Colour, bounds, colour_of, paint, tile_chart};
use crate::map::Format;
use crate::plan::Route;
use crate::report::chart::Style;
use crate::report::{Chart, Page, Rounded, Run, Series, Verdict};
use anyhow::Result;
use serde_json::{Value, json};

const EXPANDED: Colour = [176, 214, 240];
const TOO_TIGHT: Colour = [250, 224, 190];

fn chart(problem: &Problem, route: &Route, run: &Run) -> Result<Chart> {
    const TITLE: &str = "The path and the cells expanded";
    let grid = &problem.map.grid;
    let mut is_expanded = vec![false; grid.cells.len()];
    route.expanded.iter().for_each(|index| is_expanded[*index as usize] = true);
    let colour = |index: usize| match grid.cells[index] {
        _ if is_expanded[index] => EXPANDED,
        cell if problem.costmap.allows(cell) && problem.cell_cost(index).is_none() => TOO_TIGHT,
        cell => colour_of(cell),
    };
    let chart = if problem.map.format == Format::Ros {
        let shown =
            if problem.costmap.allows(crate::map::Occupancy::Unknown) { grid.layout } else { grid.trimmed(4).layout };
        Chart {
            backdrop: Some(paint(run, "path.png", &grid.layout, bounds(&shown), colour)?),
            ..Chart::plan_view("path", TITLE)
        }
    } else {
        tile_chart(run, "path", TITLE, grid, problem.cells_per_step(), colour)?
    };
    let tight = if problem.is_inflated { " Orange ones are too near a wall for the robot's centre." } else { "" };
    let end =
        |name: &str, colour| Series::new(Style::Points, name, "path.csv", "x", "y").only("end", name).colour(colour);
    Ok(chart
        .with(Series::new(Style::Path, "path", "path.csv", "x", "y").colour(1))
        .with(end("start", 2))
        .with(end("goal", 3))
        .note(format!("The search expanded the blue cells.{tight}")))
}

pub fn report(problem: &Problem, route: &Route, run: &Run) -> Result<(Value, Page)> {
    let mut table = run.table("path.csv", &["x", "y", "end"])?;
    let last = route.cells.len() - 1;
    for (step, index) in route.cells.iter().enumerate() {
        let position = problem.position(*index);
        let end = if step == 0 {
            "start"
        } else if step == last {
            "goal"
        } else {
            ""
        };
        table.row(&[&Rounded(position.x, 4), &Rounded(position.y, 4), &end])?;
    }
    table.finish()?;
    let length = problem.length(route);
    let has_scale = problem.map.format == Format::Ros;
    let unit = if has_scale { "m" } else { "steps" };
    let kind = if problem.is_inflated { "best" } else { "shortest" };
    let headline = format!("The {kind} path is {} {unit} long.", (length * 1000.0).round() / 1000.0);
    let mut page = Page::new("Path", Verdict::Good, headline);
    page.fact("cells expanded", route.expanded.len());
    let clearance =
        route.cells.iter().map(|index| problem.costmap.clearance.values[*index]).fold(f32::INFINITY, f32::min);
    if has_scale {
        page.fact("nearest wall (m)", format!("{clearance:.2}"));
    }
    page.advise(match problem.search.algorithm {
        _ if problem.is_inflated => {
            "This path keeps the robot's body off the walls; --no-inflation gives the shortest one for a point."
        }
        Algorithm::AStar => "--algorithm dijkstra shows how many cells the heuristic saves.",
        Algorithm::Dijkstra => "--algorithm astar finds as short a path, and seldom expands as many cells.",
    });
    page.chart(chart(problem, route, run)?);
    let [from, to] = [0, last].map(|step| problem.position(route.cells[step])).map(|position| [position.x, position.y]);
    let fields = json!({
        "length": if !has_scale && length.fract() == 0.0 { json!(length as u64) } else { json!(length) },
        "length_unit": unit,
        "cells_expanded": route.expanded.len(),
        "least_clearance": has_scale.then_some(f64::from(clearance)),
        "from": from,
        "to": to,
    });
    Ok((fields, page))
}
