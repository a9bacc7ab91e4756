//! Choosing the lens model and the board's shape by k-fold cross-validation over the views.

use super::bundle::{Fit, Problem};
use super::shape::{Shape, Surface};
use super::start;
use super::uncertainty::Uncertainty;
use crate::config::{BoardShape, SolverSettings};
use crate::math::stats::median;
use crate::vision::calibration::{BoardSize, View};
use crate::vision::camera::{Camera, Model};
use anyhow::{Context, Result};
use rayon::prelude::*;

/// View `i` is held out with those of the same `i % GROUPS`.
const GROUPS: usize = 5;
/// The simplest first.
const MODELS: [Model; 3] = [Model::PlumbBob, Model::Fisheye, Model::Rational];
const MAX_STEPS: usize = 60;
/// The fit is repeated until the noise falls by less than this factor.
const NOISE_SETTLED: f64 = 0.9;
/// However clean the other views are, an error under the picture's side over this is typical.
const SIDE_PER_MIN_ERROR: f64 = 5000.0;

/// One lens model and board shape, fitted to all the views and tested on each in turn.
#[derive(Debug, Clone)]
pub struct Candidate {
    pub fit: Fit,
    /// How many of the model's coefficients were free. The rest are zero.
    pub coefficients: usize,
    /// The reprojection error.
    pub rms_px: f64,
    /// Infinite when there is only one view.
    pub held_out_rms_px: f64,
    /// Each view's RMS error when it was held out.
    pub held_out_by_view: Vec<f64>,
    /// The distortion turns back inside the picture.
    pub folds: bool,
}

impl Candidate {
    /// Whether this is the other's lens with a flat board, whose error compares with that of most tools.
    pub fn is_flat_version_of(&self, other: &Self) -> bool {
        let same_lens = self.fit.camera.model == other.fit.camera.model && self.coefficients == other.coefficients;
        self.fit.surface.shape == Shape::Flat && same_lens
    }
}

/// A view that no pose explains.
#[derive(Debug)]
pub struct StrayView {
    /// Among the views that were given.
    pub index: usize,
    pub rms_px: f64,
}

#[derive(Debug)]
pub struct Solution {
    pub chosen: Candidate,
    /// Everything that was tried, the chosen one included.
    pub candidates: Vec<Candidate>,
    pub uncertainty: Uncertainty,
    /// A corner with a larger error than this is reported as an outlier.
    pub outlier_px: f64,
    /// The fits omit these.
    pub strays: Vec<StrayView>,
}

/// Calibrates from views that are sorted by name. With no `model`, it chooses one.
pub fn solve(
    views: &[View],
    size: BoardSize,
    frame: [u32; 2],
    model: Option<Model>,
    settings: &SolverSettings,
) -> Result<Solution> {
    Solver { views: views.iter().collect(), settings }
        .solve(size, frame, model)
        .context("no camera explains these views; check --board, and use photos of one camera at one zoom")
}

struct Solver<'a> {
    views: Vec<&'a View>,
    settings: &'a SolverSettings,
}

/// The deviation along one axis of normal noise with this median error, which outliers do not move.
fn noise_of(errors: &[f64]) -> f64 {
    let rayleigh_median = 4f64.ln().sqrt();
    (median(errors).unwrap_or(0.0) / rayleigh_median).clamp(1e-3, 1e3)
}

impl Solver<'_> {
    /// With square squares, unless held-out views clearly prefer a print that is out of proportion.
    fn solve(self, size: BoardSize, frame: [u32; 2], model: Option<Model>) -> Option<Solution> {
        let (square, kept) =
            Solver { views: self.views.clone(), ..self }.solve_on(&Surface::flat(size), frame, model)?;
        let mut start = square.chosen.fit.clone();
        start.surface.stretch = Some(0.0);
        let freed = kept.cross_validate(start, square.chosen.coefficients);
        let stretch = freed.fit.surface.stretch;
        let is_better = |error_px: f64, than_px: f64| error_px * (1.0 + self.settings.simplicity_margin) < than_px;
        if is_better(freed.rms_px, square.chosen.rms_px)
            && is_better(freed.held_out_rms_px, square.chosen.held_out_rms_px)
            && stretch.is_some_and(|stretch| stretch.abs() >= self.settings.least_stretch)
        {
            // The lens and the shape may have been making up for it.
            let mut surface = Surface::flat(size);
            surface.stretch = stretch;
            return self.solve_on(&surface, frame, model).map(|(stretched, _)| stretched).or(Some(square));
        }
        Some(square)
    }

    /// The solution, and this solver without the stray views.
    fn solve_on(mut self, surface: &Surface, frame: [u32; 2], model: Option<Model>) -> Option<(Solution, Self)> {
        let first_shape = match self.settings.board_shape {
            BoardShape::Auto if self.views.len() > 2 => Shape::Bent,
            BoardShape::Auto | BoardShape::Flat => Shape::Flat,
            BoardShape::Bent => Shape::Bent,
            BoardShape::Wavy => Shape::Wavy,
        };
        let mut first = start::first_fit(&self.views, surface, frame)?;
        let strays = self.strays(&first);
        if !strays.is_empty() {
            for stray in strays.iter().rev() {
                self.views.remove(stray.index);
            }
            first = start::first_fit(&self.views, surface, frame)?;
        }

        let models = model.map_or(MODELS.to_vec(), |model| vec![model]);
        let mut candidates = self.try_lenses(&first, &models, first_shape);
        let mut chosen = self.simplest(&candidates)?;
        if self.settings.board_shape == BoardShape::Auto && first_shape == Shape::Bent {
            chosen = self.choose_shape(chosen, &mut candidates)?;
        }
        if chosen.fit.surface.shape != first_shape {
            // A richer lens may only have been making up for the wrong shape.
            let simpler: Vec<Model> =
                models.into_iter().take_while(|model| *model != chosen.fit.camera.model).collect();
            let again = self.try_lenses(&first, &simpler, chosen.fit.surface.shape);
            chosen = self.simplest(&[&again[..], &[chosen]].concat())?;
            candidates.extend(again);
        }
        if !candidates.iter().any(|other| other.is_flat_version_of(&chosen)) {
            candidates.push(self.with_shape(&chosen, Shape::Flat));
        }

        // A coefficient that was held at zero is no better known for that.
        let problem = self.problem(&self.views, &chosen.fit, chosen.fit.camera.coefficients().len());
        let uncertainty = Uncertainty::of(&problem, &chosen.fit);
        let outlier_px = self.settings.outlier_scale * problem.noise_px;
        Some((Solution { chosen, candidates, uncertainty, outlier_px, strays }, self))
    }

    fn strays(&self, fit: &Fit) -> Vec<StrayView> {
        let errors: Vec<f64> = self.views.iter().enumerate().map(|(index, view)| fit.rms_error(index, view)).collect();
        let min_typical = f64::from(fit.camera.width.max(fit.camera.height)) / SIDE_PER_MIN_ERROR;
        let typical = median(&errors).unwrap_or(0.0).max(min_typical);
        let views = errors.into_iter().enumerate().map(|(index, rms_px)| StrayView { index, rms_px });
        views.filter(|view| view.rms_px > self.settings.stray_view_factor * typical).collect()
    }

    /// The best of a flat, a `bent` and a wavy board with one lens. The two new ones are added to `tried`.
    fn choose_shape(&self, bent: Candidate, tried: &mut Vec<Candidate>) -> Option<Candidate> {
        let (flat, wavy) = rayon::join(|| self.with_shape(&bent, Shape::Flat), || self.with_shape(&bent, Shape::Wavy));
        // A shape that does not even fit the views better can win on held-out ones only by chance.
        let fits_better = |shaped: &Candidate| shaped.rms_px * (1.0 + self.settings.simplicity_margin) < flat.rms_px;
        let mut shapes = vec![flat.clone()];
        shapes.extend([bent, wavy.clone()].into_iter().filter(fits_better));
        tried.extend([flat, wavy]);
        self.simplest(&shapes)
    }

    fn with_shape(&self, candidate: &Candidate, shape: Shape) -> Candidate {
        self.cross_validate(candidate.fit.reshaped(shape), candidate.coefficients)
    }

    fn try_lenses(&self, first: &Fit, models: &[Model], shape: Shape) -> Vec<Candidate> {
        models.par_iter().flat_map(|model| self.try_lens(first, *model, shape)).collect()
    }

    /// A model with all its coefficients and, if that folds, without its highest powers.
    fn try_lens(&self, first: &Fit, model: Model, shape: Shape) -> Vec<Candidate> {
        let mut start = first.reshaped(shape);
        if model != Model::Fisheye {
            start.camera.model = model;
            start.camera.distortion = [0.0; 8];
        }
        let full = self.cross_validate(start.clone(), model.coefficient_names().len());
        let fewer = match model {
            Model::PlumbBob if full.folds => Some(self.cross_validate(start, 4)),
            Model::Fisheye if full.folds => Some(self.cross_validate(start, 2)),
            _ => None,
        };
        std::iter::once(full).chain(fewer).collect()
    }

    fn problem<'a>(&self, views: &'a [&'a View], fit: &Fit, coefficients: usize) -> Problem<'a> {
        let errors_in = |index: usize| fit.residuals(index, views[index]).map(|residual| residual.norm()).collect();
        let errors: Vec<Vec<f64>> = (0..views.len()).map(errors_in).collect();
        let noise_px = noise_of(&errors.concat());
        // A blurred or shaken view is worse all over, and counts as its own noise warrants.
        let weights =
            errors.iter().map(|errors| (self.settings.noisy_view_factor * noise_px / noise_of(errors)).min(1.0));
        Problem {
            views,
            free: Camera::PINHOLE_PARAMETERS.len() + coefficients,
            noise_px,
            weights: weights.collect(),
            tolerance_px: self.settings.robust_scale * noise_px,
        }
    }

    /// Fits again while the noise, which sets the robust loss, still falls.
    fn fit_until_settled(&self, views: &[&View], mut fit: Fit, coefficients: usize) -> Fit {
        let mut noise_px = f64::INFINITY;
        loop {
            let problem = self.problem(views, &fit, coefficients);
            if problem.noise_px > NOISE_SETTLED * noise_px {
                return fit;
            }
            noise_px = problem.noise_px;
            fit = problem.minimise(fit, MAX_STEPS);
        }
    }

    fn cross_validate(&self, start: Fit, coefficients: usize) -> Candidate {
        let views = &self.views;
        let count = views.len();
        let fit = self.fit_until_settled(views, start, coefficients);
        let train_without = |group: usize| {
            let kept = || (0..count).filter(|index| index % GROUPS != group);
            let views: Vec<&View> = kept().map(|index| views[index]).collect();
            let start = Fit { poses: kept().map(|index| fit.poses[index]).collect(), ..fit.clone() };
            (!views.is_empty()).then(|| self.fit_until_settled(&views, start, coefficients))
        };
        let trained: Vec<Option<Fit>> = (0..GROUPS.min(count)).into_par_iter().map(train_without).collect();
        let held_out_squared_error = |index: usize| match &trained[index % GROUPS] {
            Some(trained) => start::refit_pose(trained, views[index], fit.poses[index]).squared_error,
            None => f64::INFINITY,
        };
        let held_out: Vec<f64> = (0..count).map(held_out_squared_error).collect();
        let squared_error: f64 = (0..count).map(|index| fit.squared_error(index, views[index])).sum();
        let corners = views.iter().map(|view| view.len()).sum::<usize>() as f64;
        Candidate {
            coefficients,
            rms_px: (squared_error / corners).sqrt(),
            held_out_rms_px: (held_out.iter().sum::<f64>() / corners).sqrt(),
            held_out_by_view: held_out.iter().zip(views).map(|(sum, view)| (sum / view.len() as f64).sqrt()).collect(),
            folds: fit.camera.folds(),
            fit,
        }
    }

    /// The first of `candidates` that is nearly as good as the best, with a handicap for those that fold.
    fn simplest(&self, candidates: &[Candidate]) -> Option<Candidate> {
        let valid = || candidates.iter().filter(|candidate| candidate.rms_px.is_finite());
        let score = |candidate: &Candidate| {
            candidate.held_out_rms_px * (1.0 + self.settings.fold_margin * f64::from(candidate.folds))
        };
        let best = valid().map(score).reduce(f64::min)?;
        valid().find(|candidate| score(candidate) <= best * (1.0 + self.settings.simplicity_margin)).cloned()
    }
}
