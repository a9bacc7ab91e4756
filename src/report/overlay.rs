//! The same plot of several runs as one, where that tells no lie.

use super::chart::{BLACK, Chart, GREY, Mark, Series, Style};
use super::load::load;
use super::sample::Sample;
use super::stored::{read_picture, stored_file};
use super::trace::{ColourKey, PALETTE, index_among};
use anyhow::Result;
use std::path::Path;

/// One run's version of a plot.
pub struct Layer<'a> {
    pub run: &'a str,
    pub chart: Chart,
}

/// One series, or one group of it as a series of its own.
struct Curve {
    series: Series,
    colour_key: ColourKey,
    samples: Vec<Sample>,
}

impl Curve {
    fn looks_like(&self, other: &Self) -> bool {
        self.series.label == other.series.label
            && self.series.style == other.series.style
            && self.samples == other.samples
    }

    fn is_in_all(&self, runs: &[Vec<Self>]) -> bool {
        runs.iter().all(|curves| curves.iter().any(|other| self.looks_like(other)))
    }
}

/// The curves of one run that share a colour.
#[derive(Clone, PartialEq)]
struct ColourOwner<'a> {
    run: usize,
    key: &'a ColourKey,
}

fn curves(chart: &Chart, folder: &Path) -> Result<Vec<Curve>> {
    let mut curves = Vec::new();
    for (number, whole) in chart.series.iter().enumerate() {
        let loaded = load(&stored_file(folder, &whole.table)?, &[(chart, whole)])?;
        for group in loaded.into_iter().flat_map(|loaded| loaded.groups) {
            let mut series = Series { label: whole.label_of(&group.name), group: None, ..whole.clone() };
            if let Some(column) = &whole.group {
                series = series.only(column, &group.name);
            }
            curves.push(Curve {
                series,
                colour_key: ColourKey::of(whole, number, &group.name),
                samples: group.samples,
            });
        }
    }
    Ok(curves)
}

/// Whether two plots have the same title, axes and picture behind them.
fn have_same_frame(a: &Chart, b: &Chart, folder: &Path) -> Result<bool> {
    let same_backdrop = match (&a.backdrop, &b.backdrop) {
        (Some(a), Some(b)) => {
            a.x == b.x && a.y == b.y && read_picture(folder, &a.file)? == read_picture(folder, &b.file)?
        }
        (a, b) => a.is_none() && b.is_none(),
    };
    Ok(same_backdrop && a.title == b.title && a.x.label == b.x.label && a.y.label == b.y.label)
}

/// Whether the plots have one frame and, seen from above, the same grey background.
fn show_one_world(layers: &[Layer], runs: &[Vec<Curve>], folder: &Path) -> Result<bool> {
    let first = &layers[0].chart;
    for layer in &layers[1..] {
        if !have_same_frame(first, &layer.chart, folder)? {
            return Ok(false);
        }
    }
    let mut background = runs.iter().flatten().filter(|curve| curve.series.colour == Some(GREY));
    Ok(!first.equal_scale || background.all(|curve| curve.is_in_all(runs)))
}

/// The layers as one plot, or `None` if they show different worlds or would hide one another. Their files are in `folder`.
pub fn merge(layers: &[Layer], folder: &Path) -> Result<Option<Chart>> {
    let runs = layers.iter().map(|layer| curves(&layer.chart, folder)).collect::<Result<Vec<_>>>()?;
    let is_opaque = runs.iter().flatten().any(|curve| curve.series.style == Style::Heat);
    if is_opaque || !show_one_world(layers, &runs, folder)? {
        return Ok(None);
    }
    let mut chart = Chart { series: Vec::new(), ..layers[0].chart.clone() };
    // The first colours are kept for each run's first curve, so that a run has one colour in every plot.
    let mut owners: Vec<Option<ColourOwner>> = vec![None; runs.len()];
    for (run, curves) in runs.iter().enumerate() {
        let has_path = curves.iter().any(|curve| curve.series.style == Style::Path);
        for curve in curves {
            let mut series = curve.series.clone();
            let is_common = chart.equal_scale && series.style != Style::Path && curve.is_in_all(&runs);
            if is_common && run > 0 {
                continue;
            }
            if !is_common && !series.label.is_empty() && series.mark != Mark::Label {
                series.label = format!("{}: {}", layers[run].run, series.label);
            }
            if !matches!(series.colour, Some(GREY | BLACK)) {
                let owner = Some(ColourOwner { run, key: &curve.colour_key });
                // In a view from above, the run's colour belongs to its path.
                if !is_common && owners[run].is_none() && (!has_path || series.style == Style::Path) {
                    owners[run] = owner.clone();
                }
                series.colour = Some(index_among(&mut owners, &owner) % PALETTE.len());
            }
            chart.series.push(series);
        }
    }
    // Colours that repeat would mix the runs up, except in a view from above, where the extra ones go to points.
    Ok((owners.len() <= PALETTE.len() || chart.equal_scale).then_some(chart))
}
