//! Fitting a picture of a whole marker to its pixels.
//!
//! The fit finds the marker's four corners in a distortion-free view, with their joint uncertainty. To second order
//! that is all that the pixels say about the pose, so both planar solutions, and layouts of many markers, are then
//! solved without looking at a pixel again.

mod cells;
mod curves;
mod model;
mod pixels;
mod shade;
mod solver;
mod trust;

pub use cells::Cells;
pub use model::Model;
pub use pixels::Spread;

use super::view::View;
use image::GrayImage;
use model::{BLACK, WHITE};
use pixels::Pixel;
use solver::Evaluation;

/// A model, the pixels that it is fitted to, and how well it explains them.
#[derive(Clone)]
pub struct Fit {
    pub model: Model,
    pixels: Vec<Pixel>,
    /// That of the model before the last small step, if any.
    evaluation: Evaluation,
}

impl Fit {
    /// Takes about `budget` pixels, and black and white from them if the model has none yet.
    pub fn new(picture: &GrayImage, view: &View, mut model: Model, spread: Spread, budget: usize) -> Option<Self> {
        let pixels = pixels::choose(picture, view, &model, spread, budget)?;
        if model.contrast() == 0.0 {
            let mut greys: Vec<u8> = pixels.iter().map(|pixel| pixel.grey as u8).collect();
            let mut percentile = |share: usize| f64::from(*greys.select_nth_unstable(pixels.len() * share / 100).1);
            (model.values[BLACK], model.values[WHITE]) = (percentile(6), percentile(92));
        }
        (model.contrast() > 0.0).then(|| Self { model, pixels, evaluation: Evaluation::default() })
    }

    /// The share of the pixels' variance that the model leaves unexplained, by the last descent.
    pub fn unexplained(&self) -> f64 {
        let (mut weights, mut sum, mut squares) = (0.0, 0.0, 0.0);
        for pixel in &self.pixels {
            let (weight, grey) = (f64::from(pixel.trust.powi(2)), f64::from(pixel.grey));
            (weights, sum, squares) = (weights + weight, sum + weight * grey, squares + weight * grey * grey);
        }
        self.evaluation.squared_error / (squares - sum * sum / weights).max(1e-9)
    }
}
