//! A log made ready for a controller: its topics, its ticks, and the markers in its camera frames.

use super::check::{SensorCheck, Sensors};
use super::marker_pipeline::MarkerPipeline;
use super::read_ahead::{LogSource, read_ahead};
use crate::config::{Config, Profile};
use crate::control::Mission;
use crate::estimate::consistency::ConsistencyReport;
use crate::log::{Account, Role, Selection, Survey, Tick, Ticks, Timeline};
use crate::output::Notes;
use anyhow::{Context, Result, bail};

const READ_ANEW: &str =
    "The sensors' settings are not those of the drive, so its messages are read anew, without its goals.";

/// The settings that a simulation stored in its recording with `overrides` on top, if the log has any.
pub fn with_recorded_settings(survey: &Survey, overrides: &[String]) -> Result<Option<Config>> {
    let Some(recorded) = survey.recorded_profile() else { return Ok(None) };
    let mut profile = Profile::from_recorded(recorded)
        .with_context(|| format!("{}: its recorded settings cannot be used; pass --robot", survey.log.name))?;
    overrides.iter().try_for_each(|assignment| profile.set(assignment))?;
    Config::new(profile).map(Some)
}

/// The mission that a simulation or a drive stored in its recording.
pub fn recorded_mission(survey: &Survey) -> Result<Option<Mission>> {
    let mission = survey.recorded_mission().map(serde_json::from_str).transpose();
    mission.with_context(|| format!("{}: its recorded mission cannot be read", survey.log.name))
}

/// Says that the recorded robot will not obey, unless it was driven with drive compensation: that must replay exactly.
pub fn mark_as_replayed(mission: Mission, survey: &Survey) -> Mission {
    let was_compensated = survey.recorded_profile().is_some_and(|json| Profile::recorded_has_section(json, "adapt"));
    Mission { open_loop: mission.open_loop || !was_compensated, ..mission }
}

/// The camera is read only for a controller that `uses_markers`, and only if the log has no markers of its own.
pub fn select_topics(survey: &Survey, config: &Config, uses_markers: bool) -> Result<Selection> {
    let without_camera = Role::ALL.into_iter().filter(|role| *role != Role::Camera).collect::<Vec<_>>();
    let mut selection = Selection::new(survey, config, &without_camera)?;
    if uses_markers && selection.topic(Role::Markers).is_none() {
        selection = Selection::new(survey, config, &Role::ALL)?;
    }
    if [Role::Scan, Role::Imu, Role::Odometry, Role::Camera].iter().all(|role| selection.topic(*role).is_none()) {
        bail!(
            "{}: has no lidar (LaserScan), IMU or odometry topic, so there is nothing to replay; `robot-cli info` lists what it has",
            survey.log.name
        );
    }
    Ok(selection)
}

/// Whether the log has the observations of a `drive`, and `config` would have made the same ones.
fn replays_as_observed(survey: &Survey, config: &Config) -> bool {
    const SENSING: [&str; 7] = ["body", "lidar", "camera", "log", "imu", "wheels", "odometry"];
    let senses_alike = |recorded: Config| recorded.profile().agrees_with(config.profile(), &SENSING);
    survey.has_observations() && with_recorded_settings(survey, &[]).is_ok_and(|then| then.is_some_and(senses_alike))
}

pub struct Playback {
    ticks: Ticks,
    pipeline: MarkerPipeline,
    config: Config,
    sensors: Sensors,
    is_simulated: bool,
    /// Whether a drive's recorded observations are passed over for its raw messages.
    is_read_anew: bool,
}

/// What a replay turned up.
pub struct PlaybackReport {
    pub account: Account,
    pub consistency: ConsistencyReport,
    /// All that the user should hear of, those of the `account` included.
    pub notes: Notes,
}

impl Playback {
    /// `from` and `to` count seconds from the log's start.
    pub fn new(
        survey: &Survey,
        selection: &Selection,
        config: &Config,
        from: Option<f64>,
        to: Option<f64>,
    ) -> Result<Self> {
        let pipeline = MarkerPipeline::new(survey, selection, config)?;
        let timeline = Timeline::new(survey, selection, config)?;
        let mut ticks = Ticks::new(timeline, config.drive.tick_rate, from, to)?;
        let is_as_observed = replays_as_observed(survey, config);
        if is_as_observed {
            ticks = ticks.with_observations_of(&survey.log)?;
        }
        Ok(Self {
            ticks,
            pipeline,
            config: config.clone(),
            sensors: Sensors::of(selection),
            is_simulated: survey.is_simulated(),
            is_read_anew: survey.has_observations() && !is_as_observed,
        })
    }

    /// Lends `consume` the log as a source. `progress` is told how much has been read, from 0 to 1.
    pub fn play<T>(
        &mut self,
        progress: impl Fn(f64) + Send,
        consume: impl FnOnce(&mut LogSource) -> Result<T>,
    ) -> Result<T> {
        read_ahead(&mut self.ticks, progress, |batch| self.pipeline.look(batch), consume)
    }

    /// One tick, read on this thread.
    pub fn next_tick(&mut self) -> Result<Option<Tick>> {
        let mut tick = self.ticks.next()?;
        if let Some(tick) = tick.as_mut().filter(|tick| tick.picture.is_some()) {
            self.pipeline.look(std::slice::from_mut(tick))?;
        }
        Ok(tick)
    }

    /// The time of the last reading so far.
    pub fn end(&self) -> f64 {
        self.ticks.end
    }

    /// What looking at the camera's frames turned up.
    pub fn camera_notes(&self) -> Notes {
        self.pipeline.notes()
    }

    /// `check` has seen every tick.
    pub fn finish(self, check: &mut SensorCheck, has_controller: bool) -> PlaybackReport {
        let account = self.ticks.finish();
        let camera = self.pipeline.notes();
        let consistency = check.consistency.report(account.lidar_mounting);
        // In the wrong unit, a gyro at rest seems to move.
        let is_in_degrees = account.findings.is_gyro_in_degrees || consistency.is_gyro_in_degrees();
        // A simulated controller that needs no gyro drives off at once, and nobody can record it otherwise.
        let calibration = Some(check.heading.calibration).filter(|_| !self.is_simulated && !is_in_degrees);
        let mut warnings = Vec::new();
        if self.is_read_anew {
            warnings.push(READ_ANEW.to_owned());
        }
        warnings.extend_from_slice(&account.notes.warnings);
        warnings.extend(camera.warnings);
        let mut contradictions = consistency.warnings(&account.lidar_mounting, &self.config);
        contradictions.retain(|warning| !warnings.contains(warning));
        warnings.extend(contradictions);
        warnings.extend(self.sensors.warnings(calibration, has_controller).map(str::to_owned));
        let losses = [account.notes.losses.clone(), camera.losses].concat();
        PlaybackReport { account, consistency, notes: Notes { warnings, losses } }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::log::Log;
    use crate::runner::Source;

    fn survey(path: &str) -> Survey {
        Survey::of(Log::open(&[path.into()]).unwrap()).unwrap()
    }

    #[test]
    fn reading_ahead_gives_the_same_ticks_as_reading_in_turn() {
        let (survey, config) = (survey("fixtures/logs/plain.bag"), Config::of("fenrir"));
        let selection = select_topics(&survey, &config, false).unwrap();
        let open = || Playback::new(&survey, &selection, &config, None, None).unwrap();
        let mut in_turn = open();
        let expected: Vec<_> =
            std::iter::from_fn(|| in_turn.next_tick().unwrap()).map(|tick| tick.observation).collect();
        let mut read_ahead = Vec::new();
        let collect = |source: &mut LogSource| {
            while source.advance()? {
                read_ahead.push(source.observation().clone());
            }
            Ok(())
        };
        open().play(|_| {}, collect).unwrap();
        assert!(expected.len() > 10 && read_ahead == expected);
    }

    #[test]
    fn the_robot_of_another_tools_log_will_not_obey() {
        assert!(mark_as_replayed(Mission::default(), &survey("fixtures/logs/plain.bag")).open_loop);
    }
}
