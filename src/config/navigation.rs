//! Localisation, planning, navigation and the lost robot. `data/settings/navigation.toml` gives the meanings and units.

use serde::Deserialize;

/// `[localize]`
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct AmclSettings {
    #[serde(rename = "least_particles")]
    pub min_particles: usize,
    #[serde(rename = "most_particles")]
    pub max_particles: usize,
    pub sampling_error: f64,
    pub bin_size: f64,
    pub bin_angle: f64,
    pub beams: usize,
    pub independent_beams: f64,
    pub hit_deviation: f64,
    #[serde(rename = "unexplained_share")]
    pub unexplained_fraction: f64,
    pub update_distance: f64,
    pub update_turn: f64,
    pub translation_noise_from_translation: f64,
    pub translation_noise_from_rotation: f64,
    pub rotation_noise_from_rotation: f64,
    pub rotation_noise_from_translation: f64,
    pub start_spread: f64,
    pub start_heading_spread: f64,
    pub matching_beams: usize,
    pub matching_noise: f64,
    pub fit_tolerance: f64,
    #[serde(rename = "least_fit")]
    pub min_fit: f64,
    pub kidnap_drop: f64,
    pub ambiguity: f64,
    #[serde(rename = "most_candidates")]
    pub max_candidates: usize,
}

/// `[localize_verdict]`
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ConvergenceSettings {
    #[serde(rename = "least_fit")]
    pub min_fit: f64,
    #[serde(rename = "most_jumps")]
    pub max_jumps: u64,
}

/// `[costmap]`
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct CostmapSettings {
    pub margin: f64,
    pub inflation: f64,
    pub nearness_cost: f32,
    pub squeeze_cost: f32,
    pub allow_unknown: bool,
}

/// `[window]`
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct DwaSettings {
    pub speed_samples: u32,
    pub turn_samples: u32,
    pub horizon: f64,
    pub reaction_time: f64,
    pub margin: f64,
    pub margin_time: f64,
    pub ample_clearance: f64,
    pub heading_weight: f64,
    pub path_weight: f64,
    pub clearance_weight: f64,
    pub speed_weight: f64,
    pub final_heading_weight: f64,
}

/// `[navigate]`
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct NavigateSettings {
    #[serde(rename = "speed_share")]
    pub speed_fraction: f64,
    pub goal_tolerance: f64,
    pub heading_tolerance: f64,
    pub unmapped_distance: f64,
    pub obstacle_range: f64,
    pub moving_speed: f64,
    pub passing_gap: f64,
    pub stuck_time: f64,
    pub recoveries: u32,
    pub retrace: f64,
    #[serde(rename = "patience")]
    pub timeout: f64,
    pub detour_wait: f64,
    pub time_factor: f64,
}

/// `[navigate_trial]`
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct NavigateTrialSettings {
    pub door_gap: f64,
    pub obstacles: usize,
    pub people: usize,
    pub walking_speed: f64,
    pub start_known: bool,
    pub start_error: f64,
    pub kidnap_after: f64,
    pub goal_tolerance: f64,
    pub heading_tolerance: f64,
    pub time_limit: f64,
}

/// `[lost]`
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct LostSettings {
    #[serde(rename = "sight")]
    pub visibility: f64,
    pub lookahead: u32,
    #[serde(rename = "foresight")]
    pub search_depth: u32,
    pub sample: usize,
}
