//! A live link and its safety guard. `data/settings/live.toml` gives the meanings and units.

use serde::Deserialize;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum CommandType {
    Auto,
    Twist,
    TwistStamped,
}

/// `[live]`
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct LiveSettings {
    pub cmd_topic: String,
    pub cmd_type: CommandType,
    pub teleop_topics: String,
    pub teleop_timeout: f64,
    pub stop_hold: f64,
    pub docked_topic: String,
    pub dock_port: String,
    pub map_frame: String,
    pub patience: f64,
    pub discovery_time: f64,
    pub listen_time: f64,
    pub duration: f64,
    pub record_camera: bool,
}

/// `[guard]`
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct GuardSettings {
    pub answer_time: f64,
    pub sensor_timeout: f64,
    pub least_returns: f64,
    pub brakes: bool,
    pub margin: f64,
    pub reaction_time: f64,
    pub contact_speed: f64,
    pub creep_speed: f64,
    pub checks_mounting: bool,
    pub checks_motion: bool,
    pub in_simulator: bool,
}
