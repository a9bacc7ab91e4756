//! When a board is not found, trying the usual mistakes in describing it.

use super::{charuco, chessboard, find_circles};
use crate::vision::calibration::{Board, BoardKind, BoardSize};
use crate::vision::markers::{Dictionary, Quad};
use anyhow::Result;
use image::GrayImage;
use rayon::prelude::*;

/// The flags that do find a board in one of these pictures.
pub fn flags_that_work(pictures: &[GrayImage], asked: Option<&Board>) -> Result<Option<String>> {
    for picture in pictures.iter().filter(|picture| picture.width().min(picture.height()) >= 24) {
        if let Some(flags) = as_charuco(picture, asked)? {
            return Ok(Some(flags));
        }
        let as_chessboard = || Some(chessboard::likeliest_size([chessboard::find(picture, None).corners].iter())?.0);
        let as_circles = || as_circles(picture, asked.map(|board| board.size));
        // The gaps between staggered circles pass for a chessboard's corners, and its black squares for circles.
        let size = match asked.map(|board| board.size.kind) {
            Some(BoardKind::Circles | BoardKind::AsymmetricCircles) => as_circles().or_else(as_chessboard),
            _ => as_chessboard().or_else(as_circles),
        };
        if let Some(size) = size.filter(|size| Some(*size) != asked.map(|board| board.size)) {
            return Ok(Some(format!("--board {size}")));
        }
    }
    Ok(None)
}

fn as_charuco(picture: &GrayImage, asked: Option<&Board>) -> Result<Option<String>> {
    let markers = asked.and_then(|board| board.markers.as_ref());
    // The smaller dictionaries of a family are the start of its largest.
    let largest = |name: &&&str| !["_50", "_100", "_250"].iter().any(|count| name.ends_with(count));
    let search = |name: &&'static str| {
        let found = charuco::find_markers(picture, &Dictionary::load(name)?, 0)?;
        Ok(charuco_size(&found, markers.map_or(0.75, |markers| markers.side)).map(|(count, size)| (count, size, *name)))
    };
    let results: Vec<_> = Dictionary::names().par_iter().filter(largest).map(search).collect::<Result<_>>()?;
    let best = results.into_iter().flatten().max_by_key(|(count, ..)| *count);
    let is_new = |size, name| {
        asked.map(|board| board.size) != Some(size) || markers.is_none_or(|asked| asked.dictionary.name() != name)
    };
    Ok(best
        .filter(|(_, size, name)| is_new(*size, *name))
        .map(|(_, size, name)| format!("--board {size} --dictionary {name}")))
}

/// The width that most markers agree with, as high as the last of them, and how many agree.
fn charuco_size(found: &[(u32, Quad)], side: f64) -> Option<(usize, BoardSize)> {
    let with_width = |columns| {
        let size = BoardSize { kind: BoardKind::Charuco, columns, rows: 100 };
        let markers = charuco::arrange(found, size, side)?.markers;
        let rows = markers.iter().map(|(centre, _)| centre.y as usize + 1).max()?;
        Some((markers.len(), BoardSize { rows: rows.max(4), ..size }))
    };
    (4..=40).filter_map(with_width).filter(|(count, _)| *count >= 6).max_by_key(|(count, _)| *count)
}

fn as_circles(picture: &GrayImage, asked: Option<BoardSize>) -> Option<BoardSize> {
    let (a, b) = asked.map_or((4, 11), |size| (size.columns, size.rows));
    // A staggered grid's columns are often counted across both rows.
    let sizes = [(a, b), (b, a), (a.div_ceil(2), b), (b.div_ceil(2), a), (4, 11)].into_iter();
    let staggered = sizes.map(|(columns, rows)| BoardSize { kind: BoardKind::AsymmetricCircles, columns, rows });
    let mut guesses = staggered.chain([BoardSize { kind: BoardKind::Circles, columns: a, rows: b }]);
    guesses.find(|size| {
        size.columns >= 2 && size.rows >= 3 && find_circles(picture, *size, false).is_ok_and(|view| !view.is_empty())
    })
}
