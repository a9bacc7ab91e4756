//! Telling which marker an outline holds, through blur and smear, and refusing when in doubt.

use super::fit::{Cells, Fit, Model, Spread};
use super::view::View;
use super::{Dictionary, Pattern, Quad, square};
use image::GrayImage;
use nalgebra::{Matrix2, Vector2};

/// Enough pixels to read a cell by.
const PIXELS_PER_CELL: usize = 12;
/// A reading with wrong bits is only taken where a random pattern would come as near to some id this rarely.
const RAREST_COINCIDENCE: f64 = 3e-4;

/// An id, and a rough fit of its pattern.
pub struct Reading {
    pub id: u32,
    /// Quarter turns anticlockwise from the upright marker to the fitted pattern.
    pub turns: usize,
    pub fit: Fit,
}

pub struct Reader<'a> {
    pub picture: &'a GrayImage,
    pub view: View<'a>,
    pub dictionary: &'a Dictionary,
    /// Multiplies the misfit that a reading may have.
    pub leniency: f64,
}

impl Reader<'_> {
    fn start(&self, model: Model) -> Option<Fit> {
        let budget = PIXELS_PER_CELL * (model.cells + 1).pow(2);
        Fit::new(self.picture, &self.view, model, Spread::Even, budget)
    }

    fn blank_model(&self, outline: &Quad) -> Option<Model> {
        Model::new(&self.view.flatten_quad(outline)?, self.dictionary.side() + 2)
    }

    /// The rough fit of a marker whose id and top left corner are already known.
    pub fn fit_known(&self, id: u32, corners: &Quad) -> Option<Reading> {
        let mut model = self.blank_model(corners)?;
        model.set_pattern(self.dictionary.pattern(id)?);
        let mut fit = self.start(model)?;
        let tolerance_px = 0.02 * fit.model.cell_px();
        fit.descend(8, tolerance_px);
        let [across, down] = fit.model.blur_px();
        if (across.powi(2) - down.powi(2)).abs() > 1.5 && across.max(down) > 1.5 * across.min(down) {
            for mut smeared in self.smeared_starts(&fit.model) {
                smeared.descend(5, tolerance_px);
                if smeared.unexplained() < 0.8 * fit.unexplained() {
                    fit = smeared;
                }
            }
        }
        Some(Reading { id, turns: 0, fit })
    }

    /// The marker inside `outline`, if it certainly holds one.
    pub fn read(&self, outline: &Quad) -> Option<Reading> {
        let mut fit = self.start(self.blank_model(outline)?)?;
        if !settle(&mut fit, &[0.6, 0.35, 0.25]) {
            return None;
        }
        let blur_px = fit.model.blur_px().into_iter().fold(0.0, f64::max);
        if let Some(reading) = self.identify(fit.clone()) {
            return Some(reading);
        }
        if blur_px < (0.15 * fit.model.cell_px()).max(1.3) || fit.unexplained() > 0.12 {
            return None;
        }
        let mut smeared = self.smeared_starts(&fit.model);
        smeared.retain_mut(|fit| settle(fit, &[0.2]));
        smeared.sort_by(|a, b| a.unexplained().total_cmp(&b.unexplained()));
        smeared.into_iter().take(2).find_map(|mut fit| settle(&mut fit, &[0.1, 0.07]).then(|| self.identify(fit))?)
    }

    /// Fits that explain a model's blur as motion. The blur across the two kinds of edge leaves its slant open.
    fn smeared_starts(&self, model: &Model) -> Vec<Fit> {
        let corners = model.corners();
        let normal = |axis: usize| {
            let along = (square::side(&corners, 1 - axis) - square::side(&corners, 3 - axis)).normalize();
            Vector2::new(along.y, -along.x).transpose()
        };
        let Some(smear_from_widths) = Matrix2::from_rows(&[normal(0), normal(1)]).try_inverse() else { return Vec::new() };
        let [across, down] = model.blur_px();
        let lens_px = across.min(down).min((0.1 * model.cell_px()).max(1.0));
        // An even smear of length L has a variance of L^2 / 12.
        let widths = Vector2::new(across, down).map(|blur| (12.0 * (blur * blur - lens_px * lens_px)).sqrt());
        let slants: &[f64] = if widths.min() < 0.15 * widths.max() { &[1.0] } else { &[1.0, -1.0] };
        let start = |slant: &f64| {
            let mut model = model.clone();
            model.set_blur_px(lens_px);
            model.set_smear(smear_from_widths * Vector2::new(widths.x, widths.y * slant));
            self.start(model)
        };
        slants.iter().filter_map(start).collect()
    }

    /// Fits the id whose blurred template matches best, and keeps it if the pixels bear it out.
    fn identify(&self, mut fit: Fit) -> Option<Reading> {
        let cells = fit.read_cells();
        let (id, turns, pattern) = self.best_template(&cells)?;
        if wrong_bits(&cells, pattern) > self.tolerated_bits() + 2 {
            return None;
        }
        fit.model.set_pattern(pattern);
        fit.descend(6, 0.01 * fit.model.cell_px());
        let reading = Reading { id, turns, fit };
        self.is_certain(&reading, 1.0).then_some(reading)
    }

    fn best_template(&self, cells: &Cells) -> Option<(u32, usize, Pattern)> {
        let nearest = self.dictionary.nearest(cells.bits(), 6).into_iter();
        nearest.map(|found| (cells.template_error(found.2), found)).min_by(|a, b| a.0.total_cmp(&b.0)).map(|best| best.1)
    }

    fn tolerated_bits(&self) -> usize {
        (1..=6).take_while(|bits| self.dictionary.coincidence(*bits) < RAREST_COINCIDENCE).count()
    }

    /// Whether the pixels show this pattern and no other. The likelier a chance match is in the dictionary, the better
    /// they must fit.
    pub fn is_certain(&self, reading: &Reading, leniency: f64) -> bool {
        let (cells, fit) = (reading.fit.read_cells(), &reading.fit);
        let best = self.best_template(&cells).filter(|(id, ..)| *id == reading.id);
        let Some((_, _, pattern)) = best else { return false };
        let wrong = wrong_bits(&cells, pattern);
        let rarity = -self.dictionary.coincidence(wrong).log10();
        let allowed = (0.02 * 2f64.powf(rarity - 2.5)).clamp(0.015, 0.25) * leniency * self.leniency;
        let greyness = (cells.deviations(pattern).map(|off| off * off).sum::<f32>() / cells.ink.len() as f32).sqrt();
        wrong <= self.tolerated_bits() && fit.unexplained() < allowed
    }
}

fn wrong_bits(cells: &Cells, pattern: Pattern) -> usize {
    cells.deviations(pattern).filter(|deviation| *deviation > 0.45).count()
}

/// Reads the cells and refits the rest in turns, once for each limit; gives up when more than that stays unexplained.
fn settle(fit: &mut Fit, limits: &[f64]) -> bool {
    limits.iter().all(|limit| {
        let cells = fit.read_cells();
        fit.model.set_bits(|bit| cells.ink[bit]);
        fit.descend(2, 0.02 * fit.model.cell_px());
        fit.unexplained() < *limit
    })
}
