//! The units and the sense of a table with one row for each beam, where its header does not give them.

use crate::config::{BeamAngleUnit, BeamDirection, BeamRangeUnit, Config};
use crate::log::survey::ScanFaults;
use crate::output::Notes;
use crate::ros::message::{RawScan, StatedUnits};

/// A larger angle is not in radians.
const MAX_RADIANS: f32 = 7.0;
/// Angles that start below this many degrees lie to both sides of the front.
const SIGNED_DEGREES: f32 = -5.0;

pub struct BeamConvention {
    /// Negative for clockwise.
    radians_per_unit: f32,
    metres_per_unit: f32,
}

impl BeamConvention {
    /// A setting overrules the header, and the header a guess. Each guess gets a warning.
    pub fn new(stated: StatedUnits, seen: &ScanFaults, config: &Config, notes: &mut Notes) -> Self {
        let settings = config.beam_table;
        let is_in_degrees = match settings.angle_unit {
            BeamAngleUnit::Degrees => true,
            BeamAngleUnit::Radians => false,
            BeamAngleUnit::Auto => stated.in_degrees.unwrap_or_else(|| guess_degrees(seen, notes)),
        };
        let is_clockwise = match settings.direction {
            BeamDirection::Clockwise => true,
            BeamDirection::Anticlockwise => false,
            BeamDirection::Auto => guess_clockwise(is_in_degrees, seen, notes),
        };
        let metres_per_unit = match settings.range_unit {
            BeamRangeUnit::Metres => 1.0,
            BeamRangeUnit::Centimetres => 0.01,
            BeamRangeUnit::Millimetres => 0.001,
            BeamRangeUnit::Auto => {
                let known = stated.metres_per_unit.or(config.log.range_unit.metres());
                known.unwrap_or_else(|| guess_range_unit(seen, notes))
            }
        };
        let unit = if is_in_degrees { 1f32.to_radians() } else { 1.0 };
        Self { radians_per_unit: if is_clockwise { -unit } else { unit }, metres_per_unit }
    }

    /// Leaves metres, and radians anticlockwise.
    pub fn apply(&self, scan: &mut RawScan) {
        const NO_RANGE_LIMIT: f32 = 1000.0;
        scan.angle_min *= self.radians_per_unit;
        scan.angle_increment *= self.radians_per_unit;
        scan.ranges.iter_mut().for_each(|range| *range *= self.metres_per_unit);
        scan.range_max = NO_RANGE_LIMIT;
    }
}

fn guess_degrees(seen: &ScanFaults, notes: &mut Notes) -> bool {
    let is_in_degrees = seen.greatest_angle.max(-seen.least_angle) > MAX_RADIANS;
    notes.warn(if is_in_degrees {
        "The table's angles are taken to be degrees; --set beam_table.angle_unit=rad changes that."
    } else {
        "The table's angles are taken to be radians; --set beam_table.angle_unit=deg changes that."
    });
    is_in_degrees
}

fn guess_clockwise(is_in_degrees: bool, seen: &ScanFaults, notes: &mut Notes) -> bool {
    let is_clockwise = is_in_degrees && seen.least_angle > SIGNED_DEGREES;
    notes.warn(if is_clockwise {
        "The table's angles are taken to run clockwise, as an RPLidar counts; \
         --set beam_table.direction=anticlockwise changes that."
    } else {
        "The table's angles are taken to run anticlockwise, as in ROS; --set beam_table.direction=clockwise changes that."
    });
    is_clockwise
}

fn guess_range_unit(seen: &ScanFaults, notes: &mut Notes) -> f32 {
    if seen.is_mostly_far() {
        notes.warn(
            "The table's ranges are taken to be millimetres; --set beam_table.range_unit=cm, or m, changes that.",
        );
        return 0.001;
    }
    notes.warn("The table's ranges are taken to be metres; --set beam_table.range_unit=cm, or mm, changes that.");
    1.0
}
