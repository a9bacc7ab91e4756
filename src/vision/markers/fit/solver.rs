//! Levenberg-Marquardt on the pixels, and the uncertainty of its result.

use super::evaluation::{Evaluation, Normal, evaluate};
use super::model::{Model, Step, UNKNOWNS, WARPS, prior};
use super::pixels::Sampling;
use super::state::Fit;
use crate::math::levenberg_marquardt::{self, Limit, Outcome, Schedule};
use crate::vision::markers::square;
use nalgebra::SMatrix;

const DAMPING: Schedule = Schedule { decrease: 0.25, increase: 10.0, min_on_retry: 0.03, max: 10.0 };

/// How far the model is from what was believed beforehand, in squared deviations.
fn prior_cost(model: &Model) -> f64 {
    (WARPS..UNKNOWNS)
        .map(|unknown| ((model.values[unknown] - prior(unknown).mean) / prior(unknown).deviation).powi(2))
        .sum()
}

impl Fit {
    /// The variance of one pixel's error; never below that of rounding to grey levels.
    fn noise_variance(&self) -> f64 {
        let weights: f32 = self.pixels.iter().map(|pixel| pixel.root_weight.powi(2)).sum();
        (self.evaluation.squared_error / (f64::from(weights) - UNKNOWNS as f64).max(1.0)).max(1.0 / 12.0)
    }

    /// The normal equations with the priors, and with every unknown that cannot move held still.
    fn equations(&self, noise_variance: f64) -> (Normal, Step) {
        let mut normal = self.evaluation.normal;
        let mut gradient = self.evaluation.gradient;
        for unknown in WARPS..UNKNOWNS {
            let prior = prior(unknown);
            let value = self.model.values[unknown];
            let weight = noise_variance / prior.deviation.powi(2);
            normal[(unknown, unknown)] += weight;
            gradient[unknown] += weight * (prior.mean - value);
            let at_limit = if gradient[unknown] < 0.0 { value <= prior.min } else { value >= prior.max };
            if at_limit || !self.model.uses(unknown) {
                normal.row_mut(unknown).fill(0.0);
                normal.column_mut(unknown).fill(0.0);
                normal[(unknown, unknown)] = 1.0;
                gradient[unknown] = 0.0;
            }
        }
        (normal, gradient)
    }

    /// Improves the model by at most `steps` steps, until the next would move no corner by `tolerance_px` and
    /// explain little more.
    pub fn minimise(&mut self, steps: usize, tolerance_px: f64) {
        self.evaluation = evaluate(&self.model, &self.pixels, self.is_final());
        self.damping = levenberg_marquardt::minimise(DAMPING, self.damping, Limit::TriedSteps(steps), |damping| {
            self.try_step(damping, tolerance_px)
        });
    }

    fn is_final(&self) -> bool {
        self.sampling == Sampling::OnEdges
    }

    fn try_step(&mut self, damping: f64, tolerance_px: f64) -> Outcome {
        // A rough fit's errors are mostly the model's and not noise, so its pixels count for less against the priors.
        let noise_variance = self.noise_variance() * if self.is_final() { 1.0 } else { 5.0 };
        let (mut normal, gradient) = self.equations(noise_variance);
        for unknown in 0..UNKNOWNS {
            // The worse the fit, the less a faint unknown may leap to explain it.
            let extra_damping =
                if unknown < WARPS { 0.0 } else { self.evaluation.squared_error / prior(unknown).deviation.powi(2) };
            normal[(unknown, unknown)] += damping * (normal[(unknown, unknown)] + 10.0 * extra_damping);
        }
        let Some(step) = normal.cholesky().map(|factors| factors.solve(&gradient)) else { return Outcome::Finished };
        let next = self.model.stepped(&step);
        let is_valid = square::quad_from_square(&next.corners()).is_some() && next.contrast() > 0.0;
        if !is_valid {
            return Outcome::Rejected;
        }
        let movement = square::separation(&next.corners(), &self.model.corners());
        if movement < tolerance_px && step.dot(&gradient) < 0.05 * self.evaluation.squared_error {
            self.model = next;
            return Outcome::Finished;
        }
        let evaluation = evaluate(&next, &self.pixels, self.is_final());
        let cost = |evaluation: &Evaluation, model| evaluation.squared_error + noise_variance * prior_cost(model);
        let is_better = cost(&evaluation, &next) < cost(&self.evaluation, &self.model);
        if !is_better {
            return Outcome::Rejected;
        }
        self.model = next;
        self.evaluation = evaluation;
        Outcome::Accepted
    }

    /// The covariance of the eight corner coordinates in the view's plane, with every other unknown left free.
    pub fn corner_covariance(&self) -> Option<SMatrix<f64, 8, 8>> {
        const DIFFERENCE_STEP: f64 = 1e-6;
        let noise_variance = self.noise_variance();
        let (normal, _) = self.equations(noise_variance);
        let covariance = normal.cholesky()?.inverse();
        let corners = self.model.corners();
        let mut by_warp = SMatrix::<f64, 8, WARPS>::zeros();
        for (warp, mut column) in by_warp.column_iter_mut().enumerate() {
            let moved = self.model.stepped(&Step::ith(warp, DIFFERENCE_STEP)).corners();
            (0..8)
                .for_each(|index| column[index] = (moved[index / 2] - corners[index / 2])[index % 2] / DIFFERENCE_STEP);
        }
        let independent = by_warp * covariance.fixed_view::<WARPS, WARPS>(0, 0) * by_warp.transpose();
        Some(independent * noise_variance * self.error_clustering())
    }

    /// How many neighbouring pixels share one error, as after JPEG, demosaicing or a flaw of the model.
    pub(super) fn error_clustering(&self) -> f64 {
        let errors: Vec<f32> = self
            .pixels
            .iter()
            .zip(&self.evaluation.predicted)
            .map(|(pixel, grey)| (pixel.grey - grey) * pixel.root_weight)
            .collect();
        let shared: f32 = errors.windows(2).map(|pair| pair[0] * pair[1]).sum();
        let correlation = (f64::from(shared) / self.evaluation.squared_error.max(1e-9)).clamp(0.0, 0.8);
        ((1.0 + correlation) / (1.0 - correlation)).powi(2)
    }
}
