//! From a scan as its driver sent it to the scan of an observation.

use super::beam_table::BeamConvention;
use super::beam_timing::BeamTiming;
use super::footprint::FootprintFilter;
use super::mounting::LidarMounting;
use super::reading::LoggedScan;
use crate::config::Config;
use crate::log::survey::{Role, ScanFaults, Selection, Survey};
use crate::output::Notes;
use crate::robot::{Scan, wrap_angle};
use crate::ros::message::{BODY_AXES, RawScan};
use std::f64::consts::PI;

/// A `range_min` of this many metres is none.
const SENSELESS_RANGE_MIN: f32 = 100.0;
/// A first angle within this much below -π is a rounded -π, and is not wrapped.
const ROUNDING: f64 = 0.002;
const MIN_INCREMENT: f64 = 1e-6;

pub struct ScanNormaliser {
    pub mounting: LidarMounting,
    footprint: FootprintFilter,
    timing: BeamTiming,
    beam_table: Option<BeamConvention>,
    /// These stand in for a scan's own limits where those make no sense.
    profile_range_min: f32,
    profile_range_max: f32,
    /// Nearly all returns lie beyond the stated `range_max`.
    distrusts_range_max: bool,
    /// `None` for metres.
    metres_per_unit: Option<f32>,
}

impl ScanNormaliser {
    pub fn new(survey: &Survey, selection: &Selection, config: &Config, notes: &mut Notes) -> Self {
        let mut normaliser = Self::of_settings(config);
        let Some(scans) = selection.preview(Role::Scan) else { return normaliser };
        normaliser.mounting = LidarMounting::find(scans, &selection.frames, config, notes);
        normaliser.timing = BeamTiming { period: scans.period(), is_trusted: survey.is_simulated() };
        if let Some(stated) = scans.channel.beam_table {
            normaliser.beam_table = Some(BeamConvention::new(stated, &scans.scans, config, notes));
            return normaliser;
        }
        normaliser.metres_per_unit = config.log.range_unit.metres().filter(|_| scans.frame != BODY_AXES);
        normaliser.distrusts_range_max = scans.scans.distrusts_range_max();
        scans.scans.warn_of_angles(notes);
        if normaliser.metres_per_unit.is_none() {
            warn_of_ranges(&scans.scans, config, notes);
        }
        normaliser
    }

    fn of_settings(config: &Config) -> Self {
        Self {
            mounting: LidarMounting::of_settings(&config.lidar),
            footprint: FootprintFilter::new(config.body),
            timing: BeamTiming::default(),
            beam_table: None,
            profile_range_min: config.lidar.range_min as f32,
            profile_range_max: config.lidar.range_max as f32,
            distrusts_range_max: false,
            metres_per_unit: None,
        }
    }

    pub fn normalise(&mut self, t: f64, stamp_ns: i64, mut raw: RawScan) -> LoggedScan {
        if let Some(convention) = &self.beam_table {
            convention.apply(&mut raw);
        }
        self.normalise_ranges(&mut raw);
        let mut time_increment = self.timing.time_increment(&raw);
        let mut ranges = raw.ranges;
        let sense = if self.mounting.upside_down { -1.0 } else { 1.0 };
        let mut angle_min = self.mounting.yaw + sense * f64::from(raw.angle_min);
        let increment = sense * f64::from(raw.angle_increment);
        if increment < 0.0 {
            angle_min += increment * ranges.len().saturating_sub(1) as f64;
            ranges.reverse();
            time_increment = time_increment.map(|step| -step);
        }
        if !(-PI - ROUNDING..PI - ROUNDING).contains(&angle_min) {
            angle_min = wrap_angle(angle_min + ROUNDING) - ROUNDING;
        }
        let mut scan = Scan {
            t,
            origin: [self.mounting.x, self.mounting.y],
            angle_min: if angle_min.is_finite() { angle_min } else { 0.0 },
            angle_increment: increment.abs().max(MIN_INCREMENT),
            range_min: raw.range_min.into(),
            range_max: raw.range_max.into(),
            ranges,
        };
        self.footprint.clear(&mut scan);
        LoggedScan { scan, stamp_ns, time_increment }
    }

    /// Leaves metres, valid limits, infinity for no return and 0 for too near.
    fn normalise_ranges(&self, scan: &mut RawScan) {
        if let Some(unit) = self.metres_per_unit {
            scan.ranges.iter_mut().for_each(|range| *range *= unit);
            scan.range_min = self.profile_range_min;
            scan.range_max = self.profile_range_max;
        }
        if !(0.0..SENSELESS_RANGE_MIN).contains(&scan.range_min) {
            scan.range_min = 0.0;
        }
        let is_valid = scan.range_max > scan.range_min && scan.range_max.is_finite() && !self.distrusts_range_max;
        if !is_valid {
            scan.range_max = self.profile_range_max;
        }
        let RawScan { range_min, range_max, .. } = *scan;
        // Drivers say "no return" with infinity, NaN, 0 or the greatest range, and "too near" with less than the least.
        for range in &mut scan.ranges {
            let is_return = (*range < range_max) & (*range != 0.0);
            let measured = if *range >= range_min { *range } else { 0.0 };
            *range = if is_return { measured } else { f32::INFINITY };
        }
    }
}

fn warn_of_ranges(faults: &ScanFaults, config: &Config, notes: &mut Notes) {
    if faults.is_too_far_for_metres() {
        notes.warn("The ranges look too large for metres; --set log.range_unit=mm, or cm, cures it.");
    } else if faults.distrusts_range_max() {
        notes.warn(format!(
            "The scans' range_max is below their ranges, so the setting lidar.range_max ({} m) stands in for it.",
            config.lidar.range_max
        ));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::robot::Point;
    use nalgebra::{Rotation3, Vector3};
    use proptest::prelude::*;

    fn normalised(yaw: f64, upside_down: bool, raw: RawScan) -> LoggedScan {
        let mut config = Config::of("fenrir");
        config.body.length = 0.6;
        config.body.width = 0.4;
        config.lidar.x = 0.1;
        config.lidar.yaw = yaw;
        config.lidar.upside_down = upside_down;
        let mut normaliser = ScanNormaliser::of_settings(&config);
        normaliser.timing.is_trusted = true;
        normaliser.normalise(0.0, 0, raw)
    }

    #[test]
    fn every_way_to_say_no_return_and_too_near_comes_out_alike() {
        let ranges = vec![f32::INFINITY, f32::NAN, 0.0, 5.0, 9.0, f32::NEG_INFINITY, 0.05, 0.19, 0.21];
        let raw = RawScan { angle_increment: 0.001, range_min: 0.1, range_max: 5.0, ranges, ..RawScan::default() };
        let scan = normalised(0.0, false, raw).scan;
        assert_eq!(scan.ranges[..5], [f32::INFINITY; 5]);
        // The body's nose is 0.2 m ahead of the lidar.
        assert_eq!(scan.ranges[5..], [0.0, 0.0, 0.0, 0.21]);
    }

    proptest! {
        #![proptest_config(crate::seeded_cases(200))]
        #[test]
        fn a_hit_lands_where_the_mounting_puts_it_and_keeps_its_time(
            yaw in -3.1..3.1f64,
            flipped: bool,
            clockwise: bool,
            angle_min in -7.0..7.0f32,
            beam in 0..100usize,
        ) {
            let angle_increment = if clockwise { -0.05f32 } else { 0.05 };
            let mut ranges = vec![0.0; 100];
            ranges[beam] = 2.0;
            let raw = RawScan { angle_min, angle_increment, time_increment: 1.0, ranges, ..RawScan::default() };
            let LoggedScan { scan, time_increment, .. } = normalised(yaw, flipped, raw);
            let (sin, cos) = f64::from(angle_min + angle_increment * beam as f32).sin_cos();
            let roll = if flipped { PI } else { 0.0 };
            let expected = Rotation3::from_euler_angles(roll, 0.0, yaw) * Vector3::new(cos, sin, 0.0) * 2.0;
            let (place, hit) = scan.hits().next().unwrap();
            prop_assert!(scan.angle_increment > 0.0);
            prop_assert!((hit - Point::new(0.1 + expected.x, expected.y)).norm() < 1e-4);
            let beams_before = if time_increment.unwrap() > 0.0 { place } else { 99 - place };
            prop_assert_eq!(beams_before, beam);
        }
    }
}
