//! A board that is not quite flat, as a polynomial height over its plane, and that may be out of proportion.

use crate::vision::calibration::{BoardSize, Point};
use nalgebra::Vector3;

/// The powers of x and y in each term. A tilt or a shift would only change the pose.
const POWERS: [(usize, usize); 12] =
    [(2, 0), (1, 1), (0, 2), (3, 0), (2, 1), (1, 2), (0, 3), (4, 0), (3, 1), (2, 2), (1, 3), (0, 4)];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    Flat,
    /// Bowed along both axes, and twisted.
    Bent,
    /// With terms up to the fourth degree, for paper that is taped at its corners.
    Wavy,
}

impl Shape {
    pub fn name(self) -> &'static str {
        match self {
            Self::Flat => "flat",
            Self::Bent => "bent",
            Self::Wavy => "wavy",
        }
    }

    /// How many of [`POWERS`] it uses.
    fn term_count(self) -> usize {
        match self {
            Self::Flat => 0,
            Self::Bent => 3,
            Self::Wavy => POWERS.len(),
        }
    }
}

#[derive(Debug, Clone)]
pub struct Surface {
    pub shape: Shape,
    middle: Point,
    pub half_size: Point,
    /// The height of each term, in squares.
    pub heights: Vec<f64>,
    /// The fraction by which the squares are taller than wide; `None` holds them square.
    pub stretch: Option<f64>,
}

impl Surface {
    pub fn flat(size: BoardSize) -> Self {
        let [min, max] = size.bounds();
        Self {
            shape: Shape::Flat,
            middle: (min + max) / 2.0,
            half_size: (max - min) / 2.0,
            heights: Vec::new(),
            stretch: None,
        }
    }

    pub fn reshaped(&self, shape: Shape) -> Self {
        let mut surface = Self { shape, ..self.clone() };
        surface.heights.resize(shape.term_count(), 0.0);
        surface
    }

    /// Each term's value at a position. Legendre's polynomials keep the terms nearly independent.
    fn terms(&self, position: Point) -> impl Iterator<Item = f64> {
        let unit = (position - self.middle).component_div(&self.half_size);
        let [across, down] = [unit.x, unit.y].map(|t| {
            let square = t * t;
            [1.0, t, 1.5 * square - 0.5, t * (2.5 * square - 1.5), (square * (35.0 * square - 30.0) + 3.0) / 8.0]
        });
        POWERS[..self.heights.len()].iter().map(move |(x, y)| across[*x] * down[*y])
    }

    /// The heights, then the stretch if that is free.
    pub fn unknowns(&self) -> usize {
        self.heights.len() + usize::from(self.stretch.is_some())
    }

    pub fn change(&mut self, unknown: usize, by: f64) {
        if let Some(value) = self.heights.iter_mut().chain(&mut self.stretch).nth(unknown) {
            *value += by;
        }
    }

    /// How a position moves with each unknown.
    pub fn derivatives(&self, position: Point) -> impl Iterator<Item = Vector3<f64>> {
        let by_stretch = self.stretch.map(|_| Vector3::y() * (position.y - self.middle.y));
        self.terms(position).map(|term| Vector3::z() * term).chain(by_stretch)
    }

    /// A position in space, from the middle of the board, with z away from the camera.
    pub fn point(&self, position: Point) -> Vector3<f64> {
        let flat = (position - self.middle).component_mul(&Point::new(1.0, 1.0 + self.stretch.unwrap_or(0.0)));
        flat.push(self.terms(position).zip(&self.heights).map(|(term, height)| term * height).sum())
    }
}
