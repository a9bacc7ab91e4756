//! `sim lost`: a robot finds out where on a grid it is.

mod page;
mod trials;

pub use crate::estimate::lost::Strategy;
pub use trials::{Request, Start};

use super::{Context, Finished, Status};
use crate::estimate::lost::{Board, Visibility};
use crate::input::usage;
use crate::map::MapFile;
use crate::report::{Run, progress};
use crate::sim::lost::seek;
use anyhow::Result;
use rayon::prelude::*;
use trials::{Ground, TRIALS_DRAWN, Trial, on_ground};

pub fn run(request: &Request, context: &Context) -> Result<Finished> {
    if matches!(request.start, Some(Start::Marked)) && request.maps.is_empty() {
        return Err(usage("--start map takes the start from a map's file; name one with --map"));
    }
    let mut run = Run::start(context, "sim lost", &request.maps)?;
    let mut grounds = Vec::new();
    for path in &request.maps {
        let map = MapFile::load_with_floor(path)?;
        map.warnings.iter().for_each(|warning| run.warn(warning));
        grounds.push(Ground { board: Board(map.grid), marked_start: map.start });
    }
    let settings = context.config.lost;
    let visibility = Visibility::new(settings.visibility);
    let bar = progress::bar(request.trials, "Simulating");
    let rival = if request.strategy == Strategy::Weighted { Strategy::Baseline } else { Strategy::Weighted };
    let trials = (0..request.trials).into_par_iter().map(|number| {
        let seed = context.seed.wrapping_add(number);
        on_ground(&grounds, seed, |ground, random| {
            let board = &ground.board;
            let (start, is_start_random) = ground.start(request.start, random);
            let [mut search, rival] =
                [request.strategy, rival].map(|strategy| seek(board, &visibility, settings, start, strategy));
            let size = [board.0.layout.columns, board.0.layout.rows];
            let moves = search.moves();
            let candidates_left = search.poses.len();
            if number >= TRIALS_DRAWN as u64 {
                search.progress = Vec::new();
                search.poses = Vec::new();
            }
            bar.inc(1);
            Trial { seed, size, start, is_start_random, moves, candidates_left, rival_moves: rival.moves(), search }
        })
    });
    let trials: Vec<Trial> = trials.collect();
    drop(bar);
    if request.start.is_some() && trials.iter().any(|trial| trial.is_start_random) {
        run.warn("The start is in a wall, off the map or not marked in it, so one was drawn at random.");
    }
    let results = page::Results { request, trials: &trials };
    if !results.meets_requirement() {
        run.status = Status::CheckFailed;
    }
    let page = on_ground(&grounds, context.seed, |first, _| results.page(&first.board.0, &run))?;
    run.finish(results.fields(), page)
}
