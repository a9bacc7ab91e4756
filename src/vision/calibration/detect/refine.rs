//! Sub-pixel corners from their symmetry.
//!
//! On the board, a corner or a circle looks the same after half a turn about its centre, whatever the blur, the
//! exposure or the tone curve. The centre is moved until the picture agrees. The region compared is a fraction of a
//! square on the board, so it follows each corner's size, slant and curvature, and there is no window to choose.

use super::detection::BoardDetection;
use super::plane::Plane;
use crate::math::stats::median;
use crate::vision::calibration::{Corner, Point, View};
use image::GrayImage;
use nalgebra::{Matrix2, Matrix4, SMatrix, SVector, Vector3, Vector4};

/// A corner whose opposite sides still differ by this fraction of its variation is hidden, or is no corner.
const MAX_ASYMMETRY: f64 = 0.35;
/// A corner with this many times the asymmetry of its neighbours is partly covered, unless that is still harmless.
const ODD_ASYMMETRY_FACTOR: f64 = 6.0;
const HARMLESS_ASYMMETRY: f64 = 0.13;
/// The maximum number of samples along a neighbourhood's radius, in the first pass and in the second.
const COARSE_SAMPLES: f64 = 7.0;
const FINE_SAMPLES: f64 = 16.0;

/// How far from its centre a corner is compared.
#[derive(Debug, Clone, Copy)]
pub struct Window {
    pub squares: f64,
    /// In squares, along an axis on which the corner is the last.
    pub outward: f64,
    pub max_px: f64,
}

impl Window {
    pub fn of_corner(picture: &GrayImage, squares: f64, outward: f64) -> Self {
        // Far along an edge there is little left to learn about its corner, and waves in the paper begin to count.
        Self { squares, outward, max_px: 0.03 * f64::from(picture.width()).hypot(f64::from(picture.height())) }
    }
}

/// The ellipse on the board that is compared around one corner.
struct Neighbourhood {
    squares: Point,
    max_px: f64,
    /// The maximum number of samples along its radius.
    samples: f64,
}

/// The map from the board to the picture near one corner, as a cubic.
pub struct LocalMap(SMatrix<f64, 10, 2>);

impl LocalMap {
    fn terms(offset: Point) -> SVector<f64, 10> {
        let x = offset.x;
        let y = offset.y;
        [1.0, x, y, x * x, x * y, y * y, x * x * x, x * x * y, x * y * y, y * y * y].into()
    }

    pub fn fit(corners: &[Corner], centre: &Corner) -> Option<Self> {
        // With only two or three rows nothing fixes the higher terms across them, and they stay zero.
        let ridge = [0.0, 0.0, 0.0, 1e-7, 1e-7, 1e-7, 1e-4, 1e-4, 1e-4, 1e-4];
        let mut normal = SMatrix::from_diagonal(&ridge.into());
        let mut right = SMatrix::<f64, 10, 2>::zeros();
        for corner in corners.iter().filter(|corner| (corner.position - centre.position).norm_squared() < 20.0) {
            let offset = corner.position - centre.position;
            let terms = Self::terms(offset);
            let weight = (-offset.norm_squared() / 3.0).exp();
            normal += terms * terms.transpose() * weight;
            right += terms * (corner.pixel - centre.pixel).transpose() * weight;
        }
        Some(Self(normal.cholesky()?.solve(&right)))
    }

    /// Its columns are one square's step along each axis.
    pub fn steps(&self) -> Matrix2<f64> {
        self.0.fixed_rows::<2>(1).transpose()
    }

    /// How far perspective and distortion move both ends of an offset the same way.
    #[inline]
    fn bow(&self, offset: Point) -> Point {
        self.0.fixed_rows::<3>(3).transpose()
            * Vector3::new(offset.x * offset.x, offset.x * offset.y, offset.y * offset.y)
    }
}

/// Two opposite positions, from the centre.
struct Pair {
    ends: [Point; 2],
    weight: f64,
    /// How their difference changes with the centre, and with a slope in the lighting.
    jacobian: Vector4<f64>,
}

struct Centred {
    corner: Corner,
    asymmetry: f64,
    blur: f64,
}

/// The corners that pass as symmetric, at their centres.
pub fn refine(picture: &GrayImage, rough: &[Corner], window: Window) -> BoardDetection {
    let pass = |corners: &[Corner], samples: f64| -> Vec<Centred> {
        let centred = |corner: &Corner| {
            let has = |step: Point| corners.iter().any(|other| other.position == corner.position + step);
            let along = |step: Point| if has(step) && has(-step) { window.squares } else { window.outward };
            let squares = Point::new(along(Point::x()), along(Point::y()));
            centre(
                picture,
                corner,
                &LocalMap::fit(corners, corner)?,
                Neighbourhood { squares, max_px: window.max_px, samples },
            )
        };
        corners.iter().filter_map(centred).collect()
    };
    // The first pass only has to make the local maps right.
    let nearly: View = pass(rough, COARSE_SAMPLES).iter().map(|centred| centred.corner).collect();
    let found = pass(&nearly, FINE_SAMPLES);
    let typical =
        |figure: fn(&Centred) -> f64| median(&found.iter().map(figure).collect::<Vec<_>>()).unwrap_or(f64::NAN);
    let limit = (ODD_ASYMMETRY_FACTOR * typical(|centred| centred.asymmetry)).max(HARMLESS_ASYMMETRY);
    let corners = found.iter().filter(|centred| centred.asymmetry < limit).map(|centred| centred.corner).collect();
    BoardDetection { corners, blur: typical(|centred| centred.blur), ..BoardDetection::default() }
}

fn centre(picture: &GrayImage, corner: &Corner, map: &LocalMap, around: Neighbourhood) -> Option<Centred> {
    const MIN_PX: f64 = 3.0;
    let start = corner.pixel;
    let steps = map.steps();
    let to_board = map.steps().try_inverse()?;
    let axes = steps * Matrix2::from_diagonal(&around.squares);
    let radius = axes.row(0).norm().max(axes.row(1).norm()).min(around.max_px).max(MIN_PX);
    let plane = Some(Plane::around(picture, start, 1.3 * radius + 6.0)).filter(|plane| plane.holds(start, 2.0))?;
    let stride = (radius / around.samples).max(1.0);
    let count = (radius / stride) as i32;
    let mut pairs = Vec::new();
    let mut total_weight = 0.0;
    let mut grey_sum = 0.0;
    let mut grey_squares = 0.0;
    let mut structure_tensor = Matrix2::zeros();
    for (row, column) in (0..=count).flat_map(|row| (-count..=count).map(move |column| (row, column))) {
        let offset = Point::new(column.into(), row.into()) * stride;
        let on_board = to_board * offset;
        let squared = offset.norm_squared();
        let outward = on_board.component_div(&around.squares).norm_squared().max(squared / around.max_px.powi(2));
        let weight = 1.0 - outward.min(squared / MIN_PX.powi(2)).powi(2);
        if weight <= 0.0 || row == 0 && column <= 0 {
            continue;
        }
        let ends = [offset, -offset].map(|end| end + map.bow(on_board));
        if ends.iter().all(|end| plane.holds(start + end, 1.5)) {
            let [a, b] = ends.map(|end| plane.at(start + end));
            let slope = plane.gradient(start + ends[0]) - plane.gradient(start + ends[1]);
            let light = offset * (-(a + b) / radius);
            pairs.push(Pair { ends, weight, jacobian: Vector4::new(slope.x, slope.y, light.x, light.y) });
            total_weight += weight;
            grey_sum += weight * (a + b);
            grey_squares += weight * (a + b).powi(2);
            structure_tensor += slope * slope.transpose() * weight;
        }
    }
    // For equal fractions of dark and light, this is the squared difference between them.
    let variation = grey_squares / total_weight - (grey_sum / total_weight).powi(2);
    let (shift, asymmetry) = settle(&plane, start, &pairs, variation)?;
    // The blur is that of the worse direction, as motion smears only one.
    let steepness = structure_tensor.symmetric_eigenvalues().min() / total_weight;
    let blur = 2.0 * variation / (steepness * radius);
    (asymmetry < MAX_ASYMMETRY && shift.norm() < 0.6 * radius).then_some(Centred {
        corner: Corner { pixel: start + shift, ..*corner },
        asymmetry,
        blur,
    })
}

/// The shift that makes the pairs most alike, by iteratively reweighted least squares, and the difference that is left
/// as a fraction of the contrast.
fn settle(plane: &Plane, start: Point, pairs: &[Pair], variation: f64) -> Option<(Point, f64)> {
    const MAX_STEPS: usize = 12;
    const CONVERGED_PX: f64 = 2e-3;
    // The shift, then the slope of the lighting.
    let mut solution = Vector4::<f64>::zeros();
    let mut asymmetry = 1.0f64;
    for _ in 0..MAX_STEPS {
        // Glare, dirt and overlays are down-weighted as the rest comes to fit.
        let tolerated = variation * (5.0 * asymmetry).max(0.15).powi(2);
        let mut normal = Matrix4::zeros();
        let mut right = Vector4::zeros();
        let mut squares = 0.0;
        let mut total = 0.0;
        for pair in pairs {
            let [a, b] = pair.ends.map(|end| plane.at(start + solution.xy() + end));
            let difference = a - b + pair.jacobian.z * solution.z + pair.jacobian.w * solution.w;
            let weighted = pair.jacobian * (pair.weight / (1.0 + difference * difference / tolerated));
            normal += weighted * pair.jacobian.transpose();
            right += weighted * difference;
            squares += pair.weight * difference * difference;
            total += pair.weight;
        }
        let step = normal.cholesky()?.solve(&right);
        solution -= step;
        asymmetry = (squares / total / variation).sqrt();
        if step.xy().norm() < CONVERGED_PX {
            break;
        }
    }
    Some((solution.xy(), asymmetry))
}
