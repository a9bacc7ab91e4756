//! What ffmpeg says while it decodes: each frame's time, the rotation tag, and what went wrong.

use crate::input::excerpt;
use std::collections::VecDeque;

/// How ffmpeg reports that data is missing or that a picture came out wrong, in lower case.
///
/// Its level of `error` is no guide: it gives that to an odd header field too, and only warns of a corrupt frame.
const SIGNS_OF_DAMAGE: &[&str] = &[
    // A frame or a packet, in any format.
    "corrupt",
    "error while decoding",
    "decoding error",
    "error submitting packet",
    // The container.
    "error during demuxing",
    "partial file",
    "ended prematurely",
    "truncating packet",
    "read error",
    "ebml number",
    "exceeds containing master element",
    // Decoders that carry on without marking the frame.
    "decode failed",
    "invalid block",
    "overread",
    "error count",
    "error y=",
    "crc mismatch",
    "bytestream end mismatching",
    "could not find ref",
    "outside the valid range",
];

/// The log at `-loglevel level+info`, with a `metadata=print` filter that counts in nanoseconds.
#[derive(Debug, Default)]
pub struct FfmpegLog {
    /// Of the frames that have not been taken yet. `None` for a frame with no time.
    pub stamps_ns: VecDeque<Option<i64>>,
    /// The anticlockwise turn that the first video stream asks of a player.
    pub rotation_deg: Option<f64>,
    /// The first sign of damage.
    pub damage: Option<String>,
    /// The first error of any kind.
    pub first_error: Option<String>,
    video_streams_listed: usize,
}

impl FfmpegLog {
    pub fn take_line(&mut self, line: &str) {
        let Some((level, message)) = split_level(line) else { return };
        match level {
            Level::Info => self.take_information(message.trim()),
            Level::Warning | Level::Error => {
                let message = without_path(message.trim());
                let cause = || excerpt(message);
                if level == Level::Error {
                    self.first_error.get_or_insert_with(cause);
                }
                let lower = message.to_lowercase();
                if SIGNS_OF_DAMAGE.iter().any(|sign| lower.contains(sign)) {
                    self.damage.get_or_insert_with(cause);
                }
            }
        }
    }

    fn take_information(&mut self, message: &str) {
        if let Some(frame) = message.strip_prefix("frame:")
            && let Some((_, stamp)) = frame.split_once(" pts:")
        {
            self.stamps_ns.push_back(stamp.split_whitespace().next().and_then(|digits| digits.parse().ok()));
        } else if message.starts_with("Stream #") && message.contains(": Video: ") {
            self.video_streams_listed += 1;
        } else if let Some((name, turn)) = message.split_once(": rotation of ")
            && name.replace(' ', "").eq_ignore_ascii_case("displaymatrix")
            && self.video_streams_listed == 1
        {
            self.rotation_deg = turn.split_whitespace().next().and_then(|degrees| degrees.parse().ok());
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Level {
    Info,
    Warning,
    Error,
}

/// A line is such as `[mjpeg @ 0x55f9] [error] overread 8`.
fn split_level(line: &str) -> Option<(Level, &str)> {
    let mut rest = line;
    loop {
        let (tag, after) = rest.strip_prefix('[')?.split_once("] ")?;
        match tag {
            "info" => return Some((Level::Info, after)),
            "warning" => return Some((Level::Warning, after)),
            "error" | "fatal" | "panic" => return Some((Level::Error, after)),
            _ => rest = after,
        }
    }
}

/// A message about the file itself starts with its absolute path.
fn without_path(message: &str) -> &str {
    match message.rsplit_once(": ") {
        Some((_, cause)) if message.starts_with('/') => cause,
        _ => message,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> FfmpegLog {
        let mut log = FfmpegLog::default();
        text.lines().for_each(|line| log.take_line(line));
        log
    }

    #[test]
    fn a_title_and_an_odd_header_are_no_damage_but_a_corrupt_frame_is() {
        let harmless = "[info] Input #0, avi, from '/corrupt.avi':\n\
                        [info]     title           : [error] partial file\n\
                        [mjpeg @ 0x55] [error] unable to decode APP fields: Invalid data found when processing input";
        assert_eq!(read(harmless).damage, None);
        assert!(read(harmless).first_error.unwrap().starts_with("unable to decode APP fields"));
        let damaged = read("[warning] /a.mp4: corrupt decoded frame in stream 0");
        assert_eq!(damaged.damage.as_deref(), Some("corrupt decoded frame in stream 0"));
    }

    #[test]
    fn stamps_and_the_first_streams_rotation_are_read() {
        let log = read(
            "[info]   Stream #0:0[0x1](und): Video: h264, 320x240\n\
             [info]       displaymatrix: rotation of -90.00 degrees\n\
             [info]   Stream #0:1: Video: mjpeg, 32x24\n\
             [info]       displaymatrix: rotation of 180.00 degrees\n\
             [Parsed_metadata_2 @ 0x56] [info] frame:0    pts:33333333 pts_time:0.0333333\n\
             [Parsed_metadata_2 @ 0x56] [info] frame:1    pts:NOPTS   pts_time:NOPTS",
        );
        assert_eq!(log.rotation_deg, Some(-90.0));
        assert_eq!(log.stamps_ns, [Some(33_333_333), None]);
    }
}
