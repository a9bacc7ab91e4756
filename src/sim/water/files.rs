//! The map, the plants and the track as JSON that an app can draw. Everything is in the map's frame.

use super::garden::{Account, Pot, Role};
use crate::robot::{Point, Pose};
use crate::sim::site::Site;
use serde::{Deserialize, Serialize};
use serde_json::json;

pub const PLANTS_FILE: &str = "plants.json";

/// The part of `plants.json` that a report needs.
#[derive(Deserialize)]
pub struct PlantsFile {
    pub plants: Vec<PlantRecord>,
}

#[derive(Serialize, Deserialize)]
pub struct PlantRecord {
    pub id: u32,
    pub name: String,
    #[serde(rename = "place")]
    position: [f64; 2],
    pub dose_l: f64,
    pub result: PlantResult,
    pub reason: Option<String>,
    pub received_l: f64,
    pub reachable: bool,
    pub pot: PotShape,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum PlantResult {
    Watered,
    Skipped,
    NotWatered,
}

#[derive(Serialize, Deserialize)]
pub struct PotShape {
    centre: [f64; 2],
    radius: f64,
    pub tag_yaw: Option<f64>,
}

pub struct TrackPoint {
    pub t: f64,
    pub pose: Pose,
    /// The arm's.
    pub extension: f64,
}

fn rounded(number: f64) -> f64 {
    (number * 1000.0).round() / 1000.0
}

fn pair(point: Point) -> [f64; 2] {
    point.map(rounded).into()
}

fn shape(pot: &Pot) -> PotShape {
    PotShape { centre: pair(pot.disc.centre), radius: rounded(pot.disc.radius), tag_yaw: pot.facing.map(rounded) }
}

fn record(account: &Account) -> PlantRecord {
    let reason = account.report.as_ref().and_then(|report| report.as_ref().err());
    PlantRecord {
        id: account.plant.station.id,
        name: account.plant.name.clone(),
        position: account.plant.station.position,
        dose_l: account.plant.dose_l,
        result: match reason {
            _ if account.is_watered => PlantResult::Watered,
            Some(_) => PlantResult::Skipped,
            None => PlantResult::NotWatered,
        },
        reason: reason.map(|reason| reason.name().to_owned()),
        received_l: rounded(account.received_l),
        reachable: account.pot.is_reachable,
        pot: shape(&account.pot),
    }
}

pub fn map(site: &Site) -> String {
    let walls: Vec<_> = site.world.walls.segments.iter().map(|ends| ends.map(pair)).collect();
    json!({ "format": 1, "grid": site.map, "walls": walls }).to_string()
}

pub fn plants(accounts: &[Account], pots: &[Pot]) -> String {
    let plants: Vec<_> = accounts.iter().map(record).collect();
    let source = pots.iter().find_map(|pot| match pot.role {
        Role::Source(station) => Some(json!({ "id": station.id, "place": station.position, "pot": shape(pot) })),
        _ => None,
    });
    let decoys: Vec<_> = pots.iter().filter(|pot| matches!(pot.role, Role::Decoy(_))).map(shape).collect();
    format!("{:#}\n", json!({ "format": 1, "simulated": true, "plants": plants, "source": source, "decoys": decoys }))
}

pub fn track(track: &[TrackPoint]) -> String {
    let poses = track.iter().map(|TrackPoint { t, pose, extension }| {
        json!({ "t": rounded(*t), "x": rounded(pose.x), "y": rounded(pose.y), "yaw": rounded(pose.yaw), "arm": rounded(*extension) })
    });
    json!({ "format": 1, "simulated": true, "poses": poses.collect::<Vec<_>>() }).to_string()
}
