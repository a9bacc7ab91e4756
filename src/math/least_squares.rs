//! Robust least squares for a few parameters: Levenberg-Marquardt with a Cauchy loss.
//!
//! Residuals that are near in time err together, so deviations come from leaving out one cluster of them at a time
//! (the jackknife of Bell and McCaffrey 2002), and are never less than independent residuals would give.

use super::levenberg_marquardt::{self, Limit, Outcome, Schedule};
use super::{Loss, stats};
use nalgebra::{DMatrix, DVector};
use std::collections::BTreeMap;

/// The Cauchy loss is this many deviations wide, which keeps 95% of the efficiency on normal noise.
const CAUCHY_WIDTH: f64 = 2.385;
const DEVIATIONS_PER_MEDIAN: f64 = 1.4826;
/// Residuals count as scattering by at least this fraction of what was expected of them.
const MIN_SCATTER: f64 = 0.25;
/// Residuals are clustered by this many seconds.
const CLUSTER: f64 = 3.0;
/// In prior deviations: the step for derivatives, and the one at which the fit has converged.
const PROBE: f64 = 0.004;
const PRECISION: f64 = 2e-4;
const MAX_ITERATIONS: usize = 30;
/// Each iteration tries the undamped step first.
const DAMPING: Schedule = Schedule { decrease: 0.0, increase: 20.0, min_on_retry: 0.1, max: 40.0 };

/// A struct of numbers to fit.
pub trait Parameters: Copy {
    fn fields(&mut self) -> Vec<&mut f64>;
}

/// Each kind has a scatter of its own.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Position,
    Turn,
}

#[derive(Debug, Clone, Copy)]
pub struct Residual {
    pub t: f64,
    pub kind: Kind,
    /// The error over the deviation that is expected of it.
    pub value: f64,
}

#[derive(Debug, Clone, Copy)]
pub struct Belief<P> {
    pub value: P,
    /// In a prior, a parameter with none is held where it starts.
    pub deviation: P,
}

fn numbers<P: Parameters>(mut parameters: P) -> Vec<f64> {
    parameters.fields().into_iter().map(|field| *field).collect()
}

/// The deviation of each residual's kind, from the median.
fn scatters(residuals: &[Residual]) -> Vec<f64> {
    let [position, turn] = [Kind::Position, Kind::Turn].map(|kind| {
        let sizes: Vec<f64> = residuals.iter().filter(|one| one.kind == kind).map(|one| one.value.abs()).collect();
        (DEVIATIONS_PER_MEDIAN * stats::median(&sizes).unwrap_or(0.0)).max(MIN_SCATTER)
    });
    residuals.iter().map(|one| if one.kind == Kind::Position { position } else { turn }).collect()
}

fn loss(deviations: f64) -> f64 {
    Loss::Cauchy.cost(deviations.powi(2), CAUCHY_WIDTH)
}

/// The robust sum of squares, by which models of the same data are compared.
pub fn cost(residuals: &[Residual]) -> f64 {
    residuals.iter().map(|one| loss(one.value)).sum()
}

/// The free parameters, each counted in prior deviations from its prior value.
struct Problem<P, F> {
    start: P,
    free: Vec<usize>,
    centres: Vec<f64>,
    units: Vec<f64>,
    residuals_of: F,
}

/// The weighted residuals and their derivatives.
struct Linearisation {
    scatters: Vec<f64>,
    jacobian: DMatrix<f64>,
    weighted_residuals: DVector<f64>,
    information: DMatrix<f64>,
}

impl<P: Parameters, F: Fn(&P) -> Vec<Residual>> Problem<P, F> {
    fn parameters(&self, state: &DVector<f64>) -> P {
        let mut parameters = self.start;
        let mut fields = parameters.fields();
        for (index, part) in self.free.iter().zip(state) {
            *fields[*index] = self.centres[*index] + self.units[*index] * part;
        }
        parameters
    }

    fn residuals(&self, state: &DVector<f64>) -> Vec<Residual> {
        (self.residuals_of)(&self.parameters(state))
    }

    fn linearise(&self, state: &DVector<f64>, residuals: &[Residual]) -> Linearisation {
        let scatters = scatters(residuals);
        let weight = |(one, scatter): (&Residual, &f64)| {
            Loss::Cauchy.weight((one.value / scatter).powi(2), CAUCHY_WIDTH).sqrt() / scatter
        };
        let weights: Vec<f64> = residuals.iter().zip(&scatters).map(weight).collect();
        let mut jacobian = DMatrix::zeros(residuals.len(), state.len());
        for column in 0..state.len() {
            let mut probed = state.clone();
            probed[column] += PROBE;
            for (row, moved) in self.residuals(&probed).iter().enumerate() {
                jacobian[(row, column)] = weights[row] * (moved.value - residuals[row].value) / PROBE;
            }
        }
        let weighted_residuals = DVector::from_fn(residuals.len(), |row, _| weights[row] * residuals[row].value);
        let information = jacobian.tr_mul(&jacobian) + DMatrix::identity(state.len(), state.len());
        Linearisation { scatters, jacobian, weighted_residuals, information }
    }
}

impl Linearisation {
    /// The prior's cost and the residuals', at these scatters.
    fn cost(&self, state: &DVector<f64>, residuals: &[Residual]) -> f64 {
        let losses = residuals.iter().zip(&self.scatters).map(|(one, scatter)| loss(one.value / scatter));
        state.norm_squared() + losses.sum::<f64>()
    }

    fn step(&self, state: &DVector<f64>, damping: f64) -> Option<DVector<f64>> {
        let damped = &self.information + DMatrix::from_diagonal(&self.information.diagonal()) * damping;
        Some(-damped.cholesky()?.solve(&(self.jacobian.tr_mul(&self.weighted_residuals) + state)))
    }

    fn variances(&self, residuals: &[Residual]) -> DVector<f64> {
        /// Reweighting takes the loss for steeper than it is, by about this factor on normal noise.
        const STEEPNESS: f64 = 1.25;
        let count = self.information.nrows();
        let Some(plain) = self.information.clone().try_inverse() else { return DVector::repeat(count, 1.0) };
        let mut clusters = BTreeMap::<i64, Vec<usize>>::new();
        for (row, one) in residuals.iter().enumerate() {
            clusters.entry((one.t / CLUSTER) as i64).or_default().push(row);
        }
        let mut clustered = DVector::zeros(count);
        for rows in clusters.values() {
            let jacobian = self.jacobian.select_rows(rows);
            let pull = jacobian.tr_mul(&self.weighted_residuals.select_rows(rows)) * STEEPNESS;
            if let Some(others) = (&self.information - jacobian.tr_mul(&jacobian)).cholesky() {
                clustered += others.solve(&pull).map(|shift| shift * shift);
            }
        }
        clustered.sup(&plain.diagonal())
    }
}

/// `residuals_of` must give the same residuals, in the same order, for any parameters.
pub fn solve<P: Parameters>(start: P, prior: &Belief<P>, residuals_of: impl Fn(&P) -> Vec<Residual>) -> Belief<P> {
    let units = numbers(prior.deviation);
    let centres = numbers(prior.value);
    let free: Vec<usize> = (0..units.len()).filter(|index| units[*index] > 0.0).collect();
    let first = numbers(start);
    let mut state = DVector::from_fn(free.len(), |row, _| (first[free[row]] - centres[free[row]]) / units[free[row]]);
    let problem = Problem { start, free, centres, units, residuals_of };
    let mut residuals = problem.residuals(&state);
    let mut linearisation = problem.linearise(&state, &residuals);
    levenberg_marquardt::minimise(DAMPING, 0.0, Limit::AcceptedSteps(MAX_ITERATIONS), |damping| {
        let Some(step) = linearisation.step(&state, damping) else { return Outcome::Rejected };
        let next = &state + &step;
        let next_residuals = problem.residuals(&next);
        let is_better = linearisation.cost(&next, &next_residuals) < linearisation.cost(&state, &residuals);
        if !is_better {
            return Outcome::Rejected;
        }
        state = next;
        residuals = next_residuals;
        linearisation = problem.linearise(&state, &residuals);
        if step.amax() < PRECISION { Outcome::Finished } else { Outcome::Accepted }
    });
    let variances = linearisation.variances(&residuals);
    let mut deviation = prior.deviation;
    let mut fields = deviation.fields();
    problem.free.iter().zip(&variances).for_each(|(index, variance)| *fields[*index] *= variance.sqrt());
    Belief { value: problem.parameters(&state), deviation }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::robot::random::{generator, normal};

    #[derive(Debug, Clone, Copy)]
    struct Level {
        height: f64,
        unseen: f64,
    }

    impl Parameters for Level {
        fn fields(&mut self) -> Vec<&mut f64> {
            vec![&mut self.height, &mut self.unseen]
        }
    }

    fn level_of(samples: &[f64]) -> Belief<Level> {
        let prior =
            Belief { value: Level { height: 0.0, unseen: 7.0 }, deviation: Level { height: 100.0, unseen: 2.0 } };
        solve(prior.value, &prior, |level| {
            let residual =
                |(t, sample)| Residual { t: f64::from(t) / 10.0, kind: Kind::Position, value: sample - level.height };
            (0..).zip(samples).map(residual).collect()
        })
    }

    #[test]
    fn a_mean_has_its_closed_form_deviation_despite_outliers() {
        let mut random = generator(1, 0);
        let samples: Vec<f64> =
            (0..2500).map(|n| if n % 50 == 0 { 90.0 } else { 5.0 + normal(&mut random, 1.0) }).collect();
        let found = level_of(&samples);
        assert!(
            (found.value.height - 5.0).abs() < 0.06 && (0.017..0.028).contains(&found.deviation.height),
            "{found:?}"
        );
        assert_eq!([found.value.unseen, found.deviation.unseen], [7.0, 2.0]);
    }

    #[test]
    fn repeating_each_sample_does_not_shrink_the_deviation() {
        let mut random = generator(2, 0);
        let samples: Vec<f64> = (0..100).flat_map(|_| [normal(&mut random, 1.0); 30]).collect();
        assert!((0.08..0.14).contains(&level_of(&samples).deviation.height));
    }
}
