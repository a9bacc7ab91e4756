//! Reasons not to trust a calibration that a low reprojection error does not show, each with its cure.

use super::board::BoardSize;
use super::corner::View;
use super::coverage::Coverage;
use super::solve::{Fit, Solution};
use super::variety::{self, Outline};
use crate::config::TrustLimits;
use crate::vision::camera::Camera;
use nalgebra::Vector3;
use serde::Serialize;

const TILT_ADVICE: &str = "Add photos with the board tilted by 30° to 45°: to the left, to the right, up and down.";
/// With boards this far apart in tilt, more tilt adds little.
const AMPLE_TILT_SPREAD_DEG: f64 = 40.0;

/// Scripts rely on these names.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Check {
    FewViews,
    HeadOn,
    Coverage,
    Centre,
    Fold,
    FocalLength,
    Error,
}

#[derive(Debug, Clone, Serialize)]
pub struct Doubt {
    pub check: Check,
    pub finding: String,
    pub advice: String,
}

impl Doubt {
    fn new(check: Check, finding: impl Into<String>, advice: impl Into<String>) -> Self {
        Self { check, finding: finding.into(), advice: advice.into() }
    }
}

/// The angle between each view's board and the plane of the picture.
pub fn tilts(fit: &Fit) -> Vec<f64> {
    fit.poses.iter().map(|pose| (pose.rotation * Vector3::z()).z.abs().min(1.0).acos()).collect()
}

/// The largest angle between two boards. Parallel boards say nothing of the focal length, however they are tilted.
fn tilt_spread(fit: &Fit) -> f64 {
    let normals: Vec<Vector3<f64>> = fit.poses.iter().map(|pose| pose.rotation * Vector3::z()).collect();
    normals.iter().flat_map(|a| normals.iter().map(|b| a.angle(b))).fold(0.0, f64::max)
}

/// Says to tilt the board further, if that would help.
pub fn tilt_advice(fit: &Fit) -> Option<String> {
    (tilt_spread(fit) < AMPLE_TILT_SPREAD_DEG.to_radians()).then(|| TILT_ADVICE.to_owned())
}

/// What to photograph to fill the gaps, if there are any.
pub fn coverage_advice(coverage: &Coverage) -> Option<String> {
    let gaps = coverage.gaps();
    (!gaps.is_empty()).then(|| format!("Add photos with the board in these parts of the picture: {}.", gaps.join(", ")))
}

/// Everything that speaks against the calibration. `views` are those that it used.
pub fn doubts(
    solution: &Solution,
    views: &[View],
    size: BoardSize,
    coverage: &Coverage,
    limits: &TrustLimits,
) -> Vec<Doubt> {
    let fit = &solution.chosen.fit;
    let doubts = [
        few_views(views, size, &fit.camera, limits),
        head_on(fit, limits),
        low_coverage(coverage, limits),
        off_centre(&fit.camera, limits),
        folding(solution),
        uncertain_focal_length(solution, limits),
        large_error(solution, limits),
    ];
    doubts.into_iter().flatten().collect()
}

fn few_views(views: &[View], size: BoardSize, camera: &Camera, limits: &TrustLimits) -> Option<Doubt> {
    let outlines = views.iter().filter_map(|view| Outline::of(view, size, [camera.width, camera.height]));
    let candidates: Vec<_> = outlines.map(|outline| variety::Candidate { outline, blur: 1.0 }).collect();
    let min = limits.least_views;
    let distinct = variety::pick(&candidates, min).len();
    let finding = format!("too few distinct views ({distinct})");
    let advice = format!("Take at least {min} photos, better 15 to 30, and move the board between them.");
    (distinct < min).then(|| Doubt::new(Check::FewViews, finding, advice))
}

fn head_on(fit: &Fit, limits: &TrustLimits) -> Option<Doubt> {
    let steepest = tilts(fit).into_iter().fold(0.0, f64::max);
    let spread = tilt_spread(fit);
    let finding = if steepest < limits.least_tilt {
        format!("all views are head-on (tilted {:.0}° at most)", steepest.to_degrees())
    } else {
        format!("all views face the same way (within {:.0}°)", spread.to_degrees())
    };
    (spread < limits.least_tilt).then(|| Doubt::new(Check::HeadOn, finding, TILT_ADVICE))
}

fn low_coverage(coverage: &Coverage, limits: &TrustLimits) -> Option<Doubt> {
    let finding = format!("the board covered only {:.0}% of the picture", 100.0 * coverage.fraction());
    let advice =
        coverage_advice(coverage).unwrap_or_else(|| "Add photos with the board closer to the camera.".to_owned());
    (coverage.fraction() < limits.least_coverage).then(|| Doubt::new(Check::Coverage, finding, advice))
}

fn off_centre(camera: &Camera, limits: &TrustLimits) -> Option<Doubt> {
    let offset = camera.centre_offset(camera.width, camera.height);
    let finding = format!("the centre ({:.0}, {:.0}) is far from the middle of the picture", camera.cx, camera.cy);
    let advice = "Use uncropped photos, and add steeply tilted views near all four edges, which fix the centre.";
    (offset > limits.most_centre_offset).then(|| Doubt::new(Check::Centre, finding, advice))
}

fn folding(solution: &Solution) -> Option<Doubt> {
    let advice =
        "Add photos with the board right in the picture's corners. For a wide lens, use --model auto or fisheye.";
    solution.chosen.folds.then(|| Doubt::new(Check::Fold, "the distortion folds back inside the picture", advice))
}

fn uncertain_focal_length(solution: &Solution, limits: &TrustLimits) -> Option<Doubt> {
    let fraction = solution.uncertainty.of_focal_length();
    let finding = if fraction < 1.0 {
        format!("the focal length is uncertain by {:.1}%", 100.0 * fraction)
    } else {
        "the views do not fix the focal length".to_owned()
    };
    let advice = "Add tilted views in which the board fills half the picture or more, with focus and zoom locked.";
    (fraction > limits.most_focal_deviation).then(|| Doubt::new(Check::FocalLength, finding, advice))
}

fn large_error(solution: &Solution, limits: &TrustLimits) -> Option<Doubt> {
    let camera = &solution.chosen.fit.camera;
    let diagonal_px = f64::from(camera.width).hypot(f64::from(camera.height));
    let error_px = solution.chosen.held_out_rms_px;
    let finding = format!("the reprojection error of held-out views is {error_px:.2} px");
    let advice = "Fix the board to something rigid, hold it still, lock the focus, and check --board and --model.";
    (error_px.is_finite() && error_px > limits.most_error * diagonal_px)
        .then(|| Doubt::new(Check::Error, finding, advice))
}
