//! Decoding one picture to eight-bit grey.

use crate::input::text::{self, MIB};
use anyhow::{Result, anyhow, bail};
use image::metadata::Orientation;
use image::{DynamicImage, GrayImage, ImageDecoder, ImageFormat, ImageReader, Limits};
use std::io::Cursor;
use std::path::Path;
use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::bytestream::ZCursor;
use zune_jpeg::zune_core::colorspace::ColorSpace;
use zune_jpeg::zune_core::options::DecoderOptions;

pub const MAX_PIXELS: u64 = 120_000_000;

/// A picture as the sensor took it, and what its file says beside the pixels.
#[derive(Clone)]
pub struct Decoded {
    pub stored: GrayImage,
    /// The turn that its EXIF tag, or its video's rotation tag, asks a viewer to make.
    pub orientation: Orientation,
    /// It had more than eight bits a sample, and was scaled so that its brightest is white.
    pub deep: bool,
}

impl Decoded {
    /// The picture as a viewer shows it.
    pub fn upright(self) -> GrayImage {
        turned(self.stored, self.orientation)
    }

    /// The width and height that a viewer shows.
    pub fn upright_size(&self) -> (u32, u32) {
        let (width, height) = self.stored.dimensions();
        if swaps_sides(self.orientation) { (height, width) } else { (width, height) }
    }
}

pub fn turned(picture: GrayImage, orientation: Orientation) -> GrayImage {
    let mut picture = DynamicImage::ImageLuma8(picture);
    picture.apply_orientation(orientation);
    picture.into_luma8()
}

pub fn swaps_sides(orientation: Orientation) -> bool {
    use Orientation::{Rotate90, Rotate90FlipH, Rotate270, Rotate270FlipH};
    matches!(orientation, Rotate90 | Rotate270 | Rotate90FlipH | Rotate270FlipH)
}

pub(super) fn read(path: &Path) -> Result<Decoded> {
    decode(&text::read_bytes(path, 512 * MIB)?).map_err(|error| anyhow!("{}: {error}", path.display()))
}

pub(super) fn decode(bytes: &[u8]) -> Result<Decoded> {
    let damaged = |error| anyhow!("the picture cannot be decoded ({error}); copy it again, or save it as PNG or JPEG");
    let mut reader = ImageReader::new(Cursor::new(bytes)).with_guessed_format()?;
    match reader.format() {
        None => bail!("this is not a PNG, JPEG, TIFF, BMP, PNM or WebP picture; convert it to one of those"),
        // The decoder would fill the missing part with grey and say nothing.
        Some(ImageFormat::Jpeg) if is_cut_jpeg(bytes) => bail!("the picture is cut short; copy it again"),
        Some(_) => {}
    }
    let mut limits = Limits::default();
    limits.max_alloc = Some(8 * MAX_PIXELS);
    reader.limits(limits);
    let mut decoder = reader.into_decoder().map_err(damaged)?;
    let (width, height) = decoder.dimensions();
    if !(1..=MAX_PIXELS).contains(&(u64::from(width) * u64::from(height))) {
        bail!("{width}x{height} pixels is outside the limit of {} megapixels; scale it", MAX_PIXELS / 1_000_000);
    }
    let orientation = decoder.orientation().unwrap_or(Orientation::NoTransforms);
    match jpeg_luma(bytes, width, height) {
        Some(stored) => Ok(Decoded { stored, orientation, deep: false }),
        None => to_grey(DynamicImage::from_decoder(decoder).map_err(damaged)?, orientation),
    }
}

/// The brightness that a camera's usual kind of JPEG stores, without the work of making colours. `None` for any other.
fn jpeg_luma(bytes: &[u8], width: u32, height: u32) -> Option<GrayImage> {
    let options = DecoderOptions::default().set_strict_mode(true).jpeg_set_out_colorspace(ColorSpace::Luma);
    let mut decoder = JpegDecoder::new_with_options(ZCursor::new(bytes), options);
    decoder.decode_headers().ok()?;
    if decoder.input_colorspace()? != ColorSpace::YCbCr || decoder.info()?.sof.is_progressive() {
        return None;
    }
    let greys = decoder.decode().ok().filter(|greys| greys.len() == width as usize * height as usize)?;
    GrayImage::from_raw(width, height, greys)
}

pub(super) fn to_grey(picture: DynamicImage, orientation: Orientation) -> Result<Decoded> {
    let width = picture.width();
    let height = picture.height();
    let deep = picture.color().bytes_per_pixel() > picture.color().channel_count();
    let grey = match picture {
        DynamicImage::ImageLuma8(grey) => grey.into_raw(),
        _ if deep => stretch(&picture.into_luma16()),
        DynamicImage::ImageRgb8(colour) => colour.chunks_exact(3).map(luma).collect(),
        // Transparent parts count as paper.
        _ => (picture.into_rgba8().chunks_exact(4))
            .map(|pixel| 255 - (u32::from(255 - luma(pixel)) * u32::from(pixel[3]) / 255) as u8)
            .collect(),
    };
    let stored = GrayImage::from_raw(width, height, grey).ok_or_else(|| anyhow!("the picture has the wrong length"))?;
    Ok(Decoded { stored, orientation, deep })
}

/// The weights of JPEG and OpenCV.
fn luma(pixel: &[u8]) -> u8 {
    ((19_595 * u32::from(pixel[0]) + 38_470 * u32::from(pixel[1]) + 7471 * u32::from(pixel[2]) + 32_768) >> 16) as u8
}

/// Sensors put 10 or 12 bits into 16, which would be nearly black if only the high byte were kept.
fn stretch(samples: &[u16]) -> Vec<u8> {
    let mut sparse: Vec<u16> = samples.iter().step_by(1 + samples.len() / 50_000).copied().collect();
    // A few hot pixels must not set the scale.
    let rank = sparse.len() - 1 - sparse.len() / 2000;
    let white = u32::from(*sparse.select_nth_unstable(rank).1).max(1);
    samples.iter().map(|sample| ((u32::from(*sample) * 255 + white / 2) / white).min(255) as u8).collect()
}

/// Whether the first scan of the main picture has no end marker after it.
fn is_cut_jpeg(bytes: &[u8]) -> bool {
    const START_OF_SCAN: u8 = 0xda;
    const FILL: u8 = 0xff;
    const END_OF_IMAGE: &[u8] = b"\xff\xd9";
    let mut at = 2;
    while let Some(&[0xff, marker, high, low]) = bytes.get(at..at + 4) {
        match marker {
            START_OF_SCAN => return memchr::memmem::find(&bytes[at..], END_OF_IMAGE).is_none(),
            FILL => at += 1,
            _ => at += 2 + usize::from(u16::from_be_bytes([high, low])),
        }
    }
    false
}

#[cfg(test)]
mod tests {
    use super::*;
    use image::{ImageBuffer, Luma};

    fn encoded(picture: impl Into<DynamicImage>, format: ImageFormat) -> Vec<u8> {
        let mut bytes = Cursor::new(Vec::new());
        picture.into().write_to(&mut bytes, format).unwrap();
        bytes.into_inner()
    }

    #[test]
    fn ten_bits_in_sixteen_fill_the_range() {
        let ramp = ImageBuffer::from_fn(4, 1, |x, _| Luma([341 * x as u16]));
        assert_eq!(decode(&encoded(ramp, ImageFormat::Png)).unwrap().stored.into_raw(), [0, 85, 170, 255]);
    }

    #[test]
    fn the_luma_of_a_jpeg_is_the_grey_of_its_colours() {
        let mut compared = 0;
        for entry in std::fs::read_dir("/usr/share/doc/opencv-doc/examples/data").expect("opencv-doc is installed") {
            let bytes = std::fs::read(entry.unwrap().path()).unwrap_or_default();
            let Ok(colour) = image::load_from_memory_with_format(&bytes, ImageFormat::Jpeg) else { continue };
            let Some(quick) = jpeg_luma(&bytes, colour.width(), colour.height()) else { continue };
            let slow = to_grey(colour, Orientation::NoTransforms).unwrap().stored;
            let difference: usize = quick.iter().zip(slow.iter()).map(|(a, b)| usize::from(a.abs_diff(*b))).sum();
            assert!(difference < quick.len(), "{difference} over {} pixels", quick.len());
            compared += 1;
        }
        assert!(compared >= 10, "{compared}");
    }

    #[test]
    fn a_picture_cut_anywhere_is_refused() {
        let picture = GrayImage::from_fn(40, 30, |x, y| Luma([(x * y) as u8]));
        for format in [ImageFormat::Jpeg, ImageFormat::Png] {
            let bytes = encoded(picture.clone(), format);
            assert!(decode(&bytes).is_ok());
            assert!((0..bytes.len() - 20).step_by(7).all(|length| decode(&bytes[..length]).is_err()));
        }
    }
}
