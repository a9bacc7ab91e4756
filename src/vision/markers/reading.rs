//! Telling which marker an outline holds, through blur and smear, and refusing when in doubt.

use super::dictionary::{Code, Dictionary};
use super::fit::{Cells, Fit, Model, Sampling};
use super::pattern::Pattern;
use super::view::View;
use super::{Quad, square};
use crate::math::arg_min;
use image::GrayImage;
use nalgebra::{Matrix2, Vector2};

/// Enough pixels to read a cell by.
const PIXELS_PER_CELL: usize = 12;
const MIN_PIXELS_PER_CELL: usize = 5;
/// A reading with wrong bits is only taken where a random pattern would come as near to some id this rarely.
const MAX_CHANCE_MATCH_RATE: f64 = 3e-4;
/// Blur and smear wider than this many cells make any blotch, or half of another marker, fit some pattern.
const MAX_BLUR_IN_CELLS: f64 = 0.75;
/// The fit error that a reading may have in a dictionary that one random pattern in a thousand matches. It lies
/// between that of real markers in hard photos and that of the best likenesses in marker-free ones.
const USUAL_FIT_ERROR: f64 = 0.052;
const MAX_FIT_ERROR: f64 = 0.09;
/// Plain shapes, such as a frame around one bar, are everywhere, so the fit error may only grow with a pattern's corners.
const FIT_ERROR_PER_CORNER: f64 = 0.0075;

/// How many of the codes nearest to the cells' bits have their blurred templates compared.
const TEMPLATES_TRIED: usize = 6;
/// A cell whose ink is further than this from the pattern's is a wrong bit.
const WRONG_CELL: f32 = 0.45;

/// One turn of reading the cells and then refitting the rest.
struct Round {
    steps: usize,
    /// The fraction of the pixels' variance that may stay unexplained after it.
    most_unexplained: f64,
}

const SHARP_ROUNDS: &[Round] = &[
    Round { steps: 1, most_unexplained: 0.5 },
    Round { steps: 2, most_unexplained: 0.25 },
    Round { steps: 2, most_unexplained: 0.2 },
];
/// For each direction that the smear may have, and then for the best of them.
const FIRST_SMEARED_ROUND: &[Round] = &[Round { steps: 1, most_unexplained: 0.15 }];
const LATER_SMEARED_ROUNDS: &[Round] =
    &[Round { steps: 2, most_unexplained: 0.08 }, Round { steps: 2, most_unexplained: 0.06 }];

/// An id, and a rough fit of its pattern.
pub struct Reading {
    pub id: u32,
    /// Quarter turns anticlockwise from the upright marker to the fitted pattern.
    pub turns: usize,
    pub fit: Fit,
}

/// How far a reading is from certain; each must be under 1 for that.
pub struct RejectionScore {
    /// Against chance matches in the dictionary.
    pub chance_match_rate: f64,
    /// Against plain shapes that are no markers.
    pub plainness: f64,
}

pub struct Reader<'a> {
    pub picture: &'a GrayImage,
    pub view: View<'a>,
    pub dictionary: &'a Dictionary,
    /// Multiplies the fit error that a reading may have.
    pub leniency: f64,
    /// The maximum number of pixels that a rough fit takes.
    pub most_pixels: usize,
}

impl Reader<'_> {
    fn start(&self, model: Model) -> Option<Fit> {
        let cells = (model.cells + 1).pow(2);
        let budget = self.most_pixels.clamp(MIN_PIXELS_PER_CELL * cells, PIXELS_PER_CELL * cells);
        Fit::new(self.picture, &self.view, model, Sampling::Even, budget)
    }

    fn blank_model(&self, outline: &Quad) -> Option<Model> {
        let mut model = Model::new(&self.view.flatten_quad(outline)?, self.dictionary.cells())?;
        if self.dictionary.has_wide_border() {
            model.add_corner_squares();
        }
        Some(model)
    }

    /// The rough fit of a marker whose id and top left corner are already known.
    pub fn fit_known(&self, id: u32, corners: &Quad) -> Option<Reading> {
        let mut model = self.blank_model(corners)?;
        model.set_pattern(self.dictionary.pattern(id)?);
        Some(Reading { id, turns: 0, fit: self.fit_pattern(self.start(model)?) })
    }

    /// Fits a model whose cells are set, with smear if that explains its blur better.
    fn fit_pattern(&self, mut fit: Fit) -> Fit {
        let tolerance_px = 0.025 * fit.model.cell_px();
        fit.minimise(8, tolerance_px);
        let [across, down] = fit.model.blur_px();
        let lopsided = across.max(down) > 1.3 * across.min(down);
        if fit.model.instants == 1 && across.max(down) > 1.5 && (lopsided || fit.fit_error() > 0.015) {
            let mut starts = self.smeared_starts(&fit.model);
            starts.iter_mut().for_each(|smeared| smeared.minimise(1, tolerance_px));
            if let Some(mut smeared) = arg_min(starts, Fit::unexplained) {
                smeared.minimise(6, tolerance_px);
                if smeared.unexplained() < 0.9 * fit.unexplained() {
                    return smeared;
                }
            }
        }
        fit
    }

    /// The marker inside `outline`, if it certainly holds one.
    pub fn read(&self, outline: &Quad) -> Option<Reading> {
        let mut fit = self.start(self.blank_model(outline)?)?;
        if !settle(&mut fit, SHARP_ROUNDS) {
            return None;
        }
        let blur_px = fit.model.blur_px().into_iter().fold(0.0, f64::max);
        if let Some(reading) = self.identify(fit.clone()) {
            return Some(reading);
        }
        // Under heavy smear the cells can only be read through the right blur.
        let cell_px = fit.model.cell_px();
        let is_sharp = blur_px < (0.25 * cell_px).max(1.3);
        let is_hopeless = cell_px < 2.5 || fit.unexplained() > 0.1;
        if is_sharp || is_hopeless {
            return None;
        }
        let mut smeared = self.smeared_starts(&fit.model);
        smeared.retain_mut(|fit| settle(fit, FIRST_SMEARED_ROUND));
        let mut best = arg_min(smeared, Fit::unexplained)?;
        settle(&mut best, LATER_SMEARED_ROUNDS).then(|| self.identify(best))?
    }

    /// Fits that explain a model's blur as motion. The blur across the two kinds of edge leaves its slant open.
    fn smeared_starts(&self, model: &Model) -> Vec<Fit> {
        let corners = model.corners();
        let normal = |axis: usize| {
            let along = (square::side(&corners, 1 - axis) - square::side(&corners, 3 - axis)).normalize();
            Vector2::new(along.y, -along.x).transpose()
        };
        let Some(smear_from_widths) = Matrix2::from_rows(&[normal(0), normal(1)]).try_inverse() else {
            return Vec::new();
        };
        let [across, down] = model.blur_px();
        let lens_px = across.min(down).min((0.1 * model.cell_px()).max(1.0));
        // A bell that mimics an even smear is about a third as wide as that is long.
        let widths = Vector2::new(across, down).map(|blur| 3.1 * (blur * blur - lens_px * lens_px).sqrt());
        let slants: &[f64] = if widths.min() < 0.15 * widths.max() { &[1.0] } else { &[1.0, -1.0] };
        let start = |slant: &f64| {
            self.start(model.smeared(smear_from_widths * Vector2::new(widths.x, widths.y * slant), lens_px))
        };
        slants.iter().filter_map(start).collect()
    }

    /// Fits the id whose blurred template matches best, and keeps it if the pixels bear it out.
    fn identify(&self, mut fit: Fit) -> Option<Reading> {
        let cells = fit.read_cells();
        let Code { id, turns, pattern } = self.best_template(&cells)?;
        // Refitting mends a cell or two, but in a crowded dictionary anything is that near to some id.
        let mendable = if self.dictionary.chance_match_rate(2) < 0.5 { 2 } else { 1 };
        if wrong_bits(&cells, pattern) > self.tolerated_bits() + mendable {
            return None;
        }
        fit.model.set_pattern(pattern);
        let reading = Reading { id, turns, fit: self.fit_pattern(fit) };
        self.rejection_score(&reading)
            .filter(|rejection_score| rejection_score.chance_match_rate.max(rejection_score.plainness) < 1.0)
            .map(|_| reading)
    }

    fn best_template(&self, cells: &Cells) -> Option<Code> {
        let nearest = self.dictionary.nearest(cells.bits(), TEMPLATES_TRIED);
        arg_min(nearest, |code| f64::from(cells.template_error(code.pattern)))
    }

    fn tolerated_bits(&self) -> usize {
        (1..=6).take_while(|bits| self.dictionary.chance_match_rate(*bits) < MAX_CHANCE_MATCH_RATE).count()
    }

    /// `None` if the pixels show another pattern, or are too blurred to show any.
    pub fn rejection_score(&self, Reading { id, fit, .. }: &Reading) -> Option<RejectionScore> {
        let cells = fit.read_cells();
        let pattern = self.best_template(&cells).filter(|best| best.id == *id)?.pattern;
        let wrong = wrong_bits(&cells, pattern);
        // Each tenfold rarity of a chance match buys some more fit error.
        let rarity = -self.dictionary.chance_match_rate(wrong).log10();
        let allowed = (USUAL_FIT_ERROR * 1.3f64.powf(rarity - 3.0)).min(MAX_FIT_ERROR);
        let fit_error = fit.fit_error() / self.leniency;
        let spread = fit.model.spread_in_cells().into_iter().fold(0.0, f64::max);
        // Smear along a marker's rows can wipe out its sides and part it in two. Either piece is then a faithful picture
        // of some plain marker seen steeply, with each row counted twice.
        let [column_px, row_px] = fit.model.cell_widths_px();
        let squat = column_px.max(row_px) > 1.4 * column_px.min(row_px);
        if squat && pattern.corners() <= 2 * pattern.side && fit.model.instants > 1 {
            return None;
        }
        // Blur rounds corners off, which leaves even less to tell a plain pattern by.
        let corners = pattern.corners().max(1) as f64 / (spread / 0.4).max(1.0).powi(2);
        let rejection_score = RejectionScore {
            chance_match_rate: fit_error / allowed,
            plainness: fit_error / (FIT_ERROR_PER_CORNER * corners),
        };
        (wrong <= self.tolerated_bits() && spread < MAX_BLUR_IN_CELLS).then_some(rejection_score)
    }
}

fn wrong_bits(cells: &Cells, pattern: Pattern) -> usize {
    cells.deviations(pattern).filter(|deviation| *deviation > WRONG_CELL).count()
}

/// Reads the cells and refits the rest in turns. It gives up when a round leaves too much unexplained.
fn settle(fit: &mut Fit, rounds: &[Round]) -> bool {
    rounds.iter().all(|round| {
        let cells = fit.read_cells();
        fit.model.set_bits(|bit| cells.ink[bit]);
        fit.minimise(round.steps, 0.03 * fit.model.cell_px());
        fit.unexplained() < round.most_unexplained
    })
}
