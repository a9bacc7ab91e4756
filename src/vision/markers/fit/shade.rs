//! The grey level that a model predicts at a pixel, and its derivatives.

use super::curves::{EdgeProfile, Lanes, ToneCurve, split};
use super::model::*;
use super::pixels::Pixel;
use nalgebra::Matrix3;

/// A row of the Jacobian, with a derivative for each unknown, and then the grey level.
pub type Row = [f32; UNKNOWNS + 1];

/// A model prepared for many pixels.
pub struct Shader<'a> {
    model: &'a Model,
    square_from_view: Matrix3<f32>,
    values: [f32; UNKNOWNS],
    blur_px: [f32; 2],
    half_cells: f32,
    /// One instant's fraction of the exposure.
    instant: f32,
    edge: EdgeProfile,
    tone: ToneCurve,
}

/// A pixel on the marker. Every pair is across the columns, then across the rows.
#[derive(Clone, Copy, Default)]
struct Spot {
    /// In the unit square.
    position: [f32; 2],
    /// How many cells a step along the view's x and y crosses.
    gradient: [[f32; 2]; 2],
    /// How many cells the marker moves during the exposure.
    smear: [f32; 2],
    /// Blur widths per cell.
    sharpness: [f32; 2],
    /// The fraction of the blur's variance that is not motion.
    lens_fraction: [f32; 2],
    /// A round blur looks slanted from a marker that is seen askew.
    correlation: f32,
}

/// The light at a spot, where paper is 1 and ink 0.
#[derive(Clone, Copy, Default)]
struct Light {
    /// The light, and its derivatives by the position in blur widths, the blur's logarithm and the halo.
    across: [Lanes; 2],
    by_smear: [f32; 2],
    by_margin: f32,
    beyond_paper: f32,
}

/// What one pixel says of the inner cells.
pub struct Unmixed {
    /// What they must account for, to give its grey level.
    pub darkness: f32,
    /// How many grey levels a unit of that is worth.
    pub greys_per_unit: f32,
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
            instant: 1.0 / model.instants as f32,
            edge: EdgeProfile::new(values[HALO]),
            tone: ToneCurve::new(values[TONE_EXPONENT]),
        }
    }

    #[inline(always)]
    fn spot(&self, [x, y]: [f32; 2]) -> Spot {
        let [by_x, by_y, constant] = self.square_from_view.data.0;
        let scale = 1.0 / (by_x[2] * x + by_y[2] * y + constant[2]);
        let position = pair(|axis| (by_x[axis] * x + by_y[axis] * y + constant[axis]) * scale);
        let cells = scale * self.half_cells;
        let gradient = pair(|axis| {
            [(by_x[axis] - position[axis] * by_x[2]) * cells, (by_y[axis] - position[axis] * by_y[2]) * cells]
        });
        let smear = pair(|axis| dot(gradient[axis], [self.values[SMEAR[0]], self.values[SMEAR[1]]]));
        let lens_variance = pair(|axis| dot(gradient[axis], gradient[axis]) * self.blur_px[axis].powi(2));
        // Each instant is blurred over its own part of the exposure.
        let part = self.instant * self.instant * (1.0 / 12.0);
        let sharpness = pair(|axis| 1.0 / (lens_variance[axis] + smear[axis].powi(2) * part).sqrt());
        let covariance = dot(gradient[0], gradient[1]) * self.blur_px[0] * self.blur_px[1] + smear[0] * smear[1] * part;
        let lens_fraction = pair(|axis| lens_variance[axis] * sharpness[axis].powi(2));
        Spot {
            position,
            gradient,
            smear,
            sharpness,
            lens_fraction,
            correlation: covariance * sharpness[0] * sharpness[1],
        }
    }

    /// From -0.5 to 0.5 of the exposure.
    #[inline(always)]
    fn moments(&self) -> impl Iterator<Item = f32> {
        (0..self.model.instants as u8).map(|index| (f32::from(index) + 0.5) * self.instant - 0.5)
    }

    /// The grid index of the first of the `N` cells around a position, in cells from the centre, and each one's fraction.
    #[inline(always)]
    fn cell_fractions<const N: usize>(&self, position: f32, sharpness: f32) -> (usize, [Lanes; N]) {
        let on_grid = position + self.half_cells + PADDING as f32;
        let (first, _) = split((on_grid - (N - 1) as f32 / 2.0).clamp(0.0, (GRID - N) as f32));
        let first = first.min(GRID - N);
        let mut fractions = [Lanes::default(); N];
        let mut rest = Lanes([1.0, 0.0, 0.0, 0.0]);
        let mut past = on_grid - f32::from(first as u8);
        for fraction in &mut fractions[..N - 1] {
            past -= 1.0;
            let beyond = self.edge.at(past * sharpness);
            *fraction = rest - beyond;
            rest = beyond;
        }
        fractions[N - 1] = rest;
        (first, fractions)
    }

    #[inline(always)]
    fn light(&self, spot: &Spot) -> Light {
        // Where the blur reaches less than half a cell, only the nearest edge counts.
        if spot.sharpness[0].min(spot.sharpness[1]) > 6.5 {
            self.light_from::<2>(spot)
        } else {
            self.light_from::<4>(spot)
        }
    }

    #[inline(always)]
    fn light_from<const N: usize>(&self, spot: &Spot) -> Light {
        let mut light = Light::default();
        let weight = self.instant;
        for moment in self.moments() {
            let position = pair(|axis| spot.position[axis] * self.half_cells + moment * spot.smear[axis]);
            let (first_column, columns) = self.cell_fractions::<N>(position[0], spot.sharpness[0]);
            let (first_row, rows) = self.cell_fractions::<N>(position[1], spot.sharpness[1]);
            let mut dark = [Lanes::default(); 2];
            let mut twist = 0.0;
            let cells = &self.model.ink[first_row..][..N];
            for (fraction, cells) in rows.iter().zip(cells) {
                let cells = &cells[first_column..][..N];
                let row = (1..N).fold(columns[0] * cells[0], |row, column| row + columns[column] * cells[column]);
                dark = [dark[0] + row * fraction.value(), dark[1] + *fraction * row.value()];
                twist += row.slope() * fraction.slope();
            }
            dark[0].add_to_value(twist * spot.correlation);

            let inside =
                pair(|axis| (self.half_cells + self.values[MARGIN] - position[axis].abs()) * spot.sharpness[axis]);
            if inside[0] < 6.0 || inside[1] < 6.0 {
                let paper = pair(|axis| self.edge.at(inside[axis]));
                let beyond = 1.0 - paper[0].value() * paper[1].value();
                let depth = 1.0 - self.values[BACKDROP];
                for axis in 0..2 {
                    let Lanes([_, slope, by_blur, by_halo]) = paper[axis] * (depth * paper[1 - axis].value());
                    dark[axis] =
                        dark[axis] + Lanes([depth * beyond, slope * position[axis].signum(), -by_blur, -by_halo]);
                    light.by_margin += slope * spot.sharpness[axis] * weight;
                }
                light.beyond_paper += beyond * weight;
            }
            light.across = pair(|axis| light.across[axis] - dark[axis] * weight);
            light.by_smear = pair(|axis| light.by_smear[axis] - dark[axis].slope() * moment * weight);
        }
        light.across[0].add_to_value(1.0);
        light
    }

    #[inline(always)]
    fn lighting(&self, spot: &Spot) -> f32 {
        1.0 + dot(spot.position, [self.values[LIGHT_SLOPE[0]], self.values[LIGHT_SLOPE[1]]])
    }

    /// Fills a row for each pixel with the derivatives of its predicted grey level, and last that level itself.
    pub fn shade(&self, pixels: &[Pixel], rows: &mut [Row]) {
        // One pixel's work is a long chain, which the processor overlaps with the next one's only when cut in pieces.
        const GROUP: usize = 16;
        let mut spots = [Spot::default(); GROUP];
        let mut lights = [Light::default(); GROUP];
        let mut tones = [Lanes::default(); GROUP];
        for (pixels, rows) in pixels.chunks(GROUP).zip(rows.chunks_mut(GROUP)) {
            let count = pixels.len().min(rows.len()).min(GROUP);
            (0..count).for_each(|index| spots[index] = self.spot(pixels[index].point));
            (0..count).for_each(|index| lights[index] = self.light(&spots[index]));
            (0..count).for_each(|index| tones[index] = self.tone.at(lights[index].across[0].value()));
            (0..count).for_each(|index| self.fill(&spots[index], &lights[index], tones[index], &mut rows[index]));
        }
    }

    #[inline(always)]
    fn fill(&self, spot: &Spot, light: &Light, Lanes([tone, tone_slope, by_exponent, _]): Lanes, row: &mut Row) {
        let lighting = self.lighting(spot);
        let contrast = self.values[WHITE] - self.values[BLACK];
        let unlit = self.values[BLACK] + contrast * tone;
        let by_light = lighting * contrast * tone_slope;
        let by_cell = pair(|axis| by_light * light.across[axis].slope() * spot.sharpness[axis]);
        let by_smear = pair(|axis| by_light * light.by_smear[axis] * spot.sharpness[axis]);
        let in_view = |by_cell: [f32; 2]| pair(|part| dot(by_cell, [spot.gradient[0][part], spot.gradient[1][part]]));
        let steepness = dot(in_view(by_cell), in_view(by_cell)).sqrt();

        let [s, t] = spot.position;
        let [by_s, by_t] = pair(|axis| by_cell[axis] * self.half_cells);
        let inwards = -(by_s * s + by_t * t);
        row[..WARPS].copy_from_slice(&[by_s, by_s * s, by_s * t, by_t, by_t * s, by_t * t, inwards * s, inwards * t]);
        row[BLACK] = lighting * (1.0 - tone);
        row[WHITE] = lighting * tone;
        row[TONE_EXPONENT] = lighting * contrast * by_exponent;
        row[HALO] = by_light * (light.across[0].by_halo() + light.across[1].by_halo());
        row[INK_SPREAD] = -steepness;
        row[SHARPENING] = 0.0;
        row[LOG_MASK_WIDTH] = 0.0;
        row[MARGIN] = by_light * light.by_margin;
        row[BACKDROP] = by_light * light.beyond_paper;
        for axis in 0..2 {
            row[LIGHT_SLOPE[axis]] = unlit * spot.position[axis];
            row[LOG_BLUR[axis]] = by_light * light.across[axis].by_log_width() * spot.lens_fraction[axis];
            row[SMEAR[axis]] = in_view(by_smear)[axis];
        }
        row[UNKNOWNS] = lighting * unlit - self.values[INK_SPREAD] * steepness;
    }

    /// Adds to `fractions` how much of a point's light comes from each inner cell. `None` if hardly any does.
    pub fn unmix(&self, point: [f32; 2], grey: f32, fractions: &mut [f32]) -> Option<Unmixed> {
        let spot = self.spot(point);
        let side = self.model.cells - 2;
        let weight = self.instant;
        let inner = |index: usize| index.checked_sub(PADDING + 1).filter(|index| *index < side);
        let mut inner_darkness = 0.0;
        let mut inner_fraction = 0.0;
        for moment in self.moments() {
            let [(first_column, columns), (first_row, rows)] = pair(|axis| {
                self.cell_fractions::<4>(
                    spot.position[axis] * self.half_cells + moment * spot.smear[axis],
                    spot.sharpness[axis],
                )
            });
            for (row, row_fraction) in (first_row..).zip(rows).filter(|(_, fraction)| fraction.value().abs() > 0.003) {
                for (column, column_fraction) in (first_column..).zip(columns) {
                    if let Some((inner_row, inner_column)) = inner(row).zip(inner(column)) {
                        let fraction = row_fraction.value() * column_fraction.value() * weight;
                        fractions[inner_row * side + inner_column] += fraction;
                        inner_darkness += fraction * self.model.ink[row][column];
                        inner_fraction += fraction.abs();
                    }
                }
            }
        }
        if inner_fraction < 0.02 {
            return None;
        }
        let contrast = self.values[WHITE] - self.values[BLACK];
        let seen = self.tone.invert((grey / self.lighting(&spot) - self.values[BLACK]) / contrast);
        let predicted = self.light(&spot).across[0].value();
        Some(Unmixed {
            darkness: inner_darkness + predicted - seen,
            greys_per_unit: contrast * self.tone.at((seen + predicted) / 2.0).slope(),
        })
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
        model.values[BLACK] = 40.0;
        model.values[WHITE] = 210.0;
        model.values[BACKDROP] = 0.4;
        let model = Model { instants: 10, ..model.smeared(Vector2::new(9.0, 0.0), 1.5) };
        let points = (0..900).map(|at| [at % 30, at / 30].map(|step| step as f32 * 1.7 - 25.0));
        let pixels: Vec<_> = points.map(|point| Pixel { point, grey: 0.0, tile: 0, root_weight: 1.0 }).collect();
        let shade = |model: &Model| {
            let mut rows = vec![Row::default(); pixels.len()];
            Shader::new(model).shade(&pixels, &mut rows);
            rows
        };
        for unknown in 0..SMEAR[1] {
            let step = Step::ith(unknown, if unknown < WARPS { 0.002 } else { 0.02 });
            let here = shade(&model);
            let ahead = shade(&model.stepped(&step));
            let behind = shade(&model.stepped(&-step));
            let mut squared_error = 0.0;
            let mut size = 0.0;
            for ((here, ahead), behind) in here.iter().zip(ahead).zip(behind) {
                let measured = (ahead[UNKNOWNS] - behind[UNKNOWNS]) / (2.0 * step[unknown] as f32);
                squared_error += (measured - here[unknown]).powi(2);
                size += measured.powi(2);
            }
            // The blur's change with the warp is left out on purpose, and is what remains.
            let tolerance = if unknown < WARPS { 0.12 } else { 0.02 };
            assert!(squared_error < tolerance * size, "unknown {unknown}: {squared_error} of {size}");
        }
    }
}
