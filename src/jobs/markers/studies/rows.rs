//! One, two and three markers at several spacings, judged by where they say that the robot is.

use super::Finding;
use super::stage::{Point, Stage, Target, thousandths};
use crate::jobs::markers::score::{Errors, Score, per_detector};
use crate::jobs::markers::trial::Trial;
use crate::report::chart::{BLACK, Style};
use crate::report::{Chart, Page, Rounded, Run, Series};
use crate::vision::markers::Method;
use anyhow::Result;
use nalgebra::Vector2;
use serde_json::json;

/// The robot stands a little to one side, where a mirror flip is both likely and plain to see.
const VIEWING_ANGLE_DEG: f64 = 10.0;
const SCATTER: &str = "robot_positions.csv";

pub fn study(stage: &Stage, run: &Run, page: &mut Page) -> Result<Finding> {
    let distance = stage.settings.working_distance;
    let mut targets = vec![("1 marker".to_owned(), Target::Row(1, 0.0))];
    for (count, sides) in
        [2, 3].into_iter().flat_map(|count| stage.settings.spacings.iter().map(move |sides| (count, sides)))
    {
        let spacing = sides * stage.size;
        targets.push((format!("{count} markers {} mm apart", thousandths(spacing)), Target::Row(count, spacing)));
    }
    targets.retain(
        |(_, target)| matches!(target, Target::Row(count, _) if *count <= stage.setup.detector.dictionary.count()),
    );
    targets.extend(
        stage.setup.detector.layout.clone().map(|layout| (format!("layout {}", layout.name), Target::Layout(layout))),
    );
    let point = |(name, target): &(String, Target)| {
        let (viewing_angle, frames) = (VIEWING_ANGLE_DEG.to_radians(), 2 * stage.samples);
        Point { target: target.clone(), viewing_angle, frames, both_sides: false, ..stage.point(name, 0.0) }
    };
    let shoot = stage.shoot("rows", targets.iter().map(point).collect())?;

    let (sin, cos) = VIEWING_ANGLE_DEG.to_radians().sin_cos();
    let true_place = Vector2::new(sin, cos) * distance;
    let places = |trials: &[Trial], method| -> Vec<Vector2<f64>> {
        trials
            .iter()
            .filter_map(|trial| Some(trial.outcome(method).pose?.camera_from_marker.inverse().translation.vector.xz()))
            .collect()
    };
    let sideways_p95 = |trials: &[Trial], method| {
        Errors::of(places(trials, method).iter().map(|place| place.x - true_place.x)).map(|errors| errors.p95)
    };
    let score = |trials: &[Trial], method| Score::of(&trials.iter().collect::<Vec<_>>(), method);

    let mut scatter = run.table(SCATTER, &["markers", "detector", "sideways", "from_wall"])?;
    let columns =
        ["markers", "detector", "detection_rate", "sideways_p95", "yaw_mean_abs_deg", "yaw_p95_deg", "mirror_flips"];
    let mut summary = run.table("rows.csv", &columns)?;
    scatter.row(&[&"truth", &"", &true_place.x, &true_place.y])?;
    for ((point, trials), method) in shoot.0.iter().flat_map(|row| Method::BOTH.map(|method| (row, method))) {
        for place in places(trials, method) {
            scatter.row(&[&point.conditions, &method.name(), &Rounded(place.x, 6), &Rounded(place.y, 6)])?;
        }
        let score = score(trials, method);
        let (mean, p95) = (score.yaw_deg.map(|errors| errors.mean_abs), score.yaw_deg.map(|errors| errors.p95));
        summary.row(&[
            &point.conditions,
            &method.name(),
            &score.rate(),
            &sideways_p95(trials, method),
            &mean,
            &p95,
            &score.flips,
        ])?;
    }
    scatter.finish()?;
    summary.finish()?;

    page.heading("How many markers, and how far apart?");
    for (count, name) in [(2, "two"), (3, "three")] {
        let shown: Vec<&str> = (targets.iter())
            .filter(|(_, target)| !matches!(target, Target::Row(other, _) if ![1, count].contains(other)))
            .map(|(name, _)| name.as_str())
            .collect();
        [Method::Refined, Method::Opencv]
            .into_iter()
            .for_each(|method| page.chart(scatter_chart(method, name, &shown)));
    }
    page.table(
        format!("Errors from {distance} m away and {VIEWING_ANGLE_DEG}° to the side; lengths in metres"),
        "rows.csv",
        40,
    );

    let tolerance = stage.settings.sideways_tolerance;
    let simplest = |method| {
        let holds = |trials: &[Trial]| {
            let score = score(trials, method);
            score.rate() >= 0.9
                && score.flips == 0
                && sideways_p95(trials, method).is_some_and(|error| error <= tolerance)
        };
        shoot.0.iter().find(|(_, trials)| holds(trials)).map(|(point, _)| point.conditions.as_str())
    };
    let aim = format!("the robot within {} mm sideways from {distance} m", thousandths(tolerance));
    let recommendation = match simplest(Method::Refined) {
        Some(row) => Ok(format!(
            "use at least {row} to place {aim} (opencv: {})",
            simplest(Method::Opencv).unwrap_or("none of these rows")
        )),
        None => Err(format!("no row tried places {aim}; try a larger --size, wider marker_study.spacings, or --floor")),
    };
    let of_row = |(point, trials): &(Point, Vec<Trial>)| {
        let detectors = per_detector(|method| {
            let mut fields = score(trials, method).to_json();
            fields["sideways_error_p95"] = json!(sideways_p95(trials, method));
            fields
        });
        let (count, spacing) = match &point.target {
            Target::Row(count, spacing) => (*count, Some(*spacing)),
            Target::Layout(layout) => (layout.markers.len(), None),
            Target::Marker(_) => (1, None),
        };
        json!({"name": point.conditions, "markers": count, "spacing": spacing, "detectors": detectors})
    };
    let fields = shoot.0.iter().map(of_row).collect();
    Ok(Finding { fields, recommendation, trials: shoot.into_trials() })
}

fn scatter_chart(method: Method, count: &str, rows: &[&str]) -> Chart {
    let title = format!("The robot from above by {}: one marker and {count}", method.name());
    let mut chart =
        Chart::new(&format!("positions_{count}_{}", method.name()), title, "sideways (mm)", "from the wall (mm)");
    (chart.x.factor, chart.y.factor, chart.equal_scale, chart.y_down) = (Some(1000.0), Some(1000.0), true, true);
    let points = |name: &str| Series::new(Style::Points, name, SCATTER, "sideways", "from_wall").only("markers", name);
    chart.series = rows.iter().map(|name| points(name).only("detector", method.name())).collect();
    chart
        .with(points("truth").colour(BLACK))
        .note("Each point is one frame's estimate. The plots have different scales.")
}
