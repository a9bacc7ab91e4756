//! Closes the jumps of a log's clock: steps backwards, long silences and stray times.

use crate::log::survey::REORDER_NS;
use crate::output::Notes;
use crate::output::words::counted;
use crate::robot::units::seconds;

/// What is left of a silence that is cut out: long enough for the lidar to go stale.
const SHORTENED_GAP_NS: i64 = 2_000_000_000;

pub fn readable_span(seconds: f64) -> String {
    const HOUR: f64 = 3_600.0;
    const DAY: f64 = 24.0 * HOUR;
    const YEAR: f64 = 365.25 * DAY;
    match seconds.abs() {
        span if span > 1.9 * YEAR => format!("{:.0} years", span / YEAR),
        span if span > 2.0 * DAY => format!("{:.0} days", span / DAY),
        span if span > 2.0 * HOUR => format!("{:.1} hours", span / HOUR),
        span => format!("{span:.1} s"),
    }
}

#[derive(Default)]
pub struct JumpCloser {
    longest_gap_ns: i64,
    has_begun: bool,
    /// Added to the log's times.
    shift_ns: i64,
    shift_before_jump_ns: i64,
    latest_ns: i64,
    /// What to say of the last jump, unless it turns out to be a stray time.
    last_jump: Option<String>,
    strays: usize,
}

impl JumpCloser {
    pub fn new(longest_gap_ns: i64) -> Self {
        Self { longest_gap_ns, ..Self::default() }
    }

    /// The place of a log's time on a timeline that starts at 0. `went_back` says that its own topic stepped back.
    #[inline]
    pub fn place(&mut self, log_ns: i64, went_back: bool, notes: &mut Notes) -> i64 {
        if !self.has_begun {
            self.has_begun = true;
            self.shift_ns = -log_ns;
            self.shift_before_jump_ns = -log_ns;
        }
        let step_with = |shift_ns: i64| log_ns.saturating_add(shift_ns).saturating_sub(self.latest_ns);
        let mut step_ns = step_with(self.shift_ns);
        let unjumped_step_ns = step_with(self.shift_before_jump_ns);
        // When the clock is back where it was before a jump, that was one stray time.
        let has_returned = unjumped_step_ns.saturating_abs() <= SHORTENED_GAP_NS + REORDER_NS
            && step_ns.saturating_abs() - REORDER_NS > unjumped_step_ns.saturating_abs();
        if has_returned {
            self.last_jump = None;
            self.strays += 1;
            step_ns = unjumped_step_ns;
            self.shift_to(log_ns, step_ns);
        } else if step_ns.saturating_abs() > self.longest_gap_ns || (went_back && step_ns < -REORDER_NS) {
            self.note_jump(step_ns, notes);
            step_ns = if step_ns < 0 { 0 } else { SHORTENED_GAP_NS };
            self.shift_to(log_ns, step_ns);
        }
        let at_ns = self.latest_ns + step_ns;
        self.latest_ns = self.latest_ns.max(at_ns);
        at_ns
    }

    /// Makes `log_ns` fall `step_ns` after the latest time.
    fn shift_to(&mut self, log_ns: i64, step_ns: i64) {
        self.shift_before_jump_ns = self.shift_ns;
        self.shift_ns = (self.latest_ns + step_ns).saturating_sub(log_ns);
    }

    fn note_jump(&mut self, step_ns: i64, notes: &mut Notes) {
        let span = readable_span(seconds(step_ns));
        let t = seconds(self.latest_ns);
        let jump = if step_ns < 0 {
            format!("The clock steps backwards by {span} at {t:.1} s; what follows is joined on there.")
        } else {
            format!("A gap of {span} at {t:.1} s is cut out; --set log.longest_gap keeps longer ones.")
        };
        if let Some(earlier) = self.last_jump.replace(jump) {
            notes.warn(earlier);
        }
    }

    pub fn finish(self, notes: &mut Notes) {
        if let Some(jump) = self.last_jump {
            notes.warn(jump);
        }
        if self.strays > 0 {
            notes.warn(format!(
                "The time of {} is stray, so the neighbours' is taken.",
                counted(self.strays, "message")
            ));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SECOND: i64 = 1_000_000_000;

    fn placed(log_seconds: &[i64]) -> Vec<i64> {
        let mut closer = JumpCloser::new(60 * SECOND);
        log_seconds.iter().map(|t| closer.place(t * SECOND, false, &mut Notes::default()) / SECOND).collect()
    }

    #[test]
    fn a_long_gap_is_cut_to_two_seconds_and_a_stray_time_shifts_nothing() {
        assert_eq!(placed(&[100, 101, 5000, 5001]), [0, 1, 3, 4]);
        assert_eq!(placed(&[100, 101, 5000, 102, 103, 104]), [0, 1, 3, 2, 3, 4]);
    }
}
