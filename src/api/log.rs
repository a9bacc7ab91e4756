//! Reading a log, and replaying it through a controller.

use crate::config::{Config, Profile};
use crate::control::Controller;
use crate::log::{Log, Survey};
use crate::robot::{Command, Observation};
use crate::runner::{self, Playback, SensorCheck, Source};
use anyhow::Result;
use std::path::Path;

/// What reading a log turned up.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct LogReport {
    /// Seconds from the first reading to the last one that was read.
    pub duration: f64,
    /// What looks wrong with the sensors or the clocks, each with its cure, as `robot-cli replay` says it.
    pub warnings: Vec<String>,
    /// The parts of a damaged log that could not be read.
    pub losses: Vec<String>,
}

/// A log as the observations that a controller would get: one for each tick, in body axes and SI units.
///
/// It reads every format that `robot-cli replay` does, and finds the markers in a camera's frames.
///
/// ```
/// use robot_cli::{LogReader, Profile};
///
/// let mut log = LogReader::open("fixtures/logs/plain.bag", &Profile::load("fenrir")?)?;
/// let mut scans = 0;
/// for observation in &mut log {
///     scans += usize::from(observation?.scan.is_some());
/// }
/// assert!(scans > 0 && log.finish().losses.is_empty());
/// # Ok::<(), anyhow::Error>(())
/// ```
pub struct LogReader {
    playback: Playback,
    check: SensorCheck,
    /// For the first tick.
    mission: Option<serde_json::Value>,
    has_failed: bool,
}

impl LogReader {
    /// The `profile` chooses the topics and the tick rate, and gives the lidar's mounting where the log has no tf.
    pub fn open(path: impl AsRef<Path>, profile: &Profile) -> Result<Self> {
        let config = Config::new(profile.clone())?;
        let survey = Survey::of(Log::open(&[path.as_ref().to_owned()])?)?;
        let selection = runner::select_topics(&survey, &config, true)?;
        let mission = runner::mark_as_replayed(runner::recorded_mission(&survey)?.unwrap_or_default(), &survey);
        Ok(Self {
            playback: Playback::new(&survey, &selection, &config, None, None)?,
            check: SensorCheck::new(&config),
            mission: Some(mission.to_json()),
            has_failed: false,
        })
    }

    /// Check its `losses`: a damaged log is read as far as it can be, with no error.
    pub fn finish(mut self) -> LogReport {
        let duration = self.playback.end();
        let notes = self.playback.finish(&mut self.check, true).notes;
        LogReport { duration, warnings: notes.warnings, losses: notes.losses }
    }
}

impl Iterator for LogReader {
    type Item = Result<Observation>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.has_failed {
            return None;
        }
        let tick = self.playback.next_tick().transpose()?;
        self.has_failed = tick.is_err();
        tick.iter().for_each(|tick| self.check.observe(tick));
        Some(tick.map(|tick| Observation { mission: self.mission.take(), ..tick.observation }))
    }
}

/// Runs the log at `path` through `controller`, open loop. `watch` is given each observation and its answer.
pub fn replay(
    path: impl AsRef<Path>,
    profile: &Profile,
    mut controller: &mut dyn Controller,
    mut watch: impl FnMut(&Observation, &Command),
) -> Result<LogReport> {
    let mut log = LogReader::open(path, profile)?;
    log.playback.play(
        |_| {},
        |source| {
            source.mission = log.mission.take();
            runner::run(source, &mut controller, |source, command| {
                log.check.observe(source.tick());
                watch(source.observation(), command);
                Ok(())
            })
        },
    )?;
    Ok(log.finish())
}
