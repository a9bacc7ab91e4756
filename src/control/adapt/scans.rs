//! Scans against the scans before them: how late they are, and how the robot moves where no other sensor says.

use super::fit::{Axis, Measurement};
use super::latency::{Candidate, Latency, Stamp};
use crate::config::Config;
use crate::estimate::deskew::StatedTiming;
use crate::estimate::reckoning::DeadReckoning;
use crate::estimate::scan_match::ScanConstraint;
use crate::robot::{Observation, Pose, Scan, direction};

/// Scans are matched when they are this many seconds apart.
const GAPS: std::ops::Range<f64> = 0.09..0.6;
/// Once the latency is good to this many seconds, or after this many matches, it is checked only after each pause.
const KNOWN: f64 = 0.018;
const MAX_MATCHES: u32 = 80;
const CHECK_PAUSE: f64 = 10.0;
/// A match tells of the latency if a latency that differs by one of these would change it by this many deviations.
const TRIAL_SHIFTS: [f64; 2] = [-0.1, 0.2];
const INFORMATIVE: f64 = 1.5;
/// The errors of a match in radians and in metres, and as a fraction of the motion.
const TURN_NOISE: f64 = 0.005;
const DISTANCE_NOISE: f64 = 0.001;
const NOISE_FRACTION: f64 = 0.06;
/// Two sweeps at different turn rates are skewed differently. The errors, for each rad/s of difference:
const SKEW_TURN: f64 = 0.02;
const SKEW_DISTANCE: f64 = 0.015;

/// Metres driven and radians turned, each with its sign.
#[derive(Debug, Clone, Copy)]
struct Travel {
    distance: f64,
    turn: f64,
}

fn travel(step: &Pose) -> Travel {
    Travel { distance: step.position().dot(&direction(step.yaw / 2.0)), turn: step.yaw }
}

/// Two scans in a row.
#[derive(Clone, Copy)]
struct Pair<'a> {
    stamps: [Stamp; 2],
    /// From a stamp to the middle of its sweep, where the lidar says so.
    to_middle: f64,
    reckoning: &'a DeadReckoning,
}

impl Pair<'_> {
    fn times(&self, candidate: Candidate) -> [f64; 2] {
        self.stamps.map(|stamp| candidate.time_of(stamp) + self.to_middle)
    }

    fn reckoned(&self, candidate: Candidate) -> Travel {
        let [from, to] = self.times(candidate).map(|t| self.reckoning.pose_at(t));
        travel(&from.relative(&to))
    }

    /// The standard deviations of a match that gave `constraint`.
    fn noise(&self, constraint: &ScanConstraint, candidate: Candidate) -> Travel {
        let [first, second] = self.times(candidate).map(|t| self.reckoning.velocity_at(t).angular);
        let skew = (second - first).abs();
        let along = direction(constraint.step.yaw / 2.0).push(0.0);
        Travel {
            distance: DISTANCE_NOISE + along.dot(&(constraint.covariance * along)).sqrt() + SKEW_DISTANCE * skew,
            turn: TURN_NOISE + constraint.turn_deviation() + SKEW_TURN * skew,
        }
    }

    /// Squared and in deviations, on the axes that other sensors measure.
    fn cost(&self, matched: Travel, noise: Travel, candidate: Candidate) -> f64 {
        let reckoned = self.reckoned(candidate);
        let squared = |a: f64, b: f64, noise: f64| ((a - b) / (noise + NOISE_FRACTION * a.abs())).powi(2);
        let distance = squared(matched.distance, reckoned.distance, noise.distance);
        squared(matched.turn, reckoned.turn, noise.turn) + if self.reckoning.has_odometry() { distance } else { 0.0 }
    }

    fn is_informative(&self, candidate: Candidate) -> bool {
        let expected = self.reckoned(candidate);
        let noise = Travel { distance: 5.0 * DISTANCE_NOISE, turn: 2.0 * TURN_NOISE };
        TRIAL_SHIFTS
            .iter()
            .any(|shift| self.cost(expected, noise, candidate.later_by(*shift)) > INFORMATIVE * INFORMATIVE)
    }
}

pub struct ScanTimer {
    pub latency: Latency,
    half_track: f64,
    earlier: Option<(Scan, Stamp)>,
    matches: u32,
    checked_at: f64,
}

impl ScanTimer {
    pub fn new(config: &Config) -> Self {
        Self {
            latency: Latency::new(config.adapt.longest_delay),
            half_track: config.drive.track / 2.0,
            earlier: None,
            matches: 0,
            checked_at: f64::NEG_INFINITY,
        }
    }

    /// Gives the true time of the observation's `scan` and, if `wants_motion`, what it shows that no sensor measures.
    pub fn update(
        &mut self,
        scan: &Scan,
        observation: &Observation,
        reckoning: &DeadReckoning,
        wants_motion: bool,
    ) -> (f64, Vec<Measurement>) {
        let stamp = self.latency.stamp(scan.t);
        let mut measurements = Vec::new();
        let gap = self.earlier.as_ref().map_or(f64::INFINITY, |(earlier, _)| scan.t - earlier.t);
        if !(0.0..GAPS.start).contains(&gap)
            && let Some((earlier, earlier_stamp)) = self.earlier.replace((scan.clone(), stamp))
            && GAPS.contains(&gap)
        {
            let stated = observation.scan_time_increment.and_then(|increment| StatedTiming::new(scan, increment));
            let to_middle = stated.map_or(0.0, |stated| stated.timing.offset * stated.period);
            let pair = Pair { stamps: [earlier_stamp, stamp], to_middle, reckoning };
            measurements = self.compare(&earlier, scan, pair, wants_motion && !reckoning.has_odometry());
        }
        (self.latency.estimate().time_of(stamp), measurements)
    }

    fn compare(&mut self, earlier: &Scan, scan: &Scan, pair: Pair, wants_motion: bool) -> Vec<Measurement> {
        let is_known = self.latency.deviation < KNOWN || self.matches > MAX_MATCHES;
        let is_due = wants_motion || !is_known || scan.t - self.checked_at > CHECK_PAUSE;
        let is_informative = is_due && pair.reckoning.senses_turns() && pair.is_informative(self.latency.estimate());
        if !is_informative && !wants_motion {
            return Vec::new();
        }
        let constraint = ScanConstraint::blind(earlier, scan);
        self.matches += u32::from(is_informative);
        self.checked_at = scan.t;
        if !constraint.is_valid() {
            return Vec::new();
        }
        let matched = travel(&constraint.step);
        let noise = pair.noise(&constraint, self.latency.estimate());
        if is_informative {
            self.latency.weigh(|candidate| pair.cost(matched, noise, candidate));
        }
        let [from, to] = pair.times(self.latency.estimate());
        let measured = |axis, distance: f64, noise: f64| Measurement {
            from,
            to,
            axis,
            speed: distance / (to - from),
            deviation: noise / (to - from),
            is_from_scans: true,
        };
        let mut measurements = Vec::new();
        if wants_motion && to > from {
            measurements.push(measured(Axis::Linear, matched.distance, noise.distance));
            if !pair.reckoning.senses_turns() {
                measurements.push(measured(
                    Axis::Angular,
                    matched.turn * self.half_track,
                    noise.turn * self.half_track,
                ));
            }
        }
        measurements
    }
}
