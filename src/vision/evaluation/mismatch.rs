//! Patterns in the errors that point at the bench, and not at the detector.

use super::trial::Trial;
use crate::math::stats;
use crate::vision::markers::MarkerPose;

/// Distances that are typically off by a larger fraction than this come from a wrong size, lens or unit.
const MAX_SCALE_ERROR: f64 = 0.03;
/// Only true angles beyond these (rad) have a sign that can be relied on.
const CLEAR_YAW: f64 = 0.15;
const CLEAR_BEARING: f64 = 0.05;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Mismatch {
    /// Distances read this many times the truth.
    Scale(f64),
    YawSign,
    BearingSign,
}

/// How the refined detector's readings disagree with the truth throughout.
pub fn mismatches(trials: &[Trial]) -> Vec<Mismatch> {
    let compare = |figure: fn(MarkerPose, &Trial) -> Option<f64>| -> Vec<f64> {
        trials.iter().filter_map(|trial| figure(trial.outcomes.refined.pose?, trial)).collect()
    };
    let distance_ratios = compare(|pose, trial| Some(pose.distance() / trial.truth.distance?));
    let yaw_products = compare(|pose, trial| Some(pose.yaw() * trial.truth.yaw.filter(|yaw| yaw.abs() > CLEAR_YAW)?));
    let bearing_products = compare(|pose, trial| {
        Some(pose.bearing() * trial.truth.bearing.filter(|bearing| bearing.abs() > CLEAR_BEARING)?)
    });

    let mut found = Vec::new();
    if let Some(ratio) = stats::median(&distance_ratios).filter(|ratio| (ratio - 1.0).abs() > MAX_SCALE_ERROR) {
        found.push(Mismatch::Scale(ratio));
    }
    // Up to half of the yaws may be flipped by the planar ambiguity alone.
    if stats::quantile(&yaw_products, 0.75).is_some_and(|product| product < 0.0) {
        found.push(Mismatch::YawSign);
    }
    if stats::median(&bearing_products).is_some_and(|product| product < 0.0) {
        found.push(Mismatch::BearingSign);
    }
    found
}
