//! Watering and its trial. `data/settings/water.toml` gives the meanings and units.

use serde::Deserialize;

/// `[arm]`
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Arm {
    pub length: f64,
    pub pivot_x: f64,
    pub height: f64,
    pub swing_time: f64,
    pub tank_l: f64,
    pub pump_rate: f64,
    pub refill_rate: f64,
}

/// `[water]`
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct WaterSettings {
    #[serde(rename = "place_tolerance")]
    pub position_tolerance: f64,
    pub pot_reach: f64,
    #[serde(rename = "least_radius")]
    pub min_radius: f64,
    pub greatest_radius: f64,
    pub sides: usize,
    pub look_time: f64,
    pub steepest_approach: f64,
    pub swing_gap: f64,
    pub margin: f64,
    pub way_margin: f64,
    pub pour_depth: f64,
    #[serde(rename = "least_pot_height")]
    pub min_pot_height: f64,
    pub past_rim: f64,
    pub creep_speed: f64,
    pub heading_gain: f64,
    pub reserve_l: f64,
    pub attempts: usize,
    pub visits: u32,
    pub obstacle_timeout: f64,
    pub sight_timeout: f64,
    pub move_timeout: f64,
    pub visit_timeout: f64,
    pub lost_timeout: f64,
}

/// `[water_trial]`
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct WaterTrialSettings {
    pub plants: u32,
    pub decoys: usize,
    #[serde(rename = "place_error")]
    pub position_error: f64,
    pub untagged_chance: f64,
    pub careless_chance: f64,
    pub silent_chance: f64,
    pub tag_size: f64,
    #[serde(rename = "least_fill")]
    pub min_fill: f64,
    pub approach_angle: f64,
    pub room: f64,
    pub way_gap: f64,
    pub dose_tolerance: f64,
    pub time_limit: f64,
}
