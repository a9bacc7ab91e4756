//! Looking for the board in every picture of the input, a few pictures at a time.

use super::board::Board;
use super::corner::Point;
use super::coverage;
use super::detect::{self, BoardDetection, Effort};
use crate::config::ScreeningSettings;
use crate::frames::{Frame, Frames, swaps_sides};
use anyhow::Result;
use image::GrayImage;
use image::metadata::Orientation;
use indicatif::ProgressBar;
use rayon::prelude::*;

const FRAMES_PER_THREAD: usize = 4;
const MAX_CLOSE_UPS: usize = 4;
const MAX_SAMPLE_PICTURES: usize = 8;

/// What is remembered of one picture.
#[derive(Clone)]
pub struct SearchedPicture {
    pub name: String,
    /// It is a frame of a video or a log.
    pub streamed: bool,
    /// The width and height as stored, before any turn.
    pub frame: [u32; 2],
    pub orientation: Orientation,
    /// It had more than eight bits a sample.
    pub deep: bool,
    pub detection: BoardDetection,
}

impl SearchedPicture {
    pub fn has_board(&self) -> bool {
        !self.detection.corners.is_empty()
    }

    /// The width and height, after the turn that its tag asks for if `upright`.
    pub fn size(&self, upright: bool) -> [u32; 2] {
        let [width, height] = self.frame;
        if upright && swaps_sides(self.orientation) { [height, width] } else { [width, height] }
    }

    /// Where a stored pixel is after the turn that the picture's tag asks for.
    pub fn upright_pixel(&self, pixel: Point) -> Point {
        let [width, height] = self.frame;
        let from_right = f64::from(width - 1) - pixel.x;
        let from_bottom = f64::from(height - 1) - pixel.y;
        match self.orientation {
            Orientation::NoTransforms => pixel,
            Orientation::FlipHorizontal => Point::new(from_right, pixel.y),
            Orientation::FlipVertical => Point::new(pixel.x, from_bottom),
            Orientation::Rotate180 => Point::new(from_right, from_bottom),
            Orientation::Rotate90 => Point::new(from_bottom, pixel.x),
            Orientation::Rotate270 => Point::new(pixel.y, from_right),
            Orientation::Rotate90FlipH => Point::new(pixel.y, pixel.x),
            Orientation::Rotate270FlipH => Point::new(from_bottom, from_right),
        }
    }
}

/// Something that could not be read.
pub struct InputLoss {
    /// The picture's name; `None` for the rest of a video or a log.
    pub name: Option<String>,
    pub error: anyhow::Error,
}

/// A picture in which the board is large.
pub struct CloseUp {
    board_area_px: f64,
    pub orientation: Orientation,
    pub stored: GrayImage,
}

pub struct Search {
    pub pictures: Vec<SearchedPicture>,
    pub losses: Vec<InputLoss>,
    /// The largest board first.
    pub close_ups: Vec<CloseUp>,
    /// Pictures from all along the input, in case the board has to be looked for in another way.
    pub sample_pictures: Vec<GrayImage>,
    sample_step: usize,
}

impl Search {
    pub fn empty() -> Self {
        Self {
            pictures: Vec::new(),
            losses: Vec::new(),
            close_ups: Vec::new(),
            sample_pictures: Vec::new(),
            sample_step: 1,
        }
    }

    /// Looks for `board`, or for a chessboard of any size. `progress` counts the pictures.
    pub fn run(
        frames: &mut Frames,
        board: Option<&Board>,
        settings: &ScreeningSettings,
        progress: &ProgressBar,
    ) -> Self {
        let is_counted = frames.total().is_some();
        let mut limiter = RateLimiter::new(settings.every_frame_until, settings.stream_rate);
        let mut due = frames.filter(|frame| match frame {
            Ok(Frame { time: Some(time), .. }) => limiter.is_due(*time),
            _ => true,
        });
        let mut search = Self::empty();
        loop {
            let batch: Vec<Result<Frame>> =
                due.by_ref().take(FRAMES_PER_THREAD * rayon::current_num_threads()).collect();
            if batch.is_empty() {
                return search;
            }
            if !is_counted {
                progress.inc_length(batch.len() as u64);
            }
            let examined = batch.into_par_iter().with_max_len(1).map(|frame| {
                let frame = frame.map_err(|error| InputLoss { name: None, error })?;
                let examined = examine(&frame, board).map_err(|error| InputLoss { name: Some(frame.name), error });
                progress.inc(1);
                examined
            });
            for result in examined.collect::<Vec<_>>() {
                match result {
                    Ok((picture, stored)) => search.remember(picture, stored),
                    Err(loss) => search.losses.push(loss),
                }
            }
        }
    }

    pub fn remember(&mut self, picture: SearchedPicture, stored: GrayImage) {
        if self.sample_pictures.len() == MAX_SAMPLE_PICTURES {
            self.sample_pictures = std::mem::take(&mut self.sample_pictures).into_iter().step_by(2).collect();
            self.sample_step *= 2;
        }
        if self.pictures.len().is_multiple_of(self.sample_step) {
            self.sample_pictures.push(stored.clone());
        }
        let board_area_px = coverage::area(&picture.detection.corners);
        self.close_ups.push(CloseUp { board_area_px, orientation: picture.orientation, stored });
        self.close_ups.sort_by(|a, b| b.board_area_px.total_cmp(&a.board_area_px));
        self.close_ups.truncate(MAX_CLOSE_UPS);
        self.pictures.push(picture);
    }
}

pub fn examine(frame: &Frame, board: Option<&Board>) -> Result<(SearchedPicture, GrayImage)> {
    let decoded = frame.decode_as_stored()?;
    let streamed = frame.time.is_some();
    // A stream has frames to spare.
    let effort = if streamed { Effort::Quick } else { Effort::Thorough };
    let picture = SearchedPicture {
        name: frame.name.clone(),
        streamed,
        frame: decoded.stored.dimensions().into(),
        orientation: decoded.orientation,
        deep: decoded.deep,
        detection: detect::find(&decoded.stored, board, effort)?,
    };
    Ok((picture, decoded.stored))
}

/// Thins a long stream: every one of its first frames is searched, and then one in each period.
struct RateLimiter {
    unthinned_frames: usize,
    rate_hz: f64,
    frames_seen: usize,
    last_period: Option<f64>,
}

impl RateLimiter {
    fn new(unthinned_frames: usize, rate_hz: f64) -> Self {
        Self { unthinned_frames, rate_hz, frames_seen: 0, last_period: None }
    }

    fn is_due(&mut self, time: f64) -> bool {
        let period = (time * self.rate_hz).floor();
        let is_new_period = self.last_period.replace(period) != Some(period);
        self.frames_seen += 1;
        is_new_period || self.frames_seen <= self.unthinned_frames
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_long_stream_is_searched_at_the_set_rate_after_its_start() {
        let mut limiter = super::RateLimiter::new(3, 2.0);
        let searched: Vec<u32> = (0..16).filter(|frame| limiter.is_due(f64::from(*frame) / 8.0)).collect();
        assert_eq!(searched, [0, 1, 2, 4, 8, 12]);
    }
}
