//! A fit in progress, and the measures of how good it is.

use super::evaluation::Evaluation;
use super::model::{BLACK, Model, WHITE};
use super::pixels::{self, Pixel, Sampling};
use crate::vision::markers::view::View;
use image::GrayImage;

/// A model, the pixels that it is fitted to, and how well it explains them.
#[derive(Clone)]
pub struct Fit {
    pub model: Model,
    pub(super) pixels: Vec<Pixel>,
    pub(super) sampling: Sampling,
    pub(super) damping: f64,
    /// That of the model before the last small step, if any.
    pub(super) evaluation: Evaluation,
}

#[derive(Clone, Copy, Default)]
struct ErrorSum {
    sum: f32,
    count: f32,
}

impl Fit {
    /// Takes about `budget` pixels, and black and white from them if the model has none yet.
    pub fn new(picture: &GrayImage, view: &View, mut model: Model, sampling: Sampling, budget: usize) -> Option<Self> {
        let pixels = pixels::choose(picture, view, &model, sampling, budget)?;
        if model.contrast() == 0.0 {
            let mut greys: Vec<u8> = pixels.iter().map(|pixel| pixel.grey as u8).collect();
            let mut percentile = |percent: usize| f64::from(*greys.select_nth_unstable(pixels.len() * percent / 100).1);
            model.values[BLACK] = percentile(6);
            model.values[WHITE] = percentile(92);
        }
        // The final fit starts near its answer.
        let damping = if sampling == Sampling::Even { 5e-3 } else { 1e-4 };
        (model.contrast() > 0.0).then(|| Self { model, pixels, sampling, damping, evaluation: Evaluation::default() })
    }

    /// The fraction of the pixels' variance that the model leaves unexplained, by the last minimisation.
    pub fn unexplained(&self) -> f64 {
        let mut weights = 0.0;
        let mut sum = 0.0;
        let mut squares = 0.0;
        for pixel in &self.pixels {
            let weight = f64::from(pixel.root_weight.powi(2));
            let grey = f64::from(pixel.grey);
            weights += weight;
            sum += weight * grey;
            squares += weight * grey * grey;
        }
        self.evaluation.squared_error / (squares - sum * sum / weights).max(1e-9)
    }

    /// How badly the model fits, as a fraction of the contrast, by the kinder of two measures: one forgives noise, the
    /// other uneven light.
    pub fn fit_error(&self) -> f64 {
        self.coarse_error().min(self.unexplained().sqrt() / 6.0)
    }

    /// The error that is left after averaging over a cell's width, as a fraction of the contrast. Noise, compression and
    /// the exact shape of an edge average out; a wrong pattern or a mere likeness does not.
    fn coarse_error(&self) -> f64 {
        let cells = self.model.cells;
        let square_from_view = self.model.square_from_view.cast::<f32>();
        // Half cells, with one more all round.
        let side = 2 * cells + 2;
        let mut halves = vec![ErrorSum::default(); side * side];
        for (pixel, predicted) in self.pixels.iter().zip(&self.evaluation.predicted) {
            let mapped = square_from_view * nalgebra::Vector3::new(pixel.point[0], pixel.point[1], 1.0);
            let [x, y] = [mapped.x, mapped.y].map(|part| (part / mapped.z + 1.0) * cells as f32 + 1.0);
            if [x, y].iter().all(|part| (0.0..side as f32).contains(part)) {
                let half = &mut halves[y as usize * side + x as usize];
                half.sum += (pixel.grey - predicted) * pixel.root_weight;
                half.count += 1.0;
            }
        }
        let mut squares = 0.0;
        let mut weights = 0.0;
        for first in (0..side * (side - 1)).filter(|first| first % side < side - 1) {
            let four = [0, 1, side, side + 1].map(|offset| halves[first + offset]);
            let sum: f32 = four.iter().map(|half| half.sum).sum();
            let count: f32 = four.iter().map(|half| half.count).sum();
            squares += sum * sum / count.max(1.0);
            weights += count;
        }
        f64::from(squares / weights.max(1.0)).sqrt() / self.model.contrast()
    }
}
