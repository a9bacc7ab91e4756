//! The search of the whole map for the poses from which one scan could have been taken.

use super::field::LikelihoodField;
use crate::estimate::deskew::Hit;
use crate::map::{Grid, Occupancy};
use crate::robot::{Point, Pose, wrap_angle};
use std::f64::consts::TAU;

/// The first lattice of poses has about this many, unless that would make it coarser than `COARSEST`.
const FIRST_POSES: f64 = 2e5;
const COARSEST: f64 = 0.5;
const FINEST: f64 = 0.06;
/// On a map too large for that, the lattice grows coarser all the same beyond this many poses.
const MAX_POSES: f64 = 8e6;

/// Whether two poses are one answer to where the robot is.
pub fn are_alike(a: &Pose, b: &Pose) -> bool {
    (a.position() - b.position()).norm() < 0.3 && wrap_angle(a.yaw - b.yaw).abs() < 0.3
}

/// The `count` best of `poses`, best first. Each stands for all within half a `step` and half a `turn` of it.
fn best_of(
    poses: impl Iterator<Item = Pose>,
    count: usize,
    [step, turn]: [f64; 2],
    hits: &[Hit],
    field: &LikelihoodField,
) -> Vec<Pose> {
    let points: Vec<([f32; 2], f32)> = hits
        .iter()
        .map(|hit| {
            (
                [hit.position.x as f32, hit.position.y as f32],
                0.01 / (0.08 + 0.8 * (step + turn * hit.range)).min(2.5) as f32,
            )
        })
        .collect();
    let mut ranked = Vec::<(f32, Pose)>::new();
    let prune = |ranked: &mut Vec<(f32, Pose)>| {
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        ranked.truncate(count);
    };
    let mut worst_kept = f32::INFINITY;
    for pose in poses {
        let placement = field.placement(&pose);
        let mut cost = 0.0;
        for group in points.chunks(8) {
            let residuals =
                group.iter().map(|(point, scale)| f32::from(field.centimetres_at(placement, *point)) * scale);
            cost += residuals.map(|residual| (residual * residual).min(1.0)).sum::<f32>();
            if cost >= worst_kept {
                break;
            }
        }
        if cost < worst_kept {
            ranked.push((cost, pose));
            if ranked.len() >= 2 * count {
                prune(&mut ranked);
                worst_kept = ranked[count - 1].0;
            }
        }
    }
    prune(&mut ranked);
    ranked.into_iter().map(|(_, pose)| pose).collect()
}

/// Up to `count` distinct rough poses, best first: a lattice over the free floor, whose best are split again and again.
pub fn likely_poses(grid: &Grid, field: &LikelihoodField, hits: &[Hit], count: usize) -> Vec<Pose> {
    let layout = grid.layout;
    let ranges: Vec<f64> = hits.iter().map(|hit| hit.range).collect();
    let reach = crate::math::stats::median(&ranges).unwrap_or(1.0).clamp(1.0, 4.0);
    let volume = grid.count(Occupancy::Free) as f64 * layout.resolution.powi(2) * TAU * reach;
    let wanted = (volume / FIRST_POSES).cbrt().clamp(FINEST, COARSEST).max((volume / MAX_POSES).cbrt());
    let stride = (wanted / layout.resolution).round().max(1.0) as i32;
    let mut step = f64::from(stride) * layout.resolution;
    let headings = (TAU * reach / step).ceil().max(16.0);
    let mut turn = TAU / headings;
    let starts = |count: i32| (0..count).step_by(stride as usize);
    let has_floor = |[left, bottom]: &[i32; 2]| {
        (*bottom..bottom + stride)
            .any(|row| (*left..left + stride).any(|column| grid.get(column, row) == Occupancy::Free))
    };
    let positions: Vec<Point> = starts(layout.rows)
        .flat_map(|row| starts(layout.columns).map(move |column| [column, row]))
        .filter(has_floor)
        .map(|[column, row]| layout.in_map(Point::new(column.into(), row.into()).add_scalar(f64::from(stride) / 2.0)))
        .collect();
    let mut kept = (positions.len() * headings as usize / 50).clamp(3000, 40_000);
    let lattice = positions.iter().flat_map(|position| {
        (0..headings as i32).map(move |part| Pose::new(position.x, position.y, f64::from(part) * turn))
    });
    let mut poses = best_of(lattice, kept, [step, turn], hits, field);
    while step > 1.5 * FINEST {
        let parts = poses.iter().flat_map(|pose| {
            let sides = |part: i32| [1, 2, 4].map(|bit| if part & bit == 0 { -0.25 } else { 0.25 });
            (0..8).map(sides).map(move |[x, y, yaw]| {
                let position = pose.position() + layout.turned(Point::new(x, y) * step);
                Pose::new(position.x, position.y, pose.yaw + yaw * turn)
            })
        });
        poses = best_of(parts, kept, [step / 2.0, turn / 2.0], hits, field);
        step /= 2.0;
        turn /= 2.0;
        kept = (kept / 2).max(3000);
    }
    let mut distinct = Vec::<Pose>::new();
    for pose in poses {
        if distinct.len() < count && !distinct.iter().any(|better| are_alike(better, &pose)) {
            distinct.push(pose);
        }
    }
    distinct
}
