//! The frames of any list of inputs, in order, each decoded only when asked for.

use super::picture::{self, Decoded};
use super::video::{Video, VideoFrame, is_camera};
use crate::config::Config;
use crate::input::{natural_order, text};
use crate::log::{CameraEvent, CameraLog, is_log};
use crate::ros::link::Address;
use crate::ros::message::{CameraInfo, Picture};
use anyhow::{Context, Result, anyhow, bail};
use image::metadata::Orientation;
use nalgebra::{UnitQuaternion, Vector3};
use std::collections::VecDeque;
use std::io::Read;
use std::path::{Path, PathBuf};

const PICTURE_ENDINGS: [&str; 12] =
    ["png", "jpg", "jpeg", "jpe", "bmp", "tif", "tiff", "pgm", "ppm", "pbm", "pnm", "webp"];
const VIDEO_ENDINGS: [&str; 9] = ["mp4", "mov", "mkv", "avi", "webm", "m4v", "mpg", "h264", "mjpeg"];

/// A gyro sample further than this (s) from a frame says nothing of it.
const MAX_GYRO_AGE: f64 = 0.1;

/// Whether an input gives pictures as they are taken, and so can be read only once.
pub fn is_live(input: &Path) -> bool {
    is_camera(input) || Address::is_one(input)
}

/// One picture of the input.
pub struct Frame {
    /// A photo's path, or `PATH#NUMBER` for a frame of a video or a log.
    pub name: String,
    /// Seconds, in a video or a log.
    pub time: Option<f64>,
    /// The camera's angular velocity in its own axes, where a log has a gyro.
    pub turn_rate: Option<Vector3<f64>>,
    content: Content,
}

enum Content {
    File(PathBuf),
    Decoded(Decoded),
    Logged(Box<Picture>),
}

impl Frame {
    /// Picture `number` of the log called `log`.
    pub fn logged(log: &str, number: usize, time: f64, picture: Box<Picture>) -> Self {
        Self {
            name: format!("{log}#{number:06}"),
            time: Some(time),
            turn_rate: None,
            content: Content::Logged(picture),
        }
    }

    pub fn decode_as_stored(&self) -> Result<Decoded> {
        match &self.content {
            Content::File(path) => picture::read(path),
            Content::Decoded(decoded) => Ok(decoded.clone()),
            Content::Logged(logged) => match logged.as_picture_file() {
                Some(bytes) => picture::decode(bytes),
                None => logged.decode().and_then(|raw| picture::to_grey(raw, Orientation::NoTransforms)),
            }
            .map_err(|error| anyhow!("{}: {error}", self.name)),
        }
    }
}

enum Source {
    Picture(PathBuf),
    Video(PathBuf),
    /// A video that is being read, and its name.
    Playing(Box<Video>, String),
    Log(Box<CameraLog>, String),
}

/// An iterator over frames. An error ends the video or log that it came from; later inputs still follow.
pub struct Frames {
    waiting: VecDeque<Source>,
    /// How many frames the first of `waiting` has given.
    given: usize,
    total: Option<usize>,
    /// What each log with a `CameraInfo` says of its camera.
    pub camera_infos: Vec<CameraInfo>,
    /// Grows as each log or video ends.
    pub warnings: Vec<String>,
    camera_from_body: UnitQuaternion<f64>,
    /// The time and the rates of the last gyro sample of the log that is being read.
    gyro: Option<(f64, [f64; 3])>,
}

impl Frames {
    /// Photos and videos. Fails at once on an input that is missing, or a folder with nothing to read.
    pub fn open(inputs: &[PathBuf]) -> Result<Self> {
        let mut waiting = VecDeque::new();
        for input in inputs {
            if input.is_dir() {
                waiting.extend(sources_in(input)?);
            } else {
                waiting.push_back(source_of(input)?);
            }
        }
        let total = waiting.iter().all(|source| matches!(source, Source::Picture(_))).then_some(waiting.len());
        Ok(Self {
            waiting,
            given: 0,
            total,
            camera_infos: Vec::new(),
            warnings: Vec::new(),
            camera_from_body: UnitQuaternion::identity(),
            gyro: None,
        })
    }

    /// Photos and videos, then cameras, then logs, whose topic the setting `log.camera_topic` chooses.
    pub fn open_with_logs(inputs: &[PathBuf], config: &Config) -> Result<Self> {
        let (cameras, stored): (Vec<PathBuf>, Vec<PathBuf>) =
            inputs.iter().cloned().partition(|input| is_camera(input));
        let (logs, others): (Vec<PathBuf>, Vec<PathBuf>) = stored.into_iter().partition(|input| is_log(input));
        let mut frames = Self::open(&others)?;
        frames.camera_from_body = config.camera.body_from_camera(0.0).rotation.inverse();
        for path in cameras {
            let video = Video::open_camera(&path, &config.camera_device, config.live.duration)?;
            frames.total = None;
            frames.waiting.push_back(Source::Playing(Box::new(video), path.display().to_string()));
        }
        for path in logs {
            let log = CameraLog::open(std::slice::from_ref(&path), config)?;
            frames.total = None;
            frames.camera_infos.extend(log.info.clone());
            let tidied = if Address::is_one(&path) { &path } else { path.components().as_path() };
            let name = tidied.display().to_string();
            frames.waiting.push_back(Source::Log(Box::new(log), name));
        }
        Ok(frames)
    }

    /// How many frames there are in all, when every input is a photo.
    pub fn total(&self) -> Option<usize> {
        self.total
    }

    /// The source's next frame. One that may have more goes back to the front of the queue.
    fn read(&mut self, source: Source, number: usize) -> Result<Option<Frame>> {
        let (frame, rest) = match source {
            Source::Picture(path) => {
                return Ok(Some(Frame {
                    name: path.display().to_string(),
                    time: None,
                    turn_rate: None,
                    content: Content::File(path),
                }));
            }
            Source::Video(path) => {
                return self.read(Source::Playing(Box::new(Video::open(&path)?), path.display().to_string()), 0);
            }
            Source::Playing(mut video, name) => {
                let Some(VideoFrame { time, stored }) = video.next_frame()? else {
                    self.warnings.extend(video.remark());
                    return Ok(None);
                };
                let content = Content::Decoded(Decoded { stored, orientation: video.orientation, deep: false });
                (
                    Frame { name: format!("{name}#{number:06}"), time: Some(time), turn_rate: None, content },
                    Source::Playing(video, name),
                )
            }
            Source::Log(mut log, name) => loop {
                match log.next_event()? {
                    Some(CameraEvent::Picture { t, picture }) => {
                        let gyro = self.gyro.filter(|(sampled, _)| (t - sampled).abs() < MAX_GYRO_AGE);
                        let turn_rate = gyro.map(|(_, rates)| self.camera_from_body * Vector3::from(rates));
                        break (
                            Frame { turn_rate, ..Frame::logged(&name, number, t, picture) },
                            Source::Log(log, name),
                        );
                    }
                    Some(CameraEvent::Gyro { t, rates }) => self.gyro = Some((t, rates)),
                    None => {
                        self.gyro = None;
                        let notes = log.finish();
                        self.warnings.extend(notes.warnings);
                        return if notes.losses.is_empty() { Ok(None) } else { Err(anyhow!(notes.losses.join(" "))) };
                    }
                }
            },
        };
        self.waiting.push_front(rest);
        self.given = number + 1;
        Ok(Some(frame))
    }
}

impl Iterator for Frames {
    type Item = Result<Frame>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let source = self.waiting.pop_front()?;
            let number = std::mem::take(&mut self.given);
            if let Some(frame) = self.read(source, number).transpose() {
                return Some(frame);
            }
        }
    }
}

fn ends_with_any(path: &Path, endings: &[&str]) -> bool {
    path.extension().is_some_and(|ending| endings.iter().any(|known| ending.eq_ignore_ascii_case(known)))
}

fn source_of(path: &Path) -> Result<Source> {
    let mut head = Vec::new();
    text::open(path)?.take(32).read_to_end(&mut head).with_context(|| path.display().to_string())?;
    let looks_like_picture = image::guess_format(&head).is_ok_and(|format| format.reading_enabled());
    // A motion JPEG starts as a photo does.
    if ends_with_any(path, &PICTURE_ENDINGS) || looks_like_picture && !ends_with_any(path, &VIDEO_ENDINGS) {
        Ok(Source::Picture(path.to_owned()))
    } else {
        Ok(Source::Video(path.to_owned()))
    }
}

/// A folder's photos or, if it has none, its videos.
fn sources_in(folder: &Path) -> Result<Vec<Source>> {
    let entries = std::fs::read_dir(folder).with_context(|| format!("{}: cannot be listed", folder.display()))?;
    let visible = entries.flatten().filter(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
    let mut paths: Vec<PathBuf> = visible.map(|entry| entry.path()).filter(|path| !path.is_dir()).collect();
    paths.sort_by_cached_key(|path| (natural_order(&path.to_string_lossy()), path.clone()));
    let having = |endings| paths.iter().filter(move |path| ends_with_any(path, endings)).cloned();
    let mut sources: Vec<Source> = having(&PICTURE_ENDINGS).map(Source::Picture).collect();
    if sources.is_empty() {
        sources.extend(having(&VIDEO_ENDINGS).map(Source::Video));
    }
    if sources.is_empty() {
        bail!(
            "{}: holds no PNG, JPEG, TIFF, BMP, PNM or WebP picture and no video; name the folder that has them",
            folder.display()
        );
    }
    Ok(sources)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_folder_gives_its_visible_pictures_in_natural_order() {
        let folder = tempfile::tempdir().unwrap();
        for name in ["img10.png", "IMG2.JPG", "img1.png", "._img1.png", "notes.txt"] {
            std::fs::write(folder.path().join(name), "").unwrap();
        }
        let names: Vec<String> =
            Frames::open(&[folder.path().to_owned()]).unwrap().map(|frame| frame.unwrap().name).collect();
        assert_eq!(
            names,
            ["img1.png", "IMG2.JPG", "img10.png"].map(|name| folder.path().join(name).display().to_string())
        );
    }
}
