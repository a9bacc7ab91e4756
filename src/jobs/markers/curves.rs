//! Scores along one quantity, as a table and its plots.

use super::scores::show_in_millimetres;
use crate::math::stats;
use crate::report::chart::Style;
use crate::report::{Chart, Page, Rounded, Run, Series};
use crate::vision::evaluation::{Curve, Errors, Score};
use crate::vision::markers::Method;
use anyhow::Result;

/// A stored table of curves.
#[derive(Clone, Copy)]
pub struct CurveTable {
    pub file: &'static str,
    /// The quantity's column, and its label on an axis.
    pub column: &'static str,
    pub label: &'static str,
}

/// What a plot of curves shows.
#[derive(Clone, Copy, PartialEq)]
pub enum Measure {
    Rate,
    DistanceError,
    YawError,
}

/// The columns of a measure and of the ends of its confidence interval.
struct Columns {
    line: &'static str,
    low: &'static str,
    high: &'static str,
}

impl Measure {
    fn columns(self) -> Columns {
        match self {
            Self::Rate => Columns { line: "detection_rate", low: "rate_low", high: "rate_high" },
            Self::DistanceError => Columns { line: "distance_mean_abs", low: "distance_low", high: "distance_high" },
            Self::YawError => Columns { line: "yaw_mean_abs_deg", low: "yaw_low_deg", high: "yaw_high_deg" },
        }
    }

    fn empty_chart(self, name: &str, title: &str, x_label: &str) -> Chart {
        let mut chart = Chart::new(name, title, x_label, "");
        match self {
            Self::Rate => {
                chart.y.label = "found (%)".to_owned();
                chart.y.factor = Some(100.0);
                chart.y.range = Some([-2.0, 102.0]);
            }
            Self::DistanceError => {
                chart.y.label = "mean distance error (mm)".to_owned();
                chart.y.factor = Some(1000.0);
                chart.y.logarithmic = true;
            }
            Self::YawError => {
                chart.y.label = "mean yaw error (deg)".to_owned();
                chart.y.logarithmic = true;
            }
        }
        chart
    }
}

#[derive(Default)]
struct ErrorCells {
    bias: Option<Rounded>,
    spread: Option<Rounded>,
    p95: Option<Rounded>,
    mean_abs: Option<Rounded>,
    low: Option<Rounded>,
    high: Option<Rounded>,
}

impl ErrorCells {
    fn of(errors: Option<Errors>) -> Self {
        let Some(errors) = errors else { return Self::default() };
        let cell = |number: f64| Rounded(number, 8);
        Self {
            bias: Some(cell(errors.bias)),
            spread: errors.spread.map(cell),
            p95: Some(cell(errors.p95)),
            mean_abs: Some(cell(errors.mean_abs)),
            low: errors.mean_abs_low.map(cell),
            high: errors.mean_abs_high.map(cell),
        }
    }
}

impl CurveTable {
    pub fn write(&self, run: &Run, curves: &[Curve]) -> Result<()> {
        let columns = [
            "conditions",
            "detector",
            self.column,
            "frames",
            "detection_rate",
            "distance_bias",
            "distance_spread",
            "distance_p95",
            "yaw_bias_deg",
            "yaw_spread_deg",
            "yaw_p95_deg",
            "mirror_flips",
            "other_ids",
            "rate_low",
            "rate_high",
            "distance_mean_abs",
            "distance_low",
            "distance_high",
            "yaw_mean_abs_deg",
            "yaw_low_deg",
            "yaw_high_deg",
        ];
        let mut table = run.table(self.file, &columns)?;
        for curve in curves {
            for method in Method::ALL {
                for bin in &curve.bins {
                    let score = Score::of(&bin.trials, method);
                    let [rate_low, rate_high] = stats::rate_interval(score.detected, score.frames);
                    let distance = ErrorCells::of(score.distance);
                    let yaw = ErrorCells::of(score.yaw_deg);
                    table.row(&[
                        &curve.conditions,
                        &method.name(),
                        &Rounded(bin.value, 6),
                        &score.frames,
                        &Rounded(score.rate(), 4),
                        &distance.bias,
                        &distance.spread,
                        &distance.p95,
                        &yaw.bias,
                        &yaw.spread,
                        &yaw.p95,
                        &score.flips,
                        &score.other_ids,
                        &Rounded(rate_low, 4),
                        &Rounded(rate_high, 4),
                        &distance.mean_abs,
                        &distance.low,
                        &distance.high,
                        &yaw.mean_abs,
                        &yaw.low,
                        &yaw.high,
                    ])?;
                }
            }
        }
        table.finish()
    }

    /// Puts the stored table's main columns on the page.
    pub fn show(&self, title: &str, run: &Run, page: &mut Page) -> Result<()> {
        let columns = [
            "conditions",
            "detector",
            self.column,
            "frames",
            "detection_rate",
            "distance_bias_mm",
            "distance_spread_mm",
            "distance_p95_mm",
            "yaw_bias_deg",
            "yaw_spread_deg",
            "yaw_p95_deg",
            "mirror_flips",
        ];
        show_in_millimetres(run, page, title, self.file, &columns)
    }

    /// One detector's rate along a logarithmic axis.
    pub fn rate_chart(&self, name: &str, title: &str, curves: &[Curve], method: Method) -> Chart {
        const AXIS_MARGIN: f64 = 1.1;
        let name = format!("{name}_{}", method.name());
        let title = format!("{title}: {}", method.name());
        let mut chart = self.chart_of(&name, &title, Measure::Rate, curves, &[method]);
        let values = || curves.iter().flat_map(|curve| &curve.bins).map(|bin| bin.value);
        let lowest = values().fold(f64::INFINITY, f64::min);
        let highest = values().fold(0.0, f64::max);
        chart.x.range = Some([lowest / AXIS_MARGIN, highest * AXIS_MARGIN]);
        chart.x.logarithmic = true;
        chart
    }

    /// Every detector along each curve. With one curve, colours tell them apart; with more, lines, dashes and points do.
    pub fn chart(&self, name: &str, title: &str, measure: Measure, curves: &[Curve]) -> Chart {
        self.chart_of(name, title, measure, curves, &Method::REFINED_FIRST)
    }

    fn chart_of(&self, name: &str, title: &str, measure: Measure, curves: &[Curve], methods: &[Method]) -> Chart {
        let columns = measure.columns();
        let mut chart = measure.empty_chart(name, title, self.label);
        let is_alone = curves.len() == 1;
        for (index, curve) in curves.iter().enumerate() {
            for (rank, &method) in methods.iter().enumerate() {
                let colour = if is_alone { rank } else { index };
                let series = |style, label: &str, y| {
                    let series = Series::new(style, label, self.file, self.column, y).colour(colour);
                    series.only("conditions", &curve.conditions).only("detector", method.name())
                };
                if is_alone {
                    chart.series.push(series(Style::Band, "", columns.low).extra(&[columns.high]));
                    chart.series.push(Series { dashed: rank > 0, ..series(Style::Line, method.name(), columns.line) });
                    chart.series.push(series(Style::Points, "", columns.line));
                } else if methods.len() == 1 {
                    chart.series.push(series(Style::Line, &curve.conditions, columns.line));
                    chart.series.push(series(Style::Points, "", columns.line));
                } else {
                    let label = format!("{}, {}", method.name(), curve.conditions);
                    let style = if method == Method::OpencvApriltag { Style::Points } else { Style::Line };
                    chart
                        .series
                        .push(Series { dashed: method == Method::Opencv, ..series(style, &label, columns.line) });
                }
            }
        }
        // The bands of several curves would hide each other.
        if is_alone {
            chart.note("Bands are 95% confidence intervals.")
        } else {
            chart.note(format!("{} has the 95% confidence intervals.", self.file))
        }
    }
}
