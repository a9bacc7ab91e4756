//! What the markers themselves show of their board: its first id, their size, and the gaps between them.

use super::aprilgrid::{self, offset};
use super::charuco;
use crate::math::stats::median;
use crate::vision::calibration::{Board, BoardKind, BoardSize, Markers};
use crate::vision::markers::{Quad, square};

/// The markers of one picture.
type Found<'a> = &'a [(u32, Quad)];

const MAX_PICTURES: usize = 24;
/// Fewer pairs of neighbours than this measure nothing.
const MIN_PAIRS: usize = 12;
/// Smaller differences are within the error of the markers' rough corners, in squares and in tags.
const SIDE_TOLERANCE: f64 = 0.1;
const SPACING_TOLERANCE: f64 = 0.025;
/// A spacing this near a multiple of 0.05 is taken for that.
const ROUND_SPACING: f64 = 0.015;
/// Another first id must make this many times as many neighbours agree.
const CLEARLY_BETTER: f64 = 1.03;

/// A board that suits the pictures better than the one asked for.
pub struct Correction {
    pub board: Board,
    /// What differs.
    pub remarks: Vec<String>,
}

pub fn correction(asked: &Board, pictures: &[Found]) -> Option<Correction> {
    let mut markers = asked.markers.clone()?;
    let mut size = asked.size;
    let pictures: Vec<Found> = pictures.iter().copied().filter(|found| found.len() > 1).collect();
    let pictures: Vec<Found> = pictures.iter().copied().step_by(pictures.len().div_ceil(MAX_PICTURES).max(1)).collect();
    let mut remarks = Vec::new();
    let pitch = pitch(&pictures, size.kind)?;
    let hundredths = |fraction: f64| (100.0 * fraction).round() / 100.0;
    if size.kind == BoardKind::Aprilgrid && pitch > 1.02 && (pitch - 1.0 - size.tag_spacing).abs() > SPACING_TOLERANCE {
        // People choose round spacings.
        let round = (20.0 * (pitch - 1.0)).round() / 20.0;
        size.tag_spacing = if (pitch - 1.0 - round).abs() < ROUND_SPACING { round } else { hundredths(pitch - 1.0) };
        remarks.push(format!(
            "the gaps between the tags measure {} of a tag, not {}, and that was used; --tag-spacing gives it exactly",
            size.tag_spacing, asked.size.tag_spacing
        ));
    }
    if size.kind == BoardKind::Charuco && pitch > 1.05 && (pitch.recip() - markers.side).abs() > SIDE_TOLERANCE {
        let side = hundredths(pitch.recip());
        remarks
            .push(format!("the markers measure about {side} of a square, not {:.2}, and that was used", markers.side));
        markers.side = side;
    }
    let first_id = first_id(&pictures, size, &markers);
    if first_id != markers.first_id {
        remarks.push(format!("the board's ids start at {first_id}"));
        markers.first_id = first_id;
    }
    (!remarks.is_empty()).then_some(Correction { board: Board { size, markers: Some(markers) }, remarks })
}

/// The board's period in marker sides. The nearest markers are diagonal ones on a ChArUco board.
fn pitch(pictures: &[Found], kind: BoardKind) -> Option<f64> {
    let mut pitches = Vec::new();
    for found in pictures {
        for (_, marker) in *found {
            let others = found.iter().filter(|(_, other)| !square::contains(marker, square::centre(other)));
            let steps = others.filter_map(|(_, other)| offset(marker, other)).map(|step| step.abs());
            let in_line = steps.filter_map(|step| match kind {
                BoardKind::Charuco => (step.min() > 0.8 * step.max()).then(|| step.mean()),
                _ => (step.min() < 0.2 && step.max() < 2.0).then(|| step.max()),
            });
            let distances: Vec<f64> = in_line.collect();
            let nearest = distances.iter().copied().fold(f64::MAX, f64::min);
            // A lens draws a neighbour in on one side and out on the other, so all of them count.
            pitches.extend(distances.into_iter().filter(|distance| *distance < 1.4 * nearest));
        }
    }
    median(&pitches).filter(|_| pitches.len() >= MIN_PAIRS)
}

/// The first id under which the markers lie best. The board's first two rows may never have been in view.
fn first_id(pictures: &[Found], size: BoardSize, markers: &Markers) -> u32 {
    let agreement = |first_id: u32| -> usize {
        let markers = Markers { first_id, ..markers.clone() };
        let of_picture = |found: &Found| match size.kind {
            BoardKind::Charuco => charuco::agreement(&markers.renumbered(found), size, markers.side),
            _ => aprilgrid::corners(&markers.renumbered(found), size).len(),
        };
        pictures.iter().map(of_picture).sum()
    };
    // A stray reading is seldom repeated.
    let ids = || pictures.iter().flat_map(|found| found.iter().map(|(id, _)| *id));
    let is_repeated = |id: &u32| ids().filter(|other| other == id).count() >= pictures.len().min(2);
    let Some(lowest) = ids().filter(is_repeated).min() else { return markers.first_id };
    let candidates = lowest.saturating_sub(2 * size.columns as u32)..=lowest;
    let best = candidates.map(|first_id| (agreement(first_id), first_id)).max();
    let as_asked = agreement(markers.first_id) as f64;
    best.filter(|(agreeing, _)| *agreeing as f64 > CLEARLY_BETTER * as_asked).map_or(markers.first_id, |(_, id)| id)
}
