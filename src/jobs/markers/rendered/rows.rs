//! How many markers, and how far apart?

use super::finding::{Conclusion, Finding};
use crate::config::MarkerStudySettings;
use crate::jobs::markers::scores::{self, per_detector};
use crate::report::chart::{BLACK, Style};
use crate::report::{Chart, Page, Rounded, Run, Series};
use crate::vision::evaluation::Score;
use crate::vision::evaluation::studies::{Arrangement, MAX_VIEWING_ANGLE_DEG, RowStudy, Study, thousandths};
use crate::vision::markers::Method;
use anyhow::Result;
use serde_json::{Value, json};

const SCATTER: &str = "robot_positions.csv";

pub fn report(study: RowStudy, settings: &MarkerStudySettings, run: &Run, page: &mut Page) -> Result<Finding> {
    write_tables(&study, run)?;
    page.heading("How many markers, and how far apart?");
    for (count, count_in_words) in [(2, "two"), (3, "three")] {
        // One marker and the user's layout are in every plot.
        let is_shown = |arrangement: &&Arrangement| arrangement.spacing.is_none() || arrangement.markers == count;
        let shown: Vec<&Arrangement> = study.arrangements.iter().filter(is_shown).collect();
        for method in Method::REFINED_FIRST {
            page.chart(scatter_chart(method, count_in_words, &shown));
        }
    }
    let distance = settings.working_distance;
    let title = format!("Errors from {distance} m away, up to {MAX_VIEWING_ANGLE_DEG}° to the side");
    let shown =
        ["markers", "detector", "detection_rate", "sideways_p95_mm", "yaw_mean_abs_deg", "yaw_p95_deg", "mirror_flips"];
    scores::show_in_millimetres(run, page, &title, "rows.csv", &shown)?;
    let fields = study.arrangements.iter().map(arrangement_json).collect();
    Ok(Finding { study: Study::Rows, fields, conclusion: conclude(&study, settings), trials: study.trials })
}

fn write_tables(study: &RowStudy, run: &Run) -> Result<()> {
    let mut scatter = run.table(SCATTER, &["markers", "detector", "sideways_error", "from_wall_error"])?;
    let columns =
        ["markers", "detector", "detection_rate", "sideways_p95", "yaw_mean_abs_deg", "yaw_p95_deg", "mirror_flips"];
    let mut summary = run.table("rows.csv", &columns)?;
    scatter.row(&[&"truth", &"", &0.0, &0.0])?;
    for arrangement in &study.arrangements {
        let name = &arrangement.name;
        for method in Method::ALL {
            for error in arrangement.position_errors(method) {
                scatter.row(&[name, &method.name(), &Rounded(error.sideways, 6), &Rounded(error.from_wall, 6)])?;
            }
            let score = Score::of(&arrangement.trials, method);
            summary.row(&[
                name,
                &method.name(),
                &score.rate(),
                &arrangement.sideways_p95(method),
                &score.yaw_deg.map(|errors| errors.mean_abs),
                &score.yaw_deg.map(|errors| errors.p95),
                &score.flips,
            ])?;
        }
    }
    scatter.finish()?;
    summary.finish()
}

fn conclude(study: &RowStudy, settings: &MarkerStudySettings) -> Conclusion {
    let tolerance = settings.sideways_tolerance;
    let simplest = |method| study.simplest_sufficient(method, tolerance).map(|arrangement| arrangement.name.as_str());
    let aim = format!("the robot within {} mm sideways from {} m", thousandths(tolerance), settings.working_distance);
    let peers = scores::for_peers(|method| simplest(method).unwrap_or("none of these rows").to_owned());
    match simplest(Method::Refined) {
        Some(row) => Conclusion::met(format!("use at least {row} to place {aim} ({peers})")),
        None => Conclusion::unmet(format!(
            "no row tried places {aim}; try a larger --size, wider marker_study.spacings, or --floor"
        )),
    }
}

fn arrangement_json(arrangement: &Arrangement) -> Value {
    let detectors = per_detector(|method| {
        let mut fields = scores::to_json(Score::of(&arrangement.trials, method));
        fields["sideways_error_p95"] = json!(arrangement.sideways_p95(method));
        fields
    });
    json!({
        "name": arrangement.name,
        "markers": arrangement.markers,
        "spacing": arrangement.spacing,
        "detectors": detectors,
    })
}

fn scatter_chart(method: Method, count: &str, shown: &[&Arrangement]) -> Chart {
    let name = format!("positions_{count}_{}", method.name());
    let title = format!("The robot's position from above, by one marker and by {count}: {}", method.name());
    let mut chart = Chart::new(&name, title, "sideways error (mm)", "error away from the wall (mm)");
    chart.x.factor = Some(1000.0);
    chart.y.factor = Some(1000.0);
    chart.equal_scale = true;
    chart.y_down = true;
    let points = |name: &str| {
        Series::new(Style::Points, name, SCATTER, "sideways_error", "from_wall_error").only("markers", name)
    };
    chart.series = shown.iter().map(|arrangement| points(&arrangement.name).only("detector", method.name())).collect();
    chart
        .with(points("truth").colour(BLACK))
        .note("Each point is one frame's estimate. The plots have different scales.")
}
