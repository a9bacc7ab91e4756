//! The damping loop of Levenberg-Marquardt (Marquardt 1963). Each problem brings its own linear algebra.

/// How the damping follows the steps that succeed and fail.
#[derive(Debug, Clone, Copy)]
pub struct Schedule {
    /// The factor on the damping after an accepted step.
    pub decrease: f64,
    /// The factor on it after a rejected step.
    pub increase: f64,
    /// A rejected step raises it to at least this, since less would barely change the step.
    pub min_on_retry: f64,
    /// A step that is rejected with this much ends the search.
    pub max: f64,
}

/// What became of one damped step.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    Accepted,
    /// It could not be solved for, or did not lower the cost.
    Rejected,
    /// No further step is worth trying.
    Finished,
}

#[derive(Debug, Clone, Copy)]
pub enum Limit {
    AcceptedSteps(usize),
    /// Rejected steps count too, which bounds the time.
    TriedSteps(usize),
}

/// Calls `try_step` with one damping after another, from `damping` on. Returns the damping to resume with.
pub fn minimise(schedule: Schedule, mut damping: f64, limit: Limit, mut try_step: impl FnMut(f64) -> Outcome) -> f64 {
    let mut accepted = 0;
    for tried in 0.. {
        let is_spent = match limit {
            Limit::AcceptedSteps(max) => accepted >= max,
            Limit::TriedSteps(max) => tried >= max,
        };
        if is_spent {
            break;
        }
        match try_step(damping) {
            Outcome::Accepted => {
                accepted += 1;
                damping *= schedule.decrease;
            }
            Outcome::Rejected if damping < schedule.max => {
                damping = (damping * schedule.increase).clamp(schedule.min_on_retry, schedule.max);
            }
            Outcome::Rejected | Outcome::Finished => break,
        }
    }
    damping
}

#[cfg(test)]
mod tests {
    use super::*;
    use nalgebra::{Matrix2, Vector2};

    const SCHEDULE: Schedule = Schedule { decrease: 0.25, increase: 8.0, min_on_retry: 0.125, max: 4.0 };

    fn dampings_tried(limit: Limit, steps: &[Outcome]) -> Vec<f64> {
        let mut dampings = Vec::new();
        minimise(SCHEDULE, 0.0, limit, |damping| {
            dampings.push(damping);
            steps[dampings.len() - 1]
        });
        dampings
    }

    #[test]
    fn it_gives_up_after_a_rejection_at_the_largest_damping() {
        assert_eq!(dampings_tried(Limit::AcceptedSteps(1), &[Outcome::Rejected; 9]), [0.0, 0.125, 1.0, 4.0]);
    }

    #[test]
    fn a_limit_counts_the_steps_that_it_names() {
        let steps = [Outcome::Rejected, Outcome::Accepted, Outcome::Accepted, Outcome::Finished];
        assert_eq!(dampings_tried(Limit::TriedSteps(2), &steps), [0.0, 0.125]);
        assert_eq!(dampings_tried(Limit::AcceptedSteps(2), &steps), [0.0, 0.125, 0.03125]);
        assert_eq!(dampings_tried(Limit::AcceptedSteps(9), &steps).len(), 4);
    }

    #[test]
    fn it_finds_the_minimum_of_rosenbrocks_function() {
        let residuals = |point: Vector2<f64>| Vector2::new(10.0 * (point.y - point.x * point.x), 1.0 - point.x);
        let mut point = Vector2::new(-1.2, 1.0);
        minimise(SCHEDULE, 0.0, Limit::TriedSteps(200), |damping| {
            let jacobian = Matrix2::new(-20.0 * point.x, 10.0, -1.0, 0.0);
            let mut normal = jacobian.tr_mul(&jacobian);
            normal.set_diagonal(&(normal.diagonal() * (1.0 + damping)));
            let next = point - normal.cholesky().unwrap().solve(&jacobian.tr_mul(&residuals(point)));
            if residuals(next).norm() >= residuals(point).norm() {
                return Outcome::Rejected;
            }
            point = next;
            Outcome::Accepted
        });
        assert!((point - Vector2::new(1.0, 1.0)).norm() < 1e-9, "{point}");
    }
}
