//! Small copies of some of a log's camera frames.

use super::thinned::Thinned;
use crate::config::Config;
use crate::log::{Role, Selection, StampedPicture, Survey, Ticks, Timeline};
use anyhow::Result;
use base64::prelude::{BASE64_STANDARD, Engine};
use image::codecs::jpeg::JpegEncoder;
use rayon::prelude::*;
use serde::Serialize;

const MAX_THUMBNAILS: usize = 120;
/// Frames are looked at this many times a second.
const RATE: f64 = 4.0;
/// Undecoded frames may take up this many bytes.
const MAX_BYTES: usize = 200 << 20;
const SIDE_PX: u32 = 200;
const QUALITY: u8 = 60;

#[derive(Serialize)]
pub struct Thumbnail {
    t: f64,
    /// In Base64.
    jpeg: String,
}

fn shrunk(frame: &StampedPicture) -> Option<Thumbnail> {
    let small = frame.picture.decode().ok()?.thumbnail(SIDE_PX, SIDE_PX).to_rgb8();
    let mut jpeg = Vec::new();
    JpegEncoder::new_with_quality(&mut jpeg, QUALITY).encode_image(&small).ok()?;
    Some(Thumbnail { t: frame.t, jpeg: BASE64_STANDARD.encode(jpeg) })
}

fn gather(survey: &Survey, config: &Config, from: Option<f64>, to: Option<f64>) -> Result<Vec<Thumbnail>> {
    let selection = Selection::new(survey, config, &[Role::Camera])?;
    if selection.topic(Role::Camera).is_none() {
        return Ok(Vec::new());
    }
    let mut ticks = Ticks::new(Timeline::new(survey, &selection, config)?, RATE, from, to)?;
    let mut frames = Thinned::new(MAX_BYTES);
    while let Some(tick) = ticks.next()? {
        let Some(frame) = tick.picture else { continue };
        let weight = frame.picture.size().max(MAX_BYTES / MAX_THUMBNAILS);
        frames.offer(|| (frame, weight));
    }
    Ok(frames.iter().collect::<Vec<_>>().into_par_iter().filter_map(shrunk).collect())
}

/// None where the log has no camera, or no way to tell which of several is meant. They are only an illustration.
pub fn thumbnails(survey: &Survey, config: &Config, from: Option<f64>, to: Option<f64>) -> Vec<Thumbnail> {
    gather(survey, config, from, to).unwrap_or_default()
}
