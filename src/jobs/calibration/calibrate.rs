//! `calibrate`: from photos, a video, a log or a camera to camera files and a verdict on them.

use super::board_flags::BoardFlags;
use super::find_board::{FoundBoard, find_board};
use super::findings::Findings;
use super::{guided, page, summary, tables, warnings};
use crate::frames::{Frames, is_live, turned};
use crate::input::usage;
use crate::report::{Context, Finished, Run, Status};
use crate::vision::calibration::screen::Screened;
use crate::vision::calibration::search::CloseUp;
use crate::vision::calibration::{Board, Calibration, sample};
use crate::vision::camera::{Camera, Model};
use anyhow::{Context as _, Result};
use image::codecs::jpeg::JpegEncoder;
use image::{GenericImage, GrayImage, ImageFormat, Luma, imageops};
use rayon::prelude::*;
use std::path::PathBuf;

const UNDISTORTION_PICTURE: &str = "undistortion.jpg";
/// A larger `--square`, in metres, was meant as millimetres.
const MAX_SQUARE_SIDE: f64 = 1.0;

/// The default calibrates the rendered sample.
#[derive(Debug, Clone, Default)]
pub struct Request {
    pub inputs: Vec<PathBuf>,
    pub board: BoardFlags,
    /// With none, held-out views choose.
    pub model: Option<Model>,
    /// ROS's `camera_name`.
    pub name: Option<String>,
    /// End with [`Status::CheckFailed`] unless the result is trusted.
    pub require_trusted: bool,
}

pub fn run(request: &Request, context: &Context) -> Result<Finished> {
    let name = request.name.as_deref().unwrap_or("camera");
    if name.is_empty() || !name.chars().all(|letter| letter.is_ascii_alphanumeric() || letter == '_') {
        return Err(usage("--name may hold only letters, digits and underscores, as ROS requires"));
    }
    let config = &context.config;
    let is_sample = request.inputs.is_empty();
    let board = request.board.board()?.or_else(|| is_sample.then(sample::board));
    let mut run = Run::start(context, "calibrate", &request.inputs)?;
    let source = describe(&request.inputs);
    let mut live_infos = Vec::new();
    let inputs = match (&board, &request.inputs[..]) {
        (Some(board), []) => vec![render_sample(&run, board, context)?],
        (_, [input]) if is_live(input) => {
            let mut frames = Frames::open_with_logs(&request.inputs, config)?;
            let folder = guided::take_views(&mut frames, board.clone(), request.model, &source, config, &mut run)?;
            frames.warnings.into_iter().for_each(|warning| run.warn(warning));
            live_infos = frames.camera_infos;
            vec![folder]
        }
        (_, inputs) if inputs.iter().any(|input| is_live(input)) => {
            return Err(usage(
                "a camera or a live source must be the only input; its views are kept, to add to others",
            ));
        }
        (_, inputs) => inputs.to_vec(),
    };

    let FoundBoard { search, board, camera_infos } = find_board(&inputs, board, config, &mut run)?;
    let screened = Screened::of(&search, board.as_ref(), &source, &config.calibration)?;
    let findings = Findings {
        calibration: Calibration::solve(screened, request.model, config).context(source)?,
        square: if is_sample { Some(sample::SQUARE) } else { request.board.square },
        board,
        true_camera: is_sample.then(sample::camera),
        // A driver that was never calibrated publishes zeros.
        logged_camera: live_infos.first().or(camera_infos.first()).and_then(|info| Camera::from_info(info).ok()),
    };
    let calibration = &findings.calibration;

    warnings::of_proportion(calibration).into_iter().for_each(|warning| run.warn(warning));
    if let Some(square) = findings.square.filter(|square| *square > MAX_SQUARE_SIDE) {
        run.warn(format!(
            "--square is {square} m, as a bare length is metres, so the distances are out of scale; write {square}mm."
        ));
    }
    warnings::of_losses(&search.losses).into_iter().for_each(|loss| run.lose(loss));
    warnings::of_screening(&calibration.screened).into_iter().for_each(|warning| run.warn(warning));
    if request.require_trusted && !calibration.doubts.is_empty() {
        run.status = Status::CheckFailed;
    }

    run.write("camera_info.yaml", calibration.camera().to_ros_yaml(name))?;
    run.write("camera_opencv.yaml", calibration.camera().to_opencv_yaml())?;
    tables::write(&run, &findings)?;
    let mut picture_file = None;
    if let Some(picture) = picture_to_show(search.close_ups, &calibration.screened) {
        run.write(UNDISTORTION_PICTURE, before_and_after(&picture, calibration.camera())?)?;
        picture_file = Some(UNDISTORTION_PICTURE);
    }
    run.finish(summary::fields(&findings), page::page(&findings, picture_file))
}

/// The inputs, as messages name them.
fn describe(inputs: &[PathBuf]) -> String {
    match inputs {
        [] => "the rendered sample".to_owned(),
        [only] => only.display().to_string(),
        [first, ..] => format!("{} and the other inputs", first.display()),
    }
}

/// Stores the sample's photos in the run, where they are read like anyone's, and returns their folder.
fn render_sample(run: &Run, board: &Board, context: &Context) -> Result<PathBuf> {
    let renderer = sample::PhotoRenderer::new(sample::camera(), board, context.config.render)?;
    (0..sample::VIEWS).into_par_iter().try_for_each(|index| {
        let mut bytes = std::io::Cursor::new(Vec::new());
        renderer.photo(index, context.seed).picture.write_to(&mut bytes, ImageFormat::Png)?;
        run.write(&format!("sample/rendered-{index:02}.png"), bytes.into_inner())
    })?;
    Ok(run.path("sample"))
}

/// The first of the close-ups that has the calibrated size.
fn picture_to_show(close_ups: Vec<CloseUp>, screened: &Screened) -> Option<GrayImage> {
    let as_calibrated = |close_up: CloseUp| {
        if screened.upright { turned(close_up.stored, close_up.orientation) } else { close_up.stored }
    };
    close_ups.into_iter().map(as_calibrated).find(|picture| [picture.width(), picture.height()] == screened.frame)
}

/// A JPEG of the picture beside its undistorted self.
fn before_and_after(picture: &GrayImage, camera: &Camera) -> Result<Vec<u8>> {
    const SIDE_PX: u32 = 640;
    const GAP_PX: u32 = 12;
    const JPEG_QUALITY: u8 = 85;
    let (width, height) = picture.dimensions();
    let shrink = width.max(height).div_ceil(SIDE_PX);
    let before = imageops::thumbnail(picture, width.div_ceil(shrink), height.div_ceil(shrink));
    let mut both = GrayImage::from_pixel(2 * before.width() + GAP_PX, before.height(), Luma([255]));
    both.copy_from(&before, 0, 0)?;
    both.copy_from(&camera.undistort(&before), before.width() + GAP_PX, 0)?;
    let mut bytes = Vec::new();
    JpegEncoder::new_with_quality(&mut bytes, JPEG_QUALITY).encode_image(&both)?;
    Ok(bytes)
}
