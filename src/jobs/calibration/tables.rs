//! The CSV tables of a calibration.

use super::findings::Findings;
use crate::math::stats::quantile;
use crate::report::table::Cell;
use crate::report::{Rounded, Run};
use crate::vision::calibration::Calibration;
use crate::vision::calibration::trust::tilts;
use anyhow::Result;

/// How long a typical residual and the longest are drawn, as fractions of the picture's width.
const TYPICAL_STROKE: f64 = 0.012;
const MAX_STROKE: f64 = 0.1;

pub fn write(run: &Run, findings: &Findings) -> Result<()> {
    let calibration = &findings.calibration;
    views(run, calibration, findings.square)?;
    skipped(run, calibration)?;
    corners(run, calibration)?;
    grid(run, calibration)?;
    parameters(run, findings)?;
    models(run, calibration)
}

/// How many times longer than life the residuals are drawn, to one significant digit.
pub fn magnification(calibration: &Calibration) -> f64 {
    let wanted = TYPICAL_STROKE * f64::from(calibration.camera().width) / calibration.solution.chosen.rms_px.max(1e-3);
    let power = 10f64.powf(wanted.log10().floor());
    ((wanted / power).round() * power).max(1.0)
}

fn views(run: &Run, calibration: &Calibration, square: Option<f64>) -> Result<()> {
    let columns = ["view", "file", "corners", "outliers", "rms_px", "held_out_rms_px", "tilt_deg", "distance", "note"];
    let mut table = run.table("views.csv", &columns)?;
    let chosen = &calibration.solution.chosen;
    let tilts = tilts(&chosen.fit);
    let outliers = calibration.outliers_by_view();
    for (index, (entry, view)) in calibration.screened.used().enumerate() {
        let distance_in_squares = chosen.fit.poses[index].translation.vector.norm();
        let notes: Vec<String> = entry.notes.iter().map(ToString::to_string).collect();
        table.row(&[
            &index,
            &entry.name,
            &view.len(),
            &outliers[index],
            &Rounded(chosen.fit.rms_error(index, view), 4),
            &Rounded(chosen.held_out_by_view[index], 4),
            &Rounded(tilts[index].to_degrees(), 1),
            &square.map(|square| Rounded(square * distance_in_squares, 4)),
            &notes.join("; "),
        ])?;
    }
    table.finish()
}

fn skipped(run: &Run, calibration: &Calibration) -> Result<()> {
    let mut table = run.table("skipped.csv", &["file", "reason"])?;
    for entry in &calibration.screened.entries {
        if let Err(reason) = &entry.view {
            table.row(&[&entry.name, &reason.to_string()])?;
        }
    }
    table.finish()
}

fn corners(run: &Run, calibration: &Calibration) -> Result<()> {
    let columns =
        ["view", "outlier", "column", "row", "x_px", "y_px", "error_x_px", "error_y_px", "drawn_x_px", "drawn_y_px"];
    let mut table = run.table("corners.csv", &columns)?;
    let magnification = magnification(calibration);
    let longest_px = MAX_STROKE * f64::from(calibration.camera().width);
    for (index, (_, view)) in calibration.screened.used().enumerate() {
        for (corner, error) in view.iter().zip(calibration.solution.chosen.fit.residuals(index, view)) {
            let is_outlier = error.norm() > calibration.solution.outlier_px;
            let stroke_end = corner.pixel + (error * magnification).cap_magnitude(longest_px);
            table.row(&[
                &index,
                &is_outlier,
                &Rounded(corner.position.x, 4),
                &Rounded(corner.position.y, 4),
                &Rounded(corner.pixel.x, 4),
                &Rounded(corner.pixel.y, 4),
                &Rounded(error.x, 4),
                &Rounded(error.y, 4),
                &Rounded(stroke_end.x, 4),
                &Rounded(stroke_end.y, 4),
            ])?;
        }
    }
    table.finish()
}

fn grid(run: &Run, calibration: &Calibration) -> Result<()> {
    let mut table = run.table("grid.csv", &["x_px", "y_px", "views", "uncertainty_px", "drawn_uncertainty_px"])?;
    // The map's colours stop short of the worst tenth, so that wild corners do not hide the rest.
    let max_drawn_px = quantile(&calibration.projection_deviations(), 0.9).unwrap_or(0.0);
    for cell in &calibration.coverage.cells {
        let deviation = calibration.solution.uncertainty.of_projection(cell.centre);
        table.row(&[
            &Rounded(cell.centre.x, 2),
            &Rounded(cell.centre.y, 2),
            &cell.views,
            &deviation.map(|px| Rounded(px, 4)),
            &deviation.map(|px| Rounded(px.min(max_drawn_px), 4)),
        ])?;
    }
    table.finish()
}

fn parameters(run: &Run, findings: &Findings) -> Result<()> {
    let mut columns = vec!["parameter", "value", "standard_deviation"];
    if findings.true_camera.is_some() {
        columns.push("true_value");
    }
    let mut table = run.table("parameters.csv", &columns)?;
    for parameter in findings.parameters() {
        let cells: [&dyn Cell; 4] =
            [&parameter.name, &Rounded(parameter.value, 6), &Rounded(parameter.deviation, 6), &parameter.truth];
        table.row(&cells[..columns.len()])?;
    }
    table.finish()
}

fn models(run: &Run, calibration: &Calibration) -> Result<()> {
    let columns = ["model", "coefficients", "board_shape", "rms_px", "held_out_rms_px", "folds_in_picture", "chosen"];
    let mut table = run.table("models.csv", &columns)?;
    for candidate in &calibration.solution.candidates {
        table.row(&[
            &candidate.fit.camera.model.ros_name(),
            &candidate.coefficients,
            &candidate.fit.surface.shape.name(),
            &Rounded(candidate.rms_px, 4),
            &Rounded(candidate.held_out_rms_px, 4),
            &candidate.folds,
            &(candidate.fit.camera == *calibration.camera()),
        ])?;
    }
    table.finish()
}
