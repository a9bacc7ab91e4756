//! The grey level that a model predicts at a pixel, and its derivatives.

use super::curves::{EDGE_REACH, EdgeProfile, Lanes, ToneCurve};
use super::model::*;
use nalgebra::Matrix3;

/// A model prepared for many pixels.
pub struct Shader<'a> {
    model: &'a Model,
    square_from_view: Matrix3<f32>,
    values: [f32; UNKNOWNS],
    blur_px: [f32; 2],
    half_cells: f32,
    edge: EdgeProfile,
    tone: ToneCurve,
}

/// A pixel on the marker. Every pair is across the columns, then across the rows.
struct Spot {
    /// In the unit square.
    place: [f32; 2],
    /// How many cells a step along the view's x and y crosses.
    gradient: [[f32; 2]; 2],
    /// How many cells the marker moves during the exposure.
    smear: [f32; 2],
    /// Blur widths per cell.
    sharpness: [f32; 2],
    /// The share of the blur's variance that is not motion.
    lens_share: [f32; 2],
    /// A round blur looks slanted from a marker that is seen askew.
    correlation: f32,
}

/// The light at a spot, where paper is 1 and ink 0.
#[derive(Default)]
struct Light {
    /// The light, and its derivatives by the place in blur widths, the blur's logarithm and the halo.
    across: [Lanes; 2],
    by_smear: [f32; 2],
    by_margin: f32,
    beyond_paper: f32,
}

impl<'a> Shader<'a> {
    pub fn new(model: &'a Model) -> Self {
        let values: [f32; UNKNOWNS] = model.values.cast().into();
        Self {
            model,
            square_from_view: model.square_from_view.cast(),
            values,
            blur_px: model.blur_px().map(|blur| blur as f32),
            half_cells: model.cells as f32 / 2.0,
            edge: EdgeProfile::new(values[HALO]),
            tone: ToneCurve::new(values[TONE_EXPONENT]),
        }
    }

    #[inline(always)]
    fn spot(&self, [x, y]: [f32; 2]) -> Spot {
        let [by_x, by_y, constant] = self.square_from_view.data.0;
        let scale = 1.0 / (by_x[2] * x + by_y[2] * y + constant[2]);
        let place = pair(|axis| (by_x[axis] * x + by_y[axis] * y + constant[axis]) * scale);
        let cells = scale * self.half_cells;
        let gradient =
            pair(|axis| [(by_x[axis] - place[axis] * by_x[2]) * cells, (by_y[axis] - place[axis] * by_y[2]) * cells]);
        let smear = pair(|axis| dot(gradient[axis], [self.values[SMEAR[0]], self.values[SMEAR[1]]]));
        let lens_variance = pair(|axis| dot(gradient[axis], gradient[axis]) * self.blur_px[axis].powi(2));
        // Each instant is blurred over its own part of the exposure.
        let part = 1.0 / (12.0 * (self.model.instants as f32).powi(2));
        let sharpness = pair(|axis| 1.0 / (lens_variance[axis] + smear[axis].powi(2) * part).sqrt());
        let covariance = dot(gradient[0], gradient[1]) * self.blur_px[0] * self.blur_px[1] + smear[0] * smear[1] * part;
        let lens_share = pair(|axis| lens_variance[axis] * sharpness[axis].powi(2));
        Spot { place, gradient, smear, sharpness, lens_share, correlation: covariance * sharpness[0] * sharpness[1] }
    }

    /// From -0.5 to 0.5 of the exposure.
    #[inline(always)]
    fn moments(&self) -> impl Iterator<Item = f32> {
        let step = 1.0 / self.model.instants as f32;
        (0..self.model.instants).map(move |instant| (instant as f32 + 0.5) * step - 0.5)
    }

    /// The grid index of the first of the four cells around a place, in cells from the centre, and each one's share.
    #[inline(always)]
    fn window(&self, place: f32, sharpness: f32) -> (usize, [Lanes; 4]) {
        let on_grid = place + self.half_cells + PADDING as f32;
        let first = usize::from((on_grid - 1.5) as u8).min(GRID - 4);
        let past = on_grid - first as f32;
        let edge = |index: f32| self.edge.at((past - index) * sharpness);
        let (left, middle, right) = (edge(1.0), edge(2.0), edge(3.0));
        (first, [Lanes([1.0, 0.0, 0.0, 0.0]) - left, left - middle, middle - right, right])
    }

    #[inline(always)]
    fn light(&self, spot: &Spot) -> Light {
        let mut light = Light::default();
        let weight = 1.0 / self.model.instants as f32;
        for moment in self.moments() {
            let place = pair(|axis| spot.place[axis] * self.half_cells + moment * spot.smear[axis]);
            let (first_column, columns) = self.window(place[0], spot.sharpness[0]);
            let (first_row, rows) = self.window(place[1], spot.sharpness[1]);
            let (mut dark, mut twist) = ([Lanes::default(); 2], 0.0);
            let cells = &self.model.ink[first_row..first_row + 4];
            for (share, cells) in rows.iter().zip(cells) {
                let cells = &cells[first_column..first_column + 4];
                let row = columns[0] * cells[0] + columns[1] * cells[1] + columns[2] * cells[2] + columns[3] * cells[3];
                dark = [dark[0] + row * share.0[0], dark[1] + *share * row.0[0]];
                twist += row.0[1] * share.0[1];
            }
            dark[0].0[0] += twist * spot.correlation;

            let inside = pair(|axis| (self.half_cells + self.values[MARGIN] - place[axis].abs()) * spot.sharpness[axis]);
            if inside[0].min(inside[1]) < EDGE_REACH {
                let paper = pair(|axis| self.edge.at(inside[axis]));
                let (beyond, depth) = (1.0 - paper[0].0[0] * paper[1].0[0], 1.0 - self.values[BACKDROP]);
                for axis in 0..2 {
                    let Lanes([_, slope, by_blur, by_halo]) = paper[axis] * (depth * paper[1 - axis].0[0]);
                    dark[axis] = dark[axis] + Lanes([depth * beyond, slope * place[axis].signum(), -by_blur, -by_halo]);
                    light.by_margin += slope * spot.sharpness[axis] * weight;
                }
                light.beyond_paper += beyond * weight;
            }
            light.across = pair(|axis| light.across[axis] - dark[axis] * weight);
            light.by_smear = pair(|axis| light.by_smear[axis] - dark[axis].0[1] * moment * weight);
        }
        light.across[0].0[0] += 1.0;
        light
    }

    #[inline(always)]
    fn lighting(&self, spot: &Spot) -> f32 {
        1.0 + dot(spot.place, [self.values[LIGHT_SLOPE[0]], self.values[LIGHT_SLOPE[1]]])
    }

    /// The grey level at a point of the view. Its derivatives by the unknowns go into `slopes`.
    #[inline(always)]
    pub fn grey(&self, point: [f32; 2], slopes: &mut [f32; UNKNOWNS]) -> f32 {
        let spot = self.spot(point);
        let light = self.light(&spot);
        let Lanes([tone, tone_slope, by_exponent, _]) = self.tone.at(light.across[0].0[0]);
        let (lighting, contrast) = (self.lighting(&spot), self.values[WHITE] - self.values[BLACK]);
        let unlit = self.values[BLACK] + contrast * tone;
        let by_light = lighting * contrast * tone_slope;
        let by_cell = pair(|axis| by_light * light.across[axis].0[1] * spot.sharpness[axis]);
        let by_smear = pair(|axis| by_light * light.by_smear[axis] * spot.sharpness[axis]);
        let in_view = |by_cell: [f32; 2]| pair(|part| dot(by_cell, [spot.gradient[0][part], spot.gradient[1][part]]));
        let steepness = dot(in_view(by_cell), in_view(by_cell)).sqrt();

        let ([s, t], [by_s, by_t]) = (spot.place, pair(|axis| by_cell[axis] * self.half_cells));
        let inwards = -(by_s * s + by_t * t);
        slopes[..WARPS].copy_from_slice(&[by_s, by_s * s, by_s * t, by_t, by_t * s, by_t * t, inwards * s, inwards * t]);
        slopes[BLACK] = lighting * (1.0 - tone);
        slopes[WHITE] = lighting * tone;
        slopes[TONE_EXPONENT] = lighting * contrast * by_exponent;
        slopes[HALO] = by_light * (light.across[0].0[3] + light.across[1].0[3]);
        slopes[INK_SPREAD] = -steepness;
        slopes[MARGIN] = by_light * light.by_margin;
        slopes[BACKDROP] = by_light * light.beyond_paper;
        for axis in 0..2 {
            slopes[LIGHT_SLOPE[axis]] = unlit * spot.place[axis];
            slopes[LOG_BLUR[axis]] = by_light * light.across[axis].0[2] * spot.lens_share[axis];
            slopes[SMEAR[axis]] = in_view(by_smear)[axis];
        }
        lighting * unlit - self.values[INK_SPREAD] * steepness
    }

    /// Adds to `shares` how much of a point's light comes from each inner cell. If any does, returns the darkness
    /// that they must account for to give `grey`, and how many grey levels a unit of it is worth.
    pub fn unmix(&self, point: [f32; 2], grey: f32, shares: &mut [f32]) -> Option<(f32, f32)> {
        let spot = self.spot(point);
        let (side, weight) = (self.model.cells - 2, 1.0 / self.model.instants as f32);
        let inner = |index: usize| index.checked_sub(PADDING + 1).filter(|index| *index < side);
        let (mut inner_darkness, mut inner_share) = (0.0, 0.0);
        for moment in self.moments() {
            let [(first_column, columns), (first_row, rows)] = pair(|axis| {
                self.window(spot.place[axis] * self.half_cells + moment * spot.smear[axis], spot.sharpness[axis])
            });
            for (row, row_share) in (first_row..).zip(rows).filter(|(_, share)| share.0[0].abs() > 0.003) {
                for (column, column_share) in (first_column..).zip(columns) {
                    if let Some((inner_row, inner_column)) = inner(row).zip(inner(column)) {
                        let share = row_share.0[0] * column_share.0[0] * weight;
                        shares[inner_row * side + inner_column] += share;
                        inner_darkness += share * self.model.ink[row][column];
                        inner_share += share.abs();
                    }
                }
            }
        }
        if inner_share < 0.02 {
            return None;
        }
        let contrast = self.values[WHITE] - self.values[BLACK];
        let seen = self.tone.invert((grey / self.lighting(&spot) - self.values[BLACK]) / contrast);
        let predicted = self.light(&spot).across[0].0[0];
        Some((inner_darkness + predicted - seen, contrast * self.tone.at((seen + predicted) / 2.0).0[1]))
    }
}

#[inline(always)]
fn pair<T>(of_axis: impl Fn(usize) -> T) -> [T; 2] {
    [of_axis(0), of_axis(1)]
}

#[inline(always)]
fn dot(a: [f32; 2], b: [f32; 2]) -> f32 {
    a[0] * b[0] + a[1] * b[1]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::vision::markers::Pattern;
    use nalgebra::Vector2;

    #[test]
    fn derivatives_match_finite_differences() {
        let corners = [[-20.0, -20.0], [20.0, -20.0], [20.0, 20.0], [-20.0, 20.0]].map(Vector2::from);
        let mut model = Model::new(&corners, 6).unwrap();
        model.set_pattern(Pattern { side: 4, bits: 0xb532 });
        (model.values[BLACK], model.values[WHITE], model.values[BACKDROP]) = (40.0, 210.0, 0.4);
        model.set_blur_px(1.5);
        model.set_smear(Vector2::new(9.0, 0.0));
        model.instants = 10;
        let points: Vec<_> = (0..900).map(|at| [(at % 30) as f32 * 1.7 - 25.0, (at / 30) as f32 * 1.7 - 25.0]).collect();
        let shade = |model: &Model| {
            let (shader, mut slopes) = (Shader::new(model), [0.0; UNKNOWNS]);
            points.iter().map(|point| (shader.grey(*point, &mut slopes), slopes)).collect::<Vec<_>>()
        };
        for unknown in (0..UNKNOWNS).filter(|unknown| *unknown != SMEAR[1]) {
            let step = Step::ith(unknown, if unknown < WARPS { 0.002 } else { 0.02 });
            let (here, ahead, behind) = (shade(&model), shade(&model.stepped(&step)), shade(&model.stepped(&-step)));
            let (mut miss, mut size) = (0.0, 0.0);
            for ((here, ahead), behind) in here.iter().zip(ahead).zip(behind) {
                let measured = (ahead.0 - behind.0) / (2.0 * step[unknown] as f32);
                (miss, size) = (miss + (measured - here.1[unknown]).powi(2), size + measured.powi(2));
            }
            // The blur's change with the warp is left out on purpose, and is what remains.
            let tolerance = if unknown < WARPS { 0.12 } else { 0.02 };
            assert!(miss < tolerance * size, "unknown {unknown}: {miss} of {size}");
        }
    }
}
