//! The report of a localisation.

use super::track::Totals;
use crate::estimate::localize::{Candidate, Doubt, Finding, Localizer};
use crate::jobs::backdrop::{bounds, colour_of, paint};
use crate::report::chart::{BLACK, Style};
use crate::report::{Chart, Page, Run, Series, Verdict};
use crate::robot::{Point, Pose};
use anyhow::Result;

/// The close view shows this many metres around the path.
const SURROUND: f64 = 3.0;

fn as_flag(pose: Pose) -> String {
    format!("{:.3},{:.3},{:.3}", pose.x, pose.y, pose.yaw)
}

fn verdict(finding: Finding, pose: Pose) -> Page {
    const WRONG_MAP: &str = "Check that this is the map of that place, its resolution, and the lidar's mounting (lidar.yaw, lidar.upside_down).";
    let page = |verdict, headline: String, advice: &str| {
        let mut page = Page::new("Localisation", verdict, headline);
        page.advise(advice);
        page
    };
    let unconverged = |verdict, cause: &str, advice| page(verdict, format!("Not converged: {cause}."), advice);
    match finding {
        Finding::Converged => page(
            Verdict::Good,
            format!(
                "Converged: the robot ends at x {:.3} m, y {:.3} m, heading {:.1}°.",
                pose.x,
                pose.y,
                pose.yaw.to_degrees()
            ),
            "Check in the plot that the scans lie on the walls; evo reads trajectory.tum.",
        ),
        Finding::Lost => unconverged(Verdict::Bad, "the last scans fit the map nowhere", WRONG_MAP),
        Finding::Doubtful(Doubt::PoorFit) => {
            unconverged(Verdict::Bad, "the scans fit even the best place poorly", WRONG_MAP)
        }
        Finding::Doubtful(Doubt::Mounting) => {
            unconverged(Verdict::Bad, "the lidar is not mounted as stated", "Localise again with the right mounting.")
        }
        Finding::Doubtful(Doubt::Jumping) => {
            unconverged(Verdict::Bad, "the estimate keeps jumping from place to place", WRONG_MAP)
        }
        Finding::Ambiguous(count) => unconverged(
            Verdict::Caution,
            &format!("the scans fit at least {count} places"),
            "Give a rough --start, or record a drive past something that tells these places apart.",
        ),
        Finding::Unconstrained => unconverged(
            Verdict::Caution,
            "the scans do not pin the robot to one place",
            "Give a rough --start, or record a drive that ends in sight of a corner.",
        ),
    }
}

fn map_chart(name: &str, title: &str, view: [Point; 2], localizer: &Localizer, run: &Run) -> Result<Chart> {
    let grid = &localizer.grid;
    let backdrop = paint(run, &format!("{name}.png"), &grid.layout, view, |index| colour_of(grid.cells[index]))?;
    let dots =
        |kind: &str, colour| Series::new(Style::Dots, kind, "points.csv", "x", "y").only("kind", kind).colour(colour);
    let path = |label: &str, certainty: &str| {
        Series::new(Style::Path, label, "path.csv", "x", "y").only("certainty", certainty)
    };
    let ends = if localizer.candidates.len() > 1 { "candidates" } else { "last pose" };
    let mut chart = Chart::plan_view(name, title)
        .with(dots("scans", 5))
        .with(dots("last scan", 1))
        .with(dots("particles", 4))
        .with(path("path", "sure").colour(2))
        .with(path("not yet sure", "unsure").colour(3).dashed())
        .with(Series::new(Style::Segments, "", "candidates.csv", "x", "y").extra(&["ahead_x", "ahead_y"]).colour(BLACK))
        .with(Series::new(Style::Points, ends, "candidates.csv", "x", "y").colour(BLACK));
    chart.x.range = Some(backdrop.x);
    chart.y.range = Some(backdrop.y);
    chart.backdrop = Some(backdrop);
    Ok(chart)
}

pub fn page(localizer: &Localizer, best: &Candidate, finding: Finding, totals: &Totals, run: &Run) -> Result<Page> {
    let mut page = verdict(finding, best.pose());
    page.fact("scans", totals.scans);
    page.fact("returns on walls at the end", format!("{:.0}%", 100.0 * best.fit.on_walls));
    totals.converged_at.iter().for_each(|t| page.fact("converged at (s)", format!("{:.1}", t.max(0.0))));
    page.blocks.extend(totals.player.clone());
    let whole = bounds(&localizer.grid.layout);
    page.chart(map_chart("map", "Path and scans on the map", whole, localizer, run)?);
    let close = totals.bounds.map_or(whole, |[low, high]| {
        [-1.0, 1.0].map(|side| ((low + high) / 2.0).add_scalar(side * ((high - low).max() / 2.0 + SURROUND)))
    });
    if (close[1] - close[0]).max() < 0.6 * (whole[1] - whole[0]).max() {
        page.chart(map_chart("close", "Around the path", close, localizer, run)?);
    }
    if localizer.candidates.len() > 1 {
        for (rank, candidate) in (1..=4).zip(&localizer.candidates) {
            page.fact(format!("candidate {rank} (x,y,yaw)"), as_flag(candidate.pose()));
        }
        page.table("Candidates, the likeliest first", "candidates.csv", 20);
    }
    let line = |label: &str, column: &str| Series::line(label, "trajectory.csv", "t", column);
    let uncertainty = Chart::new("uncertainty", "Uncertainty of the likeliest pose", "time (s)", "standard deviation")
        .with(line("position (m)", "place_deviation"))
        .with(line("heading (rad)", "yaw_deviation"));
    page.chart(uncertainty.note("These take the map as true, so its own errors come on top."));
    let fit =
        Chart::new("fit", "How well the scans fit", "time (s)", "fraction").with(line("on walls", "share_on_walls"));
    page.chart(fit.with(line("score", "score")));
    let mut counts = Chart::new("particles", "Candidates and particles", "time (s)", "count");
    counts.y.logarithmic = true;
    page.chart(counts.with(line("candidate poses", "candidates")).with(line("particles", "particles")));
    Ok(page)
}
