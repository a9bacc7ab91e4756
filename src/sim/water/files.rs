//! The map, the plants and the track as JSON that an app can draw. Everything is in the map's frame.

use super::garden::{Pot, Role};
use super::referee::Account;
use crate::robot::Point;
use crate::sim::site::Site;
use serde_json::{Value, json};

pub const PLANTS: &str = "plants.json";

fn rounded(number: f64) -> f64 {
    (number * 1000.0).round() / 1000.0
}

fn pair(point: Point) -> [f64; 2] {
    point.map(rounded).into()
}

fn shape(pot: &Pot) -> Value {
    json!({ "centre": pair(pot.disc.centre), "radius": rounded(pot.disc.radius), "tag_yaw": pot.facing.map(rounded) })
}

pub fn map(site: &Site) -> String {
    let walls: Vec<_> = site.world.walls.segments.iter().map(|ends| ends.map(pair)).collect();
    json!({ "format": 1, "grid": site.map, "walls": walls }).to_string()
}

pub fn plants(accounts: &[Account], pots: &[Pot]) -> String {
    let plants = accounts.iter().map(|Account { plant, pot, received_l, report, is_watered }| {
        let reason = report.as_ref().and_then(|report| report.as_ref().err());
        json!({
            "id": plant.station.id,
            "name": plant.name,
            "place": plant.station.place,
            "dose_l": plant.dose_l,
            "result": if *is_watered { "watered" } else if reason.is_some() { "skipped" } else { "not_watered" },
            "reason": reason,
            "received_l": rounded(*received_l),
            "reachable": pot.is_reachable,
            "pot": shape(pot),
        })
    });
    let source = pots.iter().find_map(|pot| match pot.role {
        Role::Source(station) => Some(json!({ "id": station.id, "place": station.place, "pot": shape(pot) })),
        _ => None,
    });
    let decoys: Vec<_> = pots.iter().filter(|pot| matches!(pot.role, Role::Decoy(_))).map(shape).collect();
    let plants: Vec<_> = plants.collect();
    format!("{:#}\n", json!({ "format": 1, "simulated": true, "plants": plants, "source": source, "decoys": decoys }))
}

pub fn track(track: &[[f64; 5]]) -> String {
    let poses = track.iter().map(|pose| pose.map(rounded));
    let poses = poses.map(|[t, x, y, yaw, arm]| json!({ "t": t, "x": x, "y": y, "yaw": yaw, "arm": arm }));
    json!({ "format": 1, "simulated": true, "poses": poses.collect::<Vec<_>>() }).to_string()
}
