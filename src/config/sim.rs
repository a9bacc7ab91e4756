//! The simulated robot's faults, and wandering. `data/settings/sim.toml` gives the meanings and units.

use serde::Deserialize;

/// `[sim]`
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SimSettings {
    pub level: Level,
    pub harsh_flaw: Flaw,
    pub only_flaw: Flaw,
    pub noise: f64,
    pub camera: SimCamera,
    pub motor_lag: f64,
    pub wheel_error: f64,
    pub slip: f64,
    pub gyro_bias: f64,
    pub gyro_scale_error: f64,
    pub gyro_noise: f64,
    pub imu_rate: f64,
    pub lidar_delay: f64,
    pub lidar_sweep: SweepDirection,
    pub lidar_stamp: ScanStamp,
    pub lidar_noise: f64,
    #[serde(rename = "lidar_noise_share")]
    pub lidar_noise_fraction: f64,
    pub lidar_dropouts: f64,
    pub lidar_strays: f64,
    pub marker_delay: f64,
    pub marker_shrink: f64,
    pub marker_pixel_noise: f64,
    pub marker_angle_noise: f64,
    pub marker_dropouts: f64,
    #[serde(rename = "marker_least_size")]
    pub marker_min_size: f64,
    pub marker_steepest_view: f64,
}

/// The size of a flaw at the levels good, ordinary and harsh.
pub type Sizes = [f64; 3];

/// `[flaws]`
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct FlawSettings {
    pub command_delay: Sizes,
    pub friction: Sizes,
    pub motor_mismatch: Sizes,
    pub motor_lag: Sizes,
    pub stall: Sizes,
    pub braking_loss: Sizes,
    #[serde(rename = "scan_lateness")]
    pub scan_latency: Sizes,
    #[serde(rename = "marker_lateness")]
    pub marker_latency: Sizes,
    pub no_odometry: Sizes,
    pub mounting_shift: Sizes,
    pub mounting_turn: Sizes,
    pub cell_error: Sizes,
    pub wall_shift: Sizes,
    pub map_error: Sizes,
    pub moved_furniture: Sizes,
    pub start_error: Sizes,
    #[serde(rename = "dark_share")]
    pub dark_fraction: Sizes,
    #[serde(rename = "ghost_share")]
    pub ghost_fraction: Sizes,
    pub gauge_error: Sizes,
    pub gauge_noise: Sizes,
}

/// How far the true robot and world are from what the controller is told.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Level {
    Exact,
    Good,
    Ordinary,
    Harsh,
}

/// One way in which they differ from it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Flaw {
    None,
    CommandDelay,
    WeakMotors,
    StickyWheels,
    WeakBrakes,
    LateScans,
    LateMarkers,
    NoOdometry,
    Mountings,
    UnevenCells,
    WrongMap,
    DarkWalls,
    GhostReturns,
    TankGauge,
}

/// As `sim.only_flaw` takes it.
impl std::fmt::Display for Flaw {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        serde::Serialize::serialize(self, formatter)
    }
}

/// `[wander]`
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct WanderSettings {
    #[serde(rename = "speed_share")]
    pub speed_fraction: f64,
    pub sector_width: f64,
    pub steer_distance: f64,
    #[serde(rename = "steer_share")]
    pub steer_fraction: f64,
    pub stop_distance: f64,
    pub blocked_time: f64,
    pub back_speed: f64,
    pub back_time: f64,
    pub escape_distance: f64,
    #[serde(rename = "trapped_share")]
    pub trapped_fraction: f64,
    pub opening_width: f64,
    pub opening_distance: f64,
    pub opening_chance: f64,
    pub opening_pause: f64,
    #[serde(rename = "turn_share")]
    pub turn_fraction: f64,
    pub margin: f64,
    pub reaction_time: f64,
}

/// `[wander_trial]`
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct WanderTrialSettings {
    pub duration: f64,
    pub stuck_time: f64,
    pub stuck_radius: f64,
    pub cover_radius: f64,
}

/// How the simulated robot sees markers.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum SimCamera {
    Geometry,
    Rendered,
}

/// The order in which a lidar takes its beams.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum SweepDirection {
    Anticlockwise,
    Clockwise,
    Instant,
}

/// The moment of the sweep that a scan's time names.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum ScanStamp {
    Start,
    Middle,
    End,
}
