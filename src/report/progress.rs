//! Progress bars on standard error.

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

/// A bar for `total` steps. It shows only at a terminal, and clears itself when dropped.
pub fn bar(total: u64, doing: &'static str) -> ProgressBar {
    let style = ProgressStyle::with_template("{msg} [{bar:30}] {percent}%, {eta} left").expect("the template is valid");
    ProgressBar::new(total)
        .with_style(style.progress_chars("=> "))
        .with_message(doing)
        .with_finish(ProgressFinish::AndClear)
}

/// A bar for work that is measured as a fraction from 0 to 1.
pub struct Fraction(ProgressBar);

impl Fraction {
    pub fn new(doing: &'static str) -> Self {
        Self(bar(1000, doing))
    }

    pub fn set(&self, fraction: f64) {
        self.0.set_position((fraction * 1000.0) as u64);
    }
}
