//! `plan`: the best path across a map.

mod page;
mod problem;
mod scenarios;

pub use crate::plan::{Algorithm, Moves};
pub use problem::Request;

use super::{Context, Finished, backdrop};
use crate::map::MapFile;
use crate::report::Run;
use anyhow::Result;
use problem::Problem;
use serde_json::json;

pub fn run(request: &Request, context: &Context) -> Result<Finished> {
    let map = MapFile::load(&request.map)?;
    let inputs = [Some(&request.map), map.picture.as_ref(), request.scenarios.as_ref()];
    let mut run = Run::start(context, "plan", &inputs.into_iter().flatten().cloned().collect::<Vec<_>>())?;
    map.warnings.iter().for_each(|warning| run.warn(warning));
    let problem = Problem::new(request, &map, &context.config)?;
    let (mut fields, mut page) = match &request.scenarios {
        Some(file) => scenarios::check(file, &problem, &mut run)?,
        None => page::report(&problem, &problem.solve()?, &run)?,
    };
    let robot = if problem.is_inflated { context.config.profile().name() } else { "a point" };
    let subject = [("map", crate::output::staging::shown(&request.map).to_string()), ("robot", robot.to_owned())];
    page.facts.splice(..0, subject.map(|(name, value)| (name.to_owned(), value)));
    fields["algorithm"] = json!(if request.algorithm == Algorithm::AStar { "astar" } else { "dijkstra" });
    fields["neighbours"] = json!(if problem.search.moves == Moves::Four { 4 } else { 8 });
    fields["inflated"] = json!(problem.is_inflated);
    fields["map"] = backdrop::describe(&map.grid);
    fields["map"]["format"] = json!(map.format);
    run.finish(fields, page)
}
