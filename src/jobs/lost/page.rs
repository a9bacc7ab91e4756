//! The summary, tables and plots of the lost robot's trials.

use super::trials::{FACINGS, Request, TRIALS_DRAWN, Trial};
use crate::estimate::lost::{Hypothesis, Strategy};
use crate::jobs::backdrop::{colour_of, tile_chart};
use crate::map::Grid;
use crate::math::stats::{deviation, mean, median, quantile, rate_interval};
use crate::report::chart::{GREY, Style};
use crate::report::{Chart, Page, Rounded, Run, Series, Verdict};
use crate::sim::Failure;
use anyhow::Result;
use serde_json::{Value, json};
use std::collections::BTreeMap;

/// The summary lists at most this many of the poses that a single trial ends with.
const POSES_LISTED: usize = 1000;
const MAX_BARS: usize = 30;

pub struct Results<'a> {
    pub request: &'a Request,
    pub trials: &'a [Trial],
}

impl Trial {
    /// As a column and a row from the top left.
    fn shown(&self, [column, row]: [i32; 2]) -> [i32; 2] {
        [column, self.size[1] - 1 - row]
    }

    fn pose_json(&self, pose: &Hypothesis) -> Value {
        let [column, row] = self.shown(pose.cell);
        json!({ "column": column, "row": row, "facing": FACINGS[usize::from(pose.facing)] })
    }

    fn pose_text(&self, pose: &Hypothesis) -> String {
        let [column, row] = self.shown(pose.cell);
        format!("{column},{row},{}", FACINGS[usize::from(pose.facing)])
    }
}

impl Results<'_> {
    fn count(&self, test: impl Fn(&Trial) -> bool) -> usize {
        self.trials.iter().filter(|trial| test(trial)).count()
    }

    fn successes(&self) -> usize {
        self.count(|trial| trial.search.outcome.is_ok())
    }

    pub fn meets_requirement(&self) -> bool {
        self.successes() as f64 / self.trials.len() as f64 >= self.request.require.unwrap_or(0.0)
    }

    fn moves_of(&self, trial: &Trial, strategy: Strategy) -> usize {
        if strategy == self.request.strategy { trial.moves } else { trial.rival_moves }
    }

    fn moves(&self, strategy: Strategy) -> Vec<f64> {
        self.trials.iter().map(|trial| self.moves_of(trial, strategy) as f64).collect()
    }

    /// The mean of the moves that the weighted strategy saves on the same start, and half its 95% interval.
    fn saving(&self) -> Option<[f64; 2]> {
        let saved: Vec<f64> =
            self.moves(Strategy::Baseline).iter().zip(self.moves(Strategy::Weighted)).map(|(a, b)| a - b).collect();
        Some([mean(&saved)?, 1.96 * deviation(&saved)? / (saved.len() as f64).sqrt()])
    }

    pub fn fields(&self) -> Value {
        let moves = self.moves(self.request.strategy);
        let trials = self.trials.len();
        let successes = self.successes();
        let spread = |moves: Vec<f64>| json!({ "mean_moves": mean(&moves), "median_moves": median(&moves), "max_moves": quantile(&moves, 1.0) });
        let mut fields = json!({
            "trials": trials,
            "successes": successes,
            "success_rate": successes as f64 / trials as f64,
            "success_interval_95": rate_interval(successes, trials),
            "contacts": self.count(|trial| trial.search.outcome == Err(Failure::Contact)),
            // A move counts as a second.
            "simulated_seconds": moves.iter().sum::<f64>(),
            "median_moves": median(&moves),
            "mean_moves": mean(&moves),
            "ambiguous": self.count(|trial| trial.candidates_left > 1),
            "random_starts": self.count(|trial| trial.is_start_random),
            "strategy": if self.request.strategy == Strategy::Weighted { "weighted" } else { "baseline" },
            "strategies": { "weighted": spread(self.moves(Strategy::Weighted)), "baseline": spread(self.moves(Strategy::Baseline)) },
            "moves_saved_interval_95": self.saving().map(|[mean, half]| [mean - half, mean + half]),
            "simulated": true,
            "required_rate": self.request.require,
        });
        if let [only] = self.trials {
            fields["start"] = only.pose_json(&only.start);
            fields["final_poses"] =
                only.search.poses.iter().take(POSES_LISTED).map(|pose| only.pose_json(pose)).collect();
        }
        fields
    }

    fn verdict(&self) -> Page {
        let trials = self.trials.len();
        let successes = self.successes();
        let ambiguous = self.count(|trial| trial.candidates_left > 1);
        let headline = match self.trials {
            [Trial { moves, candidates_left: 1, .. }] if successes == 1 => {
                format!("The robot found its pose in {moves} moves.")
            }
            [Trial { moves, candidates_left, .. }] if successes == 1 => {
                format!("After {moves} moves, {candidates_left} poses are left that no view can tell apart.")
            }
            _ => {
                let middle = median(&self.moves(self.request.strategy)).unwrap_or(0.0);
                format!("{successes} of {trials} trials succeeded, in a median of {middle} moves.")
            }
        };
        let mut page =
            Page::new("Simulation: lost", if successes == trials { Verdict::Good } else { Verdict::Bad }, headline);
        page.data_label = Some("Simulated".to_owned());
        let drawn = self.count(|trial| trial.is_start_random);
        if let [only] = self.trials {
            page.fact(
                "start",
                only.pose_text(&only.start) + if drawn == 1 { " (drawn at random)" } else { " (given)" },
            );
            let poses: Vec<String> = only.search.poses.iter().take(8).map(|pose| only.pose_text(pose)).collect();
            page.fact("ends at", poses.join(" or ") + if only.candidates_left > 8 { " and others" } else { "" });
            page.advise("One trial proves little; --trials 200 compares the two strategies on the same starts.");
        } else {
            page.fact("starts drawn at random", drawn);
            page.fact("ended among look-alike poses", ambiguous);
            let longest = self
                .trials
                .iter()
                .max_by_key(|trial| (trial.search.outcome.is_err(), trial.moves))
                .map_or(0, |trial| trial.seed);
            page.advise(format!("The same command with --seed {longest} --trials 1 draws the hardest trial."));
        }
        for (name, strategy) in [("weighted", Strategy::Weighted), ("baseline", Strategy::Baseline)] {
            let (label, decimals) = if trials == 1 { ("moves", 0) } else { ("mean moves", 2) };
            page.fact(format!("{label}, {name}"), format!("{:.decimals$}", mean(&self.moves(strategy)).unwrap_or(0.0)));
        }
        self.saving()
            .iter()
            .for_each(|[mean, half]| page.fact("moves saved (95% interval)", format!("{mean:.2} ± {half:.2}")));
        page
    }

    /// `grid` is the map of the first trial.
    pub fn page(&self, grid: &Grid, run: &Run) -> Result<Page> {
        let mut page = self.verdict();
        self.write_trials(run)?;
        page.chart(self.shrinking(run)?);
        if self.trials.len() > 1 {
            self.add_histograms(run, &mut page)?;
        }
        page.chart(self.walk(grid, run)?);
        page.table("Trials", "trials.csv", 20);
        Ok(page)
    }

    fn write_trials(&self, run: &Run) -> Result<()> {
        let columns = [
            "seed",
            "success",
            "outcome",
            "moves",
            "candidates_left",
            "weighted_moves",
            "baseline_moves",
            "columns",
            "rows",
            "start_column",
            "start_row",
            "start_facing",
            "start_random",
        ];
        let mut table = run.table("trials.csv", &columns)?;
        for trial in self.trials {
            let [column, row] = trial.shown(trial.start.cell);
            let outcome = &trial.search.outcome;
            let [weighted, baseline] =
                [Strategy::Weighted, Strategy::Baseline].map(|strategy| self.moves_of(trial, strategy));
            let name = outcome.as_ref().map_or_else(Failure::name, |()| "success");
            let facing = FACINGS[usize::from(trial.start.facing)];
            table.row(&[
                &trial.seed,
                &outcome.is_ok(),
                &name,
                &trial.moves,
                &trial.candidates_left,
                &weighted,
                &baseline,
                &trial.size[0],
                &trial.size[1],
                &column,
                &row,
                &facing,
                &trial.is_start_random,
            ])?;
        }
        table.finish()
    }

    fn shrinking(&self, run: &Run) -> Result<Chart> {
        let mut table = run.table("candidates.csv", &["seed", "move", "candidates", "column", "row"])?;
        for trial in self.trials.iter().take(TRIALS_DRAWN) {
            for (number, (cell, candidates)) in trial.search.progress.iter().enumerate() {
                let [column, row] = trial.shown(*cell);
                table.row(&[&trial.seed, &number, candidates, &column, &row])?;
            }
        }
        table.finish()?;
        let each = |label: String| Series::line(label, "candidates.csv", "move", "candidates");
        let first = self.trials[0].seed;
        let mut chart = Chart::new("candidates", "Candidates shrinking", "moves made", "poses that fit")
            .with(each(String::new()).group_by("seed").colour(GREY))
            .with(each(format!("seed {first}")).only("seed", first).colour(0))
            .with(Series { style: Style::Points, ..each(String::new()).only("seed", first).colour(0) });
        chart.y.logarithmic = true;
        Ok(chart)
    }

    fn add_histograms(&self, run: &Run, page: &mut Page) -> Result<()> {
        let mut by_size = BTreeMap::<_, Vec<&Trial>>::new();
        self.trials
            .iter()
            .for_each(|trial| by_size.entry((trial.size[0] * trial.size[1], trial.size)).or_default().push(trial));
        let width = self.trials.iter().map(|trial| trial.moves).max().unwrap_or(0) / MAX_BARS + 1;
        let mut bars = run.table("histogram.csv", &["map_size", "moves", "percent"])?;
        let mut means =
            run.table("sizes.csv", &["map_size", "trials", "weighted_mean_moves", "baseline_mean_moves"])?;
        for ((_, [columns, rows]), trials) in by_size {
            let size = format!("{columns}x{rows}");
            let mut counts = BTreeMap::<usize, f64>::new();
            trials.iter().for_each(|trial| {
                *counts.entry(trial.moves / width * width).or_default() += 100.0 / trials.len() as f64
            });
            counts.iter().try_for_each(|(moves, percent)| bars.row(&[&size, moves, &Rounded(*percent, 2)]))?;
            let [weighted, baseline] = [Strategy::Weighted, Strategy::Baseline].map(|strategy| {
                Rounded(
                    trials.iter().map(|trial| self.moves_of(trial, strategy) as f64).sum::<f64>() / trials.len() as f64,
                    3,
                )
            });
            means.row(&[&size, &trials.len(), &weighted, &baseline])?;
        }
        let series = Series::new(Style::Bars, "{}", "histogram.csv", "moves", "percent").group_by("map_size");
        page.chart(Chart::new("moves", "Moves by map size", "moves", "trials of that size (%)").with(series));
        let bar = |name: &str| Series::new(Style::Bars, name, "sizes.csv", "map_size", &format!("{name}_mean_moves"));
        let mut chart =
            Chart::new("strategies", "Both strategies from the same starts", "map size (cells)", "mean moves");
        chart.x.categories = true;
        page.chart(chart.with(bar("weighted")).with(bar("baseline")));
        bars.finish().and(means.finish())
    }

    fn walk(&self, grid: &Grid, run: &Run) -> Result<Chart> {
        let first = &self.trials[0];
        let mut table = run.table("poses.csv", &["column", "row", "facing"])?;
        for pose in &first.search.poses {
            let [column, row] = first.shown(pose.cell);
            table.row(&[&column, &row, &FACINGS[usize::from(pose.facing)]])?;
        }
        table.finish()?;
        let title = format!("The walk of the trial with seed {}", first.seed);
        let walk =
            |style, label: &str| Series::new(style, label, "candidates.csv", "column", "row").only("seed", first.seed);
        Ok(tile_chart(run, "walk", &title, grid, 1.0, |index| colour_of(grid.cells[index]))?
            .with(walk(Style::Path, "true walk").colour(0))
            .with(walk(Style::Points, "start").only("move", 0).colour(2))
            .with(Series::new(Style::Points, "candidates at the end", "poses.csv", "column", "row").colour(1)))
    }
}
