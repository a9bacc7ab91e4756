//! Trials from photos of a ChArUco board, which carries its own truth.

use super::real;
use super::setup::Setup;
use crate::config::Config;
use crate::frames::{Frame, Frames, is_live};
use crate::input::usage;
use crate::jobs::calibration::find_board::{FoundBoard, find_board};
use crate::jobs::calibration::{BoardFlags, warnings};
use crate::report::{Page, Run, progress};
use crate::vision::calibration::screen::Screened;
use crate::vision::calibration::solve::{Fit, poses_only};
use crate::vision::calibration::{Board, BoardKind, Calibration};
use crate::vision::camera::Camera;
use crate::vision::evaluation::board::{BoardView, PrintedBoard};
use crate::vision::evaluation::{Errors, Trial};
use crate::vision::markers::Detector;
use anyhow::{Context, Result, bail};
use rayon::prelude::*;
use serde_json::{Value, json};
use std::collections::HashMap;
use std::path::PathBuf;

/// A camera file whose reprojection error is over this fraction of the diagonal is not this camera's.
const MAX_REPROJECTION_ERROR: f64 = 0.0015;

/// The board in each photo.
struct Posed {
    screened: Screened,
    /// For each view in use, a fit with its one pose.
    fits: Vec<Option<Fit>>,
    /// The focal length's standard deviation as a fraction, if these photos calibrated the camera.
    focal_length_error: Option<f64>,
}

pub fn report(
    inputs: &[PathBuf],
    flags: &BoardFlags,
    setup: &mut Setup,
    config: &Config,
    run: &mut Run,
) -> Result<(Value, Page)> {
    let asked = flags.board()?.filter(|board| board.size.kind == BoardKind::Charuco);
    let (Some(_), Some(square), Some(marker_size)) = (&asked, flags.square, flags.marker) else {
        return Err(usage("the truth takes a ChArUco board, as in --board charuco:6x9 --square 30mm --marker 22mm"));
    };
    if inputs.iter().any(|input| is_live(input)) {
        return Err(usage("--board takes stored pictures; `robot-cli calibrate` keeps a camera's in views/"));
    }
    let source = inputs[0].display().to_string();
    let FoundBoard { search, board, .. } = find_board(inputs, asked, config, run)?;
    let screened = Screened::of(&search, board.as_ref(), &source, &config.calibration)?;
    warnings::of_losses(&search.losses).into_iter().for_each(|loss| run.lose(loss));
    let Some(Board { size, markers: Some(markers) }) = &board else { unreachable!("a ChArUco board has markers") };
    if markers.side != marker_size / square {
        bail!("{source}: the markers measure about {} of a square; check --marker and --square", markers.side);
    }
    let Posed { screened, fits, focal_length_error } =
        pose_boards(screened, setup, config, run).context(source.clone())?;
    warnings::of_screening(&screened).into_iter().for_each(|warning| run.warn(warning));

    let board = PrintedBoard { size: *size, markers, starts_white: screened.starts_white == Some(true), square };
    let posed = screened.used().zip(&fits).filter_map(|((entry, corners), fit)| {
        let fit = fit.as_ref()?;
        Some((entry.full_name.as_str(), BoardView { board, corners, fit, pose: fit.poses[0] }))
    });
    let posed: Vec<(&str, BoardView)> = posed.collect();
    setup.detector.dictionary = markers.dictionary.clone();
    setup.detector.size = Some(marker_size);
    let trials = trials(inputs, &posed, screened.upright, &setup.detector, config)?;
    if trials.is_empty() {
        bail!("{source}: no marker lies among corners that the camera's model reaches; check --camera and --board");
    }

    let (mut fields, mut page) = real::report(run, &trials)?;
    fields["frames_searched"] = json!(screened.entries.len());
    fields["frames_counted"] = json!(posed.len());
    fields["size"] = json!(marker_size);
    fields["truth"] = describe_truth(&posed, focal_length_error, run, &mut page);
    Ok((fields, page))
}

/// By the user's camera and a flat board or, with none, by calibrating both.
fn pose_boards(screened: Screened, setup: &Setup, config: &Config, run: &mut Run) -> Result<Posed> {
    if let Some(mut camera) = setup.detector.camera.clone() {
        let [width, height] = screened.frame;
        setup.fit_camera(&mut camera, (width, height), "the photos")?.into_iter().for_each(|warning| run.warn(warning));
        let camera = Camera { width, height, ..camera };
        let fits = screened.used().map(|(_, view)| poses_only(&camera, screened.size, view)).collect();
        return Ok(Posed { screened, fits, focal_length_error: None });
    }
    let calibration = Calibration::solve(screened, None, config)?;
    warnings::of_proportion(&calibration).into_iter().for_each(|warning| run.warn(warning));
    for doubt in &calibration.doubts {
        run.warn(format!("the calibration from these photos is in doubt: {}. {}", doubt.finding, doubt.advice));
    }
    run.write("camera_info.yaml", calibration.camera().to_ros_yaml("camera"))?;
    let Calibration { screened, solution, .. } = calibration;
    let fit = &solution.chosen.fit;
    let fits = fit.poses.iter().map(|pose| Some(Fit { poses: vec![*pose], ..fit.clone() })).collect();
    Ok(Posed { screened, fits, focal_length_error: Some(solution.uncertainty.of_focal_length()) })
}

/// Reads the pictures once more, and runs every detector on those with a pose.
fn trials(
    inputs: &[PathBuf],
    posed: &[(&str, BoardView)],
    upright: bool,
    detector: &Detector,
    config: &Config,
) -> Result<Vec<Trial>> {
    let bar = progress::bar(posed.len() as u64, "Detecting");
    let mut waiting: HashMap<&str, &BoardView> = posed.iter().map(|(name, view)| (*name, view)).collect();
    // What cannot be read has been reported already.
    let frames = Frames::open_with_logs(inputs, config)?.flatten();
    let mut frames = frames.filter_map(|frame| waiting.remove(frame.name.as_str()).map(|view| (frame, view)));
    let search = |(frame, view): &(Frame, &BoardView)| {
        let decoded = frame.decode_as_stored()?;
        let picture = if upright { decoded.upright() } else { decoded.stored };
        let mut detector = detector.clone();
        detector.camera = Some(view.fit.camera.clone());
        bar.inc(1);
        Ok(view.trials(&frame.name, &detector.search_with_all(&picture)?))
    };
    let mut trials = Vec::new();
    loop {
        let batch: Vec<_> = frames.by_ref().take(2 * rayon::current_num_threads()).collect();
        if batch.is_empty() {
            bar.finish_and_clear();
            return Ok(trials);
        }
        trials.extend(batch.par_iter().map(search).collect::<Result<Vec<_>>>()?.into_iter().flatten());
    }
}

/// Says how good the truth is, and returns the summary's `truth`.
fn describe_truth(
    posed: &[(&str, BoardView)],
    focal_length_error: Option<f64>,
    run: &mut Run,
    page: &mut Page,
) -> Value {
    let views = || posed.iter().map(|(_, view)| view);
    let errors: Vec<_> = views().flat_map(BoardView::truth_errors).collect();
    let distance = Errors::of(errors.iter().map(|error| error.relative_distance)).map(|errors| errors.mean_abs);
    let yaw_deg = Errors::of(errors.iter().map(|error| error.yaw.to_degrees())).map(|errors| errors.mean_abs);
    let squared_error: f64 = views().map(|view| view.fit.squared_error(0, view.corners)).sum();
    let rms_px = (squared_error / views().map(|view| view.corners.len()).sum::<usize>() as f64).sqrt();
    let Fit { camera, surface, .. } = posed[0].1.fit;
    if rms_px > MAX_REPROJECTION_ERROR * f64::from(camera.width).hypot(f64::from(camera.height)) {
        run.warn(format!("the camera's reprojection error is {rms_px:.1} px, so the truth is poor; check --camera"));
    }
    if let Some((distance, yaw_deg)) = distance.zip(yaw_deg) {
        let text =
            format!("{:.3}% and {yaw_deg:.2}° on average, from corners that fit to {rms_px:.2} px", 100.0 * distance);
        page.fact("the truth's own error", text);
    }
    let focal_length = focal_length_error.map(|fraction| format!(" (± {:.2}%)", 100.0 * fraction)).unwrap_or_default();
    page.fact(
        "shared with the truth, so not counted",
        format!("errors of the focal length{focal_length} and of the print's scale"),
    );
    json!({
        "source": "board",
        "camera": if focal_length_error.is_some() { "calibrated" } else { "given" },
        "board_shape": surface.shape.name(),
        "rms_px": rms_px,
        "mean_abs_relative_distance_error": distance,
        "mean_abs_yaw_error_deg": yaw_deg,
        "focal_length_error": focal_length_error,
    })
}
