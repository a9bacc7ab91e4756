//! The frames of any list of inputs, in order, each decoded only when asked for.

use super::picture::{self, Decoded};
use super::video::Video;
use crate::input::text;
use anyhow::{Context, Result, bail};
use image::GrayImage;
use std::collections::VecDeque;
use std::io::Read;
use std::path::{Path, PathBuf};

const PICTURE_ENDINGS: [&str; 12] =
    ["png", "jpg", "jpeg", "jpe", "bmp", "tif", "tiff", "pgm", "ppm", "pbm", "pnm", "webp"];
const VIDEO_ENDINGS: [&str; 9] = ["mp4", "mov", "mkv", "avi", "webm", "m4v", "mpg", "h264", "mjpeg"];

/// One picture of the input.
pub struct Frame {
    /// A photo's path, or `PATH#NUMBER` for a frame of a video or a log.
    pub name: String,
    /// Seconds, in a video or a log.
    pub time: Option<f64>,
    content: Content,
}

enum Content {
    File(PathBuf),
    Pixels(GrayImage),
}

impl Frame {
    /// The picture, upright as a viewer shows it.
    pub fn decode(&self) -> Result<GrayImage> {
        self.decode_as_stored().map(Decoded::upright)
    }

    pub fn decode_as_stored(&self) -> Result<Decoded> {
        match &self.content {
            Content::File(path) => picture::read(path),
            Content::Pixels(pixels) => Ok(Decoded::plain(pixels.clone())),
        }
    }
}

enum Source {
    Picture(PathBuf),
    Video(PathBuf),
}

type Stream = Box<dyn Iterator<Item = Result<Frame>>>;

/// An iterator over frames. An error ends the video or log that it came from; later inputs still follow.
pub struct Frames {
    waiting: VecDeque<Source>,
    current: Stream,
    total: Option<usize>,
}

impl Frames {
    /// Fails at once on an input that is missing, or a folder with nothing to read.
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
        Ok(Self { waiting, current: Box::new(std::iter::empty()), total })
    }

    /// How many frames there are in all, when every input is a photo.
    pub fn total(&self) -> Option<usize> {
        self.total
    }
}

impl Iterator for Frames {
    type Item = Result<Frame>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            if let Some(frame) = self.current.next() {
                if frame.is_err() {
                    self.current = Box::new(std::iter::empty());
                }
                return Some(frame);
            }
            let opened = match self.waiting.pop_front()? {
                Source::Picture(path) => {
                    return Some(Ok(Frame {
                        name: path.display().to_string(),
                        time: None,
                        content: Content::File(path),
                    }));
                }
                Source::Video(path) => video_frames(path),
            };
            self.current = opened.unwrap_or_else(|error| Box::new(std::iter::once(Err(error))));
        }
    }
}

fn video_frames(path: PathBuf) -> Result<Stream> {
    let mut video = Video::open(&path)?;
    Ok(Box::new((0u32..).map_while(move |number| {
        Some(video.next_picture().transpose()?.map(|pixels| Frame {
            name: format!("{}#{number:06}", path.display()),
            time: video.period.map(|period| period * f64::from(number)),
            content: Content::Pixels(pixels),
        }))
    })))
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
    paths.sort_by_cached_key(|path| (natural_key(&path.to_string_lossy()), path.clone()));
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

/// Pads each number, so that `img2` sorts before `img10`.
fn natural_key(name: &str) -> Vec<u8> {
    let lower = name.to_lowercase();
    let runs = lower.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
    let padding = |run: &[u8]| if run[0].is_ascii_digit() { 24usize.saturating_sub(run.len()) } else { 0 };
    runs.flat_map(|run| std::iter::repeat_n(b'0', padding(run)).chain(run.iter().copied())).collect()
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
