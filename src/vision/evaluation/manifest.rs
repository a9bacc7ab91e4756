//! The table that lists real footage beside its measured truth.

use super::trial::{Outcome, Trial, Truth};
use crate::input::table::{Row, Table};
use crate::input::{closest, excerpt};
use crate::vision::markers::{Detections, Dictionary, Layout, PerMethod};
use anyhow::{Result, bail};
use std::collections::HashMap;
use std::path::{Path, PathBuf};

const COLUMNS: [&str; 6] = ["file", "id", "distance_m", "yaw_deg", "bearing_deg", "angular_speed_rad_s"];
/// No distance in metres, and no angular speed in rad/s, is this large.
const MAX_VALUE: f64 = 1e4;

/// A picture, folder or video, and every marker that the manifest says is in each of its frames.
pub struct Entry {
    pub path: PathBuf,
    pub line: usize,
    pub truths: Vec<Truth>,
}

impl Entry {
    /// A trial for each row of this entry in the frame `name`. Nothing is `found` in a frame that cannot be decoded.
    pub fn trials(&self, name: &str, found: Option<&PerMethod<Detections>>, layout: Option<&Layout>) -> Vec<Trial> {
        let listed_ids = self.truths.iter().filter_map(|truth| truth.id);
        let layout_ids = layout.iter().flat_map(|layout| &layout.markers).map(|placed| placed.id);
        let expected: Vec<u32> = listed_ids.chain(layout_ids).collect();
        let trial = |truth: &Truth| {
            let outcomes = PerMethod::from_fn(|method| match found {
                None => Outcome::default(),
                Some(found) if truth.id.is_none() && layout.is_some() => Outcome::of_layout(&found[method], &expected),
                Some(found) => Outcome::of_marker(&found[method], truth.id, &expected),
            });
            Trial { name: name.to_owned(), truth: *truth, outcomes }
        };
        self.truths.iter().map(trial).collect()
    }
}

pub struct Manifest {
    pub entries: Vec<Entry>,
    pub warnings: Vec<String>,
}

impl Manifest {
    pub fn read(path: &Path, dictionary: &Dictionary) -> Result<Self> {
        let table = Table::read(path, "file")?;
        let mut entries: Vec<Entry> = Vec::new();
        let mut index_by_path = HashMap::new();
        for row in &table.rows {
            let location = format!("{}, line {}", path.display(), row.line);
            let Some(file) = table.text(row, "file") else {
                bail!("{location}: the `file` cell is empty; name a picture, folder or video")
            };
            let Some(found) = locate(path, file) else {
                bail!("{location}: there is no `{}`; paths start at the manifest's own folder", excerpt(file));
            };
            let index = *index_by_path.entry(found.clone()).or_insert(entries.len());
            if index == entries.len() {
                entries.push(Entry { path: found, line: row.line, truths: Vec::new() });
            }
            entries[index].truths.push(truth_of(&table, row, &location, dictionary)?);
        }
        if entries.is_empty() {
            bail!("{}: lists no file; add a row for each picture, folder or video below the header", path.display());
        }
        Ok(Self { entries, warnings: misnamed_columns(&table, path) })
    }

    /// Whether any row gives a distance or an angle.
    pub fn has_poses(&self) -> bool {
        let mut truths = self.entries.iter().flat_map(|entry| &entry.truths);
        truths.any(|truth| truth.distance.or(truth.yaw).or(truth.bearing).is_some())
    }
}

/// A warning for each ignored column that seems meant as one that is missing, such as `distance_cm`.
fn misnamed_columns(table: &Table, path: &Path) -> Vec<String> {
    let without_unit = |name: &str| name.split(['_', '(', '[']).next().unwrap_or_default().to_owned();
    let mut warnings = Vec::new();
    for name in table.header.names.iter().filter(|name| !name.is_empty() && !COLUMNS.contains(&name.as_str())) {
        let same_quantity = COLUMNS.into_iter().find(|known| without_unit(known) == without_unit(name));
        if let Some(meant) = same_quantity.or_else(|| closest(name, COLUMNS))
            && table.header.column(meant).is_none()
        {
            warnings.push(format!(
                "{}: the column `{}` was ignored; to use it, name it `{meant}` and give it in that unit",
                path.display(),
                excerpt(name)
            ));
        }
    }
    warnings
}

/// Manifests travel from Windows, whose paths have backslashes.
fn locate(manifest: &Path, file: &str) -> Option<PathBuf> {
    let folder = manifest.parent().unwrap_or(Path::new(""));
    [file.to_owned(), file.replace('\\', "/")].into_iter().map(|file| folder.join(file)).find(|path| path.exists())
}

fn truth_of(table: &Table, row: &Row, location: &str, dictionary: &Dictionary) -> Result<Truth> {
    let checked = |column: &str, is_valid: &dyn Fn(f64) -> bool, wanted: &str| match table.number(row, column)? {
        Some(number) if !is_valid(number) => bail!("{location}, column `{column}`: {number} cannot be; write {wanted}"),
        number => Ok(number),
    };
    let angle = |column| checked(column, &|degrees| degrees.abs() <= 180.0, "degrees from -180 to 180");
    let last_id = dictionary.count() - 1;
    let an_id = format!("an id of {}, from 0 to {last_id}, or choose another --dictionary", dictionary.name());

    let id = checked("id", &|id| id.fract() == 0.0 && (0.0..=last_id as f64).contains(&id), &an_id)?;
    let distance =
        checked("distance_m", &|metres| metres > 0.0 && metres < MAX_VALUE, "the distance in metres, above 0")?;
    let yaw_deg = angle("yaw_deg")?;
    let bearing_deg = angle("bearing_deg")?;
    let turn_rate = checked("angular_speed_rad_s", &|speed| speed.abs() < MAX_VALUE, "the speed in rad/s")?;
    Ok(Truth {
        id: id.map(|id| id as u32),
        distance,
        yaw: yaw_deg.map(f64::to_radians),
        bearing: bearing_deg.map(f64::to_radians),
        angular_speed: turn_rate.map(f64::abs),
    })
}
