//! Times that follow the order of the lines.
//!
//! Old loggers stamped a record when they got round to it: late, in bursts, and now and then out of order. The order
//! of the lines is the true one, so it is the stamps that give way.

use std::collections::BTreeMap;

/// A longer step, either way, is a jump of the clock or a pause, which the timeline deals with.
const MAX_DISORDER_NS: i64 = 2_000_000_000;
/// A scan that follows the last within this fraction of their mean step came in a burst.
const BURST_STEP: f64 = 0.1;
/// A log in which a larger share of the scans do so is spread out.
const MAX_IN_BURSTS: f64 = 0.05;
/// When lines step back this many times as often as the records of one name, each sensor has a delay of its own.
const OWN_DELAY_RATIO: usize = 10;

#[derive(Default)]
pub struct Stamps {
    stamps_ns: Vec<i64>,
    /// For each record's name, the places of its stamps.
    places: BTreeMap<String, Vec<usize>>,
}

pub struct Times {
    /// One for each stamp that was added.
    pub times_ns: Vec<i64>,
    /// How often a record's stamp is before that of the last one with its name.
    pub steps_back: usize,
    pub are_changed: bool,
}

impl Stamps {
    pub fn add(&mut self, name: &str, stamp_ns: i64) {
        self.places.entry(name.to_owned()).or_default().push(self.stamps_ns.len());
        self.stamps_ns.push(stamp_ns);
    }

    fn at(&self, places: &[usize]) -> Vec<i64> {
        places.iter().map(|place| self.stamps_ns[*place]).collect()
    }

    pub fn into_times(self) -> Times {
        let own_steps_back: usize = self.places.values().map(|places| steps_back(&self.at(places))).sum();
        let is_disordered =
            |name: &str, stamps: &[i64]| steps_back(stamps) > 0 || (name != "ODOM" && is_bursty(stamps));
        let mut disordered =
            self.places.iter().filter(|(name, places)| is_disordered(name, &self.at(places))).peekable();
        let mut times_ns = self.stamps_ns.clone();
        if steps_back(&self.stamps_ns) > OWN_DELAY_RATIO * own_steps_back {
            for (_, places) in disordered {
                let mut own = self.at(places);
                spread(&mut own);
                places.iter().zip(own).for_each(|(place, time_ns)| times_ns[*place] = time_ns);
            }
        } else if disordered.peek().is_some() {
            spread(&mut times_ns);
        }
        Times { are_changed: times_ns != self.stamps_ns, times_ns, steps_back: own_steps_back }
    }
}

fn ordinary_steps(stamps_ns: &[i64]) -> impl Iterator<Item = i64> {
    stamps_ns.windows(2).map(|pair| pair[1] - pair[0]).filter(|step_ns| step_ns.abs() <= MAX_DISORDER_NS)
}

fn steps_back(stamps_ns: &[i64]) -> usize {
    ordinary_steps(stamps_ns).filter(|step_ns| *step_ns < 0).count()
}

fn mean_step_ns(stamps_ns: &[i64]) -> i64 {
    ordinary_steps(stamps_ns).sum::<i64>() / ordinary_steps(stamps_ns).count().max(1) as i64
}

fn is_bursty(stamps_ns: &[i64]) -> bool {
    let burst_ns = (BURST_STEP * mean_step_ns(stamps_ns) as f64) as i64;
    let in_bursts = ordinary_steps(stamps_ns).filter(|step_ns| *step_ns < burst_ns).count();
    in_bursts as f64 > MAX_IN_BURSTS * stamps_ns.len() as f64
}

/// A stamp can be late but not early, so each is moved back until it is half a mean step before the next.
fn spread(times_ns: &mut [i64]) {
    let least_step_ns = (mean_step_ns(times_ns) / 2).max(1);
    let stamps_ns = times_ns.to_vec();
    for place in (1..times_ns.len()).rev() {
        match stamps_ns[place] - stamps_ns[place - 1] {
            // A scan and the odometry at it.
            0 => times_ns[place - 1] = times_ns[place],
            step_ns if step_ns < -MAX_DISORDER_NS => {}
            _ => times_ns[place - 1] = times_ns[place - 1].min(times_ns[place] - least_step_ns),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    const MILLISECOND: i64 = 1_000_000;

    #[test]
    fn a_laser_that_is_stamped_before_the_odometry_above_it_keeps_its_times() {
        let mut stamps = Stamps::default();
        for step in 0..50 {
            stamps.add("ODOM", (200 * step + 90) * MILLISECOND);
            stamps.add("FLASER", 200 * step * MILLISECOND);
        }
        assert!(!stamps.into_times().are_changed);
    }

    proptest! {
        #![proptest_config(crate::seeded_cases(100))]
        #[test]
        fn late_stamps_give_times_in_the_order_of_the_lines(delays in prop::collection::vec(0..900i64, 2..200)) {
            let mut stamps = Stamps::default();
            for (line, delay) in (0..).zip(&delays) {
                stamps.add("FLASER", (100 * line + delay) * MILLISECOND);
            }
            let times_ns = stamps.into_times().times_ns;
            prop_assert!(times_ns.is_sorted());
            for (line, time_ns) in (0..).zip(times_ns) {
                prop_assert!((time_ns / MILLISECOND - 100 * line).abs() <= 900);
            }
        }
    }
}
