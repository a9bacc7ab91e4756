//! `values.csv` and `draw.csv`: what a controller gives to be plotted. A run in which it gives nothing has neither.

use crate::report::table::Cell;
use crate::report::{Chart, Page, Rounded, Run, Series, TableWriter};
use crate::robot::Command;
use anyhow::{Result, ensure};
use std::path::PathBuf;

const VALUES: &str = "values.csv";
const DRAWINGS: &str = "draw.csv";
const MAX_NAMES: usize = 1000;
const MAX_CHARTS: usize = 12;
const MAX_CHARTED_BYTES: u64 = 500_000;

pub struct ValueTables {
    folder: PathBuf,
    /// In the order of their first appearance.
    names: Vec<String>,
    /// Each row is as wide as the names that were known then, and its header as the first.
    ragged: Option<TableWriter>,
    first_width: usize,
    drawings: Option<TableWriter>,
}

impl ValueTables {
    pub fn new(run: &Run) -> Self {
        Self { folder: run.path(""), names: Vec::new(), ragged: None, first_width: 0, drawings: None }
    }

    fn ragged_path(&self) -> PathBuf {
        self.folder.join("values.part")
    }

    #[inline]
    pub fn add(&mut self, t: f64, command: &Command) -> Result<()> {
        if !command.values.is_empty() {
            self.add_values(t, command)?;
        }
        for (name, points) in &command.draw {
            let table = match &mut self.drawings {
                Some(table) => table,
                None => {
                    self.drawings.insert(TableWriter::create(&self.folder.join(DRAWINGS), &["t", "name", "x", "y"])?)
                }
            };
            points.iter().try_for_each(|[x, y]| {
                table.row(&[&Rounded(t, 9), &name.as_ref(), &Rounded(*x, 6), &Rounded(*y, 6)])
            })?;
        }
        Ok(())
    }

    fn add_values(&mut self, t: f64, command: &Command) -> Result<()> {
        for name in command.values.keys() {
            if !self.names.iter().any(|known| known == name) {
                self.names.push(name.to_string());
                ensure!(
                    self.names.len() <= MAX_NAMES,
                    "the controller's `values` have over {MAX_NAMES} names by t = {t:.2} s; keep numbers out of the names"
                );
            }
        }
        let t = Rounded(t, 9);
        let values: Vec<Option<f64>> =
            self.names.iter().map(|name| command.values.get(name.as_str()).copied()).collect();
        let cells: Vec<&dyn Cell> =
            [&t as &dyn Cell].into_iter().chain(values.iter().map(|value| value as _)).collect();
        if self.ragged.is_none() {
            self.first_width = self.names.len();
            self.ragged = Some(TableWriter::create(&self.ragged_path(), &self.columns())?);
        }
        self.ragged.iter_mut().try_for_each(|table| table.row(&cells))
    }

    fn columns(&self) -> Vec<&str> {
        let names = self.names.iter().map(|name| if name == "t" { "values.t" } else { name });
        ["t"].into_iter().chain(names).collect()
    }

    pub fn finish(mut self) -> Result<()> {
        self.drawings.take().map_or(Ok(()), TableWriter::finish)?;
        let Some(ragged) = self.ragged.take() else { return Ok(()) };
        ragged.finish()?;
        if self.first_width == self.names.len() {
            return Ok(std::fs::rename(self.ragged_path(), self.folder.join(VALUES))?);
        }
        let columns = self.columns();
        let mut table = TableWriter::create(&self.folder.join(VALUES), &columns)?;
        for record in csv::ReaderBuilder::new().flexible(true).from_path(self.ragged_path())?.records() {
            let record = record?;
            let texts: Vec<&str> = record.iter().chain(std::iter::repeat("")).take(columns.len()).collect();
            table.row(&texts.iter().map(|text| text as &dyn Cell).collect::<Vec<_>>())?;
        }
        table.finish()?;
        Ok(std::fs::remove_file(self.ragged_path())?)
    }
}

/// Adds a chart for each of the run's values. A long run leaves them to the player, which can zoom.
pub fn add_charts(run: &Run, page: &mut Page) {
    if run.path(VALUES).metadata().is_ok_and(|file| file.len() > MAX_CHARTED_BYTES) {
        return;
    }
    let header = csv::Reader::from_path(run.path(VALUES)).and_then(|mut table| table.headers().cloned());
    for (number, name) in header.iter().flatten().enumerate().skip(1).take(MAX_CHARTS) {
        let chart = Chart::new(&format!("value_{number}"), format!("The controller's {name}"), "time (s)", name);
        page.chart(chart.with(Series::line(name, VALUES, "t", name)));
    }
}
