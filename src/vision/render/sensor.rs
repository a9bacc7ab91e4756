//! From light to grey levels: vignetting, noise, the tone curve, sharpening and JPEG.

use crate::config::{RenderSettings, Tone};
use crate::robot::random::{Generator, generator};
use crate::vision::camera::{Camera, Roi};
use image::codecs::jpeg::JpegEncoder;
use image::{GrayImage, ImageFormat};
use rand::Rng;
use rand_distr::StandardNormal;
use std::sync::LazyLock;

/// What a 2 µm pixel behind an f/2 lens gathers from white paper.
const ELECTRONS_PER_LUX_SECOND: f64 = 600.0;
/// In brighter light the camera would stop down.
const MAX_ELECTRONS: f64 = 8000.0;
const READ_NOISE_ELECTRONS: f64 = 3.0;
/// Automatic gain puts white paper at this fraction of the full scale.
const PAPER_LEVEL: f32 = 0.75;
const TONE_STEPS: usize = 1 << 14;
/// Noise is copied in runs of this many pixels from random positions in a table, which is far cheaper than drawing it.
const NOISE_RUN: usize = 64;

static NORMAL_NUMBERS: LazyLock<Vec<f32>> =
    LazyLock::new(|| generator(0, 0).sample_iter(StandardNormal).take(1 << 17).collect());

static TONE_TABLES: LazyLock<[Vec<u8>; 3]> = LazyLock::new(|| {
    [Tone::Srgb, Tone::Rec709, Tone::Linear].map(|tone| {
        (0..TONE_STEPS)
            .map(|step| (255.0 * encode(tone, (step as f64 + 0.5) / TONE_STEPS as f64)).round() as u8)
            .collect()
    })
});

fn encode(tone: Tone, light: f64) -> f64 {
    match tone {
        Tone::Srgb if light < 0.003_130_8 => 12.92 * light,
        Tone::Srgb => 1.055 * light.powf(1.0 / 2.4) - 0.055,
        Tone::Rec709 if light < 0.018 => 4.5 * light,
        Tone::Rec709 => 1.099 * light.powf(0.45) - 0.099,
        Tone::Linear => light,
    }
}

/// `light` is that of `roi`, row by row, with white paper at 1.
pub fn develop(
    light: &[f32],
    camera: &Camera,
    settings: &RenderSettings,
    roi: Roi,
    random: &mut Generator,
) -> GrayImage {
    let electrons = (ELECTRONS_PER_LUX_SECOND * settings.illuminance * settings.exposure).min(MAX_ELECTRONS);
    let shot_variance = electrons.recip() as f32;
    let read_variance = (READ_NOISE_ELECTRONS / electrons).powi(2) as f32;
    let corner_px = f64::from(camera.width).hypot(f64::from(camera.height)) / 2.0;
    let loss =
        |pixel: u32, centre: f64| (settings.vignetting * ((f64::from(pixel) - centre) / corner_px).powi(2)) as f32;
    let column_losses: Vec<f32> = (0..roi.width).map(|x| loss(roi.left + x, camera.cx)).collect();
    let tones = &TONE_TABLES[settings.tone as usize][..TONE_STEPS];
    let normal_numbers = &NORMAL_NUMBERS[..];

    let mut picture = GrayImage::new(roi.width, roi.height);
    let rows = picture.chunks_mut(roi.width as usize).zip(light.chunks(roi.width as usize));
    for ((greys, light), y) in rows.zip(roi.top..) {
        let row_gain = 1.0 - loss(y, camera.cy);
        let runs = greys.chunks_mut(NOISE_RUN).zip(light.chunks(NOISE_RUN)).zip(column_losses.chunks(NOISE_RUN));
        for ((greys, light), losses) in runs {
            let noise = &normal_numbers[random.random_range(0..(normal_numbers.len() - NOISE_RUN) as u32) as usize..];
            let mut steps = [0.0; NOISE_RUN];
            for (((step, light), loss), noise) in steps.iter_mut().zip(light).zip(losses).zip(noise) {
                let signal = (light * (row_gain - loss)).max(0.0);
                let read = signal + noise * (signal * shot_variance + read_variance).sqrt();
                *step = read * PAPER_LEVEL * TONE_STEPS as f32;
            }
            for (grey, step) in greys.iter_mut().zip(steps) {
                *grey = tones[usize::from(step as u16).min(TONE_STEPS - 1)];
            }
        }
    }
    if settings.sharpening > 0.0 {
        picture = sharpen(&picture, settings.sharpening as f32);
    }
    if settings.jpeg_quality > 0 {
        picture = compress(&picture, settings.jpeg_quality).unwrap_or(picture);
    }
    picture
}

/// An unsharp mask on grey levels, as cameras apply it, with a binomial blur of one pixel.
fn sharpen(picture: &GrayImage, amount: f32) -> GrayImage {
    const TAPS: [f32; 5] = [0.0625, 0.25, 0.375, 0.25, 0.0625];
    let width = picture.width() as usize;
    let height = picture.height() as usize;
    let row = |y: usize| &picture.as_raw()[y * width..][..width];
    let mut sharpened = picture.clone();
    let mut column_blurred = vec![0.0; width + 4];
    for (y, greys) in sharpened.chunks_mut(width).enumerate() {
        column_blurred.fill(0.0);
        for (offset, tap) in TAPS.iter().enumerate() {
            let source = row((y + offset).saturating_sub(2).min(height - 1));
            column_blurred[2..].iter_mut().zip(source).for_each(|(sum, grey)| *sum += tap * f32::from(*grey));
        }
        let first = column_blurred[2];
        let last = column_blurred[width + 1];
        column_blurred[..2].fill(first);
        column_blurred[width + 2..].fill(last);
        for (grey, around) in greys.iter_mut().zip(column_blurred.windows(5)) {
            let blurred: f32 = around.iter().zip(TAPS).map(|(level, tap)| level * tap).sum();
            *grey = (f32::from(*grey) + amount * (f32::from(*grey) - blurred) + 0.5) as u8;
        }
    }
    sharpened
}

/// `None` for a picture too large for the format.
fn compress(picture: &GrayImage, quality: u8) -> Option<GrayImage> {
    let mut bytes = Vec::new();
    JpegEncoder::new_with_quality(&mut bytes, quality).encode_image(picture).ok()?;
    Some(image::load_from_memory_with_format(&bytes, ImageFormat::Jpeg).ok()?.into_luma8())
}
