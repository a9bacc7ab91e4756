//! The maze controllers and their trial. `data/settings/maze.toml` gives the meanings and units.

use serde::Deserialize;

/// `[maze]`
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct MazeSettings {
    pub cell: f64,
    #[serde(rename = "speed_share")]
    pub speed_fraction: f64,
    pub look_ahead: f64,
    pub look_ahead_time: f64,
    pub reaction_time: f64,
    pub treasure: TreasurePolicy,
    pub treasure_worth: f64,
    pub risk_per_cell: f64,
    pub hint_trust: u32,
    pub map_range: f64,
    pub open_range: f64,
}

/// `[lattice]`
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct LatticeSettings {
    pub reach: f64,
    pub point_noise: f64,
    pub translation_noise: f64,
    pub rotation_noise: f64,
}

/// `[maze_classic]`
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ClassicMazeSettings {
    #[serde(rename = "speed_share")]
    pub speed_fraction: f64,
    pub free_beyond: f64,
    pub priority: HintPriority,
    pub hand: Hand,
    pub centring_gain: f64,
    pub heading_gain: f64,
    pub turn_tolerance: f64,
}

/// `[maze_trial]`
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct MazeTrialSettings {
    pub columns: i32,
    pub rows: i32,
    pub loops: usize,
    pub hints: HintsShown,
    pub wrong_hints: f64,
    pub hint_distance: f64,
    pub hint_size: f64,
    pub start: MazeStart,
    pub start_turn: f64,
    pub thinnest_wall: f64,
    pub thickest_wall: f64,
    pub minotaurs: usize,
    pub time_limit: f64,
    pub minotaur_penalty: f64,
    pub treasure_bonus: f64,
    pub touch_penalty: f64,
    pub hard_hit_speed: f64,
    pub k: f64,
    pub q: f64,
}

/// Whether the robot goes for the treasure before the exit.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum TreasurePolicy {
    Auto,
    Always,
    Never,
}

/// The kind of hint that wins where two disagree.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum HintPriority {
    Exit,
    Treasure,
}

/// The wall that the robot follows.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Hand {
    Left,
    Right,
}

/// The kinds of hint that a trial lays out.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum HintsShown {
    Both,
    Exit,
    Treasure,
    None,
}

/// Where in a generated maze the robot starts.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum MazeStart {
    DeadEnd,
    Anywhere,
}
