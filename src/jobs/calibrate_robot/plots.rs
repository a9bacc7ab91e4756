//! The plots that show whether a calibration holds: the scans before and after, and the speeds.

use crate::estimate::deskew::DeskewedScan;
use crate::estimate::scan_match::ScanConstraint;
use crate::report::chart::{GREY, Style};
use crate::report::{Chart, Page, Rounded, Run, Series};
use crate::robot::trajectory::Trajectory;
use crate::robot::{Pose, Scan};
use crate::robot_calibration::{Learnt, deskew};
use anyhow::Result;
use std::ops::Range;

/// The scans of this many spans are laid out: few enough that odometry which is right does not drift.
const SPANS: usize = 16;
const MAX_POINTS: usize = 9000;
/// Farther returns would make the room small.
const FARTHEST: f64 = 6.0;

/// The times of the stretch with the most driving and turning.
fn busiest(learnt: &Learnt) -> Range<f64> {
    let constraints: Vec<_> = learnt.findings.sensors.motion.span_constraints().collect();
    let activity = |run: &&[&ScanConstraint]| {
        let turned: f64 = run.iter().map(|constraint| constraint.step.yaw.abs()).sum();
        turned * run.iter().map(|constraint| constraint.step.position().norm()).sum::<f64>()
    };
    let busiest =
        constraints.windows(SPANS.min(constraints.len()).max(1)).max_by(|a, b| activity(a).total_cmp(&activity(b)));
    busiest.map_or(0.0..0.0, |run| run[0].from..run[run.len() - 1].to)
}

/// The lidar's path as the old settings would have it, if anything but the scans tells of it.
fn stated_path(learnt: &Learnt) -> Option<Trajectory> {
    let Learnt { readings, stated, .. } = learnt;
    let body = if readings.odometry.is_empty() {
        readings.commanded()
    } else {
        readings.odometry.with_steps(|step, _, _| stated.odometry.correct(&step))
    };
    (!body.is_empty()).then(|| body.later_by(stated.scan.delay).carrying(&readings.stated_mounting.pose()))
}

pub fn add_scans(page: &mut Page, learnt: &Learnt, run: &Run) -> Result<()> {
    let Learnt { readings, findings, .. } = learnt;
    let sensors = &findings.sensors;
    let times = busiest(learnt);
    let scans: Vec<&Scan> = readings.scans.iter().filter(|scan| times.contains(&scan.t)).collect();
    let stride = scans.iter().map(|scan| scan.ranges.len()).sum::<usize>().div_ceil(MAX_POINTS).max(1);
    let mut table = run.table("scans.csv", &["settings", "x", "y"])?;
    let mut lay_out = |name: &str, path: &Trajectory, mounting: &Pose, prepare: &dyn Fn(&Scan) -> DeskewedScan| {
        let start = path.at(times.start).compose(&mounting.inverse());
        for (index, scan) in scans.iter().enumerate() {
            let pose = start.relative(&path.at(scan.t));
            for hit in prepare(scan).hits.iter().skip(index % stride).step_by(stride).filter(|hit| hit.range < FARTHEST)
            {
                let position = pose.apply(hit.position);
                table.row(&[&name, &Rounded(position.x, 3), &Rounded(position.y, 3)])?;
            }
        }
        let dots = Series::new(Style::Dots, "", "scans.csv", "x", "y").only("settings", name);
        let title = format!("Scans from {:.0} s to {:.0} s, {name} calibration", times.start.max(0.0), times.end);
        anyhow::Ok(Chart::plan_view(name, title).with(dots.colour(usize::from(name == "before"))))
    };
    if let Some(path) = stated_path(learnt) {
        let stated = readings.stated_mounting;
        let as_stated = |scan: &Scan| DeskewedScan::instant(&stated.flip(scan.clone()));
        let source = if readings.odometry.is_empty() { "commands" } else { "odometry" };
        page.chart(
            lay_out("before", &path, &stated.pose(), &as_stated)?
                .note(format!("Placed by the {source}, with the old settings.")),
        );
    }
    let guide = sensors.guide(readings);
    let as_found = |scan: &Scan| deskew(&sensors.upright(scan.clone()), &guide, sensors.sweep.time);
    let note = match sensors.wheels {
        Some(_) => "Placed by the corrected odometry and gyro alone. Thin walls mean that the calibration holds.",
        None => "Placed by matching each scan to the next, as there is no odometry.",
    };
    page.chart(lay_out("after", &guide, &sensors.mounting.pose(), &as_found)?.note(note));
    table.finish()
}

pub fn add_speeds(page: &mut Page, learnt: &Learnt, run: &Run) -> Result<()> {
    /// A longer silence, in seconds, breaks the lines.
    const GAP: f64 = 0.5;
    let Some(motors) = &learnt.findings.motors else { return Ok(()) };
    let columns = ["t", "commanded_v", "predicted_v", "measured_v", "commanded_w", "predicted_w", "measured_w"];
    let mut table = run.table("speeds.csv", &columns)?;
    let mut last = f64::MAX;
    for (sample, predicted) in motors.samples.iter().zip(&motors.predicted) {
        if sample.from - std::mem::replace(&mut last, sample.to) > GAP {
            table.row(&[&Rounded(sample.from, 3), &"", &"", &"", &"", &"", &""])?;
        }
        let twists = [sample.commanded, *predicted, sample.measured];
        let [v, w] = [twists.map(|twist| Rounded(twist.linear, 4)), twists.map(|twist| Rounded(twist.angular, 4))];
        table.row(&[&Rounded((sample.from + sample.to) / 2.0, 3), &v[0], &v[1], &v[2], &w[0], &w[1], &w[2]])?;
    }
    table.finish()?;
    for (name, title, unit, part) in [("speed", "Speed", "m/s", "v"), ("turn_rate", "Turn rate", "rad/s", "w")] {
        let line = |kind: &str| Series::line(kind, "speeds.csv", "t", &format!("{kind}_{part}"));
        let chart = Chart::new(name, title, "time (s)", &format!("{} ({unit})", title.to_lowercase()));
        page.chart(
            chart
                .with(line("commanded").colour(GREY))
                .with(line("measured").colour(0))
                .with(line("predicted").colour(1).dashed()),
        );
    }
    Ok(())
}
