//! Saddle points, which look like the meeting of four squares.

use super::plane::Plane;
use crate::vision::calibration::Point;
use nalgebra::Matrix2;

/// The curvature of a corner with about 6 grey levels of contrast, squared.
const MIN_RESPONSE: f32 = 0.2;
/// Bounds the work on a picture full of texture.
const MAX_SADDLES: usize = 12_000;

#[derive(Debug, Clone, Copy)]
pub struct Saddle {
    pub pixel: Point,
    /// In proportion to the contrast.
    pub strength: f64,
}

/// The saddle points of the grey surface that look the same after half a turn, strongest first. The response is the
/// negative determinant of the Hessian.
pub fn find(plane: &Plane) -> Vec<Saddle> {
    let width = plane.width;
    let mut response = vec![0.0f32; plane.values.len()];
    for (rows, target) in plane.values.windows(3 * width).step_by(width).zip(response.chunks_exact_mut(width).skip(1)) {
        let [above, level, below] = [0, 1, 2].map(|row| rows[row * width..][..width].windows(3));
        for (out, ((above, level), below)) in target[1..].iter_mut().zip(above.zip(level).zip(below)) {
            let Hessian { xx, yy, xy } = Hessian::of(above, level, below);
            *out = xy * xy - xx * yy;
        }
    }
    let ring: [Point; 8] = std::array::from_fn(|step| {
        let (sine, cosine) = (step as f64 * std::f64::consts::PI / 8.0).sin_cos();
        Point::new(cosine, sine) * 3.0
    });
    let mut saddles = Vec::new();
    for row in 2..plane.height - 2 {
        for index in row * width + 2..(row + 1) * width - 2 {
            let here = response[index];
            let peaks = |step: &usize| here > response[index - step] && here >= response[index + step];
            if here > MIN_RESPONSE && [1, width - 1, width, width + 1].iter().all(peaks) {
                let pixel = flat_point(plane, index).filter(|pixel| is_symmetric(plane, *pixel, &ring));
                saddles.extend(pixel.map(|pixel| Saddle { pixel, strength: f64::from(here.sqrt()) }));
            }
        }
    }
    saddles.sort_by(|a, b| b.strength.total_cmp(&a.strength));
    saddles.truncate(MAX_SADDLES);
    saddles
}

/// The second derivatives of the grey level.
struct Hessian {
    xx: f32,
    yy: f32,
    xy: f32,
}

impl Hessian {
    /// At the middle of three rows of three pixels.
    #[inline]
    fn of(above: &[f32], level: &[f32], below: &[f32]) -> Self {
        Self {
            xx: level[0] + level[2] - 2.0 * level[1],
            yy: above[1] + below[1] - 2.0 * level[1],
            xy: (above[0] + below[2] - above[2] - below[0]) / 4.0,
        }
    }
}

/// Where the slope vanishes, if that is close by. At the corner of a lone square it is not.
fn flat_point(plane: &Plane, index: usize) -> Option<Point> {
    let [above, level, below] = [index - plane.width, index, index + plane.width].map(|at| &plane.values[at - 1..]);
    let Hessian { xx, yy, xy } = Hessian::of(above, level, below);
    let slope = Point::new(f64::from(level[2] - level[0]), f64::from(below[1] - above[1])) / 2.0;
    let step = Matrix2::new(xx, xy, xy, yy).cast::<f64>().try_inverse()? * slope;
    (step.norm() < 2.0).then(|| Point::new((index % plane.width) as f64, (index / plane.width) as f64) - step)
}

fn is_symmetric(plane: &Plane, pixel: Point, ring: &[Point; 8]) -> bool {
    let pairs = ring.map(|offset| (plane.at(pixel + offset), plane.at(pixel - offset)));
    let mean = pairs.iter().map(|(a, b)| a + b).sum::<f64>() / 8.0;
    let alike: f64 = pairs.iter().map(|(a, b)| (a + b - mean).powi(2)).sum();
    pairs.iter().map(|(a, b)| (a - b).powi(2)).sum::<f64>() < 0.4 * alike
}

/// How much darker the two squares along `u + v` are than the other two; negative when they are the lighter.
///
/// `u` and `v` reach into the squares. `None` unless each pair is clearly apart from the other.
pub fn alternation(plane: &Plane, pixel: Point, u: Point, v: Point) -> Option<f64> {
    let pair = |offset: Point| {
        let a = plane.at(pixel + offset);
        let b = plane.at(pixel - offset);
        a.min(b)..=a.max(b)
    };
    let along = pair(u + v);
    let across = pair(u - v);
    let contrast = along.end().max(*across.end()) - along.start().min(*across.start());
    let min = 0.45 * contrast + 1.0;
    let darker = across.start() - along.end();
    let lighter = along.start() - across.end();
    if darker > min { Some(darker) } else { (lighter > min).then_some(-lighter) }
}
