//! How much later than the truth a sensor's stamps are. Each of a row of candidates gathers the cost that it causes.

/// The candidates begin at this many seconds, as a stamp may name the start of a sweep, and lie this far apart.
const EARLIEST: f64 = -0.125;
const SPACING: f64 = 0.025;
/// The prior falls by a factor of e in this many seconds to either side of an honest stamp.
const PRIOR_SCALE: f64 = 0.2;
/// The fraction of the old cost that is kept at each measurement.
const RETENTION: f64 = 0.99;
/// The estimate moves only to a candidate whose cost, a sum of squared deviations, is less by this.
const CONVINCING: f64 = 3.0;
/// An even clock follows this many of the last stamps.
const CLOCK_MEMORY: f64 = 60.0;

/// A reading's time as it came, and on an even clock. A stamp that is given on arrival has the jitter of the way.
#[derive(Debug, Clone, Copy)]
pub struct Stamp([f64; 2]);

impl Stamp {
    pub fn given(self) -> f64 {
        self.0[0]
    }
}

/// A line through the stamps, by an alpha-beta filter with the gains of least squares.
#[derive(Debug, Clone, Copy, Default)]
struct EvenClock {
    t: f64,
    period: f64,
    count: f64,
}

impl EvenClock {
    fn tick(&mut self, stamp: f64) -> f64 {
        /// With fewer stamps the period is too rough to tell that a reading was lost.
        const SETTLED: f64 = 6.0;
        let periods = if self.count < SETTLED { 1.0 } else { ((stamp - self.t) / self.period).round().max(1.0) };
        let error = stamp - self.t - periods * self.period;
        if self.count == 0.0 || !error.is_finite() || (self.count >= SETTLED && error.abs() > self.period) {
            *self = Self { t: stamp, period: 0.0, count: 1.0 };
            return stamp;
        }
        self.count = (self.count + 1.0).min(CLOCK_MEMORY);
        let scale = self.count * (self.count + 1.0);
        self.t += periods * self.period + error * (4.0 * self.count - 2.0) / scale;
        self.period += error * 6.0 / scale / periods;
        self.t
    }
}

/// One belief about a sensor's stamps.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Candidate {
    /// Which of a [`Stamp`]'s times it goes by.
    clock: usize,
    pub latency: f64,
}

impl Candidate {
    pub fn time_of(self, stamp: Stamp) -> f64 {
        stamp.0[self.clock] - self.latency
    }

    pub fn later_by(self, seconds: f64) -> Self {
        Self { latency: self.latency + seconds, ..self }
    }

    fn prior_cost(self) -> f64 {
        2.0 * self.latency.abs() / PRIOR_SCALE + self.clock as f64
    }
}

#[derive(Debug, Clone)]
pub struct Latency {
    clock: EvenClock,
    costs: Vec<(Candidate, f64)>,
    /// The index among them of the one in force.
    chosen: usize,
    pub deviation: f64,
}

impl Latency {
    pub fn new(latest: f64) -> Self {
        let first = (EARLIEST / SPACING).round() as i32;
        let steps = first..=(latest / SPACING).round() as i32;
        let on_clock = |clock| steps.clone().map(move |step| Candidate { clock, latency: f64::from(step) * SPACING });
        Self {
            clock: EvenClock::default(),
            costs: on_clock(0).chain(on_clock(1)).map(|candidate| (candidate, 0.0)).collect(),
            chosen: first.unsigned_abs() as usize,
            deviation: PRIOR_SCALE,
        }
    }

    pub fn estimate(&self) -> Candidate {
        self.costs[self.chosen].0
    }

    /// Call this with every reading.
    pub fn stamp(&mut self, t: f64) -> Stamp {
        Stamp([t, self.clock.tick(t)])
    }

    /// Takes in a measurement, whose squared error in standard deviations `cost` gives for each candidate.
    pub fn weigh(&mut self, cost: impl Fn(Candidate) -> f64) {
        /// Student's t with this many degrees of freedom, so that one bad match decides nothing.
        const FREEDOM: f64 = 4.0;
        for (candidate, sum) in &mut self.costs {
            *sum = *sum * RETENTION + (FREEDOM + 1.0) * (cost(*candidate) / FREEDOM).ln_1p();
        }
        let posterior_costs: Vec<f64> =
            self.costs.iter().map(|(candidate, sum)| sum + candidate.prior_cost()).collect();
        let best = (0..posterior_costs.len())
            .min_by(|a, b| posterior_costs[*a].total_cmp(&posterior_costs[*b]))
            .unwrap_or(self.chosen);
        if posterior_costs[best] < posterior_costs[self.chosen] - CONVINCING {
            self.chosen = best;
        }
        let mut total = 0.0;
        let mut spread = 0.0;
        for ((candidate, _), posterior_cost) in self.costs.iter().zip(&posterior_costs) {
            let likelihood = ((posterior_costs[best] - posterior_cost) / 2.0).exp();
            total += likelihood;
            spread += likelihood * (candidate.latency - self.estimate().latency).powi(2);
        }
        self.deviation = (spread / total).sqrt();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stamps_given_on_arrival_lose_their_latency_and_their_jitter() {
        let mut latency = Latency::new(0.6);
        let mut error = f64::NAN;
        for taken in (0..60).filter(|frame| *frame != 30).map(|frame| f64::from(frame) / 6.0) {
            let stamp = latency.stamp(((taken + 0.21) * 20.0).ceil() / 20.0);
            latency.weigh(|candidate| ((candidate.time_of(stamp) - taken) / 0.02).powi(2));
            error = if taken > 5.0 { error.max((latency.estimate().time_of(stamp) - taken).abs()) } else { error };
        }
        assert!(error < 0.015, "{error}");
    }
}
