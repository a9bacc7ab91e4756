//! Scoring the marker detectors against a known truth.
//!
//! The truth comes from a `manifest` of measured photos, a ChArUco `board`, a log's gyro (`spin`), or the renderer
//! (`studies`). Each gives [`Trial`]s, which `score` sums up and `curve` sorts along one quantity.

mod attitude;
pub mod board;
mod curve;
pub mod manifest;
mod mismatch;
mod score;
pub mod spin;
pub mod studies;
mod trial;

pub use attitude::GyroSample;
pub use curve::{Curve, HALF, Limit, RELIABLE};
pub use mismatch::{Mismatch, mismatches};
pub use score::{Errors, Score, YawConsistency};
pub use trial::{Outcome, Trial};
