//! A ROS map: a YAML file and the picture that it names, read by the rules of `map_server`.

use super::file::{Format, MapFile};
use crate::input::{excerpt, text, yaml};
use crate::map::grid::{Grid, Layout, Occupancy};
use crate::robot::Pose;
use anyhow::{Result, anyhow, bail};
use image::{DynamicImage, ImageReader};
use serde_json::Value;
use std::io::Cursor;
use std::path::{Path, PathBuf};

/// The grey in which map savers draw what is unknown.
const UNKNOWN_GREY: u8 = 205;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Mode {
    Trinary,
    Scale,
    Raw,
}

/// How a pixel becomes a cell.
struct Rule {
    mode: Mode,
    negate: bool,
    occupied_above: f64,
    free_below: f64,
}

fn number_in(value: &Value) -> Option<f64> {
    value.as_f64().or_else(|| value.as_str()?.trim().parse().ok()).filter(|number| number.is_finite())
}

fn word_in(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), |word| word.trim().to_lowercase())
}

fn wrong(tree: &Value, key: &str, example: &str) -> anyhow::Error {
    match &tree[key] {
        Value::Null => anyhow!("`{key}` is missing; add a line such as `{key}: {example}`"),
        value => anyhow!("`{key}` is `{}`; write it as in `{key}: {example}`", excerpt(&word_in(value))),
    }
}

impl Rule {
    fn read(tree: &Value, warnings: &mut Vec<String>) -> Result<Self> {
        let mut threshold = |key: &str, usual: f64| {
            if tree[key].is_null() {
                warnings.push(format!("The map gives no `{key}`, so the usual {usual} is used."));
                return Ok(usual);
            }
            let fraction = number_in(&tree[key]).filter(|fraction| (0.0..=1.0).contains(fraction));
            fraction.ok_or_else(|| wrong(tree, key, &usual.to_string()))
        };
        let occupied_above = threshold("occupied_thresh", 0.65)?;
        let free_below = threshold("free_thresh", 0.196)?;
        if free_below > occupied_above {
            bail!("`free_thresh` is above `occupied_thresh`; the usual values are 0.196 and 0.65");
        }
        let mode = match word_in(&tree["mode"]).as_str() {
            "null" | "trinary" => Mode::Trinary,
            "scale" => Mode::Scale,
            "raw" => Mode::Raw,
            _ => bail!("{}, or with scale or raw", wrong(tree, "mode", "trinary")),
        };
        let negate = match word_in(&tree["negate"]).as_str() {
            "null" | "0" | "0.0" | "false" => false,
            "1" | "1.0" | "true" => true,
            _ => return Err(wrong(tree, "negate", "0")),
        };
        Ok(Self { mode, negate, occupied_above, free_below })
    }

    /// `shade` is the mean of the colours, from 0 to 255.
    fn cell(&self, shade: f64) -> Occupancy {
        let chance = match self.mode {
            Mode::Raw if shade.round() > 100.0 => return Occupancy::Unknown,
            Mode::Raw => shade.round() / 100.0,
            _ if self.negate => shade / 255.0,
            _ => (255.0 - shade) / 255.0,
        };
        match chance {
            _ if chance > self.occupied_above => Occupancy::Occupied,
            _ if chance < self.free_below => Occupancy::Free,
            _ => Occupancy::Unknown,
        }
    }

    fn apply(&self, picture: DynamicImage, layout: Layout, warnings: &mut Vec<String>) -> Grid {
        let by_sum: Vec<Occupancy> = (0..=3 * 255).map(|sum| self.cell(f64::from(sum) / 3.0)).collect();
        let min_alpha = if self.mode == Mode::Scale { 255 } else { 1 };
        let pixels = picture.into_rgba8();
        let mut greys = 0usize;
        let grid = Grid::from_fn(layout, |column, row| {
            let [red, green, blue, alpha] = pixels.get_pixel(column as u32, (layout.rows - 1 - row) as u32).0;
            greys += usize::from([red, green, blue] == [UNKNOWN_GREY; 3]);
            let sum = usize::from(red) + usize::from(green) + usize::from(blue);
            if alpha < min_alpha { Occupancy::Unknown } else { by_sum[sum] }
        });
        if greys > 0 && self.cell(UNKNOWN_GREY.into()) == Occupancy::Free {
            warnings.push(format!(
                "The map's free_thresh of {} makes {greys} cells of grey {UNKNOWN_GREY} free, although map savers mean \
                 unknown by it. Set free_thresh to 0.196 to keep the robot out of them.",
                self.free_below
            ));
        }
        if self.mode == Mode::Scale && grid.cells.contains(&Occupancy::Unknown) {
            warnings.push(
                "The map's mode is scale. Its cells between the two thresholds count as unknown here; \
                 --set costmap.allow_unknown=true lets a path cross them."
                    .to_owned(),
            );
        }
        grid
    }
}

/// A path that was written on another machine often still ends in the right name.
fn find_picture(named: &str, yaml: &Path, warnings: &mut Vec<String>) -> Result<PathBuf> {
    let folder = yaml.parent().unwrap_or(Path::new(""));
    let stated = folder.join(named);
    let beside = folder.join(named.rsplit(['/', '\\']).next().unwrap_or(named));
    if stated.is_file() {
        return Ok(stated);
    }
    if !beside.is_file() {
        bail!("its picture `{}` is not there; put it beside this file, or correct `image`", excerpt(named));
    }
    warnings.push(format!(
        "The map names the picture {}, which is not there, so {} is used.",
        excerpt(named),
        beside.display()
    ));
    Ok(beside)
}

fn read(tree: &Value, path: &Path) -> Result<MapFile> {
    let mut warnings = Vec::new();
    let named = tree["image"].as_str().map(str::trim).filter(|name| !name.is_empty());
    let named = named.ok_or_else(|| wrong(tree, "image", "map.pgm"))?;
    let resolution = number_in(&tree["resolution"]).ok_or_else(|| wrong(tree, "resolution", "0.05"))?;
    let origin: Option<Vec<f64>> = tree["origin"].as_array().and_then(|parts| parts.iter().map(number_in).collect());
    let Some(&[x, y, yaw]) = origin.as_deref() else { return Err(wrong(tree, "origin", "[-10.0, -10.0, 0.0]")) };
    let rule = Rule::read(tree, &mut warnings)?;
    let file = find_picture(named, path, &mut warnings)?;
    let bytes = text::read_bytes(&file, 256 * text::MIB)?;
    let reader = || ImageReader::new(Cursor::new(&bytes)).with_guessed_format();
    let broken =
        |error| anyhow!("its picture {} cannot be read ({error}); save it again as PGM or PNG", file.display());
    let (columns, rows) = reader()?.into_dimensions().map_err(broken)?;
    let layout = Layout::checked(columns as usize, rows as usize, resolution, Pose::new(x, y, yaw))
        .map_err(anyhow::Error::msg)?;
    let grid = rule.apply(reader()?.decode().map_err(broken)?, layout, &mut warnings);
    Ok(MapFile { picture: Some(file), warnings, ..MapFile::new(grid, Format::Ros) })
}

pub(super) fn load(contents: &str, path: &Path) -> Result<MapFile> {
    if contents.len() as u64 > text::MIB {
        bail!("{}: is over the limit of 1 MiB for a map's YAML; check that it is the right file", path.display());
    }
    read(&yaml::parse(contents, path)?, path).map_err(|error| anyhow!("{}: {error}", path.display()))
}

impl Grid {
    /// The names and contents of a ROS map's two files.
    pub fn to_ros_files(&self) -> [(&'static str, String); 2] {
        let Layout { columns, rows, resolution, origin: Pose { x, y, yaw }, .. } = self.layout;
        let mut picture = format!("P2\n{columns} {rows}\n255\n");
        for row in self.cells.chunks(columns as usize).rev() {
            picture.extend(row.iter().map(|cell| match cell {
                Occupancy::Free => "254 ",
                Occupancy::Occupied => "0 ",
                Occupancy::Unknown => "205 ",
            }));
            picture.push('\n');
        }
        let description = format!(
            "image: map.pgm\nresolution: {resolution}\norigin: [{x:?}, {y:?}, {yaw:?}]\nnegate: 0\n\
             occupied_thresh: 0.65\nfree_thresh: 0.196\n"
        );
        [("map.yaml", description), ("map.pgm", picture)]
    }
}
