//! The table that lists real footage beside its measured truth.

use super::trial::Truth;
use crate::input::table::{Row, Table};
use crate::input::{closest, excerpt};
use crate::vision::markers::Dictionary;
use anyhow::{Result, bail};
use std::path::{Path, PathBuf};

const COLUMNS: [&str; 6] = ["file", "id", "distance_m", "yaw_deg", "bearing_deg", "angular_speed_rad_s"];

/// A picture, folder or video, and every marker that the manifest says is in each of its frames.
pub struct Entry {
    pub path: PathBuf,
    pub line: usize,
    pub truths: Vec<Truth>,
}

pub struct Manifest {
    pub entries: Vec<Entry>,
    pub warnings: Vec<String>,
}

impl Manifest {
    pub fn read(path: &Path, dictionary: &Dictionary) -> Result<Self> {
        let table = Table::read(path, "file")?;
        let mut entries: Vec<Entry> = Vec::new();
        let mut index_by_path = std::collections::HashMap::new();
        for row in &table.rows {
            let place = format!("{}, line {}", path.display(), row.line);
            let Some(file) = table.text(row, "file") else {
                bail!("{place}: the `file` cell is empty; name a picture, folder or video")
            };
            let Some(found) = locate(path, file) else {
                bail!("{place}: there is no `{}`; paths start at the manifest's own folder", excerpt(file));
            };
            let index = *index_by_path.entry(found.clone()).or_insert(entries.len());
            if index == entries.len() {
                entries.push(Entry { path: found, line: row.line, truths: Vec::new() });
            }
            entries[index].truths.push(truth_of(&table, row, &place, dictionary)?);
        }
        if entries.is_empty() {
            bail!("{}: lists no file; add a row for each picture, folder or video below the header", path.display());
        }
        let unknown = table.header.names.iter().filter(|name| !name.is_empty() && !COLUMNS.contains(&name.as_str()));
        let warnings = unknown.filter_map(|name| {
            let quantity = |name: &str| name.split(['_', '(', '[']).next().unwrap_or_default().to_owned();
            let meant = COLUMNS
                .into_iter()
                .find(|known| quantity(known) == quantity(name))
                .or_else(|| closest(name, COLUMNS))?;
            let hint = format!("to use it, name it `{meant}` and give it in that unit");
            (table.header.column(meant).is_none())
                .then(|| format!("{}: the column `{}` was ignored; {hint}", path.display(), excerpt(name)))
        });
        Ok(Self { warnings: warnings.collect(), entries })
    }

    pub fn truths(&self) -> impl Iterator<Item = &Truth> {
        self.entries.iter().flat_map(|entry| &entry.truths)
    }
}

/// Manifests travel from Windows, whose paths have backslashes.
fn locate(manifest: &Path, file: &str) -> Option<PathBuf> {
    let folder = manifest.parent().unwrap_or(Path::new(""));
    [file.to_owned(), file.replace('\\', "/")].into_iter().map(|file| folder.join(file)).find(|path| path.exists())
}

fn truth_of(table: &Table, row: &Row, place: &str, dictionary: &Dictionary) -> Result<Truth> {
    let within = |column: &str, valid: &dyn Fn(f64) -> bool, wanted: &str| match table.number(row, column)? {
        Some(number) if !valid(number) => bail!("{place}, column `{column}`: {number} cannot be; write {wanted}"),
        number => Ok(number),
    };
    let last_id = dictionary.count() - 1;
    let an_id = format!("an id of {}, from 0 to {last_id}, or choose another --dictionary", dictionary.name());
    let angle = |column| within(column, &|degrees| degrees.abs() <= 180.0, "degrees from -180 to 180");
    Ok(Truth {
        id: within("id", &|id| id.fract() == 0.0 && (0.0..=last_id as f64).contains(&id), &an_id)?.map(|id| id as u32),
        distance: within("distance_m", &|metres| metres > 0.0 && metres < 1e4, "the distance in metres, above 0")?,
        yaw: angle("yaw_deg")?.map(f64::to_radians),
        bearing: angle("bearing_deg")?.map(f64::to_radians),
        angular_speed: within("angular_speed_rad_s", &|speed| speed.abs() < 1e4, "the speed in rad/s")?.map(f64::abs),
    })
}
