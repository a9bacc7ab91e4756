//! Markers and layouts as `detect` stores them: rows of its tables, and entries of its summary.

use crate::frames::Frame;
use crate::report::{Rounded, Run, TableWriter};
use crate::vision::markers::{Detections, LayoutPose, Marker, MarkerPose, yaw_of};
use anyhow::Result;
use serde_json::{Value, json};

const MARKER_COLUMNS: [&str; 21] = [
    "frame",
    "file",
    "t",
    "id",
    "distance",
    "distance_sd",
    "yaw_deg",
    "yaw_sd_deg",
    "bearing_deg",
    "mirror_yaw_deg",
    "fitted",
    "smear_px",
    "x0_px",
    "y0_px",
    "x1_px",
    "y1_px",
    "x2_px",
    "y2_px",
    "x3_px",
    "y3_px",
    "in_layout",
];
const LAYOUT_COLUMNS: [&str; 10] = [
    "frame",
    "file",
    "markers",
    "distance",
    "yaw_deg",
    "bearing_deg",
    "mirror_yaw_deg",
    "camera_x",
    "camera_y",
    "camera_z",
];

/// `markers.csv` and, with a layout, `layout.csv`.
pub struct Tables {
    markers: TableWriter,
    layout: Option<TableWriter>,
}

impl Tables {
    pub fn create(run: &Run, with_layout: bool) -> Result<Self> {
        Ok(Self {
            markers: run.table("markers.csv", &MARKER_COLUMNS)?,
            layout: with_layout.then(|| run.table("layout.csv", &LAYOUT_COLUMNS)).transpose()?,
        })
    }

    pub fn add(&mut self, number: usize, frame: &Frame, found: &Detections) -> Result<()> {
        for marker in &found.markers {
            let pose = marker.pose;
            let error = pose.and_then(|pose| pose.uncertainty);
            let [[x0, y0], [x1, y1], [x2, y2], [x3, y3]] =
                marker.corners.map(|corner| [Rounded(corner.x, 3), Rounded(corner.y, 3)]);
            self.markers.row(&[
                &number,
                &frame.name,
                &frame.time,
                &marker.id,
                &pose.map(|pose| Rounded(pose.distance(), 6)),
                &error.map(|error| Rounded(error.distance(), 6)),
                &pose.map(|pose| Rounded(pose.yaw().to_degrees(), 3)),
                &error.map(|error| Rounded(error.yaw().to_degrees(), 3)),
                &pose.map(|pose| Rounded(pose.bearing().to_degrees(), 3)),
                &pose.as_ref().and_then(mirror_yaw_deg),
                &marker.fitted,
                &Rounded(marker.smear_px, 1),
                &x0,
                &y0,
                &x1,
                &y1,
                &x2,
                &y2,
                &x3,
                &y3,
                &found.layout.as_ref().map(|layout| layout.ids.contains(&marker.id)),
            ])?;
        }
        if let (Some(table), Some(LayoutPose { pose, ids, .. })) = (&mut self.layout, &found.layout) {
            let camera = pose.camera_from_marker.inverse().translation;
            table.row(&[
                &number,
                &frame.name,
                &ids.len(),
                &pose.distance(),
                &pose.yaw().to_degrees(),
                &pose.bearing().to_degrees(),
                &mirror_yaw_deg(pose),
                &camera.x,
                &camera.y,
                &camera.z,
            ])?;
        }
        Ok(())
    }

    pub fn finish(self) -> Result<()> {
        self.markers.finish()?;
        self.layout.map_or(Ok(()), TableWriter::finish)
    }
}

fn mirror_yaw_deg(pose: &MarkerPose) -> Option<f64> {
    pose.mirror.map(|mirror| yaw_of(&mirror).to_degrees())
}

/// Such as `0.5070 ± 0.0051 m, yaw 3.10 ± 0.20°`.
pub fn pose_text(pose: &MarkerPose) -> String {
    let distance = pose.distance();
    let distance_sd = pose.uncertainty.map(|error| format!(" ± {:.4}", error.distance())).unwrap_or_default();
    let yaw = pose.yaw().to_degrees();
    let yaw_sd = pose.uncertainty.map(|error| format!(" ± {:.2}", error.yaw().to_degrees())).unwrap_or_default();
    let mirror = mirror_yaw_deg(pose).map(|yaw| format!(", or its mirror at {yaw:.1}°")).unwrap_or_default();
    format!("{distance:.4}{distance_sd} m, yaw {yaw:.2}{yaw_sd}°{mirror}")
}

pub fn marker_json(marker: &Marker) -> Value {
    let corners = marker.corners.map(|corner| [corner.x, corner.y]);
    let fields = json!({"id": marker.id, "corners": corners, "fitted": marker.fitted, "smear_px": marker.smear_px, "no_pose": marker.no_pose});
    with_pose(fields, marker.pose)
}

pub fn layout_json(layout: &LayoutPose) -> Value {
    let camera = layout.pose.camera_from_marker.inverse().translation.vector;
    let fields =
        json!({"ids": layout.ids, "misplaced_ids": layout.misplaced_ids, "camera_position": camera.as_slice()});
    with_pose(fields, Some(layout.pose))
}

fn with_pose(mut fields: Value, pose: Option<MarkerPose>) -> Value {
    fields["distance"] = json!(pose.map(|pose| pose.distance()));
    fields["yaw_deg"] = json!(pose.map(|pose| pose.yaw().to_degrees()));
    let Some(pose) = pose else { return fields };
    let uncertainty = pose.uncertainty.map(|error| {
        json!({
            "distance": error.distance(),
            "distance_from_pixels": error.distance_from_pixels,
            "distance_from_shape": error.distance_from_shape,
            "distance_from_size": error.distance_from_size,
            "distance_from_focal_length": error.distance_from_focal_length,
            "yaw_deg": error.yaw().to_degrees(),
            "yaw_from_pixels_deg": error.yaw_from_pixels.to_degrees(),
            "yaw_from_shape_deg": error.yaw_from_shape.to_degrees(),
            "yaw_from_focal_length_deg": error.yaw_from_focal_length.to_degrees(),
        })
    });
    fields["bearing_deg"] = json!(pose.bearing().to_degrees());
    fields["position"] = json!(pose.camera_from_marker.translation.vector.as_slice());
    fields["rotation_vector"] = json!(pose.camera_from_marker.rotation.scaled_axis().as_slice());
    fields["uncertainty"] = json!(uncertainty);
    fields["ambiguous"] = json!(pose.is_ambiguous());
    fields["mirror_settled"] = json!(pose.is_settled_by_earlier);
    fields["mirror_yaw_deg"] = json!(mirror_yaw_deg(&pose));
    fields
}
