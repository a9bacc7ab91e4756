//! The plot of the first trial's true path through its world.

use super::scenarios::Kind;
use crate::report::chart::{BLACK, GREY, Mark, Style};
use crate::report::{Chart, Page, Rounded, Run, Series};
use crate::robot::Point;
use crate::sim::batch::Batch;
use crate::sim::world::{Disc, Segment, World};
use anyhow::Result;
use std::f64::consts::TAU;

pub fn add_to_report(batches: &[Batch], kind: &Kind, run: &Run, page: &mut Page) -> Result<()> {
    let mut table = run.table("path.csv", &["variant", "x", "y"])?;
    for batch in batches {
        for point in &batch.records[0].path {
            table.row(&[&batch.name, &Rounded(point.x, 3), &Rounded(point.y, 3)])?;
        }
    }
    let world = &batches[0].world;
    let first = &batches[0].records[0];
    write_segments(run, "walls.csv", world.walls.segments.iter().copied())?;
    write_segments(run, "obstacles.csv", world.discs.iter().flat_map(rim))?;
    write_positions(run, world, first.path.first().copied())?;
    let obstacles = match kind {
        Kind::Water { .. } => segments("", "obstacles.csv").colour(GREY),
        _ => segments("unmapped obstacles and people, at the end", "obstacles.csv").colour(4),
    };
    let positions = || Series::new(Style::Points, "{}", "places.csv", "x", "y");
    let chart = Chart::plan_view("path", format!("True path of the trial with seed {}", first.seed))
        .with(segments("walls", "walls.csv").colour(GREY))
        .with(obstacles)
        .with(Series::new(Style::Path, "{}", "path.csv", "x", "y").group_by("variant"))
        .with(positions().group_by("name"))
        .with(positions().only("name", "plant").group_by("id").mark(Mark::Label).colour(BLACK));
    if matches!(kind, Kind::Dock { .. }) {
        page.chart(around_the_dock(&chart, world, &first.path));
    }
    page.chart(chart);
    table.finish()
}

/// The same plot, cut to the dock and the end of the path.
fn around_the_dock(whole: &Chart, world: &World, path: &[Point]) -> Chart {
    /// In metres.
    const APPROACH: f64 = 1.5;
    const MARGIN: f64 = 0.25;
    let dock = world.landmarks.first().map(|landmark| landmark.position).or(path.last().copied()).unwrap_or_default();
    let near = || path.iter().filter(|position| (*position - dock).norm() < APPROACH);
    let low = near().fold(dock, |low, position| low.inf(position)).add_scalar(-MARGIN);
    let high = near().fold(dock, |high, position| high.sup(position)).add_scalar(MARGIN);
    let mut chart =
        Chart { name: "approach".to_owned(), title: "The approach to the dock".to_owned(), ..whole.clone() };
    chart.x.range = Some([low.x, high.x]);
    chart.y.range = Some([low.y, high.y]);
    chart
}

/// The series of a table that [`write_segments`] wrote.
pub fn segments(label: &str, table: &str) -> Series {
    Series::new(Style::Segments, label, table, "x", "y").extra(&["to_x", "to_y"])
}

pub fn write_segments(run: &Run, name: &str, segments: impl IntoIterator<Item = Segment>) -> Result<()> {
    let mut table = run.table(name, &["x", "y", "to_x", "to_y"])?;
    for [from, to] in segments {
        table.row(&[&Rounded(from.x, 3), &Rounded(from.y, 3), &Rounded(to.x, 3), &Rounded(to.y, 3)])?;
    }
    table.finish()
}

fn rim(disc: &Disc) -> impl Iterator<Item = Segment> {
    let corner = |step: u8| {
        let (sin, cos) = (f64::from(step) * TAU / 16.0).sin_cos();
        disc.centre + Point::new(cos, sin) * disc.radius
    };
    (0..16).map(move |step| [corner(step), corner(step + 1)])
}

fn write_positions(run: &Run, world: &World, start: Option<Point>) -> Result<()> {
    let mut table = run.table("places.csv", &["name", "x", "y", "id"])?;
    let landmarks = world.landmarks.iter().map(|landmark| (landmark.name, landmark.position, landmark.id));
    let markers = world
        .markers
        .iter()
        .map(|marker| ("marker", marker.world_from_marker.translation.vector.xy(), Some(marker.id)));
    for (name, position, id) in start.map(|start| ("start", start, None)).into_iter().chain(landmarks).chain(markers) {
        table.row(&[&name, &Rounded(position.x, 3), &Rounded(position.y, 3), &id])?;
    }
    table.finish()
}
