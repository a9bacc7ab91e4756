//! The one scan matcher, which diagnosis, `calibrate-robot`, `map` and `localize` share.
//!
//! It is point-to-line ICP (Censi 2008) as an iterated EKF, on deskewed scans, against any [`Walls`]: a map's
//! likelihood field, or the [`Surfaces`] of other scans.

mod constraint;
mod matcher;
mod normals;
mod range_profile;
mod surfaces;
mod walls;

pub use constraint::{PreparedScan, ScanConstraint};
pub use matcher::{Alignment, PoseDeviation, ScanMatcher, Tuning};
pub use normals::{SurfacePoint, surface_hits};
pub use range_profile::RangeProfile;
pub use surfaces::Surfaces;
pub use walls::{Contact, Walls};
