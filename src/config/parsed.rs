//! All the sections together.

use super::*;
use crate::robot::Footprint;
use crate::robot::hardware::{CameraMount, Drive, Hardware, Lidar};
use anyhow::{Context, Result, ensure};
use serde::Deserialize;
use std::sync::Arc;

/// A new value for the setting `section.key`.
#[derive(Debug, Clone)]
pub struct Override<'a> {
    name: &'a str,
    value: toml::Value,
}

impl<'a> Override<'a> {
    pub fn new(name: &'a str, value: impl Into<toml::Value>) -> Self {
        Self { name, value: value.into() }
    }
}

/// Every setting of one robot, parsed once: a field for each section.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Config {
    #[serde(skip)]
    profile: Option<Arc<Profile>>,
    pub body: Footprint,
    pub drive: Drive,
    pub lidar: Lidar,
    pub camera: CameraMount,
    pub log: LogSettings,
    pub messages: MessageSettings,
    pub beam_table: BeamTableSettings,
    pub imu: ImuSettings,
    pub odometry: OdometrySettings,
    pub scan: ScanSettings,
    #[serde(rename = "witness")]
    pub consistency: ConsistencySettings,
    pub map: MapSettings,
    pub calibrate_robot: RobotFitSettings,
    pub wheels: WheelSettings,
    pub sectors: SectorSettings,
    pub walls: WallSettings,
    pub gyro: GyroSettings,
    pub corridor: CorridorSettings,
    pub adapt: AdaptSettings,
    pub pipe: PipeSettings,
    pub replay: ReplaySettings,
    pub calibration: ScreeningSettings,
    pub calibration_solver: SolverSettings,
    pub calibration_trust: TrustLimits,
    pub markers: MarkerSettings,
    pub marker_study: MarkerStudySettings,
    pub marker_log: MarkerLogSettings,
    pub camera_device: CameraDeviceSettings,
    pub render: RenderSettings,
    pub sim: SimSettings,
    pub flaws: FlawSettings,
    pub wander: WanderSettings,
    pub wander_trial: WanderTrialSettings,
    pub maze: MazeSettings,
    pub lattice: LatticeSettings,
    pub maze_classic: ClassicMazeSettings,
    pub maze_trial: MazeTrialSettings,
    pub localize: AmclSettings,
    pub localize_verdict: ConvergenceSettings,
    pub costmap: CostmapSettings,
    #[serde(rename = "window")]
    pub dwa: DwaSettings,
    pub navigate: NavigateSettings,
    pub navigate_trial: NavigateTrialSettings,
    pub lost: LostSettings,
    pub target: TargetSettings,
    pub dock: DockSettings,
    pub dock_trial: DockTrialSettings,
    pub charger: ChargerSettings,
    pub arm: Arm,
    pub water: WaterSettings,
    pub water_trial: WaterTrialSettings,
    pub live: LiveSettings,
    pub guard: GuardSettings,
}

impl Config {
    /// Fails when settings that are each within their range contradict one another.
    pub fn new(profile: Profile) -> Result<Self> {
        let parsed = Self::deserialize(&profile.to_json());
        let mut config = parsed.with_context(|| format!("the settings of {} cannot be used", profile.name()))?;
        config.profile = Some(Arc::new(profile));
        ensure!(
            config.lidar.range_min < config.lidar.range_max,
            "{}: lidar.range_min is not below lidar.range_max; correct them",
            config.profile().name()
        );
        ensure!(
            config.scan.mask.len().is_multiple_of(2),
            "{}: scan.mask has an odd count of angles; give a from and a to for each sector",
            config.profile().name()
        );
        Ok(config)
    }

    /// These settings with some overridden, each checked against its range.
    pub fn with_values(&self, overrides: &[Override]) -> Result<Self> {
        let mut profile = self.profile().clone();
        overrides.iter().try_for_each(|Override { name, value }| profile.set_value(name, value))?;
        Self::new(profile)
    }

    /// The same, with each given as `--set` takes it.
    pub fn with(&self, assignments: &[impl AsRef<str>]) -> Result<Self> {
        let mut profile = self.profile().clone();
        for assignment in assignments {
            profile.set(assignment.as_ref())?;
        }
        Self::new(profile)
    }

    /// What these settings were parsed from, for naming and storing them.
    pub fn profile(&self) -> &Profile {
        self.profile.as_deref().expect("`new` has set it")
    }

    pub fn hardware(&self) -> Hardware {
        Hardware { body: self.body, drive: self.drive, lidar: self.lidar, camera: self.camera }
    }

    /// A built-in robot.
    #[cfg(test)]
    pub fn of(robot: &str) -> Self {
        Self::new(Profile::load(robot).unwrap()).unwrap()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_choice_of_every_setting_has_its_variant() {
        let usual = Config::of("leela");
        let mut tried = 0;
        for setting in crate::config::setting::SETTINGS.iter().filter(|setting| setting.rule.contains('|')) {
            for choice in setting.rule.split('|') {
                usual.with(&[format!("{}={choice}", setting.name())]).unwrap();
                tried += 1;
            }
        }
        assert!(tried > 50, "only {tried} choices were found");
    }
}
