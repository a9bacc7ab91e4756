//! The fields of a calibration's `summary.json`.

use super::findings::Findings;
use crate::math::stats::{median, quantile};
use crate::vision::calibration::{BoardKind, Calibration, Parameter};
use serde_json::{Map, Value, json};

pub fn fields(findings: &Findings) -> Value {
    let calibration = &findings.calibration;
    let Calibration { screened, solution, .. } = calibration;
    let camera = calibration.camera();
    let chosen = &solution.chosen;
    let parameters = findings.parameters();
    let by_name = |figure: fn(&Parameter) -> Option<f64>| -> Map<String, Value> {
        parameters.iter().filter_map(|parameter| Some((parameter.name.to_owned(), json!(figure(parameter)?)))).collect()
    };
    let photos = screened.entries.iter().filter(|entry| !entry.streamed);
    let skipped = photos.filter_map(|entry| {
        let reason = entry.view.as_ref().err()?;
        Some(json!({ "file": entry.name, "reason": reason.to_string() }))
    });
    let flat = solution.candidates.iter().find(|other| other.is_flat_version_of(chosen));
    let deviations = calibration.projection_deviations();
    let markers = findings.board.as_ref().and_then(|board| board.markers.as_ref());
    json!({
        "data_label": findings.data_label(),
        "trusted": calibration.doubts.is_empty(),
        "doubts": calibration.doubts,
        "advice": findings.advice(),
        "views_total": screened.entries.len(),
        "views_used": screened.used().count(),
        "skipped": skipped.collect::<Vec<_>>(),
        "board": screened.size.to_string(),
        "charuco_layout": findings.charuco_layout(),
        "first_id": markers.map(|markers| markers.first_id),
        "marker_share": markers.filter(|_| screened.size.kind == BoardKind::Charuco).map(|markers| markers.side),
        "tag_spacing": (screened.size.kind == BoardKind::Aprilgrid).then_some(screened.size.tag_spacing),
        "board_aspect": calibration.board_aspect(),
        "square": findings.square,
        "board_shape": chosen.fit.surface.shape.name(),
        "board_sag": findings.square.map(|square| square * calibration.board_sag()),
        "corners": calibration.corner_count(),
        "outliers": calibration.outliers_by_view().iter().sum::<usize>(),
        "rms_px": chosen.rms_px,
        "held_out_rms_px": chosen.held_out_rms_px,
        "held_out_flat_board_rms_px": flat.map(|flat| flat.held_out_rms_px),
        "width": camera.width,
        "height": camera.height,
        "model": camera.model.ros_name(),
        "fx": camera.fx,
        "fy": camera.fy,
        "cx": camera.cx,
        "cy": camera.cy,
        "distortion": camera.coefficients(),
        "standard_deviations": by_name(|parameter| Some(parameter.deviation)),
        "median_projection_uncertainty_px": median(&deviations),
        "worst_projection_uncertainty_px": quantile(&deviations, 1.0),
        "coverage": calibration.coverage.fraction(),
        "truth": findings.true_camera.as_ref().map(|_| by_name(|parameter| parameter.truth)),
    })
}
