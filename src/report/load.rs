//! Reads the columns that plots ask for in one pass over a table, thinning as it goes.

use super::chart::{Axis, Chart, Series, Style};
use super::sample::{Categories, Sample};
use super::table::unguarded;
use super::thin::Thinner;
use anyhow::{Context, Result, anyhow};
use csv::ByteRecord;
use std::path::Path;

/// More groups or categories than this cannot be told apart in a plot.
const MAX_NAMES: usize = 64;

/// The samples under one text of a series' grouping column.
#[derive(Debug)]
pub struct Group {
    pub name: String,
    pub samples: Vec<Sample>,
}

/// What one series found in its table.
#[derive(Debug, Default)]
pub struct Loaded {
    /// One with no name when there is no grouping column.
    pub groups: Vec<Group>,
    pub categories: Categories,
}

/// A column of the table, and the axis that it is drawn along, if any.
#[derive(Clone, Copy)]
struct Column<'a> {
    index: usize,
    axis: Option<&'a Axis>,
}

impl Column<'_> {
    fn position(self, row: &ByteRecord, numbers: &[f64], categories: &mut Vec<String>) -> f64 {
        match self.axis {
            Some(axis) if axis.categories => {
                index_of(categories, unguarded(&row[self.index])).map_or(f64::NAN, |index| index as f64)
            }
            Some(axis) => axis.position(numbers[self.index] * axis.factor.unwrap_or(1.0)),
            None => numbers[self.index],
        }
    }
}

/// The index of `name`, which is added if it is new and there is room.
fn index_of(names: &mut Vec<String>, name: &[u8]) -> Option<usize> {
    let known = names.iter().position(|known| known.as_bytes() == name);
    if known.is_some() || names.len() == MAX_NAMES {
        return known;
    }
    names.push(String::from_utf8_lossy(name).into_owned());
    Some(names.len() - 1)
}

/// Gathers one series' samples.
struct Collector<'a> {
    style: &'a Style,
    x: Column<'a>,
    y: Column<'a>,
    extra: Vec<Column<'a>>,
    /// The text that each of these columns must have.
    filters: Vec<(usize, &'a str)>,
    group_column: Option<usize>,
    group_names: Vec<String>,
    groups: Vec<Thinner>,
    categories: Categories,
}

impl<'a> Collector<'a> {
    fn new(chart: &'a Chart, series: &'a Series, header: &ByteRecord) -> Result<Self> {
        let find = |name: &String| {
            let index = header.iter().position(|column| column == name.as_bytes());
            index.ok_or_else(|| anyhow!("it has no column `{name}`"))
        };
        let column = |name, axis| find(name).map(|index| Column { index, axis });
        let extra_axes = match series.style {
            Style::Band => [Some(&chart.y), None],
            Style::Segments => [Some(&chart.x), Some(&chart.y)],
            _ => [None, None],
        };
        let filters = series.filters.iter().map(|(name, text)| Ok((find(name)?, text.as_str())));
        Ok(Self {
            style: &series.style,
            x: column(&series.x, Some(&chart.x))?,
            y: column(&series.y, Some(&chart.y))?,
            extra: series.extra.iter().zip(extra_axes).map(|(name, axis)| column(name, axis)).collect::<Result<_>>()?,
            filters: filters.collect::<Result<_>>()?,
            group_column: series.group.as_ref().map(find).transpose()?,
            group_names: Vec::new(),
            groups: Vec::new(),
            categories: Categories::default(),
        })
    }

    fn number_columns(&self) -> impl Iterator<Item = usize> {
        [&self.x, &self.y].into_iter().chain(&self.extra).map(|column| column.index)
    }

    /// `numbers` are the row's cells, parsed.
    fn take(&mut self, row: &ByteRecord, numbers: &[f64]) {
        if self.filters.iter().any(|(column, text)| unguarded(&row[*column]) != text.as_bytes()) {
            return;
        }
        let Categories { x: x_names, y: y_names } = &mut self.categories;
        let mut sample = Sample {
            x: self.x.position(row, numbers, x_names),
            y: self.y.position(row, numbers, y_names),
            extra: [f64::NAN; 2],
        };
        for ((position, column), names) in sample.extra.iter_mut().zip(&self.extra).zip([x_names, y_names]) {
            *position = column.position(row, numbers, names);
        }
        let group =
            self.group_column.map_or(Some(0), |column| index_of(&mut self.group_names, unguarded(&row[column])));
        let Some(group) = group else { return };
        if group == self.groups.len() {
            self.groups.push(Thinner::new(self.style));
        }
        self.groups[group].push(sample);
    }

    fn finish(mut self) -> Loaded {
        self.group_names.resize(self.groups.len(), String::new());
        let named = self.group_names.into_iter().zip(self.groups);
        let groups = named.map(|(name, thinner)| Group { name, samples: thinner.finish() }).collect();
        Loaded { groups, categories: self.categories }
    }
}

/// The samples of each of `wanted`, all of which draw on the table at `path`.
pub fn load(path: &Path, wanted: &[(&Chart, &Series)]) -> Result<Vec<Loaded>> {
    let reader = csv::ReaderBuilder::new().buffer_capacity(1 << 16).from_reader(crate::input::text::open(path)?);
    collect(reader, wanted)
        .with_context(|| format!("{}: not as the run wrote it; restore it or repeat the run", path.display()))
}

fn collect(mut reader: csv::Reader<impl std::io::Read>, wanted: &[(&Chart, &Series)]) -> Result<Vec<Loaded>> {
    let header = reader.byte_headers()?.clone();
    let mut collectors: Vec<Collector> =
        wanted.iter().map(|(chart, series)| Collector::new(chart, series, &header)).collect::<Result<_>>()?;
    let mut number_columns: Vec<usize> = collectors.iter().flat_map(Collector::number_columns).collect();
    number_columns.sort_unstable();
    number_columns.dedup();
    let mut row = ByteRecord::new();
    let mut numbers = vec![f64::NAN; header.len()];
    while reader.read_byte_record(&mut row)? {
        for &column in &number_columns {
            numbers[column] =
                std::str::from_utf8(&row[column]).ok().and_then(|cell| cell.parse().ok()).unwrap_or(f64::NAN);
        }
        collectors.iter_mut().for_each(|collector| collector.take(&row, &numbers));
    }
    Ok(collectors.into_iter().map(Collector::finish).collect())
}
