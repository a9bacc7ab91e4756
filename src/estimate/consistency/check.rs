//! Picks the runs of scans to match, evenly over a stream of any length.

use super::report::{Glimpse, Testimony};
use crate::config::WitnessSettings;
use crate::estimate::scan_match::Link;
use crate::robot::trajectory::Trajectory;
use crate::robot::{ImuSample, LidarMounting, Observation, Odometry, Pose, Scan, Twist};
use rayon::prelude::*;

/// In seconds: the least between the scans of a run, the most, and a run's length.
const LEAST_SPACING: f64 = 0.15;
const MOST_SPACING: f64 = 1.2;
const RUN: f64 = 0.55;
/// The other sensors are read this long after a run, when their late messages are in, and remembered this long.
const PATIENCE: f64 = 0.3;
const MEMORY: f64 = 5.0;
/// By another sensor the robot moves when it is faster, in m/s and rad/s.
const MOVING_SPEED: f64 = 0.02;
const MOVING_TURN_RATE: f64 = 0.1;
/// Standing robots get this share of the sample.
const STILL_SHARE: usize = 4;

struct Run {
    scans: Vec<Scan>,
    is_moving: bool,
    odometry: Option<Pose>,
    commanded: Option<Pose>,
    gyro_turn: Option<f64>,
    /// Once it is matched, a run needs its scans no more.
    link: Option<Link>,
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

pub struct Witness {
    settings: WitnessSettings,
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

impl Witness {
    pub fn new(settings: WitnessSettings) -> Self {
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
            still: Pool::new(settings.samples / STILL_SHARE),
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
        forget_if_long(&mut self.gyro, sample.t);
    }

    pub fn add_odometry(&mut self, odometry: &Odometry) {
        self.odometry.push(odometry.t, odometry.pose());
        forget_if_long(&mut self.odometry, odometry.t);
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
        forget_if_long(&mut self.commanded, t);
    }

    pub fn add_scan(&mut self, scan: &Scan) {
        self.obey_until(scan.t);
        self.settle(scan.t - PATIENCE);
        if let Some(mut run) = self.open.take() {
            let spacing = scan.t - run.scans[run.scans.len() - 1].t;
            if spacing <= MOST_SPACING {
                run.scans.extend((spacing >= LEAST_SPACING).then(|| scan.clone()));
                if spacing >= LEAST_SPACING && scan.t - run.scans[0].t >= RUN {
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
                    Some(Run { scans, is_moving, odometry: None, commanded: None, gyro_turn: None, link: None });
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
    pub fn testimony(&mut self, mounting: LidarMounting) -> Testimony {
        let mut runs: Vec<&mut Run> = self.moving.runs.iter_mut().chain(&mut self.still.runs).collect();
        runs.par_iter_mut().filter(|run| !run.scans.is_empty()).for_each(|run| {
            let scans: Vec<Scan> = run.scans.drain(..).map(|scan| mounting.unmount(scan)).collect();
            let links = scans.windows(2).map(|pair| Link::blind(&pair[0], &pair[1]));
            run.link = links.reduce(|so_far, next| so_far.then(&next)).filter(Link::is_sound);
        });
        let glimpses = runs.iter().filter_map(|run| {
            Some(Glimpse {
                link: run.link?,
                odometry: run.odometry,
                commanded: run.commanded,
                gyro_turn: run.gyro_turn,
            })
        });
        Testimony::of(glimpses.collect(), mounting, &self.settings)
    }
}

#[inline]
fn forget_if_long(sensor: &mut Trajectory, now: f64) {
    if sensor.poses().first().is_some_and(|first| now - first.t > 2.0 * MEMORY) {
        sensor.forget_before(now - MEMORY);
    }
}
