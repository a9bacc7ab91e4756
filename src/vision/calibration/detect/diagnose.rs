//! When a board is not found, trying the usual mistakes in describing it.

use super::detection::{Effort, is_too_small};
use super::{aprilgrid, charuco, chessboard, circles};
use crate::vision::calibration::{Board, BoardKind, BoardSize};
use crate::vision::markers::{APRILGRID, Dictionary, Quad};
use anyhow::Result;
use image::{GrayImage, imageops};
use rayon::prelude::*;

/// A ChArUco marker's side in squares, when the user gave none.
const DEFAULT_MARKER_SIDE: f64 = 0.75;
const MIN_AGREEING_MARKERS: usize = 6;

/// A description of the board under which it is found.
pub struct Suggestion {
    pub size: BoardSize,
    /// That of a ChArUco board.
    pub dictionary: Option<&'static str>,
}

/// A ChArUco board that some markers lie on.
struct CharucoGuess {
    size: BoardSize,
    agreeing_markers: usize,
}

/// A board other than the one `asked` for that one of these pictures shows.
pub fn suggest_board(pictures: &[GrayImage], asked: Option<&Board>) -> Result<Option<Suggestion>> {
    let asked_size = asked.map(|board| board.size);
    for picture in pictures.iter().filter(|picture| !is_too_small(picture)) {
        if let Some(size) = as_aprilgrid(picture)?.filter(|size| Some(*size) != asked_size) {
            return Ok(Some(Suggestion { size, dictionary: None }));
        }
        if let Some(suggestion) = as_charuco(picture, asked)? {
            return Ok(Some(suggestion));
        }
        // The gaps between staggered circles pass for a chessboard's corners, and its black squares for circles.
        let size = match asked_size.map(|size| size.kind) {
            Some(BoardKind::Circles | BoardKind::AsymmetricCircles) => {
                as_circles(picture, asked_size).or_else(|| as_chessboard(picture))
            }
            _ => as_chessboard(picture).or_else(|| as_circles(picture, asked_size)),
        };
        if let Some(size) = size.filter(|size| Some(*size) != asked_size) {
            return Ok(Some(Suggestion { size, dictionary: None }));
        }
    }
    Ok(None)
}

/// What is wrong with pictures that show the `board` once they are mirrored or inverted.
pub fn picture_fault(pictures: &[GrayImage], board: &Board) -> Result<Option<&'static str>> {
    let shows_board =
        |picture: &GrayImage| super::find(picture, Some(board), Effort::Quick).map(|found| !found.corners.is_empty());
    for picture in pictures {
        // Only markers can show a mirror, and a chessboard is found either way.
        if board.size.kind == BoardKind::Chessboard || shows_board(picture)? {
            return Ok(None);
        }
        if board.markers.is_some() && shows_board(&imageops::flip_horizontal(picture))? {
            return Ok(Some("the pictures are mirrored; switch off the camera's mirror or selfie mode"));
        }
        let mut inverted = picture.clone();
        imageops::invert(&mut inverted);
        if shows_board(&inverted)? {
            return Ok(Some("the board is white on black; invert the pictures, or print it black on white"));
        }
    }
    Ok(None)
}

/// The width that most tags agree with, as high as the last of them.
pub fn as_aprilgrid(picture: &GrayImage) -> Result<Option<BoardSize>> {
    let tags = aprilgrid::find_tags(picture, &Dictionary::load(APRILGRID)?, 0);
    let Some(last_id) = tags.iter().map(|(id, _)| *id as usize).max() else { return Ok(None) };
    let sizes = (2..=24).map(|columns| BoardSize::new(BoardKind::Aprilgrid, columns, last_id / columns + 1));
    let counted = sizes.filter(|size| size.rows > 1).map(|size| (aprilgrid::corners(&tags, size).len() / 4, size));
    let best = counted.filter(|(count, _)| *count >= MIN_AGREEING_MARKERS).max_by_key(|(count, _)| *count);
    Ok(best.map(|(_, size)| size))
}

fn as_chessboard(picture: &GrayImage) -> Option<BoardSize> {
    let found = chessboard::find(picture, None);
    chessboard::likeliest_size(std::iter::once(&found.corners)).map(|vote| vote.size)
}

fn as_charuco(picture: &GrayImage, asked: Option<&Board>) -> Result<Option<Suggestion>> {
    let asked_markers = asked.and_then(|board| board.markers.as_ref());
    let side = asked_markers.map_or(DEFAULT_MARKER_SIDE, |markers| markers.side);
    let search = |family: &'static [&'static str]| {
        let largest = family[family.len() - 1];
        let found = charuco::find_markers(picture, &Dictionary::load(largest)?, 0)?;
        Ok(guess_charuco(&found, side).map(|guess| (largest, guess)))
    };
    let guesses: Vec<_> = Dictionary::families().into_par_iter().map(search).collect::<Result<_>>()?;
    let Some((name, guess)) = guesses.into_iter().flatten().max_by_key(|(_, guess)| guess.agreeing_markers) else {
        return Ok(None);
    };
    let was_asked = asked.is_some_and(|board| board.size == guess.size)
        && asked_markers.is_some_and(|markers| markers.dictionary.name() == name);
    Ok((!was_asked).then_some(Suggestion { size: guess.size, dictionary: Some(name) }))
}

/// The width that most markers agree with, as high as the last of them.
fn guess_charuco(found: &[(u32, Quad)], side: f64) -> Option<CharucoGuess> {
    let with_width = |columns| {
        let endless = BoardSize::new(BoardKind::Charuco, columns, BoardSize::MAX_ALONG_A_SIDE);
        let markers = charuco::arrange(found, endless, side)?.markers;
        let rows = markers.iter().map(|marker| marker.centre.y as usize + 1).max()?;
        Some(CharucoGuess { size: BoardSize { rows: rows.max(4), ..endless }, agreeing_markers: markers.len() })
    };
    let guesses = (4..=40).filter_map(with_width).filter(|guess| guess.agreeing_markers >= MIN_AGREEING_MARKERS);
    guesses.max_by_key(|guess| guess.agreeing_markers)
}

fn as_circles(picture: &GrayImage, asked: Option<BoardSize>) -> Option<BoardSize> {
    let staggered = |columns, rows| BoardSize::new(BoardKind::AsymmetricCircles, columns, rows);
    let opencvs_pattern = staggered(4, 11);
    let BoardSize { columns, rows, .. } = asked.unwrap_or(opencvs_pattern);
    let guesses = [
        staggered(columns, rows),
        staggered(rows, columns),
        // A staggered grid's columns are often counted across both rows.
        staggered(columns.div_ceil(2), rows),
        staggered(rows.div_ceil(2), columns),
        opencvs_pattern,
        BoardSize::new(BoardKind::Circles, columns, rows),
    ];
    let is_found = |size: BoardSize| circles::find(picture, size, Effort::Quick).is_ok_and(|view| !view.is_empty());
    guesses.into_iter().find(|size| size.columns >= 2 && size.rows >= 3 && is_found(*size))
}
