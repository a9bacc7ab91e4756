//! Reading a video through the `ffmpeg` program: its frames as stored, their times, and its rotation tag.

use super::ffmpeg_log::FfmpegLog;
use super::picture::MAX_PIXELS;
use crate::config::CameraDeviceSettings;
use crate::output::interrupt::{self, Deferral};
use anyhow::{Context, Result, anyhow, bail};
use image::GrayImage;
use image::metadata::Orientation;
use std::fs::File;
use std::io::{BufRead, BufReader, ErrorKind, Read};
use std::os::unix::fs::FileTypeExt;
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdout, Command, Stdio};

/// Containers and bare streams only: a playlist could make ffmpeg open other files.
const FORMATS: &str = "mov,matroska,avi,mpegts,mpeg,h264,hevc,mjpeg,jpeg_pipe,flv,asf,ogg,gif,yuv4mpegpipe";
const ONLY_THIS_FILE: [&str; 4] = ["-protocol_whitelist", "file", "-format_whitelist", FORMATS];

/// The pipe carries no times, so each frame's is logged in nanoseconds on its way there. The frames are then stamped
/// far apart, since ffmpeg objects to two that fall on one tick of the nominal rate.
const FILTERS: &str = "settb=1/1000000000,metadata=add:key=t:value=1,metadata=print:key=t,settb=1,setpts=N*1000";

/// ffmpeg takes a stream with no rate to have 25 frames a second.
const ASSUMED_PERIOD: f64 = 0.04;

pub struct VideoFrame {
    /// Seconds from the first frame.
    pub time: f64,
    pub stored: GrayImage,
}

pub struct Video {
    path: PathBuf,
    ffmpeg: Child,
    output: BufReader<ChildStdout>,
    /// ffmpeg's standard error, in a file because a pipe would block it once full.
    log_file: BufReader<File>,
    unfinished_line: Vec<u8>,
    log: FfmpegLog,
    width: u32,
    height: u32,
    /// The turn that its tag asks a player to make.
    pub orientation: Orientation,
    /// Seconds from one frame to the next, for frames with no time of their own.
    nominal_period: f64,
    first_stamp_ns: Option<i64>,
    last_time: Option<f64>,
    /// `None` for a file.
    capture: Option<Capture>,
}

/// The reading of a camera, which has no end of its own.
struct Capture {
    /// Seconds; 0 is until Ctrl-C.
    duration: f64,
    _deferral: Deferral,
}

/// Whether `path` gives pictures as they are taken: a device such as `/dev/video0`, or a named pipe.
pub fn is_camera(path: &Path) -> bool {
    path.metadata().is_ok_and(|file| file.file_type().is_char_device() || file.file_type().is_fifo())
}

impl Video {
    pub fn open(path: &Path) -> Result<Self> {
        Self::start_any_version(path, &ONLY_THIS_FILE)
    }

    /// Takes frames for `duration` seconds or, if that is 0, until Ctrl-C.
    pub fn open_camera(path: &Path, device: &CameraDeviceSettings, duration: f64) -> Result<Self> {
        let size = format!("{}x{}", device.width_px, device.height_px);
        let mut input_flags = Vec::new();
        if path.metadata()?.file_type().is_fifo() {
            input_flags.extend(ONLY_THIS_FILE);
            // ffmpeg would otherwise study the first five seconds before it gives a frame.
            input_flags.extend(["-analyzeduration", "200000"]);
        } else {
            input_flags.extend(["-f", "v4l2"]);
            if device.width_px > 0 || device.height_px > 0 {
                input_flags.extend(["-video_size", &size]);
            }
            if !device.format.is_empty() {
                input_flags.extend(["-input_format", &device.format]);
            }
        }
        let mut video = Self::start_any_version(path, &input_flags)?;
        video.capture = Some(Capture { duration, _deferral: Deferral::new() });
        Ok(video)
    }

    fn start_any_version(path: &Path, input_flags: &[&str]) -> Result<Self> {
        // Left alone, ffmpeg repeats and drops frames to even out the rate. Version 5.1 renamed the flag for that.
        match Self::start(path, input_flags, "-fps_mode") {
            // A pipe cannot be read twice.
            Err(error) if !is_camera(path) || error.to_string().contains("fps_mode") => {
                Self::start(path, input_flags, "-vsync")
            }
            started => started,
        }
    }

    fn start(path: &Path, input_flags: &[&str], rate_flag: &str) -> Result<Self> {
        const NO_TEMPORARY_FILE: &str = "cannot make a temporary file; check TMPDIR";
        let log_file = tempfile::NamedTempFile::new().context(NO_TEMPORARY_FILE)?;
        let log_reader = BufReader::new(log_file.reopen().context(NO_TEMPORARY_FILE)?);
        let mut ffmpeg = Command::new("ffmpeg")
            .args(["-nostdin", "-hide_banner", "-nostats", "-loglevel", "repeat+level+info", "-noautorotate"])
            .args(input_flags)
            .arg("-i")
            .arg(std::path::absolute(path)?)
            .args(["-map", "0:v:0", "-vf", FILTERS, rate_flag, "passthrough"])
            .args(["-pix_fmt", "gray", "-f", "yuv4mpegpipe", "-"])
            .env("AV_LOG_FORCE_NOCOLOR", "1")
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(log_file.into_file())
            .spawn()
            .map_err(|error| match error.kind() {
                ErrorKind::NotFound => anyhow!("{}: reading a video needs ffmpeg; install it", path.display()),
                _ => anyhow!("{}: ffmpeg cannot be started ({error})", path.display()),
            })?;
        let mut video = Self {
            path: path.to_owned(),
            output: BufReader::new(ffmpeg.stdout.take().expect("standard output is piped")),
            ffmpeg,
            log_file: log_reader,
            unfinished_line: Vec::new(),
            log: FfmpegLog::default(),
            width: 0,
            height: 0,
            orientation: Orientation::NoTransforms,
            nominal_period: ASSUMED_PERIOD,
            first_stamp_ns: None,
            last_time: None,
            capture: None,
        };
        video.read_header()?;
        Ok(video)
    }

    /// The pipe starts with a line such as `YUV4MPEG2 W640 H480 F30:1`.
    fn read_header(&mut self) -> Result<()> {
        let header = self.output_line()?;
        let field = |letter: char| header.split_whitespace().skip(1).find_map(|word| word.strip_prefix(letter));
        let side = |letter| field(letter).and_then(|digits| digits.parse::<u32>().ok());
        let (Some(width), Some(height)) = (side('W'), side('H')) else {
            self.ffmpeg.wait()?;
            self.read_log()?;
            let name = self.path.display();
            let cause = self.log.first_error.as_deref().unwrap_or("no frames");
            if is_camera(&self.path) {
                bail!(
                    "{name}: gives no pictures (ffmpeg: {cause}); check that it is a camera that you may read, that no \
                     other program has it open, and the [camera_device] settings"
                );
            }
            bail!(
                "{name}: this is not a picture, a video or a log that can be read (ffmpeg: {cause}); check that it is the right file"
            );
        };
        if u64::from(width) * u64::from(height) > MAX_PIXELS {
            bail!("{}: frames of {width}x{height} pixels are too large; scale the video", self.path.display());
        }
        self.width = width;
        self.height = height;
        self.nominal_period = field('F').and_then(period_of_rate).unwrap_or(ASSUMED_PERIOD);
        self.read_log()?;
        if let Some(degrees) = self.log.rotation_deg {
            self.orientation = orientation(degrees, !is_camera(&self.path) && is_mirrored(&self.path));
        }
        Ok(())
    }

    fn output_line(&mut self) -> Result<String> {
        const MAX_LINE_BYTES: u64 = 1024;
        let mut line = Vec::new();
        self.output.by_ref().take(MAX_LINE_BYTES).read_until(b'\n', &mut line)?;
        Ok(String::from_utf8_lossy(&line).into_owned())
    }

    /// Takes in the whole lines that ffmpeg has written so far.
    fn read_log(&mut self) -> Result<()> {
        while self.log_file.read_until(b'\n', &mut self.unfinished_line)? > 0 {
            if self.unfinished_line.ends_with(b"\n") {
                self.log.take_line(&String::from_utf8_lossy(&self.unfinished_line));
                self.unfinished_line.clear();
            }
        }
        Ok(())
    }

    /// The next frame. A video that turns out damaged ends with an error, after its readable frames.
    pub fn next_frame(&mut self) -> Result<Option<VideoFrame>> {
        let mut stored = GrayImage::new(self.width, self.height);
        if !self.output_line()?.is_empty() && self.output.read_exact(&mut stored).is_ok() {
            self.read_log()?;
            let time = self.next_time();
            let is_over =
                |capture: &Capture| interrupt::is_requested() || (0.0 < capture.duration && capture.duration < time);
            return Ok((!self.capture.as_ref().is_some_and(is_over)).then_some(VideoFrame { time, stored }));
        }
        // Ctrl-C ends ffmpeg too.
        if self.capture.is_some() && interrupt::is_requested() {
            return Ok(None);
        }
        let status = self.ffmpeg.wait()?;
        self.read_log()?;
        let failure = (!status.success()).then(|| self.log.first_error.clone().unwrap_or_else(|| status.to_string()));
        match self.log.damage.clone().or(failure) {
            Some(cause) if self.capture.is_some() => {
                bail!("{}: frames were lost (ffmpeg: {cause}); check the camera's cable", self.path.display())
            }
            Some(cause) => {
                bail!("{}: part of the video is damaged (ffmpeg: {cause}); copy it again", self.path.display())
            }
            None if self.capture.is_none() && is_cut_avi(&self.path) => {
                bail!(
                    "{}: the video is damaged, as it is shorter than its header says; copy it again",
                    self.path.display()
                )
            }
            None => Ok(None),
        }
    }

    fn next_time(&mut self) -> f64 {
        let time = match self.log.stamps_ns.pop_front().flatten() {
            Some(stamp_ns) => stamp_ns.saturating_sub(*self.first_stamp_ns.get_or_insert(stamp_ns)) as f64 / 1e9,
            None => self.last_time.map_or(0.0, |last| last + self.nominal_period),
        };
        self.last_time = Some(time);
        time
    }

    /// What ffmpeg objected to in a video that has ended with no damage.
    pub fn remark(&self) -> Option<String> {
        let error = self.log.first_error.as_ref()?;
        Some(format!("{}: ffmpeg remarked \"{error}\", but reported no frame as lost or damaged", self.path.display()))
    }
}

impl Drop for Video {
    fn drop(&mut self) {
        let _ = self.ffmpeg.kill();
        let _ = self.ffmpeg.wait();
    }
}

/// ffmpeg says nothing of an AVI that ends between two frames.
fn is_cut_avi(path: &Path) -> bool {
    let probe = || {
        let mut file = File::open(path).ok()?;
        let mut header = [[0; 4]; 2];
        file.read_exact(header.as_flattened_mut()).ok()?;
        let [magic, size] = header;
        // A file that was written to a pipe states no size.
        let stated_size = Some(u32::from_le_bytes(size)).filter(|size| &magic == b"RIFF" && *size != u32::MAX)?;
        Some(file.metadata().ok()?.len() < u64::from(stated_size))
    };
    probe().unwrap_or(false)
}

/// From such as `30000:1001`.
fn period_of_rate(rate: &str) -> Option<f64> {
    let (frames, seconds) = rate.split_once(':')?;
    Some(seconds.parse::<f64>().ok()? / frames.parse::<f64>().ok()?).filter(|period| period.is_normal())
}

/// The nearest quarter turn to ffmpeg's angle, which is the direction that the x axis is turned to.
fn orientation(anticlockwise_deg: f64, is_mirrored: bool) -> Orientation {
    let clockwise_quarters = ((-anticlockwise_deg / 90.0).round() as i64).rem_euclid(4);
    match (clockwise_quarters, is_mirrored) {
        (0, false) => Orientation::NoTransforms,
        (1, false) => Orientation::Rotate90,
        (2, false) => Orientation::Rotate180,
        (_, false) => Orientation::Rotate270,
        (0, true) => Orientation::FlipVertical,
        (1, true) => Orientation::Rotate90FlipH,
        (2, true) => Orientation::FlipHorizontal,
        (_, true) => Orientation::Rotate270FlipH,
    }
}

/// Whether the video's display matrix has a negative determinant. Only `ffprobe` prints the matrix.
fn is_mirrored(path: &Path) -> bool {
    let probe = || {
        let output = Command::new("ffprobe")
            .args(["-v", "quiet", "-select_streams", "v:0", "-show_entries", "stream_side_data=displaymatrix"])
            .args(ONLY_THIS_FILE)
            .arg(std::path::absolute(path).ok()?)
            .stdin(Stdio::null())
            .output()
            .ok()?;
        let text = String::from_utf8_lossy(&output.stdout);
        // Each row is such as `00000000:  0  -65536  0`.
        let rows = text.lines().filter_map(|line| line.split_once(':')).map(|(_, row)| row);
        let matrix: Vec<f64> = rows.flat_map(str::split_whitespace).filter_map(|entry| entry.parse().ok()).collect();
        let [a, b, _, c, d, ..] = matrix[..] else { return None };
        Some(a * d < b * c)
    };
    probe().unwrap_or(false)
}
