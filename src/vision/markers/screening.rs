//! A quick look at an outline, to spare the fit all that plainly is no marker.

use super::{Quad, square};
use image::GrayImage;
use nalgebra::Vector2;

/// Whether `outline` has a dark border that is lighter outside, and light cells within.
pub fn could_be_marker(picture: &GrayImage, outline: &Quad, cells: usize, least_contrast: f64) -> bool {
    let Some(picture_from_square) = square::quad_from_square(outline) else { return false };
    let cell = 2.0 / cells as f64;
    let centre = |index: usize| (index as f64 + 0.5) * cell - 1.0;
    let grey = |place: Vector2<f64>| {
        let pixel = square::transform(&picture_from_square, place).add_scalar(0.5);
        f64::from(picture[((pixel.x as u32).min(picture.width() - 1), (pixel.y as u32).min(picture.height() - 1))][0])
    };
    // For each border cell of each side: its darkest grey, and the brightest just outside.
    let sides = [Vector2::x(), Vector2::y(), -Vector2::x(), -Vector2::y()].map(|outwards: Vector2<f64>| {
        let pair = |index: usize| {
            let at = |depth: f64| grey(outwards * (1.0 + depth * cell) + outwards.yx() * centre(index));
            (at(-0.35).min(at(-0.7)), at(0.25).max(at(0.6)).max(at(1.0)))
        };
        (0..cells).map(pair).collect::<Vec<_>>()
    });
    let means = sides.each_ref().map(|side| {
        side.iter().fold((0.0, 0.0), |sum, (dark, light)| (sum.0 + dark / cells as f64, sum.1 + light / cells as f64))
    });
    let (black, white) = means.iter().fold((255.0, 0.0), |(black, white), (dark, light)| (dark.min(black), light.max(white)));
    let contrast = white - black;
    let framed = sides.iter().flatten().filter(|(dark, light)| light - dark > 0.1 * contrast).count();
    if contrast < least_contrast || framed < 4 * cells * 4 / 5 || means.iter().any(|(dark, light)| light - dark < 0.12 * contrast) {
        return false;
    }
    let inner = (1..cells - 1).flat_map(|row| (1..cells - 1).map(move |column| Vector2::new(centre(column), centre(row))));
    inner.filter(|place| grey(*place) > black + 0.35 * contrast).count() >= 2
}
