//! How well a detector did over a set of trials.

use super::trial::Trial;
use crate::math::stats;
use crate::vision::markers::Method;

/// The standard deviations to either side that hold 95% of a normal distribution.
const Z_95: f64 = 1.96;

/// A summary of signed errors.
#[derive(Debug, Clone, Copy)]
pub struct Errors {
    pub bias: f64,
    /// The standard deviation.
    pub spread: Option<f64>,
    pub mean_abs: f64,
    /// The ends of the 95% confidence interval of `mean_abs`.
    pub mean_abs_low: Option<f64>,
    pub mean_abs_high: Option<f64>,
    pub p95: f64,
}

impl Errors {
    pub fn of(errors: impl Iterator<Item = f64>) -> Option<Self> {
        let signed: Vec<f64> = errors.collect();
        let sizes: Vec<f64> = signed.iter().map(|error| error.abs()).collect();
        let mean_abs = stats::mean(&sizes)?;
        let half_interval = stats::deviation(&sizes).map(|deviation| Z_95 * deviation / (sizes.len() as f64).sqrt());
        // Taken on a logarithmic scale, the interval keeps above zero, as the mean of sizes must.
        let factor = half_interval.map(|half| (half / mean_abs).exp());
        Some(Self {
            bias: stats::mean(&signed)?,
            spread: stats::deviation(&signed),
            mean_abs,
            mean_abs_low: factor.map(|factor| mean_abs / factor),
            mean_abs_high: factor.map(|factor| mean_abs * factor),
            p95: stats::quantile(&sizes, 0.95)?,
        })
    }
}

/// Errors are over the frames in which the marker was found; the rate is over all.
#[derive(Debug, Clone, Copy)]
pub struct Score {
    pub frames: usize,
    pub detected: usize,
    pub other_ids: usize,
    pub flips: usize,
    pub distance: Option<Errors>,
    /// As fractions of the true distance.
    pub relative_distance: Option<Errors>,
    pub yaw_deg: Option<Errors>,
    pub bearing_deg: Option<Errors>,
}

impl Score {
    pub fn of<'a>(trials: impl IntoIterator<Item = &'a Trial>, method: Method) -> Self {
        let trials: Vec<&Trial> = trials.into_iter().collect();
        Self {
            frames: trials.len(),
            detected: trials.iter().filter(|trial| trial.outcomes[method].detected).count(),
            other_ids: trials.iter().map(|trial| trial.outcomes[method].other_ids).sum(),
            flips: trials.iter().filter(|trial| trial.is_flipped(method)).count(),
            distance: Errors::of(trials.iter().filter_map(|trial| trial.distance_error(method))),
            relative_distance: Errors::of(
                trials.iter().filter_map(|trial| Some(trial.distance_error(method)? / trial.truth.distance?)),
            ),
            yaw_deg: Errors::of(trials.iter().filter_map(|trial| trial.yaw_error(method)).map(f64::to_degrees)),
            bearing_deg: Errors::of(trials.iter().filter_map(|trial| trial.bearing_error(method)).map(f64::to_degrees)),
        }
    }

    /// The fraction of the frames in which the marker was found.
    pub fn rate(&self) -> f64 {
        self.detected as f64 / self.frames.max(1) as f64
    }
}

/// Whether the refined detector's yaws are as good as it says. The fractions are of the poses not flagged as ambiguous.
#[derive(Debug, Clone, Copy, serde::Serialize)]
pub struct YawConsistency {
    pub poses: usize,
    pub unflagged: usize,
    pub share_within_two_deviations: f64,
    pub share_flipped: f64,
    pub median_yaw_deviation_deg: f64,
}

impl YawConsistency {
    /// `None` with no unflagged pose whose true yaw is known.
    pub fn of(trials: &[Trial]) -> Option<Self> {
        let mut poses = 0;
        let mut within = 0;
        let mut flipped = 0;
        let mut deviations = Vec::new();
        for trial in trials {
            let Some((pose, error)) = trial.outcomes.refined.pose.zip(trial.yaw_error(Method::Refined)) else {
                continue;
            };
            poses += 1;
            if let (None, Some(uncertainty)) = (pose.mirror, pose.uncertainty) {
                within += usize::from(error.abs() <= 2.0 * uncertainty.yaw());
                flipped += usize::from(trial.is_flipped(Method::Refined));
                deviations.push(uncertainty.yaw().to_degrees());
            }
        }
        let unflagged = deviations.len();
        Some(Self {
            poses,
            unflagged,
            share_within_two_deviations: within as f64 / unflagged as f64,
            share_flipped: flipped as f64 / unflagged as f64,
            median_yaw_deviation_deg: stats::median(&deviations)?,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn errors_of_either_sign_cancel_in_the_bias_and_not_in_the_mean_size() {
        let errors = Errors::of([-1.0, 3.0].into_iter()).unwrap();
        assert_eq!(errors.bias, 1.0);
        assert_eq!(errors.mean_abs, 2.0);
        assert_eq!(errors.spread, Some(8f64.sqrt()));
        // The sizes have a standard error of 1.
        assert!((errors.mean_abs_high.unwrap() - 2.0 * 0.98f64.exp()).abs() < 1e-12);
        assert!(Errors::of(std::iter::empty()).is_none());
    }
}
