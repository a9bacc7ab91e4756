//! Keeping a bounded number of a stream's samples, evenly spread over it: min-max decimation.

use super::chart::Style;
use super::sample::Sample;

/// What stands for a run of rows: its lowest and its highest sample if peaks are kept, and otherwise its first twice.
#[derive(Clone, Copy)]
struct Bucket {
    low: Sample,
    high: Sample,
}

impl Bucket {
    fn merged(self, later: Self, keep_peaks: bool) -> Self {
        let Self { low, high } = self;
        if !keep_peaks {
            // A lifted pen must survive, or separate tracks would be joined.
            return Self { low, high: if later.high.x.is_nan() { later.high } else { high } };
        }
        Self {
            low: if later.low.y < low.y || low.y.is_nan() { later.low } else { low },
            high: if later.high.y > high.y || high.y.is_nan() { later.high } else { high },
        }
    }
}

pub struct Thinner {
    buckets: Vec<Bucket>,
    keep_peaks: bool,
    max_buckets: usize,
    rows_per_bucket: usize,
    room_in_last: usize,
}

impl Thinner {
    pub fn new(style: &Style) -> Self {
        let keep_peaks = matches!(style, Style::Line | Style::Steps | Style::Bars);
        let max_buckets = match style {
            Style::Line | Style::Steps | Style::Bars => 1200,
            Style::Band | Style::Points => 3000,
            Style::Path | Style::Segments => 12_000,
            Style::Dots | Style::Heat => 24_000,
        };
        Self { buckets: Vec::new(), keep_peaks, max_buckets, rows_per_bucket: 1, room_in_last: 0 }
    }

    pub fn push(&mut self, sample: Sample) {
        let alone = Bucket { low: sample, high: sample };
        if let Some(last) = self.buckets.last_mut().filter(|_| self.room_in_last > 0) {
            *last = last.merged(alone, self.keep_peaks);
            self.room_in_last -= 1;
            return;
        }
        if self.buckets.len() == self.max_buckets {
            self.buckets = self.buckets.chunks_exact(2).map(|pair| pair[0].merged(pair[1], self.keep_peaks)).collect();
            self.rows_per_bucket *= 2;
        }
        self.buckets.push(alone);
        self.room_in_last = self.rows_per_bucket - 1;
    }

    pub fn finish(self) -> Vec<Sample> {
        let mut samples = Vec::new();
        for Bucket { low, high } in self.buckets {
            if low == high {
                samples.push(low);
            } else if high.x < low.x {
                samples.extend([high, low]);
            } else {
                samples.extend([low, high]);
            }
        }
        samples
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn thinning_bounds_the_size_and_keeps_single_sample_peaks() {
        let at = |x: i32, y: f64| Sample { x: f64::from(x), y, extra: [0.0; 2] };
        let mut thinner = Thinner::new(&Style::Line);
        for index in 0..500_000 {
            let y = match index {
                1_234 => 9.0,
                400_001 => -7.0,
                _ => f64::from(index).sin(),
            };
            thinner.push(at(index, y));
        }
        let samples = thinner.finish();
        assert!(samples.len() <= 2400 && samples.is_sorted_by(|a, b| a.x < b.x));
        assert!(samples.contains(&at(1_234, 9.0)) && samples.contains(&at(400_001, -7.0)));
    }
}
