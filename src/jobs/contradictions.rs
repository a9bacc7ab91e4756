//! A verdict in the light of the consistency check.

use crate::estimate::consistency::ConsistencyReport;
use crate::report::{Page, Verdict};

/// Keeps a report from leading with good news that rests on a contradicted sensor.
pub fn qualify(page: &mut Page, report: &ConsistencyReport) {
    if report.contradictions.is_empty() {
        return;
    }
    if page.verdict == Verdict::Good {
        page.verdict = Verdict::Caution;
    }
    page.headline =
        format!("The scans contradict the robot's mounting or sensors, so do not rely on this. {}", page.headline);
    page.advice
        .insert(0, "Set what the warnings say, or let `robot-cli calibrate-robot LOG` measure it all.".to_owned());
}
