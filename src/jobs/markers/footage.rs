//! Running detectors over a stream of frames: in parallel, in order, and in bounded memory.

use super::setup::{Prepared, Setup};
use crate::config::Config;
use crate::frames::Frame;
use crate::report::{Page, Run, progress};
use crate::vision::markers::{Dictionary, Hint, hint};
use anyhow::{Error, Result, anyhow};
use image::GrayImage;
use indicatif::ProgressBar;
use rayon::prelude::*;

const FRAMES_PER_THREAD: usize = 4;
const MAX_SAMPLE_PICTURES: usize = 4;
const MAX_LOSSES_LISTED: usize = 20;

/// What is left of a stream once it has been searched.
#[derive(Default)]
pub struct Footage {
    /// How many frames could be decoded.
    pub decoded: usize,
    /// A few pictures from all over the stream.
    sample_pictures: Vec<GrayImage>,
}

impl Footage {
    /// Warns that `dictionary` found nothing, and says what would.
    pub fn explain_no_marker(
        &self,
        dictionary: &Dictionary,
        config: &Config,
        run: &mut Run,
        page: &mut Page,
    ) -> Result<()> {
        let advice = match hint(&self.sample_pictures, dictionary, config)? {
            Hint::OtherDictionary { name, example_id } => {
                format!("the pictures hold markers of {name}, such as id {example_id}; pass --dictionary {name}")
            }
            Hint::Mirrored => "the pictures are mirrored; switch off the camera's mirror or selfie mode".to_owned(),
            Hint::Inverted => {
                "the markers are white on black; invert the pictures, or print them black on white".to_owned()
            }
            Hint::NoMarker => {
                "no other dictionary matches either; check that a whole marker is in view, with white around it"
                    .to_owned()
            }
        };
        run.warn(format!("no marker of {} was found: {advice}", dictionary.name()));
        page.advise(advice);
        Ok(())
    }

    fn count(&mut self, sample_picture: Option<GrayImage>) {
        self.decoded += 1;
        self.sample_pictures.extend(sample_picture);
        if self.sample_pictures.len() > MAX_SAMPLE_PICTURES {
            self.sample_pictures.remove(1);
        }
    }
}

/// What became of one frame.
enum Searched<T> {
    Done { result: T, warnings: Vec<String>, sample_picture: Option<GrayImage> },
    Undecodable(Error),
}

fn search<T>(
    setup: &Setup,
    number: usize,
    frame: &Frame,
    work: impl Fn(usize, &Prepared) -> Result<T>,
) -> Result<Searched<T>> {
    let decoded = match frame.decode_as_stored() {
        Ok(decoded) => decoded,
        Err(error) => return Ok(Searched::Undecodable(error)),
    };
    let prepared = setup.prepare(frame, decoded)?;
    let result = work(number, &prepared)?;
    // Doubling the step spreads the sample pictures over a stream of unknown length.
    let is_sampled = number == 0 || number.is_power_of_two();
    Ok(Searched::Done { result, warnings: prepared.warnings, sample_picture: is_sampled.then_some(prepared.picture) })
}

/// Calls `work` on every frame with its number, then `keep` on each result in order. A `Tag` goes along with its frame.
/// A frame that cannot be decoded is kept with no result; it and a broken stream are noted as lost input.
pub fn process<Tag: Send + Sync, T: Send>(
    mut frames: impl Iterator<Item = Result<(Frame, Tag)>>,
    total: Option<usize>,
    setup: &Setup,
    run: &mut Run,
    work: impl Fn(usize, &Prepared) -> Result<T> + Sync,
    mut keep: impl FnMut(&Run, Frame, Tag, Option<T>) -> Result<()>,
) -> Result<Footage> {
    let bar = total.map_or_else(ProgressBar::new_spinner, |total| progress::bar(total as u64, "Detecting"));
    let batch_size = FRAMES_PER_THREAD * rayon::current_num_threads();
    let mut next_batch = || frames.by_ref().take(batch_size).collect::<Vec<_>>();
    let mut batch = next_batch();
    let mut first_number = 0;
    let mut footage = Footage::default();
    let mut losses = Vec::new();
    while !batch.is_empty() {
        let mut readable = Vec::new();
        for read in batch.drain(..) {
            match read {
                Ok(tagged) => readable.push(tagged),
                Err(error) => losses.push(error),
            }
        }
        let mut results = Vec::new();
        // The next frames are read while these are searched.
        rayon::in_place_scope(|scope| {
            scope.spawn(|_| {
                let numbered = readable.par_iter().with_max_len(1).enumerate();
                results =
                    numbered.map(|(offset, (frame, _))| search(setup, first_number + offset, frame, &work)).collect();
            });
            batch = next_batch();
        });
        first_number += readable.len();
        for ((frame, tag), searched) in readable.into_iter().zip(results) {
            let result = match searched? {
                Searched::Done { result, warnings, sample_picture } => {
                    warnings.into_iter().for_each(|warning| run.warn(warning));
                    footage.count(sample_picture);
                    Some(result)
                }
                Searched::Undecodable(error) => {
                    losses.push(error);
                    None
                }
            };
            keep(run, frame, tag, result)?;
            bar.inc(1);
        }
    }
    bar.finish_and_clear();
    if footage.decoded == 0 {
        let first_loss = losses.into_iter().next();
        return Err(first_loss.unwrap_or_else(|| anyhow!("the input holds no frame; check that it plays")));
    }
    for loss in losses.iter().take(MAX_LOSSES_LISTED) {
        run.lose(format!("{loss:#}"));
    }
    if losses.len() > MAX_LOSSES_LISTED {
        run.warn(format!("{} more frames could not be read", losses.len() - MAX_LOSSES_LISTED));
    }
    Ok(footage)
}
