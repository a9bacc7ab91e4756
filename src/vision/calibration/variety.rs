//! Choosing sharp views that differ from each other, out of a long stream, by farthest-point sampling.

use super::board::BoardSize;
use super::corner::{Corner, Point, View};
use super::homography::Homography;
use crate::math::stats::quantile;

/// Views closer than this, as a fraction of the picture's diagonal, show the same thing.
const SAME: f64 = 0.012;

/// Where the board's four outer corners are, in diagonals of the picture. Position, size and tilt all move them.
pub struct Outline([Point; 4]);

impl Outline {
    pub fn of(view: &View, size: BoardSize, frame: [u32; 2]) -> Option<Self> {
        Self::between(view, size.bounds(), frame)
    }

    /// That of the part of the board that is in view.
    pub fn of_visible(view: &View, frame: [u32; 2]) -> Option<Self> {
        let first = view.first()?.position;
        let widen = |[min, max]: [Point; 2], corner: &Corner| [min.inf(&corner.position), max.sup(&corner.position)];
        Self::between(view, view.iter().fold([first, first], widen), frame)
    }

    fn between(view: &View, [min, max]: [Point; 2], [width, height]: [u32; 2]) -> Option<Self> {
        let homography = Homography::fit(view)?;
        let diagonal = f64::from(width).hypot(f64::from(height));
        let positions = [min, Point::new(max.x, min.y), max, Point::new(min.x, max.y)];
        Some(Self(positions.map(|position| (homography.apply(position) / diagonal).map(|at| at.clamp(-0.5, 1.5)))))
    }

    /// The RMS distance between corners, under the turn of the board that makes it least.
    pub fn distance(&self, other: &Self) -> f64 {
        let squares_when_turned =
            |turn: usize| (0..4).map(|index| (self.0[index] - other.0[(index + turn) % 4]).norm_squared()).sum();
        ((0..4).map(squares_when_turned).fold(f64::MAX, f64::min) / 4.0).sqrt()
    }
}

pub struct Candidate {
    pub outline: Outline,
    pub blur: f64,
}

/// The indices of at most `max` distinct views.
///
/// It takes the view that is furthest from those taken so far, with a blurred one counting as nearer.
pub fn pick(views: &[Candidate], max: usize) -> Vec<usize> {
    let blurs: Vec<f64> = views.iter().map(|view| view.blur).collect();
    let sharp_blur = quantile(&blurs, 0.25).unwrap_or(1.0);
    let mut picked = Vec::new();
    // From each view to the nearest that was picked.
    let mut gaps = vec![1.0f64; views.len()];
    while picked.len() < max {
        let worth = |index: &usize| gaps[*index] * (sharp_blur / views[*index].blur).powi(2);
        let distinct = (0..views.len()).filter(|index| gaps[*index] > SAME);
        let Some(next) = distinct.max_by(|a, b| worth(a).total_cmp(&worth(b))) else { break };
        for (gap, view) in gaps.iter_mut().zip(views) {
            *gap = gap.min(view.outline.distance(&views[next].outline));
        }
        picked.push(next);
    }
    picked
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sharpest_of_each_pose_is_picked_once() {
        let at = |shift: f64, blur: f64| {
            let corners = [[0.0, 0.0], [0.2, 0.0], [0.2, 0.1], [0.0, 0.1]];
            Candidate { outline: Outline(corners.map(|corner| Point::from(corner).add_scalar(shift))), blur }
        };
        let views = [at(0.0, 3.0), at(0.001, 1.0), at(0.002, 2.0), at(0.3, 1.1), at(0.301, 4.0), at(0.5, 1.5)];
        let mut picked = pick(&views, 10);
        picked.sort();
        assert_eq!(picked, [1, 3, 5]);
    }
}
