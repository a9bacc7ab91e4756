//! Deciding which pictures become views, and recording what was done with each.

use super::board::{Board, BoardKind, BoardSize};
use super::board_check::{board_size, no_board};
use super::corner::View;
use super::detect::chessboard::{self, Sides};
use super::search::{InputLoss, Search, SearchedPicture};
pub use super::skip::Skip;
use super::skip::{Note, OddSize};
use super::variety::{self, Outline};
use crate::config::ScreeningSettings;
use anyhow::{Result, bail};
use image::GrayImage;
use image::metadata::Orientation;
use std::collections::BTreeMap;

/// One picture of the input.
pub struct Entry {
    pub name: String,
    /// Its name as a frame, with the folder.
    pub full_name: String,
    /// It is a frame of a video or a log.
    pub streamed: bool,
    pub view: Result<View, Skip>,
    pub notes: Vec<Note>,
    blur: f64,
}

pub struct Screened {
    pub size: BoardSize,
    /// Whether a ChArUco board has the old layout.
    pub starts_white: Option<bool>,
    /// The width and height of the pictures.
    pub frame: [u32; 2],
    /// Whether the pictures' EXIF turns were applied.
    pub upright: bool,
    /// Sorted by name.
    pub entries: Vec<Entry>,
    /// A few pictures as stored, if the views are too.
    pub sample_pictures: Vec<GrayImage>,
}

/// The commonest size among some pictures.
#[derive(Default)]
struct UsualSize {
    frame: [u32; 2],
    pictures: usize,
}

impl UsualSize {
    fn among(pictures: &[&SearchedPicture], upright: bool) -> Self {
        let mut counts = BTreeMap::new();
        for picture in pictures {
            *counts.entry(picture.size(upright)).or_insert(0) += 1;
        }
        let sizes = counts.into_iter().map(|(frame, pictures)| Self { frame, pictures });
        sizes.max_by_key(|size| size.pictures).unwrap_or_default()
    }
}

impl Screened {
    /// `source` names the input in messages.
    pub fn of(search: &Search, board: Option<&Board>, source: &str, settings: &ScreeningSettings) -> Result<Self> {
        if search.pictures.is_empty() {
            match search.losses.first() {
                Some(loss) => bail!("{:#}", loss.error),
                None => bail!("{source}: holds no picture; check the file"),
            }
        }
        let size = board_size(search, board, source)?;
        let with_board: Vec<&SearchedPicture> = search.pictures.iter().filter(|picture| picture.has_board()).collect();
        let as_stored = UsualSize::among(&with_board, false);
        let as_shown = UsualSize::among(&with_board, true);
        // A phone tags each photo with the way it was held, while its lens stays fixed to the sensor.
        let have_one_tag = with_board.iter().all(|picture| picture.orientation == with_board[0].orientation);
        let upright = have_one_tag || as_shown.pictures > as_stored.pictures;
        let is_turned = upright && with_board.iter().any(|picture| picture.orientation != Orientation::NoTransforms);
        let old_layouts = with_board.iter().filter(|picture| picture.detection.starts_white).count();
        let mut screened = Self {
            size,
            starts_white: (size.kind == BoardKind::Charuco).then_some(2 * old_layouts > with_board.len()),
            frame: if upright { as_shown.frame } else { as_stored.frame },
            upright,
            entries: Vec::new(),
            sample_pictures: if is_turned { Vec::new() } else { search.sample_pictures.clone() },
        };
        screened.entries = search.pictures.iter().map(|picture| screened.entry(picture, settings)).collect();
        screened.entries.extend(search.losses.iter().filter_map(unreadable_entry));
        screened.entries.sort_by(|a, b| a.name.cmp(&b.name));
        // A photo that is named twice would be tested against itself.
        screened.entries.dedup_by(|a, b| a.name == b.name);
        screened.thin_streams(settings.stream_views);
        if screened.used().next().is_none() {
            return Err(no_board(search, board, source));
        }
        screened.shorten_names();
        Ok(screened)
    }

    /// The pictures that became views.
    pub fn used(&self) -> impl Iterator<Item = (&Entry, &View)> {
        self.entries.iter().filter_map(|entry| Some((entry, entry.view.as_ref().ok()?)))
    }

    pub fn views(&self) -> Vec<View> {
        self.used().map(|(_, view)| view.clone()).collect()
    }

    fn entry(&self, picture: &SearchedPicture, settings: &ScreeningSettings) -> Entry {
        let mut notes = Vec::new();
        if picture.orientation != Orientation::NoTransforms {
            notes.push(match (picture.streamed, self.upright) {
                (false, true) => Note::ExifTurnApplied,
                (false, false) => Note::ExifTurnIgnored,
                (true, true) => Note::VideoTurnApplied,
                (true, false) => Note::VideoTurnIgnored,
            });
        }
        if picture.deep {
            notes.push(Note::ScaledToEightBits);
        }
        let view = self.view(picture, settings, &mut notes);
        Entry {
            name: picture.name.clone(),
            full_name: picture.name.clone(),
            streamed: picture.streamed,
            view,
            notes,
            blur: picture.detection.blur,
        }
    }

    fn view(
        &self,
        picture: &SearchedPicture,
        settings: &ScreeningSettings,
        notes: &mut Vec<Note>,
    ) -> Result<View, Skip> {
        let odd_size = OddSize { own: picture.size(self.upright), usual: self.frame };
        match odd_size.difference_px() {
            0 => {}
            small if small <= settings.size_tolerance_px => notes.push(Note::NearlyUsualSize(odd_size)),
            _ => return Err(Skip::OtherSize(odd_size)),
        }
        if !picture.has_board() {
            return Err(Skip::NoBoard);
        }
        let mut view = picture.detection.corners.clone();
        if self.upright {
            view.iter_mut().for_each(|corner| corner.pixel = picture.upright_pixel(corner.pixel));
        }
        let is_chessboard = self.size.kind == BoardKind::Chessboard;
        if is_chessboard && !chessboard::fits(&view, self.size) {
            return Err(Skip::OtherBoard(Sides::of_corners(&view)));
        }
        let found = view.len();
        let whole = self.size.positions().len();
        let min_fraction = if is_chessboard { settings.least_chessboard_share } else { 0.0 };
        if found < settings.least_corners.min(whole) || (found as f64) < min_fraction * whole as f64 {
            return Err(Skip::TooFewCorners { found, whole });
        }
        if is_chessboard {
            view = chessboard::laid_on(&view, self.size, self.frame).ok_or(Skip::Collinear)?;
            if found < whole {
                notes.push(Note::PartialBoard);
            }
        }
        Outline::of(&view, self.size, self.frame).ok_or(Skip::Collinear)?;
        Ok(view)
    }

    /// Keeps at most `max` of the views from videos and logs.
    fn thin_streams(&mut self, max: usize) {
        let mut entry_indices = Vec::new();
        let mut candidates = Vec::new();
        for (index, entry) in self.entries.iter().enumerate().filter(|(_, entry)| entry.streamed) {
            if let Some(outline) = entry.view.as_ref().ok().and_then(|view| Outline::of(view, self.size, self.frame)) {
                entry_indices.push(index);
                candidates.push(variety::Candidate { outline, blur: entry.blur });
            }
        }
        let picked = variety::pick(&candidates, max);
        for (candidate, index) in entry_indices.into_iter().enumerate() {
            if !picked.contains(&candidate) {
                self.entries[index].view = Err(Skip::Redundant);
            }
        }
    }

    /// Drops the folder that all the names share.
    fn shorten_names(&mut self) {
        let first = &self.entries[0].name;
        let last = &self.entries[self.entries.len() - 1].name;
        let shared = first.bytes().zip(last.bytes()).take_while(|(a, b)| a == b).count();
        let separator = first.as_bytes()[..shared].iter().rposition(|byte| std::path::is_separator(char::from(*byte)));
        let folder_length = separator.map_or(0, |at| at + 1);
        for entry in &mut self.entries {
            entry.name.replace_range(..folder_length, "");
        }
    }
}

fn unreadable_entry(loss: &InputLoss) -> Option<Entry> {
    let name = loss.name.clone()?;
    // The entry is shown beside its name, which need not be repeated.
    let message = format!("{:#}", loss.error);
    let cause = message.strip_prefix(&format!("{name}: ")).unwrap_or(&message).to_owned();
    Some(Entry {
        full_name: name.clone(),
        name,
        streamed: false,
        view: Err(Skip::Unreadable { cause }),
        notes: Vec::new(),
        blur: f64::NAN,
    })
}
