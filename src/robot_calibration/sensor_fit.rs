//! The sensors' mounting, timing and scales. Matching and fitting take turns, since deskewing needs the fit.

use super::gyro::Gyro;
use super::lidar_motion::{self, LidarMotion};
use super::mask::{self, Sector};
use super::no_slip::Axle;
use super::readings::Readings;
use super::sweep::{Sweep, deskew};
use super::wheels::{self, Wheels};
use crate::estimate::scan_match::{PreparedScan, ScanConstraint};
use crate::math::least_squares::{Belief, Parameters};
use crate::math::stats;
use crate::robot::trajectory::Trajectory;
use crate::robot::{LidarMounting, Scan, wrap_angle};

const PASSES: usize = 2;
/// A robot that drove and turned less, in metres and radians, never moved.
const MIN_MOTION: f64 = 0.15;

/// How the robot's front was told from its back.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Forward {
    Reported,
    /// It is taken to have driven mostly forwards.
    Assumed,
}

#[derive(Debug, Clone)]
pub struct SensorFit {
    /// `None` when no other sensor says which way the robot turned.
    pub upside_down: Option<bool>,
    /// Whether only the gyro says so, which may itself be reversed.
    pub handedness_by_gyro: bool,
    /// The best that is known: what was not fitted is as stated.
    pub mounting: LidarMounting,
    /// For scans that have been turned upright.
    pub sweep: Sweep,
    pub mask: Option<Vec<Sector>>,
    pub wheels: Option<Belief<Wheels>>,
    pub gyro: Option<Belief<Gyro>>,
    /// In place of `wheels`.
    pub axle: Option<Belief<Axle>>,
    pub forward: Forward,
    /// The scans that were matched, masked and upright, and what they show.
    pub scans: Vec<Scan>,
    pub motion: LidarMotion,
}

impl SensorFit {
    pub fn learn(readings: &Readings) -> Self {
        let scans = lidar_motion::thinned(&readings.scans);
        let motion = LidarMotion::blind(&scans);
        let gyro = Trajectory::of_gyro(&readings.imu);
        let is_reversed =
            |other: &Trajectory| wheels::turn_gain(&motion, other, wheels::rough_delay(&motion, other))?.is_reversed();
        let by_wheels = is_reversed(&readings.odometry).or_else(|| is_reversed(&readings.commanded()));
        let upside_down = by_wheels.or_else(|| is_reversed(&gyro));
        let mounting = LidarMounting {
            upside_down: upside_down.unwrap_or(readings.stated_mounting.upside_down),
            ..readings.stated_mounting
        };
        let stated_sweep = readings.stated_sweep.map(|sweep| if mounting.upside_down { -sweep } else { sweep });
        let mut found = Self {
            upside_down,
            handedness_by_gyro: by_wheels.is_none() && upside_down.is_some(),
            mounting,
            sweep: Sweep::assumed(stated_sweep, readings.nominal_sweep()),
            mask: mask::find(&scans, &motion),
            wheels: None,
            gyro: None,
            axle: None,
            forward: Forward::Reported,
            scans: Vec::new(),
            motion: if mounting.upside_down { motion.mirrored() } else { motion },
        };
        found.scans = scans.into_iter().map(|scan| found.upright(scan)).collect();
        if !found.has_moved() {
            return found;
        }
        found.fit(readings, &gyro);
        for pass in 0..PASSES {
            let guide = found.guide(readings);
            if pass > 0 || !found.sweep.is_measured {
                found.sweep = Sweep::measure(&found.scans, &guide, readings.nominal_sweep()).unwrap_or(found.sweep);
            }
            found.motion = found.motion.refined(&found.scans, &guide, found.sweep.time);
            found.fit(readings, &gyro);
        }
        found
    }

    /// These, or the stated mounting and the odometry as it is, whichever foretells the scans' steps better. Scans that
    /// are far apart cannot be matched with no guess, and so teach nothing.
    pub fn or_as_stated(self, readings: &Readings) -> Self {
        /// In overlap. What was learnt of the odometry gets the benefit of the doubt, and so does having any.
        const MARGIN: f64 = 0.03;
        if readings.odometry.is_empty() {
            return self;
        }
        let mounting = readings.stated_mounting;
        let value = Wheels { lidar: mounting.pose(), delay: 0.0, distance_scale: 1.0, turn_scale: 1.0, yaw_drift: 0.0 };
        let mut deviation = value;
        deviation.fields().into_iter().for_each(|field| *field = f64::INFINITY);
        let mut stated = Self {
            upside_down: None,
            mounting,
            sweep: Sweep::assumed(None, readings.nominal_sweep()),
            wheels: Some(Belief { value, deviation }),
            gyro: None,
            axle: None,
            ..self.clone()
        };
        stated.scans = lidar_motion::thinned(&readings.scans).into_iter().map(|scan| stated.upright(scan)).collect();
        let margin = if self.wheels.is_some() { MARGIN } else { -MARGIN };
        if stated.mean_overlap(readings) > self.mean_overlap(readings) + margin { stated } else { self }
    }

    /// The mean overlap of some pairs of scans, when each is matched from the guide's guess.
    fn mean_overlap(&self, readings: &Readings) -> f64 {
        const PAIRS: usize = 60;
        const APART: f64 = 1.0;
        let guide = self.guide(readings);
        let overlap = |first: &Scan| {
            let second = self.scans.get(self.scans.partition_point(|scan| scan.t < first.t + APART))?;
            let [a, b] = [first, second].map(|scan| PreparedScan::of(&deskew(scan, &guide, self.sweep.time)));
            Some(ScanConstraint::guided(&a, &b, &guide.step(a.t, b.t)).overlap)
        };
        let firsts = self.scans.iter().step_by(self.scans.len().div_ceil(PAIRS).max(1));
        stats::mean(&firsts.filter_map(overlap).collect::<Vec<_>>()).unwrap_or(0.0)
    }

    pub fn has_moved(&self) -> bool {
        self.motion.travelled() + self.motion.turned() >= MIN_MOTION
    }

    /// The guide for a longer log than this was learnt from. `upright` are its scans.
    pub fn guide_through(&self, readings: &Readings, upright: &[Scan]) -> Trajectory {
        let by_scans = || self.with_gyro(LidarMotion::blind(&lidar_motion::thinned(upright)).trajectory(), readings);
        self.reckoned(readings).map_or_else(by_scans, |body| body.carrying(&self.mounting.pose()))
    }

    /// A scan in the lidar's own axes, masked, and mirrored if the lidar is upside down.
    pub fn upright(&self, mut scan: Scan) -> Scan {
        self.mask.iter().flatten().for_each(|sector| sector.blank(&mut scan));
        self.mounting.flip(scan)
    }

    fn fit(&mut self, readings: &Readings, gyro: &Trajectory) {
        let start = self.wheels.map(|wheels| wheels.value).or_else(|| Wheels::rough(&self.motion, &readings.odometry));
        self.wheels =
            start.map(|start| start.refined(&self.motion, &readings.odometry, &readings.stated_mounting.pose()));
        self.gyro = Gyro::fit(&self.motion, gyro);
        match self.wheels {
            Some(wheels) => self.mounting = self.mounting.with_pose(wheels.value.lidar),
            None => self.fit_axle(&readings.commanded()),
        }
        self.mounting.yaw = wrap_angle(self.mounting.yaw);
    }

    fn fit_axle(&mut self, commanded: &Trajectory) {
        /// In square metres: commands that agree with less driving do not settle it.
        const MIN_AGREEMENT: f64 = 0.01;
        let mut axle = Axle::fit(&self.motion);
        let driven = |constraint: &ScanConstraint| axle.value.arc(&constraint.step).linear;
        let agreement: f64 = self
            .motion
            .span_constraints()
            .map(|constraint| driven(constraint) * wheels::reported(constraint, commanded, 0.0).x)
            .sum();
        self.forward = if agreement.abs() > MIN_AGREEMENT { Forward::Reported } else { Forward::Assumed };
        let ahead = if self.forward == Forward::Reported {
            agreement
        } else {
            self.motion.span_constraints().map(driven).sum()
        };
        if ahead < 0.0 {
            axle.value = axle.value.reversed();
        }
        self.mounting.x = axle.value.x;
        self.mounting.yaw = axle.value.yaw;
        self.axle = Some(axle);
    }

    /// How much later a scan's stamp is than its middle beam. With no other clock, it is taken to be the first beam's.
    pub fn middle_delay(&self) -> f64 {
        let measured = self.wheels.map(|wheels| wheels.value.delay).or(self.gyro.map(|gyro| gyro.value.delay));
        measured.unwrap_or(-self.sweep.time.abs() / 2.0)
    }

    /// The body's motion by the corrected odometry and gyro, on the scans' clock.
    pub fn reckoned(&self, readings: &Readings) -> Option<Trajectory> {
        let wheels = self.wheels?.value;
        Some(self.with_gyro(wheels.correct(&readings.odometry).later_by(wheels.delay), readings))
    }

    pub fn with_gyro(&self, motion: Trajectory, readings: &Readings) -> Trajectory {
        match self.gyro {
            Some(gyro) => motion.turning_as(&gyro.value.correct(&Trajectory::of_gyro(&readings.imu))),
            None => motion,
        }
    }

    /// The upright lidar's motion within and between scans, on their clock.
    pub fn guide(&self, readings: &Readings) -> Trajectory {
        match self.reckoned(readings) {
            Some(body) => body.carrying(&self.mounting.pose()),
            None => self.with_gyro(self.motion.trajectory(), readings),
        }
    }

    /// The body's motion by the best that there is, on the odometry's clock.
    pub fn body_motion(&self, readings: &Readings) -> Trajectory {
        match self.wheels {
            Some(wheels) => wheels.value.correct(&readings.odometry),
            None => self.motion.trajectory().carrying(&self.mounting.pose().inverse()).later_by(-self.middle_delay()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::robot::{Pose, test_drive};

    const LIDAR: Pose = Pose::new(0.12, -0.05, 2.0);
    const SCAN_DELAY: f64 = 0.1;

    /// The odometry's distances are 10% short. The gyro reads 5% too much, with a bias of 0.02 rad/s.
    fn readings(upside_down: bool) -> Readings {
        let path = test_drive::path();
        let lidar = LidarMounting { upside_down, ..Default::default() }.with_pose(LIDAR);
        let scans =
            path.poses().iter().step_by(20).map(|pose| test_drive::scan(pose.t + SCAN_DELAY, &pose.value, &lidar));
        Readings {
            scans: scans.collect(),
            stated_mounting: LidarMounting::default(),
            stated_sweep: None,
            odometry: path.with_steps(|step, _, _| Pose::new(0.9 * step.x, 0.9 * step.y, step.yaw)),
            imu: path.poses().iter().map(|pose| test_drive::imu_sample(pose.t, 1.05, 0.02)).collect(),
            commands: Vec::new(),
        }
    }

    #[test]
    fn the_mounting_the_delay_and_the_scales_are_found_either_way_up() {
        for upside_down in [false, true] {
            let found = SensorFit::learn(&readings(upside_down));
            let (wheels, gyro) = (found.wheels.unwrap().value, found.gyro.unwrap().value);
            let error = LIDAR.relative(&found.mounting.pose());
            assert_eq!(found.upside_down, Some(upside_down));
            assert!(error.position().norm() < 0.005 && error.yaw.abs() < 0.005, "{error:?}");
            assert!(
                (wheels.distance_scale - 1.0 / 0.9).abs() < 0.01 && (wheels.delay - SCAN_DELAY).abs() < 0.005,
                "{wheels:?}"
            );
            assert!((gyro.scale - 1.0 / 1.05).abs() < 0.005 && (gyro.bias - 0.02).abs() < 0.001, "{gyro:?}");
        }
    }

    #[test]
    fn with_scans_alone_the_axle_is_found_and_its_front_is_only_assumed() {
        let found = SensorFit::learn(&Readings { odometry: Trajectory::default(), imu: Vec::new(), ..readings(false) });
        assert_eq!((found.forward, found.upside_down), (Forward::Assumed, None));
        let LidarMounting { x, yaw, .. } = found.mounting;
        assert!((x.abs() - LIDAR.x).abs() < 0.01 && (yaw - LIDAR.yaw).sin().abs() < 0.02, "{:?}", found.mounting);
    }
}
