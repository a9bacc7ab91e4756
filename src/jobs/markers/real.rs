//! The report on real footage, whether its truth came from a manifest, a board or a gyro.

use super::curves::{CurveTable, Measure};
use super::footage::Footage;
use super::scores;
use crate::report::chart::Style;
use crate::report::{Chart, Page, Run, Series, Verdict};
use crate::vision::evaluation::{Curve, HALF, Limit, Mismatch, RELIABLE, Score, Trial, YawConsistency, mismatches};
use crate::vision::markers::Method;
use anyhow::Result;
use serde_json::{Value, json};

/// More frames than this are plotted as small dots.
const MAX_LARGE_POINTS: usize = 300;

/// Real footage, searched and set beside its truth.
pub struct RealTrials {
    pub trials: Vec<Trial>,
    pub footage: Footage,
}

/// What the scores are broken down by.
#[derive(Clone, Copy, PartialEq)]
enum Quantity {
    Distance,
    Yaw,
    Bearing,
    AngularSpeed,
}

impl Quantity {
    const ALL: [Self; 4] = [Self::Distance, Self::Yaw, Self::Bearing, Self::AngularSpeed];

    fn name(self) -> &'static str {
        match self {
            Self::Distance => "distance",
            Self::Yaw => "yaw",
            Self::Bearing => "bearing",
            Self::AngularSpeed => "angular speed",
        }
    }

    fn table(self) -> CurveTable {
        match self {
            Self::Distance => CurveTable { file: "by_distance.csv", column: "distance", label: "true distance (m)" },
            Self::Yaw => CurveTable { file: "by_yaw.csv", column: "yaw_deg", label: "true yaw (deg)" },
            Self::Bearing => CurveTable { file: "by_bearing.csv", column: "bearing_deg", label: "true bearing (deg)" },
            Self::AngularSpeed => {
                CurveTable { file: "by_angular_speed.csv", column: "angular_speed", label: "angular speed (rad/s)" }
            }
        }
    }

    /// Its column in `frames.csv`.
    fn truth_column(self) -> &'static str {
        match self {
            Self::Distance => "true_distance",
            Self::Yaw => "true_yaw_deg",
            Self::Bearing => "true_bearing_deg",
            Self::AngularSpeed => "angular_speed",
        }
    }

    fn true_value(self, trial: &Trial) -> Option<f64> {
        match self {
            Self::Distance => trial.truth.distance,
            Self::Yaw => trial.truth.yaw.map(f64::to_degrees),
            Self::Bearing => trial.truth.bearing.map(f64::to_degrees),
            Self::AngularSpeed => trial.truth.angular_speed,
        }
    }
}

/// A plot of one kind of signed error.
struct ErrorPlot {
    title: &'static str,
    axis_label: &'static str,
    error_column: &'static str,
    bias_column: &'static str,
    factor: f64,
}

const DISTANCE_ERROR: ErrorPlot = ErrorPlot {
    title: "Distance error",
    axis_label: "distance error (mm)",
    error_column: "distance_error",
    bias_column: "distance_bias",
    factor: 1000.0,
};
const YAW_ERROR: ErrorPlot = ErrorPlot {
    title: "Yaw error",
    axis_label: "yaw error (deg)",
    error_column: "yaw_error_deg",
    bias_column: "yaw_bias_deg",
    factor: 1.0,
};

/// Stores the tables, and returns the summary's fields and the page.
pub fn report(run: &mut Run, trials: &[Trial]) -> Result<(Value, Page)> {
    scores::write_frames(run, trials)?;
    let refined = Score::of(trials, Method::Refined);
    if refined.other_ids > 0 {
        run.warn(format!(
            "{} markers were read whose ids are not listed for their frames; frames.csv counts them",
            refined.other_ids
        ));
    }
    let mut page = opening(trials, refined);
    let mut fields = json!({"data": "real", "detectors": scores::detectors_json(trials.iter())});
    if let Some(consistency) = YawConsistency::of(trials) {
        fields["detectors"]["refined"]["yaw_honesty"] = json!(consistency);
        let text = format!(
            "{} of {} poses; {:.0}% within two deviations (median {:.2}°), {:.1}% flipped",
            consistency.unflagged,
            consistency.poses,
            100.0 * consistency.share_within_two_deviations,
            consistency.median_yaw_deviation_deg,
            100.0 * consistency.share_flipped
        );
        page.fact("refined, not ambiguous", text);
    }
    for quantity in Quantity::ALL {
        let curve = Curve::binned("all frames", trials, |trial| quantity.true_value(trial));
        if curve.bins.is_empty() {
            continue;
        }
        let varies = curve.bins.len() > 1;
        if varies && quantity == Quantity::AngularSpeed {
            add_turn_limits(&curve, &mut fields, &mut page);
        }
        let name = quantity.name();
        let table = quantity.table();
        let curves = [curve];
        table.write(run, &curves)?;
        page.heading(format!("By {name}"));
        if varies {
            let plot = format!("rate_by_{}", table.column);
            page.chart(table.chart(&plot, &format!("Detection rate by {name}"), Measure::Rate, &curves));
            if refined.distance.is_some() {
                page.chart(DISTANCE_ERROR.chart(quantity, refined.frames));
            }
            if refined.yaw_deg.is_some() {
                page.chart(YAW_ERROR.chart(quantity, refined.frames));
            }
        }
        table.show(&format!("Bias, spread and 95th percentile by {name}"), run, &mut page)?;
    }
    let columns = [
        "file",
        "detector",
        "id",
        "detected",
        "true_distance_mm",
        "distance_error_mm",
        "true_yaw_deg",
        "yaw_error_deg",
        "yaw_sd_deg",
        "ambiguous",
    ];
    scores::show_in_millimetres(run, &mut page, "Frames", "frames.csv", &columns)?;
    Ok((fields, page))
}

/// The verdict, the overall scores and the advice.
fn opening(trials: &[Trial], refined: Score) -> Page {
    let mismatches = mismatches(trials);
    let verdict = match refined.rate() {
        RELIABLE.. if mismatches.is_empty() => Verdict::Good,
        HALF.. => Verdict::Caution,
        _ => Verdict::Bad,
    };
    let headline = format!("With the refined detector, {}.", scores::to_text(refined));
    let mut page = Page::new("Marker evaluation", verdict, headline);
    for method in Method::ALL {
        page.fact(method.name(), scores::to_text(Score::of(trials, method)));
    }
    page.advice.extend(mismatches.into_iter().map(advice_on));
    if (1..refined.frames).contains(&refined.detected) {
        page.advise("look at the frames that frames.csv gives as not detected; `robot-cli detect` draws on them");
    }
    if page.advice.is_empty() && verdict == Verdict::Good {
        page.advise(
            "design by the 95th percentiles in the tables, and add frames from farther or steeper to find where \
             detection ends",
        );
    }
    page.paragraph(
        "A frame with no detection counts against the rate. Errors are over the frames in which each detector found \
         the marker, and include those of the truth itself.",
    );
    page
}

fn advice_on(mismatch: Mismatch) -> String {
    match mismatch {
        Mismatch::Scale(ratio) => format!(
            "distances read {ratio:.3} times the truth; check that --size is the black square's side, that the camera \
             file is this camera's, and that distance_m is in metres from the lens"
        ),
        Mismatch::YawSign => {
            "yaws read opposite to the truth; yaw_deg is positive when the marker's right edge is the nearer".to_owned()
        }
        Mismatch::BearingSign => "bearings read opposite to the truth; bearing_deg is positive to the left".to_owned(),
    }
}

/// Real footage may leave wide gaps between its speeds, so only a speed that was tried counts as a limit.
fn add_turn_limits(curve: &Curve, fields: &mut Value, page: &mut Page) {
    for method in Method::ALL {
        let limit = curve.limits(method, RELIABLE).map(|limits| limits.upper);
        fields["detectors"][method.name()]["turn_rate_limit"] = json!(limit.map(|limit| limit.held));
        let text = match limit {
            None => "no speed".to_owned(),
            Some(Limit { value, held }) if value == held => format!("{held:.2} rad/s, the fastest tried"),
            Some(Limit { held, .. }) => {
                if method == Method::Refined {
                    page.advise(format!(
                        "turn no faster than {held:.2} rad/s while looking for markers; that is the setting \
                         camera.turn_rate_limit"
                    ));
                }
                format!("{held:.2} rad/s")
            }
        };
        page.fact(format!("{}, 90% found up to", method.name()), text);
    }
}

impl ErrorPlot {
    /// Every frame's signed error, with the bias of each bin drawn through them.
    fn chart(&self, quantity: Quantity, frames: usize) -> Chart {
        let table = quantity.table();
        let name = format!("{}_by_{}", self.error_column, table.column);
        let title = format!("{} by {}", self.title, quantity.name());
        let mut chart = Chart::new(&name, title, table.label, self.axis_label);
        chart.y.factor = Some(self.factor);
        for (colour, method) in Method::REFINED_FIRST.into_iter().enumerate() {
            let style = if frames > MAX_LARGE_POINTS { Style::Dots } else { Style::Points };
            let errors = Series::new(style, "", "frames.csv", quantity.truth_column(), self.error_column);
            let bias = Series::line(method.name(), table.file, table.column, self.bias_column);
            chart.series.extend([errors, bias].map(|series| series.only("detector", method.name()).colour(colour)));
        }
        chart.note("Each point is a frame, measured less true. The lines are the bias.")
    }
}
