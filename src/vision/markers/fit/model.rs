//! The unknowns of the fit: where the marker is, what is printed on it, and how the camera shows it.

use crate::vision::markers::square::{self, UNIT_SQUARE};
use crate::vision::markers::{Pattern, Quad};
use nalgebra::{Matrix3, SVector, Vector2};

/// The first unknowns are a small homography of the marker's square onto itself.
pub const WARPS: usize = 8;
/// The grey levels of ink and paper.
pub const BLACK: usize = 8;
pub const WHITE: usize = 9;
/// How much brighter the right and the lower edge are lit than the centre.
pub const LIGHT_SLOPE: [usize; 2] = [10, 11];
pub const TONE_EXPONENT: usize = 12;
/// The logarithm of the blur in pixels, across the marker's columns and across its rows.
pub const LOG_BLUR: [usize; 2] = [13, 14];
pub const HALO: usize = 15;
/// How many pixels the ink reaches beyond its edges. It takes up whatever else fattens black, so that the scale does not.
pub const INK_SPREAD: usize = 16;
/// The width of the white margin in cells, and the light beyond it, where paper is 1.
pub const MARGIN: usize = 17;
pub const BACKDROP: usize = 18;
/// How far the marker moves during the exposure, in pixels.
pub const SMEAR: [usize; 2] = [19, 20];
/// The strength of the camera's unsharp mask, and the logarithm of its width over the blur's.
pub const SHARPENING: usize = 21;
pub const LOG_MASK_WIDTH: usize = 22;
pub const UNKNOWNS: usize = 23;

pub type Step = SVector<f64, UNKNOWNS>;

/// What is believed of an unknown before any pixel is seen.
pub struct Prior {
    pub mean: f64,
    pub deviation: f64,
    pub min: f64,
    pub max: f64,
}

pub fn prior(unknown: usize) -> Prior {
    match unknown {
        BLACK | WHITE => Prior { mean: 128.0, deviation: 1e3, min: -100.0, max: 600.0 },
        _ if LIGHT_SLOPE.contains(&unknown) => Prior { mean: 0.0, deviation: 0.05, min: -0.45, max: 0.45 },
        TONE_EXPONENT => Prior { mean: 0.55, deviation: 0.15, min: 0.1, max: 1.6 },
        _ if LOG_BLUR.contains(&unknown) => Prior { mean: 0.0, deviation: 1.0, min: -1.2, max: 4.5 },
        HALO => Prior { mean: 0.0, deviation: 0.1, min: -1.5, max: 0.6 },
        INK_SPREAD => Prior { mean: 0.0, deviation: 0.03, min: -1.0, max: 1.0 },
        MARGIN => Prior { mean: 0.8, deviation: 0.3, min: 0.1, max: 2.5 },
        BACKDROP => Prior { mean: 1.0, deviation: 0.3, min: 0.0, max: 1.3 },
        SHARPENING => Prior { mean: 1.0, deviation: 1.0, min: 0.0, max: 5.0 },
        LOG_MASK_WIDTH => Prior { mean: 0.7, deviation: 0.3, min: 0.3, max: 1.8 },
        _ => Prior { mean: 0.0, deviation: 1e3, min: -1e3, max: 1e3 },
    }
}

/// Blank cells around the marker, so that a window of four never leaves the grid.
pub const PADDING: usize = 4;
pub const GRID: usize = 10 + 2 * PADDING;

#[derive(Debug, Clone)]
pub struct Model {
    /// From the view's plane to [`UNIT_SQUARE`].
    pub square_from_view: Matrix3<f64>,
    /// Cells along one side, with the border.
    pub cells: usize,
    /// How black each cell is, from 0 to 1, by row and column after [`PADDING`].
    pub ink: [[f32; GRID]; GRID],
    /// By the indices above; those of the warp stay 0.
    pub values: Step,
    /// How many instants stand for the exposure. With one, the smear is not fitted.
    pub instants: usize,
    /// Whether an unsharp mask is fitted, in place of the halo.
    pub sharpened: bool,
}

impl Model {
    /// A black border on `corners` around grey cells.
    pub fn new(corners: &Quad, cells: usize) -> Option<Self> {
        let square_from_view = square::quad_from_square(corners)?.try_inverse()?;
        let mut values = Step::from_fn(|unknown, _| prior(unknown).mean);
        // From here the margin can move either way; beyond the last pixel it would never move.
        values[MARGIN] = 0.5;
        let mut model =
            Self { square_from_view, cells, ink: [[0.0; GRID]; GRID], values, instants: 1, sharpened: false };
        model.ink[PADDING..PADDING + cells].iter_mut().for_each(|row| row[PADDING..PADDING + cells].fill(1.0));
        model.set_bits(|_| 0.5);
        // Starting soft lets the fit feel edges that are some way off.
        model.set_blur_px((0.14 * model.cell_px()).max(0.7));
        Some(model)
    }

    /// Adds the black squares that touch the corners of an AprilGrid's tags.
    pub fn add_corner_squares(&mut self) {
        const SQUARE_CELLS: usize = 3;
        let far = PADDING + self.cells;
        let beside = || (PADDING - SQUARE_CELLS..PADDING).chain(far..far + SQUARE_CELLS);
        beside().for_each(|row| beside().for_each(|column| self.ink[row][column] = 1.0));
    }

    /// Sets the ink of the inner cells, which are numbered row by row.
    pub fn set_bits(&mut self, ink: impl Fn(usize) -> f32) {
        let side = self.cells - 2;
        for bit in 0..side * side {
            self.ink[PADDING + 1 + bit / side][PADDING + 1 + bit % side] = ink(bit);
        }
    }

    pub fn set_pattern(&mut self, pattern: Pattern) {
        self.set_bits(|bit| f32::from(u8::from(pattern.is_black(1 + bit / pattern.side, 1 + bit % pattern.side))));
    }

    pub fn view_from_square(&self) -> Matrix3<f64> {
        self.square_from_view.try_inverse().unwrap_or_default()
    }

    pub fn corners(&self) -> Quad {
        let view_from_square = self.view_from_square();
        UNIT_SQUARE.map(|corner| square::transform(&view_from_square, corner))
    }

    /// The narrower width of a cell.
    pub fn cell_px(&self) -> f64 {
        square::narrowest_width(&self.corners()) / self.cells as f64
    }

    pub fn contrast(&self) -> f64 {
        self.values[WHITE] - self.values[BLACK]
    }

    pub fn blur_px(&self) -> [f64; 2] {
        LOG_BLUR.map(|unknown| self.values[unknown].exp())
    }

    fn set_blur_px(&mut self, blur_px: f64) {
        LOG_BLUR.iter().for_each(|unknown| self.values[*unknown] = blur_px.ln());
    }

    pub fn smear(&self) -> Vector2<f64> {
        SMEAR.map(|unknown| self.values[unknown]).into()
    }

    /// This marker in motion, with enough instants for the smear to look smooth.
    pub fn smeared(&self, smear: Vector2<f64>, blur_px: f64) -> Self {
        let spacing_px = (2.0 * blur_px).max(0.3 * self.cell_px());
        let mut model = Self { instants: ((smear.norm() / spacing_px).ceil() as usize).clamp(3, 10), ..self.clone() };
        model.values[SMEAR[0]] = smear.x;
        model.values[SMEAR[1]] = smear.y;
        // These were bent to mimic the smear.
        model.values[HALO] = 0.0;
        model.values[INK_SPREAD] = 0.0;
        model.set_blur_px(blur_px);
        model
    }

    /// Whether the unknown is fitted at all.
    pub fn uses(&self, unknown: usize) -> bool {
        match unknown {
            SHARPENING | LOG_MASK_WIDTH => self.sharpened,
            HALO => !self.sharpened,
            _ => self.instants > 1 || !SMEAR.contains(&unknown),
        }
    }

    /// This model with an unsharp mask, if its edges overshoot and lie near enough together for that to matter.
    pub fn with_sharpening(&self) -> Option<Self> {
        let mut model = Self { sharpened: true, ..self.clone() };
        model.values[HALO] = 0.0;
        model.values[INK_SPREAD] = 0.0;
        model.values[TONE_EXPONENT] = prior(TONE_EXPONENT).mean;
        model.values[SHARPENING] = (-2.0 * self.values[HALO]).clamp(0.5, 2.0);
        (self.values[HALO] < -0.1 && self.instants == 1 && self.cell_px() < 8.0).then_some(model)
    }

    /// The width of a column and of a row.
    pub fn cell_widths_px(&self) -> [f64; 2] {
        let corners = self.corners();
        let length = |side: usize| (square::side(&corners, side) - square::side(&corners, side + 2)).norm() / 2.0;
        [1, 0].map(|side| square::area(&corners) / length(side) / self.cells as f64)
    }

    /// The standard deviation of blur and smear together, across the columns and across the rows, in cells.
    pub fn spread_in_cells(&self) -> [f64; 2] {
        let corners = self.corners();
        let widths = self.cell_widths_px();
        [0, 1].map(|axis| {
            let along = (square::side(&corners, 1 - axis) - square::side(&corners, 3 - axis)).normalize();
            self.blur_px()[axis].hypot(along.perp(&self.smear()) / 12f64.sqrt()) / widths[axis]
        })
    }

    /// The model after a step of the solver.
    pub fn stepped(&self, step: &Step) -> Self {
        let warp = Matrix3::new(step[1], step[2], step[0], step[4], step[5], step[3], step[6], step[7], 0.0);
        let mut next = Self { square_from_view: (Matrix3::identity() + warp) * self.square_from_view, ..self.clone() };
        for unknown in WARPS..UNKNOWNS {
            let Prior { min, max, .. } = prior(unknown);
            next.values[unknown] = (self.values[unknown] + step[unknown]).clamp(min, max);
        }
        next
    }
}
