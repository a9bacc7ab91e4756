//! Robust losses: the square of a small residual, and less than the square of an outlier.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Loss {
    /// An outlier pulls with a constant force however far off it is (Huber 1964).
    Huber,
    /// An outlier's pull fades with its distance.
    Cauchy,
}

impl Loss {
    /// The cost of a residual whose square is `squared`. The loss parts from the square at residuals of about `width`.
    pub fn cost(self, squared: f64, width: f64) -> f64 {
        let squared_width = width * width;
        match self {
            Self::Huber if squared <= squared_width => squared,
            Self::Huber => 2.0 * width * squared.sqrt() - squared_width,
            Self::Cauchy => squared_width * (squared / squared_width).ln_1p(),
        }
    }

    /// The factor on `squared` in iteratively reweighted least squares: the derivative of [`Self::cost`] by it.
    pub fn weight(self, squared: f64, width: f64) -> f64 {
        match self {
            Self::Huber => (width / squared.sqrt()).min(1.0),
            Self::Cauchy => 1.0 / (1.0 + squared / (width * width)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn costs_match_closed_forms() {
        assert_eq!([1.0, 25.0].map(|squared| Loss::Huber.cost(squared, 2.0)), [1.0, 16.0]);
        assert!((Loss::Cauchy.cost(4.0, 2.0) - 4.0 * std::f64::consts::LN_2).abs() < 1e-12);
    }

    #[test]
    fn the_weight_is_the_derivative_of_the_cost() {
        const STEP: f64 = 1e-6;
        for loss in [Loss::Huber, Loss::Cauchy] {
            for squared in [0.0, 0.3, 3.9, 4.1, 900.0] {
                let slope = (loss.cost(squared + STEP, 2.0) - loss.cost(squared, 2.0)) / STEP;
                assert!((slope - loss.weight(squared, 2.0)).abs() < 1e-5, "{loss:?} at {squared}");
            }
        }
    }
}
