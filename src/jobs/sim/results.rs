//! The summary, tables and plots of simulated trials.

use super::request::Request;
use crate::jobs::commands;
use crate::math::stats::{mean, median, quantile, rate_interval};
use crate::report::chart::{BLACK, Style};
use crate::report::page::Block;
use crate::report::table::Cell;
use crate::report::{Chart, Page, Rounded, Run, Series};
use crate::sim::batch::{Batch, Record};
use crate::sim::{Failure, Measure};
use anyhow::Result;
use serde_json::{Map, Value, json};
use std::cmp::Reverse;
use std::collections::BTreeMap;

const TIME: Measure = Measure::shown("seconds", "time (s)");

pub struct Results<'a> {
    pub request: &'a Request,
    pub batches: &'a [Batch],
    pub is_single: bool,
    /// Whether the set-up drew a warning.
    pub is_flawed: bool,
    /// Why a single trial failed, where that could be found.
    pub cause: Option<String>,
    /// For a single trial.
    pub player: Option<Block>,
}

fn failures<'a>(records: impl Iterator<Item = &'a Record>) -> BTreeMap<&'a str, usize> {
    let mut counts = BTreeMap::new();
    records
        .filter_map(|record| record.outcome.as_ref().err())
        .for_each(|failure| *counts.entry(failure.name()).or_default() += 1);
    counts
}

pub fn figure(value: Option<f64>) -> String {
    value.map_or("none".to_owned(), crate::report::number_label)
}

impl Results<'_> {
    pub fn records(&self) -> impl Iterator<Item = &Record> + Clone {
        self.batches.iter().flat_map(|batch| &batch.records)
    }

    fn measures(&self) -> impl Iterator<Item = Measure> {
        self.batches[0].records[0].measured.measures()
    }

    fn shown(&self) -> impl Iterator<Item = Measure> {
        self.measures().filter(|measure| measure.shown)
    }

    /// The variants with the most successes and then the least time, to the tenth of a second that is shown.
    pub fn best(&self) -> Vec<&Batch> {
        let merit = |batch: &Batch| {
            batch.seconds_to_succeed().map(|seconds| (batch.successes(), Reverse((seconds * 10.0).round() as u64)))
        };
        let maximum = self.batches.iter().filter_map(merit).max();
        self.batches.iter().filter(|batch| maximum.is_some() && merit(batch) == maximum).collect()
    }

    pub fn falls_short(&self, batch: &Batch) -> bool {
        self.request.require.is_some_and(|floor| (batch.successes() as f64 / batch.records.len() as f64) < floor)
    }

    pub fn meets_requirement(&self) -> bool {
        !self.batches.iter().any(|batch| self.falls_short(batch))
    }

    fn totals<'a>(&self, records: impl Iterator<Item = &'a Record> + Clone) -> Value {
        let trials = records.clone().count();
        let successes = records.clone().filter(|record| record.outcome.is_ok()).count();
        let measures = self.measures().map(|measure| {
            let values: Vec<f64> = records.clone().map(|record| record.measured.get(measure)).filter(|value| value.is_finite()).collect();
            let spread = json!({ "mean": mean(&values), "median": median(&values), "p95": quantile(&values, 0.95), "max": quantile(&values, 1.0) });
            (measure.key.to_owned(), spread)
        });
        json!({
            "trials": trials,
            "successes": successes,
            "success_rate": successes as f64 / trials as f64,
            "success_interval_95": rate_interval(successes, trials),
            "contacts": records.clone().map(|record| record.contacts).sum::<u64>(),
            "simulated_seconds": records.clone().map(|record| record.seconds).sum::<f64>(),
            "median_seconds": median(&records.clone().map(|record| record.seconds).collect::<Vec<_>>()),
            "failures": failures(records.clone()),
            "measures": measures.collect::<Map<_, _>>(),
        })
    }

    pub fn fields(&self) -> Value {
        let mut fields = self.totals(self.records());
        fields["simulated"] = json!(true);
        fields["required_rate"] = json!(self.request.require);
        match &self.request.sweep {
            Some(sweep) => {
                let each = self.batches.iter().map(|batch| (batch.name.clone(), self.totals(batch.records.iter())));
                let best: Vec<&str> = self.best().iter().map(|batch| batch.name.as_str()).collect();
                fields["sweep"] = json!({ "key": sweep.key, "best": best, "values": each.collect::<Map<_, _>>() });
            }
            None => fields["controller"] = json!(self.batches[0].name),
        }
        fields
    }

    pub fn add_facts(&self, page: &mut Page) {
        if let [batch] = self.batches {
            let middle = if self.is_single { "" } else { "median " };
            page.fact(if self.request.sweep.is_some() { "value" } else { "controller" }, &batch.name);
            page.fact(
                format!("{middle}time (s)"),
                figure(median(&batch.records.iter().map(|record| record.seconds).collect::<Vec<_>>())),
            );
            self.shown().for_each(|measure| {
                page.fact(format!("{middle}{}", measure.label), figure(median(&batch.values(measure))))
            });
        } else {
            for batch in self.batches {
                let medians = self
                    .shown()
                    .take(2)
                    .map(|measure| format!("; median {} {}", measure.label, figure(median(&batch.values(measure)))));
                let time = batch.seconds_to_succeed().map(|seconds| format!(", in a median {seconds:.1} s"));
                let time = time.unwrap_or_default();
                page.fact(
                    &batch.name,
                    format!("{} of {}{time}{}", batch.successes(), batch.records.len(), medians.collect::<String>()),
                );
            }
        }
        let named =
            failures(self.records()).iter().take(12).map(|(name, count)| format!("{name} {count}")).collect::<Vec<_>>();
        if !named.is_empty() && !self.is_single {
            page.fact("failures", named.join(", "));
        }
    }

    pub fn add_tables_and_charts(&self, run: &Run, page: &mut Page) -> Result<()> {
        self.write_trials(run)?;
        page.blocks.extend(self.player.clone());
        if self.batches.len() > 1 {
            self.add_sweep(run, page)?;
        }
        super::path::add_to_report(self.batches, &self.request.kind, run, page)?;
        if self.is_single {
            commands::charts(&[]).into_iter().for_each(|chart| page.chart(chart));
            crate::jobs::values::add_charts(run, page);
            return Ok(());
        }
        self.add_distributions(run, page)?;
        page.table("Trials", "trials.csv", 20);
        Ok(())
    }

    fn write_trials(&self, run: &Run) -> Result<()> {
        let own = ["seed", "variant", "success", "outcome", "seconds", "contacts"];
        let mut table = run.table(
            "trials.csv",
            &own.into_iter().chain(self.measures().map(|measure| measure.key)).collect::<Vec<_>>(),
        )?;
        for batch in self.batches {
            for record in &batch.records {
                let succeeded = record.outcome.is_ok();
                let outcome = record.outcome.as_ref().map_or_else(Failure::name, |()| "success");
                let measured: Vec<Rounded> = record.measured.0.iter().map(|(_, value)| Rounded(*value, 6)).collect();
                let own: [&dyn Cell; 6] =
                    [&record.seed, &batch.name, &succeeded, &outcome, &Rounded(record.seconds, 3), &record.contacts];
                table
                    .row(&own.into_iter().chain(measured.iter().map(|value| value as &dyn Cell)).collect::<Vec<_>>())?;
            }
        }
        table.finish()
    }

    fn add_sweep(&self, run: &Run, page: &mut Page) -> Result<()> {
        let mut table = run.table(
            "sweep.csv",
            &["variant", "trials", "successes", "success_percent", "low_percent", "high_percent"],
        )?;
        for batch in self.batches {
            let successes = batch.successes();
            let trials = batch.records.len();
            let [low, high] = rate_interval(successes, trials).map(|bound| Rounded(bound * 100.0, 2));
            table.row(&[
                &batch.name,
                &trials,
                &successes,
                &Rounded(100.0 * successes as f64 / trials as f64, 2),
                &low,
                &high,
            ])?;
        }
        let key = self.request.sweep.as_ref().map_or("", |sweep| &sweep.key);
        let mut chart = Chart::new("sweep", "Success on the same seeds", key, "success (%)")
            .with(Series::new(Style::Bars, "success rate", "sweep.csv", "variant", "success_percent").colour(5))
            .with(
                Series::new(Style::Segments, "95% interval", "sweep.csv", "variant", "low_percent")
                    .extra(&["variant", "high_percent"])
                    .colour(BLACK),
            );
        chart.x.categories = true;
        page.chart(chart);
        table.finish()
    }

    /// The fraction of trials at or below each value, which compares variants better than bars do.
    fn add_distributions(&self, run: &Run, page: &mut Page) -> Result<()> {
        let mut table = run.table("distributions.csv", &["measure", "variant", "value", "percent"])?;
        let times = |batch: &Batch| batch.records.iter().map(|record| record.seconds).collect::<Vec<_>>();
        let wanted = self.shown().chain([TIME]);
        for measure @ Measure { key, label, .. } in wanted {
            for batch in self.batches {
                let mut values = if measure == TIME { times(batch) } else { batch.values(measure) };
                values.sort_by(f64::total_cmp);
                for (rank, value) in values.first().into_iter().chain(&values).enumerate() {
                    table.row(&[
                        &key,
                        &batch.name,
                        &Rounded(*value, 6),
                        &Rounded(100.0 * rank as f64 / values.len() as f64, 2),
                    ])?;
                }
            }
            let series = Series::new(Style::Steps, "{}", "distributions.csv", "value", "percent")
                .only("measure", key)
                .group_by("variant");
            page.chart(Chart::new(key, format!("Spread of {label}"), label, "trials at or below (%)").with(series));
        }
        table.finish()
    }
}
