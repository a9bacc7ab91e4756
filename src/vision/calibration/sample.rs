//! Rendered photos of a chessboard, taken by a camera that is known exactly.

use super::board::{Board, BoardSize};
use super::corner::Point;
use super::print::Drawing;
use crate::config::RenderSettings;
use crate::robot::random::{Generator, generator};
use crate::vision::camera::Camera;
use crate::vision::render::{Motion, Scene, Sheet, render};
use anyhow::Result;
use image::GrayImage;
use nalgebra::{Isometry3, UnitQuaternion, Vector3};
use rand::Rng;

pub const VIEWS: usize = 20;
pub const SQUARE: f64 = 0.025;
/// It spreads the directions of tilt evenly.
const GOLDEN_ANGLE: f64 = 2.4;

/// A webcam with barrel distortion and a lens that sits a little off centre.
pub fn camera() -> Camera {
    let pinhole = Camera { fy: 541.0, cx: 324.0, cy: 236.5, ..Camera::pinhole(640, 480, 540.0) };
    pinhole.with_distortion(&[-0.24, 0.09, 0.0008, -0.0005, -0.01])
}

pub fn board() -> Board {
    Board { size: BoardSize::chessboard(9, 6), markers: None }
}

/// The board's middle in camera axes, in squares, as a careful person would hold it for their photo `index`.
pub fn pose(camera: &Camera, size: BoardSize, index: usize, random: &mut Generator) -> Isometry3<f64> {
    let [min, max] = size.bounds();
    let half = (max - min) / 2.0;
    let frame = Point::new(camera.width.into(), camera.height.into());
    let mut outward = Point::new((index % 3) as f64 - 1.0, (index / 3 % 3) as f64 - 1.0) * 0.35;
    let (sine, cosine) = (GOLDEN_ANGLE * index as f64).sin_cos();
    let tilt = UnitQuaternion::new(Vector3::new(cosine, sine, 0.0) * random.random_range(0.35..0.75));
    let roll = UnitQuaternion::new(Vector3::z() * random.random_range(-0.3..0.3));
    let turn = tilt * roll;
    let fraction_of_diagonal: f64 = random.random_range(0.45..0.7);
    let mut distance = 2.0 * half.norm() * camera.fx / frame.norm() / fraction_of_diagonal;
    // The board steps inwards and back until all of it shows.
    loop {
        let ray = camera.unproject(outward.add_scalar(0.5).component_mul(&frame)).unwrap_or(Vector3::z());
        let facing = UnitQuaternion::rotation_between(&Vector3::z(), &ray).unwrap_or_default();
        let pose = Isometry3::from_parts((ray * distance).into(), facing * turn);
        let in_frame = |[x, y]: [f64; 2]| {
            let corner = pose * nalgebra::Point3::new(x * (half.x + 0.6), y * (half.y + 0.6), 0.0);
            camera.project(corner.coords).is_some_and(|pixel| pixel.min() > 0.0 && (frame - pixel).min() > 0.0)
        };
        if [[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]].into_iter().all(in_frame) {
            return pose;
        }
        outward *= 0.97;
        distance *= 1.01;
    }
}

pub struct Photo {
    pub picture: GrayImage,
    /// The true `camera_from_board`, in squares.
    #[cfg(test)]
    pub pose: Isometry3<f64>,
}

/// A board on paper, and the camera that photographs it.
pub struct PhotoRenderer {
    pub camera: Camera,
    size: BoardSize,
    sheet: Sheet,
    settings: RenderSettings,
}

impl PhotoRenderer {
    pub fn new(camera: Camera, board: &Board, settings: RenderSettings) -> Result<Self> {
        let drawing = Drawing::board(board, SQUARE, false)?;
        let middle = drawing.size / 2.0;
        let half_paper = (drawing.size / 2.0).add_scalar(SQUARE);
        let mut sheet = Sheet::blank(-half_paper, half_paper);
        drawing.rectangles.iter().for_each(|[min, max]| sheet.add_rectangle(min - middle, max - middle));
        drawing.discs.iter().for_each(|disc| sheet.add_disc(disc.centre - middle, disc.radius));
        Ok(Self { camera, size: board.size, sheet, settings })
    }

    /// Photo `index` of the set that `seed` names.
    pub fn photo(&self, index: usize, seed: u64) -> Photo {
        let mut random = generator(seed, index as u64);
        let in_squares = pose(&self.camera, self.size, index, &mut random);
        let in_metres = Isometry3::from_parts((in_squares.translation.vector * SQUARE).into(), in_squares.rotation);
        let scene = Scene { sheets: &[(&self.sheet, in_metres)], motion: Motion::default() };
        Photo {
            picture: render(&self.camera, &self.settings, scene, &mut random),
            #[cfg(test)]
            pose: in_squares,
        }
    }
}
