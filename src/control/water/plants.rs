//! The list of plants and the water source, and the TOML file that holds them.

use crate::input::{closest, excerpt, text};
use crate::robot::units;
use anyhow::{Context, Result, anyhow, bail, ensure};
use serde::{Deserialize, Serialize};
use std::path::Path;
use toml::{Table, Value};

pub const EXAMPLE: &str = include_str!("../../../data/plants/example.toml");
const SEE_EXAMPLE: &str = "`robot-cli sim water --example` prints a file to start from";
const MOST_PLANTS: usize = 1000;
const DOSES_L: std::ops::RangeInclusive<f64> = 0.01..=20.0;

/// A pot or the water source: the id of its tag, and roughly where on the map it is.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Station {
    pub id: u32,
    pub place: [f64; 2],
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
        plants.len() <= MOST_PLANTS,
        "there are {} plants; split the round into lists of {MOST_PLANTS}",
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

/// The entries of a table under their proper names. Each of `known` is a name and its other spellings.
fn entries<'a>(table: &'a Table, known: &[&[&'static str]]) -> Result<Vec<(&'static str, &'a Value)>> {
    let names = || known.iter().map(|spellings| spellings[0]);
    let name_of = |key: &str| {
        let found = known.iter().find(|spellings| spellings.iter().any(|name| name.eq_ignore_ascii_case(key.trim())));
        found.map(|spellings| spellings[0]).ok_or_else(|| match closest(key, names()) {
            Some(meant) => anyhow!("there is no key `{}`; did you mean `{meant}`?", excerpt(key)),
            None => anyhow!("there is no key `{}`; use {}", excerpt(key), names().collect::<Vec<_>>().join(", ")),
        })
    };
    table.iter().map(|(key, value)| Ok((name_of(key)?, value))).collect()
}

fn optional<'a>(entries: &[(&str, &'a Value)], key: &str) -> Result<Option<&'a Value>> {
    let mut values = entries.iter().filter(|(name, _)| *name == key).map(|(_, value)| *value);
    let first = values.next();
    ensure!(values.next().is_none(), "`{key}` is given twice; keep one");
    Ok(first)
}

fn required<'a>(entries: &[(&str, &'a Value)], key: &str, example: &str) -> Result<&'a Value> {
    optional(entries, key)?.with_context(|| format!("`{key}` is missing; add it, as in {example}"))
}

/// A value as it was typed, without its quotes.
fn typed(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), |text| text.trim().to_owned())
}

fn station(entries: &[(&str, &Value)]) -> Result<Station> {
    let id = typed(required(entries, "id", "id = 3")?);
    let id = (id.strip_suffix(".0").unwrap_or(&id).parse().ok())
        .with_context(|| format!("the id `{}` is not a tag's number; write a whole number from 0", excerpt(&id)))?;
    let place = match required(entries, "place", "place = [1.5, -0.4]")? {
        Value::Array(parts) => parts.iter().map(typed).collect::<Vec<_>>().join(","),
        other => typed(other),
    };
    let point = units::point(&place).ok().filter(|point| point.amax() <= 1e8).with_context(|| {
        format!("the place `{}` is not x and y in metres; write it as in place = [1.5, -0.4]", excerpt(&place))
    })?;
    Ok(Station { id, place: point.into() })
}

fn litres(text: &str) -> Result<f64> {
    let lower = text.to_lowercase();
    let parsed = [("ml", 1000.0), ("cl", 100.0), ("dl", 10.0), ("l", 1.0), ("", 1.0)]
        .into_iter()
        .find_map(|(unit, per_litre)| Some(lower.strip_suffix(unit)?.trim().parse::<f64>().ok()? / per_litre));
    parsed.with_context(|| {
        format!("the dose `{}` is not a volume; write litres with a decimal point, or \"300ml\"", excerpt(text))
    })
}

fn plant(value: &Value) -> Result<Plant> {
    let table = value.as_table().context("this is not a table; start each plant with a line [[plant]]")?;
    let entries = entries(table, &[&["id"], &["place"], &["dose", "dose_l"], &["name"]])?;
    Ok(Plant {
        station: station(&entries)?,
        dose_l: litres(&typed(required(&entries, "dose", "dose = \"300ml\"")?))?,
        name: optional(&entries, "name")?.map(typed).unwrap_or_default(),
    })
}

fn source(value: &Value) -> Result<Station> {
    let table = value.as_table().context("this is not one table; write it once, under a line [source]")?;
    station(&entries(table, &[&["id"], &["place"]])?)
}

impl PlantList {
    pub fn load(path: &Path) -> Result<Self> {
        Self::parse(&text::read_text(path, text::MIB)?).map_err(|error| anyhow!("{}: {error:#}", path.display()))
    }

    fn parse(text: &str) -> Result<Self> {
        let table: Table = text.parse().map_err(|error: toml::de::Error| {
            let before = &text.as_bytes()[..error.span().map_or(0, |span| span.start)];
            let line = before.iter().filter(|byte| **byte == b'\n').count();
            anyhow!(
                "line {}: {} in `{}`; write TOML with decimal points and quoted text. {SEE_EXAMPLE}",
                line + 1,
                error.message(),
                excerpt(text.lines().nth(line).unwrap_or_default())
            )
        })?;
        let entries = entries(&table, &[&["plant", "plants"], &["source"]])?;
        let listed = entries.iter().filter(|(name, _)| *name == "plant");
        let listed = listed.flat_map(|(_, value)| value.as_array().map_or(std::slice::from_ref(*value), Vec::as_slice));
        let plants =
            (1..).zip(listed).map(|(number, value)| plant(value).with_context(|| format!("plant number {number}")));
        let plants = plants.collect::<Result<Vec<_>>>()?;
        ensure!(!plants.is_empty(), "there is no [[plant]] in it; {SEE_EXAMPLE}");
        let source = source(required(&entries, "source", "[source], with an id and a place")?).context("[source]")?;
        check(&plants, Some(source))?;
        Ok(Self { plants, source })
    }
}
