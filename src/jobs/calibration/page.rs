//! What a calibration's report says.

use super::findings::Findings;
use super::tables::magnification;
use crate::math::stats::{median, quantile};
use crate::report::chart::Style;
use crate::report::{Chart, Page, Series, Verdict};
use crate::vision::calibration::Calibration;
use crate::vision::camera::Camera;

/// `undistortion_picture` is the file that shows a photo before and after.
pub fn page(findings: &Findings, undistortion_picture: Option<&str>) -> Page {
    let calibration = &findings.calibration;
    let screened = &calibration.screened;
    let mut page = if calibration.doubts.is_empty() {
        let error_px = calibration.solution.chosen.held_out_rms_px;
        let headline = format!("This calibration can be trusted; its error on held-out views is {error_px:.3} px.");
        Page::new("Camera calibration", Verdict::Good, headline)
    } else {
        let reasons: Vec<&str> = calibration.doubts.iter().map(|doubt| doubt.finding.as_str()).collect();
        Page::new("Camera calibration", Verdict::Bad, format!("Do not trust this calibration: {}.", reasons.join("; ")))
    };
    page.data_label = findings.data_label().map(str::to_owned);
    page.advice = findings.advice();
    add_facts(&mut page, findings);
    page.heading("Where the result holds");
    add_maps(&mut page, calibration);
    page.heading("Errors");
    add_errors(&mut page, calibration);
    if let Some(file) = undistortion_picture {
        page.heading("Undistortion");
        page.picture(file, "As taken (left) and undistorted (right). Straight edges should now be straight.");
    }
    page.heading("Details");
    page.table("Parameters", "parameters.csv", 12);
    page.table("Models tried", "models.csv", 12);
    page.table("Views used", "views.csv", 100);
    if screened.used().count() < screened.entries.len() {
        page.table("Pictures skipped", "skipped.csv", 40);
    }
    page
}

fn add_facts(page: &mut Page, findings: &Findings) {
    let calibration = &findings.calibration;
    let screened = &calibration.screened;
    let chosen = &calibration.solution.chosen;
    let camera = calibration.camera();
    let used = screened.used().count();
    let total = screened.entries.len();
    page.fact(
        "Views",
        format!("{used} of {total}, covering {:.0}% of the picture", 100.0 * calibration.coverage.fraction()),
    );
    let layout = findings.charuco_layout().map(|layout| format!(", {layout} layout")).unwrap_or_default();
    let sag = match findings.square {
        _ if chosen.fit.surface.heights.is_empty() => String::new(),
        Some(square) => format!(" by {:.2} mm", 1000.0 * square * calibration.board_sag()),
        None => format!(" by {:.1}% of a square", 100.0 * calibration.board_sag()),
    };
    page.fact("Board", format!("{}{layout}, {}{sag}", screened.size, chosen.fit.surface.shape.name()));
    page.fact("Camera", format!("{}x{}, {}", camera.width, camera.height, camera.model.ros_name()));
    for parameter in &findings.parameters()[..Camera::PINHOLE_PARAMETERS.len()] {
        let truth = parameter.truth.map(|truth| format!(" (true {truth:.2}, off by {:+.2})", parameter.value - truth));
        let deviation =
            if parameter.deviation.is_finite() { format!("{:.2}", parameter.deviation) } else { "?".to_owned() };
        page.fact(parameter.name, format!("{:.2} ± {deviation} px{}", parameter.value, truth.unwrap_or_default()));
    }
    if let Some(Camera { fx, fy, cx, cy, .. }) = findings.logged_camera {
        page.fact("In the log", format!("fx {fx:.2}, fy {fy:.2}, cx {cx:.2}, cy {cy:.2}"));
    }
    let held_out = if used > 1 { format!(", {:.3} px held out", chosen.held_out_rms_px) } else { String::new() };
    page.fact("RMS error", format!("{:.3} px{held_out}", chosen.rms_px));
    let outliers: usize = calibration.outliers_by_view().iter().sum();
    page.fact("Outliers", format!("{outliers} of {} corners", calibration.corner_count()));
    let deviations = calibration.projection_deviations();
    if let (Some(typical), Some(worst)) =
        (median(&deviations), quantile(&deviations, 1.0).filter(|worst| worst.is_finite()))
    {
        page.fact("Uncertainty", format!("{typical:.2} px typical, {worst:.2} px at worst"));
    }
}

/// A chart whose axes are the picture's.
fn over_picture(name: &str, title: &str, calibration: &Calibration) -> Chart {
    let mut chart = Chart { equal_scale: true, y_down: true, ..Chart::new(name, title, "x (px)", "y (px)") };
    let [width, height] = calibration.screened.frame;
    chart.x.range = Some([0.0, width.into()]);
    chart.y.range = Some([0.0, height.into()]);
    chart
}

fn add_maps(page: &mut Page, calibration: &Calibration) {
    let heat = |label: &str, column| Series::new(Style::Heat, label, "grid.csv", "x_px", "y_px").extra(&[column]);
    page.chart(
        over_picture("coverage", "Coverage of the picture", calibration)
            .with(heat("views", "views"))
            .with(Series::new(Style::Dots, "corners", "corners.csv", "x_px", "y_px").colour(1))
            .note("Where no view reaches, the distortion is extrapolated."),
    );
    page.chart(
        over_picture("uncertainty", "Projection uncertainty", calibration)
            .with(heat("standard deviation (px)", "drawn_uncertainty_px"))
            .note(
                "How far a distant point's pixel would move if you calibrated again. The worst tenth of the picture \
                 shares the top colour, and no ray reaches a blank cell.",
            ),
    );
}

fn add_errors(page: &mut Page, calibration: &Calibration) {
    let strokes = |label: &str, outlier: bool| {
        let series = Series::new(Style::Segments, label, "corners.csv", "x_px", "y_px");
        series.extra(&["drawn_x_px", "drawn_y_px"]).only("outlier", outlier).colour(outlier.into())
    };
    let title = format!("Residuals, drawn {} times as long", magnification(calibration));
    page.chart(
        over_picture("residuals", &title, calibration)
            .with(strokes("corners", false))
            .with(strokes(&format!("outliers (over {:.2} px)", calibration.solution.outlier_px), true))
            .note("Strokes should point every way. A swirl or a ring means that the model misses something."),
    );
    let bars = |label, column| Series::new(Style::Bars, label, "views.csv", "view", column);
    page.chart(
        Chart::new("view_errors", "Error of each view", "view (numbered as in the table of views)", "RMS error (px)")
            .with(bars("in the fit", "rms_px"))
            .with(bars("held out", "held_out_rms_px"))
            .note("A view that is much worse when held out is the only one to cover some part of the picture."),
    );
}
