//! A quick look at an outline, to spare the fit all that plainly is no marker.

use super::{Quad, square};
use image::GrayImage;
use nalgebra::Vector2;

const OUTWARDS: Quad =
    [Vector2::new(1.0, 0.0), Vector2::new(0.0, 1.0), Vector2::new(-1.0, 0.0), Vector2::new(0.0, -1.0)];

/// Whether `outline` has a dark border that is lighter outside, and light cells within.
pub fn could_be_marker(picture: &GrayImage, outline: &Quad, cells: usize, least_contrast: f64) -> bool {
    let Some(picture_from_square) = square::quad_from_square(outline) else { return false };
    let cell = 2.0 / cells as f64;
    let centre = |index: usize| (index as f64 + 0.5) * cell - 1.0;
    let grey = |place: Vector2<f64>| {
        let pixel = square::transform(&picture_from_square, place).add_scalar(0.5);
        f64::from(picture[((pixel.x as u32).min(picture.width() - 1), (pixel.y as u32).min(picture.height() - 1))][0])
    };
    // The grey so many cells outside a side, level with one of its cells.
    let beside = |outwards: Vector2<f64>, index: usize, depth: f64| {
        grey(outwards * (1.0 + depth * cell) + outwards.yx() * centre(index))
    };
    // For each border cell of each side: its darkest grey, and the brightest just outside.
    let sides = OUTWARDS.map(|outwards| {
        let pair = |index: usize| {
            let at = |depth| beside(outwards, index, depth);
            (at(-0.35).min(at(-0.7)), at(0.25).max(at(0.6)).max(at(1.0)))
        };
        (0..cells).map(pair).collect::<Vec<_>>()
    });
    let means = sides.each_ref().map(|side| {
        side.iter().fold((0.0, 0.0), |sum, (dark, light)| (sum.0 + dark / cells as f64, sum.1 + light / cells as f64))
    });
    let (black, white) =
        means.iter().fold((255.0, 0.0), |(black, white), (dark, light)| (dark.min(black), light.max(white)));
    let contrast = white - black;
    let framed = sides.iter().flatten().filter(|(dark, light)| light - dark > 0.1 * contrast).count();
    let weakest_side = means.iter().map(|(dark, light)| light - dark).fold(f64::INFINITY, f64::min) / contrast;
    if contrast < least_contrast || framed < 4 * cells * 4 / 5 || weakest_side < 0.15 {
        return false;
    }
    // Smear can spoil one pair of opposite sides, but the other stays evenly dark, with a straight step beside it.
    let quality_of_pair = |axis: usize| {
        let second_worst = |fault: &dyn Fn(&(f64, f64)) -> f64| {
            let faults = sides[axis].iter().chain(&sides[axis + 2]).map(fault);
            faults.fold([f64::MIN; 2], |[worst, second], fault| [worst.max(fault), second.max(fault.min(worst))])[1]
        };
        let step =
            |(outwards, index): (Vector2<f64>, usize)| beside(outwards, index, 0.4) - beside(outwards, index, -0.4);
        let places = [OUTWARDS[axis], OUTWARDS[axis + 2]]
            .into_iter()
            .flat_map(|outwards| (0..cells).map(move |index| (outwards, index)));
        let mean_step = places.map(step).sum::<f64>() / (2 * cells) as f64;
        (mean_step - second_worst(&|(dark, light)| dark - light) - second_worst(&|(dark, _)| dark - black)) / contrast
    };
    // A perfect marker scores 3. Single pixels say less about a tiny one.
    let least_quality = (0.3 * square::narrowest_width(outline) / cells as f64 + 0.3).min(1.0);
    let inner =
        (1..cells - 1).flat_map(|row| (1..cells - 1).map(move |column| Vector2::new(centre(column), centre(row))));
    quality_of_pair(0).max(quality_of_pair(1)) + weakest_side >= least_quality
        && inner.filter(|place| grey(*place) > black + 0.4 * contrast).count() >= 2
}
