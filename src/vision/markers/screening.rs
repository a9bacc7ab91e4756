//! A quick look at an outline, to spare the fit all that plainly is no marker.

use super::{Quad, square};
use image::GrayImage;
use nalgebra::Vector2;

const OUTWARDS: Quad =
    [Vector2::new(1.0, 0.0), Vector2::new(0.0, 1.0), Vector2::new(-1.0, 0.0), Vector2::new(0.0, -1.0)];

/// The fraction of the contrast by which a border cell, and a whole side, must be darker than what is outside it.
const MIN_CELL_STEP: f64 = 0.1;
const MIN_SIDE_STEP: f64 = 0.15;
/// An inner cell this fraction of the contrast above black is light.
const LIGHT_CELL: f64 = 0.4;

/// The darkest grey within the border, and the brightest just outside it.
#[derive(Clone, Copy)]
struct Edge {
    dark: f64,
    light: f64,
}

impl Edge {
    fn step(&self) -> f64 {
        self.light - self.dark
    }

    fn mean(edges: &[Self]) -> Self {
        let count = edges.len() as f64;
        Self {
            dark: edges.iter().map(|edge| edge.dark / count).sum(),
            light: edges.iter().map(|edge| edge.light / count).sum(),
        }
    }
}

/// Whether `outline` has a dark border that is lighter outside, and light cells within.
pub fn could_be_marker(picture: &GrayImage, outline: &Quad, cells: usize, least_contrast: f64) -> bool {
    let Some(picture_from_square) = square::quad_from_square(outline) else { return false };
    let cell = 2.0 / cells as f64;
    let centre = |index: usize| (index as f64 + 0.5) * cell - 1.0;
    let grey = |position: Vector2<f64>| {
        let pixel = square::transform(&picture_from_square, position).add_scalar(0.5);
        let x = (pixel.x as u32).min(picture.width() - 1);
        let y = (pixel.y as u32).min(picture.height() - 1);
        f64::from(picture[(x, y)][0])
    };
    // The grey so many cells outside a side, level with one of its cells.
    let beside = |outwards: Vector2<f64>, index: usize, depth: f64| {
        grey(outwards * (1.0 + depth * cell) + outwards.yx() * centre(index))
    };
    let sides = OUTWARDS.map(|outwards| {
        let edge = |index: usize| {
            let at = |depth| beside(outwards, index, depth);
            Edge { dark: at(-0.35).min(at(-0.7)), light: at(0.25).max(at(0.6)).max(at(1.0)) }
        };
        (0..cells).map(edge).collect::<Vec<_>>()
    });
    let means = sides.each_ref().map(|side| Edge::mean(side));
    let black = means.iter().map(|mean| mean.dark).fold(255.0, f64::min);
    let white = means.iter().map(|mean| mean.light).fold(0.0, f64::max);
    let contrast = white - black;
    let framed_cells = sides.iter().flatten().filter(|edge| edge.step() > MIN_CELL_STEP * contrast).count();
    let is_mostly_framed = framed_cells >= 4 * cells * 4 / 5;
    let weakest_side = means.iter().map(Edge::step).fold(f64::INFINITY, f64::min) / contrast;
    if contrast < least_contrast || !is_mostly_framed || weakest_side < MIN_SIDE_STEP {
        return false;
    }
    // Smear can spoil one pair of opposite sides, but the other stays evenly dark, with a straight step beside it.
    let quality_of_pair = |axis: usize| {
        let edges = || sides[axis].iter().chain(&sides[axis + 2]);
        let steps_along = |outwards: Vector2<f64>| {
            (0..cells).map(move |index| beside(outwards, index, 0.4) - beside(outwards, index, -0.4))
        };
        let steps = steps_along(OUTWARDS[axis]).chain(steps_along(OUTWARDS[axis + 2]));
        let mean_step = steps.sum::<f64>() / (2 * cells) as f64;
        let weak_step = -second_largest(edges().map(|edge| -edge.step()));
        let unevenness = second_largest(edges().map(|edge| edge.dark - black));
        (mean_step + weak_step - unevenness) / contrast
    };
    // A perfect marker scores 3. Single pixels say less about a tiny one.
    let least_quality = (0.3 * square::narrowest_width(outline) / cells as f64 + 0.3).min(1.0);
    let inner =
        (1..cells - 1).flat_map(|row| (1..cells - 1).map(move |column| Vector2::new(centre(column), centre(row))));
    quality_of_pair(0).max(quality_of_pair(1)) + weakest_side >= least_quality
        && inner.filter(|position| grey(*position) > black + LIGHT_CELL * contrast).count() >= 2
}

fn second_largest(values: impl Iterator<Item = f64>) -> f64 {
    let mut largest = f64::MIN;
    let mut second = f64::MIN;
    for value in values {
        second = second.max(value.min(largest));
        largest = largest.max(value);
    }
    second
}
