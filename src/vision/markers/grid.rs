//! The tags of Kalibr's AprilGrid.
//!
//! Black squares join their corners, so few have an outline of their own. Each tag that is read points to its
//! neighbours, one step at a time, which also follows the curve of a fisheye.

use super::dictionary::Dictionary;
use super::sampling::{decode, grey_at};
use super::square::{self, UNIT_SQUARE};
use super::{Quad, outlines};
use image::GrayImage;
use nalgebra::{Matrix2, Vector2};

/// The distances between neighbours that are tried, in tag sides. Kalibr's default comes first.
const PITCHES: [f64; 4] = [1.3, 1.2, 1.4, 1.55];
const MIN_WIDTH_PX: f64 = 12.0;
const MIN_CONTRAST: u8 = 15;
/// A corner's surroundings are symmetric up to this fraction of a tag's side: the width of the border.
const SYMMETRIC_RADIUS: f64 = 0.2;

/// Every tag's id and its corners from the top left one.
pub fn find(picture: &GrayImage, dictionary: &Dictionary) -> Vec<(u32, Quad)> {
    let mut seeds = outlines::find(picture, MIN_WIDTH_PX, MIN_CONTRAST);
    // Blur and spreading ink join every tag to its squares. Thinning the black parts them again.
    let mut thinned = thin_black(picture);
    seeds.extend(outlines::find(&thinned, MIN_WIDTH_PX, MIN_CONTRAST));
    let tags = grow(picture, dictionary, &seeds);
    if !tags.is_empty() {
        return tags;
    }
    thinned = thin_black(&thin_black(&thinned));
    grow(picture, dictionary, &outlines::find(&thinned, MIN_WIDTH_PX, MIN_CONTRAST))
}

/// The tags that some rough outlines hold, and all that can be reached from them.
pub fn grow(picture: &GrayImage, dictionary: &Dictionary, seeds: &[Quad]) -> Vec<(u32, Quad)> {
    let mut tags: Vec<(u32, Quad)> = Vec::new();
    let read_new = |tags: &[(u32, Quad)], outline: &Quad| {
        let is_known = tags.iter().any(|(_, corners)| square::contains(corners, square::centre(outline)));
        if is_known { None } else { decode(picture, &snapped(picture, outline)?, dictionary) }
    };
    let mut visited = 0;
    for seed in seeds {
        tags.extend(read_new(&tags, seed));
        while let Some(&(_, corners)) = tags.get(visited) {
            visited += 1;
            let Some(picture_from_tag) = square::quad_from_square(&corners) else { continue };
            for direction in [Vector2::x(), Vector2::y(), -Vector2::x(), -Vector2::y()] {
                let neighbour = |pitch: &f64| {
                    let shift = direction * (2.0 * pitch);
                    read_new(&tags, &UNIT_SQUARE.map(|corner| square::transform(&picture_from_tag, corner + shift)))
                };
                let found = PITCHES.iter().find_map(neighbour);
                tags.extend(found);
            }
        }
    }
    tags
}

/// The outline with each corner where its edges cross; `None` if one is outside the picture.
fn snapped(picture: &GrayImage, outline: &Quad) -> Option<Quad> {
    let picture_from_tag = square::quad_from_square(outline)?;
    let last = Vector2::new(picture.width() - 1, picture.height() - 1).cast::<f64>();
    let snap = |index: usize| {
        // The window follows the tag's slant.
        let corner = UNIT_SQUARE[index];
        let inwards = |step: Vector2<f64>| square::transform(&picture_from_tag, corner - step) - outline[index];
        let radius = 2.0 * SYMMETRIC_RADIUS;
        let axes = [Vector2::x() * corner.x, Vector2::y() * corner.y].map(|axis| inwards(axis * radius));
        let pixel = crossing(picture, outline[index], &Matrix2::from_columns(&axes))?;
        (pixel.min() > 0.0 && (last - pixel).min() > 0.0).then_some(pixel)
    };
    Some([snap(0)?, snap(1)?, snap(2)?, snap(3)?])
}

/// The point near `start` to which every gradient is at right angles (Förstner and Gülch 1987). The columns of `axes`
/// span the window.
fn crossing(picture: &GrayImage, start: Vector2<f64>, axes: &Matrix2<f64>) -> Option<Vector2<f64>> {
    const SAMPLES: i32 = 4;
    const MAX_STEPS: usize = 6;
    const CONVERGED_PX: f64 = 0.05;
    let span_px = (axes.norm() / f64::from(2 * SAMPLES)).max(0.7);
    let mut centre = start;
    for _ in 0..MAX_STEPS {
        let mut normal = Matrix2::zeros();
        let mut right = Vector2::zeros();
        for (row, column) in (-SAMPLES..=SAMPLES).flat_map(|row| (-SAMPLES..=SAMPLES).map(move |column| (row, column)))
        {
            let position = Vector2::new(column, row).cast::<f64>() / (f64::from(SAMPLES) + 0.5);
            let weight = 1.0 - position.norm_squared();
            if weight > 0.0 {
                let offset = axes * position;
                let rise = |step| grey_at(picture, centre + offset + step) - grey_at(picture, centre + offset - step);
                let gradient = Vector2::new(rise(Vector2::x() * span_px), rise(Vector2::y() * span_px));
                let product = gradient * gradient.transpose() * weight;
                normal += product;
                right += product * offset;
            }
        }
        let step = normal.try_inverse()? * right;
        centre += step;
        if (centre - start).norm() > axes.norm() || !step.norm().is_finite() {
            return None;
        }
        if step.norm() < CONVERGED_PX {
            break;
        }
    }
    Some(centre)
}

/// Each pixel as light as the lightest of its eight neighbours.
fn thin_black(picture: &GrayImage) -> GrayImage {
    let mut thinned = picture.clone();
    for step in [1, picture.width() as usize].into_iter().filter(|step| *step <= picture.len()) {
        let before = thinned.as_raw().clone();
        let greys: &mut [u8] = &mut thinned;
        greys.iter_mut().zip(&before[step..]).for_each(|(grey, next)| *grey = (*grey).max(*next));
        greys[step..].iter_mut().zip(&before).for_each(|(grey, last)| *grey = (*grey).max(*last));
    }
    thinned
}
