//! Choosing the pixels of a marker that the fit looks at.

use super::model::{Model, PADDING};
use crate::vision::markers::square::{self, UNIT_SQUARE};
use crate::vision::markers::view::View;
use image::GrayImage;
use nalgebra::Vector2;

#[derive(Debug, Clone, Copy)]
pub struct Pixel {
    /// In the view's plane.
    pub point: [f32; 2],
    pub grey: f32,
    /// The nearest corner of a cell, numbered row by row. Cover and shadow are judged tile by tile.
    pub tile: u8,
    /// Multiplies the pixel's error; the square root of its weight.
    pub root_weight: f32,
}

/// Which pixels to take.
#[derive(Clone, Copy, PartialEq)]
pub enum Sampling {
    Even,
    /// Mostly those on the pattern's edges, which alone fix its position.
    OnEdges,
}

/// The lens model is solved on a grid of this spacing and interpolated between.
const LENS_GRID_PX: usize = 8;
/// Away from the edges, one pixel in so many is enough to fix black and white.
const FLAT_PIXELS_PER_SAMPLE: usize = 5;

/// About `budget` pixels of the marker and its margin, row by row; `None` if too few are in the picture.
pub fn choose(
    picture: &GrayImage,
    view: &View,
    model: &Model,
    sampling: Sampling,
    budget: usize,
) -> Option<Vec<Pixel>> {
    let half_cells = model.cells as f64 / 2.0;
    let corners = model.corners();
    let smear = model.smear();
    // Each pair is across the columns, then across the rows, in cells.
    let edge_radius = [0, 1].map(|axis| {
        let along = square::side(&corners, 1 - axis) - square::side(&corners, 3 - axis);
        (2.2 * model.blur_px()[axis] + 0.5 + along.normalize().perp(&smear).abs() / 2.0) / model.cell_widths_px()[axis]
    });
    let radius = edge_radius.map(|cells| half_cells + cells.clamp(0.7, 1.6));
    let ([left, top], [right, bottom]) = bounds(picture, view, model, Vector2::from(radius) / half_cells)?;

    let pixels_per_sample = square::area(&corners) * radius[0] * radius[1] / half_cells.powi(2) / budget as f64;
    // Looking at every pixel of a large marker would take longer than fitting it.
    let stride =
        ((if sampling == Sampling::Even { pixels_per_sample } else { pixels_per_sample / 12.0 }) as usize).max(1);
    let columns = (right - left) / LENS_GRID_PX + 2;
    let node = |index: usize| {
        let pixel = Vector2::new(left + index % columns * LENS_GRID_PX, top + index / columns * LENS_GRID_PX);
        view.flatten(pixel.cast()).map_or(Vector2::repeat(f32::NAN), |point| point.cast())
    };
    let mut nodes = vec![None; columns * ((bottom - top) / LENS_GRID_PX + 2)];
    let square_from_view = model.square_from_view.cast::<f32>();
    let [radius, edge_radius] = [radius, edge_radius].map(|pair| pair.map(|cells| cells as f32));

    let mut pixels = Vec::new();
    let mut flat_seen = 0;
    for y in top..=bottom {
        // Shifting each row by the golden ratio keeps the sample from lining up with an edge.
        let shift = ((y as f64 * 0.618_034).fract() * stride as f64) as usize;
        for x in (left + shift..=right).step_by(stride) {
            let first = (y - top) / LENS_GRID_PX * columns + (x - left) / LENS_GRID_PX;
            let [a, b, c, d] = [first, first + 1, first + columns, first + columns + 1]
                .map(|index| *nodes[index].get_or_insert_with(|| node(index)));
            let [across, down] = [x - left, y - top].map(|offset| (offset % LENS_GRID_PX) as f32 / LENS_GRID_PX as f32);
            let point = (a + (b - a) * across) * (1.0 - down) + (c + (d - c) * across) * down;
            let mapped = square_from_view * point.push(1.0);
            let position = mapped.xy() * (half_cells as f32 / mapped.z);
            if !(position.x.abs() < radius[0] && position.y.abs() < radius[1]) {
                continue;
            }
            let on_grid = position.add_scalar(half_cells as f32 + PADDING as f32);
            if sampling == Sampling::OnEdges && !near_edge(model, on_grid, edge_radius) {
                flat_seen += 1;
                if flat_seen % FLAT_PIXELS_PER_SAMPLE != 0 {
                    continue;
                }
            }
            let nearest = |on_grid: f32| ((on_grid - PADDING as f32 + 0.5) as u8).min(model.cells as u8);
            let tile = nearest(on_grid.y) * (model.cells as u8 + 1) + nearest(on_grid.x);
            // Beyond a thin margin lies anything, so reading leans less on what is well outside the border.
            let outside = position.amax() > half_cells as f32 + 0.3;
            let root_weight = if sampling == Sampling::Even && outside { 0.5 } else { 1.0 };
            pixels.push(Pixel {
                point: point.into(),
                grey: f32::from(picture[(x as u32, y as u32)][0]),
                tile,
                root_weight,
            });
        }
    }
    thin(&mut pixels, budget);
    (pixels.len() >= model.cells.pow(2) + 15).then_some(pixels)
}

/// Drops pixels evenly, if there are well over `budget`.
fn thin(pixels: &mut Vec<Pixel>, budget: usize) {
    /// Its multiples fill the unit interval evenly, in no step with the golden ratio's.
    const IRRATIONAL_STEP: f64 = 0.754_878;
    let fraction_kept = budget as f64 / pixels.len() as f64;
    let mut phase = 0.0;
    if fraction_kept < 0.8 {
        pixels.retain(|_| {
            phase += IRRATIONAL_STEP;
            phase - f64::from(phase as u32) < fraction_kept
        });
    }
}

fn near_edge(model: &Model, on_grid: Vector2<f32>, radius: [f32; 2]) -> bool {
    if radius[0].max(radius[1]) > 0.5 {
        return true;
    }
    let [left, right] = [on_grid.x - radius[0], on_grid.x + radius[0]].map(|position| usize::from(position as u8));
    let [upper, lower] =
        [on_grid.y - radius[1], on_grid.y + radius[1]].map(|position| &model.ink[usize::from(position as u8)]);
    upper[left] != upper[right] || upper[left] != lower[left] || upper[left] != lower[right]
}

/// The first and last pixel of the box around the square scaled by `radius`.
fn bounds(picture: &GrayImage, view: &View, model: &Model, radius: Vector2<f64>) -> Option<([usize; 2], [usize; 2])> {
    let view_from_square = model.view_from_square();
    let mut low = Vector2::repeat(f64::INFINITY);
    let mut high = Vector2::repeat(f64::NEG_INFINITY);
    // Distortion can bow a side beyond its corners.
    for (index, corner) in UNIT_SQUARE.iter().enumerate() {
        for position in [*corner, corner + square::side(&UNIT_SQUARE, index) / 2.0] {
            if let Some(pixel) = view.to_pixel(square::transform(&view_from_square, position.component_mul(&radius))) {
                low = low.inf(&pixel);
                high = high.sup(&pixel);
            }
        }
    }
    let last = [(high.x, picture.width()), (high.y, picture.height())]
        .map(|(high, size)| (high as usize).min(size as usize - 1));
    let first = [low.x as usize, low.y as usize];
    (first[0] < last[0] && first[1] < last[1]).then_some((first, last))
}
