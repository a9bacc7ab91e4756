//! What the controllers share, the corridor controller, the pipe and `replay`. `data/settings/control.toml` gives the meanings and units.

use serde::Deserialize;

/// `[sectors]`
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SectorSettings {
    pub width: f64,
    pub agreement: f32,
    #[serde(rename = "agreement_share")]
    pub agreement_fraction: f32,
}

/// `[walls]`
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct WallSettings {
    pub width: f64,
    pub tolerance: f64,
}

/// `[gyro]`
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct GyroSettings {
    pub calibration_time: f64,
    #[serde(rename = "patience")]
    pub timeout: f64,
    pub largest_bias: f64,
    pub largest_noise: f64,
    pub largest_drift: f64,
}

/// `[corridor]`
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct CorridorSettings {
    #[serde(rename = "speed_share")]
    pub speed_fraction: f64,
    pub proportional: f64,
    pub integral: f64,
    pub derivative: f64,
    pub derivative_filter: f64,
    pub integral_limit: f64,
    pub steering_limit: f64,
    pub heading_gain: f64,
    pub wall_distance: f64,
    pub wall_range: f64,
    pub opening_ratio: f64,
    pub width_memory: f64,
    pub stop_gap: f64,
    pub approach: f64,
}

/// `[adapt]`
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct AdaptSettings {
    pub built_in: bool,
    pub programs: bool,
    pub longest_delay: f64,
    pub hardest_push: f64,
    pub harmless_delay: f64,
    pub halving_delay: f64,
    #[serde(rename = "least_pace")]
    pub min_speed_scale: f64,
}

/// `[pipe]`
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PipeSettings {
    pub start_timeout: f64,
    pub answer_timeout: f64,
}

/// `[replay]`
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ReplaySettings {
    pub tolerance: f64,
    pub camera_file: String,
    pub dictionary: String,
    pub marker_size: f64,
}
