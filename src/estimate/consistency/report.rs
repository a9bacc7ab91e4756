//! Where the scans' motion contradicts the other sensors, beyond doubt.

use crate::config::WitnessSettings;
use crate::estimate::hand_eye::{self, Gain, HeldStep, TurnPair};
use crate::estimate::scan_match::Link;
use crate::robot::{LidarMounting, Point, Pose, wrap_angle};
use crate::stats;

/// An error must pass its limit by this many deviations.
const DEVIATIONS: f64 = 3.0;
/// A step is a drive when it is longer, in metres, and counts when there are this many.
const DRIVEN: f64 = 0.03;
const LEAST_DRIVES: usize = 4;
/// A sensor that reports less than this share of the motion reports none.
const DEAD: f64 = 0.1;
/// A run that turns less, in radians, tells the gyro's bias whatever its scale.
const NEARLY_STRAIGHT: f64 = 0.06;
/// Slower turns, in rad/s, are within the scans' noise.
const LEAST_CREEP: f64 = 0.004;

/// One run of scans, and the body's step during it by each other sensor.
pub struct Glimpse {
    /// In the lidar's own axes.
    pub link: Link,
    pub odometry: Option<Pose>,
    pub commanded: Option<Pose>,
    pub gyro_turn: Option<f64>,
}

/// Each has the right value. A scale is the true motion over the reported one, and `None` when none is reported.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Contradiction {
    UpsideDown { upside_down: bool, by_gyro_alone: bool },
    LidarYaw(f64),
    LidarPlace(Point),
    DistanceScale(Option<f64>),
    TurnScale(Option<f64>),
    GyroScale(Option<f64>),
}

#[derive(Debug, Clone, Default)]
pub struct Testimony {
    pub contradictions: Vec<Contradiction>,
    /// The gyro's bias, when the scans show a turn so slow that it would pass for one.
    pub gyro_bias: Option<f64>,
}

fn gain(glimpses: &[Glimpse], reported: impl Fn(&Glimpse) -> Option<f64>) -> Option<Gain> {
    Gain::of(glimpses.iter().filter_map(|one| Some(TurnPair { seen: one.link.step.yaw, reported: reported(one)? })))
}

/// The gyro's bias and the robot's true turn rate, while it hardly turns.
struct Creep {
    bias: f64,
    rate: f64,
}

fn creep(glimpses: &[Glimpse]) -> Option<Creep> {
    let slow = || glimpses.iter().filter(|one| one.link.step.yaw.abs() < NEARLY_STRAIGHT);
    let excess = |one: &Glimpse| Some((one.gyro_turn? - one.link.step.yaw) / one.link.duration());
    let rates: Vec<f64> = slow().map(|one| one.link.step.yaw / one.link.duration()).collect();
    let bias = stats::median(&slow().filter_map(excess).collect::<Vec<_>>())?;
    (rates.len() >= LEAST_DRIVES).then_some(Creep { bias, rate: stats::median(&rates)? })
}

impl Testimony {
    pub(super) fn of(mut glimpses: Vec<Glimpse>, mounting: LidarMounting, limits: &WitnessSettings) -> Self {
        let mut testimony = Self::default();
        let upside_down = testimony.hear_handedness(&glimpses, mounting);
        if upside_down {
            glimpses.iter_mut().for_each(|one| one.link = one.link.mirrored());
        }
        testimony.hear_drives(&glimpses, mounting, limits);
        let creep = creep(&glimpses);
        let bias = creep.as_ref().map_or(0.0, |creep| creep.bias);
        let by_odometry = gain(&glimpses, |one| Some(one.odometry?.yaw));
        let by_gyro = gain(&glimpses, |one| Some(one.gyro_turn? - bias * one.link.duration()));
        let scale_if_wrong = |gain: Option<Gain>| {
            let gain = gain.filter(|gain| gain.low > 1.0 + limits.scale || gain.high < 1.0 / (1.0 + limits.scale))?;
            Some((gain.median.abs() > DEAD).then(|| 1.0 / gain.median))
        };
        testimony.contradictions.extend(scale_if_wrong(by_odometry).map(Contradiction::TurnScale));
        testimony.contradictions.extend(scale_if_wrong(by_gyro).map(Contradiction::GyroScale));
        testimony.gyro_bias = creep.filter(|creep| creep.rate.abs() > LEAST_CREEP).map(|creep| creep.bias);
        testimony
    }

    /// Whether the scans are put the wrong way round on the body, so that nothing made from them is right.
    pub fn contradicts_mounting(&self) -> bool {
        self.contradictions
            .iter()
            .any(|one| matches!(one, Contradiction::UpsideDown { .. } | Contradiction::LidarYaw(_)))
    }

    /// Whether the lidar is upside down. The stated way up stands unless every sensor that turns is against it.
    fn hear_handedness(&mut self, glimpses: &[Glimpse], stated: LidarMounting) -> bool {
        let by_wheels =
            gain(glimpses, |one| Some(one.odometry.or(one.commanded)?.yaw)).and_then(|gain| gain.is_reversed());
        let by_gyro = gain(glimpses, |one| one.gyro_turn).and_then(|gain| gain.is_reversed());
        let says = [by_wheels, by_gyro];
        if says.contains(&Some(stated.upside_down)) || says == [None, None] {
            return stated.upside_down;
        }
        let upside_down = !stated.upside_down;
        self.contradictions.push(Contradiction::UpsideDown { upside_down, by_gyro_alone: by_wheels.is_none() });
        upside_down
    }

    fn hear_drives(&mut self, glimpses: &[Glimpse], stated: LidarMounting, limits: &WitnessSettings) {
        let has_odometry = glimpses.iter().any(|one| one.odometry.is_some());
        let reported = |one: &Glimpse| if has_odometry { one.odometry } else { one.commanded };
        let steps = glimpses.iter().filter_map(|one| Some((HeldStep::new(one.link), reported(one)?)));
        let steps: Vec<_> = steps.filter(|(held, _)| held.link.step.position().norm() > DRIVEN / 3.0).collect();
        let is_drive = |held: &HeldStep| {
            let swung = hand_eye::PLACE_PRIOR * held.link.step.yaw.abs();
            held.is_held_both_ways() && held.link.step.position().norm() > DRIVEN + swung
        };
        let shares = steps.iter().filter(|(held, _)| is_drive(held));
        let shares: Vec<f64> =
            shares.map(|(held, body)| body.position().norm() / held.link.step.position().norm()).collect();
        if shares.len() >= LEAST_DRIVES && stats::quantile(&shares, 0.9).is_some_and(|share| share < DEAD) {
            self.contradictions.extend(has_odometry.then_some(Contradiction::DistanceScale(None)));
            return;
        }
        if steps.iter().filter(|(_, body)| body.position().norm() > DRIVEN).count() < LEAST_DRIVES {
            return;
        }
        let found = hand_eye::fit_roughly(&steps);
        let scale = found.distance_scale;
        let doubt = DEVIATIONS * found.scale_deviation;
        if wrap_angle(found.pose.yaw - stated.pose().yaw).abs() > limits.yaw + doubt / scale && doubt < scale / 2.0 {
            self.contradictions.push(Contradiction::LidarYaw(found.pose.yaw));
        }
        if !has_odometry {
            return;
        }
        let place = found.pose.position();
        let place_doubt = DEVIATIONS * found.place_deviation + place.norm() * doubt / scale;
        if (place - stated.pose().position()).norm() > limits.place + place_doubt {
            self.contradictions.push(Contradiction::LidarPlace(place));
        }
        if scale - doubt > 1.0 + limits.scale || scale + doubt < 1.0 / (1.0 + limits.scale) {
            self.contradictions.push(Contradiction::DistanceScale(Some(scale)));
        }
    }
}
