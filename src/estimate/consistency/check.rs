//! Picks the runs of scans to match, evenly over a stream of any length.

use super::report::{ConsistencyReport, MotionSample};
use crate::config::ConsistencySettings;
use crate::estimate::scan_match::ScanConstraint;
use crate::robot::trajectory::Trajectory;
use crate::robot::{ImuSample, LidarMounting, Observation, Odometry, Pose, Scan, Twist};
use rayon::prelude::*;

/// In seconds: the least between the scans of a run, the most, and a run's length.
const MIN_SPACING: f64 = 0.15;
const MAX_SPACING: f64 = 1.2;
const RUN: f64 = 0.55;
/// The other sensors are read this long after a run, when their late messages are in, and remembered this long.
const MESSAGE_WAIT: f64 = 0.3;
const MEMORY: f64 = 5.0;
/// By another sensor the robot moves when it is faster, in m/s and rad/s.
const MOVING_SPEED: f64 = 0.02;
const MOVING_TURN_RATE: f64 = 0.1;
/// Standing robots get this fraction of the sample.
const STILL_FRACTION: usize = 4;

struct Run {
    scans: Vec<Scan>,
    is_moving: bool,
    odometry: Option<Pose>,
    commanded: Option<Pose>,
    gyro_turn: Option<f64>,
    /// Once it is matched, a run needs its scans no more.
    constraint: Option<ScanConstraint>,
}

/// Takes every `stride`th run, and thins itself when it is full.
struct Pool {
    runs: Vec<Run>,
    capacity: usize,
    offered: usize,
    stride: usize,
}

impl Pool {
    fn new(capacity: usize) -> Self {
        Self { runs: Vec::new(), capacity, offered: 0, stride: 1 }
    }

    fn wants_next(&mut self) -> bool {
        self.offered += 1;
        (self.offered - 1).is_multiple_of(self.stride)
    }

    fn add(&mut self, run: Run) {
        self.runs.push(run);
        if self.runs.len() > self.capacity {
            self.runs = std::mem::take(&mut self.runs).into_iter().step_by(2).collect();
            self.stride *= 2;
        }
    }
}

pub struct ConsistencyCheck {
    settings: ConsistencySettings,
    odometry: Trajectory,
    gyro: Trajectory,
    commanded: Trajectory,
    command: Option<Twist>,
    gyro_rate: f64,
    /// When the next run may begin.
    next_run: f64,
    open: Option<Run>,
    waiting: Vec<Run>,
    moving: Pool,
    still: Pool,
}

impl ConsistencyCheck {
    pub fn new(settings: ConsistencySettings) -> Self {
        Self {
            settings,
            odometry: Trajectory::default(),
            gyro: Trajectory::default(),
            commanded: Trajectory::default(),
            command: None,
            gyro_rate: 0.0,
            next_run: f64::NEG_INFINITY,
            open: None,
            waiting: Vec::new(),
            moving: Pool::new(settings.samples),
            still: Pool::new(settings.samples / STILL_FRACTION),
        }
    }

    pub fn observe(&mut self, observation: &Observation) {
        observation.imu.iter().for_each(|sample| self.add_imu(sample));
        observation.odom.iter().for_each(|odometry| self.add_odometry(odometry));
        observation.scan.iter().for_each(|scan| self.add_scan(scan));
    }

    #[inline]
    pub fn add_imu(&mut self, sample: &ImuSample) {
        let rate = sample.gyro[2];
        self.gyro.turn_until(sample.t, (self.gyro_rate + rate) / 2.0);
        self.gyro_rate = rate;
        self.gyro.keep_last(MEMORY);
    }

    pub fn add_odometry(&mut self, odometry: &Odometry) {
        self.odometry.push(odometry.t, odometry.pose());
        self.odometry.keep_last(MEMORY);
    }

    /// A command that the robot was really given. With no odometry, these say which way is ahead.
    pub fn add_command(&mut self, t: f64, command: Twist) {
        self.obey_until(t);
        self.command = Some(command);
    }

    fn obey_until(&mut self, t: f64) {
        let Some(command) = self.command.filter(|_| self.odometry.is_empty()) else { return };
        let elapsed = self.commanded.last().map_or(0.0, |last| t - last.t);
        self.commanded.step_until(t, &Pose::default().after(command, elapsed));
        self.commanded.keep_last(MEMORY);
    }

    pub fn add_scan(&mut self, scan: &Scan) {
        self.obey_until(scan.t);
        self.settle(scan.t - MESSAGE_WAIT);
        if let Some(mut run) = self.open.take() {
            let spacing = scan.t - run.scans[run.scans.len() - 1].t;
            if spacing <= MAX_SPACING {
                run.scans.extend((spacing >= MIN_SPACING).then(|| scan.clone()));
                if spacing >= MIN_SPACING && scan.t - run.scans[0].t >= RUN {
                    self.waiting.push(run);
                } else {
                    self.open = Some(run);
                }
            }
        }
        if self.open.is_none() && scan.t >= self.next_run && self.settings.samples > 0 {
            self.next_run = scan.t + RUN;
            let is_moving = self.is_moving(scan.t);
            if self.pool(is_moving).wants_next() {
                let scans = vec![scan.clone()];
                self.open =
                    Some(Run { scans, is_moving, odometry: None, commanded: None, gyro_turn: None, constraint: None });
            }
        }
    }

    fn pool(&mut self, is_moving: bool) -> &mut Pool {
        if is_moving { &mut self.moving } else { &mut self.still }
    }

    fn is_moving(&self, now: f64) -> bool {
        [&self.odometry, &self.gyro, &self.commanded].iter().any(|sensor| {
            let step = sensor.step(now - RUN, now);
            step.position().norm() > MOVING_SPEED * RUN || step.yaw.abs() > MOVING_TURN_RATE * RUN
        })
    }

    /// Files the runs that ended by `t`, with what the other sensors made of them.
    fn settle(&mut self, t: f64) {
        while self.waiting.first().is_some_and(|run| run.scans[run.scans.len() - 1].t <= t) {
            let mut run = self.waiting.remove(0);
            let from = run.scans[0].t;
            let to = run.scans[run.scans.len() - 1].t;
            let step = |sensor: &Trajectory| sensor.covers(from, to).then(|| sensor.step(from, to));
            run.odometry = step(&self.odometry);
            run.commanded = step(&self.commanded);
            run.gyro_turn = step(&self.gyro).map(|step| step.yaw);
            self.pool(run.is_moving).add(run);
        }
    }

    /// What the scans so far say. They were put into body axes by `mounting`. Asking again matches only new ones.
    pub fn report(&mut self, mounting: LidarMounting) -> ConsistencyReport {
        let mut runs: Vec<&mut Run> = self.moving.runs.iter_mut().chain(&mut self.still.runs).collect();
        runs.par_iter_mut().filter(|run| !run.scans.is_empty()).for_each(|run| {
            let scans: Vec<Scan> = run.scans.drain(..).map(|scan| mounting.unmount(scan)).collect();
            let constraints = scans.windows(2).map(|pair| ScanConstraint::blind(&pair[0], &pair[1]));
            run.constraint = constraints.reduce(|so_far, next| so_far.then(&next)).filter(ScanConstraint::is_valid);
        });
        let samples = runs.iter().filter_map(|run| {
            Some(MotionSample {
                constraint: run.constraint?,
                odometry: run.odometry,
                commanded: run.commanded,
                gyro_turn: run.gyro_turn,
            })
        });
        ConsistencyReport::of(samples.collect(), mounting, &self.settings)
    }
}

#[cfg(test)]
mod tests {
    use super::super::report::Contradiction;
    use super::*;
    use crate::config::Config;
    use crate::robot::test_drive;

    /// The check of a drive whose lidar is truly at `lidar`, though stated to be at the origin. The odometry reports
    /// `distance_gain` times the true distance, and the gyro `gyro_gain` times the true turn.
    fn check(lidar: LidarMounting, distance_gain: f64, gyro_gain: f64) -> ConsistencyReport {
        let path = test_drive::path();
        let mut check = ConsistencyCheck::new(Config::of("fenrir").consistency);
        for (tick, pose) in path.poses().iter().step_by(5).enumerate() {
            let (t, body) = (pose.t, pose.value);
            let reported = Pose::new(distance_gain * body.x, distance_gain * body.y, body.yaw);
            check.observe(&Observation {
                odom: Some(Odometry::new(t, reported, 0.0, 0.0)),
                imu: vec![test_drive::imu_sample(t, gyro_gain, 0.0)],
                scan: (tick % 4 == 0).then(|| test_drive::scan(t, &body, &lidar)),
                ..Observation::at(t)
            });
        }
        check.report(LidarMounting::default())
    }

    #[test]
    fn sensors_that_agree_raise_no_alarm() {
        assert_eq!(check(LidarMounting::default(), 1.03, 0.97).contradictions, []);
    }

    #[test]
    fn a_wrong_mounting_is_named_with_the_right_one() {
        let turned = check(LidarMounting { yaw: 2.0, ..Default::default() }, 1.0, 1.0);
        assert!(
            matches!(turned.contradictions[..], [Contradiction::LidarYaw(yaw)] if (yaw - 2.0).abs() < 0.03),
            "{turned:?}"
        );
        let flipped = check(LidarMounting { upside_down: true, ..Default::default() }, 1.0, 1.0);
        assert_eq!(flipped.contradictions, [Contradiction::UpsideDown { upside_down: true, by_gyro_alone: false }]);
        assert!(turned.contradicts_mounting() && flipped.contradicts_mounting());
    }

    #[test]
    fn a_wrong_scale_is_named_with_the_factor_that_cures_it() {
        let doubled = check(LidarMounting::default(), 2.0, 1.0);
        assert!(
            matches!(doubled.contradictions[..], [Contradiction::DistanceScale(Some(scale))] if (scale - 0.5).abs() < 0.02),
            "{doubled:?}"
        );
        assert!(!doubled.contradicts_mounting() && !doubled.is_gyro_in_degrees());
        assert!(check(LidarMounting::default(), 1.0, 1f64.to_degrees()).is_gyro_in_degrees());
        assert_eq!(check(LidarMounting::default(), 1.0, 0.0).contradictions, [Contradiction::GyroScale(None)]);
    }
}
