//! Finding the board in stored pictures: again, if its markers show that it is not quite the one asked for.

use crate::config::Config;
use crate::frames::Frames;
use crate::report::{Run, progress};
use crate::ros::message::CameraInfo;
use crate::vision::calibration::Board;
use crate::vision::calibration::detect::survey;
use crate::vision::calibration::search::Search;
use anyhow::Result;
use std::path::PathBuf;

pub struct FoundBoard {
    pub search: Search,
    /// As the pictures show it.
    pub board: Option<Board>,
    pub camera_infos: Vec<CameraInfo>,
}

pub fn find_board(inputs: &[PathBuf], board: Option<Board>, config: &Config, run: &mut Run) -> Result<FoundBoard> {
    let first = search_once(inputs, board, config, run)?;
    let markers: Vec<&[_]> = first.search.pictures.iter().map(|picture| &picture.detection.markers[..]).collect();
    let Some(correction) = first.board.as_ref().and_then(|asked| survey::correction(asked, &markers)) else {
        return Ok(first);
    };
    let second = search_once(inputs, Some(correction.board), config, run)?;
    let corners = |found_board: &FoundBoard| {
        found_board.search.pictures.iter().map(|picture| picture.detection.corners.len()).sum::<usize>()
    };
    // Another spacing moves the corners' positions, and finds about as many of them.
    if corners(&second) == 0 || 10 * corners(&second) < 9 * corners(&first) {
        return Ok(first);
    }
    correction.remarks.into_iter().for_each(|remark| run.warn(remark));
    Ok(second)
}

fn search_once(inputs: &[PathBuf], board: Option<Board>, config: &Config, run: &mut Run) -> Result<FoundBoard> {
    let mut frames = Frames::open_with_logs(inputs, config)?;
    let bar = progress::bar(frames.total().unwrap_or(0) as u64, "Finding the board");
    let search = Search::run(&mut frames, board.as_ref(), &config.calibration, &bar);
    bar.finish_and_clear();
    frames.warnings.into_iter().for_each(|warning| run.warn(warning));
    Ok(FoundBoard { search, board, camera_infos: frames.camera_infos })
}
