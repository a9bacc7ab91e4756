//! The report of a map.

use crate::jobs::backdrop::{bounds, colour_of, paint};
use crate::report::chart::{GREY, Mark, Style};
use crate::report::{Chart, Page, Rounded, Run, Series, Verdict};
use crate::robot::{Point, Pose};
use crate::slam::{Doubt, DoubtfulStretch, Mapped};
use anyhow::Result;

const MAX_PATH_POINTS: usize = 4000;
const MAX_SCAN_POINTS: usize = 12_000;
/// A robot that drove less, in metres, has mapped only what it saw from one spot.
const MIN_PATH: f64 = 0.3;

fn cause_and_cure(doubt: Doubt) -> [&'static str; 2] {
    match doubt {
        Doubt::Disagreement => [
            "its scans show walls where others show free floor",
            "Where walls are doubled, record again and drive on for a few metres after each return to a known place. Moved furniture and crowds look the same.",
        ],
        Doubt::Unmatched => [
            "its scans matched nothing before them",
            "Drive and turn more slowly there, and keep walls within the lidar's range.",
        ],
        Doubt::BareCorridor => [
            "nothing tells how far it drove along a bare corridor",
            "Record the odometry too, or stand a few boxes along bare walls.",
        ],
    }
}

fn verdict(mapped: &Mapped) -> Page {
    let size = bounds(&mapped.grid.layout);
    let size = size[1] - size[0];
    let what = format!("{:.1} m by {:.1} m, from {:.1} m of driving", size.x, size.y, mapped.path_length());
    let Some(first) = mapped.doubtful.first() else {
        let mut page = Page::new("Map", Verdict::Good, format!("The scans agree on this map: {what}."));
        if mapped.path_length() < MIN_PATH {
            page.advise(
                "The robot hardly moved, so this is the view from one spot; drive round the place for all of it.",
            );
        } else if mapped.closures.is_empty() {
            page.advise("No loop was closed, so a long way may bend a little unseen; end a drive where it began.");
        }
        page.advise("Pass this run's map.yaml to --map of localize, plan or sim.");
        return page;
    };
    let pose = mapped.path[*first.scans.start()];
    let others = if mapped.doubtful.len() > 1 {
        format!(", the first of {} such places", mapped.doubtful.len())
    } else {
        String::new()
    };
    let headline = format!(
        "Do not trust this map near x {:.1} m, y {:.1} m{others}: at {:.0} s {}.",
        pose.value.x,
        pose.value.y,
        pose.t.max(0.0),
        cause_and_cure(first.doubt)[0]
    );
    let mut page = Page::new("Map", Verdict::Caution, headline);
    for doubt in [Doubt::Disagreement, Doubt::Unmatched, Doubt::BareCorridor] {
        if mapped.doubtful.iter().any(|stretch| stretch.doubt == doubt) {
            page.advise(cause_and_cure(doubt)[1]);
        }
    }
    page
}

fn write_marks(mapped: &Mapped, run: &Run) -> Result<()> {
    let mut table = run.table("path.csv", &["kind", "x", "y"])?;
    let mut add = |kind: &str, position: Point| table.row(&[&kind, &Rounded(position.x, 3), &Rounded(position.y, 3)]);
    let stride = mapped.path.len().div_ceil(MAX_PATH_POINTS);
    let position_of = |scan: usize| mapped.path[scan].value.position();
    (0..mapped.path.len()).step_by(stride).try_for_each(|scan| add("path", position_of(scan)))?;
    mapped.odometry_path.iter().step_by(stride).try_for_each(|pose| add("odometry", pose.position()))?;
    mapped
        .doubtful
        .iter()
        .flat_map(|stretch| stretch.scans.clone().step_by(5 * stride))
        .try_for_each(|scan| add("doubtful", position_of(scan)))?;
    add("start", Point::zeros())?;
    let returns: usize = mapped.sequence.scans.iter().map(|scan| scan.ranges.len()).sum();
    let thinning = (returns as f64 / MAX_SCAN_POINTS as f64).sqrt().ceil() as usize;
    let mounting = mapped.mounting.pose();
    for (body, scan) in mapped.odometry_path.iter().zip(&mapped.sequence.scans).step_by(thinning.max(1)) {
        let lidar: Pose = body.compose(&mounting);
        scan.hits()
            .step_by(thinning.max(1))
            .try_for_each(|(_, position)| add("odometry scans", lidar.apply(position)))?;
    }
    table.finish()?;
    let mut table = run.table("closures.csv", &["t", "x", "y", "other_t", "other_x", "other_y"])?;
    for closure in &mapped.closures {
        let [a, b] = closure
            .map(|scan| mapped.path[scan])
            .map(|pose| [pose.t, pose.value.x, pose.value.y].map(|part| Rounded(part, 3)));
        table.row(&[&b[0], &b[1], &b[2], &a[0], &a[1], &a[2]])?;
    }
    table.finish()
}

fn write_doubts(mapped: &Mapped, run: &Run) -> Result<()> {
    let mut table = run.table("doubtful.csv", &["from", "to", "x", "y", "cause"])?;
    for DoubtfulStretch { doubt, scans } in &mapped.doubtful {
        let [first, last] = [scans.start(), scans.end()].map(|scan| mapped.path[*scan]);
        let [from, to, x, y] = [first.t, last.t, first.value.x, first.value.y].map(|part| Rounded(part, 1));
        table.row(&[&from, &to, &x, &y, &cause_and_cure(*doubt)[0]])?;
    }
    table.finish()
}

/// A plot with the map behind it.
pub fn map_chart(mapped: &Mapped, title: &str, run: &Run) -> Result<Chart> {
    let grid = &mapped.grid;
    let backdrop = paint(run, "map.png", &grid.layout, bounds(&grid.layout), |index| colour_of(grid.cells[index]))?;
    let mut chart = Chart::plan_view("map", title);
    chart.x.range = Some(backdrop.x);
    chart.y.range = Some(backdrop.y);
    chart.backdrop = Some(backdrop);
    Ok(chart)
}

pub fn page(mapped: &Mapped, run: &Run) -> Result<Page> {
    let mut page = verdict(mapped);
    page.fact("scans", mapped.path.len());
    page.fact("duration (s)", format!("{:.1}", mapped.duration()));
    page.fact("loop closures", mapped.closures.len());
    write_marks(mapped, run)?;
    let marks = |style, label: &str, kind: &str| Series::new(style, label, "path.csv", "x", "y").only("kind", kind);
    let chart = map_chart(mapped, "The map, with the robot's path", run)?
        .with(marks(Style::Path, "path", "path").colour(0))
        .with(
            Series::new(Style::Segments, "loop closures", "closures.csv", "x", "y")
                .extra(&["other_x", "other_y"])
                .colour(2),
        )
        .with(marks(Style::Points, "start", "start").colour(3))
        .with(marks(Style::Points, "doubtful", "doubtful").colour(1).mark(Mark::Cross));
    page.chart(
        chart.note("White is free floor, black a wall, and grey was never seen. A wall that is doubled is an error."),
    );
    if !mapped.doubtful.is_empty() {
        write_doubts(mapped, run)?;
        page.table("Where not to trust it (s, m)", "doubtful.csv", 20);
    }
    if !mapped.odometry_path.is_empty() {
        let chart = Chart::plan_view("odometry", "The same drive by the odometry alone");
        page.chart(
            chart
                .with(marks(Style::Dots, "scans", "odometry scans").colour(GREY))
                .with(marks(Style::Path, "path", "odometry").colour(0)),
        );
    }
    Ok(page)
}
