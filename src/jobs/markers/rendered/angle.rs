//! How far from the side?

use super::finding::{Conclusion, Finding};
use crate::jobs::markers::curves::{CurveTable, Measure};
use crate::jobs::markers::scores::{for_peers, per_detector, side_by_side};
use crate::report::{Page, Run};
use crate::vision::evaluation::studies::{AngleStudy, Study};
use crate::vision::evaluation::{HALF, RELIABLE};
use crate::vision::markers::Method;
use anyhow::Result;
use serde_json::json;

const TABLE: CurveTable = CurveTable { file: "angle.csv", column: "viewing_angle_deg", label: "viewing angle (deg)" };

pub fn report(study: AngleStudy, run: &Run, page: &mut Page) -> Result<Finding> {
    let by_distance = &study.by_distance;
    TABLE.write(run, &by_distance.curves)?;
    page.heading("How far from the side?");
    page.chart(TABLE.chart("angle", "Detection rate by viewing angle", Measure::Rate, &by_distance.curves));

    let usual = by_distance.usual();
    let location = &usual.conditions;
    let steepest =
        |method, rate| usual.upper_limit(method, rate).map_or("at no angle".to_owned(), |angle| format!("{angle:.0}°"));
    page.fact(format!("steepest angle {location}, half found"), side_by_side(|method| steepest(method, HALF)));
    let peers = for_peers(|method| steepest(method, RELIABLE));
    let conclusion = match usual.upper_limit(Method::Refined, RELIABLE) {
        Some(angle) => Conclusion::met(format!("{location}, stay within {angle:.0}° of the marker's face ({peers})")),
        None => Conclusion::unmet(format!(
            "{location}, the marker is not found reliably even from the front; print it larger"
        )),
    };

    let fields = by_distance.iter().map(|(distance, curve)| {
        let detectors = per_detector(|method| json!({"steepest_deg": curve.upper_limit(method, HALF)}));
        json!({"distance": distance, "detectors": detectors})
    });
    Ok(Finding { study: Study::Angle, fields: fields.collect(), conclusion, trials: study.trials })
}
