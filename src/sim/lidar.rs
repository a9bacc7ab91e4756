//! A lidar whose head turns while the robot moves.

use super::drive::SimulatedBase;
use super::world::World;
use super::{Flaws, Stream};
use crate::config::{Config, ScanStamp, SimSettings, SweepDirection};
use crate::log::FootprintFilter;
use crate::robot::random::{Generator, normal};
use crate::robot::units::{nanoseconds, seconds};
use crate::robot::{Point, Scan, direction};
use rand::Rng;
use std::f64::consts::TAU;

/// The robot's pose is looked up anew for each group of this many beams.
const BEAMS_PER_POSE: usize = 6;
/// Surfaces are dark or not by squares of this side. A dark one loses this fraction of its returns, and all beyond this range.
const PATCH: f64 = 0.5;
const DARK_DROPOUTS: f64 = 0.5;
const DARK_REACH: f64 = 2.0;
/// A beam that straddles a step in depth of this many metres may return from between its two sides.
const GHOSTING_STEPS: std::ops::Range<f64> = 0.1..1.5;

pub struct Lidar {
    faults: SimSettings,
    flaws: Flaws,
    /// Decides which surfaces are dark.
    pattern: u64,
    period: f64,
    /// A scan with everything but its time and ranges.
    blank: Scan,
    /// Each beam's true direction in body axes.
    directions: Vec<Point>,
    footprint: FootprintFilter,
    random: Generator,
    /// When the next scan's sweep ends.
    sweep_end: f64,
}

impl Lidar {
    pub(super) fn new(config: &Config, flaws: &Flaws, seed: u64) -> Self {
        let lidar = config.lidar;
        let steps = if lidar.field_of_view > TAU - 1e-3 { lidar.beams } else { lidar.beams - 1 };
        // A recording stores these in single precision, and must replay exactly.
        let [angle_min, angle_increment, range_min, range_max] =
            [-lidar.field_of_view / 2.0, lidar.field_of_view / steps as f64, lidar.range_min, lidar.range_max]
                .map(|number| f64::from(number as f32));
        let blank = Scan {
            t: 0.0,
            origin: [lidar.x, lidar.y],
            angle_min,
            angle_increment,
            range_min,
            range_max,
            ranges: Vec::new(),
        };
        let directions = (0..lidar.beams).map(|beam| direction(blank.angle(beam) + flaws.lidar_error.yaw)).collect();
        let period = 1.0 / lidar.rate;
        let footprint = FootprintFilter::new(config.body);
        Self {
            faults: config.sim,
            flaws: *flaws,
            pattern: Stream::World.generator(seed).random(),
            period,
            blank,
            directions,
            footprint,
            random: Stream::Lidar.generator(seed),
            sweep_end: period,
        }
    }

    fn is_dark(&self, position: Point) -> bool {
        /// Odd multipliers that scatter neighbouring squares (Knuth's multiplicative hashing).
        const SCATTER: [u64; 2] = [0x9E37_79B9_7F4A_7C15, 0xC2B2_AE3D_27D4_EB4F];
        /// Makes truncation round down, and keeps the squares' borders off walls at round coordinates.
        const SHIFT: f64 = 100_000.37;
        let [column, row] = [position.x, position.y].map(|part| (part / PATCH + SHIFT) as i64 as u64);
        let hash =
            (column.wrapping_mul(SCATTER[0]) ^ row.wrapping_mul(SCATTER[1]) ^ self.pattern).wrapping_mul(SCATTER[0]);
        f64::from((hash >> u32::BITS) as u32) < self.flaws.dark_fraction * f64::from(u32::MAX)
    }

    /// The newest scan that has reached the controller since the last call.
    pub fn scan(&mut self, base: &SimulatedBase, world: &World) -> Option<Scan> {
        let overdue = base.t - self.faults.lidar_delay.max(self.flaws.scan_latency) - self.sweep_end;
        if overdue < 0.0 {
            return None;
        }
        let end = self.sweep_end + (overdue / self.period).floor() * self.period;
        self.sweep_end = end + self.period;
        let sense = match self.faults.lidar_sweep {
            SweepDirection::Anticlockwise => 1.0,
            SweepDirection::Clockwise => -1.0,
            SweepDirection::Instant => 0.0,
        };
        let sweep_time =
            self.period * f64::abs(sense) * self.blank.angle_increment * self.directions.len() as f64 / TAU;
        let stamp = match self.faults.lidar_stamp {
            ScanStamp::Start => end - sweep_time,
            ScanStamp::Middle => end - sweep_time / 2.0,
            ScanStamp::End => end,
        };
        let mut ranges = Vec::with_capacity(self.directions.len());
        let mut beside = f64::INFINITY;
        for group in self.directions.chunks(BEAMS_PER_POSE) {
            let from_middle = (ranges.len() as f64 + group.len() as f64 / 2.0) / self.directions.len() as f64 - 0.5;
            let pose = base.pose_at(end + sweep_time * (sense * from_middle - 0.5));
            let origin = pose.apply(Point::from(self.blank.origin) + self.flaws.lidar_error.position());
            let turn = nalgebra::UnitComplex::new(pose.yaw);
            for direction in group {
                let direction = turn * direction;
                let truth = world.cast(origin, direction, self.blank.range_max);
                let step = std::mem::replace(&mut beside, truth) - truth;
                let is_dark = truth.is_finite() && self.is_dark(origin + direction * truth);
                let range = if is_dark && (truth > DARK_REACH || self.random.random_bool(DARK_DROPOUTS)) {
                    f64::INFINITY
                } else if GHOSTING_STEPS.contains(&step.abs()) && self.random.random_bool(self.flaws.ghost_fraction) {
                    truth + step * self.random.random::<f64>()
                } else {
                    truth
                };
                ranges.push(measure(range, &self.blank, &self.faults, &mut self.random));
            }
        }
        let mut scan = Scan { t: seconds(nanoseconds(stamp + self.flaws.scan_latency)), ranges, ..self.blank.clone() };
        self.footprint.clear(&mut scan);
        Some(scan)
    }
}

fn measure(truth: f64, scan: &Scan, faults: &SimSettings, random: &mut Generator) -> f32 {
    let luck = random.random::<f64>();
    let strays = faults.lidar_strays * faults.noise;
    let range = match luck {
        _ if luck < strays => truth.min(scan.range_max) * luck / strays,
        _ if truth.is_infinite() || luck < strays + faults.lidar_dropouts * faults.noise => f64::INFINITY,
        _ => truth + normal(random, faults.noise * (faults.lidar_noise + faults.lidar_noise_fraction * truth)),
    };
    match range as f32 {
        range if range >= scan.range_max as f32 => f32::INFINITY,
        range if range < scan.range_min as f32 => 0.0,
        range => range,
    }
}

#[cfg(test)]
mod tests {
    use super::super::world::rectangle;
    use super::*;
    use crate::robot::{Command, Pose};

    #[test]
    fn a_moving_robot_sees_each_wall_from_where_it_was_when_the_head_got_there() {
        let config = Config::of("fenrir").with(&["sim.noise=0"]).unwrap();
        let mut base = SimulatedBase::new(&config, &Flaws::default(), Pose::default(), 0.01, 0);
        let mut lidar = Lidar::new(&config, &Flaws::default(), 0);
        let world = World::new(rectangle(Point::new(-1.0, -0.1), Point::new(3.0, 1.0)).to_vec());
        (1..=200).for_each(|step| _ = base.advance(f64::from(step) / 100.0, &Command::drive(0.4, 0.0, ""), &world));
        let scan = lidar.scan(&base, &world).unwrap();
        // The beam to the back is half a sweep older than that to the front: 0.4 m/s for 1/12 s.
        assert!((4.0 - f64::from(scan.ranges[0] + scan.ranges[180]) - 0.4 / 12.0).abs() < 1e-3);
        assert!((3.0 - base.pose_at(scan.t).x - f64::from(scan.ranges[180])).abs() < 2e-3 && scan.t < base.t);
        assert_eq!(scan.ranges[90], 0.0, "the right wall is nearer than the lidar can measure");
    }
}
