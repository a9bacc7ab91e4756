//! Trials from the photos and videos that a manifest lists.

use super::footage;
use super::real::RealTrials;
use super::setup::Setup;
use crate::frames::Frames;
use crate::input::usage;
use crate::report::Run;
use crate::vision::evaluation::manifest::{Entry, Manifest};
use anyhow::{Context, Result};
use std::path::Path;

pub fn trials(path: &Path, setup: &Setup, run: &mut Run) -> Result<RealTrials> {
    let manifest = read_manifest(path, setup)?;
    manifest.warnings.iter().for_each(|warning| run.warn(warning));
    let open = |entry: &Entry| {
        Frames::open(std::slice::from_ref(&entry.path))
            .with_context(|| format!("{}, line {}", path.display(), entry.line))
    };
    let mut streams = manifest.entries.iter().map(open).collect::<Result<Vec<_>>>()?;
    let total = streams.iter().map(Frames::total).sum();
    let entries = streams.iter_mut().zip(&manifest.entries);
    let frames = entries.flat_map(|(frames, entry)| frames.map(move |frame| Ok((frame?, entry))));

    let layout = setup.detector.layout.as_ref();
    let mut trials = Vec::new();
    let mut crowded = 0;
    let footage = footage::process(
        frames,
        total,
        setup,
        run,
        |_, prepared| prepared.detector.search_with_all(&prepared.picture),
        |_, frame, entry, found| {
            if found.as_ref().is_some_and(|found| found.refined.markers.len() > 1) {
                crowded += entry.truths.iter().filter(|truth| truth.id.is_none()).count();
            }
            trials.extend(entry.trials(&frame.name, found.as_ref(), layout));
            Ok(())
        },
    )?;
    streams.iter().flat_map(|frames| &frames.warnings).for_each(|warning| run.warn(warning));
    if crowded > 0 && manifest.has_poses() && layout.is_none() {
        run.warn(format!(
            "{crowded} frames hold several markers and have no `id` in the manifest; the largest was measured"
        ));
    }
    Ok(RealTrials { trials, footage })
}

fn read_manifest(path: &Path, setup: &Setup) -> Result<Manifest> {
    if path.is_dir() || image::ImageFormat::from_path(path).is_ok() {
        return Err(usage(format!(
            "{}: eval-markers takes a CSV manifest or a log; list the pictures in a CSV under a `file` header, add \
             --board if they show a ChArUco board, or use `robot-cli detect`",
            path.display()
        )));
    }
    let manifest = Manifest::read(path, &setup.detector.dictionary)?;
    if manifest.has_poses() && !setup.detector.gives_poses() {
        return Err(usage(format!(
            "{}: has distances or angles, which take both --camera FILE and --size to measure",
            path.display()
        )));
    }
    setup.check_pose_flags()?;
    Ok(manifest)
}
