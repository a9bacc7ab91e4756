//! An axis fitted to its data, with round ticks.

use super::chart::Axis;
use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};

impl Axis {
    /// Where a displayed value lies along the axis; NaN where it cannot be drawn.
    pub(super) fn place(&self, value: f64) -> f64 {
        // Inlined, the logarithm would be taken for every sample of every axis, and mostly thrown away.
        #[inline(never)]
        #[cold]
        fn logarithm(value: f64) -> f64 {
            value.log10()
        }
        let place = if self.logarithmic { logarithm(value) } else { value };
        if place.abs() < 1e30 { place } else { f64::NAN }
    }

    /// The stretch of the axis that shows all of `places`.
    pub(super) fn span(&self, places: impl Iterator<Item = f64>) -> [f64; 2] {
        if let Some([low, high]) =
            self.range.map(|range| range.map(|end| self.place(end))).filter(|[low, high]| low < high)
        {
            return [low, high];
        }
        let (low, high) =
            places.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), place| (low.min(place), high.max(place)));
        if low > high {
            return [0.0, 1.0];
        }
        let flat = high - low <= 1e-9 * high.abs().max(1.0);
        let margin = match (self.categories, flat) {
            (true, _) => 0.5,
            (false, true) => (high.abs() * 0.1).max(0.1),
            (false, false) => (high - low) * 0.04,
        };
        [low - margin, high + margin]
    }
}

/// The scale that plotters draws.
#[derive(Debug, Clone)]
pub struct Scale {
    pub span: [f64; 2],
    reversed: bool,
    pub ticks: Vec<(f64, String)>,
}

impl Scale {
    pub fn new(axis: &Axis, span: [f64; 2], categories: &[String], reversed: bool) -> Self {
        let mut ticks = if axis.categories {
            let shown = categories.iter().enumerate().step_by(categories.len().div_ceil(20).max(1));
            shown.map(|(index, name)| (index as f64, shortened(name, 22))).collect()
        } else if axis.logarithmic {
            let multiples: &[f64] = if span[1] - span[0] > 3.0 { &[1.0] } else { &[1.0, 2.0, 5.0] };
            let decades = span[0].floor() as i32..=span[1].ceil() as i32;
            let values = decades.flat_map(|decade| multiples.iter().map(move |multiple| multiple * 10f64.powi(decade)));
            values.map(|value| (value.log10(), number_label(value))).collect()
        } else {
            round_ticks(span)
        };
        ticks.retain(|(place, _): &(f64, String)| (span[0]..=span[1]).contains(place));
        Self { span, reversed, ticks }
    }
}

fn round_ticks([low, high]: [f64; 2]) -> Vec<(f64, String)> {
    let rough = (high - low) / 7.0;
    let decade = 10f64.powf(rough.log10().floor());
    let step = decade * [1.0, 2.0, 5.0].into_iter().find(|multiple| decade * multiple >= rough).unwrap_or(10.0);
    let decimals = (-step.log10().floor()).max(0.0) as usize;
    let places = (0..9).map(|index| ((low / step).ceil() + f64::from(index)) * step + 0.0);
    places
        .map(|place| {
            (place, if decimals > 6 || step > 1e7 { number_label(place) } else { format!("{place:.decimals$}") })
        })
        .collect()
}

/// A number to three significant digits.
pub fn number_label(value: f64) -> String {
    let rounded: f64 = format!("{value:.2e}").parse().unwrap_or(value);
    // Adding zero turns -0.0 into 0.0.
    let rounded = rounded + 0.0;
    if rounded == 0.0 || (1e-5..1e7).contains(&rounded.abs()) { rounded.to_string() } else { format!("{rounded:e}") }
}

/// `text` with its middle cut out if it is longer than `most` characters, and no control characters.
pub fn shortened(text: &str, most: usize) -> String {
    let letters: Vec<char> = text.chars().filter(|letter| !letter.is_control()).collect();
    if letters.len() <= most {
        return letters.into_iter().collect();
    }
    letters[..most / 2].iter().chain(&['…']).chain(&letters[letters.len() - (most - 1) / 2..]).collect()
}

impl Ranged for Scale {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, place: &f64, (from, to): (i32, i32)) -> i32 {
        let share = ((place - self.span[0]) / (self.span[1] - self.span[0])).clamp(0.0, 1.0);
        from + (f64::from(to - from) * if self.reversed { 1.0 - share } else { share }).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        if hint.weight().allow_light_points() {
            Vec::new()
        } else {
            self.ticks.iter().map(|(place, _)| *place).collect()
        }
    }

    fn range(&self) -> std::ops::Range<f64> {
        self.span[0]..self.span[1]
    }
}

impl ValueFormatter<f64> for Scale {
    fn format_ext(&self, place: &f64) -> String {
        self.ticks.iter().find(|(tick, _)| tick == place).map(|(_, label)| label.clone()).unwrap_or_default()
    }
}
