//! One series, or one group of it, with its label and colour settled.

use super::chart::{self, Chart, Series, Style};
use super::load::Loaded;
use super::sample::{Categories, Direction, Sample};
use plotters::style::{BLACK, RGBColor};

/// Okabe and Ito's colours, which stay apart under colour blindness.
pub const PALETTE: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(60, 60, 60),
];

/// The dashes of a longer trace would blur into a line, and weigh down the page.
const MAX_DASHED_SAMPLES: usize = 200;

/// Traces of one chart with the same key have one colour, as a band and its line do.
#[derive(Clone, PartialEq)]
pub enum ColourKey {
    /// An index into the palette.
    Chosen(usize),
    /// A group keeps its colour from series to series.
    Group(String),
    /// An index among the chart's series.
    Series(usize),
}

impl ColourKey {
    pub fn of(series: &Series, number: usize, group: &str) -> Self {
        match series.colour {
            Some(colour) => Self::Chosen(colour),
            None if series.group.is_some() => Self::Group(group.to_owned()),
            None => Self::Series(number),
        }
    }
}

pub struct Trace<'a> {
    pub series: &'a Series,
    pub label: String,
    palette_index: usize,
    pub samples: Vec<Sample>,
}

impl Trace<'_> {
    pub fn colour(&self) -> RGBColor {
        match self.palette_index {
            chart::GREY => RGBColor(150, 150, 150),
            chart::BLACK => BLACK,
            index => PALETTE[index % PALETTE.len()],
        }
    }

    pub fn is_dashed(&self) -> bool {
        self.series.dashed && self.samples.len() < MAX_DASHED_SAMPLES
    }

    /// The positions along one axis that must be in view.
    pub fn extent(&self, direction: Direction) -> Vec<f64> {
        let half_cell = match (&self.series.style, direction) {
            (Style::Heat, _) | (Style::Bars, Direction::X) => self.spacing(direction) / 2.0,
            _ => 0.0,
        };
        let ends = |sample: &Sample| match (&self.series.style, direction) {
            (Style::Band, Direction::Y) => [sample.y, sample.band_top()],
            (Style::Bars, Direction::Y) => [sample.y, 0.0],
            (Style::Segments, _) => [sample.along(direction), sample.segment_end().along(direction)],
            _ => [sample.along(direction) - half_cell, sample.along(direction) + half_cell],
        };
        self.samples.iter().flat_map(ends).collect()
    }

    /// The smallest step between distinct positions along an axis.
    pub fn spacing(&self, direction: Direction) -> f64 {
        let mut positions: Vec<f64> = self.samples.iter().map(|sample| sample.along(direction)).collect();
        positions.sort_by(f64::total_cmp);
        positions.windows(2).map(|pair| pair[1] - pair[0]).filter(|step| *step > 1e-9).reduce(f64::min).unwrap_or(1.0)
    }

    /// The lowest and the highest value of a heat map.
    pub fn heat_range(&self) -> [f64; 2] {
        let values = || self.samples.iter().map(Sample::heat).filter(|value| value.is_finite());
        [values().reduce(f64::min).unwrap_or(0.0), values().reduce(f64::max).unwrap_or(1.0)]
    }
}

/// Viridis, from dark for 0 to bright for 1.
pub fn heat_colour(fraction: f64) -> RGBColor {
    const STOPS: [[f64; 3]; 5] =
        [[68., 1., 84.], [59., 82., 139.], [33., 145., 140.], [94., 201., 98.], [253., 231., 37.]];
    let fraction = if fraction.is_nan() { 0.5 } else { fraction.clamp(0.0, 0.9999) };
    let position = fraction * (STOPS.len() - 1) as f64;
    let below = STOPS[position as usize];
    let above = STOPS[position as usize + 1];
    let [red, green, blue] = [0, 1, 2].map(|part| (below[part] + (above[part] - below[part]) * position.fract()) as u8);
    RGBColor(red, green, blue)
}

/// Gives each group its label and colour, and numbers the categories alike across the series.
pub fn traces_of<'a>(chart: &'a Chart, loaded: &[&Loaded]) -> (Vec<Trace<'a>>, Categories) {
    let mut traces = Vec::new();
    let mut categories = Categories::default();
    let mut colour_keys = Vec::new();
    for (number, (series, found)) in chart.series.iter().zip(loaded).enumerate() {
        for group in &found.groups {
            let mut samples = group.samples.clone();
            renumber(samples.iter_mut().map(|sample| &mut sample.x), &found.categories.x, &mut categories.x);
            renumber(samples.iter_mut().map(|sample| &mut sample.y), &found.categories.y, &mut categories.y);
            let palette_index = match ColourKey::of(series, number, &group.name) {
                ColourKey::Chosen(colour) => colour,
                key => index_among(&mut colour_keys, &key),
            };
            traces.push(Trace { series, label: series.label_of(&group.name), palette_index, samples });
        }
    }
    (traces, categories)
}

/// Turns indices into a series' `own` names into indices into those that the chart `shared`.
fn renumber<'a>(positions: impl Iterator<Item = &'a mut f64>, own: &[String], shared: &mut Vec<String>) {
    let new_indices: Vec<usize> = own.iter().map(|name| index_among(shared, name)).collect();
    for position in positions.filter(|position| !own.is_empty() && position.is_finite()) {
        *position = new_indices[*position as usize] as f64;
    }
}

/// The index of `item`, which is added if it is new.
pub fn index_among<T: Clone + PartialEq>(known: &mut Vec<T>, item: &T) -> usize {
    known.iter().position(|other| other == item).unwrap_or_else(|| {
        known.push(item.clone());
        known.len() - 1
    })
}
