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
/// The robot is at rest if it has travelled less in the last second.
const REST_TRAVEL: f64 = 1e-3;
const REST_TIME: f64 = 1.0;

struct FirstSeen {
    ranges: Vec<f32>,
    odometry: Pose,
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
        let (odometry, commanded) = (motion.odometry.at(scan.t), motion.commanded.at(scan.t));
        let Some(first) = self.scans.iter().find(|known| known.ranges == scan.ranges) else {
            self.is_noisy |= self.shows_noise(scan, motion);
            self.scans.push_front(FirstSeen { ranges: scan.ranges.clone(), odometry, commanded });
            self.scans.truncate(REMEMBERED_SCANS);
            self.suspect_since = None;
            self.is_frozen = false;
            return true;
        };
        let has_moved = motion.travel(first.odometry.relative(&odometry)) > ODOMETRY_TRAVEL;
        let must_have_moved = is_obeyed && motion.travel(first.commanded.relative(&commanded)) > COMMANDED_TRAVEL;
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
