//! An axis fitted to its data, with round ticks.

use super::chart::Axis;
use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};

impl Axis {
    /// Where a displayed value lies along the axis; NaN where it cannot be drawn.
    pub(super) fn position(&self, value: f64) -> f64 {
        // Inlined, the logarithm would be taken for every sample of every axis, and mostly thrown away.
        #[inline(never)]
        #[cold]
        fn logarithm(value: f64) -> f64 {
            value.log10()
        }
        let position = if self.logarithmic { logarithm(value) } else { value };
        if position.abs() < 1e30 { position } else { f64::NAN }
    }

    /// The stretch of the axis that shows all of `positions`.
    pub(super) fn span(&self, positions: impl Iterator<Item = f64>) -> [f64; 2] {
        if let Some([low, high]) =
            self.range.map(|range| range.map(|end| self.position(end))).filter(|[low, high]| low < high)
        {
            return [low, high];
        }
        let (low, high) = positions
            .fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), position| (low.min(position), high.max(position)));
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

#[derive(Debug, Clone)]
pub struct Tick {
    position: f64,
    pub label: String,
}

/// The scale that plotters draws.
#[derive(Debug, Clone)]
pub struct Scale {
    low: f64,
    high: f64,
    reversed: bool,
    pub ticks: Vec<Tick>,
}

impl Scale {
    pub fn new(axis: &Axis, [low, high]: [f64; 2], categories: &[String], reversed: bool) -> Self {
        let mut ticks = if axis.categories {
            category_ticks(categories)
        } else if axis.logarithmic {
            logarithmic_ticks(low, high)
        } else {
            round_ticks(low, high)
        };
        ticks.retain(|tick| (low..=high).contains(&tick.position));
        Self { low, high, reversed, ticks }
    }
}

fn category_ticks(categories: &[String]) -> Vec<Tick> {
    const MAX_TICKS: usize = 20;
    const MAX_LETTERS: usize = 22;
    let shown = categories.iter().enumerate().step_by(categories.len().div_ceil(MAX_TICKS).max(1));
    shown.map(|(index, name)| Tick { position: index as f64, label: shortened(name, MAX_LETTERS) }).collect()
}

/// `low` and `high` are powers of ten.
fn logarithmic_ticks(low: f64, high: f64) -> Vec<Tick> {
    let multiples: &[f64] = if high - low > 3.0 { &[1.0] } else { &[1.0, 2.0, 5.0] };
    let decades = low.floor() as i32..=high.ceil() as i32;
    let values = decades.flat_map(|decade| multiples.iter().map(move |multiple| multiple * 10f64.powi(decade)));
    values.map(|value| Tick { position: value.log10(), label: number_label(value) }).collect()
}

fn round_ticks(low: f64, high: f64) -> Vec<Tick> {
    const MAX_STEPS: i32 = 7;
    let rough = (high - low) / f64::from(MAX_STEPS);
    let decade = 10f64.powf(rough.log10().floor());
    let step = decade * [1.0, 2.0, 5.0].into_iter().find(|multiple| decade * multiple >= rough).unwrap_or(10.0);
    let decimals = (-step.log10().floor()).max(0.0) as usize;
    let needs_exponent = decimals > 6 || step > 1e7;
    let tick = |index: i32| {
        // Adding zero turns -0.0 into 0.0.
        let position = ((low / step).ceil() + f64::from(index)) * step + 0.0;
        Tick { position, label: if needs_exponent { number_label(position) } else { format!("{position:.decimals$}") } }
    };
    (0..=MAX_STEPS + 1).map(tick).collect()
}

/// A number to three significant digits.
pub fn number_label(value: f64) -> String {
    let rounded: f64 = format!("{value:.2e}").parse().unwrap_or(value);
    // Adding zero turns -0.0 into 0.0.
    let rounded = rounded + 0.0;
    if rounded == 0.0 || (1e-5..1e7).contains(&rounded.abs()) { rounded.to_string() } else { format!("{rounded:e}") }
}

/// `text` with its middle cut out if it is longer than `max` characters, and no control characters.
pub fn shortened(text: &str, max: usize) -> String {
    let letters: Vec<char> = text.chars().filter(|letter| !letter.is_control()).collect();
    if letters.len() <= max {
        return letters.into_iter().collect();
    }
    letters[..max / 2].iter().chain(&['…']).chain(&letters[letters.len() - (max - 1) / 2..]).collect()
}

impl Ranged for Scale {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, position: &f64, (from, to): (i32, i32)) -> i32 {
        let fraction = ((position - self.low) / (self.high - self.low)).clamp(0.0, 1.0);
        from + (f64::from(to - from) * if self.reversed { 1.0 - fraction } else { fraction }).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        if hint.weight().allow_light_points() {
            Vec::new()
        } else {
            self.ticks.iter().map(|tick| tick.position).collect()
        }
    }

    fn range(&self) -> std::ops::Range<f64> {
        self.low..self.high
    }
}

impl ValueFormatter<f64> for Scale {
    fn format_ext(&self, position: &f64) -> String {
        self.ticks.iter().find(|tick| tick.position == *position).map(|tick| tick.label.clone()).unwrap_or_default()
    }
}
