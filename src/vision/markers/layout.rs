//! Several markers fixed to one rigid body, and the files that describe them.

use super::Dictionary;
use crate::input::toml::{Entries, parse};
use crate::input::{excerpt, text, usage};
use crate::robot::units;
use anyhow::{Context, Result, anyhow, bail};
use nalgebra::{Isometry3, UnitQuaternion, Vector3};
use std::path::Path;
use toml::Value;

#[derive(Debug, Clone, Copy)]
pub struct PlacedMarker {
    pub id: u32,
    pub size: f64,
    pub layout_from_marker: Isometry3<f64>,
}

/// Layout axes are those of a marker: x right, y up, z out of the face.
#[derive(Debug, Clone)]
pub struct Layout {
    pub name: String,
    pub dictionary: Option<String>,
    /// The way up in layout axes: y on a wall, z on the floor.
    pub up: Vector3<f64>,
    pub markers: Vec<PlacedMarker>,
}

impl Layout {
    /// `usual_size` is for markers to which the file gives none.
    pub fn load(file: &str, usual_size: Option<f64>) -> Result<Self> {
        let path = Path::new(file);
        if path.extension().is_none() && !path.exists() {
            let name = excerpt(file);
            return Err(usage(format!("no built-in layout is called `{name}`; choose dock, or name a .toml file")));
        }
        Self::parse(file, &text::read_text(path, text::MIB)?, usual_size).with_context(|| file.to_owned())
    }

    /// Upright markers with these ids from left to right, centred on the origin.
    pub fn row(ids: &[u32], size: f64, spacing: f64) -> Self {
        let placed = |(index, id): (usize, &u32)| {
            let x = (index as f64 - (ids.len() - 1) as f64 / 2.0) * spacing;
            PlacedMarker { id: *id, size, layout_from_marker: Isometry3::translation(x, 0.0, 0.0) }
        };
        Self {
            name: "row".to_owned(),
            dictionary: None,
            up: Vector3::y(),
            markers: ids.iter().enumerate().map(placed).collect(),
        }
    }

    pub fn marker(&self, id: u32) -> Option<&PlacedMarker> {
        self.markers.iter().find(|marker| marker.id == id)
    }

    /// Fails if the layout has an id that `dictionary` has not.
    pub fn check_ids(&self, dictionary: &Dictionary) -> Result<()> {
        match self.markers.iter().find(|marker| dictionary.pattern(marker.id).is_none()) {
            Some(PlacedMarker { id, .. }) => bail!(
                "{}: has id {id}, but the ids of {} end at {}; mend the id or choose another --dictionary",
                self.name,
                dictionary.name(),
                dictionary.count() - 1
            ),
            None => Ok(()),
        }
    }

    fn parse(name: &str, text: &str, usual_size: Option<f64>) -> Result<Self> {
        let table = parse(text, "a layout is TOML, with `id = 20` and `x = \"-80mm\"` under each `[[markers]]`")?;
        let top = Entries::of(&table, &["dictionary", "mounting", "size", "markers|marker"])?;
        let up = match top.text("mounting")?.map(|text| text.to_lowercase()).as_deref() {
            None | Some("wall") => Vector3::y(),
            Some("floor") => Vector3::z(),
            Some(other) => bail!("mounting is `{}`; write \"wall\" or \"floor\"", excerpt(other)),
        };
        let usual_size = top.quantity("size", units::positive_length)?.or(usual_size);
        let mut markers: Vec<PlacedMarker> = Vec::new();
        for (entry, number) in top.sections("markers").zip(1..) {
            let marker = placed_marker(entry, usual_size).with_context(|| format!("marker number {number}"))?;
            for other in &markers {
                let apart =
                    (other.layout_from_marker.translation.vector - marker.layout_from_marker.translation.vector).norm();
                if other.id == marker.id {
                    bail!("marker number {number}: id {} stands twice; give each marker its own", marker.id);
                } else if apart < (other.size + marker.size) / 4.0 {
                    bail!(
                        "ids {} and {} overlap; check their positions and sizes, in which a bare number is metres",
                        other.id,
                        marker.id
                    );
                }
            }
            markers.push(marker);
        }
        if markers.is_empty() {
            bail!("there is no marker; add a `[[markers]]` section with `id`, `x` and `y` for each");
        }
        Ok(Self { name: name.to_owned(), dictionary: top.text("dictionary")?, up, markers })
    }
}

fn placed_marker(entry: &Value, usual_size: Option<f64>) -> Result<PlacedMarker> {
    let table = entry.as_table().context("expected keys such as `id` and `x` under `[[markers]]`")?;
    let entries = Entries::of(table, &["id", "size", "x", "y", "z", "yaw", "pitch", "roll"])?;
    let id = entries.text("id")?.context("there is no `id`; add one")?;
    let id = id.parse().map_err(|_| anyhow!("id is `{}`; write a whole number from 0", excerpt(&id)))?;
    let size = entries.quantity("size", units::positive_length)?.or(usual_size);
    let size =
        size.context("there is no `size`; give the side of the black square here, at the top, or with --size")?;
    let length = |key| Ok::<_, anyhow::Error>(entries.quantity(key, units::length)?.unwrap_or(0.0));
    let turn = |key, axis: Vector3<f64>| {
        Ok::<_, anyhow::Error>(UnitQuaternion::new(axis * entries.quantity(key, units::angle)?.unwrap_or(0.0)))
    };
    let rotation = turn("yaw", -Vector3::y())? * turn("pitch", -Vector3::x())? * turn("roll", Vector3::z())?;
    let position = Vector3::new(length("x")?, length("y")?, length("z")?);
    Ok(PlacedMarker { id, size, layout_from_marker: Isometry3::from_parts(position.into(), rotation) })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::vision::markers::pose::{upright_pose, yaw_of};

    const ROW: &str = include_str!("../../../fixtures/markers/row.toml");

    #[test]
    fn a_markers_yaw_in_a_layout_has_the_sign_of_a_measured_yaw() {
        let layout = Layout::parse("test", "[[markers]]\nID = 1\nyaw = \"30deg\"", Some(0.05)).unwrap();
        let seen = upright_pose(1.0, 0.0, 0.0) * layout.markers[0].layout_from_marker;
        assert!((yaw_of(&seen).to_degrees() - 30.0).abs() < 1e-9);
    }

    #[test]
    fn mistakes_are_named() {
        for (text, words) in [
            (ROW.replace("id = 22", "id = 20"), "id 20 stands twice"),
            (ROW.replace("\"50mm\"", "50"), "overlap"),
            (ROW.replace("size", "sise"), "did you mean `size`"),
            (ROW.replace("\"80mm\"", "80mm"), "line 17"),
            (ROW.replace("\"80mm\"", "\"80kg\""), "marker number 3: x"),
        ] {
            let message = format!("{:#}", Layout::parse("test", &text, None).unwrap_err());
            assert!(message.contains(words), "{message}");
        }
    }
}
