//! What a first pass over a whole CARMEN log finds, which no single line says.

use super::ceiling::RangeHistogram;
use super::record::{Line, Record};
use super::times::{Stamps, Times};
use crate::log::storage::lines::Lines;
use crate::robot::Pose;
use anyhow::Result;
use std::collections::BTreeMap;

/// A log has a few lasers. More names than this come from damage.
const MAX_LASERS: usize = 16;

#[derive(Default)]
struct LaserOverview {
    ranges: RangeHistogram,
    first_odometry: Option<Pose>,
    /// A robot with no odometry writes zeros.
    has_moved: bool,
}

pub struct Overview {
    /// For each record of a laser or of the odometry, in the order of the lines.
    pub times: Times,
    /// By the record's name, for the lasers that end below 80 m.
    pub ceilings: BTreeMap<String, f32>,
    /// The laser whose lines give the odometry, in a log with no `ODOM`.
    pub odometry_laser: Option<String>,
}

#[derive(Default)]
struct FirstPass {
    stamps: Stamps,
    lasers: BTreeMap<String, LaserOverview>,
    has_odometry: bool,
    front_range_max: Option<f32>,
    rear_range_max: Option<f32>,
}

impl FirstPass {
    fn add(&mut self, line: Line) {
        match line {
            Line::Param { name: "robot_front_laser_max", value } => self.front_range_max = value.parse().ok(),
            Line::Param { name: "robot_rear_laser_max", value } => self.rear_range_max = value.parse().ok(),
            Line::Odometry(record) => {
                self.has_odometry = true;
                self.stamps.add(record.name, record.stamp_ns);
            }
            Line::Laser(record) => {
                self.stamps.add(record.name, record.stamp_ns);
                self.add_laser(&record);
            }
            _ => {}
        }
    }

    fn add_laser(&mut self, record: &Record) {
        if self.lasers.len() >= MAX_LASERS {
            return;
        }
        let known = self.lasers.entry(record.name.to_owned()).or_default();
        let is_settled = known.ranges.has_usual_code && (self.has_odometry || known.has_moved);
        if !is_settled && let Some(laser) = record.laser() {
            known.ranges.add(&laser.scan.ranges);
            known.first_odometry = known.first_odometry.or(laser.odometry);
            known.has_moved |= laser.odometry.is_some() && laser.odometry != known.first_odometry;
        }
    }
}

impl Overview {
    /// Reads `lines` to their end.
    pub fn of(lines: &mut Lines) -> Result<Self> {
        let mut pass = FirstPass::default();
        while let Some(text) = lines.next()? {
            pass.add(Line::of(&text));
        }
        let mut ceilings = BTreeMap::new();
        for (name, laser) in &pass.lasers {
            let stated = if name == "RLASER" { pass.rear_range_max } else { pass.front_range_max };
            ceilings.extend(laser.ranges.ceiling(stated).map(|ceiling| (name.clone(), ceiling)));
        }
        let moving = pass.lasers.into_iter().find(|(_, laser)| laser.has_moved && !pass.has_odometry);
        Ok(Self { times: pass.stamps.into_times(), ceilings, odometry_laser: moving.map(|(name, _)| name) })
    }
}
