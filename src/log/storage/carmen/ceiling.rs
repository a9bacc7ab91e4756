//! The range by which a laser says "no return". A CARMEN log seldom states it, and it differs between sensors.

use super::record::SICK_RANGE_MAX;

const BINS_PER_METRE: usize = 20;
/// A sensor may have several codes, as far apart as this many bins.
const CODE_BINS: usize = 4;
/// A SICK that measures in millimetres ends at 8.18 m, and the shortest Hokuyo at 4 m.
const LOWEST_CEILING: f32 = 3.9;
/// A ceiling has this many readings or more, and this many times as many as the metre below it.
const MIN_READINGS: u64 = 10;
const MIN_EXCESS: u64 = 10;
/// Readings that are this many metres beyond a stated greatest range show that it is not the sensor's.
const STATED_SLACK: f32 = 2.0;

/// How often each range occurs.
pub struct RangeHistogram {
    counts: Vec<u64>,
    /// It has the usual code of a SICK, so there is nothing more to learn.
    pub has_usual_code: bool,
}

impl Default for RangeHistogram {
    fn default() -> Self {
        Self { counts: vec![0; SICK_RANGE_MAX as usize * BINS_PER_METRE], has_usual_code: false }
    }
}

fn lower_edge(bin: usize) -> f32 {
    bin as f32 / BINS_PER_METRE as f32
}

impl RangeHistogram {
    pub fn add(&mut self, ranges: &[f32]) {
        for range in ranges.iter().filter(|range| range.is_finite()) {
            match self.counts.get_mut((range * BINS_PER_METRE as f32) as usize) {
                Some(count) => *count += 1,
                None => self.has_usual_code = true,
            }
        }
    }

    /// The least range that means no return, if that is under the usual 80 m. `stated` is from a `PARAM` line.
    pub fn ceiling(&self, stated: Option<f32>) -> Option<f32> {
        let top = self.counts.iter().rposition(|count| *count > 0).filter(|_| !self.has_usual_code)?;
        let stated = stated.filter(|stated| lower_edge(top) < stated + STATED_SLACK);
        [stated, self.pile_at(top)].into_iter().flatten().reduce(f32::min)
    }

    /// Real ranges thin out with distance, so a pile at the very top with next to nothing below it is a code.
    fn pile_at(&self, top: usize) -> Option<f32> {
        let start = ((top + 1).saturating_sub(CODE_BINS)..=top).find(|bin| self.counts[*bin] > 0)?;
        let pile: u64 = self.counts[start..].iter().sum();
        let metre_below: u64 = self.counts[start.saturating_sub(BINS_PER_METRE)..start].iter().sum();
        let has_returns = self.counts[..start].iter().any(|count| *count > 0);
        let is_code = has_returns && pile >= MIN_READINGS && pile >= MIN_EXCESS * metre_below;
        Some(lower_edge(start)).filter(|ceiling| is_code && *ceiling >= LOWEST_CEILING)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ceiling(top: &[f32], stated: Option<f32>) -> Option<f32> {
        let mut histogram = RangeHistogram::default();
        histogram.add(&Vec::from_iter((100..1200).map(|centimetres| centimetres as f32 / 100.0)));
        histogram.add(top);
        histogram.ceiling(stated)
    }

    #[test]
    fn a_pile_at_the_top_is_a_ceiling_and_a_far_wall_is_not() {
        assert_eq!(ceiling(&[50.0; 30], None), Some(50.0));
        assert_eq!(ceiling(&[[51.06; 20], [51.11; 20]].concat(), None), Some(51.05));
        assert_eq!(ceiling(&[12.0; 30], None), None);
        assert_eq!(ceiling(&[50.0], Some(50.0)), Some(50.0));
        assert_eq!(ceiling(&[], Some(5.0)), None);
    }
}
