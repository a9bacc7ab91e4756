//! Coping with shadows, glare and partial cover, which spoil patches of a marker and leave the rest.

use super::state::Fit;

/// The corners of the cells of the largest marker.
const TILES: usize = 11 * 11;

impl Fit {
    /// Each tile's sum of `value(grey, predicted)` over its pixels.
    fn tile_sums(&self, value: impl Fn(f32, f32) -> f32) -> [f32; TILES] {
        let mut sums = [0.0; TILES];
        for (pixel, predicted) in self.pixels.iter().zip(&self.evaluation.predicted) {
            sums[usize::from(pixel.tile)] += value(pixel.grey, *predicted);
        }
        sums
    }

    /// Each tile's mean squared error, and the size of an error that needs no other explanation than noise.
    fn tile_errors(&self) -> ([f32; TILES], f32) {
        let counts = self.tile_sums(|_, _| 1.0);
        let sums = self.tile_sums(|grey, predicted| (grey - predicted).powi(2));
        let errors: [f32; TILES] = std::array::from_fn(|tile| sums[tile] / counts[tile].max(1.0));
        let mut seen: Vec<f32> = errors.iter().copied().filter(|error| *error > 0.0).collect();
        seen.sort_by(f32::total_cmp);
        let typical = seen.get(seen.len() * 2 / 5).copied().unwrap_or_default();
        (errors, (5.0 * typical).max((0.025 * self.model.contrast() as f32).powi(2)))
    }

    /// Whether some part fits much worse than the rest, or all of it worse than noise would.
    pub fn is_patchy(&self) -> bool {
        let (errors, ordinary) = self.tile_errors();
        errors.iter().any(|error| *error > 1.5 * ordinary)
            || (self.unexplained() > 0.01 && self.error_clustering() > 9.0)
    }

    /// Evens out the light tile by tile, then trusts each pixel by how well it and its tile fit.
    pub fn discount_patches(&mut self) {
        let products = self.tile_sums(|grey, predicted| grey * predicted);
        let squares = self.tile_sums(|_, predicted| predicted * predicted);
        // A tile with few pixels, or only dark ones, says little about its light.
        let doubt = 2.0 * (self.model.contrast() as f32).powi(2);
        for pixel in &mut self.pixels {
            let tile = usize::from(pixel.tile);
            pixel.grey /= ((products[tile] + doubt) / (squares[tile] + doubt)).clamp(0.6, 1.6);
        }
        let (errors, ordinary) = self.tile_errors();
        for (pixel, predicted) in self.pixels.iter_mut().zip(&self.evaluation.predicted) {
            let own = (pixel.grey - predicted).powi(2) / (9.0 * ordinary);
            pixel.root_weight = 1.0 / (errors[usize::from(pixel.tile)] / ordinary).max(1.0) / (1.0 + own);
        }
    }
}
