//! `calibrate` at a live camera: takes the views, and tells the user what to show next.

use crate::config::Config;
use crate::frames::Frames;
use crate::output::console;
use crate::report::Run;
use crate::vision::calibration::coverage::{Cell, Coverage};
use crate::vision::calibration::guide::{Guide, Outcome};
use crate::vision::calibration::search::{self, Search};
use crate::vision::calibration::{Board, no_board};
use crate::vision::camera::Model;
use anyhow::{Result, anyhow};
use image::ImageFormat;
use indicatif::{ProgressBar, ProgressStyle};
use std::path::PathBuf;
use std::time::Instant;

const FOLDER: &str = "views";

/// Stores views in the run until they are enough or the frames end, and returns their folder.
pub fn take_views(
    frames: &mut Frames,
    board: Option<Board>,
    model: Option<Model>,
    source: &str,
    config: &Config,
    run: &mut Run,
) -> Result<PathBuf> {
    let mut guide = Guide::new(board, model, config);
    // It is drawn only on a terminal.
    let screen = ProgressBar::no_length().with_style(ProgressStyle::with_template("{msg}")?);
    let mut status = String::new();
    let mut missed = Search::empty();
    let mut first_loss = None;
    let mut next_due = f64::NEG_INFINITY;
    console::tell("Show the board to the camera, and hold it still in one place after another. Ctrl-C ends early.");
    for frame in frames {
        let started = Instant::now();
        let examined = frame.and_then(|frame| {
            let time = frame.time.unwrap_or_default();
            let examined = (time >= next_due).then(|| search::examine(&frame, guide.board.as_ref()));
            Ok(examined.transpose()?.map(|examined| (time, examined)))
        });
        let (time, (picture, stored)) = match examined {
            Ok(Some(examined)) => examined,
            Ok(None) => continue,
            Err(loss) => {
                first_loss.get_or_insert(loss);
                continue;
            }
        };
        if guide.views() == 0 {
            missed.remember(picture.clone(), stored.clone());
        }
        let outcome = guide.offer(picture, &stored);
        if outcome == Outcome::Taken {
            let mut bytes = std::io::Cursor::new(Vec::new());
            stored.write_to(&mut bytes, ImageFormat::Png)?;
            run.write(&format!("{FOLDER}/{:03}.png", guide.views()), bytes.into_inner())?;
            status = describe(&guide, config);
            if screen.is_hidden() {
                status.lines().for_each(console::tell);
            }
        }
        screen.set_message(format!("{status}{}", prompt(outcome)));
        if guide.is_done() {
            break;
        }
        // Frames that came in the meantime are passed over, so that the guidance keeps up with the board.
        next_due = time + started.elapsed().as_secs_f64().max(config.calibration.stream_rate.recip());
    }
    screen.finish_and_clear();
    if missed.pictures.is_empty() {
        return Err(
            first_loss.unwrap_or_else(|| anyhow!("{source}: gave no picture; check that the camera is running"))
        );
    }
    if guide.views() == 0 {
        return Err(no_board(&missed, guide.board.as_ref(), source));
    }
    first_loss.into_iter().for_each(|loss| run.lose(format!("{loss:#}")));
    Ok(run.path(FOLDER))
}

fn prompt(outcome: Outcome) -> &'static str {
    match outcome {
        Outcome::NoBoard => "No board in view.",
        Outcome::Blurred => "Blurred: hold still.",
        Outcome::SeenBefore | Outcome::Taken => "This view is taken: move or tilt the board.",
    }
}

fn describe(guide: &Guide, config: &Config) -> String {
    let coverage = guide.coverage();
    let next = if guide.is_done() { "That is enough.".to_owned() } else { guide.advice() };
    format!(
        "{}{} of at least {} views, covering {:.0}% of the picture. {next}\n",
        map(&coverage),
        guide.views(),
        config.calibration.guided_views,
        100.0 * coverage.fraction()
    )
}

/// The picture as the camera sees it. A letter is twice as high as wide, so every other row is drawn.
fn map(coverage: &Coverage) -> String {
    let letter = |cell: &Cell| match cell.views {
        _ if !cell.is_lit => ' ',
        0 => '.',
        1 => '+',
        _ => '#',
    };
    coverage.rows().step_by(2).flat_map(|row| row.iter().map(letter).chain(['\n'])).collect()
}
