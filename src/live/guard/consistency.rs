//! Whether the scans, the odometry and the commands agree on how the robot moves.

use super::intervention::Intervention;
use super::motion::Motion;
use crate::estimate::hand_eye::ObservedStep;
use crate::estimate::scan_match::ScanConstraint;
use crate::robot::trajectory::Trajectory;
use crate::robot::{Pose, Scan};
use std::collections::VecDeque;

/// In seconds. No shorter time is judged, as one sensor may be that much later than another.
const MIN_WINDOW: f64 = 0.7;
const MAX_WINDOW: f64 = 5.0;
const KEYFRAME_PERIOD: f64 = 0.14;
/// The scans must show something of a step that is this large by the odometry, in metres or in radians.
const SLIP_DISTANCE: f64 = 0.15;
const SLIP_TURN: f64 = 0.35;
/// The scans show no motion when they match this well, with no larger a step.
const STILL_OVERLAP: f64 = 0.8;
const STILL_DISTANCE: f64 = 0.02;
const STILL_TURN: f64 = 0.04;
/// The odometry shows none when it has travelled less.
const STILL_TRAVEL: f64 = 0.004;
/// The commands have asked for motion after this much travel. Stiff motors are given more, and more time.
const COMMANDED_TRAVEL: f64 = 0.06;
const STALL_TRAVEL: f64 = 0.3;
const STALL_WINDOW: f64 = 2.0;
/// After a slip or a stall, the robot may try again in this many seconds.
const RETRY_TIME: f64 = 2.0;
/// The direction is judged after three such periods of commands one way, each at least this far.
const DIRECTION_PERIOD: f64 = 0.4;
const DIRECTION_DISTANCE: f64 = 0.015;
const DIRECTION_TURN: f64 = 0.12;

/// What two scans say of the robot's motion between them.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum ScanMotion {
    Moved,
    /// It has not turned. A bare corridor cannot show whether it has driven.
    Unturned,
    Still,
    /// There is too little to match.
    Unknown,
}

/// The lidar's step between two scans, in body axes.
pub fn match_scans(earlier: &Scan, later: &Scan) -> ScanConstraint {
    let [earlier, later] = [earlier, later].map(|scan| Scan { origin: [0.0; 2], ..scan.clone() });
    ScanConstraint::blind(&earlier, &later)
}

impl ScanMotion {
    fn between(earlier: &Scan, later: &Scan) -> Self {
        let step = match_scans(earlier, later);
        let is_small = step.step.position().norm() < STILL_DISTANCE && step.step.yaw.abs() < STILL_TURN;
        match () {
            () if step.overlap == 0.0 => Self::Unknown,
            () if !is_small => Self::Moved,
            () if step.overlap < STILL_OVERLAP || step.turn_deviation() > STILL_TURN => Self::Unknown,
            () if ObservedStep::new(step).is_fully_constrained() => Self::Still,
            () => Self::Unturned,
        }
    }
}

/// What ends a contradiction.
enum Release {
    At(f64),
    /// The odometry leaves this pose.
    Odometry(Pose),
    /// The scans differ from this one.
    Scans(Scan),
    Never,
}

#[derive(Default)]
pub struct ConsistencyCheck {
    /// The newest first.
    keyframes: VecDeque<Scan>,
    has_new_keyframe: bool,
    contradiction: Option<(Intervention, Release)>,
    /// A lidar that has frozen looks like a slip, so only one in a row is tried again.
    has_slipped: bool,
}

impl ConsistencyCheck {
    pub fn add_scan(&mut self, scan: &Scan) {
        if self.keyframes.front().is_none_or(|last| scan.t - last.t >= KEYFRAME_PERIOD) {
            self.keyframes.push_front(scan.clone());
            self.keyframes.retain(|keyframe| scan.t - keyframe.t <= MAX_WINDOW);
            self.has_new_keyframe = true;
        }
    }

    pub fn contradiction(&self) -> Option<Intervention> {
        self.contradiction.as_ref().map(|(kind, _)| *kind)
    }

    /// Whether the scans that were taken since `t` show motion. Of a fast robot, only the last two may still match.
    pub fn shows_motion_since(&self, t: f64) -> bool {
        let mut earlier = self.keyframes.iter().skip(1).take_while(|keyframe| keyframe.t >= t);
        let ends = [earlier.next(), earlier.last()];
        ends.into_iter().flatten().any(|earlier| ScanMotion::between(earlier, &self.keyframes[0]) == ScanMotion::Moved)
    }

    /// Judges the newest keyframe. This matches scans, so it is called after a tick's command has been sent.
    pub fn update(&mut self, motion: &Motion, is_obeyed: bool) {
        if !std::mem::take(&mut self.has_new_keyframe) {
            return;
        }
        let newest = &self.keyframes[0];
        let is_released = |release: &Release| match release {
            Release::At(t) => newest.t >= *t,
            Release::Odometry(pose) => motion.travel(pose.relative(&motion.odometry.at(newest.t))) > STILL_TRAVEL,
            Release::Scans(scan) => ScanMotion::between(scan, newest) == ScanMotion::Moved,
            Release::Never => false,
        };
        match &self.contradiction {
            Some((_, release)) if is_released(release) => {
                self.contradiction = None;
                self.keyframes.truncate(1);
            }
            Some(_) => {}
            None => self.contradiction = self.find_contradiction(motion, is_obeyed),
        }
    }

    /// The newest keyframe that is at least `min_window` old, and since which `sensor` has made a step that `is_large`.
    fn window(&self, sensor: &Trajectory, min_window: f64, is_large: impl Fn(Pose) -> bool) -> Option<&Scan> {
        let now = self.keyframes[0].t;
        self.keyframes.iter().find(|earlier| now - earlier.t >= min_window && is_large(sensor.step(earlier.t, now)))
    }

    fn find_contradiction(&mut self, motion: &Motion, is_obeyed: bool) -> Option<(Intervention, Release)> {
        let now = self.keyframes[0].t;
        if is_obeyed && goes_the_wrong_way(motion, now) {
            return Some((Intervention::WrongDirection, Release::Never));
        }
        if self.slips(motion) {
            let has_slipped = std::mem::replace(&mut self.has_slipped, true);
            let release =
                if has_slipped { Release::Scans(self.keyframes[0].clone()) } else { Release::At(now + RETRY_TIME) };
            return Some((Intervention::WheelSlip, release));
        }
        let scans_since = |earlier: &Scan| ScanMotion::between(earlier, &self.keyframes[0]);
        let reports_rest =
            |earlier: &Scan| motion.reported_travel(earlier.t, now).is_some_and(|travel| travel < STILL_TRAVEL);
        let commanded = |window, travel| self.window(&motion.commanded, window, |step| motion.travel(step) > travel);
        if commanded(MIN_WINDOW, COMMANDED_TRAVEL)
            .is_some_and(|earlier| reports_rest(earlier) && self.shows_motion_since(earlier.t))
        {
            return Some((Intervention::FrozenOdometry, Release::Odometry(motion.odometry.at(now))));
        }
        let earlier = commanded(STALL_WINDOW, STALL_TRAVEL).filter(|_| is_obeyed)?;
        let has_odometry = motion.newest_odometry.is_some();
        let stands = if has_odometry { reports_rest(earlier) } else { scans_since(earlier) == ScanMotion::Still };
        stands.then_some((Intervention::Stalled, Release::At(now + RETRY_TIME)))
    }

    fn slips(&mut self, motion: &Motion) -> bool {
        let has_turned = |step: Pose| step.yaw.abs() > SLIP_TURN;
        let is_large = |step: Pose| step.position().norm() > SLIP_DISTANCE || has_turned(step);
        let newest = &self.keyframes[0];
        let is_reported = |earlier: &&Scan| motion.reported_travel(earlier.t, newest.t).is_some();
        let Some(earlier) = self.window(&motion.odometry, MIN_WINDOW, is_large).filter(is_reported) else {
            return false;
        };
        match ScanMotion::between(earlier, newest) {
            ScanMotion::Still => true,
            ScanMotion::Unturned => has_turned(motion.odometry.step(earlier.t, newest.t)),
            ScanMotion::Unknown => false,
            ScanMotion::Moved => {
                self.has_slipped = false;
                false
            }
        }
    }
}

/// As with motors that are wired the wrong way round, when the brake would guard the wrong side.
fn goes_the_wrong_way(motion: &Motion, now: f64) -> bool {
    let step = |sensor: &Trajectory, periods_ago: f64| {
        sensor.step(now - (periods_ago + 1.0) * DIRECTION_PERIOD, now - periods_ago * DIRECTION_PERIOD)
    };
    let is_opposed = |along: fn(Pose) -> f64, threshold: f64| {
        let measured = along(step(&motion.odometry, 0.0));
        let opposes = |periods_ago| -along(step(&motion.commanded, periods_ago)) * measured.signum() > threshold;
        measured.abs() > threshold && [0.0, 1.0, 2.0].into_iter().all(opposes)
    };
    motion.reported_travel(now - DIRECTION_PERIOD, now).is_some()
        && (is_opposed(|step| step.x, DIRECTION_DISTANCE) || is_opposed(|step| step.yaw, DIRECTION_TURN))
}
