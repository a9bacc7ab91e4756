//! Graph SLAM in the plane. All poses here are the upright lidar's, at the middle of its sweep.
//!
//! | part | what it does |
//! |---|---|
//! | `mapped` | the pipeline, from a log to a map and the body's path |
//! | `front_end` | matches each scan to the last keyframes |
//! | `loops` | groups keyframes into submaps, and closes and verifies loops between them |
//! | `refine` | ties each keyframe to those that saw the same, and places every scan |
//! | `occupancy`, `trust` | the grid, and where it is not to be believed |

mod correlative;
mod front_end;
mod keyframe;
mod loops;
mod mapped;
mod occupancy;
mod pose_graph;
mod refine;
mod scan_sequence;
mod submap;
mod trust;

pub use mapped::Mapped;
pub use trust::{Doubt, DoubtfulStretch};

use crate::robot::Pose;
use keyframe::Keyframe;
use scan_sequence::ScanSequence;

pub struct Solution {
    /// One for each scan.
    pub poses: Vec<Pose>,
    /// The two scans that each verified loop closure joins.
    pub closures: Vec<[usize; 2]>,
    keyframes: Vec<Keyframe>,
}

/// `progress` is told how much is done, from 0 to 1.
fn solve(sequence: &ScanSequence, progress: impl Fn(f64) + Sync) -> Solution {
    let track = front_end::track(sequence, |fraction| progress(0.45 * fraction));
    let closed = loops::close(&track.keyframes, |fraction| progress(0.45 + 0.2 * fraction));
    let poses = refine::place_scans(sequence, &track, &closed, |fraction| progress(0.65 + 0.35 * fraction));
    let closures =
        closed.closures.iter().map(|edge| [edge.from, edge.to].map(|keyframe| track.keyframes[keyframe].scan));
    Solution { poses, closures: closures.collect(), keyframes: track.keyframes }
}
