//! Reading an outline's cells from the greys at their centres. It is quick, and enough for a sharp marker.

use super::dictionary::Dictionary;
use super::{Quad, square};
use image::GrayImage;
use nalgebra::Vector2;

/// The fraction of the border's cells that may be light.
const MAX_LIGHT_BORDER: f64 = 0.2;
const MIN_CONTRAST: f64 = 10.0;

/// The interpolated grey; outside the picture, that of its nearest edge.
pub fn grey_at(picture: &GrayImage, pixel: Vector2<f64>) -> f64 {
    let (width, height) = picture.dimensions();
    let x = pixel.x.clamp(0.0, f64::from(width - 1));
    let y = pixel.y.clamp(0.0, f64::from(height - 1));
    let [left, top] = [x as u32, y as u32];
    let along = |row: u32| {
        let [first, second] = [left, (left + 1).min(width - 1)].map(|column| f64::from(picture[(column, row)][0]));
        first + (second - first) * (x - f64::from(left))
    };
    let upper = along(top);
    upper + (along((top + 1).min(height - 1)) - upper) * (y - f64::from(top))
}

/// The id that `outline` holds, and its corners from the marker's top left one.
pub fn decode(picture: &GrayImage, outline: &Quad, dictionary: &Dictionary) -> Option<(u32, Quad)> {
    let picture_from_square = square::quad_from_square(outline)?;
    let cells = dictionary.cells();
    let centre = |index: usize| (2 * index + 1) as f64 / cells as f64 - 1.0;
    let position = |cell: usize| Vector2::new(centre(cell % cells), centre(cell / cells));
    let greys: Vec<f64> = (0..cells * cells)
        .map(|cell| grey_at(picture, square::transform(&picture_from_square, position(cell))))
        .collect();
    let threshold = threshold_of(&greys)?;
    let mut bits = 0u64;
    let mut light_border = 0;
    for (cell, grey) in greys.iter().enumerate() {
        let is_light = *grey > threshold;
        if [cell % cells, cell / cells].iter().all(|index| (1..cells - 1).contains(index)) {
            bits = bits << 1 | u64::from(is_light);
        } else {
            light_border += usize::from(is_light);
        }
    }
    if light_border as f64 > MAX_LIGHT_BORDER * (4 * (cells - 1)) as f64 {
        return None;
    }
    let code = *dictionary.nearest(bits, 1).first()?;
    let corners = std::array::from_fn(|corner| outline[(corner + 4 - code.turns) % 4]);
    ((code.pattern.bits ^ bits).count_ones() <= dictionary.allowed_wrong_bits()).then_some((code.id, corners))
}

/// Midway between the means of the dark and the light greys (Ridler and Calvard 1978).
fn threshold_of(greys: &[f64]) -> Option<f64> {
    let darkest = greys.iter().copied().fold(f64::MAX, f64::min);
    let lightest = greys.iter().copied().fold(f64::MIN, f64::max);
    let mut threshold = (darkest + lightest) / 2.0;
    for _ in 0..2 {
        let mean_of = |is_light: bool| {
            let side = || greys.iter().filter(move |grey| (**grey > threshold) == is_light);
            side().sum::<f64>() / side().count() as f64
        };
        threshold = (mean_of(false) + mean_of(true)) / 2.0;
    }
    (lightest - darkest >= MIN_CONTRAST).then_some(threshold)
}
