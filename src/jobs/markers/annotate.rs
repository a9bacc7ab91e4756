//! Pictures with the found markers drawn on them.

use crate::vision::markers::{Marker, square};
use anyhow::Result;
use image::codecs::jpeg::JpegEncoder;
use image::{GrayImage, Rgb, RgbImage};
use nalgebra::Vector2;

const FITTED: Rgb<u8> = Rgb([0, 200, 90]);
const BY_CORNERS: Rgb<u8> = Rgb([255, 160, 0]);
const FIRST_CORNER: Rgb<u8> = Rgb([235, 30, 60]);
const LABEL: Rgb<u8> = Rgb([255, 255, 255]);
const BEHIND_LABEL: Rgb<u8> = Rgb([0, 70, 150]);

pub const LEGEND: &str =
    "Green outlines are fitted and orange ones are OpenCV's corners. The red dot is a marker's top left corner.";

/// The digits as five rows of three dots, one octal digit to a row.
const DIGITS: [u16; 10] = [0o75557, 0o26227, 0o71747, 0o71717, 0o55711, 0o74717, 0o74757, 0o71111, 0o75757, 0o75717];

/// A JPEG of the picture with each marker's outline, first corner and id.
pub fn annotated(picture: &GrayImage, markers: &[Marker]) -> Result<Vec<u8>> {
    let mut canvas: RgbImage = image::buffer::ConvertBuffer::convert(picture);
    let pen = (f64::from(picture.width().max(picture.height())) / 800.0).round().max(1.0);
    for marker in markers {
        for (index, corner) in marker.corners.iter().enumerate() {
            let side = square::side(&marker.corners, index);
            let steps = side.norm().ceil().clamp(1.0, 1e5);
            for step in 0..steps as u32 {
                dot(
                    &mut canvas,
                    corner + side * (f64::from(step) / steps),
                    pen,
                    if marker.fitted { FITTED } else { BY_CORNERS },
                );
            }
        }
        dot(&mut canvas, marker.corners[0], 3.0 * pen, FIRST_CORNER);
        let lowest = marker.corners.iter().map(|corner| corner.y).fold(0.0, f64::max);
        let dot_px = (square::area(&marker.corners).sqrt() / 25.0).round().clamp(pen, 3.0 * pen);
        let top = (lowest + 2.0 * pen + dot_px).min(f64::from(picture.height()) - 7.0 * dot_px);
        label(&mut canvas, marker.id, Vector2::new(square::centre(&marker.corners).x, top), dot_px);
    }
    let mut bytes = Vec::new();
    JpegEncoder::new_with_quality(&mut bytes, 88).encode_image(&canvas)?;
    Ok(bytes)
}

fn label(canvas: &mut RgbImage, id: u32, top_middle: Vector2<f64>, dot_px: f64) {
    let digits = id.to_string().into_bytes();
    let columns = 4 * digits.len() + 1;
    for (column, row) in (0..columns).flat_map(|column| (0..7).map(move |row| (column, row))) {
        let in_digit = column % 4 > 0 && (1..=5).contains(&row);
        let lit =
            in_digit && DIGITS[usize::from(digits[column / 4] - b'0')] >> (3 * (5 - row) + 3 - column % 4) & 1 == 1;
        let offset = Vector2::new(column as f64 - (columns / 2) as f64, row as f64) * dot_px;
        dot(canvas, top_middle.map(f64::round) + offset, dot_px, if lit { LABEL } else { BEHIND_LABEL });
    }
}

fn dot(canvas: &mut RgbImage, centre: Vector2<f64>, width: f64, colour: Rgb<u8>) {
    let first = centre.map(|middle| (middle - width / 2.0).ceil());
    for y in first.y as u32..((first.y + width) as u32).min(canvas.height()) {
        for x in first.x as u32..((first.x + width) as u32).min(canvas.width()) {
            canvas[(x, y)] = colour;
        }
    }
}
