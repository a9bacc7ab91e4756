//! The iterated EKF that polishes a pose, and on a map learns the lidar's timing on the way.

use super::walls::Walls;
use crate::estimate::deskew::{Hit, Timing};
use crate::estimate::scan_ekf::{NormalEquations, ScanEkf, TIME_OFFSET, TIME_SPAN, WALL_OFFSET, X, Y, YAW};
use crate::robot::{Point, Pose, wrap_angle};
use nalgebra::{Matrix2, Matrix3, Matrix6, UnitComplex, Vector6};

/// The tolerance for far returns shrinks by this factor in each iteration.
const NARROWING: f64 = 0.4;
/// A return's noise grows by this fraction for each metre of range, and by this fraction of its drift within a scan.
const NOISE_PER_METRE: f64 = 0.3;
const DRIFT_NOISE: f64 = 0.1;
/// The variance of a part of the state that is not to change.
const PINNED: f64 = 1e-12;

/// The standard deviations of a pose's position and heading.
#[derive(Debug, Clone, Copy, Default)]
pub struct PoseDeviation {
    pub position: f64,
    pub heading: f64,
}

#[derive(Debug, Clone, Copy)]
pub struct Tuning {
    /// The spread of a near return about its wall.
    pub point_noise: f64,
    /// The fraction of the prior's variance by which returns may be off at first and still pull.
    pub kernel_scale: f64,
    pub min_iterations: i32,
    pub max_iterations: i32,
    /// It stops when a step is smaller than this, in metres and radians.
    pub precision: f64,
}

/// What the scan alone says of the pose, and how well it fits there.
#[derive(Debug, Clone, Copy, Default)]
pub struct Alignment {
    pub pose: Pose,
    /// Of x, y and yaw. It has none along a bare corridor.
    pub information: Matrix3<f64>,
    /// The fraction of the returns that lie on a wall, each counting less the farther it is off.
    pub overlap: f64,
    /// The direction along which nothing holds the pose, if there is one.
    pub corridor: Option<Point>,
}

/// One iteration's terms.
#[derive(Default)]
struct Linearisation {
    equations: NormalEquations,
    /// The sum of the products of each return's normal and its wall's. Their noises differ, and so cancel.
    support: Matrix2<f64>,
    on_walls: f64,
}

impl Linearisation {
    /// Noisy normals seem to hold a pose along a corridor. This takes that out (Zhang, Kaess and Singh 2016).
    fn release_corridor(&mut self, min_support: f64) -> Option<Point> {
        let information = &self.equations.information;
        let strongest = 0.5 * (2.0 * information[(X, Y)]).atan2(information[(X, X)] - information[(Y, Y)]);
        let weakest = Point::new(-strongest.sin(), strongest.cos());
        if weakest.dot(&(self.support * weakest)) >= min_support {
            return None;
        }
        let direction = Vector6::new(weakest.x, weakest.y, 0.0, 0.0, 0.0, 0.0);
        let projection = Matrix6::identity() - direction * direction.transpose();
        self.equations.information = projection * information * projection;
        self.equations.gradient = projection * self.equations.gradient;
        Some(weakest)
    }
}

#[derive(Debug, Clone)]
pub struct ScanMatcher {
    /// The wall offset is how deep within the map's walls the real ones stand.
    ekf: ScanEkf<6>,
}

impl ScanMatcher {
    pub fn new(pose: &Pose, spread: PoseDeviation, timing: Timing, resolution: f64) -> Self {
        let deviations = Vector6::new(spread.position, spread.position, spread.heading, 0.25 * resolution, 0.35, 0.7);
        Self {
            ekf: ScanEkf {
                state: Vector6::new(pose.x, pose.y, pose.yaw, 0.0, timing.offset, timing.span),
                covariance: Matrix6::from_diagonal(&deviations.map(|deviation| deviation * deviation + 1e-8)),
            },
        }
    }

    pub fn pose(&self) -> Pose {
        Pose::new(self.ekf.state[X], self.ekf.state[Y], wrap_angle(self.ekf.state[YAW]))
    }

    pub fn timing(&self) -> Timing {
        Timing { offset: self.ekf.state[TIME_OFFSET], span: self.ekf.state[TIME_SPAN] }
    }

    pub fn set_timing(&mut self, timing: Timing) {
        self.ekf.state[TIME_OFFSET] = timing.offset;
        self.ekf.state[TIME_SPAN] = timing.span;
    }

    pub fn spread(&self) -> PoseDeviation {
        let variances = self.ekf.covariance.diagonal();
        PoseDeviation { position: (variances[X] + variances[Y]).sqrt(), heading: variances[YAW].sqrt() }
    }

    pub fn predict(&mut self, step: &Pose, noise: PoseDeviation) {
        let after = self.pose().compose(step);
        let growth =
            Vector6::new(noise.position, noise.position, noise.heading, 2e-4, 0.005, 0.005).map(|part| part * part);
        self.ekf.predict(&after, &growth);
    }

    /// Matches `hits` whose timing needs no more learning, from a `guess` with this covariance of x, y and yaw.
    pub fn align(
        hits: &[Hit],
        walls: &impl Walls,
        guess: &Pose,
        covariance: &Matrix3<f64>,
        tuning: &Tuning,
    ) -> Alignment {
        let mut prior = Matrix6::identity() * PINNED;
        prior.fixed_view_mut::<3, 3>(X, X).copy_from(covariance);
        let state = Vector6::new(guess.x, guess.y, guess.yaw, 0.0, 0.0, 0.0);
        Self { ekf: ScanEkf { state, covariance: prior } }.correct(hits, Timing::default(), walls, tuning)
    }

    /// `hits` were deskewed with the timing `assumed`.
    pub fn correct<W: Walls>(&mut self, hits: &[Hit], assumed: Timing, walls: &W, tuning: &Tuning) -> Alignment {
        let mut alignment = Alignment { pose: self.pose(), ..Alignment::default() };
        let Some(prior) = self.ekf.prior() else { return alignment };
        for iteration in 0..tuning.max_iterations {
            // Far points count at first, to pull a poor guess in, and ever less, to shed the unmapped ones.
            let kernel_scale = tuning.kernel_scale * NARROWING.powi(iteration);
            let mut terms = self.linearise(hits, assumed, walls, tuning.point_noise, kernel_scale, &prior.covariance);
            let corridor = terms.release_corridor(W::MIN_SUPPORT);
            let Some(step) = self.ekf.iterate(&prior, &terms.equations) else { break };
            self.ekf.clamp(TIME_OFFSET, -1.5, 1.5);
            self.ekf.clamp(TIME_SPAN, -1.3, 1.3);
            self.ekf.clamp(WALL_OFFSET, -walls.thickness(), walls.thickness());
            let overlap = terms.on_walls / hits.len().max(1) as f64;
            alignment = Alignment {
                pose: self.pose(),
                information: terms.equations.information.fixed_view::<3, 3>(X, X).into(),
                overlap,
                corridor,
            };
            if iteration + 1 >= tuning.min_iterations && step.xyz().amax() < tuning.precision {
                break;
            }
        }
        alignment
    }

    fn linearise(
        &self,
        hits: &[Hit],
        assumed: Timing,
        walls: &impl Walls,
        point_noise: f64,
        kernel_scale: f64,
        prior_covariance: &Matrix6<f64>,
    ) -> Linearisation {
        let mut terms = Linearisation::default();
        let centre = self.ekf.state.xy();
        let turn = UnitComplex::new(self.ekf.state[YAW]);
        for hit in hits {
            let delay = self.ekf.state[TIME_OFFSET] - assumed.offset
                + (self.ekf.state[TIME_SPAN] - assumed.span) * hit.sweep_phase;
            let arm = turn * (hit.position + hit.drift * delay);
            let seen_normal = hit.normal.map(|seen| turn * seen);
            let Some(contact) = walls.contact(centre + arm, turn * hit.direction, seen_normal) else { continue };
            let normal = contact.normal;
            let error = contact.distance + self.ekf.state[WALL_OFFSET];
            let drift = normal.dot(&(turn * hit.drift));
            let jacobian = Vector6::new(normal.x, normal.y, arm.perp(&normal), 1.0, drift, drift * hit.sweep_phase);
            let noise = (point_noise * (1.0 + NOISE_PER_METRE * hit.range)).powi(2) + (DRIFT_NOISE * drift).powi(2);
            // The Geman-McClure kernel, as wide as the pose is uncertain.
            let width = 4.0 * (noise + kernel_scale * jacobian.dot(&(prior_covariance * jacobian)));
            let discount = (1.0 + error * error / width).powi(2);
            terms.equations.add(jacobian, error, 1.0 / (noise * discount));
            terms.support += contact.wall_normal * seen_normal.unwrap_or(normal).transpose() / discount;
            terms.on_walls += 1.0 / (1.0 + error * error / (4.0 * noise));
        }
        terms
    }
}

impl PoseDeviation {
    pub fn covariance(self) -> Matrix3<f64> {
        Matrix3::from_diagonal(&[self.position.powi(2), self.position.powi(2), self.heading.powi(2)].into())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::estimate::deskew::DeskewedScan;
    use crate::estimate::scan_match::{SurfacePoint, Surfaces, surface_hits};
    use crate::robot::Scan;
    use crate::robot::random::{generator, normal};
    use proptest::prelude::*;

    /// From the origin to `pose`, between walls at y = 0.9 and -0.7 and before one at x = `end`, with 1 cm of noise.
    fn matched(pose: Pose, end: f64, seed: u64) -> Alignment {
        let mut random = generator(seed, 0);
        let [first, second] = [Pose::default(), pose].map(|from| {
            let mut scan = Scan::of_corridor(0.0, [end - from.x, 0.9 - from.y, 0.7 + from.y], -from.yaw);
            scan.ranges.iter_mut().for_each(|range| *range += normal(&mut random, 0.01) as f32);
            surface_hits(&DeskewedScan::instant(&scan).hits, 0.04)
        });
        let tuning =
            Tuning { point_noise: 0.012, kernel_scale: 1.0, min_iterations: 8, max_iterations: 20, precision: 1e-4 };
        let prior = PoseDeviation { position: 0.3, heading: 0.2 }.covariance();
        ScanMatcher::align(
            &second,
            &Surfaces::new(first.iter().filter_map(SurfacePoint::of)),
            &Pose::default(),
            &prior,
            &tuning,
        )
    }

    proptest! {
        #![proptest_config(crate::seeded_cases(40))]
        #[test]
        fn a_closed_corridor_gives_the_whole_step(x in -0.2..0.2f64, y in -0.1..0.1f64, yaw in -0.15..0.15f64, seed: u64) {
            let found = matched(Pose::new(x, y, yaw), 2.5, seed);
            let error = Pose::new(x, y, yaw).relative(&found.pose);
            prop_assert!(found.corridor.is_none() && error.position().norm() < 0.008 && error.yaw.abs() < 0.004, "{error:?}");
        }

        #[test]
        fn a_bare_corridor_gives_nothing_along_itself(x in -0.2..0.2f64, y in -0.1..0.1f64, yaw in -0.15..0.15f64, seed: u64) {
            let found = matched(Pose::new(x, y, yaw), 99.0, seed);
            prop_assert!((found.pose.y - y).abs() < 0.006 && (found.pose.yaw - yaw).abs() < 0.004);
            prop_assert!(found.corridor.is_some_and(|along| along.x.abs() > 0.999));
            prop_assert!(found.information[(X, X)] < 1e-3 * found.information[(Y, Y)]);
        }
    }
}
