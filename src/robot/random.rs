//! The one random generator, chosen because it gives the same numbers on every platform.

use rand::SeedableRng;

pub type Generator = rand_pcg::Pcg64Mcg;

/// An independent generator for one piece of work, so that results do not depend on scheduling.
pub fn generator(seed: u64, stream: u64) -> Generator {
    let scrambled = rand::RngCore::next_u64(&mut Generator::seed_from_u64(seed));
    Generator::seed_from_u64(scrambled ^ stream)
}

/// A draw from the normal distribution with mean 0 and this standard deviation.
pub fn normal(generator: &mut Generator, deviation: f64) -> f64 {
    deviation * rand::Rng::sample::<f64, _>(generator, rand_distr::StandardNormal)
}
