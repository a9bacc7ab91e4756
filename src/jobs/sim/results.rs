//! The summary, tables and plots of simulated trials.

use super::Request;
use super::batch::{Batch, Record};
use crate::jobs::commands;
use crate::report::chart::{BLACK, GREY, Style};
use crate::report::page::Block;
use crate::report::table::Cell;
use crate::report::{Chart, Page, Rounded, Run, Series, Verdict};
use crate::sim::world::World;
use crate::sim::{Measure, Scenario};
use crate::stats::{mean, median, quantile, rate_interval};
use anyhow::Result;
use serde_json::{Map, Value, json};
use std::collections::BTreeMap;

pub struct Results<'a> {
    pub request: &'a Request,
    pub scenario: &'a dyn Scenario,
    pub batches: &'a [Batch],
    pub is_single: bool,
}

fn failures<'a>(records: impl Iterator<Item = &'a Record>) -> BTreeMap<&'a str, usize> {
    let mut counts = BTreeMap::new();
    records
        .filter_map(|record| record.outcome.as_ref().err())
        .for_each(|name| *counts.entry(name.as_str()).or_default() += 1);
    counts
}

fn figure(value: Option<f64>) -> String {
    value.map_or("none".to_owned(), crate::report::number_label)
}

impl Results<'_> {
    fn records(&self) -> impl Iterator<Item = &Record> + Clone {
        self.batches.iter().flat_map(|batch| &batch.records)
    }

    fn shown(&self) -> impl Iterator<Item = (usize, &'static Measure)> {
        self.scenario.measures().iter().enumerate().filter(|(_, measure)| measure.shown)
    }

    pub fn meets_requirement(&self) -> bool {
        let floor = self.request.require.unwrap_or(0.0);
        self.batches.iter().all(|batch| batch.successes() as f64 / batch.records.len() as f64 >= floor)
    }

    fn totals<'a>(&self, records: impl Iterator<Item = &'a Record> + Clone) -> Value {
        let (trials, successes) =
            (records.clone().count(), records.clone().filter(|record| record.outcome.is_ok()).count());
        let measures = self.scenario.measures().iter().enumerate().map(|(index, measure)| {
            let values: Vec<f64> = records.clone().map(|record| record.measured[index]).filter(|value| value.is_finite()).collect();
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
                fields["sweep"] = json!({ "key": sweep.split('=').next(), "values": each.collect::<Map<_, _>>() });
            }
            None => fields["controller"] = json!(self.batches[0].name),
        }
        fields
    }

    pub fn page(&self) -> Page {
        let (trials, failed) = (self.records().count(), self.records().find(|record| record.outcome.is_err()));
        let (successes, contacts) = (
            self.batches.iter().map(Batch::successes).sum::<usize>(),
            self.records().map(|record| record.contacts).sum::<u64>(),
        );
        let [low, high] = rate_interval(successes, trials).map(|bound| bound * 100.0);
        let mut headline = match (self.is_single, failed.map(|record| &record.outcome)) {
            (true, Some(Err(name))) => format!("The trial failed ({name}), with {contacts} contacts."),
            (true, _) => format!("The trial succeeded, with {contacts} contacts."),
            _ if self.batches.len() > 1 => {
                format!("{successes} of {trials} trials succeeded, with {contacts} contacts.")
            }
            _ => format!(
                "{successes} of {trials} trials succeeded (95% interval {low:.1} to {high:.1}%), with {contacts} contacts."
            ),
        };
        let verdict = match self.request.require {
            Some(floor) if !self.meets_requirement() => {
                headline += &format!(" That is below the required {}%.", figure(Some(floor * 100.0)));
                Verdict::Bad
            }
            _ if successes == 0 => Verdict::Bad,
            _ if failed.is_some() || contacts > 0 => Verdict::Caution,
            _ => Verdict::Good,
        };
        let mut page = Page::new(format!("Simulation: {}", self.request.kind.name()), verdict, headline);
        page.data_label = Some("Simulated".to_owned());
        match failed.or_else(|| self.records().find(|record| record.contacts > 0)) {
            _ if self.is_single => page.advise("One trial proves little; --trials 100 gives a success rate."),
            Some(record) => page.advise(format!(
                "Watch what went wrong: the same command with --seed {} --trials 1 animates that trial.",
                record.seed
            )),
            None => page.advise("--noise 2 shows how much margin there is."),
        }
        self.add_facts(&mut page);
        page
    }

    fn add_facts(&self, page: &mut Page) {
        if let [batch] = self.batches {
            let middle = if self.is_single { "" } else { "median " };
            page.fact(if self.request.sweep.is_some() { "value" } else { "controller" }, &batch.name);
            page.fact(
                format!("{middle}time (s)"),
                figure(median(&batch.records.iter().map(|record| record.seconds).collect::<Vec<_>>())),
            );
            self.shown().for_each(|(index, measure)| {
                page.fact(format!("{middle}{}", measure.label), figure(median(&batch.values(index))))
            });
        } else {
            for batch in self.batches {
                let medians = self.shown().take(2).map(|(index, measure)| {
                    format!("; median {} {}", measure.label, figure(median(&batch.values(index))))
                });
                page.fact(
                    &batch.name,
                    format!("{} of {}{}", batch.successes(), batch.records.len(), medians.collect::<String>()),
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
        if self.is_single {
            page.blocks.push(Block::Animation { title: "The trial".to_owned(), file: super::film::FILE.to_owned() });
        }
        if self.batches.len() > 1 {
            self.add_sweep(run, page)?;
        }
        self.add_path(run, page)?;
        if self.is_single {
            commands::charts(&[]).into_iter().for_each(|chart| page.chart(chart));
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
            &own.into_iter().chain(self.scenario.measures().iter().map(|measure| measure.key)).collect::<Vec<_>>(),
        )?;
        for batch in self.batches {
            for record in &batch.records {
                let (succeeded, outcome) =
                    (record.outcome.is_ok(), record.outcome.as_ref().map_or_else(String::as_str, |()| "success"));
                let measured: Vec<Rounded> = record.measured.iter().map(|value| Rounded(*value, 6)).collect();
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
            let (successes, trials) = (batch.successes(), batch.records.len());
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
        let key = self.request.sweep.as_deref().and_then(|sweep| sweep.split('=').next()).unwrap_or_default();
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

    /// The share of trials at or below each value, which compares variants better than bars do.
    fn add_distributions(&self, run: &Run, page: &mut Page) -> Result<()> {
        let mut table = run.table("distributions.csv", &["measure", "variant", "value", "percent"])?;
        let times = |batch: &Batch| batch.records.iter().map(|record| record.seconds).collect::<Vec<_>>();
        let wanted = self
            .shown()
            .map(|(index, measure)| (Some(index), *measure))
            .chain([(None, Measure::shown("seconds", "time (s)"))]);
        for (index, Measure { key, label, .. }) in wanted {
            for batch in self.batches {
                let mut values = index.map_or_else(|| times(batch), |index| batch.values(index));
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

    fn add_path(&self, run: &Run, page: &mut Page) -> Result<()> {
        let mut table = run.table("path.csv", &["variant", "x", "y"])?;
        for batch in self.batches {
            batch.records[0]
                .path
                .iter()
                .try_for_each(|point| table.row(&[&batch.name, &Rounded(point.x, 3), &Rounded(point.y, 3)]))?;
        }
        let (first, title) =
            (&self.batches[0], format!("True path of the trial with seed {}", self.batches[0].records[0].seed));
        write_world(&first.world, first.records[0].path.first().copied(), run)?;
        let chart = Chart::plan_view("path", title)
            .with(
                Series::new(Style::Segments, "obstacles", "walls.csv", "x", "y").extra(&["to_x", "to_y"]).colour(GREY),
            )
            .with(Series::new(Style::Path, "{}", "path.csv", "x", "y").group_by("variant"))
            .with(Series::new(Style::Points, "{}", "places.csv", "x", "y").group_by("name"));
        page.chart(chart);
        table.finish()
    }
}

fn write_world(world: &World, start: Option<crate::robot::Point>, run: &Run) -> Result<()> {
    let (mut walls, mut places) =
        (run.table("walls.csv", &["x", "y", "to_x", "to_y"])?, run.table("places.csv", &["name", "x", "y"])?);
    let rounds = world.discs.iter().flat_map(|disc| {
        let rim = |step: u8| {
            disc.centre
                + nalgebra::UnitComplex::new(f64::from(step) * std::f64::consts::TAU / 16.0)
                    * crate::robot::Point::x()
                    * disc.radius
        };
        (0..16).map(move |step| [rim(step), rim(step + 1)])
    });
    for [from, to] in world.walls.segments.iter().copied().chain(rounds) {
        walls.row(&[&Rounded(from.x, 3), &Rounded(from.y, 3), &Rounded(to.x, 3), &Rounded(to.y, 3)])?;
    }
    let markers = world.markers.iter().map(|marker| ("marker", marker.world_from_marker.translation.vector.xy()));
    let landmarks = world.landmarks.iter().map(|landmark| (landmark.name, landmark.place));
    for (name, place) in start.map(|start| ("start", start)).into_iter().chain(landmarks).chain(markers) {
        places.row(&[&name, &Rounded(place.x, 3), &Rounded(place.y, 3)])?;
    }
    walls.finish().and(places.finish())
}
