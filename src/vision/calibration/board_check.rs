//! Whether the pictures show the board that was asked for, and what to ask for if they do not.

use super::board::{Board, BoardKind, BoardSize};
use super::corner::View;
use super::detect::chessboard::{self, Sides, SizeVote};
use super::detect::diagnose::{self, Suggestion};
use super::search::Search;
use anyhow::{Result, anyhow, bail};

/// The size asked for or, with none, that of the chessboard in the pictures. Fails when the two differ.
///
/// `source` names the input in messages.
pub fn board_size(search: &Search, board: Option<&Board>, source: &str) -> Result<BoardSize> {
    let with_board = search.pictures.iter().filter(|picture| picture.has_board());
    let boards: Vec<&View> = with_board.map(|picture| &picture.detection.corners).collect();
    let seen = chessboard::likeliest_size(boards.iter().copied());
    // A ChArUco board shows as scraps of chessboard, each of another size.
    let is_common = |vote: &SizeVote| 3 * vote.pictures >= boards.len();
    let Some(asked) = board.map(|board| board.size) else {
        return seen.filter(is_common).map(|vote| vote.size).ok_or_else(|| no_board(search, board, source));
    };
    if asked.kind != BoardKind::Chessboard {
        return Ok(asked);
    }
    let as_asked = boards.iter().filter(|corners| Sides::of_corners(corners) == Sides::of_board(asked)).count();
    match seen {
        Some(vote @ SizeVote { size, pictures }) if 4 * as_asked < pictures && is_common(&vote) => bail!(
            "{source}: found no {asked}, but {pictures} of {} pictures show {}x{} inner corners; use --board {size} \
             (count the corners where four squares meet, not the squares)",
            search.pictures.len(),
            size.columns,
            size.rows
        ),
        None if as_asked == 0 => Err(no_board(search, board, source)),
        _ => Ok(asked),
    }
}

/// The error for an input with no usable view. It names flags that do find a board, if any do.
pub fn no_board(search: &Search, board: Option<&Board>, source: &str) -> anyhow::Error {
    let wanted = match board {
        None => "chessboard".to_owned(),
        Some(Board { size, markers: Some(markers) }) if size.kind == BoardKind::Charuco => {
            format!("{size} of {}", markers.dictionary.name())
        }
        Some(Board { size, .. }) => size.to_string(),
    };
    match cure(search, board) {
        Ok(cure) => anyhow!("{source}: found no {wanted} in any of {} pictures; {cure}", search.pictures.len()),
        Err(error) => error,
    }
}

fn cure(search: &Search, board: Option<&Board>) -> Result<String> {
    if let Some(board) = board
        && let Some(fault) = diagnose::picture_fault(&search.sample_pictures, board)?
    {
        return Ok(fault.to_owned());
    }
    Ok(match diagnose::suggest_board(&search.sample_pictures, board)? {
        Some(Suggestion { size, dictionary }) => {
            let dictionary = dictionary.map(|name| format!(" --dictionary {name}")).unwrap_or_default();
            format!("--board {size}{dictionary} does find a board, so use that")
        }
        None => "check --board, and that the whole board is in view, sharp, and has a white margin".to_owned(),
    })
}
