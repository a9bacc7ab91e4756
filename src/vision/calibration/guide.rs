//! Choosing views from a live camera as they come, and knowing what is still needed.

use super::board::Board;
use super::coverage::Coverage;
use super::detect::survey;
use super::outcome::Calibration;
use super::screen::Screened;
use super::search::{Search, SearchedPicture};
use super::trust::{coverage_advice, tilt_advice};
use super::variety::Outline;
use crate::config::Config;
use crate::math::stats::quantile;
use crate::vision::camera::Model;
use image::GrayImage;

/// A frame's blur is judged against that of this many before it.
const RECENT_FRAMES: usize = 40;

/// What became of one frame.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    NoBoard,
    Blurred,
    SeenBefore,
    Taken,
}

pub struct Guide<'a> {
    pub board: Option<Board>,
    model: Option<Model>,
    config: &'a Config,
    taken: Search,
    outlines: Vec<Outline>,
    /// Of every frame that showed the board.
    blurs: Vec<f64>,
    /// From the views so far, once there are enough to solve.
    calibration: Option<Calibration>,
    /// The width and height of the frames.
    frame: [u32; 2],
}

impl<'a> Guide<'a> {
    pub fn new(board: Option<Board>, model: Option<Model>, config: &'a Config) -> Self {
        let taken = Search::empty();
        Self { board, model, config, taken, outlines: Vec::new(), blurs: Vec::new(), calibration: None, frame: [1, 1] }
    }

    pub fn views(&self) -> usize {
        self.outlines.len()
    }

    /// Takes the frame if it is sharp and new.
    pub fn offer(&mut self, picture: SearchedPicture, stored: &GrayImage) -> Outcome {
        let settings = &self.config.calibration;
        let detection = &picture.detection;
        self.frame = picture.frame;
        let whole = self.board.as_ref().map_or(usize::MAX, |board| board.size.positions().len());
        let has_enough = detection.corners.len() >= settings.least_corners.min(whole);
        let Some(outline) = Outline::of_visible(&detection.corners, picture.frame).filter(|_| has_enough) else {
            let asked = self.board.as_ref().filter(|_| self.outlines.is_empty());
            if let Some(correction) = asked.and_then(|board| survey::correction(board, &[&detection.markers])) {
                self.board = Some(correction.board);
            }
            return Outcome::NoBoard;
        };
        self.blurs.push(detection.blur);
        if self.outlines.iter().any(|other| other.distance(&outline) < settings.guided_step) {
            return Outcome::SeenBefore;
        }
        // Holding still makes its own blur the usual one, so a soft camera is never refused for long.
        let recent = &self.blurs[self.blurs.len().saturating_sub(RECENT_FRAMES)..];
        if quantile(recent, 0.25).is_some_and(|sharp| detection.blur > settings.guided_blur_factor * sharp) {
            return Outcome::Blurred;
        }
        self.outlines.push(outline);
        self.taken.remember(SearchedPicture { streamed: false, ..picture }, stored.clone());
        if self.views() >= self.config.calibration_trust.least_views.min(settings.guided_views) {
            let screened = Screened::of(&self.taken, self.board.as_ref(), "", settings);
            self.calibration = screened.and_then(|screened| Calibration::solve(screened, self.model, self.config)).ok();
        }
        Outcome::Taken
    }

    pub fn is_done(&self) -> bool {
        self.calibration.as_ref().is_some_and(|calibration| {
            calibration.doubts.is_empty() && calibration.screened.used().count() >= self.config.calibration.guided_views
        })
    }

    pub fn coverage(&self) -> Coverage {
        let views: Vec<_> = self.taken.pictures.iter().map(|picture| picture.detection.corners.clone()).collect();
        let coverage = Coverage::of(&views, self.frame);
        match &self.calibration {
            Some(calibration) => coverage.within_image_circle(calibration.camera(), &self.taken.sample_pictures),
            None => coverage,
        }
    }

    /// What the next views should be like.
    pub fn advice(&self) -> String {
        let calibration = self.calibration.as_ref();
        let for_doubt =
            calibration.and_then(|calibration| calibration.doubts.first()).map(|doubt| doubt.advice.clone());
        let for_tilt = || tilt_advice(&calibration?.solution.chosen.fit);
        let advice = for_doubt.or_else(|| coverage_advice(&self.coverage())).or_else(for_tilt);
        advice.unwrap_or_else(|| "Add photos from other distances and angles.".to_owned())
    }
}
