//! A model against its pixels: the errors, and the normal equations that they give.

use super::model::{Model, Step, UNKNOWNS};
use super::pixels::Pixel;
use super::shade::Shader;
use super::sharpening::Mask;
use nalgebra::{DMatrix, DMatrixView, SMatrix};

pub type Normal = SMatrix<f64, UNKNOWNS, UNKNOWNS>;

/// A model's errors and the normal equations for its next step.
#[derive(Clone, Default)]
pub struct Evaluation {
    pub predicted: Vec<f32>,
    pub squared_error: f64,
    pub normal: Normal,
    pub gradient: Step,
}

/// With `may_clip`, a pixel at the end of the grey scale agrees with any prediction beyond it.
pub fn evaluate(model: &Model, pixels: &[Pixel], may_clip: bool) -> Evaluation {
    // Each pixel gives a row of derivatives and its error, so one product gives all the sums.
    const ROW: usize = UNKNOWNS + 1;
    const BATCH: usize = 256;
    let shader = Shader::new(model);
    let mask = Mask::of(model);
    let sharpen = mask.as_ref().map(Mask::sharpener);
    let mut rows = [[0.0f32; ROW]; BATCH];
    let mut sums = DMatrix::<f32>::zeros(ROW, ROW);
    let mut predicted = Vec::with_capacity(pixels.len());
    for batch in pixels.chunks(BATCH) {
        shader.shade(batch, &mut rows);
        sharpen.iter().for_each(|sharpen| sharpen(batch, &mut rows));
        for (pixel, row) in batch.iter().zip(&mut rows) {
            let mut grey = row[UNKNOWNS];
            if may_clip && (grey.min(pixel.grey) > 253.5 || grey.max(pixel.grey) < 1.5) {
                grey = pixel.grey;
                *row = [0.0; ROW];
            }
            row[UNKNOWNS] = pixel.grey - grey;
            if pixel.root_weight != 1.0 {
                row.iter_mut().for_each(|value| *value *= pixel.root_weight);
            }
            predicted.push(grey);
        }
        let values = rows.as_flattened();
        let transposed = DMatrixView::from_slice(values, ROW, batch.len());
        sums.gemm(1.0, &transposed, &DMatrixView::from_slice_with_strides(values, batch.len(), ROW, ROW, 1), 1.0);
    }
    Evaluation {
        predicted,
        squared_error: f64::from(sums[(UNKNOWNS, UNKNOWNS)]),
        normal: sums.fixed_view::<UNKNOWNS, UNKNOWNS>(0, 0).into_owned().cast(),
        gradient: sums.fixed_view::<UNKNOWNS, 1>(0, UNKNOWNS).into_owned().cast(),
    }
}
