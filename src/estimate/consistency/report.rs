//! Where the scans' motion contradicts the other sensors, beyond doubt.

use crate::config::ConsistencySettings;
use crate::estimate::hand_eye::{self, Gain, ObservedStep, TurnPair};
use crate::estimate::scan_match::ScanConstraint;
use crate::math::stats;
use crate::robot::{LidarMounting, Point, Pose, wrap_angle};

/// An error must pass its limit by this many deviations.
const DEVIATIONS: f64 = 3.0;
/// A step is a drive when it is longer, in metres, and counts when there are this many.
const DRIVEN: f64 = 0.03;
const MIN_DRIVES: usize = 4;
/// A sensor that reports less than this fraction of the motion reports none.
const DEAD: f64 = 0.1;
/// A run that turns less, in radians, tells the gyro's bias whatever its scale.
const NEARLY_STRAIGHT: f64 = 0.06;
/// Slower turns, in rad/s, are within the scans' noise.
const MIN_CREEP: f64 = 0.004;

/// One run of scans, and the body's step during it by each other sensor.
pub struct MotionSample {
    /// In the lidar's own axes.
    pub constraint: ScanConstraint,
    pub odometry: Option<Pose>,
    pub commanded: Option<Pose>,
    pub gyro_turn: Option<f64>,
}

/// Each has the right value. A scale is the true motion over the reported one, and `None` when none is reported.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Contradiction {
    UpsideDown { upside_down: bool, by_gyro_alone: bool },
    LidarYaw(f64),
    LidarPosition(Point),
    DistanceScale(Option<f64>),
    TurnScale(Option<f64>),
    GyroScale(Option<f64>),
}

#[derive(Debug, Clone, Default)]
pub struct ConsistencyReport {
    pub contradictions: Vec<Contradiction>,
    /// The gyro's bias, when the scans show a turn so slow that it would pass for one.
    pub gyro_bias: Option<f64>,
}

fn gain(samples: &[MotionSample], reported: impl Fn(&MotionSample) -> Option<f64>) -> Option<Gain> {
    Gain::of(
        samples.iter().filter_map(|one| Some(TurnPair { seen: one.constraint.step.yaw, reported: reported(one)? })),
    )
}

/// The gyro's bias and the robot's true turn rate, while it hardly turns.
struct Creep {
    bias: f64,
    rate: f64,
}

fn creep(samples: &[MotionSample]) -> Option<Creep> {
    let slow = || samples.iter().filter(|one| one.constraint.step.yaw.abs() < NEARLY_STRAIGHT);
    let excess = |one: &MotionSample| Some((one.gyro_turn? - one.constraint.step.yaw) / one.constraint.duration());
    let rates: Vec<f64> = slow().map(|one| one.constraint.step.yaw / one.constraint.duration()).collect();
    let bias = stats::median(&slow().filter_map(excess).collect::<Vec<_>>())?;
    (rates.len() >= MIN_DRIVES).then_some(Creep { bias, rate: stats::median(&rates)? })
}

impl ConsistencyReport {
    pub(super) fn of(mut samples: Vec<MotionSample>, mounting: LidarMounting, limits: &ConsistencySettings) -> Self {
        let mut report = Self::default();
        let upside_down = report.check_handedness(&samples, mounting);
        if upside_down {
            samples.iter_mut().for_each(|one| one.constraint = one.constraint.mirrored());
        }
        report.check_drives(&samples, mounting, limits);
        let creep = creep(&samples);
        let bias = creep.as_ref().map_or(0.0, |creep| creep.bias);
        let by_odometry = gain(&samples, |one| Some(one.odometry?.yaw));
        let by_gyro = gain(&samples, |one| Some(one.gyro_turn? - bias * one.constraint.duration()));
        let scale_if_wrong = |gain: Option<Gain>| {
            let gain = gain.filter(|gain| gain.low > 1.0 + limits.scale || gain.high < 1.0 / (1.0 + limits.scale))?;
            Some((gain.median.abs() > DEAD).then(|| 1.0 / gain.median))
        };
        report.contradictions.extend(scale_if_wrong(by_odometry).map(Contradiction::TurnScale));
        report.contradictions.extend(scale_if_wrong(by_gyro).map(Contradiction::GyroScale));
        report.gyro_bias = creep.filter(|creep| creep.rate.abs() > MIN_CREEP).map(|creep| creep.bias);
        report
    }

    /// Whether the scans are put the wrong way round on the body, so that nothing made from them is right.
    pub fn contradicts_mounting(&self) -> bool {
        self.contradictions
            .iter()
            .any(|one| matches!(one, Contradiction::UpsideDown { .. } | Contradiction::LidarYaw(_)))
    }

    /// Whether the lidar is upside down. The stated way up stands unless every sensor that turns is against it.
    fn check_handedness(&mut self, samples: &[MotionSample], stated: LidarMounting) -> bool {
        let by_wheels =
            gain(samples, |one| Some(one.odometry.or(one.commanded)?.yaw)).and_then(|gain| gain.is_reversed());
        let by_gyro = gain(samples, |one| one.gyro_turn).and_then(|gain| gain.is_reversed());
        let says = [by_wheels, by_gyro];
        if says.contains(&Some(stated.upside_down)) || says == [None, None] {
            return stated.upside_down;
        }
        let upside_down = !stated.upside_down;
        self.contradictions.push(Contradiction::UpsideDown { upside_down, by_gyro_alone: by_wheels.is_none() });
        upside_down
    }

    fn check_drives(&mut self, samples: &[MotionSample], stated: LidarMounting, limits: &ConsistencySettings) {
        let has_odometry = samples.iter().any(|one| one.odometry.is_some());
        let reported = |one: &MotionSample| if has_odometry { one.odometry } else { one.commanded };
        let steps = samples.iter().filter_map(|one| Some((ObservedStep::new(one.constraint), reported(one)?)));
        let steps: Vec<_> =
            steps.filter(|(observed, _)| observed.constraint.step.position().norm() > DRIVEN / 3.0).collect();
        let is_drive = |observed: &ObservedStep| {
            let swung = hand_eye::POSITION_PRIOR * observed.constraint.step.yaw.abs();
            observed.is_fully_constrained() && observed.constraint.step.position().norm() > DRIVEN + swung
        };
        let fractions = steps.iter().filter(|(observed, _)| is_drive(observed));
        let fractions: Vec<f64> = fractions
            .map(|(observed, body)| body.position().norm() / observed.constraint.step.position().norm())
            .collect();
        if fractions.len() >= MIN_DRIVES && stats::quantile(&fractions, 0.9).is_some_and(|fraction| fraction < DEAD) {
            self.contradictions.extend(has_odometry.then_some(Contradiction::DistanceScale(None)));
            return;
        }
        if steps.iter().filter(|(_, body)| body.position().norm() > DRIVEN).count() < MIN_DRIVES {
            return;
        }
        let found = hand_eye::fit_roughly(&steps);
        let scale = found.distance_scale;
        let uncertainty = DEVIATIONS * found.scale_deviation;
        if wrap_angle(found.pose.yaw - stated.pose().yaw).abs() > limits.yaw + uncertainty / scale
            && uncertainty < scale / 2.0
        {
            self.contradictions.push(Contradiction::LidarYaw(found.pose.yaw));
        }
        if !has_odometry {
            return;
        }
        let position = found.pose.position();
        let position_uncertainty = DEVIATIONS * found.position_deviation + position.norm() * uncertainty / scale;
        if (position - stated.pose().position()).norm() > limits.position + position_uncertainty {
            self.contradictions.push(Contradiction::LidarPosition(position));
        }
        if scale - uncertainty > 1.0 + limits.scale || scale + uncertainty < 1.0 / (1.0 + limits.scale) {
            self.contradictions.push(Contradiction::DistanceScale(Some(scale)));
        }
    }
}
