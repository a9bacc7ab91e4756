//! The flat patches of a scan, each with the line through its returns.

use crate::estimate::deskew::Hit;
use crate::robot::{Point, Pose};
use nalgebra::UnitComplex;

/// A patch reaches this far to either side of its return, and this much farther for each metre of range.
const PATCH_REACH: f64 = 0.1;
const REACH_PER_METRE: f64 = 0.025;
/// Along a wall that the beams graze, the next return may be this fraction of the range away.
const GRAZING_STEP: f64 = 0.25;
/// A patch is flat when its returns lie off its line by at most this fraction of their spread along it,
const MAX_ROUGHNESS: f64 = 0.33;
/// and by at most this much, plus a fraction of the range.
const MAX_NOISE: f64 = 0.015;
const NOISE_PER_METRE: f64 = 0.012;
/// Three returns are in line by chance more easily, as between an edge and the wall behind it.
const MAX_ROUGHNESS_OF_FEW: f64 = 0.04;
/// The least sine of the angle at which a beam meets a true surface.
const MIN_INCIDENCE: f64 = 0.08;

#[derive(Debug, Clone, Copy)]
pub struct SurfacePoint {
    pub position: Point,
    pub normal: Point,
}

impl SurfacePoint {
    pub fn of(hit: &Hit) -> Option<Self> {
        Some(Self { position: hit.position, normal: hit.normal? })
    }

    /// As a return of a lidar at the origin.
    pub fn as_hit(&self) -> Hit {
        let range = self.position.norm();
        let direction = self.position / range.max(f64::EPSILON);
        Hit {
            beam: 0,
            position: self.position,
            direction,
            range,
            normal: Some(self.normal),
            drift: Point::zeros(),
            sweep_phase: 0.0,
        }
    }

    /// `points` taken to the outer frame of `pose`.
    pub fn moved(points: impl IntoIterator<Item = Self>, pose: &Pose) -> impl Iterator<Item = Self> {
        let turn = UnitComplex::new(pose.yaw);
        let shift = pose.position();
        points
            .into_iter()
            .map(move |point| Self { position: shift + turn * point.position, normal: turn * point.normal })
    }
}

/// The returns that belong to the same patch as that at `index`.
fn patch(hits: &[Hit], index: usize) -> &[Hit] {
    let hit = &hits[index];
    let within = |reach: f64| move |other: &&Hit| (other.position - hit.position).norm_squared() < reach * reach;
    let reach = PATCH_REACH + REACH_PER_METRE * hit.range;
    let mut before = hits[..index].iter().rev().take_while(within(reach)).count();
    let mut after = hits[index + 1..].iter().take_while(within(reach)).count();
    if before + after < 2 {
        let step = reach.max(GRAZING_STEP * hit.range);
        before = hits[..index].iter().rev().take(1).take_while(within(step)).count();
        after = hits[index + 1..].iter().take(1).take_while(within(step)).count();
    }
    &hits[index - before..=index + after]
}

/// The return at `index`, moved onto the line through its patch and given that line's normal.
fn on_its_line(hits: &[Hit], index: usize) -> Option<Hit> {
    let hit = &hits[index];
    let patch = Some(patch(hits, index)).filter(|patch| patch.len() >= 3)?;
    let count = patch.len() as f64;
    let centre = patch.iter().map(|other| other.position).sum::<Point>() / count;
    let [mut xx, mut yy, mut xy] = [0.0; 3];
    for offset in patch.iter().map(|other| other.position - centre) {
        xx += offset.x * offset.x;
        yy += offset.y * offset.y;
        xy += offset.x * offset.y;
    }
    let half_difference = (((xx - yy) / 2.0).powi(2) + xy * xy).sqrt();
    let along = (xx + yy) / 2.0 + half_difference;
    let across = (xx + yy) / 2.0 - half_difference;
    let roughness = if patch.len() > 3 { MAX_ROUGHNESS } else { MAX_ROUGHNESS_OF_FEW };
    let is_flat =
        across < roughness * roughness * along && across < count * (MAX_NOISE + NOISE_PER_METRE * hit.range).powi(2);
    let normal =
        if xx > yy { Point::new(-xy, along - yy) } else { Point::new(along - xx, -xy) }.try_normalize(1e-12)?;
    let incidence = normal.dot(&hit.direction);
    let normal = normal * -incidence.signum();
    let position = hit.position - normal * normal.dot(&(hit.position - centre));
    (is_flat && incidence.abs() > MIN_INCIDENCE).then_some(Hit { position, normal: Some(normal), ..*hit })
}

/// Those of a scan's `hits` that lie on flat patches, at least `spacing` apart.
pub fn surface_hits(hits: &[Hit], spacing: f64) -> Vec<Hit> {
    let mut kept = Vec::new();
    let mut last = Point::repeat(f64::INFINITY);
    for (index, hit) in hits.iter().enumerate() {
        if (hit.position - last).norm_squared() >= spacing * spacing
            && let Some(smoothed) = on_its_line(hits, index)
        {
            last = smoothed.position;
            kept.push(smoothed);
        }
    }
    kept
}
