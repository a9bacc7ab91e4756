//! The list of plants and the water source.

use anyhow::{Result, bail, ensure};
use serde::{Deserialize, Serialize};

pub const EXAMPLE: &str = include_str!("../../data/plants/example.toml");
const MAX_PLANTS: usize = 1000;
const DOSES_L: std::ops::RangeInclusive<f64> = 0.01..=20.0;

/// A pot or the water source: the id of its tag, and roughly where on the map it is.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Station {
    pub id: u32,
    #[serde(rename = "place")]
    pub position: [f64; 2],
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Plant {
    #[serde(flatten)]
    pub station: Station,
    pub dose_l: f64,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub name: String,
}

#[derive(Debug, Clone)]
pub struct PlantList {
    pub plants: Vec<Plant>,
    pub source: Station,
}

/// The rules that hold for a list wherever it came from.
pub fn check(plants: &[Plant], source: Option<Station>) -> Result<()> {
    ensure!(
        plants.len() <= MAX_PLANTS,
        "there are {} plants; split the round into lists of {MAX_PLANTS}",
        plants.len()
    );
    for (index, Plant { station: Station { id, .. }, dose_l, .. }) in plants.iter().enumerate() {
        let number = index + 1;
        ensure!(
            DOSES_L.contains(dose_l),
            "plant number {number}: a dose of {dose_l} litres is outside {} to {}; write litres, or a unit as in \"300ml\"",
            DOSES_L.start(),
            DOSES_L.end()
        );
        let twin = plants[..index].iter().position(|earlier| earlier.station.id == *id);
        let twin = twin.map(|twin| format!("plant number {}", twin + 1));
        if let Some(twin) = twin.or(source.filter(|source| source.id == *id).map(|_| "the source".to_owned())) {
            bail!("plant number {number}: id {id} is also that of {twin}; give each pot a tag of its own");
        }
    }
    Ok(())
}
