//! A driver that has lost its lidar may go on sending the last scan, or the last few, with new stamps.

use super::motion::Motion;
use crate::robot::{Pose, Scan};
use std::collections::VecDeque;

const REMEMBERED_SCANS: usize = 8;
/// Some drivers send each scan a few times. Repeats that go on for longer, in seconds, are a fault.
const MAX_REPEAT_TIME: f64 = 0.4;
/// The ranges must have changed after this much travel by the odometry, or by the commands.
const ODOMETRY_TRAVEL: f64 = 0.01;
const COMMANDED_TRAVEL: f64 = 0.1;
/// Odometry that is older than a scan by more seconds may yet catch up on travel from before it.
const MAX_ODOMETRY_AGE: f64 = 0.1;
/// If the odometry agrees that the robot stands, the commands may have been lost. They may then ask for this fraction
/// of the way to the nearest hit, which is safe even if both sensors have frozen.
const CLEARANCE_FRACTION: f64 = 0.4;
/// The robot is at rest if it has travelled less in the last second.
const REST_TRAVEL: f64 = 1e-3;
const REST_TIME: f64 = 1.0;

struct FirstSeen {
    ranges: Vec<f32>,
    /// From the first of its repeats that had fresh odometry.
    odometry: Option<Pose>,
    commanded: Pose,
}

#[derive(Default)]
pub struct FrozenLidarCheck {
    /// The newest first.
    scans: VecDeque<FirstSeen>,
    /// Its ranges have changed while the robot stood, as those of every real lidar do. Then no repeat is true.
    is_noisy: bool,
    suspect_since: Option<f64>,
    pub is_frozen: bool,
}

impl FrozenLidarCheck {
    /// Says whether the scan is news. `is_obeyed` is whether the commands are sure to reach the wheels.
    pub fn add(&mut self, scan: &Scan, motion: &Motion, is_obeyed: bool) -> bool {
        let is_fresh = motion.newest_odometry.is_some_and(|newest| scan.t - newest.t < MAX_ODOMETRY_AGE);
        let odometry = is_fresh.then(|| motion.odometry.at(scan.t));
        let commanded = motion.commanded.at(scan.t);
        let Some(first) = self.scans.iter_mut().find(|known| known.ranges == scan.ranges) else {
            self.is_noisy |= self.shows_noise(scan, motion);
            self.scans.push_front(FirstSeen { ranges: scan.ranges.clone(), odometry, commanded });
            self.scans.truncate(REMEMBERED_SCANS);
            self.suspect_since = None;
            self.is_frozen = false;
            return true;
        };
        first.odometry = first.odometry.or(odometry);
        let has_moved = first
            .odometry
            .is_some_and(|pose| motion.travel(pose.relative(&motion.odometry.at(scan.t))) > ODOMETRY_TRAVEL);
        let clearance = scan.hits().map(|(_, hit)| hit.norm() - motion.body.outer_radius()).reduce(f64::min);
        let safe_travel = clearance.filter(|_| motion.newest_odometry.is_some()).unwrap_or(0.0) * CLEARANCE_FRACTION;
        let commanded_travel = motion.travel(first.commanded.relative(&commanded));
        let must_have_moved = is_obeyed && commanded_travel > COMMANDED_TRAVEL.max(safe_travel);
        if self.is_noisy || has_moved || must_have_moved {
            self.suspect_since.get_or_insert(scan.t);
        }
        self.is_frozen = self.suspect_since.is_some_and(|since| scan.t - since > MAX_REPEAT_TIME);
        self.suspect_since.is_none()
    }

    fn shows_noise(&self, scan: &Scan, motion: &Motion) -> bool {
        let Some(last) = self.scans.front().filter(|_| self.scans.len() == REMEMBERED_SCANS) else { return false };
        let since = scan.t - REST_TIME;
        let travels =
            [motion.reported_travel(since, scan.t), Some(motion.travel(motion.commanded.step(since, scan.t)))];
        let has_rested = travels.iter().all(|travel| travel.is_some_and(|travel| travel < REST_TRAVEL));
        // Noise sends some ranges up and their neighbours down, which no slight motion does.
        let changes: Vec<f32> = scan.ranges.iter().zip(&last.ranges).map(|(now, before)| now - before).collect();
        let reversals = changes.windows(2).filter(|pair| pair[0] * pair[1] < 0.0).count();
        has_rested && reversals > scan.ranges.len() / 8
    }
}
