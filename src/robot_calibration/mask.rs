//! The beams that hit the robot itself: their range is short, and stays the same however the robot turns.

use super::lidar_motion::{LidarMotion, is_usable};
use crate::math::stats;
use crate::robot::{Pose, Scan, wrap_angle};
use serde::Serialize;
use std::f64::consts::TAU;

/// A scan is looked at after each turn or drive of this many radians or metres.
const SAMPLE_STEP: f64 = 0.1;
/// With less turning, in radians, a wall alongside would pass for a part of the robot.
const MIN_TURN: f64 = 1.5;
const FARTHEST_PART: f64 = 1.0;
/// Ranges within this many metres of their median are the same.
const SAME_RANGE: f64 = 0.025;
/// A beam is masked when this fraction of its returns have the same range, and it returns this often.
const STEADY_FRACTION: f64 = 0.8;
const MIN_RETURNS: f64 = 0.25;
/// A beam beside such a one is masked when it has that range this often.
const GRAZING_FRACTION: f64 = 0.05;
const MAX_GRAZING: usize = 2;
/// When more of the circle seems masked, the robot has only turned in a tight place.
const MAX_MASKED: f64 = 0.6;
const MAX_BINS: f64 = 1440.0;

/// Anticlockwise, in the lidar's own angles.
#[derive(Debug, Clone, Copy, Serialize)]
pub struct Sector {
    pub from: f64,
    pub to: f64,
    /// How far off the part is.
    pub range: f64,
}

impl Sector {
    pub fn blank(&self, scan: &mut Scan) {
        for beams in scan.beams_towards((self.from + self.to) / 2.0, self.to - self.from) {
            scan.ranges[beams].fill(0.0);
        }
    }
}

fn samples<'a>(scans: &'a [Scan], motion: &LidarMotion) -> Vec<&'a Scan> {
    let mut samples = Vec::new();
    let mut since = Pose::default();
    for (scan, constraint) in scans.iter().zip(&motion.constraints).filter(|(_, constraint)| is_usable(constraint)) {
        since = since.compose(&constraint.step);
        if since.yaw.abs() + since.position().norm() > SAMPLE_STEP {
            samples.push(scan);
            since = Pose::default();
        }
    }
    samples
}

fn count_near(ranges: &[f64], range: f64) -> f64 {
    ranges.iter().filter(|other| (*other - range).abs() < SAME_RANGE).count() as f64
}

/// `None` when the robot turned too little to tell.
pub fn find(scans: &[Scan], motion: &LidarMotion) -> Option<Vec<Sector>> {
    let samples = samples(scans, motion);
    let first = samples.first().filter(|_| motion.turned() >= MIN_TURN)?;
    let count = (TAU / first.angle_increment).round().clamp(1.0, MAX_BINS) as usize;
    let width = TAU / count as f64;
    let mut bins = vec![Vec::new(); count];
    for scan in &samples {
        for beam in 0..scan.ranges.len() {
            let bin = (((scan.angle(beam) - first.angle_min) / width).round() as i64).rem_euclid(count as i64);
            bins[bin as usize].extend(scan.hit_range(beam).map(f64::from));
        }
    }
    let steady_range = |ranges: &Vec<f64>| {
        let range = stats::median(ranges).filter(|range| *range < FARTHEST_PART)?;
        let same = count_near(ranges, range);
        (same >= STEADY_FRACTION * ranges.len() as f64 && same >= MIN_RETURNS * samples.len() as f64).then_some(range)
    };
    let mut masked: Vec<Option<f64>> = bins.iter().map(steady_range).collect();
    for _ in 0..MAX_GRAZING {
        let grazed = |bin: usize| {
            let beside = masked[(bin + 1) % count].or(masked[(bin + count - 1) % count])?;
            (count_near(&bins[bin], beside) > GRAZING_FRACTION * bins[bin].len() as f64).then_some(beside)
        };
        masked = (0..count).map(|bin| masked[bin].or_else(|| grazed(bin))).collect();
    }
    let used = bins.iter().filter(|ranges| !ranges.is_empty()).count();
    if masked.iter().flatten().count() as f64 > MAX_MASKED * used as f64 {
        return None;
    }
    let starts = (0..count).filter(|bin| masked[(bin + count - 1) % count].is_none());
    let sector = |start: usize| {
        let range = masked[start]?;
        let length = (start..start + count).take_while(|bin| masked[bin % count].is_some()).count();
        let from = wrap_angle(first.angle_min + (start as f64 - 0.5) * width);
        Some(Sector { from, to: from + length as f64 * width, range })
    };
    Some(starts.filter_map(sector).collect())
}
