//! The controller's side of the pipe, for a user's own robot or simulator.

use super::source::Source;
use crate::control::Mission;
use crate::control::pipe::MAX_LINE_LENGTH;
use crate::input::excerpt;
use crate::robot::{Command, Markers, Observation};
use anyhow::{Context, Result, anyhow, bail};
use std::io::{BufRead, ErrorKind, Read, Write};

/// No length, angle or speed is larger, and no time in seconds since 1970.
const MAX_NUMBER: f64 = 1e8;
const MAX_TIME: f64 = 1e11;
/// A scan's time that is this many seconds from the tick's is on another clock.
const CLOCK_SLACK: f64 = 2.0;

/// The first part of `observation` with a number that no sensor sends.
fn implausible_part(observation: &Observation) -> Option<&'static str> {
    let is_wild =
        |t: f64, numbers: &[f64]| t.abs() > MAX_TIME || numbers.iter().any(|number| number.abs() > MAX_NUMBER);
    let Observation { t, scan, imu, odom, markers, arm, .. } = observation;
    let is_wild_frame =
        |frame: &Markers| frame.seen.iter().any(|seen| is_wild(frame.t, [seen.position, seen.normal].as_flattened()));
    let parts = [
        ("t", is_wild(*t, &[])),
        (
            "scan",
            scan.iter()
                .any(|scan| is_wild(scan.t, &[scan.origin[0], scan.origin[1], scan.angle_min, scan.angle_increment])),
        ),
        ("imu", imu.iter().any(|sample| is_wild(sample.t, [sample.gyro, sample.accel].as_flattened()))),
        ("odom", odom.iter().any(|at| is_wild(at.t, &[at.x, at.y, at.yaw, at.v, at.w]))),
        ("markers", markers.iter().any(is_wild_frame)),
        ("arm", arm.iter().any(|arm| is_wild(0.0, &[arm.extension, arm.tank_l, arm.pan]))),
    ];
    parts.into_iter().find_map(|(name, is_wild)| is_wild.then_some(name))
}

fn parse(line: &[u8]) -> Result<Observation> {
    if line.len() > MAX_LINE_LENGTH {
        bail!("longer than the limit of {} MiB", MAX_LINE_LENGTH >> 20);
    }
    let observation: Observation = serde_json::from_slice(line).map_err(|error| {
        let text = String::from_utf8_lossy(line);
        let cure = if error.is_syntax() && (text.contains("Infinity") || text.contains("NaN")) {
            "JSON has no Infinity or NaN, so send null for a beam with no return"
        } else {
            "send one JSON object with `t` on each line"
        };
        anyhow!("`{}` is not an observation ({error}); {cure}", excerpt(text.trim()))
    })?;
    if observation.scan.as_ref().is_some_and(|scan| scan.angle_increment <= 0.0) {
        bail!("the scan's angle_increment is not positive; reverse the ranges so that they run anticlockwise");
    }
    if let Some(part) = implausible_part(&observation) {
        bail!("`{part}` holds a number too large to be real; send metres, radians and seconds");
    }
    observation.mission.as_ref().map(Mission::from_json).transpose()?;
    Ok(observation)
}

/// From the mission that came on the first line, if any, to that which the controller gets.
type CompleteMission<'a> = Box<dyn FnOnce(Option<Mission>) -> Result<Mission> + 'a>;

/// Each line of standard input is an observation, and each command a line of standard output.
pub struct PipeSource<'a> {
    complete_mission: Option<CompleteMission<'a>>,
    line: Vec<u8>,
    line_number: u64,
    observation: Observation,
    has_warned_of_clocks: bool,
    /// Whether the other end has stopped reading.
    is_closed: bool,
}

impl<'a> PipeSource<'a> {
    pub fn new(complete_mission: impl FnOnce(Option<Mission>) -> Result<Mission> + 'a) -> Self {
        Self {
            complete_mission: Some(Box::new(complete_mission)),
            line: Vec::new(),
            line_number: 0,
            observation: Observation::default(),
            has_warned_of_clocks: false,
            is_closed: false,
        }
    }

    /// The observation on the next line that is not blank.
    fn read(&mut self) -> Result<Option<Observation>> {
        loop {
            self.line.clear();
            self.line_number += 1;
            let mut input = std::io::stdin().lock().take(MAX_LINE_LENGTH as u64 + 1);
            if input.read_until(b'\n', &mut self.line).context("standard input")? == 0 {
                return Ok(None);
            }
            let line = self.line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&self.line);
            if !line.trim_ascii().is_empty() {
                return parse(line).map(Some).with_context(|| format!("standard input, line {}", self.line_number));
            }
        }
    }

    fn check_clocks(&mut self) {
        let t = self.observation.t;
        let scanned = self.observation.scan.as_ref().map_or(t, |scan| scan.t);
        if (scanned - t).abs() > CLOCK_SLACK && !self.has_warned_of_clocks {
            self.has_warned_of_clocks = true;
            let _ = writeln!(
                std::io::stderr(),
                "warning: standard input, line {}: the scan's time is {scanned} s and the tick's {t} s; give all times on one clock",
                self.line_number
            );
        }
    }
}

impl Source for PipeSource<'_> {
    fn advance(&mut self) -> Result<bool> {
        if self.is_closed {
            return Ok(false);
        }
        let Some(observation) = self.read()? else { return Ok(false) };
        self.observation = observation;
        if let Some(complete) = self.complete_mission.take() {
            let given = self.observation.mission.as_ref().map(Mission::from_json).transpose()?;
            self.observation.mission = Some(complete(given)?.to_json());
        }
        self.check_clocks();
        Ok(true)
    }

    fn observation(&self) -> &Observation {
        &self.observation
    }

    fn obey(&mut self, command: &Command) -> Result<()> {
        let mut answer = serde_json::to_vec(command)?;
        answer.push(b'\n');
        let mut output = std::io::stdout().lock();
        match output.write_all(&answer).and_then(|()| output.flush()) {
            Err(error) if error.kind() == ErrorKind::BrokenPipe => self.is_closed = true,
            written => written.context("standard output")?,
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bad_line_is_refused_with_its_own_cure() {
        assert_eq!(parse(br#"{"t": 1.5, "imu": null}"#).unwrap(), Observation::at(1.5));
        for (line, words) in [
            (r#"{"t": NaN}"#, "send null"),
            (r#"{"time": 1}"#, "with `t`"),
            (r#"{"t": 1, "odom": {"t": 1, "x": 1e9, "y": 0, "yaw": 0}}"#, "`odom` holds a number too large"),
            (r#"{"t": 1, "mission": {"goal": [1]}}"#, "a goal is [x, y]"),
        ] {
            let refusal = format!("{:#}", parse(line.as_bytes()).unwrap_err());
            assert!(refusal.contains(words), "{refusal}");
        }
    }
}
