//! Reading the cells through the fitted blur. Light mixes linearly, so this is a small least-squares problem.

use super::shade::Shader;
use super::state::Fit;
use crate::vision::markers::Pattern;

/// What the pixels say about a marker's inner cells.
pub struct Cells {
    /// The ink of each cell that fits best, from 0 to 1, row by row.
    pub ink: Vec<f32>,
    /// The normal equations, from which the error of any blurred template follows without drawing it.
    overlaps: Vec<f32>,
    darkness: Vec<f32>,
}

impl Cells {
    /// The squared error of this pattern's blurred template, up to a constant.
    pub fn template_error(&self, pattern: Pattern) -> f32 {
        let count = self.ink.len();
        let black = || (0..count).filter(|cell| pattern.bits >> (count - 1 - cell) & 1 == 0);
        let with_others = |cell: usize| black().map(|other| self.overlaps[cell * count + other]).sum::<f32>();
        black().map(|cell| with_others(cell) - 2.0 * self.darkness[cell]).sum()
    }

    /// The bits that the cells are nearest to.
    pub fn bits(&self) -> u64 {
        self.ink.iter().fold(0, |bits, ink| bits << 1 | u64::from(*ink < 0.5))
    }

    /// How far each cell is from the pattern's, from 0 to 1.
    pub fn deviations(&self, pattern: Pattern) -> impl Iterator<Item = f32> {
        let last_first = self.ink.iter().rev().enumerate();
        last_first.map(move |(bit, ink)| if pattern.bits >> bit & 1 == 1 { *ink } else { 1.0 - ink })
    }
}

impl Fit {
    /// The cells as the pixels show them, given the rest of the model.
    pub fn read_cells(&self) -> Cells {
        const SWEEPS: usize = 24;
        let shader = Shader::new(&self.model);
        let count = (self.model.cells - 2).pow(2);
        let mut overlaps = vec![0.0; count * count];
        let mut darkness = vec![0.0; count];
        let mut fractions = vec![0.0; count];
        for pixel in &self.pixels {
            fractions.fill(0.0);
            let Some(unmixed) = shader.unmix(pixel.point, pixel.grey, &mut fractions) else { continue };
            for (cell, fraction) in fractions.iter().enumerate().filter(|(_, fraction)| fraction.abs() > 0.003) {
                let weighted = fraction * unmixed.greys_per_unit.powi(2);
                darkness[cell] += weighted * unmixed.darkness;
                overlaps[cell * count..].iter_mut().zip(&fractions).for_each(|(sum, other)| *sum += weighted * other);
            }
        }
        // Gauss-Seidel, held within black and white. A faint prior of grey settles the cells that no pixel shows.
        let prior_weight =
            0.002 * (0..count).map(|cell| overlaps[cell * count + cell]).sum::<f32>() / count as f32 + 1e-6;
        let mut ink = vec![0.5; count];
        for cell in (0..SWEEPS).flat_map(|_| 0..count) {
            let row = &overlaps[cell * count..][..count];
            let explained: f32 = row.iter().zip(&ink).map(|(overlap, ink)| overlap * ink).sum();
            let change = (darkness[cell] - explained + prior_weight * (0.5 - ink[cell])) / (row[cell] + prior_weight);
            ink[cell] = (ink[cell] + change).clamp(0.0, 1.0);
        }
        Cells { ink, overlaps, darkness }
    }
}
