//! Trials sorted along one quantity, and where their detection rate crosses a limit.

use super::score::Score;
use super::trial::Trial;
use crate::vision::markers::Method;

/// The detection rate at which a range is said to end.
pub const HALF: f64 = 0.5;
/// The detection rate that a robot can work with.
pub const RELIABLE: f64 = 0.9;

/// The trials at one value of a quantity.
pub struct Bin {
    pub value: f64,
    pub trials: Vec<Trial>,
}

/// Bins in rising order, under one set of conditions.
pub struct Curve {
    pub conditions: String,
    pub bins: Vec<Bin>,
}

/// One end of a stretch of values over which the detection rate holds.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Limit {
    /// Interpolated between the values tried.
    pub value: f64,
    /// The last value tried at which the rate held; `value` itself if it never fell.
    pub held: f64,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Limits {
    pub lower: Limit,
    pub upper: Limit,
}

#[derive(Clone, Copy)]
struct RateAt {
    value: f64,
    rate: f64,
}

impl Curve {
    /// A bin for each value of `quantity` if there are few, or else ten of equal width, each at its mean.
    pub fn binned(conditions: &str, trials: &[Trial], quantity: impl Fn(&Trial) -> Option<f64>) -> Self {
        const MAX_VALUES: usize = 24;
        const BINS: f64 = 10.0;
        struct Placed<'a> {
            value: f64,
            trial: &'a Trial,
        }
        let mut placed: Vec<Placed> =
            trials.iter().filter_map(|trial| quantity(trial).map(|value| Placed { value, trial })).collect();
        placed.sort_by(|a, b| a.value.total_cmp(&b.value));
        let lowest = placed.first().map_or(0.0, |first| first.value);
        let highest = placed.last().map_or(0.0, |last| last.value);
        let has_few_values = placed.chunk_by(|a, b| a.value == b.value).count() <= MAX_VALUES;
        let bin_number = |value: f64| ((value - lowest) / (highest - lowest) * BINS).floor().min(BINS - 1.0);
        let share_a_bin = |a: &Placed, b: &Placed| {
            if has_few_values { a.value == b.value } else { bin_number(a.value) == bin_number(b.value) }
        };
        let bins = placed.chunk_by(share_a_bin).map(|members| Bin {
            value: members.iter().map(|member| member.value).sum::<f64>() / members.len() as f64,
            trials: members.iter().map(|member| member.trial.clone()).collect(),
        });
        Self { conditions: conditions.to_owned(), bins: bins.collect() }
    }

    pub fn trials(&self) -> impl Iterator<Item = &Trial> {
        self.bins.iter().flat_map(|bin| &bin.trials)
    }

    /// Where the detection rate falls below `min_rate` to either side of its first peak, if it ever reaches it.
    pub fn limits(&self, method: Method, min_rate: f64) -> Option<Limits> {
        let rate_at = |bin: &Bin| RateAt { value: bin.value, rate: Score::of(&bin.trials, method).rate() };
        limits_of(&self.bins.iter().map(rate_at).collect::<Vec<_>>(), min_rate)
    }

    /// The highest value up to which the detection rate holds.
    pub fn upper_limit(&self, method: Method, min_rate: f64) -> Option<f64> {
        self.limits(method, min_rate).map(|limits| limits.upper.value)
    }
}

fn limits_of(rates: &[RateAt], min_rate: f64) -> Option<Limits> {
    let peak = (0..rates.len()).rev().max_by(|a, b| rates[*a].rate.total_cmp(&rates[*b].rate))?;
    (rates[peak].rate >= min_rate).then(|| Limits {
        lower: first_fall(rates[peak], rates[..peak].iter().rev(), min_rate),
        upper: first_fall(rates[peak], rates[peak..].iter(), min_rate),
    })
}

/// Walks away from the peak until the rate is below `min_rate`.
fn first_fall<'a>(peak: RateAt, onwards: impl Iterator<Item = &'a RateAt>, min_rate: f64) -> Limit {
    let mut held = peak;
    for next in isotonic_falling(onwards) {
        if next.rate < min_rate {
            let beyond = (next.value - held.value) * (held.rate - min_rate) / (held.rate - next.rate);
            return Limit { value: held.value + beyond, held: held.value };
        }
        held = next;
    }
    Limit { value: held.value, held: held.value }
}

/// The nearest rates that only fall: isotonic regression, by pooling adjacent violators. It keeps one unlucky point
/// from ending a range.
fn isotonic_falling<'a>(rates: impl Iterator<Item = &'a RateAt>) -> Vec<RateAt> {
    struct Pool {
        sum: f64,
        count: usize,
    }
    let mean = |pool: &Pool| pool.sum / pool.count as f64;
    let mut values = Vec::new();
    let mut pools = Vec::<Pool>::new();
    for point in rates {
        let mut pool = Pool { sum: point.rate, count: 1 };
        while let Some(before) = pools.pop_if(|before| mean(before) < mean(&pool)) {
            pool.sum += before.sum;
            pool.count += before.count;
        }
        values.push(point.value);
        pools.push(pool);
    }
    let pooled = pools.iter().flat_map(|pool| std::iter::repeat_n(mean(pool), pool.count));
    values.into_iter().zip(pooled).map(|(value, rate)| RateAt { value, rate }).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn limits_are_interpolated_and_a_dip_is_pooled_with_the_rise_after_it() {
        let rates = [(1.0, 0.0), (2.0, 1.0), (3.0, 0.75), (4.0, 0.125), (5.0, 0.375)];
        let rates = rates.map(|(value, rate)| RateAt { value, rate });
        let whole = limits_of(&rates, HALF).unwrap();
        assert_eq!(whole.lower, Limit { value: 1.5, held: 2.0 });
        assert_eq!(whole.upper, Limit { value: 3.5, held: 3.0 });
        let never_falling = limits_of(&rates[1..3], HALF).unwrap();
        assert_eq!(never_falling.lower, Limit { value: 2.0, held: 2.0 });
        assert_eq!(never_falling.upper, Limit { value: 3.0, held: 3.0 });
        assert_eq!(limits_of(&rates[2..4], RELIABLE), None);
    }
}
