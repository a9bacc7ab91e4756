//! The particle filter: an odometry motion model, a likelihood field, and as many particles as KLD sampling asks for
//! (Fox 2003).

use super::field::LikelihoodField;
use crate::config::AmclSettings;
use crate::estimate::deskew::Hit;
use crate::estimate::scan_match::PoseDeviation;
use crate::robot::random::{Generator, normal};
use crate::robot::{Point, Pose, wrap_angle};
use rand::Rng;

impl PoseDeviation {
    fn draw(&self, around: &Pose, random: &mut Generator) -> Pose {
        let [x, y, yaw] = [self.position, self.position, self.heading].map(|deviation| normal(random, deviation));
        Pose::new(around.x + x, around.y + y, wrap_angle(around.yaw + yaw))
    }
}

/// The reckoned motion between two scans, and how wrong it may be.
#[derive(Debug, Clone, Copy)]
pub struct OdometryStep {
    pub step: Pose,
    pub noise: PoseDeviation,
}

#[derive(Debug, Clone)]
pub struct ParticleSet {
    /// All of the same weight.
    pub poses: Vec<Pose>,
}

/// Fox's bound on the particles that keep a histogram of `bins` bins within `error` of the truth, 99 times in 100.
fn particles_for(bins: usize, error: f64) -> usize {
    const Z_99: f64 = 2.326_348;
    let freedom = (bins.max(2) - 1) as f64;
    let ninth = 2.0 / (9.0 * freedom);
    (freedom / (2.0 * error) * (1.0 - ninth + ninth.sqrt() * Z_99).powi(3)).ceil() as usize
}

impl ParticleSet {
    pub(super) fn around(pose: &Pose, spread: PoseDeviation, count: usize, random: &mut Generator) -> Self {
        Self { poses: (0..count).map(|_| spread.draw(pose, random)).collect() }
    }

    /// Moves every particle by `step`, give or take `noise`, and keeps those from which `hits` fit the map.
    /// Gives the one that fits best.
    pub(super) fn update(
        &mut self,
        OdometryStep { step, noise }: OdometryStep,
        hits: &[Hit],
        field: &LikelihoodField,
        settings: &AmclSettings,
        random: &mut Generator,
    ) -> Pose {
        // Beams err together, so the whole scan counts as only a few independent ones.
        let power = (settings.independent_beams / hits.len().max(1) as f64).min(1.0);
        let log_likelihoods: [f32; 256] = std::array::from_fn(|centimetres| {
            let on_wall = (-0.5 * (centimetres as f64 / 100.0 / settings.hit_deviation).powi(2)).exp();
            (power * ((1.0 - settings.unexplained_fraction) * on_wall + settings.unexplained_fraction).ln()) as f32
        });
        let points: Vec<[f32; 2]> = hits.iter().map(|hit| [hit.position.x as f32, hit.position.y as f32]).collect();
        let mut total = 0.0;
        let mut cumulative = Vec::with_capacity(self.poses.len());
        let mut best = self.poses[0];
        let mut best_weight = 0.0;
        for particle in &mut self.poses {
            *particle = particle.compose(&noise.draw(&step, random));
            let placement = field.placement(particle);
            let each = points.iter().map(|point| log_likelihoods[usize::from(field.centimetres_at(placement, *point))]);
            let weight = f64::from(each.sum::<f32>()).exp();
            total += weight;
            if weight > best_weight {
                best = *particle;
                best_weight = weight;
            }
            cumulative.push(total);
        }
        self.resample(&cumulative, settings, random);
        best
    }

    fn resample(&mut self, cumulative: &[f64], settings: &AmclSettings, random: &mut Generator) {
        let total = cumulative[cumulative.len() - 1];
        // Steps of the golden ratio cover the weights evenly, wherever the drawing stops.
        let mut fraction = random.random::<f64>();
        let mut drawn = Vec::new();
        let mut bins = Vec::<[i32; 3]>::new();
        let mut wanted = settings.min_particles;
        while drawn.len() < wanted.min(settings.max_particles) {
            fraction += 0.618_033_988_749_895;
            fraction -= f64::from(fraction >= 1.0);
            let particle =
                self.poses[cumulative.partition_point(|sum| *sum < fraction * total).min(cumulative.len() - 1)];
            let bin =
                [particle.x / settings.bin_size, particle.y / settings.bin_size, particle.yaw / settings.bin_angle];
            let bin = bin.map(|part| part as i32 - i32::from(part < 0.0 && part > -1e9));
            if let Err(slot) = bins.binary_search(&bin) {
                bins.insert(slot, bin);
                wanted = particles_for(bins.len(), settings.sampling_error).max(settings.min_particles);
            }
            drawn.push(particle);
        }
        self.poses = drawn;
    }

    pub(super) fn mean_and_spread(&self) -> (Pose, PoseDeviation) {
        let first = self.poses[0];
        let count = self.poses.len() as f64;
        let centre = self.poses.iter().map(Pose::position).sum::<Point>() / count;
        let yaw = first.yaw + self.poses.iter().map(|pose| wrap_angle(pose.yaw - first.yaw)).sum::<f64>() / count;
        let position = self.poses.iter().map(|pose| (pose.position() - centre).norm_squared()).sum::<f64>() / count;
        let heading = self.poses.iter().map(|pose| wrap_angle(pose.yaw - yaw).powi(2)).sum::<f64>() / count;
        (
            Pose::new(centre.x, centre.y, wrap_angle(yaw)),
            PoseDeviation { position: position.sqrt(), heading: heading.sqrt() },
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::config::Config;
    use crate::robot::random::generator;

    #[test]
    fn the_sample_size_follows_the_chi_square_table() {
        // The 99% points for 10 and 100 degrees of freedom are 23.209 and 135.807.
        assert!(particles_for(11, 0.05).abs_diff(233) <= 1 && particles_for(101, 0.05).abs_diff(1359) <= 1);
    }

    #[test]
    fn a_wide_set_keeps_more_particles_than_a_tight_one() {
        let settings = Config::of("leela").localize;
        let mut random = generator(0, 0);
        let [tight, wide] = [0.001, 1.0].map(|position| {
            let mut particles = ParticleSet::around(
                &Pose::new(0.05, 0.05, 0.05),
                PoseDeviation { position, heading: position },
                1000,
                &mut random,
            );
            particles.resample(&(1..=1000).map(f64::from).collect::<Vec<_>>(), &settings, &mut random);
            particles.poses.len()
        });
        assert_eq!((tight, wide), (settings.min_particles, settings.max_particles));
    }
}
