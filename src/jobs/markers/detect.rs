//! `detect`: the markers in each frame, with annotated pictures.

use super::detections::{self, Tables};
use super::footage;
use super::setup::{Setup, Subject};
use crate::frames::{Frame, Frames};
use crate::report::chart::Style;
use crate::report::{Chart, Context, Finished, Page, Run, Series, Verdict};
use crate::vision::markers::{Detections, Detector, MarkerPose, Method, MirrorTracker, NoPose, annotate};
use anyhow::Result;
use serde_json::{Value, json};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

/// How many annotated pictures the report shows; the rest are only in the folder.
const PICTURES_SHOWN: usize = 6;
const POSES_PRINTED: usize = 8;
const IDS_PRINTED: usize = 24;
/// With more ids than the palette has colours, all share one.
const MAX_COLOURED_IDS: usize = 7;

#[derive(Debug, Clone)]
pub struct Request {
    pub inputs: Vec<PathBuf>,
    pub subject: Subject,
    pub method: Method,
    /// How many frames, from the first, are stored with their markers drawn on them.
    pub pictures: usize,
}

struct Searched {
    found: Detections,
    annotated_jpeg: Option<Vec<u8>>,
}

struct StoredPicture {
    file: String,
    caption: String,
}

/// What has been found so far.
#[derive(Default)]
struct Tally {
    /// The summary's entry for each frame.
    frames: Vec<Value>,
    frames_with_markers: usize,
    sightings_by_id: BTreeMap<u32, usize>,
    ambiguous_poses: usize,
    settled_poses: usize,
    beyond_lens_model: usize,
    unsolved: usize,
    /// The first few poses, by what they are of.
    first_poses: Vec<(String, MarkerPose)>,
    /// In how many frames each marker of the layout was out of place.
    misplacements_by_id: BTreeMap<u32, usize>,
    pictures: Vec<StoredPicture>,
}

pub fn run(request: &Request, context: &Context) -> Result<Finished> {
    let mut setup = Setup::new(&request.subject, &context.config)?;
    setup.detector.method = request.method;
    let mut frames = Frames::open_with_logs(&request.inputs, &context.config)?;
    let inputs: Vec<PathBuf> = request.inputs.iter().cloned().chain(request.subject.files()).collect();
    let mut run = Run::start(context, "detect", &inputs)?;
    setup.warning.iter().for_each(|warning| run.warn(warning));
    setup.adopt_camera(&frames.camera_infos, &mut run)?;
    setup.check_pose_flags()?;
    let detector = &setup.detector;
    let mut tables = Tables::create(&run, detector.layout.is_some())?;
    let mut tally = Tally::default();
    let mut mirrors = MirrorTracker::new(&context.config.markers);
    let total = frames.total();
    let footage = footage::process(
        frames.by_ref().map(|frame| Ok((frame?, ()))),
        total,
        &setup,
        &mut run,
        |number, prepared| {
            let found = prepared.detector.search(&prepared.picture)?;
            let annotated = (number < request.pictures).then(|| annotate::annotated(&prepared.picture, &found.markers));
            Ok(Searched { annotated_jpeg: annotated.transpose()?, found })
        },
        |run, frame, (), searched| {
            let Some(mut searched) = searched else {
                tally.frames.push(json!({"file": frame.name, "markers": [], "unreadable": true}));
                return Ok(());
            };
            if let Some(t) = frame.time {
                mirrors.settle(t, searched.found.poses_mut());
            }
            tables.add(tally.frames.len(), &frame, &searched.found)?;
            tally.add(run, detector, &frame, searched)
        },
    )?;
    tables.finish()?;
    frames.warnings.into_iter().for_each(|warning| run.warn(warning));

    let mut page = tally.page(detector);
    if tally.frames_with_markers == 0 {
        footage.explain_no_marker(&detector.dictionary, &context.config, &mut run, &mut page)?;
    }
    if tally.beyond_lens_model > 0 {
        run.warn(format!(
            "no pose is given for {} beyond where the lens model of {} folds back or ends; calibrate again with the \
             board in the picture's corners",
            counted(tally.beyond_lens_model, "marker"),
            setup.camera_name
        ));
    }
    if tally.unsolved > 0 {
        let markers = counted(tally.unsolved, "marker");
        run.warn(format!("no pose of a square explains the corners of {markers}; check the camera file"));
    }
    for (id, frames) in &tally.misplacements_by_id {
        run.warn(format!(
            "marker {id} was not where the layout puts it in {}, and was left out of their poses; measure its position \
             and size",
            counted(*frames, "frame")
        ));
    }
    let fields = json!({
        "detector": request.method.name(),
        "dictionary": detector.dictionary.name(),
        "size": detector.size,
        "frames_with_markers": tally.frames_with_markers,
        "detections": tally.detections(),
        "frames": tally.frames,
    });
    run.finish(fields, page)
}

impl Tally {
    fn add(&mut self, run: &Run, detector: &Detector, frame: &Frame, searched: Searched) -> Result<()> {
        let Detections { markers, layout } = &searched.found;
        let short_name = Path::new(&frame.name).file_name().unwrap_or_default().to_string_lossy();
        let markers_json: Value = markers.iter().map(detections::marker_json).collect();
        let mut entry = json!({"file": frame.name, "t": frame.time, "markers": markers_json});
        if let Some(jpeg) = &searched.annotated_jpeg {
            let file = format!("annotated/{:04}-{}.jpg", self.frames.len(), safe_in_a_file_name(&short_name));
            run.write(&file, jpeg)?;
            entry["annotated"] = json!(file);
            self.pictures.push(StoredPicture { file, caption: format!("{short_name}: {} found", markers.len()) });
        }
        if detector.layout.is_some() {
            entry["layout"] = layout.as_ref().map(detections::layout_json).into();
        }
        self.frames.push(entry);

        self.frames_with_markers += usize::from(!markers.is_empty());
        for marker in markers {
            *self.sightings_by_id.entry(marker.id).or_default() += 1;
            self.beyond_lens_model += usize::from(marker.no_pose == Some(NoPose::BeyondLensModel));
            self.unsolved += usize::from(marker.no_pose == Some(NoPose::NoSolution));
            if let Some(pose) = marker.pose {
                self.settled_poses += usize::from(pose.is_settled_by_earlier);
                self.ambiguous_poses += usize::from(pose.mirror.is_some());
                self.first_poses.push((format!("{short_name}, id {}", marker.id), pose));
            }
        }
        if let Some(layout) = layout {
            for id in &layout.misplaced_ids {
                *self.misplacements_by_id.entry(*id).or_default() += 1;
            }
            self.first_poses.push((format!("{short_name}, layout"), layout.pose));
        }
        self.first_poses.truncate(POSES_PRINTED);
        Ok(())
    }

    fn detections(&self) -> usize {
        self.sightings_by_id.values().sum()
    }

    fn page(&self, detector: &Detector) -> Page {
        let frames = self.frames.len();
        let verdict = match self.frames_with_markers {
            0 => Verdict::Bad,
            all if all == frames && self.ambiguous_poses == 0 => Verdict::Good,
            _ => Verdict::Caution,
        };
        let headline = format!(
            "{} of {}, in {} of {}.",
            counted(self.detections(), "marker"),
            detector.dictionary.name(),
            self.frames_with_markers,
            counted(frames, "frame")
        );
        let mut page = Page::new("Marker detection", verdict, headline);
        if self.detections() > 0 {
            self.add_findings(&mut page, detector.gives_poses());
        }
        if !self.pictures.is_empty() {
            page.heading("Annotated pictures");
            page.paragraph(format!("{} The folder annotated/ has {} of them.", annotate::LEGEND, self.pictures.len()));
            for picture in self.pictures.iter().step_by(self.pictures.len().div_ceil(PICTURES_SHOWN)) {
                page.picture(&picture.file, &picture.caption);
            }
        }
        if detector.layout.is_some() {
            page.table("The layout's pose, and the camera's position in its axes", "layout.csv", 30);
        }
        page.table("Detections", "markers.csv", 40);
        page
    }

    fn add_findings(&self, page: &mut Page, has_poses: bool) {
        let ids: Vec<String> = self.sightings_by_id.keys().take(IDS_PRINTED).map(u32::to_string).collect();
        page.fact("ids", ids.join(", ") + if self.sightings_by_id.len() > ids.len() { ", ..." } else { "" });
        for (name, pose) in &self.first_poses {
            page.fact(name, detections::pose_text(pose));
        }
        if self.settled_poses > 0 {
            page.fact("mirror settled by earlier frames", counted(self.settled_poses, "pose"));
        }
        if !has_poses {
            page.advise("for distance and yaw, pass both --camera FILE and --size");
        }
        if self.ambiguous_poses > 0 {
            page.advise(format!(
                "do not steer by the yaw of the {} whose mirror fits as well; come nearer, or solve a row of \
                 markers with --layout",
                counted(self.ambiguous_poses, "pose")
            ));
        }
        if self.frames.len() > PICTURES_SHOWN {
            page.chart(self.chart("id", "Markers seen", "id"));
            if has_poses {
                page.chart(self.chart("distance", "Distance", "distance (m)"));
                page.chart(self.chart("yaw_deg", "Yaw", "yaw (deg)"));
            }
        }
    }

    fn chart(&self, column: &str, title: &str, axis_label: &str) -> Chart {
        let points = |label| Series::new(Style::Points, label, "markers.csv", "frame", column);
        let has_few_ids = self.sightings_by_id.len() <= MAX_COLOURED_IDS;
        let series = if has_few_ids { points("id {}").group_by("id") } else { points("marker") };
        Chart::new(column, format!("{title} in each frame"), "frame", axis_label).with(series)
    }
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

fn safe_in_a_file_name(name: &str) -> String {
    const MAX_LETTERS: usize = 80;
    name.chars().take(MAX_LETTERS).map(|letter| if letter.is_ascii_alphanumeric() { letter } else { '-' }).collect()
}
