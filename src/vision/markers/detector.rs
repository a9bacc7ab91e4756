//! From a picture to markers and their poses, by any method.

use super::dictionary::Dictionary;
use super::layout::Layout;
use super::marker::{Detections, LayoutPose, Marker, NoPose};
use super::method::{Method, PerMethod};
use super::pose::{self, Assumptions, MarkerPose, Member, Upright};
use super::refined::Refiner;
use super::square;
use crate::config::{Config, MarkerSettings};
use crate::math::arg_min;
use crate::vision::camera::{Camera, Roi};
use crate::vision::opencv::aruco::{self, Found, Refinement, Search};
use anyhow::Result;
use image::GrayImage;
use nalgebra::{Isometry3, Vector3};

/// The error of OpenCV's sub-pixel corners.
const SUB_PIXEL_ERROR_PX: f64 = 0.3;
/// How many of a layout's worst-fitting markers are tried as the misplaced one.
const MAX_SUSPECTS: usize = 6;

/// Cheap to clone, and safe to share between threads.
#[derive(Debug, Clone)]
pub struct Detector {
    pub method: Method,
    pub dictionary: Dictionary,
    pub camera: Option<Camera>,
    /// The side of a marker's black square, in metres.
    pub size: Option<f64>,
    /// Its markers have their own sizes.
    pub layout: Option<Layout>,
    /// With the way up in camera axes, the layout may only turn about it, as for a robot on a flat floor.
    pub up_in_camera: Option<Vector3<f64>>,
    settings: MarkerSettings,
    /// The longer side of the whole frame, when pictures are only a part of it.
    frame_side_px: Option<u32>,
    /// The camera's angular velocity in its own axes, in rad/s, by which a rolling shutter's shear is undone.
    pub turn_rate: Option<Vector3<f64>>,
}

impl Detector {
    /// A detector of ids and corners. [`Detector::measuring`] adds poses.
    pub fn new(config: &Config, method: Method, dictionary: Dictionary) -> Self {
        Self {
            method,
            dictionary,
            camera: None,
            size: None,
            layout: None,
            up_in_camera: None,
            settings: config.markers,
            frame_side_px: None,
            turn_rate: None,
        }
    }

    pub fn measuring(self, camera: Camera, size: f64) -> Self {
        Self { camera: Some(camera), size: Some(size), ..self }
    }

    pub fn using(&self, method: Method) -> Self {
        Self { method, ..self.clone() }
    }

    /// A detector for the region around one rendered sheet in this camera's frames. Corners are then in the region's pixels.
    pub fn within(&self, roi: Roi) -> Self {
        let frame_side_px = self.camera.as_ref().map(|camera| camera.width.max(camera.height));
        let camera = self.camera.as_ref().map(|camera| camera.cropped(roi));
        Self { camera, frame_side_px, ..self.clone() }
    }

    pub fn gives_poses(&self) -> bool {
        self.camera.is_some() && (self.size.is_some() || self.layout.is_some())
    }

    /// The markers in a picture, by id and then from left to right.
    pub fn detect(&self, picture: &GrayImage) -> Result<Vec<Marker>> {
        let frame_side_px = self.frame_side_px.unwrap_or(picture.width().max(picture.height()));
        let is_one_sheet = self.frame_side_px.is_some();
        let search = |refinement| self.dictionary.search(picture, Search { refinement, frame_side_px, is_one_sheet });
        let found = match self.method {
            Method::Opencv => search(Refinement::SubPixel)?,
            Method::OpencvApriltag => search(Refinement::AprilTag)?,
            Method::Refined if self.settings.opencv_candidates => search(Refinement::WholePixel)?,
            Method::Refined => Found::default(),
        };
        let camera = self.camera.as_ref();
        let mut markers = match self.method {
            Method::Opencv | Method::OpencvApriltag => {
                let marker = |(id, corners)| Marker::of_corners(id, corners, camera, SUB_PIXEL_ERROR_PX);
                found.markers.into_iter().map(marker).collect()
            }
            Method::Refined => {
                let refiner = Refiner { picture, camera, dictionary: &self.dictionary, settings: &self.settings };
                let markers = refiner.markers(found);
                if self.is_crowd_of_tiny(&markers) && !self.settings.opencv_candidates {
                    refiner.markers(search(Refinement::WholePixel)?)
                } else {
                    markers
                }
            }
        };
        for marker in &mut markers {
            self.undo_rolling_shutter(marker, picture.height());
            let pose = self.pose_of(marker)?;
            marker.pose = pose.ok();
            marker.no_pose = pose.err();
        }
        markers.sort_by(|a, b| a.id.cmp(&b.id).then(a.corners[0].x.total_cmp(&b.corners[0].x)));
        Ok(markers)
    }

    /// The markers in a picture, and the layout's pose.
    pub fn search(&self, picture: &GrayImage) -> Result<Detections> {
        let markers = self.detect(picture)?;
        Ok(Detections { layout: self.solve_layout(&markers), markers })
    }

    pub fn search_with_all(&self, picture: &GrayImage) -> Result<PerMethod<Detections>> {
        Ok(PerMethod {
            opencv: self.using(Method::Opencv).search(picture)?,
            opencv_apriltag: self.using(Method::OpencvApriltag).search(picture)?,
            refined: self.using(Method::Refined).search(picture)?,
        })
    }

    /// Our own outlines run together in such a crowd, and OpenCV's finer windows part some of them.
    fn is_crowd_of_tiny(&self, markers: &[Marker]) -> bool {
        const CROWD: usize = 4;
        const TINY_CELL_PX: f64 = 2.0;
        let tiny_px = TINY_CELL_PX * self.dictionary.cells() as f64;
        let tiny = markers.iter().filter(|marker| square::narrowest_width(&marker.corners) < tiny_px);
        !self.dictionary.has_wide_border() && tiny.count() >= CROWD
    }

    /// Each row is taken later than the one above it. Poses are those at the time of the middle row.
    fn undo_rolling_shutter(&self, marker: &mut Marker, height: u32) {
        let turn_rate = self.turn_rate.filter(|_| self.method == Method::Refined && self.settings.readout > 0.0);
        if let (Some(turn_rate), Some(measurement)) = (turn_rate, &mut marker.measurement) {
            let delay = |row: f64| (row / f64::from(height) - 0.5) * self.settings.readout;
            measurement.undo_turns(marker.corners.map(|corner| turn_rate * delay(corner.y)));
        }
    }

    fn assumptions(&self, upright: Option<Upright>) -> Assumptions {
        let MarkerSettings { size_error, focal_length_error, mirror_odds, .. } = self.settings;
        let MarkerSettings { corner_error_px, shape_error, flatness_error, .. } = self.settings;
        Assumptions {
            upright,
            size_error,
            focal_length_error,
            corner_error_px,
            shape_error,
            flatness_error,
            mirror_odds,
        }
    }

    fn pose_of(&self, marker: &Marker) -> Result<Result<MarkerPose, NoPose>> {
        let placed = self.layout.as_ref().and_then(|layout| layout.marker(marker.id));
        let size = placed.map(|placed| placed.size).or(self.size);
        let Some(camera) = &self.camera else { return Ok(Err(NoPose::NoCamera)) };
        let Some(size) = size else { return Ok(Err(NoPose::NoSize)) };
        let Some(measurement) = &marker.measurement else { return Ok(Err(NoPose::BeyondLensModel)) };
        let pose = match self.method {
            Method::Opencv | Method::OpencvApriltag => ippe_pose(marker, camera, size)?,
            Method::Refined => {
                let member = Member { id: marker.id, measurement, group_from_marker: Isometry3::identity(), size };
                pose::solve(&[member], &self.assumptions(None))
            }
        };
        Ok(pose.ok_or(NoPose::NoSolution))
    }

    /// The layout's pose from whichever of its markers were seen.
    fn solve_layout(&self, markers: &[Marker]) -> Option<LayoutPose> {
        let layout = self.layout.as_ref()?;
        let upright = self.up_in_camera.map(|in_camera| Upright { in_camera, in_group: layout.up });
        let assumptions = self.assumptions(upright);
        let mut members = Vec::new();
        for marker in markers {
            if let (Some(placed), Some(measurement)) = (layout.marker(marker.id), &marker.measurement) {
                let group_from_marker = placed.layout_from_marker;
                members.push(Member { id: marker.id, measurement, group_from_marker, size: placed.size });
            }
        }
        let mut misplaced_ids = Vec::new();
        loop {
            let pose = pose::solve(&members, &assumptions)?;
            let residuals = self.residuals(&members, &pose);
            if members.len() == 1 || residuals.iter().all(|residual| *residual < 1.0) {
                let ids = members.iter().map(|member| member.id).collect();
                return Some(LayoutPose { pose, ids, misplaced_ids });
            }
            let outlier = self.outlier_among(&members, &residuals, &assumptions)?;
            misplaced_ids.push(members.remove(outlier).id);
        }
    }

    /// How far each marker is from its position, in units of the tolerance.
    fn residuals(&self, members: &[Member], pose: &MarkerPose) -> Vec<f64> {
        let residual = |member: &Member| {
            let side_px = square::area(&member.measurement.corners).sqrt();
            let allowed_px = 1.0 + self.settings.layout_tolerance * side_px;
            member.max_residual_px(&pose.camera_from_marker) / allowed_px
        };
        members.iter().map(residual).collect()
    }

    /// A misplaced marker drags the pose along, so the outlier is the one without which the rest agree best.
    fn outlier_among(&self, members: &[Member], residuals: &[f64], assumptions: &Assumptions) -> Option<usize> {
        let worst_residual_without = |left_out: usize| {
            let rest = [&members[..left_out], &members[left_out + 1..]].concat();
            let Some(pose) = pose::solve(&rest, assumptions) else { return f64::INFINITY };
            self.residuals(&rest, &pose).into_iter().fold(0.0, f64::max)
        };
        let mut suspects: Vec<usize> = (0..members.len()).collect();
        suspects.sort_by(|a, b| residuals[*b].total_cmp(&residuals[*a]));
        suspects.truncate(MAX_SUSPECTS);
        arg_min(suspects, |suspect| worst_residual_without(*suspect))
    }
}

/// OpenCV's pose: infinitesimal plane-based pose estimation (IPPE; Collins and Bartoli 2014) on undistorted corners.
fn ippe_pose(marker: &Marker, camera: &Camera, size: f64) -> Result<Option<MarkerPose>> {
    let undistort = |corner| camera.unproject(corner).filter(|ray| ray.z > 0.0).map(|ray| ray.xy() / ray.z);
    let [Some(a), Some(b), Some(c), Some(d)] = marker.corners.map(undistort) else { return Ok(None) };
    let solved = aruco::square_pose(&[a, b, c, d], size)?;
    Ok(solved.map(|camera_from_marker| MarkerPose {
        camera_from_marker,
        mirror: None,
        is_settled_by_earlier: false,
        uncertainty: None,
    }))
}
