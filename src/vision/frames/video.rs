//! Reading a video through the `ffmpeg` program.

use super::picture::MOST_PIXELS;
use crate::input::excerpt;
use anyhow::{Context, Result, anyhow, bail};
use image::GrayImage;
use std::fs::File;
use std::io::{BufRead, BufReader, ErrorKind, Read, Seek};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdout, Command, Stdio};

/// Containers and bare streams only: a playlist could make ffmpeg open other files.
const FORMATS: &str = "mov,matroska,avi,mpegts,mpeg,h264,hevc,mjpeg,flv,asf,ogg,gif,yuv4mpegpipe";

/// ffmpeg takes a stream with no rate to have 25 frames a second.
const ASSUMED_PERIOD: f64 = 0.04;

pub struct Video {
    path: PathBuf,
    ffmpeg: Child,
    output: BufReader<ChildStdout>,
    /// ffmpeg's standard error. A pipe would block it once full.
    complaints: File,
    size: (u32, u32),
    /// Seconds from one frame to the next, at the video's nominal rate.
    pub period: f64,
}

impl Video {
    pub fn open(path: &Path) -> Result<Self> {
        // Left alone, ffmpeg repeats frames to fill the gaps of an uneven rate. Version 5.1 renamed the flag for that.
        Self::start(path, "-fps_mode").or_else(|_| Self::start(path, "-vsync"))
    }

    fn start(path: &Path, rate_flag: &str) -> Result<Self> {
        let complaints = tempfile::tempfile().context("cannot make a temporary file; check TMPDIR")?;
        let mut ffmpeg = Command::new("ffmpeg")
            .args(["-nostdin", "-v", "error", "-protocol_whitelist", "file", "-format_whitelist", FORMATS, "-i"])
            .arg(std::path::absolute(path)?)
            .args(["-map", "0:v:0", rate_flag, "vfr", "-pix_fmt", "gray", "-f", "yuv4mpegpipe", "-"])
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(complaints.try_clone()?)
            .spawn()
            .map_err(|error| match error.kind() {
                ErrorKind::NotFound => anyhow!("{}: reading a video needs ffmpeg; install it", path.display()),
                _ => anyhow!("{}: ffmpeg cannot be started ({error})", path.display()),
            })?;
        let output = BufReader::new(ffmpeg.stdout.take().expect("standard output is piped"));
        let mut video = Self { path: path.to_owned(), ffmpeg, output, complaints, size: (0, 0), period: 0.0 };
        let header = video.line()?;
        let field = |letter: char| header.split_whitespace().skip(1).find_map(|word| word.strip_prefix(letter));
        let side = |letter| field(letter).and_then(|digits| digits.parse::<u32>().ok());
        let Some((width, height)) = side('W').zip(side('H')) else {
            bail!(
                "{}: this is not a picture, a video or a log that can be read (ffmpeg: {}); check that it is the right file",
                path.display(),
                video.complaint().unwrap_or_else(|| "no frames".to_owned())
            );
        };
        if u64::from(width) * u64::from(height) > MOST_PIXELS {
            bail!("{}: frames of {width}x{height} pixels are too large; scale the video", path.display());
        }
        video.size = (width, height);
        video.period = (field('F').and_then(|rate| rate.split_once(':')))
            .and_then(|(frames, seconds)| Some(seconds.parse::<f64>().ok()? / frames.parse::<f64>().ok()?))
            .filter(|period| period.is_normal())
            .unwrap_or(ASSUMED_PERIOD);
        Ok(video)
    }

    fn line(&mut self) -> Result<String> {
        let mut line = Vec::new();
        self.output.by_ref().take(1024).read_until(b'\n', &mut line)?;
        Ok(String::from_utf8_lossy(&line).into_owned())
    }

    /// The first thing that ffmpeg complained of, once it has ended.
    fn complaint(&mut self) -> Option<String> {
        let status = self.ffmpeg.wait().ok()?;
        let mut said = Vec::new();
        self.complaints.rewind().and_then(|()| (&self.complaints).take(4096).read_to_end(&mut said)).ok()?;
        let said = String::from_utf8_lossy(&said);
        // Its lines start with a memory address or the file's name.
        let first = said.lines().next().and_then(|line| line.rsplit("] ").next()?.rsplit(": ").next());
        first.map(excerpt).or_else(|| (!status.success()).then(|| status.to_string()))
    }

    /// The next frame. A video that turns out damaged ends with an error, after its readable frames.
    pub fn next_picture(&mut self) -> Result<Option<GrayImage>> {
        let mut picture = GrayImage::new(self.size.0, self.size.1);
        if !self.line()?.is_empty() && self.output.read_exact(&mut picture).is_ok() {
            return Ok(Some(picture));
        }
        match self.complaint() {
            Some(cause) => {
                bail!("{}: part of the video is damaged (ffmpeg: {cause}); copy it again", self.path.display())
            }
            None => Ok(None),
        }
    }
}

impl Drop for Video {
    fn drop(&mut self) {
        let _ = self.ffmpeg.kill();
        let _ = self.ffmpeg.wait();
    }
}
