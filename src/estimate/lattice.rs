//! An EKF for the pose in a maze, kept true by the walls: they all lie on the lines of one square lattice.
//!
//! A lidar takes a sixth of a second over a scan, in which a robot in an arc turns by 20°. Drivers
//! do not say which way the head turns or which moment the stamp names, so the filter learns both. It also learns the
//! true size of the cells, and its frame is scaled so that they have the size that it was told.

use super::reckoning::DeadReckoning;
use crate::config::{Config, LatticeSettings};
use crate::estimate::scan_ekf::{NormalEquations, ScanEkf, TIME_OFFSET, TIME_SPAN, WALL_OFFSET, X, Y, YAW};
use crate::robot::{Point, Pose, Scan};
use nalgebra::{SMatrix, SVector};

/// The robot's motion within a scan is looked up at this many moments.
const MOMENTS: usize = 24;
const MAX_POINTS: usize = 120;
/// After those of `scan_ekf`, the state has the told size of a cell over the true one. It is within this of 1.
const SCALE: usize = 6;
const MAX_SCALE_ERROR: f64 = 0.15;
/// With no odometry, the distance is off by this fraction more, and by this for each second of error in the stamps.
const UNSENSED_NOISE: f64 = 0.15;
const NOISE_PER_TIME_ERROR: f64 = 4.0;
/// The seconds by which the time of one scan may be off.
const JITTER: f64 = 0.01;
/// The largest standard deviations: in cells, in radians and in scan periods.
const MAX_POSITION_DEVIATION: f64 = 0.1;
const MAX_HEADING_DEVIATION: f64 = 0.15;
const MAX_OFFSET_DEVIATION: f64 = 0.35;

/// The search of a whole cell takes this many steps to each side, each of this fraction of a cell.
const SHIFTS: i32 = 7;
const SHIFT: f64 = 0.065;

type State = SVector<f64, 7>;

/// A beam in the maze's frame.
#[derive(Debug, Clone, Copy)]
pub struct Ray {
    pub origin: Point,
    pub direction: Point,
    /// As in a scan: infinity is no return, and 0 cannot be used.
    pub range: f64,
}

/// The lidar during one part of the sweep.
#[derive(Clone, Copy)]
struct Moment {
    origin: Point,
    turn: nalgebra::UnitComplex<f64>,
    velocity: Point,
    turn_rate: f64,
}

/// The frame has the start cell's centre at its origin, and its x along the wall that the robot first faces along.
#[derive(Debug, Clone)]
pub struct LatticeEkf {
    settings: LatticeSettings,
    cell: f64,
    period: f64,
    /// The first pose is sought this many steps to each side of the centre.
    shifts: i32,
    /// The wall offset is half the walls' thickness.
    ekf: ScanEkf<7>,
    /// The reckoned pose at the last scan.
    reckoned: Option<Pose>,
    /// What had been taken from the last scan's stamp.
    latency: f64,
    directions: Vec<Point>,
    /// The angles that `directions` were made for.
    angle_min: f64,
    angle_increment: f64,
    /// The beams of the last scan.
    pub rays: Vec<Ray>,
}

impl LatticeEkf {
    pub fn new(config: &Config) -> Self {
        Self {
            settings: config.lattice,
            cell: config.maze.cell,
            period: 1.0 / config.lidar.rate,
            ekf: ScanEkf {
                state: State::from([0.0, 0.0, 0.0, 0.006, 0.0, 0.0, 1.0]),
                covariance: SMatrix::from_diagonal(
                    &State::from([0.03, 0.03, 0.04, 0.005, 0.35, 0.7, 0.03]).map(|spread| spread * spread),
                ),
            },
            shifts: 0,
            reckoned: None,
            latency: 0.0,
            directions: Vec::new(),
            angle_min: 0.0,
            angle_increment: 0.0,
            rays: Vec::new(),
        }
    }

    /// A reckoned pose in the maze's frame.
    pub fn in_maze(&self, reckoned: &Pose) -> Pose {
        self.ekf.pose().compose(&self.scaled(self.reckoned.unwrap_or_default().relative(reckoned)))
    }

    fn scaled(&self, step: Pose) -> Pose {
        Pose::new(step.x * self.ekf.state[SCALE], step.y * self.ekf.state[SCALE], step.yaw)
    }

    /// How far a coordinate is past the nearest line of walls.
    pub fn past_line(&self, coordinate: f64) -> f64 {
        coordinate - ((coordinate / self.cell).floor() + 0.5) * self.cell
    }

    /// For a robot that may stand anywhere in its cell, and not only near the centre.
    pub fn anywhere(config: &Config) -> Self {
        Self { shifts: SHIFTS, ..Self::new(config) }
    }

    /// The pose in the first cell, turned by at most an eighth of a turn, at which the near walls fit the lattice best.
    fn first_pose(&self, scan: &Scan) -> Pose {
        let near: Vec<Point> =
            scan.hits().map(|(_, hit)| hit).filter(|hit| hit.norm() < 2.0 * self.cell).step_by(2).collect();
        let cost = |pose: &Pose| {
            let turn = nalgebra::UnitComplex::new(pose.yaw);
            let off_line = |hit: &Point| (pose.position() + turn * hit).map(|part| self.past_line(part).abs()).min();
            near.iter().map(|hit| off_line(hit).min(0.15 * self.cell)).sum::<f64>() + pose.yaw.abs() * 1e-6
        };
        let shifts = || (-self.shifts..=self.shifts).map(|step| f64::from(step) * SHIFT * self.cell);
        let headings = (-22..=22).map(|step| f64::from(step) * 0.035);
        let poses = headings.flat_map(|yaw| shifts().flat_map(move |x| shifts().map(move |y| Pose::new(x, y, yaw))));
        let best = poses.map(|pose| (cost(&pose), pose)).min_by(|a, b| a.0.total_cmp(&b.0));
        best.map_or(Pose::default(), |(_, pose)| pose)
    }

    fn predict(&mut self, step: Pose, t: f64, reckoning: &DeadReckoning) {
        let after = self.ekf.pose().compose(&self.scaled(step));
        let distance = step.position().norm();
        // Stamps that have been moved are as good as unknown again.
        let latency = reckoning.prediction().scan_latency;
        let moved = (latency - std::mem::replace(&mut self.latency, latency)).abs();
        let velocity = reckoning.velocity_at(t);
        let mistimed = velocity.scaled(moved + if latency > 0.0 { JITTER } else { 0.0 });
        let unsensed = UNSENSED_NOISE + NOISE_PER_TIME_ERROR * reckoning.prediction().scan_latency_sd;
        let noise = self.settings.translation_noise + if reckoning.has_odometry() { 0.0 } else { unsensed };
        let position = (noise * distance + 0.01 * step.yaw.abs() + 0.001 + mistimed.linear.abs()).powi(2);
        let heading =
            (self.settings.rotation_noise * (step.yaw.abs() + distance) + 0.002 + mistimed.angular.abs()).powi(2);
        let offset = 1e-4 + (moved / self.period).min(MAX_OFFSET_DEVIATION).powi(2);
        let growth = State::from([position, position, heading, 0.0, offset, 1e-4, 1e-4 * distance]);
        self.ekf.predict(&after, &growth);
        let max_position = MAX_POSITION_DEVIATION * self.cell;
        self.limit_deviation(X, max_position);
        self.limit_deviation(Y, max_position);
        self.limit_deviation(YAW, MAX_HEADING_DEVIATION);
        self.limit_deviation(TIME_OFFSET, MAX_OFFSET_DEVIATION);
    }

    /// With a larger one no point could be matched to a line, and nothing would ever lessen it again.
    fn limit_deviation(&mut self, index: usize, maximum: f64) {
        let fraction = (maximum / self.ekf.covariance[(index, index)].sqrt()).min(1.0);
        self.ekf.covariance.row_mut(index).scale_mut(fraction);
        self.ekf.covariance.column_mut(index).scale_mut(fraction);
    }

    /// The fraction of the sweep by which a part of it comes after the middle.
    fn sweep_phase(part: usize) -> f64 {
        (part as f64 + 0.5) / MOMENTS as f64 - 0.5
    }

    fn moments(&self, scan: &Scan, reckoning: &DeadReckoning) -> [Moment; MOMENTS] {
        const SPAN: f64 = 0.02;
        let maze_from_reckoning = self.ekf.pose().compose(&self.reckoned.unwrap_or_default().inverse());
        std::array::from_fn(|part| {
            let t = scan.t
                + self.period * (self.ekf.state[TIME_OFFSET] + self.ekf.state[TIME_SPAN] * Self::sweep_phase(part));
            let now = reckoning.pose_at(t);
            let soon = reckoning.pose_at(t + SPAN);
            let pose = maze_from_reckoning.compose(&now);
            let turn = nalgebra::UnitComplex::new(pose.yaw);
            let velocity =
                nalgebra::UnitComplex::new(maze_from_reckoning.yaw) * (soon.position() - now.position()) / SPAN;
            let turn_rate = crate::robot::wrap_angle(soon.yaw - now.yaw) / SPAN;
            Moment { origin: pose.position() + turn * Point::from(scan.origin), turn, velocity, turn_rate }
        })
    }

    pub fn update(&mut self, scan: &Scan, reckoning: &DeadReckoning) {
        let count = scan.ranges.len();
        if self.angle_min != scan.angle_min
            || self.angle_increment != scan.angle_increment
            || self.directions.len() != count
        {
            self.angle_min = scan.angle_min;
            self.angle_increment = scan.angle_increment;
            self.directions =
                (0..count).map(|beam| Point::new(scan.angle(beam).cos(), scan.angle(beam).sin())).collect();
        }
        let now = reckoning.pose_at(scan.t);
        match self.reckoned.replace(now) {
            Some(earlier) => self.predict(earlier.relative(&now), scan.t, reckoning),
            None => self.ekf.set_pose(&self.first_pose(scan)),
        }
        let Some(prior) = self.ekf.prior() else { return };
        for _ in 0..4 {
            let equations = self.fit(scan, &self.moments(scan, reckoning));
            let Some(step) = self.ekf.iterate(&prior, &equations) else { break };
            self.ekf.clamp(TIME_OFFSET, -1.0, 1.0);
            self.ekf.clamp(TIME_SPAN, -1.3, 1.3);
            self.ekf.clamp(SCALE, 1.0 - MAX_SCALE_ERROR, 1.0 + MAX_SCALE_ERROR);
            if step.xyz().amax() < 0.004 && step[TIME_OFFSET].abs().max(step[TIME_SPAN].abs()) < 0.03 {
                break;
            }
        }
        let moments = self.moments(scan, reckoning);
        let scale = self.ekf.state[SCALE];
        self.rays.clear();
        self.rays.extend(scan.ranges.iter().zip(&self.directions).enumerate().map(|(beam, (range, direction))| {
            let moment = &moments[beam * MOMENTS / count];
            Ray { origin: moment.origin, direction: moment.turn * direction, range: f64::from(*range) * scale }
        }));
    }

    /// The normal equations of the wall points against their nearest lines.
    fn fit(&self, scan: &Scan, moments: &[Moment; MOMENTS]) -> NormalEquations<7> {
        let mut equations = NormalEquations::default();
        let count = scan.ranges.len();
        for beam in (0..count).step_by(count.div_ceil(MAX_POINTS).max(1)) {
            let Some(range) = scan.hit_range(beam).map(f64::from).filter(|range| *range < self.settings.reach) else {
                continue;
            };
            let part = beam * MOMENTS / count;
            let moment = &moments[part];
            let direction = moments[part].turn * self.directions[beam];
            let point = moment.origin + direction * (range * self.ekf.state[SCALE]);
            let past = point.map(|coordinate| self.past_line(coordinate));
            let axis = usize::from(past.y.abs() < past.x.abs());
            // Near a post there is no telling which of two lines a point belongs to.
            if past[1 - axis].abs() < 0.1 * self.cell {
                continue;
            }
            let swing = |arm: Point| if axis == 0 { -arm.y } else { arm.x };
            let drift = (moment.velocity[axis] + moment.turn_rate * swing(direction * range)) * self.period;
            let face = direction[axis].signum();
            let turned = swing(point - self.ekf.pose().position());
            let jacobian = State::from([
                f64::from(axis == 0),
                f64::from(axis == 1),
                turned,
                face,
                drift,
                drift * Self::sweep_phase(part),
                direction[axis] * range,
            ]);
            let error = past[axis] + face * self.ekf.state[WALL_OFFSET];
            let uncertainty = jacobian.dot(&(self.ekf.covariance * jacobian));
            // A point that may be a good part of a cell off could be matched to the wrong line.
            if uncertainty > (0.16 * self.cell).powi(2) {
                continue;
            }
            let noise = (self.settings.point_noise * (1.0 + range)).powi(2) + (0.1 * drift).powi(2);
            let weight = 1.0 / (noise * (1.0 + error * error / (noise + 4.0 * uncertainty)).powi(2));
            equations.add(jacobian, error, weight);
        }
        equations
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn walls_still_correct_the_pose_after_any_growth_of_the_covariance() {
        let config = Config::of("fenrir");
        let to_wall = config.maze.cell / 2.0 - 0.006;
        let scan = Scan::of_shape(0.0, |angle| to_wall / angle.cos().abs().max(angle.sin().abs()));
        let reckoning = DeadReckoning::new(&config);
        let mut filter = LatticeEkf::new(&config);
        filter.update(&scan, &reckoning);
        filter.ekf.state[X] += 0.05;
        filter.ekf.covariance[(X, X)] += 1.0;
        filter.update(&scan, &reckoning);
        assert!(filter.ekf.pose().position().norm() < 0.003, "{:?}", filter.ekf.pose());
    }
}
